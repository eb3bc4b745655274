//! Carries batches from the tracer thread to the writing thread.

use super::header::Snapshot;
use crate::wire;
use std::{
    collections::VecDeque,
    sync::{Condvar, Mutex, MutexGuard, PoisonError},
    time::Instant,
};

pub enum Item {
    Batch {
        batch: Vec<u8>,
        events: u32,
    },
    /// Later batches belong in a new file.
    Rotate(Snapshot),
    End(wire::Trailer),
}

impl Item {
    fn size(&self) -> usize {
        match self {
            Item::Batch { batch, .. } => batch.len(),
            Item::Rotate(_) | Item::End(_) => 0,
        }
    }
}

#[derive(Default)]
struct State {
    items: VecDeque<Item>,
    bytes: usize,
    abandoned: bool,
}

/// A push always succeeds. The bound holds because the tracer resumes nobody while the queue is full.
pub struct Queue {
    state: Mutex<State>,
    filled: Condvar,
    capacity: usize,
}

impl Queue {
    pub fn new(capacity: usize) -> Self {
        Self { state: Mutex::default(), filled: Condvar::new(), capacity }
    }

    pub fn push(&self, item: Item) {
        let mut state = self.lock();
        if !state.abandoned {
            state.bytes += item.size();
            state.items.push_back(item);
            drop(state);
            self.filled.notify_one();
        }
    }

    pub fn is_full(&self) -> bool {
        self.lock().bytes >= self.capacity
    }

    /// The next item, or `None` at the deadline. Calls `on_room` if the queue was full and no longer is.
    pub fn pop(&self, deadline: Option<Instant>, on_room: &dyn Fn()) -> Option<Item> {
        let is_empty = |state: &mut State| state.items.is_empty();
        let mut state = match deadline {
            Some(deadline) => {
                let left = deadline.checked_duration_since(Instant::now())?;
                self.filled.wait_timeout_while(self.lock(), left, is_empty).unwrap_or_else(PoisonError::into_inner).0
            }
            None => self.filled.wait_while(self.lock(), is_empty).unwrap_or_else(PoisonError::into_inner),
        };
        let item = state.items.pop_front()?;
        let was_full = state.bytes >= self.capacity;
        state.bytes -= item.size();
        let has_room = state.bytes < self.capacity;
        drop(state);
        if was_full && has_room {
            on_room();
        }
        Some(item)
    }

    /// Nobody will pop again.
    pub fn abandon(&self) {
        *self.lock() = State { abandoned: true, ..State::default() };
    }

    fn lock(&self) -> MutexGuard<'_, State> {
        self.state.lock().unwrap_or_else(PoisonError::into_inner)
    }
}
