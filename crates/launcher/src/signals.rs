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
