//! Gets a thread past the breakpoint that it has hit. The real instruction is put back for a moment, during which
//! every other thread is held, so that none can pass unseen.

use super::{
    Debugger,
    errand::{Arrival, Errand},
    instruction::{self, BREAKPOINT, Passage, RESUME_FLAG},
    prologue,
    thread::At,
};
use crate::{
    sys::{self, Tid},
    wire::{Halt, HaltKind, resume::Mode},
};

impl Debugger {
    pub(super) fn step_over(&mut self, tid: Tid) -> sys::Result<()> {
        let thread = self.thread(tid)?;
        let (passed, space) = (thread.passed.take(), thread.space.clone());
        let mut registers = thread.held()?.registers()?;
        let address = registers.rip;
        if passed != Some(address) || space.borrow().roles_at(address).is_none() {
            return Ok(());
        }
        let mut code = [0; instruction::LONGEST];
        space.borrow().read(tid, address, &mut code);
        let mode = thread.wish.map_or(Mode::Continue, |wish| wish.mode);
        thread.mode = mode;
        if !thread.is_stepping()
            && thread.loaded_slots.iter().all(Option::is_none)
            && let Some(after) = prologue::emulate(tid, &code, registers)
        {
            return thread.held()?.set_registers(&after);
        }
        let passage = instruction::passage(&code, ptx_symbols::is_32_bit(&registers));
        if thread.loaded_slots.iter().flatten().any(|slot| slot.address == address) {
            registers.eflags |= RESUME_FLAG;
            thread.held()?.set_registers(&registers)?;
        }

        if self.patch(tid, address, code[0]).is_err() {
            // The breakpoint cannot be lifted, so the program is to get its trap, and not hit it forever.
            return self.on_arrival(tid, Arrival::Fault(libc::SIGTRAP), mode);
        }
        let mut errand = self.begin_errand(tid)?;
        errand.steps_from = Some(address);
        let arrival = match passage {
            Passage::Step => self.run_leg(&mut errand, Mode::Step),
            Passage::RunPast(length) => self.run_to(&mut errand, address + length),
            Passage::EnterSyscall if is_emulating(mode) => self.run_leg(&mut errand, Mode::Emulate),
            Passage::EnterSyscall => self.run_leg(&mut errand, Mode::Syscall),
        };
        // If the thread was killed, another process may live on in the same memory.
        let mut sharers = self.threads.iter().filter(|(_, thread)| std::rc::Rc::ptr_eq(&thread.space, &space));
        sharers.any(|(&sharer, _)| self.patch(sharer, address, BREAKPOINT).is_ok());
        self.on_arrival(tid, arrival?, mode)?;
        self.end_errand(errand)
    }

    fn patch(&self, tid: Tid, address: u64, byte: u8) -> sys::Result<u8> {
        let thread = self.threads.get(&tid).ok_or(sys::Errno::DIED)?;
        thread.space.borrow().memory.patch(thread.held()?, address, |_| Some(byte))
    }

    fn run_to(&mut self, errand: &mut Errand, address: u64) -> sys::Result<Arrival> {
        let original = self.patch(errand.tid, address, BREAKPOINT)?;
        let arrival = loop {
            match self.run_leg(errand, Mode::Continue)? {
                // A watchpoint interrupts a `rep`, which is not over yet.
                Arrival::Trap(libc::TRAP_HWBKPT) => _ = self.note_hardware_hits(errand.tid)?,
                arrival => break arrival,
            }
        };
        self.patch(errand.tid, address, original)?;
        if arrival != Arrival::Trap(libc::SI_KERNEL) {
            return Ok(arrival);
        }
        self.thread(errand.tid)?.held()?.change_registers(|registers| registers.rip = address)?;
        Ok(Arrival::Trap(libc::TRAP_TRACE))
    }

    fn on_arrival(&mut self, tid: Tid, arrival: Arrival, mode: Mode) -> sys::Result<()> {
        let fault = match arrival {
            // The instruction was the program's own int3.
            Arrival::Trap(libc::SI_KERNEL) => libc::SIGTRAP,
            Arrival::Fault(signal) => signal,
            Arrival::Trap(_) => {
                if !self.note_hardware_hits(tid)? && matches!(mode, Mode::Step | Mode::EmulateStep) {
                    self.note(tid, HaltKind::Step, Halt::default());
                }
                return Ok(());
            }
            _ if mode == Mode::Syscall || is_emulating(mode) => return self.on_syscall(tid),
            _ => return self.thread(tid).map(|thread| thread.at = At::SyscallEntry { emulated: false }),
        };
        self.thread(tid)?.signal = fault;
        self.note(tid, HaltKind::Signal, Halt { signal: fault as u32, ..Halt::default() });
        Ok(())
    }
}

fn is_emulating(mode: Mode) -> bool {
    matches!(mode, Mode::Emulate | Mode::EmulateStep)
}
