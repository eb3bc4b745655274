//! Catching calls with SIGSYS, which comes before any seccomp policy has had its say.
//!
//! Syscall user dispatch raises one, and so does a filter's SECCOMP_RET_TRAP. The kernel forces the signal: if it is
//! blocked or ignored, its action is reset. So a policy lets a thread be trapped only while that is not so, and
//! otherwise resumes it to its next syscall-entry-stop, from which nothing traps.

use crate::{
    arch::{self, Abi, DISPATCH_SINCE, Role},
    seccomp,
    stopped::{Stopped, SyscallEntry},
    sys::{
        Result,
        ptrace::{self, Dispatch},
        siginfo::Siginfo,
    },
    thread::{Place, Resume, Thread},
};

const SYS_SECCOMP: i32 = 1;
const SYS_USER_DISPATCH: i32 = 2;

/// Whether a tracer can set syscall user dispatch. Only a stopped tracee could be asked, so this goes by the release.
pub fn has_dispatch() -> bool {
    let release = std::fs::read_to_string("/proc/sys/kernel/osrelease").unwrap_or_default();
    let mut numbers =
        release.split(|character: char| !character.is_ascii_digit()).map(|part| part.parse().unwrap_or(0));
    let is_allowed =
        !std::fs::read("/proc/sys/kernel/syscall_user_dispatch").is_ok_and(|setting| setting.starts_with(b"0"));
    is_allowed && DISPATCH_SINCE.is_some_and(|since| numbers.next().zip(numbers.next()) >= Some(since))
}

pub fn is_our_trap(thread: &Thread, info: &Siginfo) -> bool {
    info.signal() == libc::SIGSYS
        && match info.code() {
            SYS_SECCOMP => thread.settings().trap_pass.is_some() && info.errno() == seccomp::OUR_DATA as i32,
            SYS_USER_DISPATCH => thread.ledger().is_dispatch_on,
            _ => false,
        }
}

/// Moves a thread that was trapped back to before its call, unless that has been done.
pub fn rewind(thread: &Thread, info: &Siginfo) -> Result<SyscallEntry> {
    let ((after, number, audit_arch), mut tracker) = (info.trapped_call(), thread.call_tracker());
    let mut registers = tracker.load(thread.tid(), Place::SignalDelivery, &|_, _| 0)?;
    if registers.instruction_pointer() == after {
        registers.aim_at_syscall(registers.syscall_site(), number);
        tracker.store(thread.tid(), Place::SignalDelivery, &registers)?;
    }
    let (abi, stack_pointer) = (Abi::from_audit_arch(audit_arch), registers.stack_pointer());
    Ok(SyscallEntry { abi, number, args: registers.arguments(abi), instruction_pointer: after, stack_pointer })
}

impl Thread {
    /// Whether `trap_calls` holds, so that it may be resumed with `Resume::Continue`.
    pub fn are_calls_trapped(&self) -> bool {
        self.ledger().dispatch.is_some()
    }

    /// From when it is next resumed.
    pub fn stop_trapping(&self) {
        self.ledger().dispatch = None;
    }
}

impl Stopped {
    /// Traps every call but those whose instruction ends at `free_pass`, while the byte at `selector` is 1. It holds
    /// until the thread's next exec, and for `Resume::Continue` alone. A filter of ours that traps needs neither address.
    pub fn trap_calls(&self, selector: u64, free_pass: u64) {
        self.thread().ledger().dispatch = Some(Dispatch::on(selector, free_pass));
    }

    /// Where calls may come from, if the thread is under dispatch that we did not set. Fails before Linux 6.4.
    pub fn foreign_dispatch(&self) -> Result<Option<u64>> {
        let found = ptrace::dispatch(self.tid()?)?;
        Ok((found.mode != 0 && !self.thread().ledger().is_dispatch_on).then_some(found.offset))
    }

    /// Turns off the dispatch that an earlier tracer has left behind.
    pub fn clear_foreign_dispatch(&self) -> Result<()> {
        ptrace::set_dispatch(self.tid()?, &Dispatch::default())
    }

    /// Before the thread runs in this way.
    pub(crate) fn load_dispatch(&self, how: Resume) -> Result<()> {
        let (has_filter, mut ledger) = (self.thread().settings().trap_pass.is_some(), self.thread().ledger());
        let wanted = ledger.dispatch.filter(|_| !has_filter && matches!(how, Resume::Continue | Resume::Listen));
        if ledger.is_dispatch_on != wanted.is_some() {
            ptrace::set_dispatch(self.tid()?, &wanted.unwrap_or_default())?;
            ledger.is_dispatch_on = wanted.is_some();
        }
        Ok(())
    }

    /// A filter sees the registers as a syscall-entry-stop leaves them, so the call can be made to come from the one
    /// address that ours does not trap. No code has to be there.
    /// Returns the address that it did come from, if that had to be changed.
    pub(crate) fn pass_trapping_filter(&self) -> Result<Option<u64>> {
        let applies = self.place == Place::Entry && self.thread().ledger().foreign_program.is_none();
        let Some(pass) = self.thread().settings().trap_pass.filter(|_| applies) else { return Ok(None) };
        let mut registers = self.registers()?;
        let (abi, address) = (self.entry().map_or(registers.abi(), |entry| entry.abi), registers.instruction_pointer());
        if registers.syscall_number().and_then(|number| arch::role(abi, number)) == Some(Role::SignalReturn) {
            return Ok(None);
        }
        registers.set_instruction_pointer(pass);
        self.set_registers(&registers).map(|()| Some(address))
    }

    /// The SIGSYS of another filter names the address that a call was passed from. Handlers check it against their context.
    pub(crate) fn correct_foreign_trap(&mut self, info: Siginfo) -> Result<Siginfo> {
        let is_trap = info.signal() == libc::SIGSYS && info.code() == SYS_SECCOMP;
        if !is_trap || self.thread().settings().trap_pass != Some(info.address()) {
            return Ok(info);
        }
        let corrected = info.with_address(self.registers()?.instruction_pointer());
        self.set_siginfo(corrected).map(|()| corrected)
    }

    /// An interrupt or a group-stop can overtake the SIGSYS of a call that has just been trapped.
    pub(crate) fn has_queued_trap(&self) -> bool {
        let may_trap = self.thread().ledger().is_dispatch_on || self.thread().settings().trap_pass.is_some();
        may_trap && self.queued_signals(false).any(|info| is_our_trap(self.thread(), &info))
    }
}
