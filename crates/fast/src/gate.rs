//! Whether a thread's calls may go through the stub. The gate is closed whenever the engine could lose track of the
//! thread's signal mask, and is opened again at a stop.

use crate::{
    draining::{Condition, Lanes},
    pointing,
    precautions::{self, Catcher},
    removal,
    space::{NEVER, Space},
    tally::Reason,
    thread::FastThread,
};
use ptx_tracee::{
    Result, Stopped, SyscallEntry, Thread,
    arch::{Abi, Registers, fast, stub_layout::ALIVE},
    sys::signals::bit,
};

pub struct Gate<'a> {
    pub stopped: &'a Stopped,
    pub state: &'a mut FastThread,
    pub lanes: &'a mut Lanes,
    pub catcher: Catcher,
}

/// Until a call of the thread's has stopped.
pub fn close(thread: &Thread, lanes: &mut Lanes) {
    thread.stop_trapping();
    lanes.of(thread).into_iter().for_each(|lane| lane.set(Condition::Disabled));
}

impl Gate<'_> {
    /// Lets a thread that is outside the stub use it, and says whether it can. Its ring has been read.
    pub fn open(&mut self, now: u64) -> Result<bool> {
        let (stopped, state) = (self.stopped, &mut *self.state);
        let (thread, space) = (stopped.thread(), stopped.thread().space().state::<Space>());
        let Some(lane) = self.lanes.of(thread) else { return Ok(false) };
        state.overflows += lane.ring.take_overflow();
        if lane.condition == Condition::Broken || space.borrow().is_retired {
            state.exclusion.get_or_insert(Reason::Unfit);
        }
        if state.exclusion.is_some() {
            return removal::take_ring_away(stopped, &mut space.borrow_mut(), self.lanes).map(|()| false);
        }
        lane.signal_mask = stopped.signal_mask()?;
        if self.catcher.raises_sigsys() {
            if lane.signal_mask & bit(libc::SIGSYS) != 0 || !state.allows_traps(self.catcher) {
                close(thread, self.lanes);
                return Ok(false);
            }
            stopped.trap_calls(lane.ring.address() + ALIVE as u64, fast::free_pass());
        }
        self.lanes.enable(thread, now);
        Ok(true)
    }

    /// If the stub can make the call that the thread has stopped for, returns what sends it there from before that call.
    pub fn open_for_this_call(&mut self, now: u64) -> Result<Option<fn(&mut Registers)>> {
        let (Some(enter), Some(lane)) = (fast::ENTER_STUB, self.lanes.of(self.stopped.thread())) else {
            return Ok(None);
        };
        let registers = self.stopped.registers()?;
        if pointing::ring_in(&registers) != Some(lane.ring.address()) {
            self.state.exclusion = Some(Reason::Unfit);
        }
        let is_barred = std::mem::take(&mut self.state.was_turned_back) || registers.steps_itself();
        Ok((!is_barred && self.open(now)?).then_some(enter))
    }

    /// `gave_up` is true if the stub has left this call to the engine.
    pub fn reason_for_stop(&self, entry: &SyscallEntry, gave_up: bool) -> Reason {
        let (space, site) =
            (self.stopped.thread().space().state::<Space>(), entry.instruction_pointer - fast::SYSCALL_SIZE);
        let blocks_trap = || {
            self.catcher == Catcher::TrappingFilter && !self.state.allows_traps(self.catcher)
                || self.catcher.raises_sigsys()
                    && self.stopped.signal_mask().is_ok_and(|mask| mask & bit(libc::SIGSYS) != 0)
        };
        match self.state.exclusion {
            Some(reason) => reason,
            None if entry.abi != Abi::NATIVE => Reason::Foreign,
            None if space.borrow().is_retired || fast::is_in_stub(site) => Reason::Unfit,
            None if precautions::must_stop(entry.number) => Reason::Lifecycle,
            None if !self.lanes.handles(entry.number) => Reason::Options,
            None if gave_up => Reason::Arguments,
            None if blocks_trap() => Reason::BlocksTrap,
            None if space.borrow().stops.get(&site) == Some(&NEVER) => Reason::Unpatchable,
            None => Reason::WarmingUp,
        }
    }
}
