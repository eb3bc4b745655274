//! The filter that lets the kernel skip the stops for calls that nobody wants.

use crate::{
    arch::{AUDIT_ARCH_I386, AUDIT_ARCH_X86_64},
    wire::Abi,
};
use libc::{BPF_ABS, BPF_JA, BPF_JEQ, BPF_JGE, BPF_JMP, BPF_LD, BPF_RET, BPF_W, sock_filter};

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

fn skip(test: u32, k: u32, if_true: u8, if_false: u8) -> sock_filter {
    sock_filter { jt: if_true, jf: if_false, ..statement(BPF_JMP | test, k) }
}

/// One test for each run of numbers that are treated alike.
fn by_number(stops: impl Fn(i32) -> bool) -> Vec<sock_filter> {
    let verdict = |number| statement(BPF_RET, if stops(number) { STOP } else { ALLOW });
    let mut code = vec![load(NUMBER)];
    for number in (1..=FIRST_UNKNOWN).filter(|&number| stops(number) != stops(number - 1)) {
        code.extend([skip(BPF_JGE, number as u32, 1, 0), verdict(number - 1)]);
    }
    code.push(verdict(FIRST_UNKNOWN));
    code
}

/// Calls whose instruction ends at `free_pass` never stop.
pub fn filter(stops: impl Fn(Abi, i32) -> bool, free_pass: Option<u64>) -> Vec<sock_filter> {
    let mut code = Vec::new();
    if let Some(address) = free_pass {
        code.extend([load(INSTRUCTION_POINTER), skip(BPF_JEQ, address as u32, 0, 3)]);
        code.extend([load(INSTRUCTION_POINTER + 4), skip(BPF_JEQ, (address >> 32) as u32, 0, 1)]);
        code.push(statement(BPF_RET, ALLOW));
    }
    code.push(load(ARCH));
    for (audit_arch, abi) in [(AUDIT_ARCH_X86_64, Abi::X8664), (AUDIT_ARCH_I386, Abi::I386)] {
        let tests = by_number(|number| stops(abi, number));
        code.extend([skip(BPF_JEQ, audit_arch, 1, 0), statement(BPF_JMP | BPF_JA, tests.len() as u32)]);
        code.extend(tests);
    }
    code.push(statement(BPF_RET, STOP));
    code
}

/// False under another filter, such as a container's: its denials outrank our stops, and would hide those calls.
pub fn is_usable() -> bool {
    crate::procfs::Status::of_this_thread().is_some_and(|status| status.field("Seccomp") == "0")
}
