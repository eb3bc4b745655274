//! The halts that have happened and have yet to be reported.

use super::debuggee::Debuggee;
use crate::wire::{DebugSettings, Halt, HaltKind};
use ptx_tracee::{Ending, Thread, Tid, log, sys::signals};
use rustc_hash::FxHashSet;
use std::collections::VecDeque;

#[derive(Default)]
pub struct Halts {
    pub settings: DebugSettings,
    pub pending: VecDeque<(Thread, Halt)>,
    /// Processes whose present group-stop has been noted.
    group_stopped: FxHashSet<Tid>,
}

pub fn halt_of(thread: &Thread, kind: HaltKind, details: Halt) -> Halt {
    Halt { kind: kind.into(), pid: thread.pid() as u32, tid: thread.tid() as u32, ..details }
}

impl Halts {
    /// Says whether the halt is one that the user wants.
    pub fn note(&mut self, debuggee: &Debuggee, kind: HaltKind, details: Halt) -> bool {
        let is_wanted = match kind {
            HaltKind::Signal | HaltKind::GroupStop => self.settings.signals & signals::bit(details.signal as i32) != 0,
            _ => kind < HaltKind::Fork || self.settings.events.contains(&kind.into()),
        } && debuggee.is_followed;
        if is_wanted {
            log!("{}: halts for {kind:?}", debuggee.thread);
            self.pending.push_back((debuggee.thread.clone(), halt_of(&debuggee.thread, kind, details)));
        }
        is_wanted
    }

    pub fn note_signal(&mut self, debuggee: &Debuggee, signal: i32) {
        self.note(debuggee, HaltKind::Signal, Halt { signal: signal as u32, ..Halt::default() });
    }

    /// Only the first thread of a process to join it counts.
    pub fn note_group_stop(&mut self, debuggee: &Debuggee, signal: i32) {
        if self.group_stopped.insert(debuggee.thread.pid()) {
            self.note(debuggee, HaltKind::GroupStop, Halt { signal: signal as u32, ..Halt::default() });
        }
    }

    /// The next group-stop of this process will be a new one.
    pub fn forget_group_stop(&mut self, pid: Tid) {
        self.group_stopped.remove(&pid);
    }

    /// For a thread that is ending.
    pub fn forget(&mut self, debuggee: &Debuggee, ending: Option<Ending>) {
        let is_stale =
            |(thread, halt): &(Thread, Halt)| *thread == debuggee.thread && halt.kind() != HaltKind::ThreadExit;
        let unreported_exec = self.pending.iter().find(|it| is_stale(it) && it.1.kind() == HaltKind::Exec);
        let former_tid =
            unreported_exec.map(|(_, exec)| exec.message as u32).filter(|&tid| tid as Tid != debuggee.thread.tid());
        self.pending.retain(|pending| !is_stale(pending));
        // The user still knows the thread by the id that it had before its exec.
        if let Some((tid, ending)) = former_tid.zip(ending)
            && self.note(
                debuggee,
                HaltKind::ThreadExit,
                Halt { message: ending.wait_status() as u64, ..Halt::default() },
            )
        {
            self.pending.back_mut().into_iter().for_each(|(_, halt)| halt.tid = tid);
        }
    }

    pub fn forget_breakpoint(&mut self, id: u32) {
        self.pending.retain_mut(|(_, halt)| {
            let was_only_one = halt.breakpoints == [id];
            halt.breakpoints.retain(|&other| other != id);
            !was_only_one
        });
    }

    pub fn has_thread_exits(&self) -> bool {
        self.pending.iter().any(|(_, halt)| halt.kind() == HaltKind::ThreadExit)
    }
}
