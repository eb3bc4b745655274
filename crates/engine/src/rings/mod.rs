//! Follows io_uring: what each `io_uring_enter` submits, and what has completed by the time that it returns.
//!
//! An operation that does what a syscall does is captured as that syscall, so it is decoded and counted like one.

mod queues;

use crate::{
    capture::{Capturer, Plan, integer},
    files::{Files, Named},
    wire::{self, FileRole, SyscallPlan, value::Source},
};
use ptx_tracee::Stopped;
use queues::{Completion, Queues, Submission};
use rustc_hash::FxHashMap;
use std::{
    collections::{BTreeMap, VecDeque},
    os::unix::fs::MetadataExt,
};

/// Nothing tells when a ring is gone, so the oldest are forgotten.
const MOST_RINGS: usize = 4096;
const MOST_IN_FLIGHT: usize = 1 << 16;

const ENTER_REGISTERED_RING: u64 = 1 << 4;
// Offsets and flags in `struct io_uring_sqe` and `struct io_uring_cqe`.
const SQE_FLAGS: usize = 1;
const SQE_USER_DATA: usize = 32;
const SQE_FILE_INDEX: usize = 44;
const SQE_CQE_SKIP_SUCCESS: u8 = 1 << 6;
const CQE_RESULT: usize = 8;
const CQE_FLAGS: usize = 12;
const CQE_F_MORE: u8 = 1 << 1;
const CQE_F_NOTIF: u8 = 1 << 3;

struct InFlight {
    entry: wire::RingEntry,
    named: Vec<Named>,
}

struct Ring {
    queues: Queues,
    /// By `user_data`. Operations that have the same are taken to complete in order.
    in_flight: FxHashMap<u64, VecDeque<InFlight>>,
    count: usize,
}

/// What describes an operation as a call.
pub struct Tools<'a> {
    pub plan: &'a Plan,
    pub capturer: &'a mut Capturer,
    pub files: Option<&'a mut Files>,
}

/// By the inode that each ring has to itself.
#[derive(Default)]
pub struct Rings(BTreeMap<u64, Ring>);

fn inode_of(stopped: &Stopped, fd: i32) -> Option<u64> {
    stopped.thread().proc().join(format_args!("fd/{fd}")).metadata().ok().map(|metadata| metadata.ino())
}

fn user_data(submission: &[u8]) -> u64 {
    integer(submission, SQE_USER_DATA, 8).unwrap_or(0)
}

impl Rings {
    /// At the exit of `io_uring_setup`.
    pub fn on_setup(&mut self, stopped: &Stopped, call: &wire::Syscall) -> Option<()> {
        let inode = inode_of(stopped, call.result.filter(|&fd| fd >= 0 && !call.injected)? as i32)?;
        self.0.remove(&inode);
        let queues = Queues::new(stopped.read_array(*call.args.get(1)?)?, inode)?;
        if self.0.len() >= MOST_RINGS {
            self.0.pop_first();
        }
        self.0.insert(inode, Ring { queues, in_flight: FxHashMap::default(), count: 0 }).map(drop)
    }

    fn entered_by(&mut self, stopped: &Stopped, call: &wire::Syscall) -> Option<&mut Ring> {
        let fd = call.args.first().filter(|_| call.args.get(3).is_some_and(|it| it & ENTER_REGISTERED_RING == 0))?;
        self.0.get_mut(&inode_of(stopped, *fd as i32)?)
    }

    /// At the entry of `io_uring_enter`.
    pub fn on_entry(&mut self, stopped: &Stopped, row: &SyscallPlan, call: &mut wire::Syscall, mut tools: Tools) {
        let Some(ring) = self.entered_by(stopped, call) else { return };
        ring.complete(stopped, call, &mut tools, false);
        for submission in ring.queues.submissions(stopped, call.args[1] as u32).unwrap_or_default() {
            let operation = tools.describe(stopped, row, call, &submission);
            call.submissions.push(operation.entry.clone());
            if submission[SQE_FLAGS] & SQE_CQE_SKIP_SUCCESS == 0 && ring.count < MOST_IN_FLIGHT {
                ring.in_flight.entry(user_data(&submission)).or_default().push_back(operation);
                ring.count += 1;
            }
        }
    }

    pub fn on_exit(&mut self, stopped: &Stopped, call: &mut wire::Syscall, mut tools: Tools) {
        let Some(ring) = self.entered_by(stopped, call) else { return };
        let taken = if call.injected { 0 } else { call.result.unwrap_or(0).max(0) as usize };
        for left in call.submissions.split_off(taken.min(call.submissions.len())) {
            ring.take(user_data(&left.submission), VecDeque::pop_back);
        }
        ring.complete(stopped, call, &mut tools, true);
    }
}

impl Ring {
    fn take(&mut self, user_data: u64, pop: fn(&mut VecDeque<InFlight>) -> Option<InFlight>) -> Option<InFlight> {
        let queue = self.in_flight.get_mut(&user_data)?;
        let operation = pop(queue)?;
        if queue.is_empty() {
            self.in_flight.remove(&user_data);
        }
        self.count -= 1;
        Some(operation)
    }

    /// Unless a completion `is_fresh`, the program may have used its buffers again, and they are not copied.
    fn complete(&mut self, stopped: &Stopped, call: &mut wire::Syscall, tools: &mut Tools, is_fresh: bool) {
        let Some((completions, is_whole)) = self.queues.completions(stopped) else { return };
        if !is_whole {
            // Which operation a completion belongs to can no longer be told.
            (self.in_flight, self.count) = Default::default();
        }
        for completion in completions {
            let key = integer(&completion, 0, 8).unwrap_or(0);
            let operation = if completion[CQE_FLAGS] & CQE_F_MORE == 0 {
                self.take(key, VecDeque::pop_front)
            } else {
                let first = self.in_flight.get(&key).and_then(VecDeque::front);
                first.map(|first| InFlight { entry: first.entry.clone(), named: Vec::new() })
            };
            let entry = operation.map(|operation| tools.finish(stopped, operation, &completion, is_fresh));
            call.completions.push(wire::RingEntry { completion: completion.to_vec(), ..entry.unwrap_or_default() });
        }
    }
}

impl Tools<'_> {
    fn describe(&mut self, stopped: &Stopped, row: &SyscallPlan, enter: &wire::Syscall, sqe: &Submission) -> InFlight {
        let (mut named, abi) = (Vec::new(), enter.calling_convention());
        let operation = row.ring_operations.iter().find(|operation| operation.opcode == u32::from(sqe[0]));
        let call = operation.map(|operation| {
            let (mut call, mut args) = (wire::Syscall::default(), [0; 6]);
            for (arg, value) in args.iter_mut().zip(&operation.args) {
                let Some(Source::Field(offset)) = value.source else { continue };
                *arg = integer(sqe, offset as usize, 8).unwrap_or(0) & value.bits();
            }
            self.capturer.begin(self.plan, &mut call, abi, operation.number as i32, &args);
            self.capturer.capture(self.plan, &mut call, stopped);
            if let Some((files, row)) = self.files.as_mut().zip(self.plan.row(abi, call.number)) {
                files.on_entry(stopped.thread(), row, &mut call, &self.capturer.mentions.paths, &mut named);
            }
            call
        });
        InFlight { entry: wire::RingEntry { submission: sqe.to_vec(), completion: Vec::new(), call }, named }
    }

    fn finish(&mut self, stopped: &Stopped, operation: InFlight, cqe: &Completion, is_fresh: bool) -> wire::RingEntry {
        let InFlight { mut entry, named } = operation;
        // A notification only says that a buffer is free again.
        entry.call.take_if(|_| cqe[CQE_FLAGS] & CQE_F_NOTIF != 0);
        let Some(call) = &mut entry.call else { return entry };
        call.result = integer(cqe, CQE_RESULT, 4).map(|result| (result as i32).into());
        if is_fresh {
            self.capturer.capture(self.plan, call, stopped);
        }
        // What is opened into the ring's own table gets no descriptor.
        let is_direct = integer(&entry.submission, SQE_FILE_INDEX, 4) != Some(0);
        let row = self.plan.row(call.calling_convention(), call.number);
        if let Some((files, row)) =
            self.files.as_mut().zip(row.filter(|row| !is_direct || row.file_role() != FileRole::Open))
        {
            files.on_exit(stopped.thread(), row, call, &named);
        }
        entry
    }
}
