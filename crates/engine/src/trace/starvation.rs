//! Lets a thread get on with its own code in a storm of timer signals.
//!
//! A stop can take longer than a timer's period. The next signal is then always there before a handler has returned, and
//! the code that the signals interrupt never runs, as it would untraced. So a thread that keeps returning to the same
//! instruction gets a respite: its signals are blocked until its next stop, which comes before it could notice.

use ptx_tracee::{FAULTS, Result, Siginfo, Stopped, Thread, log, sys::signals::bit};
use rustc_hash::FxHashMap;

const FRUITLESS_RETURNS: u32 = 64;
/// In nanoseconds. It ends sooner if the thread makes a call.
const LONGEST_RESPITE: u64 = 1_000_000;

#[derive(Default)]
struct Returns {
    /// The instruction pointer and the stack pointer.
    place: (u64, u64),
    count: u32,
}

struct Respite {
    /// The program's own.
    mask: u64,
    /// Nothing once the thread has been interrupted.
    end: Option<u64>,
}

#[derive(Default)]
pub struct Starvation {
    returns: FxHashMap<Thread, Returns>,
    respites: FxHashMap<Thread, Respite>,
}

fn is_from_timer(info: Siginfo) -> bool {
    info.code() == libc::SI_TIMER
        || info.code() == libc::SI_KERNEL && [libc::SIGALRM, libc::SIGVTALRM, libc::SIGPROF].contains(&info.signal())
}

impl Starvation {
    /// At the exit of a sigreturn. Says whether a respite has begun, and the thread must stop at its next call's entry.
    pub fn on_signal_return(&mut self, stopped: &Stopped, now: u64) -> Result<bool> {
        let (thread, registers) = (stopped.thread(), stopped.registers()?);
        let place = (registers.instruction_pointer(), registers.stack_pointer());
        let returns = self.returns.entry(thread.clone()).or_default();
        *returns = Returns { place, count: if returns.place == place { returns.count + 1 } else { 0 } };
        if returns.count < FRUITLESS_RETURNS {
            return Ok(false);
        }
        returns.count = 0;
        // Signals that were sent to it must all be handled before it goes on, since it may count on that.
        let mask = stopped.signal_mask()?;
        let pending = stopped.queued_signals(false).chain(stopped.queued_signals(true));
        let mut due = pending.filter(|info| mask & bit(info.signal()) == 0).peekable();
        if due.peek().is_none() || !due.all(is_from_timer) {
            return Ok(false);
        }
        log!("{thread}: is starved by a timer, and gets a respite");
        stopped.set_signal_mask(mask | !FAULTS)?;
        self.respites.insert(thread.clone(), Respite { mask, end: Some(now + LONGEST_RESPITE) });
        Ok(true)
    }

    pub fn has_respite(&self, thread: &Thread) -> bool {
        self.respites.contains_key(thread)
    }

    /// Before anything else is done at a stop. Says whether that has ended a respite.
    pub fn on_stop(&mut self, stopped: &Stopped) -> Result<bool> {
        let Some(respite) = self.respites.remove(stopped.thread()) else { return Ok(false) };
        stopped.set_signal_mask(respite.mask).map(|()| true)
    }

    pub fn next_end(&self) -> Option<u64> {
        self.respites.values().filter_map(|respite| respite.end).min()
    }

    pub fn end_respites(&mut self, now: u64) {
        for (thread, respite) in &mut self.respites {
            respite.end.take_if(|end| *end <= now).inspect(|_| thread.interrupt());
        }
    }

    pub fn forget(&mut self, thread: &Thread) {
        self.returns.remove(thread);
        self.respites.remove(thread);
    }
}
