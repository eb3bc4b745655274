//! What joins a tracer thread to JavaScript: batches and notices one way, commands the other.
//!
//! JavaScript pulls from queues of our own, and the thread-safe function only wakes it. Node's own queue cannot do
//! the job: it frees a slot before the callback runs, and blocking on it is unsafe when a worker is torn down.

mod polling;
pub mod session;
pub mod waiter;

use crate::sys::alarm::Alarm;
use std::{
    collections::VecDeque,
    mem,
    sync::{
        Arc, Condvar, Mutex, MutexGuard, PoisonError,
        atomic::{AtomicBool, Ordering::SeqCst},
    },
    time::Duration,
};

/// Tracees wait while this much is unread.
const QUEUE_LIMIT: usize = 2 << 20;

#[derive(Default)]
struct State {
    batches: VecDeque<Vec<u8>>,
    queued_bytes: usize,
    notices: Vec<Vec<u8>>,
    commands: Vec<Vec<u8>>,
    wake_host: Option<Box<dyn Fn() + Send>>,
    /// A wake-up is on its way, so another would be wasted.
    host_is_woken: bool,
    /// The tracer thread's alarm, while it sleeps in `waitpid`.
    sleeper: Option<Arc<Alarm>>,
    alarm_was_rung: bool,
}

#[derive(Default)]
pub struct Link {
    state: Mutex<State>,
    attention_called: Condvar,
    // Outside the lock, because the tracer thread looks at them on every stop.
    attention: AtomicBool,
    full: AtomicBool,
    discarding: AtomicBool,
    closing: AtomicBool,
}

impl State {
    fn wake_host(&mut self) {
        if !mem::replace(&mut self.host_is_woken, true)
            && let Some(wake) = &self.wake_host
        {
            wake();
        }
    }
}

/// The tracer thread's side.
impl Link {
    fn lock(&self) -> MutexGuard<'_, State> {
        self.state.lock().unwrap_or_else(PoisonError::into_inner)
    }

    pub fn notify(&self, notice: &impl prost::Message) {
        let mut state = self.lock();
        state.notices.push(notice.encode_to_vec());
        state.wake_host();
    }

    /// Never blocks or drops. It is for the caller to stop serving tracees while [`Self::is_full`].
    pub fn push_batch(&self, batch: Vec<u8>) {
        let mut state = self.lock();
        if self.is_discarding() {
            return;
        }
        state.queued_bytes += batch.len();
        state.batches.push_back(batch);
        self.full.store(state.queued_bytes >= QUEUE_LIMIT, SeqCst);
        state.wake_host();
    }

    pub fn is_full(&self) -> bool {
        self.full.load(SeqCst)
    }

    pub fn is_discarding(&self) -> bool {
        self.discarding.load(SeqCst)
    }

    /// The host is going away and waits for the thread: kill what was launched, detach from the rest, and return.
    pub fn is_closing(&self) -> bool {
        self.closing.load(SeqCst)
    }

    /// There is a command, or room in the queue, or the link is closing.
    pub fn needs_attention(&self) -> bool {
        self.attention.load(SeqCst)
    }

    /// Also ends the call for attention.
    pub fn take_commands(&self) -> Vec<Vec<u8>> {
        let mut state = self.lock();
        self.attention.store(false, SeqCst);
        mem::take(&mut state.commands)
    }

    /// Sleeps without looking at any tracee.
    pub fn wait_for_attention(&self) {
        drop(self.attention_called.wait_while(self.lock(), |_| !self.needs_attention()));
    }
}

/// The host's side.
impl Link {
    pub fn call_for_attention(&self) {
        let mut state = self.lock();
        self.attention.store(true, SeqCst);
        if let Some(alarm) = state.sleeper.take() {
            alarm.ring_in(Duration::ZERO);
            state.alarm_was_rung = true;
        }
        self.attention_called.notify_one();
    }

    fn send(&self, command: Vec<u8>) {
        self.lock().commands.push(command);
        self.call_for_attention();
    }

    fn take_notices(&self) -> Vec<Vec<u8>> {
        let mut state = self.lock();
        state.host_is_woken = false;
        mem::take(&mut state.notices)
    }

    fn take_batch(&self) -> Option<Vec<u8>> {
        let mut state = self.lock();
        let batch = state.batches.pop_front()?;
        state.queued_bytes -= batch.len();
        let has_room_again = state.queued_bytes < QUEUE_LIMIT && self.full.swap(false, SeqCst);
        drop(state);
        if has_room_again {
            self.call_for_attention();
        }
        Some(batch)
    }

    fn discard_batches(&self) {
        self.discarding.store(true, SeqCst);
        while self.take_batch().is_some() {}
    }
}
