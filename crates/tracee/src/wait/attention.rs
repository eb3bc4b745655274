use crate::sys::alarm::Alarm;
use std::{
    mem,
    sync::{
        Arc, Condvar, Mutex, MutexGuard, PoisonError,
        atomic::{AtomicBool, Ordering::SeqCst},
    },
    time::Duration,
};

/// How another thread gets the tracer thread to look up from its tracees.
#[derive(Default)]
pub struct Attention {
    /// Outside the lock, because the tracer thread looks at it on every stop.
    is_called: AtomicBool,
    sleep: Mutex<Sleep>,
    called: Condvar,
}

#[derive(Default)]
enum Sleep {
    #[default]
    Awake,
    InWaitpid(Arc<Alarm>),
    AlarmRung,
}

impl Attention {
    fn lock(&self) -> MutexGuard<'_, Sleep> {
        self.sleep.lock().unwrap_or_else(PoisonError::into_inner)
    }

    pub fn call(&self) {
        let mut sleep = self.lock();
        self.is_called.store(true, SeqCst);
        if let Sleep::InWaitpid(alarm) = &*sleep {
            alarm.ring_in(Duration::ZERO);
            *sleep = Sleep::AlarmRung;
        }
        self.called.notify_one();
    }

    pub fn is_called(&self) -> bool {
        self.is_called.load(SeqCst)
    }

    /// Ends the call. Look for its reason after this, or a second call could be missed.
    pub fn answer(&self) {
        self.is_called.store(false, SeqCst);
    }

    /// Sleeps until the next call, without looking at any tracee.
    pub(crate) fn wait(&self) {
        drop(self.called.wait_while(self.lock(), |_| !self.is_called()));
    }

    /// False if there is a call already.
    pub(super) fn begin_sleep(&self, alarm: &Arc<Alarm>) -> bool {
        let mut sleep = self.lock();
        let may_sleep = !self.is_called();
        if may_sleep {
            *sleep = Sleep::InWaitpid(alarm.clone());
        }
        may_sleep
    }

    /// Says whether the alarm was rung, and so must be silenced.
    pub(super) fn end_sleep(&self) -> bool {
        matches!(mem::take(&mut *self.lock()), Sleep::AlarmRung)
    }
}
