//! Lets go of a stopped thread, once nothing that we did to it is outstanding.

use crate::{
    arch, log,
    stopped::Stopped,
    sys::{
        Result,
        ptrace::{self, Order},
        signals::bit,
    },
    thread::{Method, Place, Resume, State, Thread},
};

/// False if the thread has to run a little first. It then stops again, or its death is reported, before any of the
/// program's code has run.
pub fn detach(mut stopped: Stopped, signal: i32) -> bool {
    let thread = stopped.thread().clone();
    let signal = stopped.hand_over(signal);
    stopped.thread().stop_trapping();
    let _ = stopped.load_dispatch(Resume::Continue);
    let must_make_call = leave_entry(&mut stopped) == Ok(false);
    let must_rejoin_call = stopped.is_backed_out() && thread.ledger().cut_call.is_some();
    let must_stop_again = must_make_call || must_rejoin_call;
    if must_stop_again
        || is_owed_signal(&thread)
        || thread.settings().method == Method::Classic && has_our_sigstop(&stopped)
    {
        log!("{thread}: cannot be detached at this stop");
        if must_stop_again {
            thread.request_stop();
        }
        let _ = stopped.resume(Resume::Continue, signal);
        return false;
    }

    log!("{thread}: detaching with signal {signal}");
    let detached = stopped.undo_edits().and(stopped.tid()).and_then(|tid| ptrace::order(Order::Detach, tid, signal));
    match detached {
        Ok(()) => thread.set_state(State::Gone),
        // It has been killed, and is still ours to reap.
        Err(_) if stopped.is_current() => thread.set_state(State::Running),
        Err(_) => {}
    }
    detached.is_ok()
}

/// Detaching leaves a thread marked as woken, which would cut short the call that it is entering. False if the thread
/// cannot back out, and so must make the call while we are there to restart it.
fn leave_entry(stopped: &mut Stopped) -> Result<bool> {
    let will_run = matches!(stopped.place, Place::Entry | Place::Seccomp) && !stopped.is_call_skipped();
    let Some(entry) = stopped.entry().copied().filter(|_| will_run) else { return Ok(true) };
    Ok(stopped.place == Place::Entry && stopped.back_out()?
        || arch::fails_when_woken(entry.abi, entry.number).is_none())
}

/// Whether a signal that we sent again is about to arrive, and needs its own siginfo back.
fn is_owed_signal(thread: &Thread) -> bool {
    let owed = thread
        .ledger()
        .resent
        .iter()
        .filter(|resent| resent.info.is_some())
        .fold(0, |set, resent| set | bit(resent.signal));
    owed != 0 && thread.proc().status().is_some_and(|status| status.bits("SigPnd") & !status.bits("SigBlk") & owed != 0)
}

/// Left in the queue, it would stop the program. One that was sent again to a slow thread can be left over, too.
fn has_our_sigstop(stopped: &Stopped) -> bool {
    let thread = stopped.thread();
    let is_pending = || thread.proc().status().is_some_and(|status| status.bits("SigPnd") & bit(libc::SIGSTOP) != 0);
    let is_owed = thread.ledger().owes_sigstop;
    is_owed && is_pending() || stopped.queued_signals(false).any(|info| thread.is_our_sigstop(&info))
}
