//! Makes the child, in two forks.
//!
//! An exec counts the peak memory of the address space that it replaces towards the new program (`ru_maxrss`), and only
//! a fork starts that count afresh. So the first fork makes an intermediate process, a whole copy of the host. The
//! intermediate forks the child as its own sibling, with next to none of the host's memory, and exits.

use super::{
    child::{self, Recipe, Step},
    memory,
};
use crate::sys::{self, Errno, Tid, check, signals};
use std::{ops::Range, os::fd::RawFd};

pub struct Intermediate(Tid);

/// The intermediate reports the child's id, or its own failure, on `channel`.
pub fn fork(mut recipe: Recipe, mut channel: RawFd, parents_end: RawFd) -> sys::Result<Intermediate> {
    let unneeded = memory::all_but(recipe.allocations());
    // The host's handlers must not run in either process.
    let mask = signals::swap_mask(!0);
    // With no exit signal, the host does not hear of the intermediate. The child gets SIGCHLD back at its exec.
    let forked = clone(0);
    if forked == Ok(0) {
        // SAFETY: takes no pointers.
        unsafe { libc::close(parents_end) };
        match recipe.prepare(&mut channel).and_then(|()| fork_sibling(&unneeded)) {
            Ok(0) => child::send(channel, recipe.become_command(channel)),
            Ok(pid) => child::send(channel, (Step::Forked, pid)),
            Err(report) => child::send(channel, report),
        }
        loop {
            // SAFETY: ends the process without running the host's exit handlers.
            unsafe { libc::syscall(libc::SYS_exit_group, 127) };
        }
    }
    signals::swap_mask(mask);
    forked.map(Intermediate)
}

fn fork_sibling(unneeded: &[Range<usize>]) -> Result<Tid, child::Report> {
    for range in unneeded {
        // The error for the holes in a range comes after its mappings are marked. Any other leaves more to be copied.
        // SAFETY: changes nothing in this process.
        unsafe { libc::syscall(libc::SYS_madvise, range.start, range.len(), libc::MADV_DONTFORK) };
    }
    clone(libc::CLONE_PARENT).map_err(Step::Fork.failed())
}

/// Not glibc's `fork`, which takes no flags and runs the host's `pthread_atfork` handlers.
fn clone(flags: i32) -> sys::Result<Tid> {
    // SAFETY: the new process has its own memory, makes nothing but syscalls, and never leaves `fork`.
    check(unsafe { libc::syscall(libc::SYS_clone, flags as usize, 0usize, 0usize, 0usize, 0usize) })
        .map(|pid| pid as Tid)
}

impl Drop for Intermediate {
    /// Reaps it, before the tracer's own waiting can come across it.
    fn drop(&mut self) {
        // SAFETY: the status may be null.
        while check(unsafe { libc::waitpid(self.0, std::ptr::null_mut(), libc::__WALL) }) == Err(Errno(libc::EINTR)) {}
    }
}
