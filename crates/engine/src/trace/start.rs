//! From a request to the first tracees.

use super::{
    Tracer,
    binding::TraceFacts,
    detach::Grip,
    fast::{self, FastMode, FaultActions},
    intercept::Interception,
    output::Output,
    thread::Thread,
};
use crate::{
    arch::calls::{self, Role},
    attach,
    capture::{Capturer, Plan},
    fast::{clock::Moment, stub},
    launch::{self, Preparation},
    link::{Link, session::Announce, waiter::Waiter},
    procfs, seccomp,
    select::Selection,
    stacks::Stacks,
    sys::{self, Tid, ptrace},
    wire::{self, Abi, Failure, event::Kind, notice::Kind as Notice, spawn::Cause},
};

use std::sync::Arc;

pub fn start(
    request: &wire::TraceRequest,
    link: Arc<Link>,
    announce: Announce,
    facts: &TraceFacts,
) -> Result<Tracer, Failure> {
    let Some(launch) = &request.launch else {
        // The host has no fork to wait for.
        drop(announce);
        let mut tracer = Tracer::new(request, link, facts)?;
        match request.attach.iter().try_for_each(|&target| tracer.attach(target as Tid)) {
            Ok(()) => tracer.notify(Notice::Started(true)),
            Err(failure) => {
                tracer.fail(failure);
                tracer.begin_detach();
            }
        }
        return Ok(tracer);
    };
    if request.record.is_some() {
        // Before the file is emptied, so that a typo does not cost an earlier recording.
        launch::find_command(launch)?;
    }
    let mut tracer = Tracer::new(request, link, facts)?;
    tracer.launch(launch, request)?;
    announce.pid(tracer.main_pid);
    Ok(tracer)
}

impl Tracer {
    fn new(request: &wire::TraceRequest, link: Arc<Link>, facts: &TraceFacts) -> Result<Self, Failure> {
        let selection = request.selection.clone().unwrap_or_default();
        let plan = Plan::new(&request.plan).map_err(|why| Failure::system("read the plan", why))?;
        let output = Output::new(request, link.clone(), facts)?;
        Ok(Self {
            waiter: Waiter::new(link.clone()).map_err(|errno| Failure::system("create a timer", errno))?,
            fast: FastMode::new(Moment::now(|| output.now())),
            output,
            link,
            plan,
            capturer: Capturer::new(request.capture.clone().unwrap_or_default()),
            selection: Selection::new(&selection),
            interception: Interception::new(request),
            stacks: Stacks::default(),
            threads: Default::default(),
            unclaimed: Vec::new(),
            passed: Default::default(),
            command: None,
            was_launched: request.launch.is_some(),
            main_pid: 0,
            follows: selection.follow,
            is_filtered: false,
            kills_on_exit: request.kill_on_exit,
            is_killing: false,
            grip: Grip::Tracing,
            detaches_at_start: false,
            calls_left: if selection.syscall_limit == 0 { u64::MAX } else { selection.syscall_limit },
            next_tick: None,
            ended: wire::Ended::default(),
        })
    }

    fn ptrace_options(&self) -> i32 {
        let when = |condition: bool, options: i32| if condition { options } else { 0 };
        libc::PTRACE_O_TRACESYSGOOD
            | libc::PTRACE_O_TRACEEXEC
            | when(self.follows, libc::PTRACE_O_TRACECLONE | libc::PTRACE_O_TRACEFORK | libc::PTRACE_O_TRACEVFORK)
            | when(self.is_filtered, libc::PTRACE_O_TRACESECCOMP)
            | when(self.kills_on_exit, libc::PTRACE_O_EXITKILL)
    }

    /// Whether the engine must see a call, for the user's sake or its own.
    fn needs_stop(&self, abi: Abi, number: i32) -> bool {
        self.selection.syscalls.contains(abi, number)
            || self.interception.syscalls.contains(abi, number)
            || self.fast.is_on() && fast::is_watched(abi, number)
            || calls::role(abi, number)
                .is_some_and(|role| !matches!(role, Role::Exec | Role::Restart | Role::SignalReturn))
    }

    fn launch(&mut self, launch: &wire::Launch, request: &wire::TraceRequest) -> Result<(), Failure> {
        // Without a tracer, a filtered call fails with ENOSYS. So a filter rules out letting any thread go, as not
        // following and a limit on calls both do, and the tracees must not outlive us.
        let keeps_all_threads = self.follows && self.calls_left == u64::MAX;
        let obstacle = request.fast.then(fast::obstacle).flatten();
        if let Some(why) = obstacle {
            self.notify(Notice::Warning(format!("fast mode is off, and every call will stop: {why}")));
        }
        let is_fast = request.fast && obstacle.is_none();
        let is_worthwhile = is_fast || request.seccomp && !self.selection.syscalls.is_everything();
        self.is_filtered = is_worthwhile && keeps_all_threads && seccomp::is_usable();
        self.kills_on_exit |= self.is_filtered;
        if is_fast && self.is_filtered {
            self.turn_fast_mode_on();
        }
        let free_pass = self.fast.is_on().then(stub::free_pass);

        let seccomp_filter =
            self.is_filtered.then(|| seccomp::filter(|abi, number| self.needs_stop(abi, number), free_pass));
        let options = self.ptrace_options();
        let child = launch::launch(launch, Preparation { seccomp_filter, trace_me: false }, |pid| seize(pid, options))?;
        let mut thread = Thread::new(child.pid, child.pid);
        thread.is_starting = true;
        thread.fast.fault_actions = FaultActions::at_launch(&launch.ignored_signals);
        thread.stops_at_every_call = !self.is_filtered;
        self.threads.insert(child.pid, thread);
        self.main_pid = child.pid;
        self.command = Some(child);
        Ok(())
    }

    fn attach(&mut self, target: Tid) -> Result<(), Failure> {
        if self.threads.contains_key(&target) {
            return Ok(());
        }
        let pid = attach::process_of(target)?;
        if self.main_pid == 0 {
            self.main_pid = if self.follows { pid } else { target };
        }
        let (options, follows) = (self.ptrace_options(), self.follows);
        let mut seized = Vec::new();
        let mut take_hold = |tid| seize(tid, options).map(|()| seized.push(tid));
        let outcome = if follows {
            attach::take_all_threads(pid, take_hold)
        } else {
            take_hold(target).map_err(|errno| attach::explain_refusal(target, errno))
        };

        let mut process = Some(procfs::snapshot(pid));
        for tid in seized {
            let mut thread = Thread::new(pid, tid);
            thread.was_woken = true;
            let spawn = wire::Spawn { cause: Cause::Attach as i32, process: process.take(), ..Default::default() };
            self.output.emit_now(&thread, Kind::Spawn(spawn));
            self.threads.insert(tid, thread);
        }
        self.tick_by(0);
        outcome
    }
}

fn seize(tid: Tid, options: i32) -> sys::Result<()> {
    ptrace::seize(tid, options)?;
    // It fails only if the thread has died since, which waitpid will report.
    let _ = ptrace::interrupt(tid);
    Ok(())
}
