use super::stop::{Stop, SyscallEntry};
use crate::{
    arch::{self, Abi, Access, Registers, Watch},
    sys::{
        Errno, Result, Tid,
        ptrace::{self, Area, Order},
        siginfo::Siginfo,
    },
    thread::{Place, State, Thread},
};

/// A thread in a ptrace-stop, and the only way to its registers and memory. Only a [`crate::Family`] makes one.
///
/// ```
/// # use ptx_tracee::{Resume, Stopped};
/// fn serve(stopped: Stopped) {
///     let _ = (stopped.registers(), stopped.read(0, &mut [0]));
///     let _ = stopped.resume(Resume::Continue, 0);
/// }
/// ```
///
/// Resuming consumes it, so a thread that runs again cannot be read:
///
/// ```compile_fail,E0382
/// # use ptx_tracee::{Resume, Stopped};
/// fn serve(stopped: Stopped) {
///     let _ = stopped.resume(Resume::Continue, 0);
///     let _ = stopped.registers();
/// }
/// ```
///
/// Nor can it be resumed twice:
///
/// ```compile_fail,E0382
/// # use ptx_tracee::{Resume, Stopped};
/// fn serve(stopped: Stopped) {
///     let _ = stopped.resume(Resume::Continue, 0);
///     let _ = stopped.resume(Resume::Continue, 0);
/// }
/// ```
///
/// Nor can it be resumed by code that has only borrowed it:
///
/// ```compile_fail,E0507
/// # use ptx_tracee::{Resume, Stopped};
/// fn serve(stopped: &Stopped) {
///     let _ = stopped.resume(Resume::Continue, 0);
/// }
/// ```
///
/// A [`Thread`], which may be running, has no registers, no memory and no way to be resumed:
///
/// ```compile_fail,E0599
/// fn serve(thread: ptx_tracee::Thread) {
///     let _ = thread.registers();
/// }
/// ```
///
/// ```compile_fail,E0599
/// fn serve(thread: ptx_tracee::Thread) {
///     let _ = thread.read(0, &mut [0]);
/// }
/// ```
///
/// ```compile_fail,E0599
/// fn serve(thread: ptx_tracee::Thread) {
///     let _ = thread.resume(ptx_tracee::Resume::Continue, 0);
/// }
/// ```
///
/// It cannot leave the tracer thread, because the kernel answers no other:
///
/// ```compile_fail,E0277
/// fn serve(stopped: ptx_tracee::Stopped) {
///     std::thread::spawn(move || stopped.registers().is_ok());
/// }
/// ```
///
/// SIGKILL can still end a stop. Every method then fails with [`Errno::DIED`], and a later event says how.
pub struct Stopped {
    thread: Thread,
    pub(crate) stop: Stop,
    pub(crate) place: Place,
    /// The thread's count of changes at this stop. After a later one, the id may even be another thread's.
    change: u64,
}

impl Stopped {
    pub(crate) fn new(thread: &Thread) -> Self {
        thread.set_state(State::Stopped);
        Self { thread: thread.clone(), stop: Stop::Interrupt, place: Place::Trap, change: thread.changes() }
    }

    /// The thread has come to another stop, on an excursion.
    pub(crate) fn renew(&mut self) {
        self.thread.set_state(State::Stopped);
        self.change = self.thread.changes();
    }

    pub fn thread(&self) -> &Thread {
        &self.thread
    }

    pub fn stop(&self) -> &Stop {
        &self.stop
    }

    /// False once the thread's death, or its exit stop, has been collected.
    pub fn is_current(&self) -> bool {
        self.change == self.thread.changes() && self.thread.state() == State::Stopped
    }

    pub(crate) fn tid(&self) -> Result<Tid> {
        if self.is_current() { Ok(self.thread.tid()) } else { Err(Errno::DIED) }
    }

    /// The call that the thread is about to make.
    pub fn entry(&self) -> Option<&SyscallEntry> {
        match &self.stop {
            Stop::SyscallEntry(entry) | Stop::Seccomp(entry, _) => Some(entry),
            _ => None,
        }
    }

    /// Whether the kernel will skip that call, because the thread was resumed with `Resume::Emulate`.
    pub fn is_emulated(&self) -> bool {
        self.place == Place::EmulatedEntry
    }

    /// Whether a syscall-exit-stop is still to come.
    pub fn is_inside_call(&self) -> bool {
        self.place.is_inside_call()
    }

    /// Of the call that the thread is in, which need not be that of its code.
    pub(crate) fn syscall_abi(&self) -> Result<Abi> {
        Ok(Abi::from_audit_arch(ptrace::syscall_info(self.tid()?)?.arch))
    }

    pub fn registers(&self) -> Result<Registers> {
        self.thread.call_tracker().load(self.tid()?, self.place, &|address, into| self.read_unprotected(address, into))
    }

    pub fn set_registers(&self, registers: &Registers) -> Result<()> {
        self.thread.call_tracker().store(self.tid()?, self.place, registers)
    }

    pub fn change_registers(&self, change: impl FnOnce(&mut Registers)) -> Result<()> {
        let mut registers = self.registers()?;
        change(&mut registers);
        self.set_registers(&registers)
    }

    pub fn signal_mask(&self) -> Result<u64> {
        ptrace::signal_mask(self.tid()?)
    }

    pub fn set_signal_mask(&self, mask: u64) -> Result<()> {
        ptrace::set_signal_mask(self.tid()?, mask)
    }

    pub fn siginfo(&self) -> Result<Siginfo> {
        match self.stop {
            Stop::SignalDelivery { info, .. } => self.tid().map(|_| info),
            _ => ptrace::siginfo(self.tid()?),
        }
    }

    /// The kernel discards it unless the thread is resumed with the signal that it names.
    pub fn set_siginfo(&mut self, new: Siginfo) -> Result<()> {
        ptrace::set_siginfo(self.tid()?, &new)?;
        if let Stop::SignalDelivery { info, .. } = &mut self.stop {
            *info = new;
        }
        Ok(())
    }

    /// The signals that wait in the thread's own queue, or in its process's.
    pub fn queued_signals(&self, shared: bool) -> impl Iterator<Item = Siginfo> {
        (0..).map_while(move |position| ptrace::queued_signal(self.tid().ok()?, position, shared).ok()?)
    }

    /// Gives the thread its family's settings, if they have changed.
    pub fn load_options(&self) -> Result<()> {
        let options = self.thread.settings().ptrace_options();
        if self.thread.ledger().loaded_options != options {
            ptrace::order(Order::SetOptions, self.tid()?, options)?;
            self.thread.ledger().loaded_options = options;
        }
        Ok(())
    }

    /// Until `load_options`. It takes CAP_SYS_ADMIN, and a tracer that has no filter itself.
    pub(crate) fn suspend_filters(&self) -> bool {
        let options = self.thread.settings().ptrace_options() | libc::PTRACE_O_SUSPEND_SECCOMP;
        let is_suspended = self.tid().and_then(|tid| ptrace::order(Order::SetOptions, tid, options)).is_ok();
        if is_suspended {
            self.thread.ledger().loaded_options = options;
        }
        is_suspended
    }

    /// Whether `Injector::suspend_filters` would work.
    pub fn can_suspend_filters(&self) -> bool {
        self.suspend_filters() && self.load_options().is_ok()
    }

    /// Replaces all that the debug registers look out for.
    pub fn load_watches(&self, watches: &[Watch]) -> Result<()> {
        arch::load_watches(self.tid()?, watches)
    }

    /// A bit for each of those watches that caused the present SIGTRAP.
    pub fn take_watch_hits(&self, loaded: &[Watch]) -> Result<u64> {
        if loaded.is_empty() { Ok(0) } else { arch::take_watch_hits(self.tid()?, loaded) }
    }

    /// How many watches of this kind, and of those that share its slots, can be loaded.
    pub fn watch_slots(&self, access: Access) -> Result<usize> {
        arch::watch_slots(self.tid()?, access)
    }

    pub fn peek_user(&self, offset: u64) -> Result<u64> {
        ptrace::peek(self.tid()?, Area::User, offset)
    }

    pub fn poke_user(&self, offset: u64, word: u64) -> Result<()> {
        ptrace::poke(self.tid()?, Area::User, offset, word)
    }

    /// The structure that a PTRACE_GET* request gives. `address` is a register set's type, or an index.
    pub fn load(&self, request: u32, address: u64) -> Result<Vec<u8>> {
        // SAFETY: the architecture's sizes are those of the kernel's structures.
        unsafe { ptrace::load(self.tid()?, request, address, arch::STRUCTURES) }
    }

    pub fn store(&self, request: u32, address: u64, bytes: &[u8]) -> Result<()> {
        // SAFETY: as above.
        unsafe { ptrace::store(self.tid()?, request, address, bytes, arch::STRUCTURES) }
    }
}
