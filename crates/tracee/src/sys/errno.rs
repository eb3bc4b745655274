use std::{fmt, io};

/// A thread id. A process id is its leader's.
pub type Tid = libc::pid_t;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Errno(pub i32);

pub type Result<T> = std::result::Result<T, Errno>;

impl Errno {
    /// From a request on a stopped thread: it was killed meanwhile, and `waitpid` will say so.
    pub const DIED: Self = Self(libc::ESRCH);

    pub fn last() -> Self {
        io::Error::last_os_error().into()
    }

    /// As a syscall returns it.
    pub const fn as_result(self) -> i64 {
        -(self.0 as i64)
    }
}

impl From<io::Error> for Errno {
    fn from(error: io::Error) -> Self {
        Self(error.raw_os_error().unwrap_or(libc::EIO))
    }
}

impl fmt::Display for Errno {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        let text = io::Error::from_raw_os_error(self.0).to_string();
        formatter.write_str(text.split(" (os error").next().unwrap_or(&text))
    }
}

/// Turns the C convention of -1 and `errno` into a `Result`.
pub fn check<T: PartialEq + From<i8>>(value: T) -> Result<T> {
    if value == T::from(-1) { Err(Errno::last()) } else { Ok(value) }
}

// Results that only a tracer sees: the kernel turns them into a restart or EINTR.
pub const ERESTARTSYS: Errno = Errno(512);
pub const ERESTARTNOHAND: Errno = Errno(514);
pub const ERESTART_RESTARTBLOCK: Errno = Errno(516);

/// Whether a syscall's result is a negated errno.
pub fn is_error(result: i64) -> bool {
    (-4095..0).contains(&result)
}

pub fn is_restart(result: i64) -> bool {
    (ERESTART_RESTARTBLOCK.as_result()..=ERESTARTSYS.as_result()).contains(&result)
}

/// Whether a call with this result was woken before it was done.
pub fn is_cut_short(result: i64) -> bool {
    is_restart(result) || result == Errno(libc::EINTR).as_result()
}
