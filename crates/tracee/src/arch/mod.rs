//! What differs between processors. A port is a folder that defines each of the names below.

mod concepts;
#[cfg(target_arch = "x86_64")]
#[path = "x86_64/mod.rs"]
mod native;
pub mod stub_layout;

pub use concepts::{Access, DwarfLayout, Passage, Role, Timeout, Trap, Watch};
pub use native::{
    abi::{Abi, UNTRACEABLE_CODE},
    calls::{allowed_in_strict_mode, fails_when_woken, number_of, role},
    debug_registers::{WATCH_SIZES, WATCH_SLOTS},
    fast,
    instruction::{BREAKPOINT, LONGEST_INSTRUCTION, breakpoint_before, passage, trap_of},
    probes,
    prologue::emulate_prologue,
    register_sets::{describe_request, register_set_layout},
    registers::Registers,
};
pub(crate) use native::{
    debug_registers::{load_watches, take_watch_hits},
    instruction::{raw_syscall, syscall_instruction},
    landing::{LANDING_SIZE, LANDING_START, landing},
    register_sets::STRUCTURES,
};
