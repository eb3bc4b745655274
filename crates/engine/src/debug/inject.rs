//! Makes a syscall inside a stopped thread, and leaves the thread as it was.
//!
//! The call is single-stepped, so that it ends in a signal-delivery-stop. Only from there does the kernel go on to
//! deliver the signal, or restart the call, that the thread had stopped with.

use super::{
    Debugger,
    errand::{Arrival, Errand},
    inspect::refusal,
    instruction,
    thread::At,
};
use crate::{
    arch::{self, Registers, SyscallRegisters, calls},
    sys::{self, Errno, Tid, memory, ptrace::Stopped},
    wire::{Abi, Failure, InjectedSyscall, resume::Mode},
};

const SEARCHED_BYTES: u64 = 4 << 20;

fn can_be_undone(abi: Abi, number: i32) -> bool {
    use calls::Role::{Clone, Clone3, Exec, Fork, SignalReturn, Vfork};
    let sets_signal_mask = matches!((abi, number), (Abi::X8664, 14) | (Abi::I386, 126 | 175));
    !sets_signal_mask && !matches!(calls::role(abi, number), Some(Fork | Vfork | Clone | Clone3 | Exec | SignalReturn))
}

impl Debugger {
    pub(super) fn inject(&mut self, tid: Tid, call: &InjectedSyscall) -> Result<i64, Failure> {
        let thread = self.stopped_thread(tid)?;
        if let At::Event(libc::PTRACE_EVENT_VFORK | libc::PTRACE_EVENT_EXIT) = thread.at {
            return Err(Failure::new(
                "WRONG_STOP",
                format!("thread {tid} can make no call at a vfork or exiting stop"),
            ));
        }
        let registers = thread.held().and_then(Stopped::registers).map_err(|errno| refusal(tid, "use it", errno))?;
        let (abi, number) = match ptx_symbols::is_32_bit(&registers) {
            true => (Abi::I386, call.number_i386),
            false => (Abi::X8664, call.number),
        };
        let unknown =
            || Failure::new("UNKNOWN_SYSCALL", format!("the architecture of thread {tid} has no such syscall"));
        let number = number.ok_or_else(unknown)? as i32;
        if !can_be_undone(abi, number) {
            let which = "fork, clone, exec, sigreturn and sigprocmask";
            return Err(Failure::new(
                "INVALID_ARGUMENT",
                format!("{which} cannot be injected: the thread is put back as it was"),
            ));
        }
        let seen =
            |result| if calls::is_error(result) { result } else { arch::visible_bits(abi, result as u64) as i64 };
        self.try_inject(tid, abi, number, &call.args).map(seen).map_err(|errno| match errno.0 {
            libc::ENOEXEC => Failure::new("NOT_SUPPORTED", "the process has no syscall instruction to borrow"),
            libc::EPERM => Failure::new("PERMISSION_DENIED", "the thread's seccomp filter forbids the call"),
            _ => refusal(tid, "make a syscall", errno),
        })
    }

    fn try_inject(&mut self, tid: Tid, abi: Abi, number: i32, args: &[u64]) -> sys::Result<i64> {
        let thread = self.thread(tid)?;
        let (at, stopped) = (thread.at, thread.held()?);
        let mut saved = stopped.registers()?;

        let is_entering = matches!(at, At::SyscallEntry { .. } | At::Event(libc::PTRACE_EVENT_SECCOMP));
        if is_entering && stopped.syscall_abi()? != abi {
            return Err(Errno(libc::ENOTSUP));
        }
        let after = self.find_syscall_instruction(tid, abi, &saved)? + arch::SYSCALL_INSTRUCTION_SIZE;

        let mut errand = self.begin_errand(tid)?;
        let takes_its_place = is_entering && at != At::SyscallEntry { emulated: true };
        if matches!(at, At::Event(_) | At::SyscallEntry { .. }) && !takes_its_place {
            // The call in progress would overwrite the registers with its result.
            self.run_leg(&mut errand, Mode::Syscall)?;
            if !is_entering {
                saved = self.thread(tid)?.held()?.registers()?;
            }
        }

        let mut registers = saved;
        match takes_its_place {
            true => registers.set_number(number),
            false => registers.aim_at_syscall(after, number),
        }
        for index in 0..6 {
            *registers.argument(abi, index) = args.get(index).copied().unwrap_or(0);
        }
        self.thread(tid)?.held()?.set_registers(&registers)?;
        errand.steps_from = (!takes_its_place).then_some(registers.rip);
        let result = self.step_through_call(&mut errand);
        if is_entering {
            self.enter_again(&mut errand, saved, after, at)?;
        }
        self.thread(tid)?.held()?.set_registers(&saved)?;
        self.end_errand(errand)?;
        result
    }

    fn step_through_call(&mut self, errand: &mut Errand) -> sys::Result<i64> {
        let mut is_forbidden = false;
        loop {
            match self.run_leg(errand, Mode::Step)? {
                Arrival::Trap(libc::TRAP_HWBKPT) | Arrival::Seccomp | Arrival::Syscall => {}
                Arrival::Trap(_) if is_forbidden => return Err(Errno(libc::EPERM)),
                Arrival::Trap(_) => break,
                Arrival::Fault(libc::SIGSYS) => is_forbidden = true,
                Arrival::Fault(_) => return Err(Errno(libc::EFAULT)),
            }
        }
        let result = self.thread(errand.tid)?.held()?.registers()?.result();
        Ok(if calls::is_restart(result) { (-libc::EINTR).into() } else { result })
    }

    /// Back to the entry of the program's own call.
    fn enter_again(&mut self, errand: &mut Errand, mut registers: Registers, after: u64, at: At) -> sys::Result<()> {
        registers.aim_at_syscall(after, registers.orig_rax as i32);
        registers.eflags |= instruction::RESUME_FLAG;
        self.thread(errand.tid)?.held()?.set_registers(&registers)?;
        self.run_leg(errand, if at == (At::SyscallEntry { emulated: true }) { Mode::Emulate } else { Mode::Syscall })?;
        if at == At::Event(libc::PTRACE_EVENT_SECCOMP) {
            self.run_leg(errand, Mode::Syscall)?;
        }
        self.thread(errand.tid).map(|thread| thread.at = at)
    }

    /// Borrowing one changes no code. The vDSO has one, and is small.
    fn find_syscall_instruction(&mut self, tid: Tid, abi: Abi, registers: &Registers) -> sys::Result<u64> {
        let wanted = instruction::syscall(abi);
        let before = registers.rip.wrapping_sub(arch::SYSCALL_INSTRUCTION_SIZE);
        let mut space = self.thread(tid)?.space.borrow_mut();
        space.process.refresh(tid)?;
        let mut code: Vec<_> = space.process.maps().iter().filter(|mapping| mapping.executable).collect();
        if code.iter().any(|mapping| mapping.contains(before)) && memory::read_array(tid, before) == Some(wanted) {
            return Ok(before);
        }
        code.sort_by_key(|mapping| mapping.path != b"[vdso]");
        let found = code.into_iter().find_map(|mapping| {
            let mut bytes = vec![0; SEARCHED_BYTES.min(mapping.end - mapping.start) as usize];
            memory::read(tid, mapping.start, &mut bytes);
            Some(mapping.start + bytes.windows(2).position(|pair| pair == wanted)? as u64)
        });
        found.ok_or(Errno(libc::ENOEXEC))
    }
}
