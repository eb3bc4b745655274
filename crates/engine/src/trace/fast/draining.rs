//! Turns the rings' records into events.
//!
//! All rings are read before any stop is served, and merged by the time at which each call returned. So if one call
//! returned before another was entered, it is reported first, whichever way each was seen.

use crate::{
    arch::SYSCALL_INSTRUCTION_SIZE,
    capture::LiveMemory,
    fast::{clock::Moment, layout::*, record::Record},
    sys::Tid,
    trace::{FLUSH_DELAY, MILLISECOND, Tracer, syscalls::BLOCKED_AFTER},
    wire::{Abi, Failure, event::Kind},
};
use std::{cmp::Reverse, collections::BinaryHeap, mem};

/// How soon to look again, after finding many records and a few.
const HURRIED: u64 = MILLISECOND / 4;
pub const BRISK: u64 = MILLISECOND;
const MANY_RECORDS: usize = 100;
/// A ring that is quiet for this long is disabled, so that the thread's next call wakes us and we need not look.
const QUIET: u64 = BLOCKED_AFTER + 2 * FLUSH_DELAY;
/// A time stamp further ahead than this many ticks, some tens of milliseconds, is not worth waiting for.
const FAR_AHEAD: u64 = 1 << 27;

/// How a record's call came out.
#[derive(Clone, Copy)]
pub enum Outcome {
    /// The stub wrote it all.
    Committed,
    /// It has just returned this, and the thread is stopped.
    Returned(i64),
    Blocked,
    /// The thread is gone, with the call's result if it had one.
    Lost(Option<i64>),
}

impl Tracer {
    pub(super) fn drain_by(&mut self, time: u64) {
        self.fast.next_drain = Some(self.fast.next_drain.map_or(time, |planned| planned.min(time)));
    }

    /// Reads what was committed by now, and all that `stopped` has committed. Returns how many records that was.
    pub(in crate::trace) fn drain_rings(&mut self, stopped: Option<Tid>) -> usize {
        if self.fast.lanes.is_empty() {
            return 0;
        }
        let now = Moment::now(|| self.output.now());
        self.fast.clock.advance_to(now);
        let mut waiting = BinaryHeap::new();
        for (index, lane) in self.fast.lanes.iter().enumerate().filter(|(_, lane)| !lane.is_broken) {
            let head = lane.ring.head();
            waiting.extend(lane.ring.next_ending(head).map(|ending| Reverse((ending, index, head))));
        }

        let (mut buffer, mut count) = (mem::take(&mut self.fast.buffer), 0);
        while let Some(Reverse((ending, index, head))) = waiting.pop() {
            let lane = &mut self.fast.lanes[index];
            // Another thread may yet commit a call that ended before this one.
            if ending.wrapping_sub(now.stamp) < FAR_AHEAD && Some(lane.tid) != stopped {
                lane.ring.free_what_was_read();
                continue;
            }
            let record = lane.ring.take_record(head, &mut buffer);
            let next = lane.ring.next_ending(head);
            count += 1;
            if next.is_none() || count % 256 == 0 {
                lane.ring.free_what_was_read();
            }
            lane.last_active = now.time;
            match record.ok().filter(|record| self.fast.handles(record.number())) {
                Some(record) => {
                    self.report_record(index, record, Outcome::Committed);
                    waiting.extend(next.map(|ending| Reverse((ending, index, head))));
                }
                None => self.break_lane(index),
            }
        }
        self.fast.buffer = buffer;
        count
    }

    fn break_lane(&mut self, index: usize) {
        let lane = &mut self.fast.lanes[index];
        lane.is_broken = true;
        lane.set_enabled(false);
        let message =
            format!("the program wrote over fast mode's memory, and calls of thread {} are missing", lane.tid);
        self.fail(Failure::new("EVENTS_LOST", message));
    }

    /// When the time for it has come, with no stop to prompt it.
    pub(in crate::trace) fn tend_rings(&mut self) {
        let count = self.drain_rings(None);
        let now = self.output.now();
        let shows_blocked = self.selection.statuses.is_everything();
        self.fast.next_drain = None;
        for index in 0..self.fast.lanes.len() {
            let lane = &mut self.fast.lanes[index];
            let quiet = now - lane.last_active;
            // The scribble may have enabled a broken ring again.
            if quiet >= QUIET && lane.is_enabled || lane.is_broken {
                lane.set_enabled(false);
            }
            let started = lane.ring.control(STARTED);
            let is_unshown =
                shows_blocked && !lane.is_broken && lane.ring.is_in_call() && started != lane.shown_blocked;
            if is_unshown && now - self.fast.clock.time_of(started) >= BLOCKED_AFTER {
                lane.shown_blocked = started;
                self.report_call_in_progress(index, Outcome::Blocked);
            }
            // For a while after it is disabled too, since the thread may have been just past the stub's check.
            if quiet < 2 * QUIET || is_unshown {
                let pause = if count >= MANY_RECORDS {
                    HURRIED
                } else if quiet < FLUSH_DELAY {
                    BRISK
                } else {
                    FLUSH_DELAY
                };
                self.drain_by(now + pause);
            }
        }
    }

    pub(super) fn report_call_in_progress(&mut self, index: usize, outcome: Outcome) {
        let mut buffer = mem::take(&mut self.fast.buffer);
        let lane = &self.fast.lanes[index];
        let record = lane.ring.call_in_progress(&mut buffer).filter(|record| self.fast.handles(record.number()));
        match record.filter(|_| !lane.is_broken) {
            Some(record) => self.report_record(index, record, outcome),
            // It has returned meanwhile.
            None if matches!(outcome, Outcome::Blocked) => {}
            None => self.break_lane(index),
        }
        self.fast.buffer = buffer;
    }

    /// The thread has died or executed a new program. Our mapping of its ring outlives it.
    pub(in crate::trace) fn close_lane(&mut self, tid: Tid) {
        let Some(index) = self.fast.lane_of(tid) else { return };
        self.drain_rings(Some(tid));
        let ring = &self.fast.lanes[index].ring;
        let state = ring.control(POSITION) & STATE_BITS;
        if state != 0 {
            let result = (state == RETURNED).then_some(ring.control(RESULT) as i64);
            self.report_call_in_progress(index, Outcome::Lost(result));
        }
        self.fast.lanes.swap_remove(index);
    }

    fn report_record(&mut self, index: usize, record: Record, outcome: Outcome) {
        let (lane, clock, syscall) = (&mut self.fast.lanes[index], &self.fast.clock, &mut self.fast.syscall);
        let (result, ended) = match outcome {
            Outcome::Committed => (Some(record.field(RESULT) as i64), clock.time_of(record.field(ENDED))),
            Outcome::Returned(result) => (Some(result), clock.latest().time),
            Outcome::Lost(result) => (result, clock.latest().time),
            Outcome::Blocked => (None, 0),
        };
        let entered = clock.time_of(record.field(STARTED)).max(lane.last_time);
        if !matches!(outcome, Outcome::Blocked) {
            lane.last_time = ended.max(entered);
            self.ended.calls += 1;
            self.ended.calls_without_stop += u64::from(!matches!(outcome, Outcome::Returned(_)));
        }
        // Under a path filter, the calls that come this way are those that name no file.
        if self.selection.paths.is_some() {
            return;
        }

        self.capturer.begin(&self.plan, syscall, Abi::X8664, record.number(), &record.args());
        self.capturer.capture(&self.plan, syscall, &record.memory(false));
        if self.capturer.settings.instruction_pointers {
            syscall.instruction_pointer = record.field(SITE).wrapping_add(SYSCALL_INSTRUCTION_SIZE);
        }
        if result.is_some() {
            (syscall.result, syscall.duration) = (result, ended.saturating_sub(entered));
            match outcome {
                Outcome::Returned(_) => self.capturer.capture(&self.plan, syscall, &LiveMemory(lane.tid)),
                _ => self.capturer.capture(&self.plan, syscall, &record.memory(true)),
            }
        }
        if matches!(outcome, Outcome::Blocked) {
            self.output.emit_call(lane.pid, lane.tid, entered, syscall, Kind::Blocked);
        } else if self.selection.keeps_outcome_of(syscall) {
            self.output.emit_call(lane.pid, lane.tid, entered, syscall, Kind::Syscall);
        }
    }
}
