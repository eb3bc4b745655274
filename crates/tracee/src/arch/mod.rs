//! What differs between processors. A port is a folder that defines each of the names below.

mod concepts;
#[cfg_attr(target_arch = "x86_64", path = "x86_64/mod.rs")]
#[cfg_attr(target_arch = "aarch64", path = "aarch64/mod.rs")]
mod native;
mod region;
pub mod stub_layout;

pub use concepts::{Access, DwarfLayout, Passage, ReadCode, Role, SignalFrame, Timeout, Trap, Watch};
pub(crate) use concepts::{Course, Place};
pub use native::{
    abi::{Abi, DISPATCH_SINCE, UNTRACEABLE_CODE, untagged},
    calls::{allowed_in_strict_mode, fails_when_woken, role},
    debug_registers::{WATCH_SIZES, WATCHES_BLOCK, share_slots},
    fast,
    instruction::{BREAKPOINT, INSTRUCTION_ALIGNMENT, LONGEST_INSTRUCTION, breakpoint_before, passage, trap_of},
    probes,
    prologue::emulate_prologue,
    register_sets::{describe_request, register_set_layout},
    registers::Registers,
    unwinding::{is_marker_symbol, unsigned},
};
pub(crate) use native::{
    call_tracker::{CallTracker, REWINDS_EARLY},
    calls::may_have_been_trapped,
    debug_registers::{load_watches, take_watch_hits, watch_slots},
    instruction::{raw_syscall, syscall_instruction},
    landing::LANDING,
    register_sets::{STRUCTURES, foreign_program, sets_lost_in_calls},
};

/// The first call that has this role.
pub fn number_of(abi: Abi, wanted: Role) -> Option<i32> {
    (0..512).find(|&number| role(abi, number) == Some(wanted))
}
