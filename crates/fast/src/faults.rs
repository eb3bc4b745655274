//! Undoes the side effects of a fault in the stub's own copying.
//!
//! Before the tracer hears of a fault whose signal is blocked or ignored, the kernel unblocks it and resets its
//! handler. Neither can be asked for afterwards, so both are followed all along.

use crate::draining::Lane;
use ptx_tracee::{Family, Result, Stopped, arch::stub_layout::SPARE, sys::signals::bit};
use std::{cell::Cell, rc::Rc};

const FAULTS: [i32; 2] = [libc::SIGSEGV, libc::SIGBUS];
const CLONE_CLEAR_SIGHAND: u64 = 1 << 32;
const DEFAULT: u64 = libc::SIG_DFL as u64;
const IGNORE: u64 = libc::SIG_IGN as u64;

/// The kernel's struct sigaction: handler, flags, restorer and mask.
type Action = [u64; 4];

#[derive(Default)]
pub struct FaultActions {
    /// Shared by the threads that share their handlers.
    actions: Rc<[Cell<Action>; 2]>,
    /// What the rt_sigaction in progress asks for.
    requested: Option<(usize, Action)>,
}

fn index_of(signal: i32) -> Option<usize> {
    FAULTS.iter().position(|&fault| fault == signal)
}

impl FaultActions {
    fn with(actions: [Action; 2]) -> Self {
        Self { actions: Rc::new(actions.map(Cell::new)), requested: None }
    }

    fn ignoring(is_ignored: impl Fn(usize) -> bool) -> Self {
        Self::with([0, 1].map(|index| [if is_ignored(index) { IGNORE } else { DEFAULT }, 0, 0, 0]))
    }

    pub fn at_launch(ignored_signals: u64) -> Self {
        Self::ignoring(|index| ignored_signals & bit(FAULTS[index]) != 0)
    }

    pub fn after_exec(&self) -> Self {
        Self::ignoring(|index| self.actions[index].get()[0] == IGNORE)
    }

    pub fn for_child(&self, clone_flags: u64) -> Self {
        if clone_flags & libc::CLONE_SIGHAND as u64 != 0 {
            Self { actions: self.actions.clone(), requested: None }
        } else if clone_flags & CLONE_CLEAR_SIGHAND != 0 {
            self.after_exec()
        } else {
            Self::with([0, 1].map(|index| self.actions[index].get()))
        }
    }

    pub fn note_request(&mut self, stopped: &Stopped, signal: i32, address: u64) {
        self.requested = index_of(signal).and_then(|index| {
            let bytes = stopped.read_array::<32>(address)?;
            Some((index, std::array::from_fn(|word| u64::from_le_bytes(bytes.as_chunks().0[word]))))
        });
    }

    pub fn note_result(&mut self, result: i64) {
        if let Some((index, action)) = self.requested.take().filter(|_| result == 0) {
            self.actions[index].set(action);
        }
    }

    pub fn note_delivery(&self, signal: i32) {
        let Some(action) = index_of(signal).map(|index| &self.actions[index]) else { return };
        let [handler, flags, restorer, mask] = action.get();
        if handler != IGNORE && flags & u64::from(libc::SA_RESETHAND as u32) != 0 {
            action.set([DEFAULT, flags, restorer, mask]);
        }
    }

    pub fn undo_fault(&self, family: &mut Family, stopped: &mut Stopped, lane: &Lane, signal: i32) -> Result<()> {
        let Some(action) = index_of(signal).map(|index| self.actions[index].get()) else { return Ok(()) };
        let was_blocked = lane.signal_mask & bit(signal) != 0;
        if was_blocked {
            stopped.set_signal_mask(lane.signal_mask)?;
        }
        if action[0] == IGNORE || was_blocked && action[0] != DEFAULT {
            (0..).zip(action).for_each(|(word, value)| lane.ring.set_control(SPARE + 8 * word, value));
            let args = [signal as u64, lane.ring.address() + SPARE as u64, 0, 8];
            family.inject(stopped, |tracee| tracee.call(libc::SYS_rt_sigaction, &args))?;
        }
        Ok(())
    }
}
