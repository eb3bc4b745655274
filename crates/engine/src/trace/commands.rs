//! What the host asks for while the trace runs.

use super::Tracer;
use crate::{
    sys::{Tid, signals},
    wire::{self, Failure, command::Kind, notice::Kind as Notice},
};
use prost::Message;
use rustc_hash::FxHashSet;

impl Tracer {
    pub(super) fn obey_commands(&mut self) {
        for bytes in self.link.take_commands() {
            match wire::Command::decode(&*bytes).ok().and_then(|command| command.kind) {
                Some(Kind::Detach(_)) if self.is_filtered => self.notify(Notice::Detached(false)),
                Some(Kind::Detach(_)) => self.begin_detach(),
                Some(Kind::Kill(signal)) => self.signal_all(signal as i32),
                Some(Kind::Dispose(_)) => self.dispose(),
                Some(Kind::Release(release)) => self.release(&release),
                Some(Kind::Access(access)) => self.access(access),
                None => self.fail(Failure::new("ENGINE_FAILED", "the engine and the SDK are of different versions")),
            }
        }
        if self.link.is_closing() {
            self.dispose();
        }
    }

    fn dispose(&mut self) {
        if self.was_launched { self.signal_all(libc::SIGKILL) } else { self.begin_detach() }
    }

    fn signal_all(&mut self, signal: i32) {
        let traced = self.threads.values().filter(|thread| !self.waiter.has_reaped(thread.tid));
        let command = self.command.as_ref().map(|command| command.pid).filter(|&pid| !self.waiter.has_reaped(pid));
        for pid in traced.map(|thread| thread.pid).chain(command).collect::<FxHashSet<Tid>>() {
            let _ = signals::kill(pid, signal);
        }
        if signal == libc::SIGKILL {
            self.is_killing = true;
            self.kill_unclaimed();
        }
    }
}
