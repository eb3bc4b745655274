//! Makes calls of our own inside a stopped thread, and leaves it as it was.

use crate::{
    arch::{Registers, SyscallRegisters, calls::is_error},
    link::waiter::Waiter,
    sys::{
        Errno, Result,
        ptrace::{Resume, SIGINFO_SIZE, Stopped, SyscallInfo},
        wait::{Change, Stop},
    },
    wire::Abi,
};

/// What a thread was run past on the way, for the tracer to make up for.
#[derive(Default)]
pub struct Passed {
    /// The siginfo of each signal that was delivered.
    pub signals: Vec<[u8; SIGINFO_SIZE]>,
    pub group_stop: bool,
}

/// What an injection needs of the tracer.
pub struct Supervision<'a> {
    pub waiter: &'a mut Waiter,
    pub passed: &'a mut Passed,
}

pub struct Injector<'a> {
    stopped: &'a Stopped,
    tracer: Supervision<'a>,
    abi: Abi,
    saved: Registers,
    /// The end of the syscall instruction that the calls go through.
    after: u64,
    is_at_entry: bool,
}

/// Where the thread is stopped.
#[derive(Clone, Copy)]
pub enum Origin {
    /// At a call's entry, to which it is brought back.
    Entry,
    /// Between calls, with a signal that it is not to get. This is the end of a syscall instruction to use.
    Elsewhere(u64),
}

impl<'a> Injector<'a> {
    /// Signals are blocked meanwhile, so that no handler runs in between.
    pub fn run<T>(
        stopped: &'a Stopped,
        tracer: Supervision<'a>,
        abi: Abi,
        origin: Origin,
        work: impl FnOnce(&mut Self) -> Result<T>,
    ) -> Result<T> {
        let (saved, mask) = (stopped.registers()?, stopped.signal_mask()?);
        let (after, began_at_entry) = match origin {
            Origin::Entry => (saved.instruction_pointer(), true),
            Origin::Elsewhere(after) => (after, false),
        };
        stopped.set_signal_mask(!0)?;
        let mut this = Self { stopped, tracer, abi, saved, after, is_at_entry: began_at_entry };
        let outcome = work(&mut this);
        if matches!(outcome, Err(Errno::DIED)) {
            return outcome;
        }
        if began_at_entry && !this.is_at_entry {
            let mut registers = saved;
            registers.aim_at_syscall(after, saved.call().map_or(-1, |(_, number)| number));
            stopped.set_registers(&registers)?;
            this.run_until(|info| matches!(info, SyscallInfo::Entry(_)).then_some(0))?;
        }
        stopped.set_registers(&saved)?;
        stopped.set_signal_mask(mask)?;
        outcome
    }

    pub fn call(&mut self, number: impl Into<i64>, args: &[u64]) -> Result<u64> {
        let (mut registers, number) = (self.saved, number.into() as i32);
        if std::mem::take(&mut self.is_at_entry) {
            registers.set_number(number);
        } else {
            registers.aim_at_syscall(self.after, number);
        }
        for (index, &value) in args.iter().enumerate() {
            *registers.argument(self.abi, index) = value;
        }
        self.stopped.set_registers(&registers)?;
        match self.run_until(|info| if let SyscallInfo::Exit(result) = info { Some(result) } else { None })? {
            result if is_error(result) => Err(Errno(-result as i32)),
            result => Ok(crate::arch::visible_bits(self.abi, result as u64)),
        }
    }

    fn run_until(&mut self, arrived: impl Fn(SyscallInfo) -> Option<i64>) -> Result<i64> {
        let mut signal = 0;
        loop {
            self.stopped.resume_briefly(Resume::ToSyscall, std::mem::take(&mut signal))?;
            let change = self.tracer.waiter.next_of(self.stopped.tid()).ok_or(Errno::DIED)?;
            match change {
                Change::Stopped(_, stop) if !change.ends_thread() => match stop {
                    Stop::Syscall => {
                        if let Some(result) = arrived(self.stopped.syscall_info()?) {
                            return Ok(result);
                        }
                    }
                    // SIGSTOP, which cannot be blocked.
                    Stop::SignalDelivery(number) => {
                        self.tracer.passed.signals.push(self.stopped.signal_info()?);
                        signal = number;
                    }
                    Stop::Group(_) => self.tracer.passed.group_stop = true,
                    Stop::Interrupt | Stop::Event(_) => {}
                },
                _ => {
                    self.tracer.waiter.defer(change);
                    return Err(Errno::DIED);
                }
            }
        }
    }
}
