//! The shell command of `-o '|command'`. Node's `child_process` would give it a socket instead of a pipe, and would
//! then handle the SIGCHLD of every ptrace stop.

use crate::inherited::{original_environment, variables};
use napi::bindgen_prelude::Buffer;
use napi_derive::napi;
use std::ffi::OsStr;
use std::io;
use std::os::fd::{AsFd, AsRawFd};
use std::os::unix::ffi::OsStrExt;
use std::os::unix::process::ExitStatusExt;
use std::process::{Child, Command, Stdio};

/// Ctrl-C reaches the whole process group, and the end of the trace must still be read.
const PREAMBLE: &[u8] = b"trap '' INT QUIT; ";

#[napi]
pub struct PipeCommand(Child);

#[napi]
impl PipeCommand {
    #[napi(constructor)]
    pub fn new(script: Buffer) -> napi::Result<Self> {
        let mut shell = Command::new("/bin/sh");
        shell.arg("-c").arg(OsStr::from_bytes(&[PREAMBLE, &script].concat())).stdin(Stdio::piped());
        // Node has marked the originals close-on-exec.
        shell.stdout(io::stdout().as_fd().try_clone_to_owned()?).stderr(io::stderr().as_fd().try_clone_to_owned()?);
        shell.env_clear().envs(variables(original_environment()));
        Ok(Self(shell.spawn()?))
    }

    /// The end to write to.
    #[napi(getter)]
    pub fn fd(&self) -> i32 {
        self.0.stdin.as_ref().map_or(-1, AsRawFd::as_raw_fd)
    }

    /// Closes the pipe, waits for the command, and returns its status as a shell would give it.
    #[napi]
    pub fn finish(&mut self) -> napi::Result<i32> {
        let status = self.0.wait()?;
        Ok(status.code().unwrap_or_else(|| 128 + status.signal().unwrap_or(0)))
    }
}
