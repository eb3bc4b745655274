//! Turns the processor's time stamps, which the stub can read for next to nothing, into trace time.

use ptx_tracee::arch::fast::time_stamp;

/// The same moment on both clocks.
#[derive(Clone, Copy)]
pub struct Moment {
    pub stamp: u64,
    pub time: u64,
}

impl Moment {
    /// The closest of a few tries, since the thread can lose the processor between two readings.
    pub fn now(trace_time: impl Fn() -> u64) -> Self {
        const CLOSE_ENOUGH: u64 = 5000;
        let mut moment = Self { stamp: 0, time: 0 };
        for _ in 0..5 {
            let before = time_stamp();
            moment = Self { time: trace_time(), stamp: time_stamp() };
            if moment.stamp.wrapping_sub(before) < CLOSE_ENOUGH {
                break;
            }
        }
        moment
    }
}

pub struct Clock {
    first: Moment,
    latest: Moment,
    nanoseconds_per_tick: f64,
}

impl Clock {
    pub fn new(first: Moment) -> Self {
        Self { first, latest: first, nanoseconds_per_tick: 0.0 }
    }

    pub fn advance_to(&mut self, now: Moment) {
        // Not across a suspension, in which the counter may be reset.
        if now.stamp > self.latest.stamp {
            self.nanoseconds_per_tick = (now.time - self.first.time) as f64 / (now.stamp - self.first.stamp) as f64;
        } else {
            self.first = now;
        }
        self.latest = now;
    }

    pub fn latest(&self) -> Moment {
        self.latest
    }

    /// Counts back from the latest moment, so that errors do not add up. Never later than that moment.
    pub fn time_of(&self, stamp: u64) -> u64 {
        let ago = self.latest.stamp.saturating_sub(stamp) as f64 * self.nanoseconds_per_tick;
        self.latest.time.saturating_sub(ago as u64)
    }
}
