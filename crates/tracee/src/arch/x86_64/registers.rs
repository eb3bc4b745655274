//! The general registers, by the parts that they play.

use super::{abi::Abi, instruction::SYSCALL_SIZE, unwinding};
use crate::{arch::concepts::DwarfLayout, sys::is_restart};
use libc::user_regs_struct;

const CODE_SEGMENT_32: u64 = 0x23;
pub(super) const TRAP_FLAG: u64 = 1 << 8;
/// No hardware breakpoint fires on the next instruction.
const RESUME_FLAG: u64 = 1 << 16;
const SIZE: usize = size_of::<user_regs_struct>();

/// In the tracer's layout, whatever the tracee's.
#[derive(Clone, Copy)]
pub struct Registers(pub(super) user_regs_struct);

impl Registers {
    pub fn to_bytes(self) -> [u8; SIZE] {
        // SAFETY: the struct is 27 integers with no padding.
        unsafe { std::mem::transmute(self.0) }
    }

    /// These registers, after a user has changed what `to_bytes` gave.
    pub fn with_bytes(&self, bytes: &[u8]) -> Option<Self> {
        // SAFETY: any bytes are valid integers.
        bytes.try_into().ok().map(|bytes| Self(unsafe { std::mem::transmute::<[u8; SIZE], user_regs_struct>(bytes) }))
    }

    /// Of the code that is running. A call made by `int 0x80` has another.
    pub fn abi(&self) -> Abi {
        if self.0.cs == CODE_SEGMENT_32 { Abi::I386 } else { Abi::X86_64 }
    }

    pub fn stack_pointer(&self) -> u64 {
        self.0.rsp
    }

    pub fn instruction_pointer(&self) -> u64 {
        self.0.rip
    }

    /// For a thread that is to go on with whatever it was doing. See also [`Self::jump`].
    pub fn set_instruction_pointer(&mut self, address: u64) {
        self.0.rip = address;
    }

    /// Moves the thread, and abandons the call that the kernel would restart from just before the new address.
    pub fn jump(&mut self, address: u64) {
        if address != self.0.rip && is_restart(self.result()) {
            self.set_syscall_number(-1);
        }
        self.0.rip = address;
    }

    fn argument_register(&mut self, abi: Abi, index: usize) -> &mut u64 {
        let registers = &mut self.0;
        match (abi, index) {
            (Abi::X86_64, 0) | (Abi::I386, 4) => &mut registers.rdi,
            (Abi::X86_64, 1) | (Abi::I386, 3) => &mut registers.rsi,
            (_, 2) => &mut registers.rdx,
            (Abi::X86_64, 3) => &mut registers.r10,
            (Abi::X86_64, 4) => &mut registers.r8,
            (Abi::X86_64, _) => &mut registers.r9,
            (Abi::I386, 0) => &mut registers.rbx,
            (Abi::I386, 1) => &mut registers.rcx,
            (Abi::I386, _) => &mut registers.rbp,
        }
    }

    /// The whole registers, with the bits that the call does not see.
    pub fn arguments(&self, abi: Abi) -> [u64; 6] {
        let mut copy = *self;
        std::array::from_fn(|index| *copy.argument_register(abi, index))
    }

    pub fn set_arguments(&mut self, abi: Abi, values: &[u64; 6]) {
        values.iter().enumerate().for_each(|(index, &value)| *self.argument_register(abi, index) = value);
    }

    /// The call that the thread is entering or leaving, if it is.
    pub fn syscall_number(&self) -> Option<i32> {
        Some(self.0.orig_rax as i32).filter(|&number| number >= 0)
    }

    /// At a call's entry, this decides which call the kernel makes: none, for -1.
    pub(crate) fn set_syscall_number(&mut self, number: i32) {
        self.0.orig_rax = number as u64;
    }

    pub fn result(&self) -> i64 {
        if self.abi() == Abi::I386 { (self.0.rax as i32).into() } else { self.0.rax as i64 }
    }

    pub fn set_result(&mut self, result: i64) {
        self.0.rax = result as u64;
    }

    /// Where the syscall instruction is, in a thread that is entering or leaving a call.
    pub fn syscall_site(&self) -> u64 {
        self.0.rip.wrapping_sub(SYSCALL_SIZE)
    }

    /// Makes the thread enter call `number` through the instruction at `site`, and leave any that it is in.
    pub(crate) fn aim_at_syscall(&mut self, site: u64, number: i32) {
        self.0.rip = site;
        self.set_syscall_number(-1);
        self.set_result(number.into());
        self.pass_hardware_breakpoint();
    }

    /// The syscall instruction that the kernel will run again, unless a handler runs first.
    pub fn restart_site(&self) -> Option<u64> {
        (self.syscall_number().is_some() && is_restart(self.result())).then(|| self.syscall_site())
    }

    /// Keeps a hardware breakpoint on the next instruction from firing.
    pub fn pass_hardware_breakpoint(&mut self) {
        self.0.eflags |= RESUME_FLAG;
    }

    /// Whether the program has asked for a SIGTRAP after each of its instructions.
    pub fn steps_itself(&self) -> bool {
        self.0.eflags & TRAP_FLAG != 0
    }

    /// After a single step. Says whether there was anything to hide: `syscall` copies the flags, trap flag and all.
    pub(crate) fn hide_stepping(&mut self) -> bool {
        let is_copied = self.syscall_number().is_some() && self.0.r11 == self.0.eflags | TRAP_FLAG;
        if is_copied {
            self.0.r11 = self.0.eflags;
        }
        is_copied
    }

    /// At a function's first instruction. `read_word` reads a pointer from the thread's memory.
    pub fn return_address(&self, read_word: impl FnOnce(u64) -> Option<u64>) -> Option<u64> {
        read_word(self.0.rsp)
    }

    /// Just after a function has returned.
    pub fn function_result(&self) -> u64 {
        self.abi().visible_bits(self.0.rax)
    }

    /// The values in the order of their DWARF numbers.
    pub fn for_unwinding(&self) -> (&'static DwarfLayout, Vec<u64>) {
        let user_regs_struct { rax, rbx, rcx, rdx, rsi, rdi, rbp, rsp, rip, .. } = self.0;
        let user_regs_struct { r8, r9, r10, r11, r12, r13, r14, r15, .. } = self.0;
        match self.abi() {
            Abi::X86_64 => (
                &unwinding::LAYOUT_64,
                vec![rax, rdx, rcx, rbx, rsi, rdi, rbp, rsp, r8, r9, r10, r11, r12, r13, r14, r15, rip],
            ),
            Abi::I386 => (&unwinding::LAYOUT_32, vec![rax, rcx, rdx, rbx, rsp, rbp, rsi, rdi, rip]),
        }
    }
}
