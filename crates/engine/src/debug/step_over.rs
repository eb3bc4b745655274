//! Gets a thread past an instruction that it cannot simply be resumed over: one that has a breakpoint, which is lifted
//! for a moment, or one that would show the program that it is being stepped. Every other thread is held meanwhile, so
//! that none can pass unseen.

use super::{debuggee::Debuggee, halts::Halts, program::Program, space, stops, traps};
use crate::wire::{Halt, HaltKind};
use ptx_tracee::{
    Errno, Excursion, Family, Result, Resume, Stop, Stopped, Thread,
    arch::{self, BREAKPOINT, LONGEST_INSTRUCTION, Passage, Trap},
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
    let reveals_stepping = |stopped: &Stopped| {
        let Some(registers) = stopped.registers().ok().filter(|it| it.restart_site().is_none()) else { return false };
        let mut code = [0; LONGEST_INSTRUCTION];
        stopped.read_unprotected(registers.instruction_pointer(), &mut code);
        !stopped.is_inside_call() && matches!(arch::passage(&code, registers.abi()), Passage::RevealsStepping(_))
    };
    debuggee.held().is_ok_and(|stopped| debuggee.passed.is_some() || how.steps() && reveals_stepping(stopped))
}

pub fn step_over(program: &mut Program, thread: &Thread, how: Resume) -> Result<()> {
    let debuggee = program.debuggees.get_mut(thread).ok_or(Errno::DIED)?;
    let (passed, mut registers) = (debuggee.passed.take(), debuggee.held()?.registers()?);
    let address = registers.instruction_pointer();
    let has_breakpoint = debuggee.space.borrow().roles_at(address).is_some();
    if passed.is_some() && (passed != Some(address) || !has_breakpoint) {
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

    let passage = arch::passage(&code, registers.abi());
    let outcome = run_instruction(&mut program.family, debuggee, address, passage, how);
    if has_breakpoint {
        // If the thread was killed, another process may live on in the same memory.
        let sharers = program.debuggees.values().filter(|other| other.thread.shares_memory_with(thread));
        sharers.filter_map(|other| other.held().ok()).any(|stopped| stopped.overwrite(address, &BREAKPOINT).is_ok());
    }
    let (arrival, watch_hits) = outcome?;
    on_arrival(program.debuggees.get_mut(thread).ok_or(Errno::DIED)?, &mut program.halts, arrival, watch_hits, how)
}

/// Also returns the watches that the instruction hit.
fn run_instruction(
    family: &mut Family,
    debuggee: &mut Debuggee,
    address: u64,
    passage: Passage,
    how: Resume,
) -> Result<(Arrival, u64)> {
    // If it dies on the way, it is no longer stopped.
    let mut stopped = debuggee.stopped.take().ok_or(Errno::DIED)?;
    let mut excursion = family.begin_excursion(&mut stopped)?;
    let next = match passage {
        Passage::Repeats(length) | Passage::RevealsStepping(length) => {
            space::plant(excursion.stopped, address + length).ok().map(|original| (address + length, original))
        }
        Passage::Step | Passage::EnterSyscall => None,
    };
    let leg = match passage {
        Passage::EnterSyscall if how.emulates() => Resume::Emulate,
        Passage::EnterSyscall => Resume::ToSyscall,
        _ if next.is_some() => Resume::Continue,
        _ => Resume::Step,
    };
    let outcome = run_leg(&mut excursion, debuggee, leg, next.map(|(address, _)| address))?;
    next.map(|(address, original)| excursion.stopped.overwrite(address, &original)).transpose()?;
    excursion.end(std::mem::take(&mut debuggee.signal))?;
    debuggee.stopped = Some(stopped);
    Ok(outcome)
}

/// `goal` has a breakpoint for the occasion.
fn run_leg(excursion: &mut Excursion, debuggee: &Debuggee, leg: Resume, goal: Option<u64>) -> Result<(Arrival, u64)> {
    let mut watch_hits = 0;
    loop {
        let info = match excursion.run(leg)? {
            Stop::SignalDelivery { info, .. } => info,
            Stop::Interrupt => return Ok((Arrival::Past, traps::take_watch_hits(excursion.stopped, debuggee)?)),
            _ => return Ok((Arrival::InSyscall, watch_hits)),
        };
        let trap = arch::trap_of(info.code()).filter(|_| info.signal() == libc::SIGTRAP);
        if trap.is_some() {
            watch_hits |= traps::take_watch_hits(excursion.stopped, debuggee)?;
        }
        let arrival = match (trap, goal) {
            // A watchpoint interrupts an instruction that repeats, which is not over yet.
            (Some(Trap::Watch), Some(_)) => continue,
            (Some(Trap::BreakpointInstruction), Some(goal)) => {
                excursion.stopped.change_registers(|registers| registers.set_instruction_pointer(goal))?;
                Arrival::Past
            }
            // The instruction was the program's own breakpoint, or the program steps itself.
            (None | Some(Trap::BreakpointInstruction), _) | (_, Some(_)) => Arrival::Faulted(info.signal()),
            (Some(_), None) => Arrival::Past,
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
