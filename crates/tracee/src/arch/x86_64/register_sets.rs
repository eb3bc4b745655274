//! The ptrace requests and register sets that only x86 has, which the debugger passes through.

use crate::sys::{Result, Tid, ptrace::Structure};
use libc::{c_uint, user_fpregs_struct, user_regs_struct};
use linux_raw_sys::ptrace::{PTRACE_GETFPREGS, PTRACE_GETREGS, PTRACE_SETFPREGS, PTRACE_SETREGS};

const GET_THREAD_AREA: c_uint = 25;
const SET_THREAD_AREA: c_uint = 26;
const USER_DESC_SIZE: usize = 16;
const NT_X86_XSTATE: u64 = 0x202;

pub const STRUCTURES: &[Structure] = &[
    Structure { get: PTRACE_GETREGS, set: PTRACE_SETREGS, size: size_of::<user_regs_struct>() },
    Structure { get: PTRACE_GETFPREGS, set: PTRACE_SETFPREGS, size: size_of::<user_fpregs_struct>() },
    Structure { get: GET_THREAD_AREA, set: SET_THREAD_AREA, size: USER_DESC_SIZE },
];

/// What one of these requests does, to follow "cannot" in a message.
pub fn describe_request(request: c_uint, address: u64) -> Option<String> {
    match request {
        GET_THREAD_AREA | SET_THREAD_AREA => Some(format!("use TLS entry {address}")),
        PTRACE_SETREGS | PTRACE_SETFPREGS => Some("set the registers to those values".into()),
        _ => None,
    }
}

/// Where this processor keeps each component of a register set, if that varies.
pub fn register_set_layout(set: u64) -> Vec<u32> {
    let offset = |component| if component < 2 { 0 } else { std::arch::x86_64::__cpuid_count(13, component).ebx };
    if set == NT_X86_XSTATE { (0..8).map(offset).collect() } else { Vec::new() }
}

/// Every program that runs here can be traced.
pub fn foreign_program(_tid: Tid) -> Option<&'static str> {
    None
}

/// A call changes only general registers.
pub fn sets_lost_in_calls(_tid: Tid) -> Result<Vec<(u64, Vec<u8>)>> {
    Ok(Vec::new())
}
