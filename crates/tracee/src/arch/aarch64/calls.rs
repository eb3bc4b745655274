//! The numbers of the calls that mean something to the engine itself.

use super::abi::Abi;
use crate::{
    arch::concepts::{Role, Timeout},
    sys::{ERESTART_RESTARTBLOCK, ERESTARTNOHAND, ERESTARTSYS, Errno},
};

pub fn role(_abi: Abi, number: i32) -> Option<Role> {
    Some(match number {
        220 => Role::Clone,
        435 => Role::Clone3,
        221 | 281 => Role::Exec,
        93 => Role::Exit,
        222 => Role::Mmap,
        167 => Role::Prctl,
        277 => Role::Seccomp,
        128 => Role::Restart,
        134 => Role::SetSignalAction,
        135 => Role::SetSignalMask,
        139 => Role::SignalReturn,
        // epoll_pwait, pselect6, ppoll, rt_sigsuspend, io_pgetevents, io_uring_enter, epoll_pwait2
        22 | 72 | 73 | 133 | 292 | 426 | 441 => Role::MaskedWait,
        _ => return None,
    })
}

/// read, write, exit and sigreturn.
pub fn allowed_in_strict_mode(_abi: Abi, number: i32) -> bool {
    matches!(number, 63 | 64 | 93 | 139)
}

/// The calls that fail with EINTR whenever they are woken, even with no handler to run (see signal(7)), and that can
/// be made again when they do.
pub fn fails_when_woken(_abi: Abi, number: i32) -> Option<Timeout> {
    let timespec = |argument, result| Timeout::Timespec { argument, word: 8, result };
    Some(match number {
        // epoll_pwait, epoll_pwait2
        22 => Timeout::Milliseconds(3),
        441 => timespec(3, 0),
        // semop, semtimedop
        193 => Timeout::None,
        192 => timespec(3, -libc::EAGAIN),
        // rt_sigtimedwait
        137 => timespec(2, -libc::EAGAIN),
        // io_getevents
        4 => timespec(4, 0),
        // read, accept and recv in all their forms
        63 | 65 | 202 | 207 | 212 | 242 | 243 | 286 => Timeout::Socket(libc::SO_RCVTIMEO),
        // write, sendfile and send in all their forms
        64 | 66 | 71 | 206 | 211 | 269 | 287 => Timeout::Socket(libc::SO_SNDTIMEO),
        203 => Timeout::Connect,
        // io_uring_enter, splice
        426 | 76 => Timeout::Unknown,
        _ => return None,
    })
}

/// A filter that traps a call leaves its first argument for a result, which can be anything.
pub fn may_have_been_trapped(_number: i32, _result: i64) -> bool {
    true
}

/// How a call that can sleep asks to be restarted. Nothing for one that is made again whatever the signal.
pub(super) fn restart_request(number: i32, args: &[u64; 6]) -> Option<Errno> {
    const FUTEX: i32 = 98;
    const CLOCK_NANOSLEEP: i32 = 115;
    let is_futex_wait = matches!(args[1] as i32 & libc::FUTEX_CMD_MASK, libc::FUTEX_WAIT | libc::FUTEX_WAIT_BITSET);
    Some(match number {
        FUTEX if !is_futex_wait => return None,
        FUTEX if args[3] == 0 => ERESTARTSYS,
        CLOCK_NANOSLEEP if args[1] as i32 & libc::TIMER_ABSTIME != 0 => ERESTARTNOHAND,
        // And nanosleep and restart_syscall.
        FUTEX | CLOCK_NANOSLEEP | 101 | 128 => ERESTART_RESTARTBLOCK,
        // pselect6, ppoll, rt_sigsuspend, msgrcv, msgsnd, io_pgetevents
        72 | 73 | 133 | 188 | 189 | 292 => ERESTARTNOHAND,
        // fcntl, ioctl, flock, openat, openat2, waitid, wait4, syslog, getrandom, futex_waitv, futex_wait
        25 | 29 | 32 | 56 | 437 | 95 | 260 | 116 | 278 | 449 | 455 => ERESTARTSYS,
        // Reading, writing and splicing, message queues and sockets.
        63..=71 | 75..=77 | 286 | 287 | 182 | 183 | 202 | 203 | 206 | 207 | 211 | 212 | 242 | 243 | 269 => ERESTARTSYS,
        _ => return None,
    })
}
