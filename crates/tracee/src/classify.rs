//! Works out which ptrace-stop a thread is in, and repairs what getting there did to it.

use crate::{
    arch::{self, Abi, Trap},
    restart,
    stopped::{Stop, Stopped, SyscallEntry},
    sys::{
        Errno, Result, is_cut_short, ptrace,
        siginfo::Siginfo,
        signals,
        wait::{Ending, Status},
    },
    thread::{GroupStop, Place, Resent, Resume, Thread, Wake},
    trapping,
};
use linux_raw_sys::ptrace::{PTRACE_SYSCALL_INFO_ENTRY, PTRACE_SYSCALL_INFO_EXIT, PTRACE_SYSCALL_INFO_SECCOMP};
use std::mem;

/// Only reads. The stops of a spawn and an exec are the family's to read.
pub fn identify(stopped: &mut Stopped, status: Status, resumed: Resume) -> Result<()> {
    (stopped.stop, stopped.place) = match status {
        Status::Syscall | Status::Event(libc::PTRACE_EVENT_SECCOMP) => syscall_stop(stopped, resumed)?,
        Status::Signal(signal) => signal_stop(stopped, signal, resumed)?,
        Status::EventStop(libc::SIGTRAP) => (Stop::Interrupt, Place::Trap),
        Status::EventStop(signal) => (Stop::Group(signal), Place::Trap),
        Status::Event(event @ libc::PTRACE_EVENT_VFORK_DONE) => {
            (Stop::VforkDone(event_message(stopped, event)? as i32), Place::Event)
        }
        Status::Event(event @ libc::PTRACE_EVENT_EXIT) => {
            (Stop::Exiting(Ending::from_wait_status(event_message(stopped, event)? as i32)), Place::Event)
        }
        Status::Event(_) | Status::Ended(_) => return Err(Errno::DIED),
    };
    Ok(())
}

/// A thread that is killed moves on to its exit stop, whose message must not be taken for that of `event`.
pub fn event_message(stopped: &Stopped, event: i32) -> Result<u64> {
    let tid = stopped.tid()?;
    let message = ptrace::event_message(tid)?;
    let has_moved_on = stopped.thread().settings().late_stops && ptrace::siginfo(tid)?.code() >> 8 != event;
    if has_moved_on { Err(Errno::DIED) } else { Ok(message) }
}

fn syscall_stop(stopped: &Stopped, resumed: Resume) -> Result<(Stop, Place)> {
    let info = ptrace::syscall_info(stopped.tid()?)?;
    // SAFETY: all members are plain integers, and `seccomp` begins with the fields of `entry`.
    let (call, result) = unsafe { (info.__bindgen_anon_1.seccomp, info.__bindgen_anon_1.exit.rval) };
    let entry = SyscallEntry {
        abi: Abi::from_audit_arch(info.arch),
        number: call.nr as i32,
        args: call.args,
        instruction_pointer: info.instruction_pointer,
        stack_pointer: info.stack_pointer,
    };
    Ok(match info.op.into() {
        PTRACE_SYSCALL_INFO_ENTRY if resumed.emulates() => (Stop::SyscallEntry(entry), Place::EmulatedEntry),
        PTRACE_SYSCALL_INFO_ENTRY => (Stop::SyscallEntry(entry), Place::Entry),
        PTRACE_SYSCALL_INFO_SECCOMP => (Stop::Seccomp(entry, call.ret_data), Place::Seccomp),
        PTRACE_SYSCALL_INFO_EXIT => (Stop::SyscallExit { result, was_interrupted: false }, Place::Exit),
        _ => return Err(Errno::DIED),
    })
}

fn signal_stop(stopped: &Stopped, signal: i32, resumed: Resume) -> Result<(Stop, Place)> {
    let info = match ptrace::siginfo(stopped.tid()?) {
        // This is how a group-stop looks in a thread that was not seized.
        Err(Errno(libc::EINVAL)) => return Ok((Stop::Group(signal), Place::Trap)),
        other => other?,
    };
    let thread = stopped.thread();
    if info.signal() == libc::SIGTRAP && info.code() >> 8 == libc::PTRACE_EVENT_EXIT {
        return Err(Errno::DIED);
    }
    if thread.is_our_sigstop(&info) {
        thread.ledger().owes_sigstop = false;
        return Ok((Stop::Interrupt, Place::SignalDelivery));
    }
    if trapping::is_our_trap(thread, &info) {
        return Ok((Stop::Trapped(trapping::rewind(thread, &info)?), Place::SignalDelivery));
    }
    let is_in_handler =
        signal == libc::SIGTRAP && resumed.steps() && arch::trap_of(&info) == Some(Trap::EnteredHandler);
    Ok((
        Stop::SignalDelivery { info, is_repeat: false },
        if is_in_handler { Place::Trap } else { Place::SignalDelivery },
    ))
}

/// Repairs a stop that has been identified. Returns nothing for one that no policy asked for, which it resumes.
pub fn settle(mut stopped: Stopped) -> Result<Option<Stopped>> {
    let thread = stopped.thread().clone();
    let wake = mem::take(&mut thread.ledger().wake);
    let (was_woken, is_unasked) = (wake != Wake::None, thread.resumed() == Resume::Continue);
    let linger = || thread.ledger().wake = if was_woken { Wake::Lingering } else { Wake::None };
    match stopped.stop {
        Stop::Interrupt | Stop::Group(_) if stopped.has_queued_trap() => {
            thread.ledger().group_stop =
                if let Stop::Group(_) = stopped.stop { GroupStop::Owed } else { GroupStop::None };
            stopped.fetch_signal();
            return Ok(None);
        }
        Stop::Trapped(_) => {}
        Stop::SyscallEntry(_) | Stop::Seccomp(..) if thread.ledger().foreign_program.is_some() => {
            if was_woken && !thread.ledger().owes_sigstop {
                thread.request_stop();
            }
            return stopped.resume(Resume::Continue, 0).map(|()| None);
        }
        Stop::SyscallEntry(_) | Stop::Seccomp(..) => {
            let follows_entry = stopped.place == Place::Seccomp && thread.ledger().last_place == Place::Entry;
            let is_hidden = is_unasked && stopped.place == Place::Entry;
            // The kernel still has the thread marked as woken, which would cut the call short. It loses the mark on
            // its way back to the program.
            let is_backed_out = was_woken && !follows_entry && !stopped.is_emulated() && stopped.back_out()?;
            if is_backed_out || is_hidden {
                if was_woken && !thread.ledger().owes_sigstop {
                    thread.request_stop();
                }
                return stopped.resume(Resume::Continue, 0).map(|()| None);
            }
            linger();
        }
        Stop::SyscallExit { result, .. } => {
            thread.ledger().spawning = None;
            let mut result = restart::note_exit(&stopped, result, was_woken)?;
            // A seccomp filter, and the kernel's 32-bit paths, can put an error in place of a skipped call's result.
            if let Some(answer) = stopped.undo_edits()?.filter(|&answer| answer != result) {
                stopped.change_registers(|registers| registers.set_result(answer))?;
                result = answer;
            }
            if arch::REWINDS_EARLY && is_cut_short(result) {
                // No later stop shows this.
                stopped.registers()?;
            }
            match (is_unasked, was_woken) {
                (true, false) => return stopped.resume(Resume::Continue, 0).map(|()| None),
                (true, true) => stopped.stop = Stop::Interrupt,
                (false, _) => stopped.stop = Stop::SyscallExit { result, was_interrupted: was_woken },
            }
        }
        Stop::SignalDelivery { info, .. } => {
            let info = stopped.correct_foreign_trap(info)?;
            if info.signal() == libc::SIGTRAP && thread.resumed().steps() {
                let mut registers = stopped.registers()?;
                if registers.hide_stepping() {
                    stopped.set_registers(&registers)?;
                }
            }
            if let Some(resent) = take_resent(&thread, info) {
                stopped.stop = Stop::SignalDelivery { info, is_repeat: resent.was_reported };
                resent.info.map(|info| stopped.set_siginfo(info)).transpose()?;
            }
        }
        Stop::Group(_) => {
            let mut ledger = thread.ledger();
            (ledger.group_stop, ledger.wait) = (GroupStop::Reported, None);
        }
        Stop::Interrupt => {
            // A group-stop makes calls fail untraced too. Otherwise it was we who woke the thread, or a SIGCONT,
            // which wakes every seized thread.
            if mem::take(&mut thread.ledger().group_stop) == GroupStop::None {
                restart::undo_interrupt(&stopped)?;
            }
        }
        Stop::Spawn { .. } | Stop::VforkDone(_) | Stop::Exec { .. } | Stop::Exiting(_) => linger(),
    }
    Ok(Some(stopped))
}

/// The signal that the thread is owed in place of `arrived`, which comes later if it is not one that we sent.
fn take_resent(thread: &Thread, arrived: Siginfo) -> Option<Resent> {
    let (resent, signal) = (&mut thread.ledger().resent, arrived.signal());
    let owed = resent.remove(resent.iter().position(|resent| resent.signal == signal)?);
    // Of any other signal only one can be pending, so ours has merged with it.
    if !arrived.is_from_tracer() && signals::is_real_time(signal) {
        resent.push(Resent { signal, info: Some(arrived), was_reported: false });
    }
    Some(owed)
}
