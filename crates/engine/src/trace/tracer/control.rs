//! What the host asks of a running trace: to let a held thread go on, to signal, and to detach.

use super::{Next, Phase, Tracer};
use crate::{
    trace::{reporter::FLUSH_DELAY, tampering},
    wire::{self, command::Kind as Command, notice::Kind as Notice},
};
use ptx_tracee::{Failure, Result, Resume, Stop, Stopped};

impl Tracer {
    pub(super) fn obey_commands(&mut self) {
        while let Some(wire::Command { kind }) = self.link.next_command() {
            match kind {
                // Without a tracer, the calls that our filter stops would fail with ENOSYS.
                Some(Command::Detach(_)) if self.family.settings().is_filtered => {
                    self.link.notify_trace(Notice::Detached(false))
                }
                Some(Command::Detach(_)) => self.begin_detach(),
                Some(Command::Kill(signal)) => self.family.signal_all(signal as i32),
                Some(Command::Dispose(_)) => self.dispose(),
                Some(Command::Release(release)) => self.release(&release),
                Some(Command::Access(access)) => {
                    self.interception.access(access, |held| self.reporter.whole_call(held))
                }
                None => self
                    .reporter
                    .fail(Failure::new("ENGINE_FAILED", "the engine and the SDK are of different versions")),
            }
        }
        if self.link.is_closing() {
            self.dispose();
        }
    }

    fn release(&mut self, release: &wire::Release) {
        let Some(mut stopped) = self.interception.release(release) else { return };
        let next = self.apply(release, &mut stopped);
        self.proceed(stopped, next);
    }

    fn apply(&mut self, release: &wire::Release, stopped: &mut Stopped) -> Result<Next> {
        if let Stop::SignalDelivery { info, .. } = stopped.stop() {
            return Ok(Next::Run(release.signal.map_or(info.signal(), |it| it as i32)));
        }
        tampering::change_call(&mut self.family, stopped, &mut self.reporter, release)?;
        if stopped.entry().is_some() {
            return self.let_call_run(stopped);
        }
        self.reporter.close_call(stopped.thread());
        Ok(Next::Run(0))
    }

    pub(super) fn dispose(&mut self) {
        if self.was_launched && self.companions.is_empty() {
            return self.family.signal_all(libc::SIGKILL);
        }
        // What was attached to is not ours to kill.
        self.family.kill_command();
        self.begin_detach();
    }

    pub(super) fn begin_detach(&mut self) {
        if self.family.is_detaching() {
            return;
        }
        if self.reporter.is_starting() {
            self.phase = Phase::DetachingAfterExec;
            return;
        }
        self.phase = Phase::Detaching;
        self.family.begin_detach();
        for stopped in self.interception.abandon_all() {
            self.proceed(stopped, Ok(Next::Hold));
        }
        self.check_detach();
    }

    pub(super) fn detach(&mut self, mut stopped: Stopped, signal: i32) -> Result<()> {
        let thread = stopped.thread().clone();
        if stopped.is_emulated() && !stopped.is_call_skipped() {
            let _ = stopped.back_out();
        }
        self.interception.abandon(&thread);
        let cleaned =
            self.fast.as_mut().map(|fast| fast.prepare_detach(&mut self.family, &mut stopped, &mut self.reporter));
        if cleaned == Some(Ok(false)) {
            return stopped.resume(Resume::ToSyscall, signal);
        }
        if self.family.detach(stopped, signal) {
            self.leaving.remove(&thread);
            self.fast.iter_mut().for_each(|fast| fast.on_end(&thread, &mut self.reporter));
            self.reporter.on_detach(&thread);
        }
        cleaned.transpose().map(drop)
    }

    pub(super) fn check_detach(&mut self) {
        if self.phase != Phase::Detaching {
            return;
        }
        if !self.family.is_released(|_| true) {
            return self.reporter.tick_by(self.reporter.output.now() + FLUSH_DELAY);
        }
        self.phase = Phase::Released;
        self.reporter.output.flush();
        self.link.notify_trace(Notice::Detached(true));
    }
}
