//! From a request to the first tracees.

use super::{
    describer::Describer,
    output::{Output, Timeline},
    reporter::Reporter,
    tracer::Tracer,
};
use crate::{
    intercept::Interception,
    link::{Announce, Link},
    target,
    wire::{self, Failure, notice::Kind as Notice},
};
use ptx_fast::FastMode;
use ptx_tracee::{
    Family, Settings, Tid,
    arch::{self, Abi, Role},
    launch::{self, Command},
    log, seccomp,
};
use std::sync::Arc;

pub fn start(
    request: &wire::TraceRequest,
    link: Arc<Link>,
    announce: Announce,
    timeline: &Timeline,
) -> Result<Tracer, Failure> {
    let command = request.launch.as_ref().map(target::command_of);
    // The host has no fork to wait for.
    let announce = command.as_ref().map(|_| announce);
    if let Some(command) = command.as_ref().filter(|_| request.record.is_some()) {
        // Before the file is emptied, so that a typo does not cost an earlier recording.
        launch::find_command(command)?;
    }
    let describer = Describer::new(request)?;
    let reporter = Reporter::new(request, describer, Output::new(request, link.clone(), timeline)?);
    let interception = Interception::new(request, link.clone());
    let follow = request.selection.as_ref().is_some_and(|selection| selection.follow);
    let settings = Settings { follow, kill_on_exit: request.kill_on_exit, ..Settings::default() };
    let mut family = Family::new(settings, link.attention())?;

    if let Some((command, announce)) = command.zip(announce) {
        let fast = launch(request, &command, &mut family, &reporter, &interception, &link)?;
        family.command_pid().into_iter().for_each(|pid| announce.pid(pid));
        return Ok(Tracer::new(request, link, family, reporter, interception, fast));
    }
    let attached = request.attach.iter().try_for_each(|&target| family.attach(target as Tid).map(drop));
    let mut tracer = Tracer::new(request, link.clone(), family, reporter, interception, None);
    match attached {
        Ok(()) => link.notify_trace(Notice::Started(true)),
        Err(failure) => tracer.abort(failure),
    }
    Ok(tracer)
}

fn launch(
    request: &wire::TraceRequest,
    command: &Command,
    family: &mut Family,
    reporter: &Reporter,
    interception: &Interception,
    link: &Link,
) -> Result<Option<FastMode>, Failure> {
    // Without a tracer, a filtered call fails with ENOSYS. So a filter rules out letting any thread go, as not
    // following, a limit on calls and attaching all do, and the tracees must not outlive us.
    let keeps_all_threads = request.attach.is_empty()
        && request.selection.as_ref().is_some_and(|it| it.follow && it.syscall_limit == 0 && !it.detach_on_exec);
    let policy = "ptx runs under a seccomp policy, as in a container, and would miss the calls that it denies";
    let obstacle = ptx_fast::obstacle().or(seccomp::is_inherited().then_some(policy)).filter(|_| request.fast);
    if let Some(why) = obstacle {
        link.notify_trace(Notice::Warning(format!("fast mode is off, and every call will stop: {why}")));
    }
    let (selected, is_fast) = (&reporter.selection.syscalls, request.fast && obstacle.is_none());
    let is_worthwhile = is_fast || request.seccomp && !selected.is_everything();
    if !is_worthwhile || !keeps_all_threads || seccomp::is_inherited() {
        family.launch(command, None)?;
        return Ok(None);
    }

    log!("launching with a seccomp filter{}", if is_fast { ", in fast mode" } else { "" });
    family.change_settings(Settings {
        is_filtered: true,
        seccomp_stops: true,
        kill_on_exit: true,
        ..family.settings()
    });
    let needs_stop = |abi, number| {
        selected.contains(abi, number)
            || interception.syscalls.contains(abi, number)
            || is_fast && ptx_fast::is_watched(abi, number)
            || arch::role(abi, number).is_some_and(|role| role.spawns() || matches!(role, Role::Prctl | Role::Seccomp))
    };
    family.launch(command, Some(seccomp::filter(needs_stop, is_fast.then(ptx_fast::free_pass))))?;
    let needs_no_stop = |number| {
        selected.contains(Abi::NATIVE, number)
            && !interception.syscalls.contains(Abi::NATIVE, number)
            && reporter.describer.needs_no_stop(number)
    };
    Ok(is_fast.then(|| FastMode::new(needs_no_stop, command.inheritance.ignored_signals, reporter)))
}
