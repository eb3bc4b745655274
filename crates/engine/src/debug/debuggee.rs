//! What the debugger knows of one thread.

use super::{placement::Requests, slots::Slot, space::Space};
use crate::wire::Halt;
use ptx_tracee::{Errno, Result, Resume, State, Stop, Stopped, Thread, arch::Watch};
use std::{cell::RefCell, rc::Rc};

/// How a thread is to run until the next halt.
#[derive(Clone, Copy)]
pub struct Request {
    pub how: Resume,
    /// Even if its process is stopped by a signal.
    pub is_forced: bool,
}

pub struct Debuggee {
    pub thread: Thread,
    pub space: Rc<RefCell<Space>>,
    /// False for a child that is traced only because it runs on its parent's memory, breakpoints and all.
    pub is_followed: bool,
    /// Without one, it stays stopped.
    pub request: Option<Request>,
    pub stopped: Option<Stopped>,
    /// Delivered when it resumes.
    pub signal: i32,
    /// It has hit the breakpoint here, or a watch that blocks it, and has yet to run the instruction.
    pub passed: Option<u64>,
    /// The kernel is about to run this syscall instruction a second time.
    pub restarting: Option<u64>,
    /// Reported only if a signal turns out to be why the call was cut short.
    pub withheld_exit: Option<Halt>,
    pub loaded_slots: Vec<Slot>,
}

impl Debuggee {
    pub fn new(thread: Thread, space: Rc<RefCell<Space>>, is_followed: bool, request: Option<Request>) -> Self {
        let (stopped, signal, passed, restarting, withheld_exit, loaded_slots) = Default::default();
        Self { thread, space, is_followed, request, stopped, signal, passed, restarting, withheld_exit, loaded_slots }
    }

    pub fn held(&self) -> Result<&Stopped> {
        self.stopped.as_ref().ok_or(Errno::DIED)
    }

    pub fn watches(&self) -> Vec<Watch> {
        self.loaded_slots.iter().map(|slot| slot.watch).collect()
    }

    pub fn is_exiting(&self) -> bool {
        matches!(self.thread.state(), State::Exiting | State::Gone)
    }

    pub fn is_at_exit_stop(&self) -> bool {
        self.held().is_ok_and(|stopped| matches!(stopped.stop(), Stop::Exiting(_)))
    }

    pub fn resume(&mut self, how: Resume) {
        let Some(stopped) = self.stopped.take() else { return };
        if self.signal != 0 {
            self.restarting = None;
        }
        if how != Resume::ToSyscall {
            self.withheld_exit = None;
        }
        // It fails only to follow a child that asks not to be.
        let _ = stopped.resume(how, std::mem::take(&mut self.signal));
    }

    /// Gives a stopped thread the breakpoints that it should have, in its memory and its debug registers.
    pub fn bring_up_to_date(&mut self, requests: &Requests) -> Result<()> {
        let (stopped, mut space) = (self.stopped.as_ref().ok_or(Errno::DIED)?, self.space.borrow_mut());
        if space.is_stale {
            space.update(stopped, requests)?;
        }
        let slots = if self.is_followed { &space.slots[..] } else { &[] };
        if self.loaded_slots != slots {
            self.loaded_slots = slots.to_vec();
            stopped.load_watches(&self.watches())?;
        }
        Ok(())
    }
}
