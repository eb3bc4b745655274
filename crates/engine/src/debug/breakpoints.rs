//! Adding and removing the user's breakpoints and watchpoints.

use super::{placement::is_watch, program::Program, slots};
use crate::wire::{BreakpointRequest, breakpoint_request::Trigger};
use ptx_symbols::Definition;
use ptx_tracee::{Errno, Failure, Tid, arch, printable};
use std::collections::BTreeSet;

/// Every thread is held. An address is one in the process of `tid`.
pub fn add(program: &mut Program, tid: Tid, mut request: BreakpointRequest) -> Result<(), Failure> {
    request.address = arch::untagged(request.address);
    if request.trigger() != Trigger::Software {
        slots::check_range(request.address, request.size.max(1).into())?;
        let thread = program.debuggees.values().find_map(|debuggee| debuggee.held().ok());
        slots::check_available(&request, program.breakpoints.values(), thread)?;
    }
    let BreakpointRequest { id, address, .. } = request;
    if request.symbol.is_empty() {
        let debuggee = program.find_stopped(tid)?;
        let mut space = debuggee.space.borrow_mut();
        let _ = space.process.refresh(debuggee.thread.proc());
        if !space.process.mapping_at(address).is_some_and(|mapping| mapping.executable || is_watch(&request)) {
            let what = if is_watch(&request) { "memory" } else { "code" };
            return Err(Failure::new("BAD_ADDRESS", format!("there is no {what} at {address:#x}")));
        }
        if !is_watch(&request) && !address.is_multiple_of(arch::INSTRUCTION_ALIGNMENT) {
            return Err(Failure::new("BAD_ADDRESS", format!("no instruction begins at {address:#x}")));
        }
        space.placement.pin(id, address);
    }
    program.breakpoints.insert(id, request.clone());
    apply(program).and_then(|()| check_placed(program, &request)).inspect_err(|_| remove(program, id))
}

fn check_placed(program: &Program, request: &BreakpointRequest) -> Result<(), Failure> {
    if request.symbol.is_empty() {
        let unchangeable = Failure::new("BAD_ADDRESS", format!("the code at {:#x} cannot be changed", request.address));
        return if locate(program, request.id).is_empty() { Err(unchangeable) } else { Ok(()) };
    }
    let mut spaces = program.debuggees.values().map(|debuggee| debuggee.space.borrow());
    match spaces.find_map(|space| space.placement.definition_for(request, &space.process)) {
        None if request.required => {
            let (what, name) =
                (if is_watch(request) { "variable" } else { "function" }, printable(request.symbol.as_bytes()));
            Err(Failure::new("SYMBOL_NOT_FOUND", format!("no file that is loaded defines the {what} {name}")))
        }
        Some(Definition { address, size, .. }) if is_watch(request) => {
            slots::check_range(address, if request.size == 0 { size } else { request.size.into() })
        }
        _ => Ok(()),
    }
}

pub fn remove(program: &mut Program, id: u32) {
    program.hold_all();
    program.breakpoints.remove(&id);
    program.halts.forget_breakpoint(id);
    let _ = apply(program);
}

pub fn locate(program: &Program, id: u32) -> BTreeSet<u64> {
    program.debuggees.values().flat_map(|debuggee| debuggee.space.borrow().addresses_of(id)).collect()
}

/// Makes every stopped thread agree with the program's breakpoints.
pub fn apply(program: &mut Program) -> Result<(), Failure> {
    program.debuggees.values().for_each(|debuggee| debuggee.space.borrow_mut().is_stale = true);
    let outcomes = program.debuggees.values_mut().map(|debuggee| debuggee.bring_up_to_date(&program.breakpoints));
    let refused = outcomes.filter_map(Result::err).filter(|&errno| errno != Errno::DIED).last();
    refused.map_or(Ok(()), |errno| Err(slots::refusal(errno)))
}
