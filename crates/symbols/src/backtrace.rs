//! Walks a thread's stack.

use crate::call_frames::Caller;
use crate::process::{Frame, Process};
use crate::reading::{ReadMemory, read_integer};
use crate::registers::Registers;
use ptx_tracee::arch;
use rustc_hash::FxHashMap;
use std::cell::RefCell;

/// No page is smaller.
const PIECE_SIZE: usize = 4096;

impl Process {
    /// At most `limit` frames of a stopped thread, innermost first. It ends early where the stack makes no sense.
    pub fn backtrace(&self, registers: &arch::Registers, limit: usize, memory: ReadMemory) -> Vec<Frame> {
        let pages = Pages { memory, read: RefCell::default() };
        let stack: ReadMemory = &|address, buffer| pages.read(address, buffer);
        let mut frames = Vec::new();
        let mut current = Caller { registers: Registers::new(registers), interrupted: true };
        let layout = current.registers.layout;
        while frames.len() < limit
            && let Some(address) = current.registers.get(layout.instruction_pointer)
            && (current.interrupted || self.is_code(address.wrapping_sub(1)))
        {
            let inside = address - u64::from(!current.interrupted);
            let caller = self.caller_by_tables(inside, &current, memory, stack);
            // The kernel, not a call, left the address of a signal trampoline.
            let is_trampoline = caller.as_ref().is_some_and(|caller| caller.interrupted);
            frames.push(self.describe_as(address, if is_trampoline { address } else { inside }, memory));
            let Some(caller) = caller.or_else(|| self.guess_caller(&current, stack)) else { break };
            // Only a signal handler can be on another stack. Equal is for a popped return address.
            let [inner, outer] = [&current, &caller].map(|frame| frame.registers.get(layout.stack_pointer));
            if !caller.interrupted && (outer < inner || outer == inner && !current.interrupted) {
                break;
            }
            current = caller;
        }
        frames
    }

    /// The instruction pointer and the stack pointer that a thread will have once its present function has returned.
    pub fn return_point(&self, registers: &arch::Registers, memory: ReadMemory) -> Option<(u64, u64)> {
        let current = Caller { registers: Registers::new(registers), interrupted: true };
        let by_tables = self.caller_by_tables(registers.instruction_pointer(), &current, memory, memory);
        let caller = by_tables.or_else(|| self.guess_caller(&current, memory))?.registers;
        let address = caller.get(caller.layout.instruction_pointer).filter(|&address| self.is_code(address))?;
        Some((address, caller.get(caller.layout.stack_pointer)?))
    }

    fn caller_by_tables(&self, inside: u64, frame: &Caller, memory: ReadMemory, stack: ReadMemory) -> Option<Caller> {
        if let Some(interrupted) = interrupted_by_signal(frame, stack) {
            return Some(interrupted);
        }
        let (module, source) = self.code_at(inside, memory)?;
        module.unwinding(source)?.caller(inside.wrapping_sub(module.bias), &frame.registers, stack)
    }

    /// For code without tables: generated code, or a call through a bad pointer.
    fn guess_caller(&self, frame: &Caller, stack: ReadMemory) -> Option<Caller> {
        let layout = frame.registers.layout;
        let load = |address| read_integer(stack, address, layout.word);
        let is_return_slot = |&slot: &u64| load(slot).is_some_and(|address| self.is_code(arch::unsigned(address)));
        let mut registers = frame.registers.clone();
        let link = layout.link_register.and_then(|link| registers.get(link)).map(arch::unsigned);
        let saved_link =
            || load(registers.get(layout.frame_pointer)?.checked_add(layout.word.into())?).map(arch::unsigned);
        if frame.interrupted && link.is_some_and(|link| self.is_code(link)) && link != saved_link() {
            registers.return_to(link);
            return Some(Caller { registers, interrupted: false });
        }
        let may_be_on_top = frame.interrupted && layout.link_register.is_none();
        let on_top = registers.get(layout.stack_pointer).filter(|slot| may_be_on_top && is_return_slot(slot));
        let slot = on_top.or_else(|| {
            let frame_pointer = registers.get(layout.frame_pointer)?;
            registers.set(layout.frame_pointer, load(frame_pointer));
            frame_pointer.checked_add(layout.word.into()).filter(is_return_slot)
        })?;
        registers.return_to(load(slot));
        registers.set(layout.stack_pointer, slot.checked_add(layout.word.into()));
        Some(Caller { registers, interrupted: false })
    }

    fn is_code(&self, address: u64) -> bool {
        self.mapping_at(address).is_some_and(|mapping| mapping.executable)
    }
}

/// For a frame in a signal trampoline that has no tables.
fn interrupted_by_signal(frame: &Caller, memory: ReadMemory) -> Option<Caller> {
    let (mut registers, layout) = (frame.registers.clone(), frame.registers.layout);
    let (arch::SignalFrame { trampoline, registers_offset }, address) =
        (layout.signal_frame?, registers.get(layout.instruction_pointer)?);
    let mut code = vec![0; trampoline.len()];
    let furthest = if frame.interrupted { trampoline.len() as u64 } else { 0 };
    let mut starts = (address.saturating_sub(furthest)..=address).step_by(arch::INSTRUCTION_ALIGNMENT as usize);
    starts.find(|&start| memory(start, &mut code) == code.len() && code == *trampoline)?;
    let saved = registers.get(layout.stack_pointer)?.checked_add(*registers_offset)?;
    registers.set_all(|number| read_integer(memory, saved.checked_add(number * u64::from(layout.word))?, layout.word));
    Some(Caller { registers, interrupted: true })
}

/// A walk reads many words from a few pages.
struct Pages<'a> {
    memory: ReadMemory<'a>,
    read: RefCell<FxHashMap<u64, Vec<u8>>>,
}

impl Pages<'_> {
    fn read(&self, address: u64, buffer: &mut [u8]) -> usize {
        let offset = address as usize % PIECE_SIZE;
        let mut pages = self.read.borrow_mut();
        let page = pages.entry(address - offset as u64).or_insert_with_key(|&start| {
            let mut page = vec![0; PIECE_SIZE];
            let length = (self.memory)(start, &mut page);
            page.truncate(length);
            page
        });
        match page.get(offset..offset + buffer.len()) {
            Some(bytes) => {
                buffer.copy_from_slice(bytes);
                buffer.len()
            }
            None => (self.memory)(address, buffer),
        }
    }
}
