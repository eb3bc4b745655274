//! Makes calls of our own inside a stopped thread, and leaves the thread as it was.
//!
//! The calls borrow a syscall instruction of the program's, so no code changes. They are not single-stepped, because
//! a step's SIGTRAP resets the action of a program that ignores it.

use crate::{
    arch::{self, Abi, Registers, Role, Trap},
    excursion::Excursion,
    inbox::Inbox,
    landing, log,
    stopped::{Stop, Stopped},
    sys::{Errno, Result, is_cut_short, is_error, is_restart, ptrace, siginfo::Siginfo},
    thread::{Place, Resume},
};
use linux_raw_sys::ptrace::PTRACE_SETREGSET;

const SEARCHED_BYTES: u64 = 4 << 20;
/// Of `rseq_cs` in `struct rseq`.
const CRITICAL_SECTION: u64 = 8;

pub struct Injector<'a> {
    excursion: Excursion<'a>,
    abi: Abi,
    saved: Registers,
    /// A syscall instruction.
    site: u64,
    /// One to use in its place, from which the thread finds its own way back.
    landing: Option<u64>,
    shortcut: Option<u64>,
    has_called: bool,
}

/// Where an injection leaves a thread that was at a call's entry.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Destination {
    Entry(Place),
    /// Just before the call, which saves two stops.
    BeforeCall,
}

pub fn inject<T>(
    inbox: &mut Inbox,
    stopped: &mut Stopped,
    destination: Destination,
    work: impl FnOnce(&mut Injector) -> Result<T>,
) -> Result<T> {
    let (stop, origin, saved) = (stopped.stop, stopped.place, stopped.registers()?);
    let entry = stopped.entry().copied();
    let abi = entry.map_or(saved.abi(), |entry| entry.abi);
    let site = find_syscall_instruction(stopped, abi, &saved)?;
    let is_between_calls = !stopped.is_inside_call() && saved.syscall_number().is_none();
    let critical_section = is_between_calls.then(|| critical_section_of(stopped)).flatten();
    let vectors = if is_between_calls { arch::sets_lost_in_calls(stopped.tid()?)? } else { Vec::new() };
    // Where the thread goes on from, if it does not go back to an entry.
    let mut onward = saved;
    entry.inspect(|entry| onward.aim_at_syscall(saved.syscall_site(), entry.number));

    let mut injector = Injector {
        excursion: Excursion::begin(inbox, stopped)?,
        abi,
        saved,
        site,
        landing: None,
        shortcut: None,
        has_called: false,
    };
    if origin == Place::Event {
        // The call in progress would overwrite the registers with its result.
        injector.run_to_exit()?;
        injector.saved = injector.stopped().registers()?;
    } else if abi == Abi::NATIVE && injector.stopped().thread().settings().outlives_tracer {
        injector.landing = landing::prepare(injector.stopped(), onward, injector.excursion.mask);
    }
    if let Some(number) = saved.syscall_number().filter(|_| arch::REWINDS_EARLY && saved.restart_site().is_some()) {
        // The kernel may yet turn the next call from that instruction into restart_syscall.
        injector.enter(number, Place::EmulatedEntry)?;
    }
    let outcome = work(&mut injector);
    if matches!(outcome, Err(Errno::DIED)) {
        return outcome;
    }
    let has_left_entry = entry.is_some() && injector.has_called;
    let is_before_call = has_left_entry && destination == Destination::BeforeCall;
    match (entry, destination) {
        _ if is_before_call => injector.go_on_from(onward)?,
        (Some(entry), Destination::Entry(place)) => injector.return_to_entry(entry.number, place)?,
        (Some(_), Destination::BeforeCall) => {}
        (None, _) => injector.return_between_calls()?,
    }
    injector.landing.map(|address| landing::erase(injector.stopped(), address)).transpose()?;
    injector.excursion.end(0)?;
    let _ = stopped.load_options();

    stopped.stop = if is_before_call { Stop::Interrupt } else { stop };
    if let (Stop::SignalDelivery { info, .. }, Place::SignalDelivery) = (stop, stopped.place) {
        stopped.set_siginfo(info)?;
    }
    vectors.iter().try_for_each(|(set, bytes)| stopped.store(PTRACE_SETREGSET, *set, bytes))?;
    critical_section.map(|(address, value)| stopped.write(address, &value.to_ne_bytes())).transpose()?;
    outcome
}

/// Has the kernel take a restart that we have set up for its own, where it would not do so by itself.
pub fn renew_restart(inbox: &mut Inbox, stopped: &mut Stopped) -> Result<()> {
    let is_lost = stopped.thread().call_tracker().is_restart_lost();
    if is_lost { inject(inbox, stopped, Destination::Entry(stopped.place), |_| Ok(())) } else { Ok(()) }
}

impl Injector<'_> {
    pub fn stopped(&self) -> &Stopped {
        self.excursion.stopped
    }

    pub fn abi(&self) -> Abi {
        self.abi
    }

    /// A call that blocks is ended with EINTR once `is_wanted_back` says so.
    pub fn interrupt_when(&mut self, is_wanted_back: impl Fn() -> bool + 'static) {
        self.excursion.is_wanted_back = Box::new(is_wanted_back);
    }

    /// Like [`Self::syscall`], with the call's own failure as an error too.
    pub fn call(&mut self, number: impl Into<i64>, args: &[u64]) -> Result<u64> {
        match self.syscall(number.into() as i32, args)? {
            result if is_error(result) => Err(Errno(-result as i32)),
            result => Ok(result as u64),
        }
    }

    /// The call's result, as the kernel gives it. Fails with EPERM if a seccomp filter answers it with SIGSYS.
    pub fn syscall(&mut self, number: i32, args: &[u64]) -> Result<i64> {
        log!("{}: injecting call {number} with {args:x?}", self.stopped().thread());
        if self.stopped().is_emulated() {
            self.run_to_exit()?;
        }
        self.has_called = true;
        let mut registers = self.saved;
        // At an entry, our call takes the place of the program's. Skipping that would show its filters the number -1.
        let site = self.landing.unwrap_or(self.site);
        if self.stopped().is_inside_call() {
            registers.set_syscall_number(number);
            registers.set_instruction_pointer(site + arch::syscall_instruction(self.abi).len() as u64);
        } else {
            registers.aim_at_syscall(site, number);
        }
        registers.set_arguments(self.abi, &std::array::from_fn(|index| args.get(index).copied().unwrap_or(0)));
        let shortcut = self.shortcut.filter(|_| self.landing.is_none() && self.stopped().place != Place::Entry);
        if let Some(shortcut) = shortcut {
            registers.aim_at_syscall(shortcut, number);
            self.stopped().set_registers(&registers)?;
            self.excursion.block_signals(0)?;
            let Stop::Seccomp(entry, _) = self.excursion.run(Resume::Continue)? else {
                return Err(Errno(libc::EFAULT));
            };
            return Ok(entry.args[0] as i64);
        }
        self.stopped().set_registers(&registers)?;

        let result = self.run_to_exit()?;
        let is_trap = |info: Siginfo| info.signal() == libc::SIGSYS && info.is_from_kernel();
        if arch::may_have_been_trapped(number, result) && self.stopped().queued_signals(false).any(is_trap) {
            self.excursion.run(Resume::Continue)?;
            return Err(Errno(libc::EPERM));
        }
        Ok(match result {
            _ if is_restart(result) => Errno(libc::EINTR).as_result(),
            _ if is_error(result) => result,
            _ => self.abi.visible_bits(result as u64) as i64,
        })
    }

    /// Makes each further call cost one stop and not three, in a thread that has our filter and no other. `site` is a
    /// syscall instruction that the filter lets through, followed by a call that it stops, with the result as its first
    /// argument.
    pub fn use_shortcut(&mut self, site: u64) {
        self.shortcut = Some(site);
    }

    /// Turns the thread's seccomp filters off for our calls, if we are allowed to. Says whether we are.
    pub fn suspend_filters(&mut self) -> bool {
        self.stopped().suspend_filters()
    }

    fn run_to_exit(&mut self) -> Result<i64> {
        self.excursion.block_signals(0)?;
        self.await_exit(false)
    }

    fn await_exit(&mut self, cuts_short: bool) -> Result<i64> {
        loop {
            if cuts_short {
                // Again at each stop: a seccomp stop on the way uses the interrupt up, and the call would then sleep.
                self.stopped().thread().request_stop();
            }
            self.stopped().pass_trapping_filter()?;
            match self.excursion.run(Resume::ToSyscall)? {
                Stop::SyscallExit { result, .. } => return Ok(result),
                stop => expect_no_fault(stop)?,
            }
        }
    }

    /// Makes the thread enter call `number` with its saved arguments, and runs it as far as `place`.
    fn enter(&mut self, number: i32, place: Place) -> Result<()> {
        if self.stopped().is_emulated() {
            self.run_to_exit()?;
        }
        let mut registers = self.saved;
        registers.aim_at_syscall(self.site, number);
        self.stopped().set_registers(&registers)?;
        self.excursion.block_signals(0)?;
        let how = match place {
            Place::EmulatedEntry => Resume::Emulate,
            // Our own filter is sure to stop the call again.
            Place::Seccomp if self.stopped().thread().settings().is_filtered => Resume::Continue,
            _ => Resume::ToSyscall,
        };
        loop {
            self.stopped().pass_trapping_filter()?;
            expect_no_fault(self.excursion.run(how)?)?;
            match self.stopped().place {
                arrived if arrived == place => return Ok(()),
                // No filter wanted a stop this time, and the call has run.
                Place::Exit => return self.stopped().registers().map(|registers| self.saved = registers),
                _ => {}
            }
        }
    }

    fn return_to_entry(&mut self, number: i32, place: Place) -> Result<()> {
        if self.stopped().place != place {
            self.enter(number, place)?;
        }
        self.stopped().set_registers(&self.saved)
    }

    fn return_between_calls(&mut self) -> Result<()> {
        let cut_call = self.saved.syscall_number().filter(|_| is_cut_short(self.saved.result()));
        if let Some(number) = cut_call.filter(|&number| arch::role(self.abi, number) == Some(Role::MaskedWait)) {
            // Setting the signal mask has ended the call's temporary one, and only the call can bring that back.
            self.enter(number, Place::Entry)?;
            self.excursion.restore_signal_mask()?;
            let result = self.await_exit(true)?;
            if !is_cut_short(result) {
                self.saved.set_result(result);
            }
        } else if let Some(number) = cut_call.filter(|_| arch::REWINDS_EARLY) {
            // The kernel restarts a call with the first argument of the last one that it saw entered.
            if !self.stopped().is_emulated() {
                self.enter(number, Place::EmulatedEntry)?;
            }
            self.run_to_exit()?;
        }
        // The kernel restarts a call only in a thread that is marked as woken.
        let must_wake = self.stopped().place == Place::Exit && cut_call.is_some();
        if must_wake {
            self.stopped().thread().request_stop();
        }
        self.go_on_from(self.saved)?;
        if must_wake { self.excursion.run_to_interrupt() } else { Ok(()) }
    }

    /// The mask comes first, since the landing would put it back too and the program's code would not.
    fn go_on_from(&mut self, registers: Registers) -> Result<()> {
        self.excursion.restore_signal_mask()?;
        self.stopped().set_registers(&registers)
    }
}

fn expect_no_fault(stop: Stop) -> Result<()> {
    let is_watch = |info: Siginfo| info.signal() == libc::SIGTRAP && arch::trap_of(&info) == Some(Trap::Watch);
    match stop {
        Stop::SignalDelivery { info, .. } if !is_watch(info) => Err(Errno(libc::EFAULT)),
        _ => Ok(()),
    }
}

/// The kernel clears this pointer when it finds the thread outside its restartable sequence, as it will while we
/// use the thread, and would then let the sequence go on although it was interrupted.
fn critical_section_of(stopped: &Stopped) -> Option<(u64, u64)> {
    let address = Some(ptrace::rseq_address(stopped.tid().ok()?)).filter(|&area| area != 0)? + CRITICAL_SECTION;
    Some((address, stopped.read_integer(address, 8).filter(|&section| section != 0)?))
}

/// Fails with ENOEXEC if there is none.
fn find_syscall_instruction(stopped: &Stopped, abi: Abi, registers: &Registers) -> Result<u64> {
    let (wanted, last_used) = (arch::syscall_instruction(abi), registers.syscall_site());
    // At its first stop, a child is just past its parent's call, whether or not its registers say so.
    let is_newborn = stopped.thread().ledger().was_spawned && stopped.thread().changes() == 1;
    let is_after_call =
        is_newborn || registers.syscall_number().is_some() && !matches!(stopped.stop, Stop::Exec { .. });
    let mut found = vec![0; wanted.len()];
    // Where the memory is hidden, the registers have to be believed.
    let is_hidden = stopped.read_unprotected(last_used, &mut found) == 0 && stopped.thread().proc().maps().is_err();
    if is_after_call && (found == wanted || is_hidden) {
        return Ok(last_used);
    }

    let mut code = stopped.thread().proc().maps()?;
    code.retain(|mapping| mapping.executable);
    // The vDSO has one, and is small.
    code.sort_by_key(|mapping| !mapping.is_vdso());
    let found = code.into_iter().find_map(|mapping| {
        let mut bytes = vec![0; SEARCHED_BYTES.min(mapping.end - mapping.start) as usize];
        stopped.read(mapping.start, &mut bytes);
        let mut candidates = bytes.windows(wanted.len()).step_by(arch::INSTRUCTION_ALIGNMENT as usize);
        Some(mapping.start + candidates.position(|candidate| candidate == wanted)? as u64 * arch::INSTRUCTION_ALIGNMENT)
    });
    found.ok_or(Errno(libc::ENOEXEC))
}
