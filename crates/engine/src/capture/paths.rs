//! The paths among a call's captures, and how the kernel looks each one up.

use super::values::Scope;
use crate::wire::{Condition, FileRole, Syscall, SyscallPlan};
use std::{ops::Range, slice};

pub struct PathMention {
    capture: usize,
    bytes: Range<usize>,
    /// The descriptor that a relative path starts from, or AT_FDCWD.
    pub directory: i32,
    /// Whether a link at its end is followed.
    pub follows: bool,
    pub creates: bool,
    pub is_in_root: bool,
}

impl PathMention {
    fn new(capture: usize, bytes: Range<usize>) -> Self {
        Self { capture, bytes, directory: libc::AT_FDCWD, follows: true, creates: false, is_in_root: false }
    }

    pub fn of_string(capture: usize, data: &[u8]) -> Self {
        Self::new(capture, 0..data.len())
    }

    /// Nothing unless it is a Unix socket's address in the file system.
    pub fn of_socket_address(capture: usize, data: &[u8]) -> Option<Self> {
        let path = data.strip_prefix(&(libc::AF_UNIX as u16).to_ne_bytes())?;
        let (start, length) = (data.len() - path.len(), path.iter().take_while(|&&byte| byte != 0).count());
        (length > 0).then(|| Self::new(capture, start..start + length))
    }

    pub fn text<'a>(&self, call: &'a Syscall) -> &'a [u8] {
        &call.captures[self.capture].data[self.bytes.clone()]
    }

    /// Once all the captures are made, since flags may be in a later one.
    pub fn complete(&mut self, row: &SyscallPlan, call: &Syscall) {
        let Some(usage) = row.paths.iter().find(|usage| usage.arg + 1 == call.captures[self.capture].arg) else {
            return;
        };
        let scope = Scope { call, element: None, stack_pointer: 0 };
        let any = |conditions: &[Condition]| conditions.iter().any(|it| scope.holds(slice::from_ref(it)));
        if let Some(&fd) = usage.directory_arg.and_then(|arg| call.args.get(arg as usize)) {
            self.directory = fd as i32;
        }
        (self.follows, self.creates, self.is_in_root) =
            (!any(&usage.stops_if), any(&usage.creates_if), any(&usage.in_root_if));
    }
}

impl SyscallPlan {
    pub fn file_role_in(&self, call: &Syscall) -> FileRole {
        let scope = Scope { call, element: None, stack_pointer: 0 };
        if scope.holds(&self.file_role_if) { self.file_role() } else { FileRole::None }
    }
}
