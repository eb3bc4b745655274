//! The kernel's refusals, in words.

use ptx_tracee::{Errno, Failure, Tid};

pub fn refusal(tid: Tid, action: &str, errno: Errno) -> Failure {
    let code = match errno.0 {
        libc::ESRCH | libc::ENOENT => return gone(tid),
        libc::EFAULT => "BAD_ADDRESS",
        libc::EIO | libc::EINVAL => "INVALID_ARGUMENT",
        libc::EPERM | libc::EACCES => "PERMISSION_DENIED",
        libc::EBUSY | libc::ENOSPC => "HARDWARE_EXHAUSTED",
        libc::ENODEV | libc::ENXIO | libc::ENOTSUP => "NOT_SUPPORTED",
        _ => "SYSTEM_ERROR",
    };
    Failure::new(code, format!("cannot {action} in thread {tid}: {errno}"))
}

pub fn gone(tid: Tid) -> Failure {
    Failure::new("THREAD_GONE", format!("thread {tid} has ended"))
}

pub fn bad_address(action: &str, address: u64) -> Failure {
    Failure::new("BAD_ADDRESS", format!("cannot {action} the memory at {address:#x}"))
}
