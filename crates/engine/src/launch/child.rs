//! Between fork and exec. The host has other threads, whose locks the child inherits, so everything is prepared
//! beforehand and the child makes nothing but syscalls. It also shares its parent's `errno`, so once the parent runs
//! again it makes them without libc.

use super::{Preparation, lookup, user::Credentials};
use crate::{
    arch::raw_syscall,
    failure::printable,
    sys::{self, Errno, check, signals},
    wire::{Failure, Launch},
};
use std::{
    ffi::{CStr, CString, c_char},
    os::fd::RawFd,
    ptr,
};

const SHELL: &CStr = c"/bin/sh";

#[derive(Clone, Copy)]
pub enum Step {
    Ready,
    Directory,
    Descriptors,
    TraceMe,
    Filter,
    User,
    Exec,
}

impl Step {
    pub const ALL: [Self; 7] =
        [Self::Ready, Self::Directory, Self::Descriptors, Self::TraceMe, Self::Filter, Self::User, Self::Exec];
}

pub type Report = (Step, Errno);

/// A NULL-terminated array of C strings.
struct Strings {
    pointers: Vec<*const c_char>,
    _owned: Vec<CString>,
}

impl Strings {
    fn new<'a>(items: impl Iterator<Item = &'a [u8]>) -> Result<Self, Failure> {
        let owned = items.map(c_string).collect::<Result<Vec<_>, _>>()?;
        Ok(Self { pointers: owned.iter().map(|item| item.as_ptr()).chain([ptr::null()]).collect(), _owned: owned })
    }
}

pub fn c_string(bytes: &[u8]) -> Result<CString, Failure> {
    CString::new(bytes)
        .map_err(|_| Failure::new("INVALID_OPTION", format!("\"{}\" holds a NUL byte", printable(bytes))))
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
    ignored: u64,
    blocked: u64,
    open_file_limit: Option<u64>,
    credentials: Option<Credentials>,
    preparation: Preparation,
}

impl Recipe {
    pub fn new(request: &Launch, preparation: Preparation) -> Result<Self, Failure> {
        let set = |numbers: &[u32]| numbers.iter().fold(0, |set, &signal| set | signals::bit(signal as i32));
        let argv = || request.argv.iter().map(Vec::as_slice);
        let path = lookup::find_command(request)?;
        let passed = request.descriptors.iter();
        Ok(Self {
            argv: Strings::new(argv())?,
            shell_argv: Strings::new([SHELL.to_bytes(), path.to_bytes()].into_iter().chain(argv().skip(1)))?,
            path,
            env: Strings::new(request.env.iter().map(Vec::as_slice))?,
            cwd: request.cwd.as_deref().map(c_string).transpose()?,
            descriptors: passed.map(|passed| (passed.fd as RawFd, passed.source.map(|fd| fd as RawFd))).collect(),
            ignored: set(&request.ignored_signals),
            blocked: set(&request.blocked_signals),
            open_file_limit: request.open_file_limit,
            credentials: request.user.as_deref().map(Credentials::of).transpose()?,
            preparation,
        })
    }

    pub fn changes_user(&self) -> bool {
        self.credentials.is_some()
    }

    pub fn become_command(&mut self, mut channel: RawFd, parents_end: RawFd) -> ! {
        // SAFETY: takes no pointers.
        unsafe { libc::close(parents_end) };
        let Err(report) = self.run(&mut channel);
        send(channel, report);
        // SAFETY: ends the child without running the host's exit handlers.
        unsafe { libc::_exit(127) }
    }

    fn run(&mut self, channel: &mut RawFd) -> Result<std::convert::Infallible, Report> {
        if let Some(cwd) = &self.cwd {
            // SAFETY: a valid C string.
            check(unsafe { libc::chdir(cwd.as_ptr()) }).map_err(|errno| (Step::Directory, errno))?;
        }
        self.arrange_descriptors(channel).map_err(|errno| (Step::Descriptors, errno))?;
        self.limit_open_files();
        for signal in 1..=64 {
            signals::set_ignored(signal, self.ignored & signals::bit(signal) != 0);
        }

        send(*channel, (Step::Ready, Errno(0)));
        let mut go = 0u8;
        // SAFETY: reads one byte into `go`.
        if unsafe { raw_syscall(libc::SYS_read, [*channel as usize, &raw mut go as usize, 1]) } != Ok(1) {
            return Err((Step::Ready, Errno(libc::EPIPE)));
        }

        if self.preparation.trace_me {
            // SAFETY: takes no pointers.
            unsafe { raw_syscall(libc::SYS_ptrace, [libc::PTRACE_TRACEME as usize, 0, 0]) }
                .map_err(|errno| (Step::TraceMe, errno))?;
        }
        // Before the change of user, while no_new_privs may not be needed.
        if let Some(filter) = &self.preparation.seccomp_filter {
            install_filter(filter).map_err(|errno| (Step::Filter, errno))?;
        }
        if let Some(credentials) = &self.credentials {
            credentials.assume().map_err(|errno| (Step::User, errno))?;
        }
        signals::swap_mask(self.blocked);
        let mut errno = self.exec(&self.path, &self.argv);
        if errno.0 == libc::ENOEXEC && lookup::looks_like_text(&self.path) {
            errno = self.exec(SHELL, &self.shell_argv);
        }
        Err((Step::Exec, errno))
    }

    fn exec(&self, path: &CStr, argv: &Strings) -> Errno {
        let args = [path.as_ptr() as usize, argv.pointers.as_ptr() as usize, self.env.pointers.as_ptr() as usize];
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

    fn limit_open_files(&self) {
        let Some(soft) = self.open_file_limit else { return };
        let mut limit = libc::rlimit { rlim_cur: 0, rlim_max: 0 };
        // SAFETY: `limit` is valid to read and write. A soft limit within the hard one is always accepted.
        unsafe {
            libc::getrlimit(libc::RLIMIT_NOFILE, &mut limit);
            limit.rlim_cur = soft.min(limit.rlim_max);
            libc::setrlimit(libc::RLIMIT_NOFILE, &limit);
        }
    }
}

fn send(channel: RawFd, (step, errno): Report) {
    let bytes = [step as u8, errno.0 as u8];
    // SAFETY: reads the two bytes.
    let _ = unsafe { raw_syscall(libc::SYS_write, [channel as usize, bytes.as_ptr() as usize, 2]) };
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
            // SAFETY: takes no pointers.
            unsafe { raw_syscall(libc::SYS_prctl, [libc::PR_SET_NO_NEW_PRIVS as usize, 1, 0]) }?;
            install().map(drop)
        }
        other => other.map(drop),
    }
}
