use std::{fs, path::Path};

/// A file of `Name: value` lines, such as /proc/TID/status.
pub struct Status(String);

impl Status {
    pub fn read(path: impl AsRef<Path>) -> Option<Self> {
        fs::read(path).ok().map(|bytes| Self(String::from_utf8_lossy(&bytes).into_owned()))
    }

    pub fn field(&self, name: &str) -> &str {
        self.0.lines().find_map(|line| line.strip_prefix(name)?.strip_prefix(':')).unwrap_or("").trim()
    }

    /// Ids are those of /proc's pid namespace. `ProcDir` has them in ours.
    pub fn number(&self, name: &str) -> i32 {
        self.field(name).parse().unwrap_or(0)
    }

    /// A signal or capability set.
    pub fn bits(&self, name: &str) -> u64 {
        u64::from_str_radix(self.field(name), 16).unwrap_or(0)
    }

    /// The letter that `ps` shows.
    pub fn state(&self) -> char {
        self.field("State").chars().next().unwrap_or('X')
    }

    pub fn is_dead(&self) -> bool {
        matches!(self.state(), 'Z' | 'X')
    }

    /// How many seccomp filters the thread has. Before Linux 5.9, any number of them counts as one.
    pub fn seccomp_filters(&self) -> i32 {
        self.number("Seccomp_filters").max(self.number("Seccomp").min(1))
    }
}
