//! Runs one thread briefly for the engine's own ends, so that the program notices nothing.
//!
//! Signals are blocked meanwhile, and so stay queued in their order. Those that cannot be blocked safely are set aside
//! and sent again. A handler must not run instead: it would see the registers of an injected call, or return to a
//! breakpoint that has been reported already.

use crate::{
    classify,
    inbox::Inbox,
    log,
    stopped::{Stop, Stopped},
    sys::{Result, siginfo::Siginfo, signals::bit},
    thread::{GroupStop, Place, Resent, Resume, State, Wake},
};

/// If one of these is blocked when an instruction raises it, the kernel forgets the program's handler.
pub const FAULTS: u64 = bit(libc::SIGTRAP)
    | bit(libc::SIGSEGV)
    | bit(libc::SIGBUS)
    | bit(libc::SIGILL)
    | bit(libc::SIGFPE)
    | bit(libc::SIGSYS);

pub struct Excursion<'a> {
    inbox: &'a mut Inbox,
    pub stopped: &'a mut Stopped,
    origin: Stop,
    /// The program's own.
    pub(crate) mask: u64,
    are_signals_blocked: bool,
    set_aside: Vec<Siginfo>,
    /// Asked while the thread is blocked in a call. If it says yes, the thread is interrupted.
    pub(crate) is_wanted_back: Box<dyn Fn() -> bool>,
}

impl<'a> Excursion<'a> {
    pub(crate) fn begin(inbox: &'a mut Inbox, stopped: &'a mut Stopped) -> Result<Self> {
        stopped.load_dispatch(Resume::ToSyscall)?;
        let (origin, mask) = (stopped.stop, stopped.signal_mask()?);
        let (set_aside, is_wanted_back) = (Vec::new(), Box::new(|| false));
        Ok(Self { inbox, stopped, origin, mask, are_signals_blocked: false, set_aside, is_wanted_back })
    }

    /// Before the thread first runs. `unblocked` are signals that the excursion itself will raise.
    pub(crate) fn block_signals(&mut self, unblocked: u64) -> Result<()> {
        match std::mem::replace(&mut self.are_signals_blocked, true) {
            true => Ok(()),
            false => self.stopped.set_signal_mask((self.mask | !FAULTS) & !unblocked),
        }
    }

    /// Resumes the thread until it stops for something that it did itself: a call, a trap or a fault.
    pub fn run(&mut self, how: Resume) -> Result<Stop> {
        let steps_from = if how.steps() { Some(self.stopped.registers()?.instruction_pointer()) } else { None };
        let mut signal = 0;
        loop {
            match self.advance(how, std::mem::take(&mut signal))? {
                Stop::Interrupt | Stop::Group(_) => {}
                // It has no handler, and if it were sent again it could overtake a SIGCONT.
                Stop::SignalDelivery { info, .. } if info.signal() == libc::SIGSTOP => {
                    self.inbox.passed_signals.push_back((self.stopped.thread().clone(), info));
                    signal = libc::SIGSTOP;
                }
                Stop::SignalDelivery { info, .. } if !info.is_from_kernel() => {
                    self.set_aside.push(info);
                    // A thread queues only one SIGTRAP, so the program's can stand in for that of the step.
                    let has_stepped =
                        |from| self.stopped.registers().is_ok_and(|now| now.instruction_pointer() != from);
                    if info.signal() == libc::SIGTRAP && steps_from.is_some_and(has_stepped) {
                        self.stopped.stop = Stop::Interrupt;
                        return Ok(Stop::Interrupt);
                    }
                }
                stop => return Ok(stop),
            }
        }
    }

    /// Takes a thread that has been interrupted from a call's exit to a stop from which the kernel restarts calls and delivers signals.
    pub(crate) fn run_to_interrupt(&mut self) -> Result<()> {
        if let Stop::SignalDelivery { info, .. } = self.advance(Resume::Continue, 0)? {
            // In classic mode, another signal can come before our SIGSTOP.
            self.set_aside.push(info);
        }
        Ok(())
    }

    fn advance(&mut self, how: Resume, signal: i32) -> Result<Stop> {
        let thread = self.stopped.thread().clone();
        let resumed = self.stopped.tid().map(|_| self.stopped.order(how, signal))?;
        thread.set_state(State::Running);
        resumed?;
        let status = loop {
            match self.inbox.next_stop_of(&thread)? {
                Some(status) => break status,
                None if (self.is_wanted_back)() => thread.request_stop(),
                None => {}
            }
        };
        self.stopped.renew();
        classify::identify(self.stopped, status, how).inspect_err(|_| thread.set_state(State::Running))?;
        log!("{thread}: on an excursion, at {:x?}", self.stopped.stop);

        let mut ledger = thread.ledger();
        match self.stopped.stop {
            Stop::Interrupt if self.stopped.place == Place::Trap => ledger.group_stop = GroupStop::None,
            Stop::Group(_) if ledger.group_stop == GroupStop::None => ledger.group_stop = GroupStop::Owed,
            _ => {}
        }
        // The kernel forgets that it woke the thread when the thread next looks for signals.
        let lingers = ledger.wake != Wake::None && self.stopped.place == Place::Exit;
        ledger.wake = if lingers { Wake::Lingering } else { Wake::None };
        Ok(self.stopped.stop)
    }

    pub(crate) fn restore_signal_mask(&mut self) -> Result<()> {
        if std::mem::take(&mut self.are_signals_blocked) { self.stopped.set_signal_mask(self.mask) } else { Ok(()) }
    }

    /// The thread stays at the stop that it has come to. `signal`, unless it is zero, is the one that it was to be
    /// resumed with; it comes again as a repeat.
    pub fn end(mut self, signal: i32) -> Result<()> {
        self.restore_signal_mask()?;
        if signal != 0 {
            self.stopped.thread().resend(Resent { signal, info: self.origin.siginfo_of(signal), was_reported: true });
        }
        for info in self.set_aside {
            self.stopped.thread().resend(Resent { signal: info.signal(), info: Some(info), was_reported: false });
        }
        Ok(())
    }
}
