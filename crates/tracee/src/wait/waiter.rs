use super::{attention::Attention, polling::Polling};
use crate::sys::{
    Result,
    alarm::Alarm,
    wait::{self, Change, Signals},
};
use std::{sync::Arc, time::Instant};

pub enum Wake {
    Change(Change),
    Attention,
    Deadline,
    /// This thread has no tracees or children left.
    Alone,
}

pub struct Waiter {
    attention: Arc<Attention>,
    alarm: Arc<Alarm>,
    alarm_time: Option<Instant>,
    polling: Polling,
    pub signals: Signals,
}

impl Waiter {
    pub fn new(attention: Arc<Attention>) -> Result<Self> {
        Ok(Self {
            attention,
            alarm: Arc::new(Alarm::for_this_thread()?),
            alarm_time: None,
            polling: Polling::new(),
            signals: Signals::Reap,
        })
    }

    pub fn needs_attention(&self) -> bool {
        self.attention.is_called()
    }

    pub fn await_attention(&mut self) {
        self.cancel_alarm();
        self.attention.wait();
    }

    /// Without `heed_host`, a call for attention waits until later.
    pub fn await_change(&mut self, deadline: Option<Instant>, heed_host: bool) -> Wake {
        let began = Instant::now();
        let mut now = began;
        if self.alarm_time.is_some_and(|time| time <= now) {
            // Its deadline was served without sleeping, and it would ring on and on.
            self.cancel_alarm();
        }
        loop {
            let is_due = deadline.is_some_and(|deadline| now >= deadline);
            let polls = self.polling.is_worthwhile(began, now);
            let wake = match if polls || is_due { wait::poll(self.signals) } else { self.sleep(deadline, heed_host) } {
                Ok(Some(change)) => Wake::Change(change),
                Err(_) => return Wake::Alone,
                Ok(None) if is_due => {
                    if !polls {
                        self.polling.note_silence();
                    }
                    return Wake::Deadline;
                }
                Ok(None) if heed_host && self.needs_attention() => Wake::Attention,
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

    fn sleep(&mut self, deadline: Option<Instant>, heed_host: bool) -> Result<Option<Change>> {
        if self.alarm_time != deadline {
            self.set_alarm(deadline);
        }
        if heed_host && !self.attention.begin_sleep(&self.alarm) {
            return Ok(None);
        }
        let change = wait::block(self.signals);
        let was_rung = heed_host && self.attention.end_sleep();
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

    fn cancel_alarm(&mut self) {
        if self.alarm_time.is_some() {
            self.set_alarm(None);
        }
    }
}
