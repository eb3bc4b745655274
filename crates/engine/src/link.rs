//! What joins a tracer thread to JavaScript: batches and notices one way, commands the other.
//!
//! JavaScript pulls from queues of our own, and the thread-safe function only wakes it. Node's own queue cannot do
//! the job: it frees a slot before the callback runs, and blocking on it is unsafe when a worker is torn down.

use crate::wire;
use ptx_tracee::{Attention, Family, Tid};
use std::{
    collections::VecDeque,
    mem,
    sync::{
        Arc, Mutex, MutexGuard, PoisonError,
        atomic::{AtomicBool, Ordering::SeqCst},
        mpsc,
    },
};

/// Tracees wait while this much is unread.
const QUEUE_LIMIT: usize = 2 << 20;

#[derive(Default)]
struct State {
    batches: VecDeque<Vec<u8>>,
    queued_bytes: usize,
    notices: Vec<Vec<u8>>,
    commands: VecDeque<Vec<u8>>,
    wake_host: Option<Box<dyn Fn() + Send>>,
    /// A wake-up is on its way, so another would be wasted.
    host_is_woken: bool,
}

#[derive(Default)]
pub struct Link {
    state: Mutex<State>,
    attention: Arc<Attention>,
    // Outside the lock, because the tracer thread looks at them on every stop.
    full: AtomicBool,
    discarding: AtomicBool,
    closing: AtomicBool,
}

/// Lets the call that started the session return. Like `child_process.spawn`, it waits for the fork, so that the
/// command has a pid and the host may close the descriptors that it passed. Dropping this says there is no pid.
pub struct Announce(pub mpsc::Sender<Tid>);

impl Announce {
    pub fn pid(&self, pid: Tid) {
        let _ = self.0.send(pid);
    }
}

/// How a session ends.
pub struct Farewell<Notice> {
    pub notice: Notice,
    /// If its command has been detached from and runs on. The thread then stays, as that command's parent.
    pub family: Option<Family>,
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

    pub fn notify_trace(&self, notice: wire::notice::Kind) {
        self.notify(&wire::Notice { kind: Some(notice) });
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

    /// It is called when there is a command, or room in the queue, or the link is closing.
    pub fn attention(&self) -> Arc<Attention> {
        self.attention.clone()
    }

    /// Call this until there is none, since it also ends the call for attention. What cannot be decoded is empty.
    pub fn next_command<Command: prost::Message + Default>(&self) -> Option<Command> {
        self.attention.answer();
        let bytes = self.lock().commands.pop_front()?;
        Some(Command::decode(&bytes[..]).unwrap_or_default())
    }

    /// Looks at the commands that wait, and leaves them there.
    pub fn has_command<Command: prost::Message + Default>(&self, test: impl Fn(Command) -> bool) -> bool {
        self.lock().commands.iter().any(|bytes| Command::decode(&bytes[..]).is_ok_and(&test))
    }
}

/// The host's side.
impl Link {
    pub fn wake_host_with(&self, wake: Option<Box<dyn Fn() + Send>>) {
        self.lock().wake_host = wake;
    }

    pub fn close(&self) {
        self.closing.store(true, SeqCst);
        self.attention.call();
    }

    pub fn send(&self, command: Vec<u8>) {
        self.lock().commands.push_back(command);
        self.attention.call();
    }

    pub fn take_notices(&self) -> Vec<Vec<u8>> {
        let mut state = self.lock();
        state.host_is_woken = false;
        mem::take(&mut state.notices)
    }

    pub fn take_batch(&self) -> Option<Vec<u8>> {
        let mut state = self.lock();
        let batch = state.batches.pop_front()?;
        state.queued_bytes -= batch.len();
        let has_room_again = state.queued_bytes < QUEUE_LIMIT && self.full.swap(false, SeqCst);
        drop(state);
        if has_room_again {
            self.attention.call();
        }
        Some(batch)
    }

    pub fn discard_batches(&self) {
        self.discarding.store(true, SeqCst);
        while self.take_batch().is_some() {}
    }
}
