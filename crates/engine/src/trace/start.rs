//! From a request to the first tracees.

use super::{
    describer::Describer,
    output::{Output, Timeline},
    reporter::Reporter,
    tracer::Tracer,
    traps,
};
use crate::{
    intercept::Interception,
    link::{Announce, Link},
    target,
    wire::{self, Failure, notice::Kind as Notice},
};
use ptx_fast::{Catcher, FastMode};
use ptx_tracee::{
    Family, Settings, Tid,
    arch::{self, Abi, Role},
    launch, log,
    seccomp::{self, Verdict},
};
use std::sync::Arc;

/// Runs the whole trace.
pub fn run(
    request: &wire::TraceRequest,
    link: Arc<Link>,
    announce: Announce,
    timeline: &Timeline,
) -> Result<wire::Ended, Failure> {
    let catcher =
        request.fast.then(|| choose_catcher(request).inspect_err(|why| warn_of_stops(&link, why)).ok()).flatten();
    let work = || Ok(start(request, catcher, link, announce, timeline)?.run());
    if catcher == Some(Catcher::Dispatch) { ptx_fast::on_suitable_thread(work) } else { work() }
}

fn warn_of_stops(link: &Link, why: &str) {
    link.notify_trace(Notice::Warning(format!("fast mode is off, and every call will stop: {why}")));
}

/// Without a tracer, a filtered call fails with ENOSYS. So a filter rules out letting any thread go, as not following,
/// a limit on calls and attaching all do, and the tracees must not outlive us.
fn may_filter(request: &wire::TraceRequest) -> bool {
    let keeps_all_threads = |it: &wire::Selection| it.follow && it.syscall_limit == 0 && !it.detach_on_exec;
    let is_own_child = request.attach.is_empty() && request.executed_by == 0;
    is_own_child && request.selection.as_ref().is_some_and(keeps_all_threads)
}

fn choose_catcher(request: &wire::TraceRequest) -> Result<Catcher, &'static str> {
    match ptx_fast::obstacle() {
        Some(why) => Err(why),
        None if may_filter(request) && seccomp::inherited_filters() == 0 => Ok(Catcher::Filter),
        None if ptx_tracee::has_dispatch() => Ok(Catcher::Dispatch),
        None if may_filter(request) && seccomp::may_add_filter() => Ok(Catcher::TrappingFilter),
        None if may_filter(request) => {
            Err("the seccomp policy allows no further filter, and the kernel has no syscall user dispatch for tracers")
        }
        None if arch::DISPATCH_SINCE.is_none() => {
            Err("to attach or detach, it needs syscall user dispatch, which this architecture lacks")
        }
        None => Err("to attach or detach, it needs Linux 6.4's syscall user dispatch"),
    }
}

fn start(
    request: &wire::TraceRequest,
    catcher: Option<Catcher>,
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
    let ignored_signals = command.as_ref().map_or(0, |command| command.inheritance.ignored_signals);
    let fast = catcher.and_then(|catcher| {
        let fast = FastMode::new(
            catcher,
            |number| stub_makes(number, catcher, &reporter, &interception),
            ignored_signals,
            &reporter,
        );
        fast.inspect_err(|errno| warn_of_stops(&link, &format!("the program might not survive ptx: {errno}"))).ok()
    });

    let catcher = catcher.filter(|_| fast.is_some());
    let follow = request.selection.as_ref().is_some_and(|selection| selection.follow);
    let outlives_tracer = catcher == Some(Catcher::Dispatch);
    let mut settings = Settings { follow, outlives_tracer, kill_on_exit: request.kill_on_exit, ..Settings::default() };
    let filter = choose_filter(request, catcher, &reporter, &interception, &mut settings);
    log!("tracing with {settings:?}, and in fast mode with {catcher:?}");
    let mut family = Family::new(settings, link.attention())?;

    if let Some((command, announce)) = command.zip(announce) {
        let thread = match request.executed_by {
            0 => family.launch(&command, filter)?,
            pid => family.await_exec(pid as Tid)?,
        };
        announce.pid(thread.pid());
        return Ok(Tracer::new(request, link, family, reporter, interception, fast));
    }
    let attached = request.attach.iter().try_for_each(|&target| family.attach(target as Tid).map(drop));
    let mut tracer = Tracer::new(request, link.clone(), family, reporter, interception, fast);
    match attached {
        Ok(()) => link.notify_trace(Notice::Started(true)),
        Err(failure) => tracer.abort(failure),
    }
    Ok(tracer)
}

fn stub_makes(number: i32, catcher: Catcher, reporter: &Reporter, interception: &Interception) -> bool {
    match reporter.selection.syscalls.contains(Abi::NATIVE, number) {
        _ if interception.syscalls.contains(Abi::NATIVE, number) => false,
        true => reporter.describer.needs_no_stop(number),
        // It would stop all the same.
        false => {
            catcher == Catcher::Dispatch || ptx_fast::is_watched(Abi::NATIVE, number) || is_noted(Abi::NATIVE, number)
        }
    }
}

/// The calls that the tracer must see for its own sake.
fn is_noted(abi: Abi, number: i32) -> bool {
    arch::role(abi, number).is_some_and(|role| role.spawns() || matches!(role, Role::Prctl | Role::Seccomp))
}

/// If there is to be one, `settings` is changed to suit it.
fn choose_filter(
    request: &wire::TraceRequest,
    catcher: Option<Catcher>,
    reporter: &Reporter,
    interception: &Interception,
    settings: &mut Settings,
) -> Option<Vec<libc::sock_filter>> {
    let (selected, is_fast) = (&reporter.selection.syscalls, catcher.is_some_and(|it| it != Catcher::Dispatch));
    let narrows = catcher.is_none() && request.seccomp && !selected.is_everything() && may_filter(request);
    let wants_filter = is_fast || narrows;
    // The denials of a policy that we inherit would outrank a mere stop.
    let must_trap = wants_filter && seccomp::inherited_filters() > 0;
    // Fast mode has weighed this already, in choosing its catcher.
    let may_trap =
        || is_fast || request.seccomp_under_policy && !interception.takes_calls() && seccomp::may_add_filter();
    if !wants_filter || must_trap && !may_trap() {
        return None;
    }
    let free_passes = if is_fast || must_trap { ptx_fast::free_passes().to_vec() } else { Vec::new() };
    (settings.is_filtered, settings.seccomp_stops, settings.kill_on_exit) = (true, true, true);
    settings.trap_pass = must_trap.then(|| free_passes[0]);
    let verdict_of = |abi, number| {
        let is_wanted = selected.contains(abi, number) || interception.syscalls.contains(abi, number);
        let stops = is_wanted || is_noted(abi, number) || is_fast && ptx_fast::is_watched(abi, number);
        let verdict = if stops { Verdict::Stop } else { Verdict::Allow };
        if must_trap {
            traps::verdict(if is_fast { stops } else { is_wanted }, arch::role(abi, number), verdict)
        } else {
            verdict
        }
    };
    Some(seccomp::filter(verdict_of, &free_passes))
}
