//! Changes to a call, and undoing them once it has run: compilers count on a call keeping its argument registers.

use crate::{
    arch::{
        self, SyscallRegisters,
        calls::{self, Role},
    },
    sys::{Result, memory, ptrace::Stopped},
    trace::{
        inject::{Injector, Origin, Supervision},
        thread::{AddressSpace, Thread},
    },
    wire::{Abi, ArgumentChange, argument_change::To},
};

const LEAST_SCRATCH: u64 = 16 << 10;
const ALIGNMENT: usize = 16;

/// Memory that we mapped in the tracee, for arguments that an interceptor supplies. Below the stack pointer would
/// be cheaper, but goroutines and alternate signal stacks have no room there.
#[derive(Clone, Copy)]
pub struct Scratch {
    address: u64,
    size: u64,
}

#[derive(Clone, Copy)]
pub struct OriginalArguments(Abi, [u64; 6]);

impl OriginalArguments {
    pub fn restore(self, stopped: &Stopped) -> Result<()> {
        stopped.change_registers(|registers| {
            (0..6).for_each(|index| *registers.argument(self.0, index) = self.1[index]);
        })
    }
}

#[derive(Default)]
pub struct Edits {
    pub original_registers: Option<OriginalArguments>,
    scratch: Option<Scratch>,
    /// The result of a call that was skipped.
    pub answer: Option<i64>,
    pub holds_at_exit: bool,
    pub hold_id: u32,
}

impl Edits {
    pub fn forget_changes(&mut self, space: &mut AddressSpace) {
        space.spare_scratch.extend(self.scratch.take());
        (self.original_registers, self.answer) = (None, None);
    }
}

fn take_scratch(thread: &Thread, stopped: &Stopped, tracer: Supervision, size: u64) -> Result<Scratch> {
    let abi = thread.call.syscall.abi();
    let spare = &mut thread.space.borrow_mut().spare_scratch;
    let fits = |scratch: &Scratch| scratch.size >= size && arch::visible_bits(abi, scratch.address) == scratch.address;
    if let Some(index) = spare.iter().position(fits) {
        return Ok(spare.swap_remove(index));
    }
    let size = size.max(LEAST_SCRATCH).next_power_of_two();
    let (protection, flags) = (libc::PROT_READ | libc::PROT_WRITE, libc::MAP_PRIVATE | libc::MAP_ANONYMOUS);
    let args = [0, size, protection as u64, flags as u64, u64::MAX, 0];
    let address = Injector::run(stopped, tracer, abi, Origin::Entry, |tracee| tracee.call(calls::mmap(abi), &args))?;
    Ok(Scratch { address, size })
}

/// At a call's entry. Returns its new arguments.
pub fn change_arguments(
    thread: &mut Thread,
    stopped: &Stopped,
    tracer: Supervision,
    changes: &[ArgumentChange],
) -> Result<[u64; 6]> {
    let room = |data: &[u8]| (data.len() + 1).next_multiple_of(ALIGNMENT) as u64;
    let sizes = changes.iter().map(|change| if let Some(To::Data(data)) = &change.to { room(data) } else { 0 });
    let mut free = match sizes.sum() {
        0 => 0,
        total => {
            let scratch = take_scratch(thread, stopped, tracer, total)?;
            thread.call.edits.scratch.insert(scratch).address
        }
    };

    let (abi, mut registers) = (thread.call.syscall.abi(), stopped.registers()?);
    let original = OriginalArguments(abi, std::array::from_fn(|index| *registers.argument(abi, index)));
    for change in changes {
        *registers.argument(abi, change.arg as usize) = match &change.to {
            Some(To::Data(data)) => {
                memory::write(thread.tid, free, data)?;
                free += room(data);
                free - room(data)
            }
            Some(To::Value(value)) => arch::visible_bits(abi, *value),
            None => continue,
        };
    }
    stopped.set_registers(&registers)?;
    thread.call.edits.original_registers = Some(original);
    Ok(std::array::from_fn(|index| *registers.argument(abi, index)))
}

/// At a call's exit. Returns the result that the program gets.
pub fn undo_edits(thread: &mut Thread, stopped: &Stopped, result: i64) -> Result<i64> {
    let call = &mut thread.call;
    // A signal return loads every register anew.
    if let Some(original) = call.edits.original_registers.take().filter(|_| call.role != Some(Role::SignalReturn)) {
        original.restore(stopped)?;
    }
    // On its 32-bit paths, the kernel may put ENOSYS in place of a skipped call's result.
    if let Some(answer) = call.edits.answer.filter(|&answer| answer != result) {
        stopped.change_registers(|registers| registers.set_result(answer))?;
    }
    Ok(call.edits.answer.unwrap_or(result))
}
