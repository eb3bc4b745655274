//! The debugger's loop, and the host's commands.

use super::{
    breakpoints, finish, inspect,
    program::Program,
    run::{self, Run},
    syscall,
};
use crate::{
    link::{Farewell, Link},
    wire::{DebugCommand, DebugReply, DebugSettings, Halt, HaltKind, Place, ThreadId, debug_command::Kind},
};
use ptx_tracee::{Errno, Event, Failure, Settings, Tid};
use std::sync::Arc;

pub struct Debugger {
    link: Arc<Link>,
    program: Program,
    /// The process that was launched or attached to.
    root: Tid,
    was_launched: bool,
    run: Option<Run>,
    /// The thread of the last halt.
    current: Tid,
}

/// The ptrace settings that the user's choices make of `settings`.
pub fn with_choices(settings: Settings, choices: &DebugSettings) -> Settings {
    Settings {
        seccomp_stops: choices.events.contains(&HaltKind::Seccomp.into()),
        kill_on_exit: choices.kill_on_exit,
        suspend_seccomp: choices.suspend_seccomp,
        ..settings
    }
}

impl Debugger {
    pub fn new(link: Arc<Link>, program: Program, root: Tid) -> Self {
        Self { link, was_launched: program.family.command_pid().is_some(), program, root, run: None, current: root }
    }

    /// Serves the host until nothing is left to debug.
    pub fn serve(mut self) -> Farewell<DebugReply> {
        let reply = self.serve_until_end();
        let family = Some(self.program.family).filter(|family| family.command_pid().is_some());
        Farewell { notice: DebugReply { last: true, ..reply }, family }
    }

    fn serve_until_end(&mut self) -> DebugReply {
        loop {
            if let Some(run) = &self.run
                && let Some(halt) = run::advance(&mut self.program, run, self.current)
            {
                self.report(run.command, halt);
            }
            match self.program.family.next(None) {
                Event::Attention => {}
                Event::Alone if self.program.halts.has_thread_exits() => self.program.family.await_attention(),
                Event::Alone => return self.exit_reply(),
                event => {
                    self.program.take_in(event);
                    self.program.take_in_collected();
                    continue;
                }
            }
            while let Some(command) = self.link.next_command() {
                if let Some(last) = self.obey(command) {
                    return last;
                }
            }
            if self.link.is_closing() {
                return self.dispose();
            }
        }
    }

    pub fn report_first_halt(&mut self, kind: HaltKind) {
        self.report(0, run::halt_anywhere(&self.program, kind, self.root));
    }

    fn report(&mut self, id: u32, mut halt: Halt) {
        (self.run, self.program.newborns_run, self.current) = (None, None, halt.tid as Tid);
        if let Some(Ok(registers)) = self.program.find(self.current).map(|debuggee| debuggee.held()?.registers()) {
            halt.registers = registers.to_bytes().into();
        }
        self.link.notify(&DebugReply { id, halt: Some(halt), ..DebugReply::default() });
    }

    /// Returns the last reply, if the command ends the session.
    fn obey(&mut self, DebugCommand { id, tid, kind }: DebugCommand) -> Option<DebugReply> {
        let mut reply = DebugReply { id, ..DebugReply::default() };
        let outcome = match kind? {
            Kind::Detach(_) => return Some(self.detach()),
            Kind::Kill(_) => return Some(self.kill()),
            Kind::Dispose(_) => return Some(self.dispose()),
            // Its reply comes with the halt.
            Kind::Resume(resume) => {
                Err(run::begin(&mut self.program, id, tid as Tid, resume).map(|run| self.run = Some(run)).err()?)
            }
            kind => self.answer(tid as Tid, kind, &mut reply),
        };
        reply.failure = outcome.err().map(Into::into);
        self.link.notify(&reply);
        None
    }

    fn answer(&mut self, tid: Tid, kind: Kind, reply: &mut DebugReply) -> Result<(), Failure> {
        let program = &mut self.program;
        match kind {
            Kind::Interrupt(_) => self.run.iter_mut().for_each(|run| run.is_interrupted = true),
            Kind::Settings(settings) => self.change_settings(settings)?,
            Kind::ListThreads(_) => {
                let living = program.threads_where(|debuggee| debuggee.is_followed && !debuggee.is_exiting());
                reply.threads =
                    living.iter().map(|it| ThreadId { pid: it.pid() as u32, tid: it.tid() as u32 }).collect();
                reply.threads.sort_by_key(|thread| thread.tid);
            }
            Kind::AddBreakpoint(request) => {
                program.hold_all();
                // An address is one of the command's thread, or of any if that has ended.
                let tid = program.find(tid).map(|_| tid);
                let tid =
                    tid.unwrap_or_else(|| run::halt_anywhere(program, HaltKind::Interrupt, self.current).tid as Tid);
                breakpoints::add(program, tid, request)?;
            }
            Kind::RemoveBreakpoint(id) => breakpoints::remove(program, id),
            Kind::LocateBreakpoint(id) => {
                let place = |address| Place { address, ..Place::default() };
                reply.places = breakpoints::locate(program, id).into_iter().map(place).collect();
            }
            Kind::Syscall(call) => reply.result = syscall::make(program, tid, &call, self.link.clone())?,
            kind => inspect::inspect(program.find_stopped(tid)?, kind, reply)?,
        }
        Ok(())
    }

    pub fn change_settings(&mut self, choices: DebugSettings) -> Result<(), Failure> {
        let (former, program) = (self.program.family.settings(), &mut self.program);
        program.hold_all();
        program.family.change_settings(with_choices(former, &choices));
        let mut outcomes = program.debuggees.values().map(|debuggee| debuggee.held()?.load_options());
        if let Some(errno) = outcomes.find_map(|outcome| outcome.err().filter(|&errno| errno != Errno::DIED)) {
            program.family.change_settings(former);
            let needs = "it takes CAP_SYS_ADMIN, CONFIG_CHECKPOINT_RESTORE, and a debugger that has no filter itself";
            return Err(Failure::new("PERMISSION_DENIED", format!("cannot suspend seccomp ({errno}): {needs}")));
        }
        program.halts.settings = choices;
        Ok(())
    }

    pub fn dispose(&mut self) -> DebugReply {
        if self.was_launched { self.kill() } else { self.detach() }
    }

    fn kill(&mut self) -> DebugReply {
        finish::kill(&mut self.program, &self.link);
        self.exit_reply()
    }

    fn detach(&mut self) -> DebugReply {
        finish::detach(&mut self.program, &self.link);
        DebugReply::default()
    }

    fn exit_reply(&self) -> DebugReply {
        let (id, status) = (self.root as u32, self.program.family.outcome().map(|ending| ending.wait_status() as u64));
        let exit = |message| Halt { kind: HaltKind::Exit.into(), pid: id, tid: id, message, ..Halt::default() };
        DebugReply { halt: status.map(exit), ..DebugReply::default() }
    }
}
