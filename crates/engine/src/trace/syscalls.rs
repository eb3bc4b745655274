//! A call's entry and exit.

use super::{
    MILLISECOND, Next, Tracer,
    detach::{self, Grip},
    intercept::HoldPoint,
    signals, spawning,
    thread::Thread,
};
use crate::{
    arch::{
        self, SyscallRegisters,
        calls::{self, ERESTART_RESTARTBLOCK, Role},
    },
    capture::LiveMemory,
    descriptors,
    fast::stub,
    seccomp,
    sys::{
        Result, Tid,
        ptrace::{Stopped, SyscallEntry, SyscallInfo},
    },
    wire::{self, event::Kind},
};

/// A call that takes this long is shown before it returns.
pub const BLOCKED_AFTER: u64 = 200 * MILLISECOND;

impl Tracer {
    pub(super) fn on_syscall_stop(&mut self, thread: &mut Thread, stopped: &Stopped) -> Result<Next> {
        match stopped.syscall_info()? {
            SyscallInfo::Exit(result) => self.on_exit(thread, stopped, result),
            // The program's own filter asks for a tracer. Untraced it would find none, and get ENOSYS.
            SyscallInfo::Seccomp(_, data) if data != seccomp::OUR_DATA => {
                stopped.change_registers(|registers| registers.skip_call((-libc::ENOSYS).into()))?;
                Ok(Next::Run(0))
            }
            SyscallInfo::Entry(entry) | SyscallInfo::Seccomp(entry, _)
                if self.fast.is_on() && entry.instruction_pointer == stub::doorbell() =>
            {
                self.answer_doorbell(thread, stopped)
            }
            // A thread that stops at every call has been here already.
            SyscallInfo::Seccomp(..) if thread.call.is_open => Ok(Next::Run(0)),
            SyscallInfo::Entry(entry) | SyscallInfo::Seccomp(entry, _) => self.on_entry(thread, stopped, &entry),
            SyscallInfo::None => Ok(Next::Run(0)),
        }
    }

    fn on_entry(&mut self, thread: &mut Thread, stopped: &Stopped, entry: &SyscallEntry) -> Result<Next> {
        if self.grip != Grip::Tracing {
            return detach::back_out_of_entry(stopped, entry.instruction_pointer, entry.number);
        }
        if thread.was_woken && !thread.stops_at_every_call {
            // Our interrupt came just as it stopped here, and would cut the call short.
            thread.was_woken = false;
            stopped.change_registers(|registers| registers.aim_at_syscall(entry.instruction_pointer, entry.number))?;
            return Ok(Next::Run(0));
        }
        let (abi, number) = (arch::abi_of(entry.audit_arch), entry.number);
        let role = calls::role(abi, number);
        if thread.is_starting && role != Some(Role::Exec) {
            return Ok(Next::Run(0));
        }
        let call = &mut thread.call;
        (call.is_open, call.was_shown_blocked, call.role) = (true, false, role);
        (call.entered, call.instruction_pointer) = (self.output.now(), entry.instruction_pointer);
        call.stack_pointer = entry.stack_pointer;
        call.is_reported = self.selection.syscalls.contains(abi, number);
        self.ended.calls += 1;

        let is_intercepted = self.interception.syscalls.contains(abi, number) && !thread.is_starting;
        self.capturer.begin(&self.plan, &mut call.syscall, abi, number, &entry.args);
        let is_on_path = (call.is_reported || is_intercepted) && self.capture_entry(thread, stopped)?;
        thread.call.is_reported &= is_on_path;
        if is_intercepted && is_on_path {
            return Ok(Next::Hold(HoldPoint::Entry));
        }
        self.let_call_run(thread, stopped, entry.args)
    }

    /// Returns whether the call passes the path filter.
    pub(super) fn capture_entry(&mut self, thread: &mut Thread, stopped: &Stopped) -> Result<bool> {
        let (tid, syscall) = (thread.tid, &mut thread.call.syscall);
        self.capturer.stack_pointer = thread.call.stack_pointer;
        self.capturer.capture(&self.plan, syscall, &LiveMemory(tid));
        let settings = &self.capturer.settings;
        if settings.descriptor_paths || self.selection.paths.is_some() {
            descriptors::describe(syscall, tid, &self.capturer.mentions.descriptors, settings.descriptor_details);
        }
        let is_on_path = self.is_on_path(tid, syscall);
        if !settings.descriptor_paths {
            syscall.descriptors.clear();
        }
        if settings.instruction_pointers {
            syscall.instruction_pointer = thread.call.instruction_pointer;
        }
        if settings.stacks && is_on_path && !thread.is_starting {
            syscall.stack = self.stacks.backtrace(thread.pid, tid, &stopped.registers()?);
            // Loading debug information can take long, and is no part of the call.
            thread.call.entered = self.output.now();
        }
        if thread.call.role == Some(Role::Restart) {
            syscall.resumes = thread.interrupted_call;
        }
        Ok(is_on_path)
    }

    fn is_on_path(&self, tid: Tid, syscall: &wire::Syscall) -> bool {
        let Some(filter) = &self.selection.paths else { return true };
        let mut opened = syscall.descriptors.iter().filter(|descriptor| descriptor.fd != libc::AT_FDCWD);
        let mut named = self.capturer.mentions.paths.iter().map(|&index| &syscall.captures[index].data);
        let directories = || syscall.descriptors.iter().filter(|descriptor| descriptor.path.starts_with(b"/"));
        let matches_resolved = |path: &[u8]| match directories().next() {
            None => descriptors::working_directory(tid).is_some_and(|cwd| filter.matches_within(&cwd, path)),
            Some(_) => directories().any(|directory| filter.matches_within(&directory.path, path)),
        };
        opened.any(|descriptor| filter.matches(&descriptor.path))
            || named.any(|path| filter.matches(path) || matches_resolved(path))
    }

    /// The last step of an entry, when the arguments are final.
    pub(super) fn let_call_run(&mut self, thread: &mut Thread, stopped: &Stopped, args: [u64; 6]) -> Result<Next> {
        if thread.call.is_reported {
            self.tick_by(thread.call.entered + BLOCKED_AFTER);
        }
        if self.fast.is_on() && thread.call.edits.answer.is_none() && !thread.is_starting {
            self.fast_entry(thread, stopped, &args)?;
        }
        if thread.is_strict {
            super::own_filters::enforce_strict_mode(thread, stopped)?;
        } else if thread.call.edits.answer.is_none() {
            match thread.call.role {
                Some(role @ (Role::Fork | Role::Vfork | Role::Clone | Role::Clone3)) if self.follows => {
                    thread.call.spawning = Some(spawning::prepare(thread, stopped, role, args[0])?);
                }
                Some(role @ (Role::Prctl | Role::Seccomp)) if self.is_filtered => {
                    self.watch_for_own_filter(thread, stopped, role, args)?;
                }
                _ => {}
            }
        }
        Ok(Next::Run(0))
    }

    fn on_exit(&mut self, thread: &mut Thread, stopped: &Stopped, mut result: i64) -> Result<Next> {
        let was_woken = std::mem::take(&mut thread.was_woken);
        if was_woken && result == -i64::from(libc::EINTR) {
            result = signals::undo_wake_up(stopped, |_, _| true)?;
        }
        if !thread.call.is_open {
            return Ok(Next::Run(0));
        }
        if let Some(spawning) = thread.call.spawning.take() {
            spawning.restore(stopped)?;
        }
        result = super::intercept::undo_edits(thread, stopped, result)?;
        if self.fast.is_on() {
            self.fast_exit(thread, stopped, result)?;
        }

        let call = &mut thread.call;
        if result == -ERESTART_RESTARTBLOCK && call.role != Some(Role::Restart) {
            thread.interrupted_call = Some(call.syscall.number);
        }
        if self.grip != Grip::Tracing && was_woken && calls::is_restart(result) {
            // It did not fail: it goes on, untraced.
            return Ok(Next::Run(0));
        }
        call.syscall.result = Some(result);
        call.syscall.duration = self.output.now() - call.entered;
        if call.is_reported || call.edits.holds_at_exit {
            self.capture_exit(thread);
        }
        if std::mem::take(&mut thread.call.edits.holds_at_exit) {
            return Ok(Next::Hold(HoldPoint::Exit));
        }
        self.close_call(thread);
        Ok(Next::Run(0))
    }

    pub(super) fn capture_exit(&mut self, thread: &mut Thread) {
        let syscall = &mut thread.call.syscall;
        self.capturer.capture(&self.plan, syscall, &LiveMemory(thread.tid));
        let settings = &self.capturer.settings;
        if settings.descriptor_paths {
            descriptors::describe(
                syscall,
                thread.tid,
                &self.capturer.mentions.descriptors,
                settings.descriptor_details,
            );
        }
    }

    /// Reports the thread's open call as it stands, with or without a result.
    pub(super) fn close_call(&mut self, thread: &mut Thread) {
        let call = &mut thread.call;
        if !std::mem::take(&mut call.is_open) {
            return;
        }
        call.spawning = None;
        call.edits.forget_changes(&mut thread.space.borrow_mut());
        let is_wanted = call.is_reported && !thread.is_starting && self.selection.keeps_outcome_of(&call.syscall);
        if !is_wanted || self.calls_left == 0 {
            return;
        }
        self.output.emit_call(thread.pid, thread.tid, call.entered, &mut call.syscall, Kind::Syscall);
        if self.calls_left != u64::MAX {
            self.calls_left -= 1;
            if self.calls_left == 0 {
                self.begin_detach();
            }
        }
    }

    pub(super) fn announce_blocked_calls(&mut self) {
        // Whether such a call is wanted is not known until it ends.
        if !self.selection.statuses.is_everything() {
            return;
        }
        let (now, mut next_due) = (self.output.now(), u64::MAX);
        for thread in self.threads.values_mut().filter(|thread| thread.hold.is_none() && !thread.is_starting) {
            let call = &mut thread.call;
            if !call.is_open || !call.is_reported || call.was_shown_blocked {
                continue;
            }
            if now < call.entered + BLOCKED_AFTER {
                next_due = next_due.min(call.entered + BLOCKED_AFTER);
                continue;
            }
            call.was_shown_blocked = true;
            self.output.emit_call(thread.pid, thread.tid, call.entered, &mut call.syscall, Kind::Blocked);
        }
        if next_due != u64::MAX {
            self.tick_by(next_due.max(now + super::FLUSH_DELAY));
        }
    }
}
