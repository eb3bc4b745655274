//! Starts and questions the signal witness; see program/witness.rs.

use crate::handover::WITNESS;
use crate::signals::{self, Mask};
use napi_derive::napi;
use std::cell::{Cell, RefCell};
use std::io::{self, Read, Write};
use std::os::fd::OwnedFd;
use std::os::unix::net::UnixStream;
use std::os::unix::process::CommandExt;
use std::process::{Child, Command};
use std::thread::{self, JoinHandle};
use std::time::Duration;

/// Someone may have stopped the witness, and ptx must not hang on it.
const PATIENCE: Duration = Duration::from_secs(5);

type Witness = (Child, UnixStream);

thread_local! {
    static STARTING: Cell<Option<JoinHandle<io::Result<Witness>>>> = const { Cell::new(None) };
static RUNNING: RefCell<Option<Witness>> = const { RefCell::new(None) };
}

/// If it cannot be started, every signal counts as sent to ptx alone.
#[napi]
pub fn start_witness(program: String) {
    let mask = signals::change_mask(libc::SIG_SETMASK, Mask::MAX);
    // Its exec takes a millisecond, which the command need not wait for.
    STARTING.set(thread::Builder::new().spawn(move || spawn(&program)).ok());
    signals::change_mask(libc::SIG_SETMASK, mask);
}

/// Whether the signal that ptx has just had went to its whole process group.
#[napi]
pub fn was_sent_to_group(signal: u8) -> bool {
    await_start();
    let answer = RUNNING.with_borrow_mut(|witness| ask(&mut witness.as_mut()?.1, signal).ok());
    if answer.is_none() {
        dismiss();
    }
    answer.unwrap_or(false)
}

/// Reaps it too, as a container's first process may never do so.
pub fn dismiss() {
    await_start();
    if let Some((mut child, _)) = RUNNING.take() {
        let _ = child.kill();
        let _ = child.wait();
    }
}

fn await_start() {
    if let Some(starting) = STARTING.take() {
        RUNNING.set(starting.join().ok().and_then(Result::ok));
    }
}

fn spawn(program: &str) -> io::Result<Witness> {
    let (ours, theirs) = UnixStream::pair()?;
    ours.set_read_timeout(Some(PATIENCE))?;
    let child = Command::new(program).arg0(WITNESS).env_clear().stdin(OwnedFd::from(theirs)).spawn()?;
    Ok((child, ours))
}

fn ask(socket: &mut UnixStream, signal: u8) -> io::Result<bool> {
    let mut answer = [0];
    socket.write_all(&[signal])?;
    socket.read_exact(&mut answer)?;
    Ok(answer == [1])
}
