//! Waits for whichever comes first: a tracee, the host, or a deadline.

use super::{Link, polling::Polling};
use crate::sys::{
    self, Tid,
    alarm::Alarm,
    wait::{self, Change},
};
use std::{collections::VecDeque, mem, sync::Arc, time::Instant};

pub enum Wake {
    Change(Change),
    /// See [`Link::needs_attention`].
    Attention,
    Deadline,
    /// This thread has no tracees or children left.
    Alone,
}

pub struct Waiter {
    link: Arc<Link>,
    alarm: Arc<Alarm>,
    alarm_time: Option<Instant>,
    /// Collected from the kernel and not yet handed out.
    ready: VecDeque<Change>,
    polling: Polling,
}

impl Waiter {
    pub fn new(link: Arc<Link>) -> sys::Result<Self> {
        let alarm = Arc::new(Alarm::for_this_thread()?);
        Ok(Self { link, alarm, alarm_time: None, ready: VecDeque::new(), polling: Polling::new() })
    }

    /// With `several` tracees, all that are ready are collected before any is served. The kernel always reports
    /// the first on its list, so otherwise busy threads would starve the ones behind them.
    pub fn next(&mut self, deadline: Option<Instant>, several: bool) -> Wake {
        if self.link.needs_attention() {
            return Wake::Attention;
        }
        if let Some(change) = self.ready.pop_front() {
            return Wake::Change(change);
        }
        match self.await_change(deadline, true) {
            Wake::Change(change) if several => {
                self.defer(change);
                self.gather();
                self.ready.pop_front().map_or(Wake::Deadline, Wake::Change)
            }
            wake => wake,
        }
    }

    /// Keeps all the changes that are ready for later.
    pub fn gather(&mut self) {
        while let Ok(Some(change)) = wait::poll() {
            self.defer(change);
        }
    }

    /// The next change of one thread; the others' are kept for later. Asking the kernel for that thread alone
    /// could hang, since a leader's death is not reported until its threads have been reaped.
    pub fn next_of(&mut self, tid: Tid) -> Option<Change> {
        if let Some(index) = self.ready.iter().position(|change| change.tid() == tid) {
            return self.ready.remove(index);
        }
        loop {
            match self.await_change(None, false) {
                Wake::Change(change) if change.tid() == tid => return Some(change),
                Wake::Change(change) => self.defer(change),
                _ => return None,
            }
        }
    }

    /// Waits until each of `tids` has a change kept for later. False if the deadline comes first.
    pub fn collect(&mut self, tids: &[Tid], deadline: Instant) -> bool {
        while !tids.iter().all(|&tid| self.has_change_of(tid)) {
            let Wake::Change(change) = self.await_change(Some(deadline), false) else { return false };
            self.defer(change);
        }
        true
    }

    pub fn has_change_of(&self, tid: Tid) -> bool {
        self.ready.iter().any(|change| change.tid() == tid)
    }

    /// Then its id may already be somebody else's.
    pub fn has_reaped(&self, tid: Tid) -> bool {
        self.ready.iter().any(|change| matches!(change, Change::Ended(ended, _) if *ended == tid))
    }

    pub fn has_changes(&self) -> bool {
        !self.ready.is_empty()
    }

    /// Keeps a change for a later [`Self::next`].
    pub fn defer(&mut self, change: Change) {
        if change.ends_thread() {
            // Serving an earlier stop now would act on nobody, or on the thread that took over the id.
            self.ready.retain(|earlier| earlier.tid() != change.tid() || matches!(earlier, Change::Ended(..)));
        }
        self.ready.push_back(change);
    }

    fn await_change(&mut self, deadline: Option<Instant>, heed_host: bool) -> Wake {
        let began = Instant::now();
        let mut now = began;
        loop {
            let is_due = deadline.is_some_and(|deadline| now >= deadline);
            let polls = self.polling.is_worthwhile(began, now);
            let wake = match if polls || is_due { wait::poll() } else { self.sleep(deadline, heed_host) } {
                Ok(Some(change)) => Wake::Change(change),
                Err(_) => return Wake::Alone,
                Ok(None) if is_due => {
                    if !polls {
                        self.polling.note_silence();
                    }
                    return Wake::Deadline;
                }
                Ok(None) if heed_host && self.link.needs_attention() => Wake::Attention,
                Ok(None) => {
                    if polls {
                        self.polling.yield_processor(now);
                    }
                    now = Instant::now();
                    continue;
                }
            };
            self.polling.note_arrival(began.elapsed(), polls);
            return wake;
        }
    }

    fn sleep(&mut self, deadline: Option<Instant>, heed_host: bool) -> sys::Result<Option<Change>> {
        if self.alarm_time != deadline {
            self.set_alarm(deadline);
        }
        if heed_host {
            let mut state = self.link.lock();
            if self.link.needs_attention() {
                return Ok(None);
            }
            state.sleeper = Some(self.alarm.clone());
        }
        let change = wait::block();
        let was_rung = {
            let mut state = self.link.lock();
            state.sleeper = None;
            mem::take(&mut state.alarm_was_rung)
        };
        if was_rung || self.alarm_time.is_some_and(|time| Instant::now() >= time) {
            self.set_alarm(None);
        }
        change
    }

    fn set_alarm(&mut self, time: Option<Instant>) {
        self.alarm_time = time;
        match time {
            Some(time) => self.alarm.ring_in(time.saturating_duration_since(Instant::now())),
            None => self.alarm.silence(),
        }
    }

    /// Stops an alarm that was set for a deadline which has been served without sleeping.
    pub fn cancel_alarm(&mut self) {
        if self.alarm_time.is_some() {
            self.set_alarm(None);
        }
    }
}
