//! Takes a stopped thread out of a trampoline or the stub, and puts it where it would be had it never gone in:
//! before the program's own syscall instruction, or after it. Signal handlers and unwinders never see our code.

use super::draining::Outcome;
use crate::{
    arch::{Registers, SYSCALL_INSTRUCTION_SIZE, SyscallRegisters, calls::ERESTART_RESTARTBLOCK},
    fast::{
        layout::*,
        ring::Ring,
        stub::{self, Phase},
    },
    sys::{Result, ptrace::Stopped},
    trace::{Next, Tracer, thread::Thread},
};

const TRAP_TRACE: i32 = 2;

/// Where a thread was found.
#[derive(Clone, Copy, PartialEq)]
pub enum Found {
    InProgram,
    /// Having run only the jump that we put in, to this address.
    AtTrampolineStart(u64),
    /// With the end of the program's syscall instruction.
    InStub(u64),
}

fn restore(registers: &mut Registers, ring: &Ring, phase: Phase) {
    let saved = |index: usize| ring.control(SAVED + 8 * index);
    [registers.rbx, registers.rbp, registers.r12, registers.r13, registers.r14, registers.r15, registers.rsp] =
        std::array::from_fn(saved);
    [registers.rdi, registers.rsi, registers.rdx] = std::array::from_fn(|index| ring.control(ARGS + 8 * index));
    if phase > Phase::SavingFlags {
        registers.eflags = ring.control(FLAGS);
    }
}

impl Tracer {
    /// The thread's ring has been read up to the call in progress.
    pub(in crate::trace) fn evacuate(&mut self, thread: &mut Thread, stopped: &Stopped) -> Result<Found> {
        if !thread.space.borrow().fast.has_stub {
            return Ok(Found::InProgram);
        }
        let mut registers = stopped.registers()?;
        let address = registers.rip;
        match (stub::phase_at(address), self.fast.lane_of(thread.tid)) {
            (Some(Phase::Saving), _) => registers.rip = registers.r11,
            (Some(phase), Some(lane)) => return self.leave_stub(thread, stopped, registers, lane, phase),
            _ => {
                let space = &thread.space.borrow().fast;
                let Some(original) = space.original_address(address) else { return Ok(Found::InProgram) };
                registers.rip = original;
                stopped.set_registers(&registers)?;
                return Ok(if space.is_trampoline_start(address) {
                    Found::AtTrampolineStart(address)
                } else {
                    Found::InProgram
                });
            }
        }
        stopped.set_registers(&registers)?;
        Ok(Found::InStub(registers.rip + SYSCALL_INSTRUCTION_SIZE))
    }

    fn leave_stub(
        &mut self,
        thread: &mut Thread,
        stopped: &Stopped,
        mut registers: Registers,
        lane: usize,
        phase: Phase,
    ) -> Result<Found> {
        let ring = &self.fast.lanes[lane].ring;
        let (site, number) = (ring.control(SITE), ring.control(NUMBER));
        let after = site.wrapping_add(SYSCALL_INSTRUCTION_SIZE);
        let is_uncommitted = ring.control(POSITION) & STATE_BITS != 0;
        restore(&mut registers, ring, phase);

        let result = match phase {
            Phase::Saving | Phase::SavingFlags | Phase::BeforeCall => {
                registers.rax = number;
                None
            }
            // The kernel may have put restart_syscall in rax, and then the call has been made once already.
            Phase::AtCall => (registers.rax as i32 != number as i32).then_some(-ERESTART_RESTARTBLOCK),
            // orig_rax stays, so that the kernel restarts an interrupted call, at the program's instruction.
            Phase::Returned => Some(registers.result()),
            Phase::AfterCall => {
                registers.skip_call(ring.control(RESULT) as i64);
                is_uncommitted.then_some(registers.result())
            }
        };
        registers.rip = if phase <= Phase::AtCall { site } else { after };
        (registers.rcx, registers.r11) = (after, registers.eflags);
        stopped.set_registers(&registers)?;

        if let Some(result) = result {
            if result == -ERESTART_RESTARTBLOCK {
                thread.interrupted_call = Some(number as i32);
            }
            self.report_call_in_progress(lane, Outcome::Returned(result));
        }
        self.fast.lanes[lane].ring.rewind();
        Ok(Found::InStub(after))
    }

    /// The stub has made its call, and asks us to finish the record.
    pub(in crate::trace) fn answer_doorbell(&mut self, thread: &mut Thread, stopped: &Stopped) -> Result<Next> {
        self.evacuate(thread, stopped)?;
        self.arm_ring(thread, stopped, false)?;
        Ok(Next::Run(0))
    }

    /// Returns whether the signal is the program's. If not, it arose from our code, and must not be delivered.
    pub(in crate::trace) fn fast_signal(
        &mut self,
        thread: &mut Thread,
        stopped: &Stopped,
        signal: i32,
        code: i32,
    ) -> Result<bool> {
        match (self.evacuate(thread, stopped)?, signal) {
            // A bad pointer in an argument. The thread now goes on to let the kernel judge it.
            (Found::InStub(after), libc::SIGSEGV | libc::SIGBUS) if code > 0 => {
                self.undo_fault(thread, stopped, signal, after)?;
                Ok(false)
            }
            // A program that single-steps itself would never get past the jump.
            (Found::AtTrampolineStart(address), libc::SIGTRAP) if code == TRAP_TRACE => {
                stopped.change_registers(|registers| registers.rip = address)?;
                Ok(false)
            }
            _ => {
                // A handler changes the signal mask.
                self.fast.suspend(thread.tid);
                thread.fast.fault_actions.note_delivery(signal);
                Ok(true)
            }
        }
    }
}
