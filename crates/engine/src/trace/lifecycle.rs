//! The events that tell of a thread's birth, its exec and its signals.

use crate::{
    process_state,
    wire::{self, spawn::Cause},
};
use ptx_tracee::{Siginfo, Thread, Tid};

const CLONE_VM: u64 = libc::CLONE_VM as u64;
const CLONE_VFORK: u64 = libc::CLONE_VFORK as u64;

pub fn spawned(parent: Option<&Thread>, clone_flags: u64) -> wire::Spawn {
    let cause = match clone_flags & (CLONE_VFORK | CLONE_VM) {
        0 => Cause::Fork,
        CLONE_VM => Cause::Clone,
        _ => Cause::Vfork,
    };
    let (parent_pid, parent_tid) = parent.map_or((0, 0), |parent| (parent.pid() as u32, parent.tid() as u32));
    wire::Spawn { cause: cause as i32, parent_pid, parent_tid, clone_flags, ..Default::default() }
}

/// Only the first thread of a process brings its state along.
pub fn attached(thread: &Thread, is_first: bool) -> wire::Spawn {
    let process = is_first.then(|| process_state::snapshot(thread.pid()));
    wire::Spawn { cause: Cause::Attach as i32, process, comm: thread.proc().comm(), ..Default::default() }
}

pub fn namespace_ids(thread: &Thread) -> Vec<wire::NamespaceId> {
    let ids = thread.proc().inner_ids().into_iter();
    ids.map(|(namespace, id)| wire::NamespaceId { namespace, id: id as u32 }).collect()
}

pub fn launched(process: wire::Process) -> wire::Spawn {
    wire::Spawn { cause: Cause::Launch as i32, process: Some(process), ..Default::default() }
}

pub fn executed(thread: &Thread, former_tid: Tid, with_environment: bool) -> wire::Exec {
    let proc = thread.proc();
    wire::Exec {
        former_tid: former_tid as u32,
        executable: proc.link("exe").unwrap_or_default(),
        argv: proc.argv(),
        cwd: proc.link("cwd").unwrap_or_default(),
        comm: proc.comm(),
        environment: with_environment
            .then(|| proc.environment())
            .flatten()
            .map(|entries| wire::Environment { entries }),
    }
}

pub fn signalled(info: &Siginfo) -> wire::Signal {
    let length = info.0.iter().rposition(|&byte| byte != 0).map_or(0, |last| last + 1);
    wire::Signal { number: info.signal() as u32, info: info.0[..length].to_vec() }
}
