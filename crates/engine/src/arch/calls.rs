//! The few calls that mean something to the engine itself. All others are only rows in the capture plan.

use crate::wire::Abi;

/// Results that only a tracer sees: the kernel turns them into a restart or EINTR.
pub const ERESTARTSYS: i64 = 512;
pub const ERESTARTNOHAND: i64 = 514;
pub const ERESTART_RESTARTBLOCK: i64 = 516;

pub fn is_error(result: i64) -> bool {
    (-4095..0).contains(&result)
}

pub fn is_restart(result: i64) -> bool {
    (-ERESTART_RESTARTBLOCK..=-ERESTARTSYS).contains(&result)
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Role {
    Fork,
    Vfork,
    Clone,
    Clone3,
    Exec,
    Prctl,
    Seccomp,
    Restart,
    SignalReturn,
}

pub fn role(abi: Abi, number: i32) -> Option<Role> {
    use Abi::{I386, X8664};
    Some(match (abi, number) {
        (X8664, 57) | (I386, 2) => Role::Fork,
        (X8664, 58) | (I386, 190) => Role::Vfork,
        (X8664, 56) | (I386, 120) => Role::Clone,
        (_, 435) => Role::Clone3,
        (X8664, 59 | 322) | (I386, 11 | 358) => Role::Exec,
        (X8664, 157) | (I386, 172) => Role::Prctl,
        (X8664, 317) | (I386, 354) => Role::Seccomp,
        (X8664, 219) | (I386, 0) => Role::Restart,
        (X8664, 15) | (I386, 119 | 173) => Role::SignalReturn,
        _ => return None,
    })
}

/// The anonymous-memory call that takes its arguments in registers.
pub fn mmap(abi: Abi) -> i32 {
    if abi == Abi::I386 { 192 } else { 9 }
}

/// read, write, exit and sigreturn.
pub fn allowed_in_strict_mode(abi: Abi, number: i32) -> bool {
    matches!((abi, number), (Abi::X8664, 0 | 1 | 60 | 15) | (Abi::I386, 3 | 4 | 1 | 119))
}

/// Where a call keeps its time limit.
#[derive(Clone, Copy, Debug)]
pub enum Timeout {
    None,
    /// In this argument; negative is forever.
    Milliseconds(usize),
    /// Behind this argument; NULL is forever.
    Pointer(usize),
    /// Not in the arguments, as with SO_RCVTIMEO.
    Elsewhere,
}

/// The calls that fail with EINTR whenever they are woken, even with no handler to run (see signal(7)), and that
/// have done nothing when they do.
pub fn fails_when_woken(abi: Abi, number: i32) -> Option<Timeout> {
    use Abi::{I386, X8664};
    Some(match (abi, number) {
        // epoll_wait, epoll_pwait
        (X8664, 232 | 281) | (I386, 256 | 319) => Timeout::Milliseconds(3),
        // epoll_pwait2, semtimedop
        (_, 441) | (X8664, 220) | (I386, 420) => Timeout::Pointer(3),
        // rt_sigtimedwait
        (X8664, 128) | (I386, 177 | 421) => Timeout::Pointer(2),
        // io_getevents
        (X8664, 208) | (I386, 247) => Timeout::Pointer(4),
        // semop
        (X8664, 65) => Timeout::None,
        // io_uring_enter; and read, write, accept, send and recv in all their forms, on a socket with a timeout
        (_, 426) | (X8664, 0 | 1 | 19 | 20 | 43..=47 | 288 | 299 | 307) => Timeout::Elsewhere,
        (I386, 3 | 4 | 145 | 146 | 337 | 345 | 364 | 369..=372) => Timeout::Elsewhere,
        _ => return None,
    })
}
