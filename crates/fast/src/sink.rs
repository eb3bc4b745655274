//! What fast mode needs of the trace that it serves.

use crate::{precautions::Program, record::Record};
use ptx_tracee::{Stopped, Thread};

/// How a record's call came out.
#[derive(Clone, Copy)]
pub enum Outcome<'a> {
    /// The stub wrote it all.
    Committed(i64),
    /// It has just returned this. What it wrote is in the thread's memory, and not in the record.
    Returned(i64, &'a Stopped),
    /// It has not returned for some time, and will be reported again when it does.
    Blocked,
    /// The thread is gone, with the call's result if it had one.
    Lost(Option<i64>),
}

pub struct RingCall<'a> {
    pub thread: &'a Thread,
    pub record: Record<'a>,
    pub outcome: Outcome<'a>,
    pub entered: u64,
    pub duration: u64,
}

pub trait Sink {
    /// Trace time, in nanoseconds.
    fn now(&self) -> u64;
    /// How long a call takes before it is reported as blocked, if any is.
    fn blocked_after(&self) -> Option<u64>;
    /// What the stub is to copy at this call's entry and at its exit.
    fn program(&self, number: i32) -> Program;
    fn report(&mut self, call: RingCall);
    /// The program has written over the thread's ring.
    fn report_loss(&mut self, thread: &Thread);
}
