//! The kernel answers EPERM for many reasons. This works out which, and what to do about it.

use crate::{
    failure::{Failure, printable},
    procfs::{ProcDir, Status},
    sys::{Errno, Tid},
};
use std::{fs, os::unix::fs::MetadataExt};

const CAP_SYS_PTRACE: u64 = 1 << 19;
const KERNEL_THREAD: u64 = 0x0020_0000;

pub fn no_such_process(pid: Tid) -> Failure {
    Failure::new("NO_SUCH_PROCESS", format!("cannot attach to {pid}: no such process"))
}

pub fn explain_refusal(tid: Tid, errno: Errno) -> Failure {
    let proc = ProcDir::of(tid);
    let Some(target) = proc.status().filter(|status| !status.is_dead()) else { return no_such_process(tid) };
    if let Some(tracer) = proc.relative("TracerPid") {
        let name = tracer.relative("Tgid").and_then(|process| {
            Some(format!("{} (pid {})", printable(process.status()?.field("Name").as_bytes()), process.id()?))
        });
        let who = name.unwrap_or_else(|| "a process outside this pid namespace".into());
        let message = format!("cannot attach to {tid}: it is already traced by {who}. Stop that tracer first");
        return Failure::new("ALREADY_TRACED", message);
    }
    let why = ProcDir::THIS_THREAD.status().and_then(|us| reason(proc, &target, &us));
    let why =
        why.unwrap_or_else(|| format!("{errno}. A security module such as SELinux or AppArmor may forbid ptrace"));
    Failure::new("ATTACH_DENIED", format!("cannot attach to {tid}: {why}"))
}

/// The child whose PTRACE_TRACEME was refused is gone, but it was a copy of this process.
pub fn explain_trace_me(command: &str, errno: Errno) -> Failure {
    let why = ProcDir::THIS_THREAD.status().and_then(|us| match us.number("TracerPid") {
        0 => reason(ProcDir::THIS_THREAD, &us, &us),
        tracer => Some(format!("this process and its children are already traced, by {tracer}")),
    });
    Failure::new("ATTACH_DENIED", format!("cannot trace {command}: {}", why.unwrap_or_else(|| errno.to_string())))
}

fn is_kernel_thread(proc: ProcDir) -> Option<bool> {
    let stat = fs::read_to_string(proc.join("stat")).ok()?;
    let flags: u64 = stat.rsplit_once(')')?.1.split_whitespace().nth(6)?.parse().ok()?;
    Some(flags & KERNEL_THREAD != 0)
}

fn reason(proc: ProcDir, target: &Status, us: &Status) -> Option<String> {
    let privileged = us.bits("CapEff") & CAP_SYS_PTRACE != 0;
    let yama = fs::read_to_string("/proc/sys/kernel/yama/ptrace_scope").unwrap_or_default();
    let our = |name| us.field(name).split_whitespace().next().unwrap_or("");
    let differing = |name| target.field(name).split_whitespace().take(3).find(|id| *id != our(name));
    let get_privilege = if our("Uid") == "0" {
        "This root lacks CAP_SYS_PTRACE: start the container with --cap-add=SYS_PTRACE"
    } else {
        "Run ptx as root"
    };
    // /proc gives the files of a process that is not dumpable to root.
    let is_hidden = || fs::metadata(proc.join("mem")).is_ok_and(|file| file.uid().to_string() != our("Uid"));
    let is_our_child = target.number("PPid") == us.number("Tgid");

    Some(if is_kernel_thread(proc) == Some(true) {
        "it is a kernel thread, which nobody can trace".into()
    } else if yama.trim() == "3" {
        "Yama forbids all tracing (kernel.yama.ptrace_scope is 3), until the next boot".into()
    } else if !privileged && let Some(uid) = differing("Uid") {
        format!("it belongs to another user (uid {uid}). {get_privilege}")
    } else if !privileged && let Some(gid) = differing("Gid") {
        format!("it runs with another group (gid {gid}). {get_privilege}")
    } else if !privileged && (yama.trim() == "2" || yama.trim() == "1" && !is_our_child) {
        let (scope, allowed) = (yama.trim(), if yama.trim() == "1" { "its ancestors" } else { "root" });
        format!(
            "Yama lets only {allowed} trace a process (kernel.yama.ptrace_scope is {scope}). \
             {get_privilege}, or run `sudo sysctl kernel.yama.ptrace_scope=0`"
        )
    } else if !privileged && is_hidden() {
        format!("it is not dumpable (it changed user, or asked not to be). {get_privilege}")
    } else if !privileged && target.bits("CapPrm") & !us.bits("CapPrm") != 0 {
        format!("it has capabilities that ptx lacks. {get_privilege}")
    } else if us.number("Seccomp") != 0 {
        "a seccomp policy, probably a container's, forbids ptrace. Start the container with --cap-add=SYS_PTRACE".into()
    } else {
        return None;
    })
}
