use super::inheritance::Inheritance;
use crate::failure::{Failure, printable};
use std::{ffi::CString, os::fd::RawFd};

#[derive(Clone, Default)]
pub struct Command {
    /// Looked up in the PATH of `env` unless it holds a slash.
    pub file: Vec<u8>,
    pub argv: Vec<Vec<u8>>,
    pub env: Vec<Vec<u8>>,
    pub cwd: Option<Vec<u8>>,
    /// Each descriptor, and the host's that it is a copy of. Without one, it is closed.
    pub descriptors: Vec<(RawFd, Option<RawFd>)>,
    /// A user name, or "UID:GID".
    pub user: Option<String>,
    pub inheritance: Inheritance,
}

impl Command {
    pub(super) fn cwd(&self) -> &[u8] {
        self.cwd.as_deref().unwrap_or_default()
    }
}

/// What the child does for its tracer once it is released.
pub struct Preparation {
    pub seccomp_filter: Option<Vec<libc::sock_filter>>,
    /// PTRACE_TRACEME, for a tracer that does not seize.
    pub trace_me: bool,
}

pub(super) fn c_string(bytes: &[u8]) -> Result<CString, Failure> {
    CString::new(bytes)
        .map_err(|_| Failure::new("INVALID_OPTION", format!("\"{}\" holds a NUL byte", printable(bytes))))
}
