//! Counts why calls stopped, so that a slow run can be explained.

use std::collections::BTreeMap;

/// About a tenth of a second's worth.
const STOPS_WORTH_TELLING: u64 = 2000;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Reason {
    Lifecycle,
    Options,
    WarmingUp,
    Unpatchable,
    Arguments,
    Filtered,
    BlocksTrap,
    Unfit,
    Foreign,
}

impl Reason {
    /// To follow "because".
    fn explanation(self) -> &'static str {
        match self {
            Self::Lifecycle => {
                "they make or end threads, run programs, change privileges or return from signal handlers"
            }
            Self::Options => "they are intercepted, or need a path, a descriptor or a stack looked up",
            Self::WarmingUp => "their code or their thread was new",
            Self::Unpatchable => "the code that makes them cannot be patched",
            Self::Arguments => "their arguments are nested or large, or came after a signal or a pause",
            Self::Filtered => "their threads have seccomp filters of their own",
            Self::BlocksTrap => "their threads block or ignore SIGSYS",
            Self::Unfit => "their process has no room for the stub, or uses what the stub needs",
            Self::Foreign => "they are 32-bit calls",
        }
    }
}

#[derive(Default)]
pub struct Tally {
    stops: BTreeMap<Reason, u64>,
    /// Calls that took a stop, and then went through the stub.
    pub diverted: u64,
}

impl Tally {
    pub fn count(&mut self, reason: Reason) {
        *self.stops.entry(reason).or_default() += 1;
    }

    /// Nothing unless much of the run stopped all the same.
    pub fn explain(&self, calls: u64, stopped: u64) -> Option<String> {
        let (reason, _) = self.stops.iter().max_by_key(|&(_, count)| count)?;
        (stopped >= STOPS_WORTH_TELLING && stopped >= calls / 5).then(|| {
            let (share, why) = (100 * stopped / calls, reason.explanation());
            format!("{share}% of {calls} calls stopped in spite of fast mode, most often because {why}")
        })
    }
}
