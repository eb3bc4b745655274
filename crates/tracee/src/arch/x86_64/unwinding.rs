//! What walking a stack must know.

use crate::arch::concepts::DwarfLayout;

pub const LAYOUT_64: DwarfLayout = DwarfLayout {
    word: 8,
    frame_pointer: 6,
    stack_pointer: 7,
    instruction_pointer: 16,
    link_register: None,
    signal_frame: None,
};
pub const LAYOUT_32: DwarfLayout =
    DwarfLayout { word: 4, frame_pointer: 5, stack_pointer: 4, instruction_pointer: 8, ..LAYOUT_64 };

/// Return addresses carry no signature.
pub fn unsigned(return_address: u64) -> u64 {
    return_address
}

/// Every symbol names something.
pub fn is_marker_symbol(_name: &[u8]) -> bool {
    false
}
