//! The process whose end is the result of a trace: the launched command, or the first that was attached to.

use crate::{
    failure::Failure,
    launch::Child,
    sys::{Tid, wait::Ending},
};

#[derive(Default)]
pub enum Root {
    #[default]
    None,
    /// Launched, and yet to execute its command.
    Starting(Child),
    /// It is our child until it is reaped, even once it has been detached from.
    Launched(Tid),
    Attached(Tid),
    /// Its id may be used again by a descendant.
    Ended(Ending),
}

impl Root {
    pub fn pid(&self) -> Option<Tid> {
        match self {
            Self::Attached(pid) => Some(*pid),
            _ => self.child(),
        }
    }

    pub fn child(&self) -> Option<Tid> {
        match self {
            Self::Starting(child) => Some(child.pid),
            Self::Launched(pid) => Some(*pid),
            Self::None | Self::Attached(_) | Self::Ended(_) => None,
        }
    }

    pub fn is_starting(&self) -> bool {
        matches!(self, Self::Starting(_))
    }

    pub fn note_exec(&mut self) {
        if let Self::Starting(child) = self {
            *self = Self::Launched(child.pid);
        }
    }

    /// Fails if it never came to execute its command, unless it was killed.
    pub fn note_end(&mut self, ending: Ending) -> Result<(), Failure> {
        if let Self::Starting(child) = std::mem::take(self)
            && let Some(failure) = child.failure()
        {
            return Err(failure);
        }
        *self = Self::Ended(ending);
        Ok(())
    }
}
