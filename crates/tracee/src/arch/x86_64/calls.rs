//! The numbers of the calls that mean something to the engine itself.

use super::abi::Abi::{self, I386, X86_64};
use crate::arch::concepts::{Role, Timeout};

pub fn role(abi: Abi, number: i32) -> Option<Role> {
    Some(match (abi, number) {
        (X86_64, 57) | (I386, 2) => Role::Fork,
        (X86_64, 58) | (I386, 190) => Role::Vfork,
        (X86_64, 56) | (I386, 120) => Role::Clone,
        (_, 435) => Role::Clone3,
        (X86_64, 59 | 322) | (I386, 11 | 358) => Role::Exec,
        (X86_64, 60) | (I386, 1) => Role::Exit,
        (X86_64, 9) | (I386, 192) => Role::Mmap,
        (X86_64, 157) | (I386, 172) => Role::Prctl,
        (X86_64, 317) | (I386, 354) => Role::Seccomp,
        (X86_64, 219) | (I386, 0) => Role::Restart,
        (X86_64, 13) | (I386, 48 | 67 | 174) => Role::SetSignalAction,
        (X86_64, 14) | (I386, 69 | 126 | 175) => Role::SetSignalMask,
        (X86_64, 15) | (I386, 119 | 173) => Role::SignalReturn,
        // rt_sigsuspend, pselect6, ppoll, epoll_pwait and io_pgetevents, with their older and newer forms
        (X86_64, 130 | 270 | 271 | 281 | 333) | (I386, 72 | 179 | 308 | 309 | 319 | 385 | 413 | 414 | 416) => {
            Role::MaskedWait
        }
        // io_uring_enter, epoll_pwait2
        (_, 426 | 441) => Role::MaskedWait,
        _ => return None,
    })
}

/// read, write, exit and sigreturn.
pub fn allowed_in_strict_mode(abi: Abi, number: i32) -> bool {
    matches!((abi, number), (X86_64, 0 | 1 | 60 | 15) | (I386, 3 | 4 | 1 | 119))
}

/// The calls that fail with EINTR whenever they are woken, even with no handler to run (see signal(7)), and that can
/// be made again when they do.
pub fn fails_when_woken(abi: Abi, number: i32) -> Option<Timeout> {
    let timespec = |argument, word, result| Timeout::Timespec { argument, word, result };
    Some(match (abi, number) {
        // epoll_wait, epoll_pwait, epoll_pwait2
        (X86_64, 232 | 281) | (I386, 256 | 319) => Timeout::Milliseconds(3),
        (_, 441) => timespec(3, 8, 0),
        // semop, semtimedop
        (X86_64, 65) => Timeout::None,
        (X86_64, 220) | (I386, 420) => timespec(3, 8, -libc::EAGAIN),
        // rt_sigtimedwait
        (X86_64, 128) | (I386, 421) => timespec(2, 8, -libc::EAGAIN),
        (I386, 177) => timespec(2, 4, -libc::EAGAIN),
        // io_getevents
        (X86_64, 208) | (I386, 247) => timespec(4, abi.word_size(), 0),
        // read, accept and recv in all their forms
        (X86_64, 0 | 19 | 43 | 45 | 47 | 288 | 299 | 327) | (I386, 3 | 145 | 337 | 364 | 371 | 372 | 378 | 417) => {
            Timeout::Socket(libc::SO_RCVTIMEO)
        }
        // write, sendfile and send in all their forms
        (X86_64, 1 | 20 | 40 | 44 | 46 | 307 | 328) | (I386, 4 | 146 | 187 | 239 | 345 | 369 | 370 | 379) => {
            Timeout::Socket(libc::SO_SNDTIMEO)
        }
        (X86_64, 42) | (I386, 362) => Timeout::Connect,
        // io_uring_enter, splice, socketcall, ipc
        (_, 426) | (X86_64, 275) | (I386, 313 | 102 | 117) => Timeout::Unknown,
        _ => return None,
    })
}

/// A filter that traps a call leaves its number for a result.
pub fn may_have_been_trapped(number: i32, result: i64) -> bool {
    result == number.into()
}
