//! All that is specific to x86, apart from fast mode's machine code.

pub mod calls;

use crate::wire::Abi;

pub type Registers = libc::user_regs_struct;

pub const AUDIT_ARCH_X86_64: u32 = 0xc000_003e;
pub const AUDIT_ARCH_I386: u32 = 0x4000_0003;

/// Of `syscall` and `int 0x80` alike. The kernel returns from `sysenter` to just after an `int 0x80`.
pub const SYSCALL_INSTRUCTION_SIZE: u64 = 2;

const CODE_SEGMENT_32: u64 = 0x23;

pub fn abi_of(audit_arch: u32) -> Abi {
    if audit_arch == AUDIT_ARCH_I386 { Abi::I386 } else { Abi::X8664 }
}

pub fn word_size(abi: Abi) -> usize {
    if abi == Abi::I386 { 4 } else { 8 }
}

/// The part of a register that a call of this ABI can see.
pub fn visible_bits(abi: Abi, value: u64) -> u64 {
    if abi == Abi::I386 { value & 0xffff_ffff } else { value }
}

/// The registers, by their part in a syscall.
pub trait SyscallRegisters {
    fn argument(&mut self, abi: Abi, index: usize) -> &mut u64;
    /// The call that the thread is entering or leaving, if it is.
    fn call(&self) -> Option<(Abi, i32)>;
    fn result(&self) -> i64;
    fn set_result(&mut self, result: i64);
    /// At entry: which call the kernel makes.
    fn set_number(&mut self, number: i32);
    /// Makes the thread enter call `number` through the instruction that ends at `after`.
    fn aim_at_syscall(&mut self, after: u64, number: i32);
    fn instruction_pointer(&self) -> u64;

    /// At entry: the kernel makes no call, and the thread sees `result`.
    fn skip_call(&mut self, result: i64) {
        self.set_number(-1);
        self.set_result(result);
    }
}

impl SyscallRegisters for Registers {
    fn argument(&mut self, abi: Abi, index: usize) -> &mut u64 {
        match (abi, index) {
            (Abi::X8664, 0) | (Abi::I386, 4) => &mut self.rdi,
            (Abi::X8664, 1) | (Abi::I386, 3) => &mut self.rsi,
            (_, 2) => &mut self.rdx,
            (Abi::X8664, 3) => &mut self.r10,
            (Abi::X8664, 4) => &mut self.r8,
            (Abi::X8664, _) => &mut self.r9,
            (Abi::I386, 0) => &mut self.rbx,
            (Abi::I386, 1) => &mut self.rcx,
            (Abi::I386, _) => &mut self.rbp,
        }
    }

    fn call(&self) -> Option<(Abi, i32)> {
        let abi = if self.cs == CODE_SEGMENT_32 { Abi::I386 } else { Abi::X8664 };
        (self.orig_rax as i32 >= 0).then_some((abi, self.orig_rax as i32))
    }

    fn result(&self) -> i64 {
        if self.cs == CODE_SEGMENT_32 { (self.rax as i32).into() } else { self.rax as i64 }
    }

    fn set_result(&mut self, result: i64) {
        self.rax = result as u64;
    }

    fn set_number(&mut self, number: i32) {
        self.orig_rax = number as u64;
    }

    fn aim_at_syscall(&mut self, after: u64, number: i32) {
        self.rip = after - SYSCALL_INSTRUCTION_SIZE;
        // No call is in progress, so the kernel restarts none.
        self.skip_call(number.into());
    }

    fn instruction_pointer(&self) -> u64 {
        self.rip
    }
}

/// A call that leaves `errno` alone. Further arguments are zero.
///
/// # Safety
/// As for the call itself.
pub unsafe fn raw_syscall(number: i64, [first, second, third]: [usize; 3]) -> crate::sys::Result<usize> {
    let result: i64;
    // SAFETY: the caller's promise; the instruction changes only rax, rcx and r11.
    unsafe {
        std::arch::asm!(
            "syscall",
            inlateout("rax") number => result, in("rdi") first, in("rsi") second, in("rdx") third,
            in("r10") 0usize, in("r8") 0usize, lateout("rcx") _, lateout("r11") _, options(nostack),
        );
    }
    if calls::is_error(result) { Err(crate::sys::Errno(-result as i32)) } else { Ok(result as usize) }
}

const REGISTERS_SIZE: usize = size_of::<Registers>();

pub fn registers_to_bytes(registers: Registers) -> [u8; REGISTERS_SIZE] {
    // SAFETY: the struct is 27 integers with no padding.
    unsafe { std::mem::transmute(registers) }
}

pub fn registers_from_bytes(bytes: &[u8]) -> Option<Registers> {
    // SAFETY: any bytes are valid integers.
    bytes.try_into().ok().map(|bytes| unsafe { std::mem::transmute::<[u8; REGISTERS_SIZE], Registers>(bytes) })
}
