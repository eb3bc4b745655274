//! The threads' rings, and the turning of their records into calls.
//!
//! All rings are read before any stop is served, and merged by the time at which each call returned. So if one call
//! returned before another was entered, it is reported first, whichever way each was seen.

use crate::{
    actions::Actions,
    clock::{Clock, Moment},
    record::Record,
    ring::Ring,
    sink::{Outcome, RingCall, Sink},
    space::Space,
};
use ptx_tracee::{Thread, arch::stub_layout::*, log};
use std::{
    cell::RefCell,
    cmp::Reverse,
    collections::BinaryHeap,
    mem,
    rc::{Rc, Weak},
};

const MILLISECOND: u64 = 1_000_000;
/// How soon to look again, after finding many records, a few, and none for a while.
const HURRIED: u64 = MILLISECOND / 4;
const BRISK: u64 = MILLISECOND;
const LEISURELY: u64 = 20 * MILLISECOND;
const MANY_RECORDS: usize = 100;
/// A ring that is quiet for this long is disabled, so that the thread's next call wakes us and we need not look.
const QUIET: u64 = 240 * MILLISECOND;
/// A time stamp further ahead than this many ticks, some tens of milliseconds, is not worth waiting for.
const FAR_AHEAD: u64 = 1 << 27;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Condition {
    Enabled,
    /// Until the thread's next call has stopped.
    Disabled,
    /// The tracee wrote over it, and it is read no more.
    Broken,
}

/// A thread's ring, and what is known of it.
pub struct Lane {
    pub thread: Thread,
    pub ring: Ring,
    pub condition: Condition,
    /// The thread's signal mask, which is known whenever the ring is enabled.
    pub signal_mask: u64,
    actions: Actions,
    /// Where the ring is mapped. After an exec, that is not the thread's own.
    space: Weak<RefCell<Space>>,
    last_active: u64,
    /// When its latest reported call ended.
    last_time: u64,
    /// The time stamp of the call that was shown as blocked.
    shown_blocked: u64,
}

impl Lane {
    pub fn set(&mut self, condition: Condition) {
        if self.condition != Condition::Broken {
            self.condition = condition;
        }
        self.ring.set_enabled(self.condition == Condition::Enabled);
    }

    fn report(&mut self, record: Record, outcome: Outcome, clock: &Clock, sink: &mut impl Sink) {
        let entered = clock.time_of(record.field(STARTED)).max(self.last_time);
        let ended = match outcome {
            Outcome::Committed(_) => clock.time_of(record.field(ENDED)),
            Outcome::Returned(..) | Outcome::Lost(_) => clock.latest().time,
            Outcome::Blocked => 0,
        };
        if matches!(outcome, Outcome::Committed(0) | Outcome::Returned(0, _)) {
            self.follow_signals(record);
        }
        if !matches!(outcome, Outcome::Blocked) {
            self.last_time = ended.max(entered);
        }
        sink.report(RingCall {
            thread: &self.thread,
            record,
            outcome,
            entered,
            duration: ended.saturating_sub(entered),
        });
    }

    /// For a call that has succeeded.
    fn follow_signals(&mut self, record: Record) {
        let [first, address, ..] = record.args();
        match record.number().into() {
            libc::SYS_rt_sigaction if address != 0 => {
                self.actions.note_change(first as i32, || record.memory(false).array(address))
            }
            libc::SYS_rt_sigprocmask => {
                let set = record.memory(false).array(address).map(u64::from_ne_bytes);
                set.into_iter().for_each(|set| self.follow_signal_mask(first, set));
            }
            _ => {}
        }
    }

    fn follow_signal_mask(&mut self, how: u64, set: u64) {
        self.signal_mask = match how as i32 {
            libc::SIG_BLOCK => self.signal_mask | set,
            libc::SIG_UNBLOCK => self.signal_mask & !set,
            _ => set,
        };
    }

    fn break_off(&mut self, sink: &mut impl Sink) {
        log!("{}: its ring is damaged", self.thread);
        self.set(Condition::Broken);
        sink.report_loss(&self.thread);
    }
}

pub struct Lanes {
    lanes: Vec<Lane>,
    /// By number, whether the stub makes a call.
    handled: Vec<bool>,
    clock: Clock,
    pub next_drain: Option<u64>,
    cramped_until: u64,
    /// Used again for each record.
    buffer: Vec<u8>,
}

impl Lanes {
    pub fn new(handled: Vec<bool>, now: Moment) -> Self {
        Self {
            lanes: Vec::new(),
            handled,
            clock: Clock::new(now),
            next_drain: None,
            cramped_until: 0,
            buffer: Vec::new(),
        }
    }

    pub fn handles(&self, number: i32) -> bool {
        self.handled.get(number as usize) == Some(&true)
    }

    fn index_of(&self, thread: &Thread) -> Option<usize> {
        self.lanes.iter().position(|lane| lane.thread == *thread)
    }

    pub fn of(&mut self, thread: &Thread) -> Option<&mut Lane> {
        self.lanes.iter_mut().find(|lane| lane.thread == *thread)
    }

    pub fn add(&mut self, thread: &Thread, mut ring: Ring, actions: &Actions) {
        let (space, thread, condition) = (Rc::downgrade(&thread.space().state()), thread.clone(), Condition::Disabled);
        ring.rewind();
        self.lanes.push(Lane {
            thread,
            ring,
            condition,
            space,
            signal_mask: 0,
            actions: actions.clone(),
            last_active: 0,
            last_time: 0,
            shown_blocked: 0,
        });
    }

    /// Only while the thread is outside the stub, and its ring has been read.
    pub fn remove(&mut self, thread: &Thread) -> Option<Ring> {
        let ring = self.index_of(thread).map(|index| self.lanes.swap_remove(index).ring)?;
        ring.set_enabled(false);
        Some(ring)
    }

    /// For a thread that is stopped outside the stub, and whose ring has been read.
    pub fn enable(&mut self, thread: &Thread, now: u64) {
        let room = if now < self.cramped_until && self.lanes.len() > 1 { SMALL_RING } else { LARGE_RING };
        let Some(lane) = self.of(thread) else { return };
        lane.ring.rewind();
        lane.ring.use_at_most(room);
        lane.set(Condition::Enabled);
        (lane.last_active, lane.last_time) = (now, now);
        self.drain_by(now + BRISK);
    }

    /// While the reader is behind, a thread that spins would refill a large ring for each stop that any other is served.
    pub fn note_slow_reader(&mut self, now: u64) {
        self.cramped_until = now + 5 * LEISURELY;
    }

    fn drain_by(&mut self, time: u64) {
        self.next_drain = Some(self.next_drain.map_or(time, |planned| planned.min(time)));
    }

    /// Reads what was committed by now, and all that `stopped` has committed. Returns how many records that was.
    pub fn drain(&mut self, stopped: Option<&Thread>, sink: &mut impl Sink) -> usize {
        if self.lanes.is_empty() {
            return 0;
        }
        let now = Moment::now(|| sink.now());
        self.clock.advance_to(now);
        let mut waiting = BinaryHeap::new();
        for (index, lane) in self.lanes.iter().enumerate().filter(|(_, lane)| lane.condition != Condition::Broken) {
            let head = lane.ring.head();
            waiting.extend(lane.ring.next_ending(head).map(|ending| Reverse((ending, index, head))));
        }

        let mut count = 0;
        while let Some(Reverse((ending, index, head))) = waiting.pop() {
            let lane = &mut self.lanes[index];
            // Another thread may yet commit a call that ended before this one.
            if ending.wrapping_sub(now.stamp) < FAR_AHEAD && Some(&lane.thread) != stopped {
                lane.ring.free_what_was_read();
                continue;
            }
            let record = lane.ring.take_record(head, &mut self.buffer);
            let next = lane.ring.next_ending(head);
            count += 1;
            if next.is_none() || count % 256 == 0 {
                lane.ring.free_what_was_read();
            }
            lane.last_active = now.time;
            match record.ok().filter(|record| self.handled.get(record.number() as usize) == Some(&true)) {
                Some(record) => {
                    lane.report(record, Outcome::Committed(record.field(RESULT) as i64), &self.clock, sink);
                    waiting.extend(next.map(|ending| Reverse((ending, index, head))));
                }
                None => lane.break_off(sink),
            }
        }
        count
    }

    /// When the time for it has come, with no stop to prompt it.
    pub fn tend(&mut self, sink: &mut impl Sink) {
        let (count, now) = (self.drain(None, sink), sink.now());
        self.next_drain = None;
        for index in 0..self.lanes.len() {
            let lane = &mut self.lanes[index];
            let (quiet, is_broken) = (now - lane.last_active, lane.condition == Condition::Broken);
            // The scribble may have enabled a broken ring again.
            if quiet >= QUIET && lane.condition == Condition::Enabled || is_broken {
                lane.set(Condition::Disabled);
            }
            let started = lane.ring.control(STARTED);
            let is_unshown = !is_broken && lane.ring.is_in_call() && started != lane.shown_blocked;
            let shown_after = sink.blocked_after().filter(|_| is_unshown);
            if shown_after.is_some_and(|delay| now - self.clock.time_of(started) >= delay) {
                lane.shown_blocked = started;
                self.report_at(index, Outcome::Blocked, sink);
            }
            // For a while after it is disabled too, since the thread may have been just past the stub's check.
            if quiet < 2 * QUIET || shown_after.is_some() {
                let pause = match (count, quiet) {
                    (MANY_RECORDS.., _) => HURRIED,
                    (_, ..LEISURELY) => BRISK,
                    _ => LEISURELY,
                };
                self.drain_by(now + pause);
            }
        }
    }

    pub fn report_call_in_progress(&mut self, thread: &Thread, outcome: Outcome, sink: &mut impl Sink) {
        if let Some(index) = self.index_of(thread) {
            self.report_at(index, outcome, sink);
        }
    }

    fn report_at(&mut self, index: usize, outcome: Outcome, sink: &mut impl Sink) {
        let mut buffer = mem::take(&mut self.buffer);
        let record =
            self.lanes[index].ring.call_in_progress(&mut buffer).filter(|record| self.handles(record.number()));
        let lane = &mut self.lanes[index];
        match record.filter(|_| lane.condition != Condition::Broken) {
            Some(record) => lane.report(record, outcome, &self.clock, sink),
            // It has returned meanwhile.
            None if matches!(outcome, Outcome::Blocked) => {}
            None => lane.break_off(sink),
        }
        self.buffer = buffer;
    }

    /// The thread has died or executed a new program. Our mapping of its ring outlives it.
    pub fn close(&mut self, thread: &Thread, sink: &mut impl Sink) {
        let Some(index) = self.index_of(thread) else { return };
        self.drain(Some(thread), sink);
        let ring = &self.lanes[index].ring;
        let state = ring.control(POSITION) & STATE_BITS;
        if state != 0 {
            let result = (state == RETURNED).then_some(ring.control(RESULT) as i64);
            self.report_at(index, Outcome::Lost(result), sink);
        }
        let Lane { ring, condition, space, .. } = self.lanes.swap_remove(index);
        ring.set_enabled(false);
        match space.upgrade() {
            _ if condition == Condition::Broken => {}
            Some(space) => space.borrow_mut().slots.release(ring),
            None => ring.give_back(),
        }
    }
}
