//! Gets a thread past an instruction that it cannot simply be resumed over: one that has a breakpoint, which is lifted
//! for a moment, or a watch that blocks it, or one that must not be stepped. Every other thread is held meanwhile, so
//! that none can pass unseen.

use super::{debuggee::Debuggee, halts::Halts, program::Program, space, stops, traps, watches::Watches};
use crate::wire::{Halt, HaltKind};
use ptx_tracee::{
    Errno, Excursion, Family, Result, Resume, Stop, Stopped, Thread,
    arch::{self, BREAKPOINT, LONGEST_INSTRUCTION, Passage, Registers, Trap},
};

/// Where the instruction has left the thread.
enum Arrival {
    Past,
    InSyscall,
    /// With a signal that is the program's.
    Faulted(i32),
}

/// For a thread that is stopped, and is to run as `how` says.
pub fn is_needed(debuggee: &Debuggee, how: Resume) -> bool {
    let resists_stepping = |stopped: &Stopped| {
        let Some(registers) = stopped.registers().ok().filter(|it| it.restart_site().is_none()) else { return false };
        !stopped.is_inside_call() && matches!(passage(debuggee, stopped, &registers), Passage::Unstepped(_))
    };
    debuggee.held().is_ok_and(|stopped| debuggee.passed.is_some() || how.steps() && resists_stepping(stopped))
}

fn passage(debuggee: &Debuggee, stopped: &Stopped, registers: &Registers) -> Passage {
    let space = debuggee.space.borrow();
    arch::passage(registers.instruction_pointer(), registers.abi(), &|address, into| space.read(stopped, address, into))
}

pub fn step_over(program: &mut Program, thread: &Thread, how: Resume) -> Result<()> {
    let debuggee = program.debuggees.get_mut(thread).ok_or(Errno::DIED)?;
    let (passed, mut registers) = (debuggee.passed.take(), debuggee.held()?.registers()?);
    let address = registers.instruction_pointer();
    let has_breakpoint = debuggee.space.borrow().roles_at(address).is_some();
    let may_be_blocked = arch::WATCHES_BLOCK && !debuggee.loaded_slots.is_empty();
    if passed.is_some() && (passed != Some(address) || !has_breakpoint && !may_be_blocked) {
        return Ok(());
    }
    let (stopped, mut code) = (debuggee.held()?, [0; LONGEST_INSTRUCTION]);
    debuggee.space.borrow().read(stopped, address, &mut code);
    let write_word = |address, word: u64| stopped.write(address, &word.to_ne_bytes()).is_ok();
    if !how.steps()
        && debuggee.loaded_slots.is_empty()
        && let Some(after) = arch::emulate_prologue(&code, registers, write_word)
    {
        return stopped.set_registers(&after);
    }
    if has_breakpoint && debuggee.loaded_slots.iter().any(|slot| slot.watch.address == address) {
        registers.pass_hardware_breakpoint();
        stopped.set_registers(&registers)?;
    }
    if has_breakpoint && stopped.overwrite(address, &code[..BREAKPOINT.len()]).is_err() {
        // The breakpoint cannot be lifted, so the program is to get its trap, and not hit it forever.
        return on_arrival(debuggee, &mut program.halts, Arrival::Faulted(libc::SIGTRAP), 0, how);
    }

    let passage = passage(debuggee, stopped, &registers);
    let outcome = run_instruction(&mut program.family, debuggee, passed, passage, how);
    if has_breakpoint {
        // If the thread was killed, another process may live on in the same memory.
        let sharers = program.debuggees.values().filter(|other| other.thread.shares_memory_with(thread));
        sharers.filter_map(|other| other.held().ok()).any(|stopped| stopped.overwrite(address, &BREAKPOINT).is_ok());
    }
    let (arrival, watch_hits) = outcome?;
    on_arrival(program.debuggees.get_mut(thread).ok_or(Errno::DIED)?, &mut program.halts, arrival, watch_hits, how)
}

/// Also returns the watches that the instruction hit. A hardware breakpoint at `passed` has been reported already.
fn run_instruction(
    family: &mut Family,
    debuggee: &mut Debuggee,
    passed: Option<u64>,
    passage: Passage,
    how: Resume,
) -> Result<(Arrival, u64)> {
    // If it dies on the way, it is no longer stopped.
    let mut stopped = debuggee.stopped.take().ok_or(Errno::DIED)?;
    let mut excursion = family.begin_excursion(&mut stopped)?;
    let ends = match &passage {
        Passage::Repeats(next) => std::slice::from_ref(next),
        Passage::Unstepped(ends) => ends,
        Passage::Step | Passage::EnterSyscall => &[],
    };
    let goals: Vec<_> =
        ends.iter().filter_map(|&end| Some((end, space::plant(excursion.stopped, end).ok()?))).collect();
    let leg = match passage {
        Passage::EnterSyscall if how.emulates() => Resume::Emulate,
        Passage::EnterSyscall => Resume::ToSyscall,
        _ if !goals.is_empty() && goals.len() == ends.len() => Resume::Continue,
        _ => Resume::Step,
    };
    let mut watches = Watches::new(debuggee.watches());
    if let Some(address) = passed {
        watches.lift(excursion.stopped, watches.breakpoints_at(address))?;
    }
    let outcome = run_leg(&mut excursion, &mut watches, leg)?;
    watches.put_back(excursion.stopped)?;
    goals.iter().try_for_each(|(address, original)| excursion.stopped.overwrite(*address, original))?;
    excursion.end(std::mem::take(&mut debuggee.signal))?;
    debuggee.stopped = Some(stopped);
    Ok(outcome)
}

/// With `Resume::Continue`, the thread runs to a breakpoint that has been planted for the occasion.
fn run_leg(excursion: &mut Excursion, watches: &mut Watches, leg: Resume) -> Result<(Arrival, u64)> {
    let (mut watch_hits, has_goal) = (0, leg == Resume::Continue);
    loop {
        let info = match excursion.run(leg)? {
            Stop::SignalDelivery { info, .. } => info,
            Stop::Interrupt => return Ok((Arrival::Past, watch_hits | watches.take_hits(excursion.stopped)?)),
            _ => return Ok((Arrival::InSyscall, watch_hits)),
        };
        let trap = arch::trap_of(&info).filter(|_| info.signal() == libc::SIGTRAP);
        let hits = if trap.is_some() { watches.take_hits(excursion.stopped)? } else { 0 };
        watch_hits |= hits;
        let arrival = match (trap, has_goal) {
            (Some(Trap::Watch), _) if arch::WATCHES_BLOCK && hits != 0 => {
                watches.lift(excursion.stopped, hits)?;
                continue;
            }
            // A watchpoint interrupts an instruction that repeats, which is not over yet.
            (Some(Trap::Watch), true) if !arch::WATCHES_BLOCK => continue,
            (Some(Trap::BreakpointInstruction), true) => {
                excursion.stopped.change_registers(|registers| {
                    registers.set_instruction_pointer(arch::breakpoint_before(registers.instruction_pointer()))
                })?;
                Arrival::Past
            }
            // The instruction was the program's own breakpoint, or the program steps itself.
            (None | Some(Trap::BreakpointInstruction), _) | (_, true) => Arrival::Faulted(info.signal()),
            (Some(_), false) => Arrival::Past,
        };
        return Ok((arrival, watch_hits));
    }
}

fn on_arrival(
    debuggee: &mut Debuggee,
    halts: &mut Halts,
    arrival: Arrival,
    watch_hits: u64,
    how: Resume,
) -> Result<()> {
    traps::note_watches(debuggee, halts, watch_hits);
    match arrival {
        Arrival::Past if how.steps() && watch_hits == 0 => _ = halts.note(debuggee, HaltKind::Step, Halt::default()),
        Arrival::InSyscall if how == Resume::ToSyscall || how.emulates() => stops::take_in(debuggee, halts)?,
        Arrival::Past | Arrival::InSyscall => {}
        Arrival::Faulted(signal) => {
            debuggee.signal = signal;
            halts.note_signal(debuggee, signal);
        }
    }
    Ok(())
}
