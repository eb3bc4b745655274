//! The ptrace requests that move data to or from a stopped thread. The SDK knows the structures.

use super::{debuggee::Debuggee, failures};
use crate::wire::{DebugReply, Transfer};
use linux_raw_sys::ptrace::{
    PTRACE_GETREGSET, PTRACE_GETSIGINFO, PTRACE_PEEKDATA, PTRACE_PEEKSIGINFO, PTRACE_PEEKUSR, PTRACE_POKEDATA,
    PTRACE_POKEUSR, PTRACE_SETREGSET, PTRACE_SETSIGINFO,
};
use ptx_tracee::{Errno, Failure, Result, Siginfo, Stopped, Tid, arch};

/// Some architectures lack these two requests. Here they stand for the general registers on all.
const GET_REGISTERS: u32 = 12;
const SET_REGISTERS: u32 = 13;
const SECCOMP_GET_FILTER: u32 = 0x420c;

pub fn transfer(
    debuggee: &mut Debuggee,
    request: &Transfer,
    reply: &mut DebugReply,
) -> std::result::Result<(), Failure> {
    carry_out(debuggee, request, reply).map_err(|errno| explain(debuggee.thread.tid(), request, errno))
}

fn carry_out(debuggee: &mut Debuggee, transfer: &Transfer, reply: &mut DebugReply) -> Result<()> {
    let (stopped, mut space) = (debuggee.stopped.as_mut().ok_or(Errno::DIED)?, debuggee.space.borrow_mut());
    let Transfer { request, address, ref data, shared } = *transfer;
    let malformed = |_| Errno(libc::EINVAL);
    match request {
        PTRACE_PEEKUSR => reply.data = stopped.peek_user(address)?.to_ne_bytes().into(),
        PTRACE_POKEUSR => stopped.poke_user(address, u64::from_ne_bytes(data[..].try_into().map_err(malformed)?))?,
        PTRACE_PEEKDATA => {
            reply.data = vec![0; 8];
            (space.read(stopped, address, &mut reply.data) == 8).then_some(()).ok_or(Errno(libc::EFAULT))?;
        }
        PTRACE_POKEDATA => space.write(stopped, address, data)?,
        GET_REGISTERS => reply.data = stopped.registers()?.to_bytes().into(),
        SET_REGISTERS => set_registers(stopped, address, data)?,
        PTRACE_PEEKSIGINFO => reply.data = stopped.queued_signals(shared).flat_map(|info| info.0).collect(),
        PTRACE_GETSIGINFO => reply.data = stopped.siginfo()?.0.into(),
        PTRACE_SETSIGINFO => {
            stopped.set_siginfo(Siginfo(data[..].try_into().map_err(malformed)?))?;
            // The kernel discards the siginfo unless the thread resumes with the signal in it.
            if debuggee.signal != 0 && (1..=64).contains(&stopped.stop().signal()) {
                debuggee.signal = stopped.stop().signal();
            }
        }
        // There is no such filter.
        SECCOMP_GET_FILTER => match stopped.load(request, address) {
            Err(Errno(libc::ENOENT | libc::EINVAL)) => {}
            filter => reply.data = filter?,
        },
        _ if data.is_empty() => reply.data = stopped.load(request, address)?,
        _ => stopped.store(request, address, data)?,
    }
    if request == PTRACE_GETREGSET {
        reply.component_offsets = arch::register_set_layout(address);
    }
    Ok(())
}

/// `changed` has a bit for each word of `new` that counts.
fn set_registers(stopped: &Stopped, changed: u64, new: &[u8]) -> Result<()> {
    let old = stopped.registers()?;
    let mut bytes = old.to_bytes();
    for (index, (word, new)) in bytes.as_chunks_mut::<8>().0.iter_mut().zip(new.as_chunks().0).enumerate() {
        *word = if changed >> index & 1 != 0 { *new } else { *word };
    }
    let mut registers = old.with_bytes(&bytes).ok_or(Errno(libc::EINVAL))?;
    let address = registers.instruction_pointer();
    if address != old.instruction_pointer() {
        registers.set_instruction_pointer(old.instruction_pointer());
        registers.jump(address);
    }
    // The kernel sets them one by one, and stops at the first that it refuses.
    stopped.set_registers(&registers).inspect_err(|_| _ = stopped.set_registers(&old))
}

fn explain(tid: Tid, &Transfer { request, address, .. }: &Transfer, errno: Errno) -> Failure {
    let action = match (request, errno.0) {
        (PTRACE_PEEKDATA, libc::EIO | libc::EFAULT) => return failures::bad_address("read", address),
        (PTRACE_POKEDATA, libc::EIO | libc::EFAULT) => return failures::bad_address("write", address),
        (PTRACE_GETSIGINFO | PTRACE_SETSIGINFO, libc::EINVAL) => {
            return Failure::new("WRONG_STOP", format!("thread {tid} has no siginfo at this stop"));
        }
        // Not a bad pointer, but a register set of another size.
        (PTRACE_SETREGSET, libc::EFAULT) => {
            return failures::refusal(tid, "write the register set", Errno(libc::EINVAL));
        }
        (PTRACE_PEEKUSR | PTRACE_POKEUSR, _) => format!("use offset {address} of the USER area"),
        (PTRACE_GETREGSET | PTRACE_SETREGSET, _) => format!("use register set {address:#x}"),
        (SECCOMP_GET_FILTER, _) => "read seccomp filters (that takes CAP_SYS_ADMIN, and an unfiltered debugger)".into(),
        _ => arch::describe_request(request, address).unwrap_or_else(|| format!("make ptrace request {request:#x}")),
    };
    failures::refusal(tid, &action, errno)
}
