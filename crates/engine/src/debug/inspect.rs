//! Reads and changes a stopped thread: its memory and symbols.

use super::{
    debuggee::Debuggee,
    failures::{bad_address, refusal},
    space::Space,
    transfer,
};
use crate::wire::{
    DebugReply, MappedRange, MemoryRange, Place, ReturnPoint, SymbolDefinition, debug_command::Kind, symbol_definition,
};
use ptx_symbols::{Definition, Frame, ReadMemory, SymbolKind};
use ptx_tracee::{Failure, Stopped, procfs::maps::Mapping, sys::page_size};

pub fn inspect(debuggee: &mut Debuggee, kind: Kind, reply: &mut DebugReply) -> Result<(), Failure> {
    let tid = debuggee.thread.tid();
    let gone = |errno| refusal(tid, "use it", errno);
    // /proc would answer for a thread that has been killed, with nothing.
    let registers = debuggee.held().and_then(Stopped::registers).map_err(gone)?;
    if let Kind::Transfer(request) = kind {
        return transfer::transfer(debuggee, &request, reply);
    }
    let (stopped, space) = (debuggee.held().map_err(gone)?, &mut *debuggee.space.borrow_mut());
    match kind {
        Kind::ReadMemory(range) => return read(stopped, space, &range).map(|data| reply.data = data),
        Kind::WriteMemory(MemoryRange { address, data, .. }) => {
            return space.write(stopped, address, &data).map_err(|_| bad_address("write", address));
        }
        _ => space
            .process
            .refresh(debuggee.thread.proc())
            .map_err(|error| refusal(tid, "read the memory map", error.into()))?,
    }
    let (process, memory): (_, ReadMemory) = (&space.process, &|address, into| stopped.read(address, into));
    match kind {
        Kind::FindSymbol(name) => reply.symbols = process.definitions(&name, memory).into_iter().map(symbol).collect(),
        Kind::Describe(address) => reply.places = vec![place(process.describe(address, memory))],
        Kind::Backtrace(limit) => {
            reply.places = process.backtrace(&registers, limit as usize, memory).into_iter().map(place).collect();
        }
        Kind::FindReturn(_) => {
            let found = process.return_point(&registers, memory);
            reply.return_point = found.map(|(address, stack_pointer)| ReturnPoint { address, stack_pointer });
        }
        _ => reply.mappings = process.maps().iter().cloned().map(mapped_range).collect(),
    }
    Ok(())
}

fn read(stopped: &Stopped, space: &Space, range: &MemoryRange) -> Result<Vec<u8>, Failure> {
    // In pieces, so that a wild length fails before it is allocated and a string is not read far past its end.
    let piece = if range.string { page_size() as usize } else { 1 << 20 };
    let mut data = Vec::new();
    while data.len() < range.length as usize {
        let start = data.len();
        data.resize((start + piece).min(range.length as usize), 0);
        let end = start + space.read(stopped, range.address.saturating_add(start as u64), &mut data[start..]);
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

fn place(Frame { address, module, module_offset, symbol, symbol_offset, file, line }: Frame) -> Place {
    Place { address, module, module_offset, symbol, symbol_offset, file, line }
}

fn mapped_range(mapping: Mapping) -> MappedRange {
    let Mapping { start, end, readable, writable, executable, shared, offset, path, deleted, .. } = mapping;
    MappedRange { start, end, readable, writable, executable, shared, offset, path, deleted }
}

fn symbol(Definition { address, size, kind, module, .. }: Definition) -> SymbolDefinition {
    let kind = match kind {
        SymbolKind::Function => symbol_definition::Kind::Function,
        SymbolKind::Indirect => symbol_definition::Kind::Indirect,
        SymbolKind::Data => symbol_definition::Kind::Data,
    };
    SymbolDefinition { address, size, kind: kind.into(), module }
}
