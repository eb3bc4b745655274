//! Who sent a signal, which Node does not tell its listeners.

use napi_derive::napi;
use std::sync::atomic::{AtomicI32, AtomicUsize, Ordering::Relaxed};
use std::{mem, ptr};

const STANDARD_SIGNALS: usize = 32;

static SENDERS: [AtomicI32; STANDARD_SIGNALS] = [const { AtomicI32::new(0) }; STANDARD_SIGNALS];
static NODE_HANDLERS: [AtomicUsize; STANDARD_SIGNALS] = [const { AtomicUsize::new(0) }; STANDARD_SIGNALS];

/// Call this once for a signal, after `process.on` has installed Node's handler.
#[napi]
pub fn note_senders_of(signal: i32) {
    let Some(node_handler) = NODE_HANDLERS.get(signal as usize) else { return };
    // SAFETY: zeros are a valid `sigaction`, and the new handler has the signature that SA_SIGINFO asks for.
    unsafe {
        let mut action: libc::sigaction = mem::zeroed();
        libc::sigaction(signal, ptr::null(), &mut action);
        if action.sa_sigaction <= libc::SIG_IGN || action.sa_flags & libc::SA_SIGINFO != 0 {
            return;
        }
        node_handler.store(action.sa_sigaction, Relaxed);
        action.sa_sigaction = note_sender as *const () as libc::sighandler_t;
        action.sa_flags |= libc::SA_SIGINFO;
        libc::sigaction(signal, &action, ptr::null_mut());
    }
}

/// The pid that sent this signal last, or 0 for the kernel.
#[napi]
pub fn last_sender_of(signal: i32) -> i32 {
    SENDERS.get(signal as usize).map_or(0, |sender| sender.load(Relaxed))
}

extern "C" fn note_sender(signal: i32, info: &libc::siginfo_t, _context: *mut libc::c_void) {
    let is_from_process = matches!(info.si_code, libc::SI_USER | libc::SI_QUEUE | libc::SI_TKILL);
    // SAFETY: the siginfo of those codes holds a pid.
    SENDERS[signal as usize].store(if is_from_process { unsafe { info.si_pid() } } else { 0 }, Relaxed);
    // SAFETY: this is the plain handler that was installed before ours.
    let node_handler: extern "C" fn(i32) = unsafe { mem::transmute(NODE_HANDLERS[signal as usize].load(Relaxed)) };
    node_handler(signal);
}
