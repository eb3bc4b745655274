//! Between fork and exec. The host has other threads, whose locks the child inherits, so everything is prepared
//! beforehand and the child makes nothing but syscalls. Of the heap it has only the recipe's `allocations`.

use super::{
    command::{Command, Preparation, c_string},
    inheritance::{Inheritance, set_attribute},
    lookup,
    memory::addresses_of,
    user::Credentials,
};
use crate::{
    arch::raw_syscall,
    failure::Failure,
    sys::{self, Errno, check},
};
use linux_raw_sys::ptrace::PTRACE_TRACEME;
use std::{
    convert::Infallible,
    ffi::{CStr, CString},
    ops::Range,
    os::fd::RawFd,
};

const SHELL: &CStr = c"/bin/sh";

#[derive(Clone, Copy)]
pub enum Step {
    Forked,
    Ready,
    Directory,
    Descriptors,
    Fork,
    TraceMe,
    Filter,
    User,
    Inheritance,
    Exec,
}

impl Step {
    pub const ALL: [Self; 10] = {
        use Step::*;
        [Forked, Ready, Directory, Descriptors, Fork, TraceMe, Filter, User, Inheritance, Exec]
    };

    pub fn failed(self) -> impl Fn(Errno) -> Report {
        move |errno| (self, errno.0)
    }
}

/// `Forked` comes with the child's id, and a step that failed with its errno.
pub type Report = (Step, i32);

/// A NULL-terminated array of C strings.
struct Strings {
    addresses: Vec<usize>,
    bytes: Vec<u8>,
}

impl Strings {
    fn new<'a>(items: impl Iterator<Item = &'a [u8]>) -> Result<Self, Failure> {
        let (mut offsets, mut bytes) = (Vec::new(), Vec::new());
        for item in items {
            offsets.push(bytes.len());
            bytes.extend(c_string(item)?.as_bytes_with_nul());
        }
        let addresses = offsets.iter().map(|offset| bytes.as_ptr() as usize + offset).chain([0]).collect();
        Ok(Self { addresses, bytes })
    }

    fn allocations(&self) -> [Range<usize>; 2] {
        [addresses_of(&self.addresses), addresses_of(&self.bytes)]
    }
}

pub struct Recipe {
    path: CString,
    argv: Strings,
    /// For a script with no #! line, which shells and execvp hand to sh.
    shell_argv: Strings,
    env: Strings,
    cwd: Option<CString>,
    /// Each descriptor, and the host's that it is a copy of.
    descriptors: Vec<(RawFd, Option<RawFd>)>,
    inheritance: Inheritance,
    credentials: Option<Credentials>,
    preparation: Preparation,
}

impl Recipe {
    pub fn new(request: &Command, preparation: Preparation) -> Result<Self, Failure> {
        let argv = || request.argv.iter().map(Vec::as_slice);
        let path = lookup::find_command(request)?;
        Ok(Self {
            argv: Strings::new(argv())?,
            shell_argv: Strings::new([SHELL.to_bytes(), path.to_bytes()].into_iter().chain(argv().skip(1)))?,
            path,
            env: Strings::new(request.env.iter().map(Vec::as_slice))?,
            cwd: request.cwd.as_deref().map(c_string).transpose()?,
            descriptors: request.descriptors.clone(),
            inheritance: request.inheritance.clone(),
            credentials: request.user.as_deref().map(Credentials::of).transpose()?,
            preparation,
        })
    }

    /// All of the heap that `become_command` reads.
    pub fn allocations(&self) -> Vec<Range<usize>> {
        // Every field is named, so that a new one is not forgotten here.
        let Self { path, argv, shell_argv, env, cwd: _, descriptors: _, inheritance, credentials, preparation } = self;
        let Preparation { seccomp_filter, trace_me: _ } = preparation;
        let mut ranges = vec![addresses_of(path.as_bytes_with_nul())];
        ranges.extend([argv, shell_argv, env].into_iter().flat_map(Strings::allocations));
        ranges.extend(inheritance.allocations());
        ranges.extend(credentials.as_ref().map(Credentials::allocation));
        ranges.extend(seccomp_filter.as_deref().map(addresses_of));
        ranges
    }

    /// The steps that the intermediate process takes, and whose results the child inherits.
    pub fn prepare(&mut self, channel: &mut RawFd) -> Result<(), Report> {
        if let Some(cwd) = &self.cwd {
            // SAFETY: a valid C string.
            check(unsafe { libc::chdir(cwd.as_ptr()) }).map_err(Step::Directory.failed())?;
        }
        self.arrange_descriptors(channel).map_err(Step::Descriptors.failed())?;
        self.inheritance.set_signal_actions();
        Ok(())
    }

    /// Returns only on failure.
    pub fn become_command(&self, channel: RawFd) -> Report {
        let Err(report) = self.run(channel);
        report
    }

    fn run(&self, channel: RawFd) -> Result<Infallible, Report> {
        // A host that has changed its user is not dumpable, and neither is its child, which it could then not trace.
        // The host's heap is not here to be exposed. If this fails, the refusal to trace is the better explanation.
        let _ = set_attribute(libc::PR_SET_DUMPABLE, 1);
        send(channel, (Step::Ready, 0));
        let mut go = 0u8;
        // SAFETY: reads one byte into `go`.
        if unsafe { raw_syscall(libc::SYS_read, [channel as usize, &raw mut go as usize, 1]) } != Ok(1) {
            return Err((Step::Ready, libc::EPIPE));
        }

        if self.preparation.trace_me {
            // SAFETY: takes no pointers.
            unsafe { raw_syscall(libc::SYS_ptrace, [PTRACE_TRACEME as usize, 0, 0]) }
                .map_err(Step::TraceMe.failed())?;
        }
        // Before the change of user, while no_new_privs may not be needed.
        if let Some(filter) = &self.preparation.seccomp_filter {
            install_filter(filter).map_err(Step::Filter.failed())?;
        }
        if let Some(credentials) = &self.credentials {
            credentials.assume().map_err(Step::User.failed())?;
        }
        self.inheritance.take_up().map_err(Step::Inheritance.failed())?;
        let mut errno = self.exec(&self.path, &self.argv);
        if errno.0 == libc::ENOEXEC && lookup::looks_like_text(&self.path) {
            errno = self.exec(SHELL, &self.shell_argv);
        }
        Err((Step::Exec, errno.0))
    }

    fn exec(&self, path: &CStr, argv: &Strings) -> Errno {
        let args = [path.as_ptr() as usize, argv.addresses.as_ptr() as usize, self.env.addresses.as_ptr() as usize];
        // SAFETY: valid C strings, in NULL-terminated arrays.
        unsafe { raw_syscall(libc::SYS_execve, args) }.err().unwrap_or(Errno(0))
    }

    /// Moves every source out of the way first, since one's number may be another's destination.
    fn arrange_descriptors(&mut self, channel: &mut RawFd) -> sys::Result<()> {
        let highest = self.descriptors.iter().map(|&(fd, _)| fd).max().unwrap_or(0);
        let is_destination = |descriptors: &[(RawFd, _)], fd| descriptors.iter().any(|entry| entry.0 == fd);
        let set_aside = |descriptors: &[_], mut fd: RawFd| -> sys::Result<RawFd> {
            while fd <= highest && is_destination(descriptors, fd) {
                // SAFETY: takes no pointers.
                fd = check(unsafe { libc::fcntl(fd, libc::F_DUPFD_CLOEXEC, 0) })?;
            }
            Ok(fd)
        };
        for &(_, source) in &self.descriptors {
            // A closed source must fail now, before a copy takes its number.
            // SAFETY: takes no pointers.
            source.map(|fd| check(unsafe { libc::fcntl(fd, libc::F_GETFD) })).transpose()?;
        }
        *channel = set_aside(&self.descriptors, *channel)?;
        for index in 0..self.descriptors.len() {
            if let (fd, Some(source)) = self.descriptors[index]
                && source != fd
            {
                self.descriptors[index].1 = Some(set_aside(&self.descriptors, source)?);
            }
        }
        for &(fd, source) in &self.descriptors {
            match source {
                // Not through dup2, which refuses a number above the limit on open files.
                // SAFETY: takes no pointers.
                Some(source) if source == fd => check(unsafe { libc::fcntl(fd, libc::F_SETFD, 0) })?,
                // SAFETY: takes no pointers.
                Some(source) => check(unsafe { libc::dup2(source, fd) })?,
                // SAFETY: takes no pointers.
                None => unsafe { libc::close(fd) },
            };
        }
        Ok(())
    }
}

pub fn send(channel: RawFd, (step, number): Report) {
    let words = [step as i32, number];
    // SAFETY: reads the two words.
    let _ = unsafe { raw_syscall(libc::SYS_write, [channel as usize, words.as_ptr() as usize, size_of_val(&words)]) };
}

fn install_filter(filter: &[libc::sock_filter]) -> sys::Result<()> {
    let program = libc::sock_fprog { len: filter.len() as u16, filter: filter.as_ptr().cast_mut() };
    // Without SPEC_ALLOW, kernels before 5.16 slow a filtered program down with speculation barriers.
    let args = [
        libc::SECCOMP_SET_MODE_FILTER as usize,
        libc::SECCOMP_FILTER_FLAG_SPEC_ALLOW as usize,
        &raw const program as usize,
    ];
    // SAFETY: `program` describes `filter`, which the kernel only reads.
    let install = || unsafe { raw_syscall(libc::SYS_seccomp, args) };
    match install() {
        Err(Errno(libc::EACCES)) => {
            set_attribute(libc::PR_SET_NO_NEW_PRIVS, 1)?;
            install().map(drop)
        }
        other => other.map(drop),
    }
}
