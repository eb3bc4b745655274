//! What walking a stack must know.

use super::abi::untagged;
use crate::arch::concepts::{DwarfLayout, SignalFrame};

pub const LAYOUT: DwarfLayout = DwarfLayout {
    word: 8,
    frame_pointer: 29,
    stack_pointer: 31,
    instruction_pointer: 32,
    link_register: Some(30),
    signal_frame: Some(SignalFrame {
        // mov x8, #rt_sigreturn; svc #0
        trampoline: &[0x68, 0x11, 0x80, 0xd2, 0x01, 0x00, 0x00, 0xd4],
        // A siginfo_t, the start of a ucontext_t, and the address of the fault.
        registers_offset: 128 + 176 + 8,
    }),
};

/// Where a return address leads, without the signature that pointer authentication has put into its upper bits.
pub fn unsigned(return_address: u64) -> u64 {
    let stripped;
    // Those bits are the same in every process, and a processor that signs nothing takes this for a `nop`.
    // SAFETY: `xpaclri` changes only the link register.
    unsafe {
        std::arch::asm!("hint #7", inout("lr") return_address => stripped, options(pure, nomem, nostack));
    }
    untagged(stripped)
}

/// Whether a symbol only marks where code or data begins, as `$x` and `$d.1` do.
pub fn is_marker_symbol(name: &[u8]) -> bool {
    matches!(name, [b'$', b'x' | b'd'] | [b'$', b'x' | b'd', b'.', ..])
}
