//! Carries out the host's commands.

use super::{Debugger, inspect, thread::Thread};
use crate::{
    sys::{Errno, Tid},
    wire::{DebugCommand, DebugReply, Failure, Place, ThreadId, debug_command::Kind},
};

impl Debugger {
    /// Returns the last reply, if the command ends the session.
    pub(super) fn obey(&mut self, DebugCommand { id, tid, kind }: DebugCommand) -> Option<DebugReply> {
        let mut reply = DebugReply { id, ..DebugReply::default() };
        reply.failure = match kind? {
            Kind::Detach(_) => return Some(self.detach()),
            Kind::Kill(_) => return Some(self.kill()),
            Kind::Dispose(_) => return Some(self.dispose()),
            Kind::Resume(resume) => Some(self.begin_run(id, tid as Tid, resume).err()?),
            kind => self.answer(tid as Tid, kind, &mut reply).err(),
        };
        self.link.notify(&reply);
        None
    }

    fn answer(&mut self, tid: Tid, kind: Kind, reply: &mut DebugReply) -> Result<(), Failure> {
        match kind {
            Kind::Interrupt(_) => self.run.iter_mut().for_each(|run| run.is_interrupted = true),
            Kind::Settings(settings) => self.change_settings(settings)?,
            Kind::ListThreads(_) => {
                let living = self.threads.iter().filter(|(_, thread)| thread.followed && !thread.is_leaving);
                reply.threads = living.map(|(&tid, it)| ThreadId { pid: it.pid as u32, tid: tid as u32 }).collect();
            }
            Kind::AddBreakpoint(request) => self.add_breakpoint(tid, request)?,
            Kind::RemoveBreakpoint(id) => self.remove_breakpoint(id),
            Kind::LocateBreakpoint(id) => {
                let place = |address| Place { address, ..Place::default() };
                reply.places = self.locate_breakpoint(id).into_iter().map(place).collect();
            }
            Kind::Syscall(call) => reply.result = self.inject(tid, &call)?,
            kind => inspect::inspect(tid, self.stopped_thread(tid)?, kind, reply)?,
        }
        Ok(())
    }

    pub(super) fn stopped_thread(&mut self, tid: Tid) -> Result<&mut Thread, Failure> {
        match self.threads.get_mut(&tid) {
            Some(thread) if thread.stopped.is_some() => Ok(thread),
            Some(thread) if thread.is_stuck => Err(Failure::new(
                "THREAD_BLOCKED",
                format!("thread {tid} cannot stop yet: it waits for its vfork child, or sleeps uninterruptibly"),
            )),
            _ => Err(inspect::refusal(tid, "use it", Errno::DIED)),
        }
    }
}
