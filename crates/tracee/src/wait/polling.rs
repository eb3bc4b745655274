//! When to poll for the next stop, and when to sleep.
//!
//! Waking a sleeping thread costs more than all else that a stop does, so while stops come close together the
//! tracer polls. It yields between polls, as the tracee may need its processor. But on a busy machine a yield
//! gives a whole time slice to some other program, where a sleeper would be let in at once. So polling keeps an
//! account, and pauses when it has lost more than it has saved.

use std::time::{Duration, Instant};

const LONGEST_POLL: Duration = Duration::from_micros(250);
const SAVED_BY_POLLING: Duration = Duration::from_micros(20);
const MOST_SAVINGS: Duration = Duration::from_millis(30);
/// So that trying again costs no more than a few percent.
const PAUSE_PER_LOSS: u32 = 30;
const LONGEST_PAUSE: Duration = Duration::from_millis(200);

pub struct Polling {
    stops_are_frequent: bool,
    savings: Duration,
    paused_until: Instant,
}

impl Polling {
    pub fn new() -> Self {
        Self { stops_are_frequent: true, savings: MOST_SAVINGS / 4, paused_until: Instant::now() }
    }

    /// For a wait that began at `began`.
    pub fn is_worthwhile(&self, began: Instant, now: Instant) -> bool {
        self.stops_are_frequent && now - began < LONGEST_POLL && now >= self.paused_until
    }

    pub fn yield_processor(&mut self, now: Instant) {
        std::thread::yield_now();
        let lost = now.elapsed();
        if lost > LONGEST_POLL * 2 {
            if lost > self.savings {
                self.paused_until = now + (lost * PAUSE_PER_LOSS).min(LONGEST_PAUSE);
            }
            self.savings = self.savings.saturating_sub(lost);
        }
    }

    pub fn note_arrival(&mut self, waited: Duration, was_polling: bool) {
        self.stops_are_frequent = waited < LONGEST_POLL * 2;
        if was_polling {
            self.savings = (self.savings + SAVED_BY_POLLING).min(MOST_SAVINGS);
        }
    }

    pub fn note_silence(&mut self) {
        self.stops_are_frequent = false;
    }
}
