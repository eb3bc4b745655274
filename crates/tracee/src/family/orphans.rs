//! Children that the kernel has reported before their parents did.
//!
//! A child's first stop and its parent's event come in either order. The child waits for the event, so that it is born
//! with a parent. But a parent that is killed in the middle of its call reports nothing, and its child is an orphan.

use crate::{
    inbox::{Inbox, PATIENCE},
    sys::{Tid, wait::Change},
    thread::{Resume, Shared, State, Thread},
};
use std::time::Instant;

struct Unclaimed {
    change: Change,
    seen: Instant,
    /// The threads that might yet claim it, each with its count of changes. They are looked for only after a while.
    suspects: Option<Vec<(Thread, u64)>>,
}

#[derive(Default)]
pub struct Waiting(Vec<Unclaimed>);

impl Waiting {
    pub fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    pub fn changes(&self) -> impl Iterator<Item = Change> {
        self.0.iter().map(|child| child.change)
    }

    pub fn add(&mut self, change: Change, shared: &Shared) {
        self.claim(change.tid);
        let seen = Instant::now();
        self.0.push(Unclaimed { change, seen, suspects: None });
        shared.check_by(seen + PATIENCE);
    }

    pub fn claim(&mut self, tid: Tid) -> Option<Change> {
        let index = self.0.iter().position(|child| child.change.tid == tid)?;
        Some(self.0.swap_remove(index).change)
    }

    /// The children that no thread can claim any more. All that has been collected must have been served.
    pub fn orphans(&mut self, inbox: &Inbox, shared: &Shared) -> Vec<Tid> {
        let (now, mut orphans) = (Instant::now(), Vec::new());
        for child in self.0.iter_mut().filter(|child| child.seen + PATIENCE <= now) {
            let suspects = child.suspects.get_or_insert_with(|| suspects_among(inbox));
            suspects.retain(|(thread, changes)| thread.changes() == *changes && may_be_parent(thread));
            if suspects.is_empty() {
                orphans.push(child.change.tid);
            }
        }
        if self.0.len() > orphans.len() {
            shared.check_by(now + PATIENCE);
        }
        orphans
    }
}

/// Between making its child and reporting it, a parent does not sleep.
fn may_be_parent(thread: &Thread) -> bool {
    let shows_entries = thread.settings().is_filtered
        || thread.are_calls_trapped()
        || matches!(thread.resumed(), Resume::ToSyscall | Resume::Listen);
    let may_be_spawning = thread.ledger().spawning.is_some() || !shows_entries;
    let is_awake = || thread.proc().status().is_some_and(|status| matches!(status.state(), 'R' | 't'));
    thread.state() == State::Running && may_be_spawning && is_awake()
}

/// One whose calls we do not see is interrupted: if its next stop is no spawn, it is not the parent.
fn suspects_among(inbox: &Inbox) -> Vec<(Thread, u64)> {
    let suspects = inbox.threads.values().filter(|thread| may_be_parent(thread));
    let suspects = suspects.inspect(|thread| {
        if thread.ledger().spawning.is_none() {
            thread.interrupt();
        }
    });
    suspects.map(|thread| (thread.clone(), thread.changes())).collect()
}
