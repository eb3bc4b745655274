use super::{
    child::{Recipe, Report, Step},
    command::{Command, Preparation},
    fork, lookup,
};
use crate::{
    failure::{Failure, printable},
    sys::{self, Errno, Tid},
};
use std::{
    io::{Read, Write},
    os::{fd::AsRawFd, unix::net::UnixStream},
};

pub struct Child {
    pub pid: Tid,
    channel: UnixStream,
    command: String,
    cwd: String,
}

/// Forks, lets `take_hold` seize the child, and releases it towards its exec.
pub fn start(
    request: &Command,
    preparation: Preparation,
    take_hold: impl FnOnce(Tid) -> sys::Result<()>,
) -> Result<Child, Failure> {
    let recipe = Recipe::new(request, preparation)?;
    let (ours, theirs) =
        UnixStream::pair().map_err(|error| Failure::system("start the command", Errno::from(error)))?;

    let forked = fork::fork(recipe, theirs.as_raw_fd(), ours.as_raw_fd());
    drop(theirs);

    let _intermediate = forked.map_err(|errno| Failure::system("start the command", errno))?;
    let mut child = Child::new(request, ours);
    match child.await_readiness().and_then(|()| child.release(take_hold)) {
        Ok(()) => Ok(child),
        Err(failure) => {
            if child.pid != 0 {
                sys::wait::discard_child(child.pid);
            }
            Err(failure)
        }
    }
}

impl Child {
    pub(super) fn new(request: &Command, channel: UnixStream) -> Self {
        Self { pid: 0, channel, command: printable(&request.file), cwd: printable(request.cwd()) }
    }

    /// The intermediate gives the child's id, and the child says that it can be traced, in either order.
    fn await_readiness(&mut self) -> Result<(), Failure> {
        for _ in 0..2 {
            match self.read_report() {
                Some((Step::Forked, pid)) => self.pid = pid,
                Some((Step::Ready, _)) => {}
                Some(report) => return Err(self.explain(report)),
                None => return Err(Failure::system("start the command", "it was killed before it began")),
            }
        }
        Ok(())
    }

    fn release(&mut self, take_hold: impl FnOnce(Tid) -> sys::Result<()>) -> Result<(), Failure> {
        take_hold(self.pid).map_err(|errno| crate::attach::explain_refusal(self.pid, errno))?;
        self.channel.write_all(&[1]).map_err(|error| Failure::system("start the command", Errno::from(error)))
    }

    /// Why a child that ended before its exec did so; nothing if it was killed.
    pub fn failure(mut self) -> Option<Failure> {
        // A child that another thread forked meanwhile may hold the other end open.
        self.channel.set_nonblocking(true).ok()?;
        self.read_report().map(|report| self.explain(report))
    }

    fn read_report(&mut self) -> Option<Report> {
        let mut words = [[0; 4]; 2];
        self.channel.read_exact(words.as_flattened_mut()).ok()?;
        let [step, number] = words.map(i32::from_ne_bytes);
        Some((*Step::ALL.get(step as usize)?, number))
    }

    pub(super) fn explain(&self, (step, number): Report) -> Failure {
        let errno = Errno(number);
        match step {
            Step::Forked | Step::Ready | Step::Fork => Failure::system("start the command", errno),
            Step::Inheritance => Failure::system("give the command its limits, timers and signals", errno),
            Step::Directory => Failure::new("BAD_DIRECTORY", format!("cannot run in {}: {errno}", self.cwd)),
            Step::Descriptors => Failure::new("INVALID_OPTION", format!("cannot pass on a descriptor: {errno}")),
            Step::User => Failure::new("CANNOT_CHANGE_USER", format!("cannot change user (only root can): {errno}")),
            Step::Filter => Failure::system("install the seccomp filter (trace without seccomp instead)", errno),
            Step::TraceMe => crate::attach::explain_trace_me(&self.command, errno),
            // The file was there a moment ago, so what is missing is its #! line's program or its dynamic loader.
            Step::Exec if errno.0 == libc::ENOENT => {
                Failure::new("COMMAND_NOT_FOUND", format!("{}: its interpreter was not found", self.command))
            }
            Step::Exec => lookup::cannot_run(&self.command, errno),
        }
    }
}
