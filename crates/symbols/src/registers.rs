//! A frame's registers, as DWARF numbers them.

use gimli::Register;
use ptx_tracee::arch;

#[derive(Clone, Copy)]
pub(crate) struct Layout {
    pub word: u8,
    pub frame_pointer: Register,
    pub stack_pointer: Register,
    pub instruction_pointer: Register,
}

/// The registers of one frame, as far as they are known.
#[derive(Clone)]
pub(crate) struct Registers {
    pub layout: Layout,
    values: Vec<Option<u64>>,
}

impl Registers {
    pub fn new(registers: &arch::Registers) -> Registers {
        let (numbers, values) = registers.for_unwinding();
        let layout = Layout {
            word: numbers.word,
            frame_pointer: Register(numbers.frame_pointer),
            stack_pointer: Register(numbers.stack_pointer),
            instruction_pointer: Register(numbers.instruction_pointer),
        };
        Registers { layout, values: values.into_iter().map(Some).collect() }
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
