//! Changing the call that a thread is entering, and taking the changes back once the kernel has used them.

use crate::{
    arch::Role,
    log,
    stopped::{Stop, Stopped, SyscallEntry},
    sys::{Errno, Result},
    thread::{CallEdits, Place, Spawning},
};

const CLONE_UNTRACED: u64 = libc::CLONE_UNTRACED as u64;
/// The rest of clone's first argument is the exit signal.
const CLONE_FLAG_BITS: u64 = 0xffff_ff00;

impl Stopped {
    fn entry_mut(&mut self) -> Result<&mut SyscallEntry> {
        match &mut self.stop {
            Stop::SyscallEntry(entry) | Stop::Seccomp(entry, _) => Ok(entry),
            _ => Err(Errno(libc::EINVAL)),
        }
    }

    /// At a call's entry. The program finds its own arguments again, if the thread is resumed to the call's exit.
    pub fn change_arguments(&mut self, change: impl FnOnce(&mut [u64; 6])) -> Result<()> {
        let (abi, mut registers) = (self.entry_mut()?.abi, self.registers()?);
        let mut args = registers.arguments(abi);
        // A signal return loads every register anew.
        if self.entry_mut()?.role() != Some(Role::SignalReturn) {
            self.thread().ledger().edits.original_arguments.get_or_insert((abi, args));
        }
        change(&mut args);
        registers.set_arguments(abi, &args);
        self.entry_mut()?.args = args;
        self.set_registers(&registers)
    }

    /// At a call's entry: the kernel makes no call, and the thread sees `result`.
    ///
    /// At a syscall-entry-stop that is not emulated, the thread's seccomp filters are then shown the number -1.
    pub fn skip_call(&self, result: i64) -> Result<()> {
        log!("{}: skipping its call, with the result {result}", self.thread());
        self.thread().ledger().edits.answer = Some(result);
        self.change_registers(|registers| {
            registers.set_syscall_number(-1);
            registers.set_result(result);
        })
    }

    pub fn is_call_skipped(&self) -> bool {
        self.thread().ledger().edits.answer.is_some()
    }

    /// At a call's entry: ends the thread in its place.
    pub fn exit_instead(&mut self) -> Result<()> {
        let abi = self.entry_mut()?.abi;
        let exit = crate::arch::number_of(abi, Role::Exit).ok_or(Errno(libc::ENOSYS))?;
        self.change_registers(|registers| {
            registers.set_syscall_number(exit);
            registers.set_arguments(abi, &[0; 6]);
        })
    }

    /// At a call's entry: moves the thread back to before the call, so that it makes it afresh. Says whether that
    /// could be done, which it cannot if a seccomp filter, which might kill for it, would see the call skipped.
    pub fn back_out(&mut self) -> Result<bool> {
        self.entry_mut()?;
        let Some(number) = self.registers()?.syscall_number() else { return Ok(false) };
        let is_unfiltered = || self.thread().proc().status().is_some_and(|status| status.seccomp_filters() == 0);
        if self.place == Place::Entry && !is_unfiltered() {
            return Ok(false);
        }
        log!("{}: backing out of call {number}", self.thread());
        self.undo_edits()?;
        self.change_registers(|registers| registers.aim_at_syscall(registers.syscall_site(), number))?;
        self.stop = Stop::Interrupt;
        Ok(true)
    }

    /// Returns the result of a call that was skipped.
    pub(crate) fn undo_edits(&self) -> Result<Option<i64>> {
        let CallEdits { original_arguments, original_flags, original_address, answer } =
            std::mem::take(&mut self.thread().ledger().edits);
        if let Some((abi, args)) = original_arguments {
            self.change_registers(|registers| registers.set_arguments(abi, &args))?;
        }
        if let Some(address) = original_address {
            self.change_registers(|registers| registers.set_instruction_pointer(address))?;
        }
        if let Some((address, flags)) = original_flags {
            self.overwrite(address, &flags.to_ne_bytes())?;
        }
        Ok(answer)
    }

    /// The CLONE_* flags of a call that makes a thread. Nothing if they are in memory that cannot be read.
    pub fn clone_flags(&self, role: Role, first_argument: u64) -> Option<u64> {
        match role {
            Role::Clone => Some(first_argument & CLONE_FLAG_BITS),
            Role::Clone3 => self.read_integer(first_argument, 8),
            Role::Vfork => Some((libc::CLONE_VM | libc::CLONE_VFORK) as u64),
            _ => Some(0),
        }
    }

    /// Just before a call that makes a thread runs. Takes CLONE_UNTRACED out, so that the child is followed.
    pub(crate) fn prepare_spawn(&mut self, entry: &SyscallEntry, role: Role) -> Result<()> {
        let first_argument = entry.abi.visible_bits(entry.args[0]);
        let flags = self.clone_flags(role, first_argument);
        // A seccomp stop that follows the entry stop sees the flags as they have been changed.
        self.thread().ledger().spawning.get_or_insert(Spawning { flags });
        match flags.filter(|flags| flags & CLONE_UNTRACED != 0) {
            Some(flags) if role == Role::Clone3 => {
                self.thread().ledger().edits.original_flags = Some((first_argument, flags));
                self.overwrite(first_argument, &(flags & !CLONE_UNTRACED).to_ne_bytes())
            }
            Some(_) => self.change_arguments(|args| args[0] &= !CLONE_UNTRACED),
            None => Ok(()),
        }
    }
}
