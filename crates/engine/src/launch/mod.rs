//! Starts a command as a child of the calling thread, and holds it just before its exec until it is traced.

mod child;
mod fork;
mod lookup;
mod user;

pub use lookup::find_command;

use crate::{
    failure::printable,
    sys::{self, Errno, Tid},
    wire::{Failure, Launch},
};
use child::{Recipe, Report, Step};
use std::{
    io::{Read, Write},
    os::{fd::AsRawFd, unix::net::UnixStream},
};

/// What the child does for its tracer once it is released.
#[derive(Default)]
pub struct Preparation {
    pub seccomp_filter: Option<Vec<libc::sock_filter>>,
    /// PTRACE_TRACEME, for a tracer that does not seize.
    pub trace_me: bool,
}

pub struct Child {
    pub pid: Tid,
    channel: UnixStream,
    command: String,
    cwd: String,
    borrowed: Option<Box<fork::Borrowed>>,
}

/// Forks, lets `take_hold` seize the child, and releases it towards its exec.
pub fn launch(
    request: &Launch,
    preparation: Preparation,
    take_hold: impl FnOnce(Tid) -> sys::Result<()>,
) -> Result<Child, Failure> {
    let recipe = Recipe::new(request, preparation)?;
    let (ours, theirs) =
        UnixStream::pair().map_err(|error| Failure::system("start the command", Errno::from(error)))?;

    let forked = fork::fork(recipe, theirs.as_raw_fd(), ours.as_raw_fd());
    drop(theirs);

    let (pid, borrowed) = forked.map_err(|errno| Failure::system("start the command", errno))?;
    let (command, cwd) = (printable(&request.file), printable(request.cwd()));
    let mut child = Child { pid, channel: ours, command, cwd, borrowed: Some(borrowed) };
    child.release(take_hold).inspect_err(|_| sys::wait::discard_child(pid))?;
    Ok(child)
}

impl Child {
    fn release(&mut self, take_hold: impl FnOnce(Tid) -> sys::Result<()>) -> Result<(), Failure> {
        match self.read_report() {
            Some((Step::Ready, _)) => {}
            Some(report) => return Err(self.explain(report)),
            None => return Err(Failure::system("start the command", "it was killed before it began")),
        }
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
        let mut bytes = [0; 2];
        self.channel.read_exact(&mut bytes).ok()?;
        Some((*Step::ALL.get(usize::from(bytes[0]))?, Errno(bytes[1].into())))
    }

    fn explain(&self, (step, errno): Report) -> Failure {
        match step {
            Step::Directory => Failure::new("BAD_DIRECTORY", format!("cannot run in {}: {errno}", self.cwd)),
            Step::Descriptors => Failure::new("INVALID_OPTION", format!("cannot pass on a descriptor: {errno}")),
            Step::User => Failure::new("CANNOT_CHANGE_USER", format!("cannot change user (only root can): {errno}")),
            Step::Filter => Failure::system("install the seccomp filter (trace without seccomp instead)", errno),
            Step::TraceMe => crate::attach::explain_trace_me(&self.command, errno),
            // The file was there a moment ago, so what is missing is its #! line's program or its dynamic loader.
            Step::Exec if errno.0 == libc::ENOENT => {
                Failure::new("COMMAND_NOT_FOUND", format!("{}: its interpreter was not found", self.command))
            }
            Step::Exec | Step::Ready => lookup::cannot_run(&self.command, errno),
        }
    }
}

impl Drop for Child {
    fn drop(&mut self) {
        // Its exec or its death closes the channel. Short of that it may still be running in what it borrowed.
        let is_closed = self.channel.set_nonblocking(true).is_ok() && self.channel.read_to_end(&mut Vec::new()).is_ok();
        if !is_closed {
            std::mem::forget(self.borrowed.take());
        }
    }
}
