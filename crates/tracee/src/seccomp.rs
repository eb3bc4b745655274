//! The filter that lets the kernel skip the stops for calls that nobody wants.

use crate::arch::{Abi, UNTRACEABLE_CODE};
use libc::{BPF_ABS, BPF_JA, BPF_JEQ, BPF_JGT, BPF_JMP, BPF_LD, BPF_RET, BPF_W, sock_filter};

/// Tells our stops from those that a program's own filter asks for.
pub const OUR_DATA: u32 = 0x7074;

const STOP: u32 = libc::SECCOMP_RET_TRACE | OUR_DATA;
const ALLOW: u32 = libc::SECCOMP_RET_ALLOW;

/// All numbers from here up are unknown, and share one fate.
const FIRST_UNKNOWN: i32 = 1023;

// Offsets in struct seccomp_data.
const NUMBER: u32 = 0;
const ARCH: u32 = 4;
const INSTRUCTION_POINTER: u32 = 8;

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

/// One test for each run of numbers that are treated alike. A call that is to stop goes on just after this code.
fn by_number(stops: impl Fn(i32) -> bool) -> Vec<sock_filter> {
    let mut lasts: Vec<i32> = (0..FIRST_UNKNOWN).filter(|&number| stops(number) != stops(number + 1)).collect();
    lasts.push(FIRST_UNKNOWN);
    let (mut code, length) = (vec![load(NUMBER)], 2 * lasts.len());
    for last in lasts {
        if last < FIRST_UNKNOWN {
            code.push(skip(BPF_JGT, last as u32, 1, 0));
        }
        code.push(if stops(last) { jump(length - code.len() - 1) } else { statement(BPF_RET, ALLOW) });
    }
    code
}

/// Stops the call, unless where it comes from says otherwise.
fn by_address(free_pass: Option<u64>) -> Vec<sock_filter> {
    let mut code = vec![load(INSTRUCTION_POINTER + 4)];
    if let Some(upper_half) = UNTRACEABLE_CODE {
        // No exit stop would follow.
        code.extend([skip(BPF_JEQ, upper_half, 0, 1), statement(BPF_RET, ALLOW)]);
    }
    if let Some(address) = free_pass {
        code.extend([skip(BPF_JEQ, (address >> 32) as u32, 0, 3), load(INSTRUCTION_POINTER)]);
        code.extend([skip(BPF_JEQ, address as u32, 0, 1), statement(BPF_RET, ALLOW)]);
    }
    code.push(statement(BPF_RET, STOP));
    code
}

/// Calls whose instruction ends at `free_pass` never stop.
///
/// The number is tested first, because since Linux 5.11 the kernel does not run a filter at all for the calls that it
/// allows by their number alone.
pub fn filter(stops: impl Fn(Abi, i32) -> bool, free_pass: Option<u64>) -> Vec<sock_filter> {
    let mut code = vec![load(ARCH)];
    for abi in Abi::ALL {
        let tests = [by_number(|number| stops(abi, number)), by_address(free_pass)].concat();
        code.extend([skip(BPF_JEQ, abi.audit_arch(), 1, 0), jump(tests.len())]);
        code.extend(tests);
    }
    code.push(statement(BPF_RET, STOP));
    code
}

/// Whether ptx runs under a filter, such as a container's, which a command would inherit.
pub fn is_inherited() -> bool {
    // SAFETY: takes no pointers.
    unsafe { libc::prctl(libc::PR_GET_SECCOMP) != 0 }
}
