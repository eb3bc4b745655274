//! The state of a process that its later calls do not tell.

use crate::wire;
use ptx_tracee::{Tid, procfs::ProcDir};

fn open_descriptor(proc: ProcDir, fd: i32) -> Option<wire::Descriptor> {
    let flags = i32::from_str_radix(proc.descriptor_info(fd)?.field("flags"), 8);
    let close_on_exec = flags.is_ok_and(|flags| flags & libc::O_CLOEXEC != 0);
    Some(wire::Descriptor { fd, path: proc.link(format_args!("fd/{fd}"))?, close_on_exec, ..Default::default() })
}

pub fn snapshot(pid: Tid) -> wire::Process {
    let leader = ProcDir::of(pid);
    // A leader that has exited has no memory or descriptors, but its threads do.
    let survivor = leader.is_dead().then(|| leader.threads().into_iter().find(|&thread| thread != leader));
    let proc = survivor.flatten().unwrap_or(leader);
    wire::Process {
        pid: pid as u32,
        parent_pid: proc.relative("PPid").and_then(|parent| parent.id()).unwrap_or(0) as u32,
        executable: proc.link("exe").unwrap_or_default(),
        argv: proc.argv(),
        cwd: proc.link("cwd").unwrap_or_default(),
        descriptors: proc.descriptors().into_iter().filter_map(|fd| open_descriptor(proc, fd)).collect(),
    }
}
