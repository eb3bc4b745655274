//! Small programs for `ptx doctor` to trace, so that it needs no compiler: `ptx --probe NAME`.

use ptx_tracee::arch::probes;
use std::fs::File;
use std::io::{self, Read, Write};
use std::os::fd::FromRawFd;
use std::os::unix::process::{self, CommandExt};
use std::process::Command;
use std::sync::atomic::{AtomicU64, Ordering};

/// Enough for fast mode to find the site hot.
const CALLS: usize = 2000;
const NO_COMPAT: &str = "ptx traces no 32-bit code on this processor";

/// The doctor learns the address from the call's argument, because a packed build has no symbols.
fn store_to_watched() {
    let watched = AtomicU64::new(0);
    // SAFETY: the kernel ignores the argument.
    unsafe { libc::syscall(libc::SYS_getppid, watched.as_ptr()) };
    std::hint::black_box(&watched).store(1, Ordering::SeqCst);
    std::hint::black_box(&watched);
}

pub fn run(name: &[u8]) -> Result<(), String> {
    // SAFETY: the limit is valid for reading. Where 32-bit calls fault, that must leave no core file.
    unsafe { libc::setrlimit(libc::RLIMIT_CORE, &libc::rlimit { rlim_cur: 0, rlim_max: 0 }) };
    match name {
        b"calls" => (0..CALLS).for_each(|_| _ = process::parent_id()),
        b"idle" => _ = io::stdin().read(&mut [0]),
        b"store" => store_to_watched(),
        b"compat-call" => probes::COMPAT_CALL.ok_or(NO_COMPAT)?(),
        b"compat-program" => {
            let program = probes::COMPAT_PROGRAM.ok_or(NO_COMPAT)?();
            return Err(format!("cannot run a 32-bit program: {}", exec_image(&program)));
        }
        _ => return Err("unknown probe".into()),
    }
    Ok(())
}

fn exec_image(program: &[u8]) -> io::Error {
    // SAFETY: the name is a C string.
    let fd = unsafe { libc::memfd_create(c"compat".as_ptr(), 0) };
    if fd < 0 {
        return io::Error::last_os_error();
    }
    // SAFETY: the descriptor is new, and nothing else owns it.
    let mut file = unsafe { File::from_raw_fd(fd) };
    if let Err(error) = file.write_all(program) {
        return error;
    }
    Command::new(format!("/proc/self/fd/{fd}")).exec()
}
