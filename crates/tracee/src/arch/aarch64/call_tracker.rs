//! Reads and writes a thread's registers, and keeps track of the call that they do not tell of.
//!
//! On its way to a signal-delivery-stop or an interrupt, the kernel forgets which call the thread was in. If the call
//! is to be restarted, the kernel moves the thread back to before it, and keeps to itself what a handler is to make of
//! that. What was known at the stop before is carried over where that is sound. Otherwise it is inferred.

use super::{
    abi::Abi,
    calls::{fails_when_woken, restart_request},
    instruction::{BREAKPOINT, SYSCALL_SIZE, syscall_instruction},
    register_sets,
    registers::{NO_CALL, Registers},
};
use crate::{
    arch::concepts::{Course, Place, ReadCode},
    sys::{ERESTART_RESTARTBLOCK, ERESTARTNOHAND, Errno, Result, Tid, is_cut_short, ptrace, siginfo::Siginfo},
};
use libc::user_regs_struct;

/// A call is restarted properly only if the kernel has just seen it entered, and the thread is not moved after that.
pub const REWINDS_EARLY: bool = true;

const EINTR: i64 = Errno(libc::EINTR).as_result();

#[derive(Default)]
pub struct CallTracker {
    /// As they were last read or written.
    known: Option<Registers>,
    /// That was at the present stop.
    is_current: bool,
    /// The most that the thread can have done since.
    course: Course,
    last_place: Place,
    /// The site and the result of the call that the kernel itself is restarting.
    kernels_restart: Option<(u64, i64)>,
    /// The site and the first argument of the call that a handler last cut short.
    handled: Option<(u64, u64)>,
    is_foreign: bool,
}

fn restart_of(registers: &Registers) -> Option<(u64, i64)> {
    registers.restart_site().map(|site| (site, registers.result()))
}

fn is_after_rewind(place: Place) -> bool {
    matches!(place, Place::SignalDelivery | Place::Trap)
}

fn hides_x7(place: Place) -> bool {
    matches!(place, Place::Entry | Place::EmulatedEntry | Place::Exit)
}

impl CallTracker {
    pub fn load(&mut self, tid: Tid, place: Place, read: ReadCode) -> Result<Registers> {
        let general = register_sets::general(tid)?;
        self.is_foreign = general.is_none();
        let Some(raw) = general else {
            return Ok(Registers::between_calls(user_regs_struct { regs: [0; 31], sp: 0, pc: 0, pstate: 0 }));
        };
        let found =
            if is_after_rewind(place) { self.after_rewind(tid, raw, read) } else { self.in_call(tid, place, raw) };
        let registers = Registers { rewinds: is_after_rewind(place), lacks_x7: hides_x7(place), ..found? };
        self.remember(place, registers);
        Ok(registers)
    }

    pub fn store(&mut self, tid: Tid, place: Place, registers: &Registers) -> Result<()> {
        if self.is_foreign {
            return Err(Errno(libc::ENOEXEC));
        }
        let mut registers = Registers { rewinds: is_after_rewind(place), ..*registers };
        if registers.lacks_x7 && !hides_x7(place) {
            registers.raw.regs[7] = register_sets::general(tid)?.ok_or(Errno(libc::ENOEXEC))?.regs[7];
        }
        if !is_after_rewind(place) {
            register_sets::set_call_number(tid, registers.number)?;
        }
        register_sets::set_general(tid, registers.actual())?;
        self.remember(place, registers);
        Ok(())
    }

    fn remember(&mut self, place: Place, registers: Registers) {
        (self.known, self.is_current, self.course) = (Some(registers), true, Course::Nowhere);
        if !is_after_rewind(place) {
            self.kernels_restart = restart_of(&registers);
        }
    }

    /// Just before the thread is resumed.
    pub fn depart(&mut self, place: Place, course: Course) {
        let continues_call = place == Place::Event || place == Place::Seccomp && self.last_place == Place::Entry;
        if !self.is_current && !is_after_rewind(place) && !continues_call {
            (self.known, self.course) = (None, Course::Nowhere);
        }
        (self.is_current, self.course, self.last_place) = (false, self.course.max(course), place);
    }

    /// Whether the thread's call is to be restarted in a way that the kernel does not know of.
    pub fn is_restart_lost(&self) -> bool {
        self.known.as_ref().and_then(restart_of).is_some_and(|restart| Some(restart) != self.kernels_restart)
    }

    /// Just before a signal is delivered. Does for a restart of ours what the kernel does for its own.
    pub fn deliver(&mut self, tid: Tid, has_handler: impl FnOnce() -> bool) -> Result<()> {
        let is_in_call = |it: &Registers| it.number != NO_CALL && is_cut_short(it.result());
        let Some(mut registers) = self.known.filter(|it| self.is_current && is_in_call(it) && has_handler()) else {
            return Ok(());
        };
        self.handled = Some((registers.syscall_site(), registers.first_argument));
        let never_restarts =
            [ERESTARTNOHAND, ERESTART_RESTARTBLOCK].map(Errno::as_result).contains(&registers.result());
        if never_restarts && self.is_restart_lost() {
            registers.set_result(EINTR);
            self.store(tid, Place::SignalDelivery, &registers)?;
        }
        self.known = None;
        Ok(())
    }

    fn in_call(&self, tid: Tid, place: Place, raw: user_regs_struct) -> Result<Registers> {
        let mut registers = Registers { number: register_sets::call_number(tid)?, ..Registers::between_calls(raw) };
        registers.has_result = place == Place::Exit;
        let is_same_call = self.is_current || place == Place::Exit && self.course <= Course::ToCall;
        match self.known.filter(|_| is_same_call) {
            Some(known) if registers.has_result => registers.first_argument = known.first_argument,
            Some(known) if known.raw.regs[0] == raw.regs[0] => {
                (registers.first_argument, registers.has_result) = (known.first_argument, known.has_result);
            }
            None if registers.has_result => registers.first_argument = entered_with(tid)?.unwrap_or(0),
            _ => {}
        }
        Ok(registers)
    }

    fn after_rewind(&mut self, tid: Tid, raw: user_regs_struct, read: ReadCode) -> Result<Registers> {
        let key = |raw: user_regs_struct| (raw.pc, raw.sp, raw.regs[0], raw.regs[8]);
        // The kernel would never itself restart the calls that we do, so a thread that is there has yet to move.
        let is_sound = self.course <= Course::ToCall || self.is_restart_lost();
        let carried = self.known.map(|known| Registers { rewinds: true, ..known });
        if let Some(mut known) = carried.filter(|known| is_sound && key(known.actual()) == key(raw)) {
            let (pc, x0) = (known.raw.pc, known.raw.regs[0]);
            known.raw = raw;
            (known.raw.pc, known.raw.regs[0]) = (pc, x0);
            return Ok(known);
        }
        let inferred = if self.course == Course::ToCall { None } else { self.infer(tid, raw, read)? };
        self.kernels_restart = inferred.as_ref().and_then(restart_of);
        Ok(inferred.unwrap_or(Registers::between_calls(raw)))
    }

    /// The call that has been cut short, in a thread whose calls have gone unseen.
    fn infer(&self, tid: Tid, raw: user_regs_struct, read: ReadCode) -> Result<Option<Registers>> {
        let mut registers = Registers::between_calls(raw);
        registers.number = registers.requested_call();
        let is_call_at = |site| {
            let mut code = [0; SYSCALL_SIZE as usize];
            read(site, &mut code) == code.len() && (code == syscall_instruction(Abi::NATIVE) || code == BREAKPOINT)
        };
        let site = registers.syscall_site();
        if registers.result() == EINTR && fails_when_woken(Abi::NATIVE, registers.number).is_some() && is_call_at(site)
        {
            // The return from a handler leads here too, with some other value as the last call's argument.
            let is_of_this_call = |&argument: &u64| self.handled.is_none_or(|it| it.0 != site || it.1 == argument);
            let first_argument = entered_with(tid)?.filter(is_of_this_call);
            return Ok(first_argument.map(|first_argument| Registers { first_argument, ..registers }));
        }
        let Some(request) = restart_request(registers.number, &registers.arguments(Abi::NATIVE)) else {
            return Ok(None);
        };
        if !is_call_at(raw.pc) || has_trapped(tid) || entered_with(tid)? != Some(registers.first_argument) {
            return Ok(None);
        }
        registers.raw.pc += SYSCALL_SIZE;
        registers.set_result(request.as_result());
        Ok(Some(registers))
    }
}

/// Whether a breakpoint or a step is why the thread is in the kernel.
fn has_trapped(tid: Tid) -> bool {
    let queued = (0..).map_while(|position| ptrace::queued_signal(tid, position, false).ok()?);
    let is_trap = |info: Siginfo| {
        info.signal() == libc::SIGTRAP && matches!(info.code(), libc::TRAP_BRKPT | libc::TRAP_TRACE | libc::TRAP_HWBKPT)
    };
    ptrace::siginfo(tid).into_iter().chain(queued).any(is_trap)
}

/// The x0 with which the thread last entered a call. The kernel keeps that, but shows it only at a stop whose siginfo
/// is that of an entry, so the siginfo is made so for a moment. Nothing at a stop that has none.
fn entered_with(tid: Tid) -> Result<Option<u64>> {
    let info = match ptrace::siginfo(tid) {
        Err(Errno(libc::EINVAL)) => return Ok(None),
        other => other?,
    };
    ptrace::set_siginfo(tid, &Siginfo::new(libc::SIGTRAP, libc::SIGTRAP | libc::PTRACE_EVENT_SECCOMP << 8))?;
    let call = ptrace::syscall_info(tid);
    ptrace::set_siginfo(tid, &info)?;
    // SAFETY: all members are plain integers.
    Ok(Some(unsafe { call?.__bindgen_anon_1.seccomp.args[0] }))
}
