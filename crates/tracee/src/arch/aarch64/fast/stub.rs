//! The stub's machine code, and where in it a thread is.

use super::trampoline::{FRAME, PAST_CALL, SITE_LITERAL, TO_CALL};
use crate::arch::{native::instruction::SYSCALL_SIZE, stub_layout::*};
use std::mem::offset_of;

/// The registers in [`SAVED`], in their order. After them comes the address of the trampoline's ways back.
pub const SAVED_REGISTERS: [usize; 5] = [16, 17, 9, 10, 11];
/// Where x0 and x8 are in the trampoline's frame.
pub const PUSHED_CALL: u64 = 16;

// The stub moves these in pairs, and `stlr` takes no offset.
const _: () = assert!(POSITION == 0 && SITE == 8 && ARGS == NUMBER + 8 && LENGTH == 96);

std::arch::global_asm!(
    include_str!("stub.s"),
    FRAME = const FRAME,
    PUSHED_CALL = const PUSHED_CALL,
    TO_CALL = const TO_CALL,
    PAST_CALL = const PAST_CALL,
    SITE_LITERAL = const SITE_LITERAL,
    WAYS_BACK = const SAVED + 8 * SAVED_REGISTERS.len(),
    OWNERS = const OWNERS,
    RING_SLOT_BITS = const RING_SLOT.ilog2(),
    TABLE = const TABLE,
    TABLE_ENTRIES = const TABLE_ENTRIES,
    LARGE_RING = const LARGE_RING,
    RING_SIZE = const SIZE,
    GAVE_UP = const GAVE_UP,
    WAS_FULL = const WAS_FULL,
    GUARDS = const GUARDS,
    CONTROL_SIZE = const CONTROL_SIZE,
    POSITION = const POSITION,
    SITE = const SITE,
    NUMBER = const NUMBER,
    ARGS = const ARGS,
    RESULT = const RESULT,
    STARTED = const STARTED,
    ENDED = const ENDED,
    LENGTH = const LENGTH,
    HEADER_SIZE = const HEADER_SIZE,
    SAVED = const SAVED,
    FLAGS = const FLAGS,
    TAIL = const TAIL,
    ENABLED = const ENABLED,
    IN_CALL = const IN_CALL,
    RETURNED = const RETURNED,
    SNIPPET_HEADER = const SNIPPET_HEADER,
    OPERATION_SIZE = const size_of::<Operation>(),
    KIND = const offset_of!(Operation, kind),
    ARG = const offset_of!(Operation, arg),
    COUNT_ARG = const offset_of!(Operation, count_arg),
    SIZE = const offset_of!(Operation, size),
    MASK = const offset_of!(Operation, mask),
    VALUE = const offset_of!(Operation, value),
    MOST_OF_EACH = const offset_of!(Operation, most_of_each),
    GIVE_UP = const Kind::GiveUp as u16,
    LOAD = const Kind::Load as u16,
    GUARD = const Kind::Guard as u16,
    STRING = const Kind::String as u16,
    VECTOR = const Kind::Vector as u16,
    SYS_SIGPROCMASK = const libc::SYS_rt_sigprocmask,
    SYS_GETTID = const libc::SYS_gettid,
);

unsafe extern "C" {
    safe static ptx_stub_start: u8;
    safe static ptx_stub_pushed: u8;
    safe static ptx_stub_question: u8;
    safe static ptx_stub_registers_saved: u8;
    safe static ptx_stub_returned: u8;
    safe static ptx_stub_result_saved: u8;
    safe static ptx_stub_doorbell: u8;
    safe static ptx_stub_shortcut: u8;
    safe static ptx_stub_end: u8;
}

/// Where a label is in a tracee.
fn address_of(label: *const u8) -> u64 {
    REGION + (label as u64 - &raw const ptx_stub_start as u64)
}

pub fn code() -> &'static [u8] {
    // SAFETY: the two labels enclose the stub, in read-only data.
    unsafe {
        std::slice::from_raw_parts(&raw const ptx_stub_start, (address_of(&raw const ptx_stub_end) - REGION) as usize)
    }
}

/// The end of the instruction by which the stub asks for its thread's id, which the filter lets through.
pub fn question() -> u64 {
    address_of(&raw const ptx_stub_question)
}

/// The end of the instruction that makes the program's call, which the filter lets through.
pub fn free_pass() -> u64 {
    address_of(&raw const ptx_stub_returned)
}

/// The end of the instruction by which the stub asks for a stop.
pub fn doorbell() -> u64 {
    address_of(&raw const ptx_stub_doorbell)
}

/// The syscall instruction for injected calls, whose result is then the first argument of a call that stops.
pub fn shortcut() -> u64 {
    address_of(&raw const ptx_stub_shortcut)
}

/// There is no syscall user dispatch here, and so no handler for its signal.
pub fn sigsys_action() -> Option<[u64; 4]> {
    None
}

/// How far a thread has got, by the instruction that it would run next.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Phase {
    /// As the trampoline left it.
    Pushing,
    /// x0 and x8 are on the stack too. Only they and x16 have changed.
    FindingRing,
    BeforeCall,
    /// About to make the call, or to make it again.
    AtCall,
    /// The result is only in x0.
    Returned,
    AfterCall,
}

/// Whether the stub can fault at this address. At the others, a fault's signal is one that the program has sent.
pub fn may_fault_at(address: u64) -> bool {
    matches!(phase_at(address), Some(Phase::Pushing | Phase::BeforeCall | Phase::AfterCall))
}

pub fn is_in_stub(address: u64) -> bool {
    phase_at(address).is_some()
}

pub fn phase_at(address: u64) -> Option<Phase> {
    let ends = [
        (address_of(&raw const ptx_stub_pushed), Phase::Pushing),
        (address_of(&raw const ptx_stub_registers_saved), Phase::FindingRing),
        (free_pass() - SYSCALL_SIZE, Phase::BeforeCall),
        (free_pass(), Phase::AtCall),
        (address_of(&raw const ptx_stub_result_saved), Phase::Returned),
        (shortcut(), Phase::AfterCall),
    ];
    ends.into_iter().find(|&(end, _)| (REGION..end).contains(&address)).map(|(_, phase)| phase)
}
