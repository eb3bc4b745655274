//! A frame's registers, as DWARF numbers them.

use gimli::Register;
use ptx_tracee::arch;

#[derive(Clone, Copy)]
pub(crate) struct Layout {
    pub word: u8,
    pub frame_pointer: Register,
    pub stack_pointer: Register,
    pub instruction_pointer: Register,
    pub link_register: Option<Register>,
    pub signal_frame: Option<&'static arch::SignalFrame>,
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
            link_register: numbers.link_register.map(Register),
            signal_frame: numbers.signal_frame.as_ref(),
        };
        Registers { layout, values: values.into_iter().map(Some).collect() }
    }

    pub fn get(&self, register: Register) -> Option<u64> {
        *self.values.get(usize::from(register.0))?
    }

    /// Each register gets what `value_of` gives for its number.
    pub fn set_all(&mut self, value_of: impl Fn(u64) -> Option<u64>) {
        self.values.iter_mut().zip(0..).for_each(|(value, number)| *value = value_of(number));
    }

    /// Makes the frame go on at an address that a call has left.
    pub fn return_to(&mut self, address: Option<u64>) {
        self.set(self.layout.instruction_pointer, address.map(arch::unsigned));
    }

    pub fn set(&mut self, register: Register, value: Option<u64>) {
        if let Some(slot) = self.values.get_mut(usize::from(register.0)) {
            *slot = value;
        }
    }
}
