//! Signal state through the raw calls, because glibc's refuse the two signals that it reserves.

use std::ptr;

/// Bit N - 1 stands for signal N.
pub type Mask = u64;

pub const fn mask_of(signal: i32) -> Mask {
    1 << (signal - 1)
}

/// The kernel's `struct sigaction`.
#[repr(C)]
#[derive(Default)]
pub struct Action {
    pub handler: libc::sighandler_t,
    rest: [u64; 3],
}

/// Sets the action if one is given, and returns the one before. `Action::default()` is SIG_DFL.
pub fn swap_action(signal: i32, action: Option<&Action>) -> Action {
    let mut former = Action::default();
    let action = action.map_or(ptr::null(), ptr::from_ref);
    // SAFETY: both point to the kernel's layout, or `action` is null.
    unsafe { libc::syscall(libc::SYS_rt_sigaction, signal, action, &raw mut former, size_of::<Mask>()) };
    former
}

/// Changes this thread's mask as `sigprocmask` does, and returns the one before.
pub fn change_mask(how: i32, mask: Mask) -> Mask {
    let mut former: Mask = 0;
    // SAFETY: both point to masks of the size given.
    unsafe { libc::syscall(libc::SYS_rt_sigprocmask, how, &raw const mask, &raw mut former, size_of::<Mask>()) };
    former
}

/// Takes one of these blocked signals off the queue, if any is pending.
#[allow(dead_code, reason = "only the program takes signals")]
pub fn take_pending(mask: Mask) -> Option<i32> {
    let at_once = libc::timespec { tv_sec: 0, tv_nsec: 0 };
    let no_info = ptr::null_mut::<libc::siginfo_t>();
    // SAFETY: the mask and the time are valid for reading, and the siginfo may be null.
    let signal = unsafe {
        libc::syscall(libc::SYS_rt_sigtimedwait, &raw const mask, no_info, &raw const at_once, size_of::<Mask>())
    };
    (signal > 0).then_some(signal as i32)
}
