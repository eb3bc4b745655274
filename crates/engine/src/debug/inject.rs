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
    sys::{self, Errno, Tid, memory},
    wire::{Abi, Failure, InjectedSyscall, resume::Mode},
};

const SEARCHED_BYTES: u64 = 4 << 20;

impl Debugger {
    pub(super) fn inject(&mut self, tid: Tid, call: &InjectedSyscall) -> Result<i64, Failure> {
        if let At::Event(libc::PTRACE_EVENT_VFORK | libc::PTRACE_EVENT_EXIT) = self.stopped_thread(tid)?.at {
            return Err(Failure::new(
                "WRONG_STOP",
                format!("thread {tid} can make no call at a vfork or exiting stop"),
            ));
        }
        self.try_inject(tid, call).map_err(|errno| match errno.0 {
            libc::ENOEXEC => Failure::new("NOT_SUPPORTED", "the process has no syscall instruction to borrow"),
            libc::EPERM => Failure::new("PERMISSION_DENIED", "the thread's seccomp filter forbids the call"),
            _ => refusal(tid, "make a syscall", errno),
        })
    }

    fn try_inject(&mut self, tid: Tid, call: &InjectedSyscall) -> sys::Result<i64> {
        let thread = self.thread(tid)?;
        let (at, stopped) = (thread.at, thread.held()?);
        let mut saved = stopped.registers()?;
        let abi = if ptx_symbols::is_32_bit(&saved) { Abi::I386 } else { Abi::X8664 };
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
            true => registers.set_number(call.number as i32),
            false => registers.aim_at_syscall(after, call.number as i32),
        }
        for index in 0..6 {
            *registers.argument(abi, index) = call.args.get(index).copied().unwrap_or(0);
        }
        self.thread(tid)?.held()?.set_registers(&registers)?;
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
