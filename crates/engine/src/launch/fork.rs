//! Makes the child. It borrows the host's memory until its exec, because copying the page tables of a Node process
//! and throwing them away again takes milliseconds. Unlike a vfork, the parent runs on, as it must to trace it.

use super::child::Recipe;
use crate::sys::{self, Tid, signals};
use std::{ffi::c_void, mem::MaybeUninit, os::fd::RawFd};

const STACK_WORDS: usize = 4096;

/// What the child uses, and must be kept until it has executed its command or died.
pub struct Borrowed {
    recipe: Recipe,
    channel: RawFd,
    parents_end: RawFd,
    stack: Box<[MaybeUninit<u128>]>,
}

extern "C" fn child_main(borrowed: *mut c_void) -> i32 {
    // SAFETY: `fork` passes its `Borrowed`, which the parent keeps and does not touch.
    let borrowed = unsafe { &mut *borrowed.cast::<Borrowed>() };
    borrowed.recipe.become_command(borrowed.channel, borrowed.parents_end)
}

pub fn fork(recipe: Recipe, channel: RawFd, parents_end: RawFd) -> sys::Result<(Tid, Box<Borrowed>)> {
    // A change of user marks the memory as not dumpable, which must not happen to the host's.
    let sharing = if recipe.changes_user() { 0 } else { libc::CLONE_VM };
    let mut borrowed = Box::new(Borrowed { recipe, channel, parents_end, stack: Box::new_uninit_slice(STACK_WORDS) });
    let stack_top = borrowed.stack.as_mut_ptr_range().end.cast();

    // The host's handlers must not run in the child.
    let mask = signals::swap_mask(!0);
    // SAFETY: the child has a stack of its own, makes nothing but syscalls, and never returns.
    let pid =
        sys::check(unsafe { libc::clone(child_main, stack_top, sharing | libc::SIGCHLD, (&raw mut *borrowed).cast()) });
    signals::swap_mask(mask);
    Ok((pid?, borrowed))
}
