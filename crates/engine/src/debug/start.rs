//! From a request to the first halt.

use super::{Debugger, requests, schedule::Run, space::Space, thread::At, thread::Thread};
use crate::{
    attach,
    launch::{self, Preparation},
    link::{Link, session::Announce, waiter::Waiter},
    sys::{
        Tid,
        ptrace::{self, Resume},
        wait::{Change, Stop},
    },
    wire::{DebugRequest, DebugSettings, Failure, HaltKind, Launch},
};
use std::sync::Arc;

/// The debugger itself needs these stops, whichever of them are reported.
const ALWAYS: i32 = libc::PTRACE_O_TRACESYSGOOD
    | libc::PTRACE_O_TRACECLONE
    | libc::PTRACE_O_TRACEFORK
    | libc::PTRACE_O_TRACEVFORK
    | libc::PTRACE_O_TRACEVFORKDONE
    | libc::PTRACE_O_TRACEEXEC
    | libc::PTRACE_O_TRACEEXIT;

pub fn options_for(settings: &DebugSettings) -> i32 {
    let optional = [
        (settings.kill_on_exit, libc::PTRACE_O_EXITKILL),
        (settings.suspend_seccomp, libc::PTRACE_O_SUSPEND_SECCOMP),
        (settings.events.contains(&HaltKind::Seccomp.into()), libc::PTRACE_O_TRACESECCOMP),
    ];
    optional.into_iter().filter(|&(wanted, _)| wanted).fold(ALWAYS, |options, (_, option)| options | option)
}

pub(super) fn start(request: DebugRequest, link: Arc<Link>, announce: Announce) -> Result<Debugger, Failure> {
    let mut debugger = Debugger {
        waiter: Waiter::new(link.clone()).map_err(|errno| Failure::system("start the debugger", errno))?,
        link,
        commands: Default::default(),
        root: 0,
        launched: request.launch.is_some(),
        classic: request.classic,
        follow: request.follow,
        settings: DebugSettings::default(),
        threads: Default::default(),
        early_changes: Vec::new(),
        last_space: None,
        group_stopped: Default::default(),
        breakpoints: Default::default(),
        images: Default::default(),
        run: None,
        pending: Default::default(),
        current: 0,
        last_exit: Default::default(),
        root_status: None,
    };
    let settings = request.settings.unwrap_or_default();
    // Only a change of settings can say why the kernel refuses to suspend seccomp.
    debugger.settings = DebugSettings { suspend_seccomp: false, ..settings.clone() };
    let first = match &request.launch {
        Some(command) => debugger.launch(command, announce),
        None => {
            drop(announce);
            debugger.attach(request.attach as Tid)
        }
    };
    match first.and_then(|kind| debugger.change_settings(settings).map(|()| kind)) {
        Ok(kind) => {
            debugger.current = debugger.root;
            debugger.run = Some(Run::default());
            debugger.report(debugger.halt_anywhere(kind));
            Ok(debugger)
        }
        Err(failure) => {
            debugger.dispose();
            Err(failure)
        }
    }
}

impl Debugger {
    fn launch(&mut self, command: &Launch, announce: Announce) -> Result<HaltKind, Failure> {
        let (classic, options) = (self.classic, options_for(&self.settings));
        let preparation = Preparation { trace_me: classic, ..Preparation::default() };
        let child =
            launch::launch(command, preparation, |pid| if classic { Ok(()) } else { ptrace::seize(pid, options) })?;
        let pid = child.pid;
        self.root = pid;
        announce.pid(pid);

        // Either way the thread ends up past the execve, so that a first step runs the first instruction.
        let mut has_executed = false;
        while let Some(Change::Stopped(stopped, stop)) = self.waiter.next_of(pid) {
            let at = match stop {
                Stop::Syscall => At::SyscallExit,
                Stop::SignalDelivery(libc::SIGTRAP) if classic => At::Signal,
                _ => {
                    has_executed |= stop == Stop::Event(libc::PTRACE_EVENT_EXEC);
                    let signal = if let Stop::SignalDelivery(signal) = stop { signal } else { 0 };
                    let _ = stopped.resume(if has_executed { Resume::ToSyscall } else { Resume::Continue }, signal);
                    continue;
                }
            };
            let mut thread = Thread::new(pid, Space::new(&self.images));
            thread.hold(stopped, at);
            self.threads.insert(pid, thread);
            return Ok(HaltKind::Exec);
        }
        Err(child.failure().unwrap_or_else(|| Failure::system("start the command", "it was killed before it began")))
    }

    fn attach(&mut self, target: Tid) -> Result<HaltKind, Failure> {
        let pid = attach::process_of(target)?;
        self.root = pid;
        let (classic, options) = (self.classic, options_for(&self.settings));
        let space = Space::new(&self.images);
        // PTRACE_ATTACH sets no options, so a thread can make others unseen until it has stopped.
        loop {
            let mut found = false;
            attach::take_all_threads(pid, |tid| {
                if classic { requests::attach(tid) } else { ptrace::seize(tid, options) }?;
                let mut thread = Thread::new(pid, space.clone());
                (thread.is_stopping, thread.owes_sigstop) = (classic, classic);
                self.threads.insert(tid, thread);
                found = true;
                Ok(())
            })?;
            self.hold_all();
            if !(classic && found) {
                break;
            }
        }
        if self.threads.is_empty() {
            return Err(Failure::new("NO_SUCH_PROCESS", format!("cannot attach to {target}: it has ended")));
        }
        self.pending.retain(|halt| halt.kind() != HaltKind::GroupStop);
        Ok(if self.group_stopped.contains(&pid) { HaltKind::GroupStop } else { HaltKind::Interrupt })
    }

    pub(super) fn change_settings(&mut self, settings: DebugSettings) -> Result<(), Failure> {
        self.hold_all();
        let options = options_for(&settings);
        let mut outcomes = self.threads.values_mut().map(|thread| thread.load_options(options));
        if let Some(errno) = outcomes.find_map(|outcome| outcome.err().filter(|errno| errno.0 != libc::ESRCH)) {
            let needs = "it takes CAP_SYS_ADMIN, CONFIG_CHECKPOINT_RESTORE, and a debugger that has no filter itself";
            return Err(Failure::new("PERMISSION_DENIED", format!("cannot suspend seccomp ({errno}): {needs}")));
        }
        self.settings = settings;
        Ok(())
    }
}
