//! Points a thread at its ring, in whichever way this processor's stub finds it.

use ptx_tracee::{
    Errno, Result, Stopped, SyscallEntry, Thread,
    arch::{Registers, Role, fast::RING_FINDER, stub_layout::*},
    seccomp,
};

/// The first entry of the table of owners. It tells the table from whatever the program may have mapped over it.
const MARK: u32 = u32::from_le_bytes(*b"ptx!");
const NO_OWNER: u32 = u32::MAX;
const ENTRY_SIZE: usize = size_of::<u32>();

/// Zero if the thread has none. Anything but a ring's address if the program uses the register itself.
pub fn ring_of(stopped: &Stopped) -> Result<u64> {
    match RING_FINDER {
        RingFinder::Register { get, .. } => Ok(get(&stopped.registers()?)),
        RingFinder::ThreadId { .. } => {
            let Some(owners) = read_owners(stopped).filter(|owners| owners[0] == MARK) else { return Ok(0) };
            let id = id_of(stopped.thread())?;
            Ok(owners.iter().position(|&owner| owner == id).map_or(0, |index| REGION + index as u64 * RING_SLOT))
        }
    }
}

/// The same, if the registers tell.
pub fn ring_in(registers: &Registers) -> Option<u64> {
    if let RingFinder::Register { get, .. } = RING_FINDER { Some(get(registers)) } else { None }
}

/// At none, for zero.
pub fn point(stopped: &Stopped, address: u64) -> Result<()> {
    if let RingFinder::Register { set, .. } = RING_FINDER {
        return stopped.change_registers(|registers| set(registers, address));
    }
    let (before, id) = (read_owners(stopped).ok_or(Errno(libc::EFAULT))?, id_of(stopped.thread())?);
    let mut owners: Vec<u32> = before.iter().map(|&owner| if owner == id { NO_OWNER } else { owner }).collect();
    if address != 0 {
        let index = ((address - REGION) / RING_SLOT) as usize;
        // The stub searches no further than a zero.
        owners[..index].iter_mut().filter(|owner| **owner == 0).for_each(|owner| *owner = NO_OWNER);
        (owners[0], owners[index]) = (MARK, id);
    }
    // One word at a time, since other threads may be searching.
    let changed = (0..owners.len()).filter(|&index| owners[index] != before[index]);
    let writes: Vec<_> = changed.map(|index| (OWNERS + index * ENTRY_SIZE, owners[index].to_ne_bytes())).collect();
    stopped.overwrite_all(writes.iter().map(|(offset, bytes)| (REGION + *offset as u64, &bytes[..])))
}

fn read_owners(stopped: &Stopped) -> Option<Vec<u32>> {
    let bytes = stopped.read_array::<{ (RING_SLOTS as usize + 1) * ENTRY_SIZE }>(REGION + OWNERS as u64)?;
    Some(bytes.as_chunks().0.iter().map(|&entry| u32::from_ne_bytes(entry)).collect())
}

/// What gettid gives the thread, in its own pid namespace.
fn id_of(thread: &Thread) -> Result<u32> {
    let status = thread.proc().status().ok_or(Errno(libc::ENOENT))?;
    let innermost = status.field("NSpid").split_whitespace().next_back().and_then(|id| id.parse().ok());
    Ok(innermost.unwrap_or(thread.tid() as u32))
}

/// The end of the instruction by which the stub asks which thread it runs in, if it does.
pub fn question() -> Option<u64> {
    if let RingFinder::ThreadId { question } = RING_FINDER { Some(question()) } else { None }
}

/// The call that can read or set the ring's register, and the first arguments with which it does.
pub fn register_call() -> Option<(i64, &'static [u64])> {
    if let RingFinder::Register { call, .. } = RING_FINDER { Some(call) } else { None }
}

/// Whether the patches must come out before this call, so that no thread asks for its id any more. The program's own
/// filter could kill for that. And a process that is not dumpable has children whose patches are out of our reach.
pub fn is_ruled_out_by(entry: &SyscallEntry) -> bool {
    let hides_memory =
        entry.role() == Some(Role::Prctl) && entry.args[0] as i32 == libc::PR_SET_DUMPABLE && entry.args[1] == 0;
    (hides_memory || seccomp::request_in(entry.role(), &entry.args).is_some()) && question().is_some()
}

/// Whether the stub could take one for the other: they share their memory, and in two pid namespaces may share an id.
pub fn may_confuse(parent: &Thread, child: &Thread) -> bool {
    let is_other_process = child.pid() != parent.pid() && child.shares_memory_with(parent);
    question().is_some() && is_other_process && child.proc().link("ns/pid") != parent.proc().link("ns/pid")
}
