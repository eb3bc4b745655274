//! Gives a call the arguments that an interceptor supplies.

use crate::wire::{ArgumentChange, argument_change::To};
use ptx_tracee::{
    Errno, Family, Result, SpaceState, State, Stopped, Thread,
    arch::{self, Abi, Role},
};

const LEAST_SCRATCH: u64 = 16 << 10;
const ALIGNMENT: usize = 16;

/// Memory that we mapped in the tracee. Below the stack pointer would be cheaper, but goroutines and alternate signal
/// stacks have no room there.
struct Scratch {
    address: u64,
    size: u64,
    user: Thread,
}

#[derive(Default)]
struct ScratchPool(Vec<Scratch>);

impl SpaceState for ScratchPool {
    /// The program may have unmapped what it does not know of.
    fn forked(&self) -> Self {
        Self::default()
    }
}

fn take_scratch(family: &mut Family, stopped: &mut Stopped, abi: Abi, size: u64) -> Result<u64> {
    let (thread, pool) = (stopped.thread().clone(), stopped.thread().space().state::<ScratchPool>());
    // A thread makes one call at a time, and a vfork child that has executed makes none here any more.
    let is_free = |user: &Thread| *user == thread || user.state() == State::Gone || !user.shares_memory_with(&thread);
    let fits = |scratch: &Scratch| scratch.size >= size && abi.visible_bits(scratch.address) == scratch.address;
    if let Some(scratch) = pool.borrow_mut().0.iter_mut().find(|scratch| is_free(&scratch.user) && fits(scratch)) {
        scratch.user = thread;
        return Ok(scratch.address);
    }
    let size = size.max(LEAST_SCRATCH).next_power_of_two();
    let (protection, flags) = (libc::PROT_READ | libc::PROT_WRITE, libc::MAP_PRIVATE | libc::MAP_ANONYMOUS);
    let mmap = arch::number_of(abi, Role::Mmap).ok_or(Errno(libc::ENOSYS))?;
    let address =
        family.inject(stopped, |tracee| tracee.call(mmap, &[0, size, protection as u64, flags as u64, u64::MAX, 0]))?;
    pool.borrow_mut().0.push(Scratch { address, size, user: thread });
    Ok(address)
}

/// `data`, with its pointers into itself made right for `address`.
fn placed_at(address: u64, data: &[u8], pointers: &[u32], word_size: usize) -> Result<Vec<u8>> {
    let mut placed = data.to_vec();
    for &offset in pointers {
        let slot = placed.get_mut(offset as usize..offset as usize + word_size).ok_or(Errno(libc::EINVAL))?;
        let mut word = [0; 8];
        word[..word_size].copy_from_slice(slot);
        slot.copy_from_slice(&address.wrapping_add(u64::from_le_bytes(word)).to_le_bytes()[..word_size]);
    }
    Ok(placed)
}

/// At a call's entry.
pub fn change_arguments(family: &mut Family, stopped: &mut Stopped, changes: &[ArgumentChange]) -> Result<()> {
    let abi = stopped.entry().ok_or(Errno(libc::EINVAL))?.abi;
    let room = |data: &[u8]| (data.len() + 1).next_multiple_of(ALIGNMENT) as u64;
    let sizes = changes.iter().map(|change| if let Some(To::Data(data)) = &change.to { room(data) } else { 0 });
    let mut free = match sizes.sum() {
        0 => 0,
        total => take_scratch(family, stopped, abi, total)?,
    };

    let mut values = [None; 6];
    for change in changes {
        *values.get_mut(change.arg as usize).ok_or(Errno(libc::EINVAL))? = match &change.to {
            Some(To::Data(data)) => {
                stopped.write(free, &placed_at(free, data, &change.pointers, abi.word_size())?)?;
                free += room(data);
                Some(free - room(data))
            }
            Some(To::Value(value)) => Some(abi.visible_bits(*value)),
            None => None,
        };
    }
    stopped.change_arguments(|args| args.iter_mut().zip(values).for_each(|(arg, value)| *arg = value.unwrap_or(*arg)))
}
