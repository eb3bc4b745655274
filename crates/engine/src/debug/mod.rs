//! The debugger: one thread that owns its tracees, and stops all of them whenever one has something to report.
//!
//! `changes` turns each wait status into the state of a `thread` and perhaps a pending halt. `schedule` then either
//! holds every thread and reports a halt, or resumes the threads that should run. Everything else is a command.

pub mod binding;
mod breakpoints;
mod changes;
mod commands;
mod errand;
mod family;
mod finish;
mod hardware;
mod inject;
mod inspect;
mod instruction;
mod memory_file;
mod prologue;
mod requests;
mod schedule;
mod space;
mod start;
mod step_over;
mod thread;
mod traps;

use crate::{
    link::{
        Link,
        waiter::{Waiter, Wake},
    },
    sys::{Tid, wait::Change},
    wire::{DebugCommand, DebugReply, DebugSettings, Halt, HaltKind},
};
use prost::Message;
use ptx_symbols::ImageCache;
use rustc_hash::FxHashSet;
use std::{
    collections::{BTreeMap, VecDeque},
    sync::Arc,
    time::{Duration, Instant},
};

/// How long a thread may take to stop before /proc is asked why.
const PATIENCE: Duration = Duration::from_millis(20);

struct Debugger {
    link: Arc<Link>,
    waiter: Waiter,
    commands: VecDeque<DebugCommand>,

    root: Tid,
    launched: bool,
    classic: bool,
    follow: bool,
    settings: DebugSettings,

    threads: BTreeMap<Tid, thread::Thread>,
    /// Of children whose parent has not yet told of them.
    early_changes: Vec<Change>,
    /// What a child inherits when its parent died before it could tell.
    last_space: Option<space::SharedSpace>,
    /// Processes whose present group-stop has been reported.
    group_stopped: FxHashSet<Tid>,
    breakpoints: breakpoints::Breakpoints,
    images: ImageCache,

    run: Option<schedule::Run>,
    pending: VecDeque<Halt>,
    /// The thread of the last halt.
    current: Tid,
    last_exit: Halt,
    root_status: Option<u64>,
}

impl Debugger {
    /// Serves the host until nothing is left to debug, and returns the last reply.
    fn serve(&mut self) -> DebugReply {
        loop {
            while let Some(command) = self.commands.pop_front() {
                if let Some(last) = self.obey(command) {
                    return last;
                }
            }
            if self.link.is_closing() {
                return self.dispose();
            }
            self.advance();
            if !self.commands.is_empty() || self.link.is_closing() {
                continue;
            }
            let deadline = (!self.early_changes.is_empty()).then(|| Instant::now() + PATIENCE);
            match self.take_next(deadline) {
                Some(Wake::Deadline) => self.adopt_orphans(),
                Some(Wake::Alone) if self.has_exits_to_report() => {
                    self.link.wait_for_attention();
                    self.take_commands();
                }
                Some(Wake::Alone) => return self.exit_reply(),
                _ => {}
            }
        }
    }

    /// Waits, and takes in the changes or commands that came. Any other wake-up is the caller's.
    fn take_next(&mut self, deadline: Option<Instant>) -> Option<Wake> {
        loop {
            match self.waiter.next(deadline, self.threads.len() > 1) {
                Wake::Change(change) => self.absorb(change),
                Wake::Attention => self.take_commands(),
                other => return Some(other),
            }
            if !self.waiter.has_changes() {
                return None;
            }
        }
    }

    fn take_commands(&mut self) {
        let commands = self.link.take_commands();
        self.commands.extend(commands.iter().filter_map(|bytes| DebugCommand::decode(&bytes[..]).ok()));
    }

    fn has_exits_to_report(&self) -> bool {
        self.pending.iter().any(|halt| halt.kind() == HaltKind::ThreadExit)
    }

    fn exit_reply(&self) -> DebugReply {
        let id = self.root as u32;
        let exit = |message| Halt { kind: HaltKind::Exit.into(), pid: id, tid: id, message, ..Halt::default() };
        DebugReply { halt: self.root_status.map(exit), ..DebugReply::default() }
    }
}
