//! ptrace requests. Most need a stopped thread, so they are methods of [`Stopped`].

use super::{Result, Tid, check};
use crate::arch::Registers;
use libc::c_uint;
use std::{marker::PhantomData, mem::MaybeUninit};

pub const SIGINFO_SIZE: usize = 128;

/// # Safety
/// `address` and `data` must be what `request` expects: valid pointers where it reads or writes our memory.
pub unsafe fn request(request: c_uint, tid: Tid, address: usize, data: usize) -> Result<i64> {
    // The raw call, because glibc's returns peeked words in a way that cannot be told from an error.
    // SAFETY: the caller's promise.
    check(unsafe { libc::syscall(libc::SYS_ptrace, request as usize, tid as usize, address, data) })
}

/// For the requests that touch none of our memory.
fn plain_request(kind: c_uint, tid: Tid, address: usize, data: usize) -> Result<()> {
    // SAFETY: every caller in this file passes a request whose arguments are numbers.
    unsafe { request(kind, tid, address, data) }.map(drop)
}

pub fn seize(tid: Tid, options: i32) -> Result<()> {
    plain_request(libc::PTRACE_SEIZE, tid, 0, options as usize)
}

pub fn interrupt(tid: Tid) -> Result<()> {
    plain_request(libc::PTRACE_INTERRUPT, tid, 0, 0)
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[repr(u32)]
pub enum Resume {
    Continue = libc::PTRACE_CONT,
    ToSyscall = libc::PTRACE_SYSCALL,
    Listen = libc::PTRACE_LISTEN,
    Detach = libc::PTRACE_DETACH,
}

#[derive(Clone, Copy, Debug)]
pub struct SyscallEntry {
    pub audit_arch: u32,
    pub number: i32,
    pub args: [u64; 6],
    /// Just after the syscall instruction.
    pub instruction_pointer: u64,
    pub stack_pointer: u64,
}

#[derive(Clone, Copy, Debug)]
pub enum SyscallInfo {
    Entry(SyscallEntry),
    /// With the data of the filter that asked for the stop.
    Seccomp(SyscallEntry, u32),
    Exit(i64),
    None,
}

/// A thread in a ptrace-stop. Only `wait` makes one, and resuming consumes it. It cannot leave the tracer thread,
/// because the kernel answers no other.
#[derive(Debug)]
pub struct Stopped(Tid, PhantomData<*const ()>);

impl Stopped {
    pub(super) fn new(tid: Tid) -> Self {
        Self(tid, PhantomData)
    }

    pub fn tid(&self) -> Tid {
        self.0
    }

    pub fn resume(self, how: Resume, signal: i32) -> Result<()> {
        self.resume_briefly(how, signal)
    }

    /// For a caller that waits for the next stop itself, and so keeps the thread.
    pub fn resume_briefly(&self, how: Resume, signal: i32) -> Result<()> {
        plain_request(how as c_uint, self.0, 0, signal as usize)
    }

    /// # Safety
    /// `kind` must write at most a `T` through its data pointer, and all zeroes must be a valid `T`.
    unsafe fn get<T>(&self, kind: c_uint, address: usize) -> Result<T> {
        let mut value = MaybeUninit::<T>::zeroed();
        // SAFETY: the caller's promise.
        unsafe { request(kind, self.0, address, value.as_mut_ptr() as usize).map(|_| value.assume_init()) }
    }

    pub fn syscall_info(&self) -> Result<SyscallInfo> {
        // SAFETY: the kernel writes no more than the size that it is given.
        let info: libc::ptrace_syscall_info =
            unsafe { self.get(libc::PTRACE_GET_SYSCALL_INFO, size_of::<libc::ptrace_syscall_info>())? };
        // SAFETY: all members are plain integers, and `seccomp` begins with the fields of `entry`.
        let (call, result) = unsafe { (info.u.seccomp, info.u.exit.sval) };
        let entry = SyscallEntry {
            audit_arch: info.arch,
            number: call.nr as i32,
            args: call.args,
            instruction_pointer: info.instruction_pointer,
            stack_pointer: info.stack_pointer,
        };
        Ok(match info.op {
            libc::PTRACE_SYSCALL_INFO_ENTRY => SyscallInfo::Entry(entry),
            libc::PTRACE_SYSCALL_INFO_SECCOMP => SyscallInfo::Seccomp(entry, call.ret_data),
            libc::PTRACE_SYSCALL_INFO_EXIT => SyscallInfo::Exit(result),
            _ => SyscallInfo::None,
        })
    }

    pub fn event_message(&self) -> Result<u64> {
        // SAFETY: writes one unsigned long.
        unsafe { self.get(libc::PTRACE_GETEVENTMSG, 0) }
    }

    pub fn signal_info(&self) -> Result<[u8; SIGINFO_SIZE]> {
        // SAFETY: writes one siginfo_t.
        unsafe { self.get(libc::PTRACE_GETSIGINFO, 0) }
    }

    pub fn registers(&self) -> Result<Registers> {
        // SAFETY: writes one user_regs_struct, in the tracer's layout whatever the tracee's.
        unsafe { self.get(libc::PTRACE_GETREGS, 0) }
    }

    pub fn set_registers(&self, registers: &Registers) -> Result<()> {
        // SAFETY: reads one user_regs_struct.
        unsafe { request(libc::PTRACE_SETREGS, self.0, 0, std::ptr::from_ref(registers) as usize) }.map(drop)
    }

    pub fn change_registers(&self, change: impl FnOnce(&mut Registers)) -> Result<()> {
        let mut registers = self.registers()?;
        change(&mut registers);
        self.set_registers(&registers)
    }

    pub fn signal_mask(&self) -> Result<u64> {
        // SAFETY: writes the 8 bytes that it is told to.
        unsafe { self.get(libc::PTRACE_GETSIGMASK, 8) }
    }

    pub fn set_signal_mask(&self, mask: u64) -> Result<()> {
        // SAFETY: reads the 8 bytes that it is told to.
        unsafe { request(libc::PTRACE_SETSIGMASK, self.0, 8, &raw const mask as usize) }.map(drop)
    }
}
