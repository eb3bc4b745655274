//! Finds the command before the fork, so that the trace begins with one execve and not with a search.

use super::command::{Command, c_string};
use crate::{
    arch::raw_syscall,
    failure::{Failure, printable},
    sys::{Errno, check},
};
use std::{
    ffi::{CStr, CString, OsStr},
    os::unix::ffi::OsStrExt,
    path::Path,
};

const DEFAULT_PATH: &[u8] = b"/usr/local/bin:/usr/bin:/bin";

pub fn cannot_run(command: &str, errno: Errno) -> Failure {
    let missing = matches!(errno.0, libc::ENOENT | libc::ENOTDIR);
    Failure::new(if missing { "COMMAND_NOT_FOUND" } else { "COMMAND_NOT_EXECUTABLE" }, format!("{command}: {errno}"))
}

fn path_of(bytes: &[u8]) -> &Path {
    Path::new(OsStr::from_bytes(bytes))
}

fn check_executable(path: &Path) -> Result<(), Errno> {
    if path.metadata()?.is_dir() {
        return Err(Errno(libc::EISDIR));
    }
    let path = CString::new(path.as_os_str().as_bytes()).map_err(|_| Errno(libc::ENOENT))?;
    // SAFETY: a valid C string.
    check(unsafe { libc::eaccess(path.as_ptr(), libc::X_OK) }).map(drop)
}

/// The path to execute, relative to the command's working directory.
pub fn find_command(request: &Command) -> Result<CString, Failure> {
    let file = c_string(&request.file)?;
    let (name, cwd) = (printable(&request.file), path_of(request.cwd()));
    // The child reports a bad directory, which is the better explanation.
    if request.cwd.is_some() && !cwd.is_dir() {
        return Ok(file);
    }
    if request.file.contains(&b'/') {
        return check_executable(&cwd.join(path_of(&request.file)))
            .map(|()| file)
            .map_err(|why| cannot_run(&name, why));
    }
    let search = request.env.iter().find_map(|entry| entry.strip_prefix(b"PATH=")).unwrap_or(DEFAULT_PATH);
    let mut failure = Failure::new("COMMAND_NOT_FOUND", format!("{name}: command not found"));
    for folder in search.split(|&byte| byte == b':') {
        let candidate = path_of(folder).join(path_of(&request.file));
        match check_executable(&cwd.join(&candidate)) {
            Ok(()) => return c_string(candidate.as_os_str().as_bytes()),
            Err(errno) if cwd.join(&candidate).is_file() => failure = cannot_run(&name, errno),
            Err(_) => {}
        }
    }
    Err(failure)
}

/// Whether a file that the kernel cannot execute may be a shell script. Async-signal-safe.
pub fn looks_like_text(path: &CStr) -> bool {
    let mut start = [0u8; 80];
    // SAFETY: a valid C string, and a read into `start` of no more than its size.
    let length = unsafe {
        raw_syscall(libc::SYS_openat, [libc::AT_FDCWD as usize, path.as_ptr() as usize, libc::O_CLOEXEC as usize])
            .and_then(|fd| raw_syscall(libc::SYS_read, [fd, start.as_mut_ptr() as usize, start.len()]))
    };
    length.is_ok_and(|length| !start[..length].iter().take_while(|&&byte| byte != b'\n').any(|&byte| byte == 0))
}
