//! Register sets, which are the only way to a thread's registers here.

use crate::sys::{
    Errno, Result, Tid,
    ptrace::{self, Structure},
};
use libc::{c_uint, user_regs_struct};
use linux_raw_sys::ptrace::{PTRACE_GETREGSET, PTRACE_SETREGSET};

const NT_PRSTATUS: usize = 1;
const NT_ARM_SYSTEM_CALL: usize = 0x404;
const NT_ARM_SVE: u64 = 0x405;
const NT_ARM_SSVE: u64 = 0x40b;
/// Of `flags` in `struct user_sve_header`. The lowest bit says that whole vectors follow.
const VECTOR_FLAGS: usize = 12;

pub const STRUCTURES: &[Structure] = &[];

pub fn describe_request(_request: c_uint, _address: u64) -> Option<String> {
    None
}

pub fn register_set_layout(_set: u64) -> Vec<u32> {
    Vec::new()
}

/// Reads or writes the start of a set, and returns how many bytes that was.
pub(super) fn transfer(request: c_uint, tid: Tid, set: usize, words: &mut [u64]) -> Result<usize> {
    let mut vector = libc::iovec { iov_base: words.as_mut_ptr().cast(), iov_len: size_of_val(words) };
    // SAFETY: the kernel keeps within the vector, and any bytes are valid integers.
    unsafe { ptrace::request(request, tid, set, &raw mut vector as usize) }.map(|_| vector.iov_len)
}

type Words = [u64; size_of::<user_regs_struct>() / 8];

/// Nothing for a 32-bit thread, whose set is shorter.
pub(super) fn general(tid: Tid) -> Result<Option<user_regs_struct>> {
    let mut words: Words = [0; _];
    let is_whole = transfer(PTRACE_GETREGSET, tid, NT_PRSTATUS, &mut words)? == size_of::<Words>();
    // SAFETY: the struct is 34 integers with no padding.
    Ok(is_whole.then(|| unsafe { std::mem::transmute::<Words, user_regs_struct>(words) }))
}

pub(super) fn set_general(tid: Tid, registers: user_regs_struct) -> Result<()> {
    // SAFETY: as above.
    let mut words = unsafe { std::mem::transmute::<user_regs_struct, Words>(registers) };
    transfer(PTRACE_SETREGSET, tid, NT_PRSTATUS, &mut words).map(drop)
}

pub(super) fn call_number(tid: Tid) -> Result<i32> {
    let mut word = [0];
    transfer(PTRACE_GETREGSET, tid, NT_ARM_SYSTEM_CALL, &mut word).map(|_| word[0] as i32)
}

pub(super) fn set_call_number(tid: Tid, number: i32) -> Result<()> {
    transfer(PTRACE_SETREGSET, tid, NT_ARM_SYSTEM_CALL, &mut [number as u64]).map(drop)
}

/// What kind of program a thread runs, if it is one that ptx cannot trace.
pub fn foreign_program(tid: Tid) -> Option<&'static str> {
    general(tid).ok()?.is_none().then_some("a 32-bit Arm program")
}

/// The register sets that any call destroys, with their contents: the scalable vectors, if they are in use.
pub fn sets_lost_in_calls(tid: Tid) -> Result<Vec<(u64, Vec<u8>)>> {
    let mut sets = Vec::new();
    for set in [NT_ARM_SVE, NT_ARM_SSVE] {
        // SAFETY: no structure is named.
        match unsafe { ptrace::load(tid, PTRACE_GETREGSET, set, &[]) } {
            Ok(bytes) if bytes.get(VECTOR_FLAGS).is_some_and(|flags| flags & 1 != 0) => sets.push((set, bytes)),
            Err(Errno::DIED) => return Err(Errno::DIED),
            _ => {}
        }
    }
    Ok(sets)
}
