use crate::{
    failure::Failure,
    stopped::Stopped,
    sys::{siginfo::Siginfo, wait::Ending},
    thread::Thread,
};

/// Every thread begins with `Born`. Unless it is detached or its launch fails, it ends with `Ended`.
pub enum Event {
    Born(Birth),
    /// The policy answers by resuming or detaching it, now or later.
    Stopped(Stopped),
    /// A SIGSTOP came during an injected call, and was delivered without a stop.
    SignalPassed(Thread, Siginfo),
    Ended(Thread, End),
    /// The launched child ended without executing its command, for this reason.
    LaunchFailed(Thread, Failure),
    /// A stop could not be served. The thread has been resumed if it could be.
    Failed(Failure),
    /// Another thread has called `Attention::call`.
    Attention,
    Deadline,
    /// No tracee or child is left.
    Alone,
}

impl Event {
    pub fn thread(&self) -> Option<&Thread> {
        match self {
            Self::Born(Birth { thread, .. })
            | Self::SignalPassed(thread, _)
            | Self::Ended(thread, _)
            | Self::LaunchFailed(thread, _) => Some(thread),
            Self::Stopped(stopped) => Some(stopped.thread()),
            Self::Failed(_) | Self::Attention | Self::Deadline | Self::Alone => None,
        }
    }
}

pub struct Birth {
    pub thread: Thread,
    pub origin: Origin,
}

pub enum Origin {
    /// Until its `Stop::Exec`, the thread runs code of ours.
    Launch,
    Attach,
    Spawn {
        parent: Thread,
        clone_flags: u64,
    },
    /// Its parent was killed before it could report the child. The flags, and whose memory it has, are a guess.
    Orphan {
        clone_flags: u64,
    },
}

#[derive(Clone, Copy, Debug)]
pub enum End {
    Died(Ending),
    /// A leader whose id another thread has taken over in an exec.
    Superseded,
}
