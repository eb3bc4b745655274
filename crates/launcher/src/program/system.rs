//! Refuses a kernel that is too old, before anything fails obscurely.

use std::ffi::CStr;
use std::mem;

/// The first with PTRACE_GET_SYSCALL_INFO.
const OLDEST: (u32, u32) = (5, 3);

pub fn check() -> Result<(), String> {
    let release = kernel_release();
    let mut numbers = release.split(|character: char| !character.is_ascii_digit()).map(str::parse::<u32>);
    match (numbers.next(), numbers.next()) {
        (Some(Ok(major)), Some(Ok(minor))) if (major, minor) < OLDEST => {
            Err(format!("Linux {}.{} or later is needed, and this is {release}", OLDEST.0, OLDEST.1))
        }
        _ => Ok(()),
    }
}

fn kernel_release() -> String {
    // SAFETY: zeros are a valid `utsname`, and `uname` leaves each field terminated.
    unsafe {
        let mut names: libc::utsname = mem::zeroed();
        libc::uname(&mut names);
        CStr::from_ptr(names.release.as_ptr()).to_string_lossy().into_owned()
    }
}
