//! Reads and changes a stopped thread: its registers, signals, memory and symbols.

use super::{
    requests::{self, SECCOMP_GET_FILTER},
    schedule::jump,
    space::Space,
    thread::{At, Thread},
};
use crate::{
    arch,
    sys::{self, Errno, Tid, memory, ptrace::Stopped},
    wire::{
        DebugReply, Failure, MappedRange, MemoryRange, Place, SymbolDefinition, Transfer, debug_command::Kind,
        symbol_definition,
    },
};
use ptx_symbols::{Definition, Frame, Mapping, ReadMemory, SymbolKind};

const NT_X86_XSTATE: u64 = 0x202;

pub fn refusal(tid: Tid, action: &str, errno: Errno) -> Failure {
    let code = match errno.0 {
        libc::ESRCH | libc::ENOENT => return Failure::new("THREAD_GONE", format!("thread {tid} has ended")),
        libc::EFAULT => "BAD_ADDRESS",
        libc::EIO | libc::EINVAL => "INVALID_ARGUMENT",
        libc::EPERM | libc::EACCES => "PERMISSION_DENIED",
        libc::EBUSY | libc::ENOSPC => "HARDWARE_EXHAUSTED",
        libc::ENODEV | libc::ENXIO | libc::ENOTSUP => "NOT_SUPPORTED",
        _ => "SYSTEM_ERROR",
    };
    Failure::new(code, format!("cannot {action} in thread {tid}: {errno}"))
}

pub fn inspect(tid: Tid, thread: &mut Thread, kind: Kind, reply: &mut DebugReply) -> Result<(), Failure> {
    let gone = |errno| refusal(tid, "use it", errno);
    // /proc would answer for a thread that has been killed, with nothing.
    let registers = thread.held().and_then(Stopped::registers).map_err(gone)?;
    let shared = thread.space.clone();
    let space = &mut *shared.borrow_mut();
    match kind {
        Kind::Transfer(request) => {
            return transfer(thread, space, &request, reply).map_err(|it| explain(tid, &request, it));
        }
        Kind::ReadMemory(range) => return read(tid, space, &range).map(|data| reply.data = data),
        Kind::WriteMemory(MemoryRange { address, data, .. }) => {
            let store =
                |bytes: &[u8]| memory::write(tid, address, bytes).or_else(|_| memory::overwrite(tid, address, bytes));
            return space.write(address, &data, store).map_err(|_| bad_address("write", address));
        }
        _ => space.process.refresh(tid).map_err(|error| refusal(tid, "read the memory map", error.into()))?,
    }
    let (process, memory): (_, ReadMemory) = (&space.process, &|address, into| memory::read(tid, address, into));
    match kind {
        Kind::FindSymbol(name) => reply.symbols = process.definitions(&name, memory).into_iter().map(symbol).collect(),
        Kind::Describe(address) => reply.places = vec![place(process.describe(address, memory))],
        Kind::Backtrace(limit) => {
            reply.places = process.backtrace(&registers, limit as usize, memory).into_iter().map(place).collect();
        }
        _ => reply.mappings = process.maps().iter().cloned().map(mapped_range).collect(),
    }
    Ok(())
}

fn bad_address(action: &str, address: u64) -> Failure {
    Failure::new("BAD_ADDRESS", format!("cannot {action} the memory at {address:#x}"))
}

fn read(tid: Tid, space: &Space, range: &MemoryRange) -> Result<Vec<u8>, Failure> {
    // In pieces, so that a wild length fails before it is allocated and a string is not read far past its end.
    let piece = if range.string { memory::PAGE_SIZE as usize } else { 1 << 20 };
    let mut data = Vec::new();
    while data.len() < range.length as usize {
        let start = data.len();
        data.resize((start + piece).min(range.length as usize), 0);
        let end = start + space.read(tid, range.address.saturating_add(start as u64), &mut data[start..]);
        if let Some(nul) = data[start..end].iter().position(|&byte| range.string && byte == 0) {
            data.truncate(start + nul);
            break;
        }
        if end < data.len() {
            return Err(bad_address("read", range.address.saturating_add(end as u64)));
        }
    }
    Ok(data)
}

fn transfer(thread: &mut Thread, space: &mut Space, transfer: &Transfer, reply: &mut DebugReply) -> sys::Result<()> {
    let (stopped, Transfer { request, address, data, shared }) = (thread.held()?, transfer);
    let (request, address) = (*request, *address);
    let word = |bytes: &[u8]| bytes.try_into().map(u64::from_ne_bytes).map_err(|_| Errno(libc::EINVAL));
    match request {
        libc::PTRACE_PEEKUSER => reply.data = stopped.peek(request, address)?.to_ne_bytes().into(),
        libc::PTRACE_POKEUSER => stopped.poke(request, address, word(data)?)?,
        libc::PTRACE_PEEKDATA => {
            reply.data = stopped.peek(request, address)?.to_ne_bytes().into();
            space.hide_breakpoints(address, &mut reply.data);
        }
        libc::PTRACE_POKEDATA => space.write(address, data, |bytes| stopped.poke(request, address, word(bytes)?))?,
        libc::PTRACE_SETREGS => set_registers(stopped, address, data)?,
        libc::PTRACE_PEEKSIGINFO => {
            while let Some(info) =
                stopped.queued_signal((reply.data.len() / sys::ptrace::SIGINFO_SIZE) as u64, *shared)?
            {
                reply.data.extend(info.0);
            }
        }
        libc::PTRACE_SETSIGINFO => {
            stopped.store(request, address, data)?;
            // The kernel discards the siginfo unless the thread resumes with the signal in it.
            let signal = stopped.siginfo()?.signal();
            if thread.at == At::Signal && thread.signal != 0 && (1..=64).contains(&signal) {
                thread.signal = signal;
            }
        }
        libc::PTRACE_SETFPREGS | libc::PTRACE_SETREGSET | libc::PTRACE_SETSIGMASK | requests::SET_THREAD_AREA => {
            stopped.store(request, address, data)?;
        }
        // There is no such filter.
        SECCOMP_GET_FILTER => match stopped.load(request, address) {
            Err(Errno(libc::ENOENT | libc::EINVAL)) => {}
            filter => reply.data = filter?,
        },
        _ => reply.data = stopped.load(request, address)?,
    }
    if request == libc::PTRACE_GETREGSET && address == NT_X86_XSTATE {
        reply.xstate_offsets =
            (0..8).map(|n| if n < 2 { 0 } else { std::arch::x86_64::__cpuid_count(13, n).ebx }).collect();
    }
    Ok(())
}

/// `changed` has a bit for each word of `new` that counts.
fn set_registers(stopped: &Stopped, changed: u64, new: &[u8]) -> sys::Result<()> {
    let old = stopped.registers()?;
    let mut bytes = arch::registers_to_bytes(old);
    for (index, (word, new)) in bytes.as_chunks_mut::<8>().0.iter_mut().zip(new.as_chunks().0).enumerate() {
        *word = if changed >> index & 1 != 0 { *new } else { *word };
    }
    let mut registers = arch::registers_from_bytes(&bytes).ok_or(Errno(libc::EINVAL))?;
    let address = std::mem::replace(&mut registers.rip, old.rip);
    jump(&mut registers, address);
    // The kernel sets them one by one, and stops at the first that it refuses.
    stopped.set_registers(&registers).inspect_err(|_| _ = stopped.set_registers(&old))
}

fn explain(tid: Tid, transfer: &Transfer, errno: Errno) -> Failure {
    let action = match (transfer.request, errno.0) {
        (libc::PTRACE_PEEKDATA, libc::EIO | libc::EFAULT) => return bad_address("read", transfer.address),
        (libc::PTRACE_POKEDATA, libc::EIO | libc::EFAULT) => return bad_address("write", transfer.address),
        (libc::PTRACE_GETSIGINFO | libc::PTRACE_SETSIGINFO, libc::EINVAL) => {
            return Failure::new("WRONG_STOP", format!("thread {tid} has no siginfo at this stop"));
        }
        // Not a bad pointer, but an XSAVE area of another size.
        (libc::PTRACE_SETREGSET, libc::EFAULT) => return refusal(tid, "write the register set", Errno(libc::EINVAL)),
        (libc::PTRACE_PEEKUSER | libc::PTRACE_POKEUSER, _) => {
            format!("use offset {} of the USER area", transfer.address)
        }
        (libc::PTRACE_GETREGSET | libc::PTRACE_SETREGSET, _) => format!("use register set {:#x}", transfer.address),
        (requests::GET_THREAD_AREA | requests::SET_THREAD_AREA, _) => format!("use TLS entry {}", transfer.address),
        (SECCOMP_GET_FILTER, _) => "read seccomp filters (that takes CAP_SYS_ADMIN, and an unfiltered debugger)".into(),
        (libc::PTRACE_SETREGS | libc::PTRACE_SETFPREGS, _) => "set the registers to those values".into(),
        (request, _) => format!("make ptrace request {request:#x}"),
    };
    refusal(tid, &action, errno)
}

fn place(Frame { address, module, module_offset, symbol, symbol_offset, file, line }: Frame) -> Place {
    Place { address, module, module_offset, symbol, symbol_offset, file, line }
}

fn mapped_range(mapping: Mapping) -> MappedRange {
    let Mapping { start, end, readable, writable, executable, shared, offset, path, deleted, .. } = mapping;
    MappedRange { start, end, readable, writable, executable, shared, offset, path, deleted }
}

fn symbol(Definition { address, size, kind, module }: Definition) -> SymbolDefinition {
    let kind = match kind {
        SymbolKind::Function => symbol_definition::Kind::Function,
        SymbolKind::Indirect => symbol_definition::Kind::Indirect,
        SymbolKind::Data => symbol_definition::Kind::Data,
    };
    SymbolDefinition { address, size, kind: kind.into(), module }
}
