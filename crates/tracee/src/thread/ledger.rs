//! What tracing has done to a thread that has yet to be put right.

use crate::{
    arch::{Abi, Place},
    sys::{ptrace::Dispatch, siginfo::Siginfo},
};
use std::time::Instant;

/// Whether we have woken the thread, which may cut a call short.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Wake {
    #[default]
    None,
    /// A stop is on its way.
    Requested,
    /// A stop has come, but the kernel still has the thread marked as woken.
    Lingering,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum GroupStop {
    #[default]
    None,
    Reported,
    /// An excursion ran the thread past one, and the policy has yet to hear of it.
    Owed,
}

/// A signal that was sent again because it could not be delivered where the thread was.
#[derive(Clone, Copy)]
pub struct Resent {
    pub signal: i32,
    /// To be put in place of ours.
    pub info: Option<Siginfo>,
    pub was_reported: bool,
}

/// Changes to the call in progress. Compilers count on a call keeping its argument registers.
#[derive(Clone, Copy, Default)]
pub struct CallEdits {
    pub original_arguments: Option<(Abi, [u64; 6])>,
    /// The address of clone3's flags, and what they were.
    pub original_flags: Option<(u64, u64)>,
    /// The end of the instruction that made the call.
    pub original_address: Option<u64>,
    /// The result of a call that is skipped.
    pub answer: Option<i64>,
}

/// A call that makes a thread, from its entry until the kernel reports the child.
#[derive(Clone, Copy)]
pub struct Spawning {
    /// Nothing if they are in memory that cannot be read.
    pub flags: Option<u64>,
}

#[derive(Clone, Copy, Debug)]
pub enum Limit {
    Forever,
    /// With the result that the call has then.
    Until(Instant, i64),
    Unknown,
}

/// A call that fails when it is woken.
#[derive(Clone, Copy)]
pub struct Wait {
    pub call: (Abi, i32, [u64; 6]),
    /// No later than the call's true beginning.
    pub began: Instant,
    /// Worked out when the call is first restarted.
    pub limit: Option<Limit>,
    /// From our restarting it until it next returns.
    pub is_restarted: bool,
}

/// A call that is to be restarted, unless a handler runs first.
#[derive(Clone, Copy)]
pub struct CutCall {
    pub number: i32,
    /// The kernel's code for how it restarts.
    pub result: i64,
    pub site: u64,
    pub stack_pointer: u64,
}

#[derive(Default)]
pub struct Ledger {
    /// It is a child that has been traced since it was made.
    pub was_spawned: bool,
    pub wake: Wake,
    /// In classic mode: the SIGSTOP that interrupts the thread is still to come, and the program must never get it.
    pub owes_sigstop: bool,
    pub group_stop: GroupStop,
    pub resent: Vec<Resent>,
    pub edits: CallEdits,
    pub spawning: Option<Spawning>,
    pub wait: Option<Wait>,
    /// Kept only while the thread cannot make the call again without a stop.
    pub cut_call: Option<CutCall>,
    /// Where it was last resumed from.
    pub last_place: Place,
    /// What the policy wants, and whether the kernel has it now.
    pub dispatch: Option<Dispatch>,
    pub is_dispatch_on: bool,
    pub loaded_options: i32,
    /// What it runs, if that is a program whose calls cannot be traced.
    pub foreign_program: Option<&'static str>,
}
