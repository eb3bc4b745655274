//! x86 registers as DWARF numbers them. This is all that the crate knows of the architecture.

use gimli::Register;

const CODE_SEGMENT_32: u64 = 0x23;

/// Whether the thread is running 32-bit code.
pub fn is_32_bit(registers: &libc::user_regs_struct) -> bool {
    registers.cs == CODE_SEGMENT_32
}

pub(crate) struct Layout {
    pub word: u8,
    pub frame_pointer: Register,
    pub stack_pointer: Register,
    pub instruction_pointer: Register,
}

const X86_64: Layout =
    Layout { word: 8, frame_pointer: Register(6), stack_pointer: Register(7), instruction_pointer: Register(16) };
const I386: Layout =
    Layout { word: 4, frame_pointer: Register(5), stack_pointer: Register(4), instruction_pointer: Register(8) };

/// The registers of one frame, as far as they are known.
#[derive(Clone)]
pub(crate) struct Registers {
    pub layout: &'static Layout,
    values: [Option<u64>; 17],
}

impl Registers {
    pub fn new(r: &libc::user_regs_struct) -> Registers {
        let (layout, known): (_, &[u64]) = if is_32_bit(r) {
            (&I386, &[r.rax, r.rcx, r.rdx, r.rbx, r.rsp, r.rbp, r.rsi, r.rdi, r.rip])
        } else {
            let (low, high) = ([r.rax, r.rdx, r.rcx, r.rbx, r.rsi, r.rdi, r.rbp, r.rsp], [r.r8, r.r9, r.r10, r.r11]);
            (&X86_64, &[&low[..], &high, &[r.r12, r.r13, r.r14, r.r15, r.rip]].concat())
        };
        Registers { layout, values: std::array::from_fn(|number| known.get(number).copied()) }
    }

    pub fn get(&self, register: Register) -> Option<u64> {
        *self.values.get(usize::from(register.0))?
    }

    pub fn set(&mut self, register: Register, value: Option<u64>) {
        if let Some(slot) = self.values.get_mut(usize::from(register.0)) {
            *slot = value;
        }
    }
}
