//! The filter that lets the kernel skip the stops for calls that nobody wants.

use crate::{
    arch::{Abi, Role, UNTRACEABLE_CODE},
    procfs::ProcDir,
    sys::Errno,
};
use libc::{BPF_ABS, BPF_JA, BPF_JEQ, BPF_JGT, BPF_JMP, BPF_LD, BPF_RET, BPF_W, sock_filter};

/// Tells our stops from those that a program's own filter asks for.
pub const OUR_DATA: u32 = 0x7074;

/// All numbers from here up are unknown, and share one fate.
const FIRST_UNKNOWN: i32 = 1023;

// Offsets in struct seccomp_data.
const NUMBER: u32 = 0;
const ARCH: u32 = 4;
const INSTRUCTION_POINTER: u32 = 8;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Verdict {
    Allow,
    /// A `Stop::Seccomp`, unless another filter denies the call.
    Stop,
    /// A `Stop::Trapped`, unless another filter kills for the call.
    Trap,
}

fn statement(code: u32, k: u32) -> sock_filter {
    sock_filter { code: code as u16, jt: 0, jf: 0, k }
}

fn load(offset: u32) -> sock_filter {
    statement(BPF_LD | BPF_W | BPF_ABS, offset)
}

fn jump(distance: usize) -> sock_filter {
    statement(BPF_JMP | BPF_JA, distance as u32)
}

fn skip(test: u32, k: u32, if_true: u8, if_false: u8) -> sock_filter {
    sock_filter { jt: if_true, jf: if_false, ..statement(BPF_JMP | test, k) }
}

fn give(verdict: Verdict) -> sock_filter {
    let action = match verdict {
        Verdict::Allow => libc::SECCOMP_RET_ALLOW,
        Verdict::Stop => libc::SECCOMP_RET_TRACE | OUR_DATA,
        Verdict::Trap => libc::SECCOMP_RET_TRAP | OUR_DATA,
    };
    statement(BPF_RET, action)
}

/// Gives the verdict, unless where the call comes from says otherwise.
fn by_address(verdict: Verdict, free_passes: &[u64]) -> Vec<sock_filter> {
    let mut code = vec![load(INSTRUCTION_POINTER + 4)];
    if let Some(upper_half) = UNTRACEABLE_CODE {
        // No exit stop would follow.
        code.extend([skip(BPF_JEQ, upper_half, 0, 1), give(Verdict::Allow)]);
    }
    for &address in free_passes {
        code.extend([
            load(INSTRUCTION_POINTER + 4),
            skip(BPF_JEQ, (address >> 32) as u32, 0, 3),
            load(INSTRUCTION_POINTER),
        ]);
        code.extend([skip(BPF_JEQ, address as u32, 0, 1), give(Verdict::Allow)]);
    }
    code.push(give(verdict));
    code
}

/// One test for each run of numbers that are treated alike.
fn by_number(verdict_of: impl Fn(i32) -> Verdict, free_passes: &[u64]) -> Vec<sock_filter> {
    let mut lasts: Vec<i32> =
        (0..FIRST_UNKNOWN).filter(|&number| verdict_of(number) != verdict_of(number + 1)).collect();
    lasts.push(FIRST_UNKNOWN);
    let [stop, trap] = [Verdict::Stop, Verdict::Trap].map(|verdict| by_address(verdict, free_passes));
    let (mut code, length) = (vec![load(NUMBER)], 2 * lasts.len());
    for last in lasts {
        if last < FIRST_UNKNOWN {
            code.push(skip(BPF_JGT, last as u32, 1, 0));
        }
        code.push(match verdict_of(last) {
            Verdict::Allow => give(Verdict::Allow),
            Verdict::Stop => jump(length - code.len() - 1),
            Verdict::Trap => jump(length + stop.len() - code.len() - 1),
        });
    }
    [code, stop, trap].concat()
}

/// Calls whose instruction ends at one of `free_passes` are always allowed.
///
/// The number is tested first, because since Linux 5.11 the kernel does not run a filter at all for the calls that it
/// allows by their number alone.
pub fn filter(verdict_of: impl Fn(Abi, i32) -> Verdict, free_passes: &[u64]) -> Vec<sock_filter> {
    let mut code = vec![load(ARCH)];
    for abi in Abi::ALL {
        let tests = by_number(|number| verdict_of(abi, number), free_passes);
        code.extend([skip(BPF_JEQ, abi.audit_arch(), 1, 0), jump(tests.len())]);
        code.extend(tests);
    }
    code.push(give(Verdict::Stop));
    code
}

/// How a thread asks to be confined.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Request {
    StrictMode,
    Filter { reaches_siblings: bool },
}

/// Nothing for any other call.
pub fn request_in(role: Option<Role>, args: &[u64; 6]) -> Option<Request> {
    match (role?, args[0] as u32, args[1] as u32) {
        (Role::Prctl, option, mode) if option == libc::PR_SET_SECCOMP as u32 => Some(match mode {
            libc::SECCOMP_MODE_STRICT => Request::StrictMode,
            _ => Request::Filter { reaches_siblings: false },
        }),
        (Role::Seccomp, libc::SECCOMP_SET_MODE_STRICT, 0) if args[2] == 0 => Some(Request::StrictMode),
        // Libraries pass NULL to find out what the kernel supports.
        (Role::Seccomp, libc::SECCOMP_SET_MODE_FILTER, flags) if args[2] != 0 => {
            Some(Request::Filter { reaches_siblings: u64::from(flags) & libc::SECCOMP_FILTER_FLAG_TSYNC != 0 })
        }
        _ => None,
    }
}

/// A policy may deny the call that installs one.
pub fn may_add_filter() -> bool {
    // SAFETY: the kernel finds no program at NULL, and so installs nothing.
    let outcome = unsafe { libc::syscall(libc::SYS_seccomp, libc::SECCOMP_SET_MODE_FILTER, 0, 0) };
    outcome < 0 && Errno::last().0 == libc::EFAULT
}

/// How many filters ptx runs under, such as a container's. A command inherits them.
pub fn inherited_filters() -> i32 {
    // SAFETY: takes no pointers.
    let is_filtered = unsafe { libc::prctl(libc::PR_GET_SECCOMP) } != 0;
    if is_filtered { ProcDir::THIS_THREAD.status().map_or(1, |status| status.seccomp_filters()) } else { 0 }
}
