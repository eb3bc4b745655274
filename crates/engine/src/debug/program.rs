//! All the threads that are being debugged, as they begin, stop, change their program and end.

use super::{
    debuggee::{Debuggee, Request},
    failures,
    halts::{Halts, halt_of},
    placement::Requests,
    space::Space,
    stops,
};
use crate::wire::{Halt, HaltKind};
use ptx_symbols::ImageCache;
use ptx_tracee::{Birth, End, Ending, Event, Failure, Family, Origin, Resume, State, Stop, Stopped, Thread, Tid};
use std::{cell::RefCell, collections::BTreeMap, rc::Rc};

pub struct Program {
    pub family: Family,
    pub debuggees: BTreeMap<Thread, Debuggee>,
    pub halts: Halts,
    pub breakpoints: Requests,
    /// How threads run that are made before the next halt.
    pub newborns_run: Option<Resume>,
    /// The end of the thread that ended last, for when no other halt can come.
    pub last_exit: Halt,
    /// Whether child processes are debugged too.
    follows: bool,
    images: ImageCache,
}

impl Program {
    pub fn new(family: Family, follows: bool) -> Self {
        let (debuggees, halts, breakpoints, newborns_run, last_exit, images) = Default::default();
        Self { family, debuggees, halts, breakpoints, newborns_run, last_exit, follows, images }
    }

    pub fn find(&mut self, tid: Tid) -> Option<&mut Debuggee> {
        self.debuggees.values_mut().rfind(|debuggee| debuggee.thread.tid() == tid)
    }

    pub fn find_stopped(&mut self, tid: Tid) -> Result<&mut Debuggee, Failure> {
        match self.find(tid) {
            Some(debuggee) if debuggee.stopped.is_some() => Ok(debuggee),
            Some(debuggee) if debuggee.thread.state() == State::Blocked => Err(Failure::new(
                "THREAD_BLOCKED",
                format!("thread {tid} cannot stop yet: it waits for its vfork child, or sleeps uninterruptibly"),
            )),
            _ => Err(failures::gone(tid)),
        }
    }

    pub fn threads_where(&self, test: impl Fn(&Debuggee) -> bool) -> Vec<Thread> {
        self.debuggees.values().filter(|debuggee| test(debuggee)).map(|debuggee| debuggee.thread.clone()).collect()
    }

    pub fn take_in(&mut self, event: Event) {
        match event {
            Event::Born(birth) => self.on_birth(birth),
            Event::Stopped(stopped) => self.on_stop(stopped),
            Event::SignalPassed(thread, _) => self.halts.forget_group_stop(thread.pid()),
            Event::Ended(thread, end) => self.on_end(&thread, end),
            Event::LaunchFailed(..) | Event::Failed(_) | Event::Attention | Event::Deadline | Event::Alone => {}
        }
    }

    /// All that the kernel has reported already.
    pub fn take_in_collected(&mut self) {
        while let Some(event) = self.family.next_collected() {
            self.take_in(event);
        }
    }

    /// Returns when no thread can run any of the program's code.
    pub fn hold_all(&mut self) {
        loop {
            self.take_in_collected();
            let running = self.threads_where(|debuggee| !debuggee.thread.is_still());
            if running.is_empty() {
                return;
            }
            self.family.hold(&running, None);
        }
    }

    /// Writes the breakpoints into each address space in which they, or the libraries, have changed.
    pub fn update_spaces(&mut self) {
        for debuggee in self.debuggees.values_mut().filter(|debuggee| debuggee.space.borrow().is_stale) {
            let _ = debuggee.bring_up_to_date(&self.breakpoints);
        }
    }

    /// Detaches from a stopped thread whose memory is to have no breakpoints. It may stop once more instead.
    pub fn release(&mut self, thread: &Thread) {
        let Some(debuggee) = self.debuggees.get_mut(thread) else { return };
        let _ = debuggee.bring_up_to_date(&self.breakpoints);
        let signal = std::mem::take(&mut debuggee.signal);
        if debuggee.stopped.take().is_some_and(|stopped| self.family.detach(stopped, signal)) {
            self.debuggees.remove(thread);
        }
    }

    fn space_of(&self, thread: &Thread) -> Rc<RefCell<Space>> {
        thread.space().state_or(|| Space::new(&self.images))
    }

    fn on_birth(&mut self, Birth { thread, origin }: Birth) {
        let is_followed = match &origin {
            Origin::Launch | Origin::Attach => true,
            Origin::Spawn { parent, .. } => {
                self.debuggees.get(parent).is_some_and(|parent| parent.is_followed)
                    && (self.follows || !thread.is_leader())
            }
            Origin::Orphan { .. } => self.follows || !thread.is_leader(),
        };
        let space = self.space_of(&thread);
        if !is_followed && !self.debuggees.keys().any(|other| other.shares_memory_with(&thread)) {
            space.borrow_mut().abandon();
        }
        let how = self.newborns_run.map(|how| if is_followed { how } else { Resume::Continue });
        let request = how.map(|how| Request { how, is_forced: false });
        self.debuggees.insert(thread.clone(), Debuggee::new(thread, space, is_followed, request));
    }

    fn on_stop(&mut self, mut stopped: Stopped) {
        let (thread, space) = (stopped.thread().clone(), self.space_of(stopped.thread()));
        let Some(debuggee) = self.debuggees.get_mut(&thread) else { return };
        match *stopped.stop() {
            Stop::Exec { .. } => {
                *debuggee = Debuggee::new(thread.clone(), space.clone(), debuggee.is_followed, debuggee.request);
                debuggee.is_followed &= thread.refusal().is_none();
                if !debuggee.is_followed {
                    space.borrow_mut().abandon();
                }
            }
            Stop::Exiting(ending) => self.last_exit = exit_of(&thread, ending),
            _ => {}
        }
        // Without this, a process that is not dumpable would die of a breakpoint that we could not take out.
        if space.borrow_mut().note_stop() && !stopped.keep_memory_open() && !space.borrow().is_pristine() {
            let _ = self.family.open_hidden_memory(&mut stopped);
        }
        (debuggee.stopped, debuggee.signal, debuggee.space) = (Some(stopped), 0, space.clone());
        let _ = stops::take_in(debuggee, &mut self.halts);
        if space.borrow().is_abandoned() {
            self.release(&thread);
        }
    }

    fn on_end(&mut self, thread: &Thread, end: End) {
        let Some(debuggee) = self.debuggees.remove(thread) else { return };
        let ending = if let End::Died(ending) = end { Some(ending) } else { None };
        self.halts.forget(&debuggee, ending);
        if let Some(ending) = ending {
            self.last_exit = exit_of(thread, ending);
            self.halts.note(&debuggee, HaltKind::ThreadExit, self.last_exit.clone());
            self.halts.forget_group_stop(thread.tid());
        }
    }
}

fn exit_of(thread: &Thread, ending: Ending) -> Halt {
    halt_of(thread, HaltKind::ThreadExit, Halt { message: ending.wait_status() as u64, ..Halt::default() })
}
