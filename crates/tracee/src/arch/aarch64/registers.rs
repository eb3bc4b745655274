//! The general registers, by the parts that they play.
//!
//! x0 is both a call's first argument and its result, and the call's number is in no register that ptrace shows with
//! the others. So both are kept beside them, and `call_tracker` finds them out.

use super::{abi::Abi, instruction::SYSCALL_SIZE, unwinding};
use crate::{
    arch::concepts::DwarfLayout,
    sys::{Errno, is_restart},
};
use libc::user_regs_struct;

pub(super) const NO_CALL: i32 = -1;
/// Set just after an indirect branch, when only a `bti` instruction or its like may follow.
const BRANCH_TYPE: u64 = 0b11 << 10;
const NUMBER: usize = 8;
const LINK: usize = 30;
const SIZE: usize = size_of::<Image>();

/// What the SDK sees.
#[repr(C)]
struct Image {
    raw: user_regs_struct,
    number: i64,
}

/// A call that is to be restarted looks the same at every stop: as it did at its exit.
#[derive(Clone, Copy)]
pub struct Registers {
    pub(super) raw: user_regs_struct,
    pub(super) number: i32,
    pub(super) first_argument: u64,
    /// Whether x0 is something other than the first argument of a call that is about to be made.
    pub(super) has_result: bool,
    /// At this stop, the kernel has moved a thread whose call is to be restarted back to before it.
    pub(super) rewinds: bool,
    /// At a syscall-entry-stop or a syscall-exit-stop, the kernel uses x7 to say which it is.
    pub(super) lacks_x7: bool,
}

impl Registers {
    pub(super) fn between_calls(raw: user_regs_struct) -> Self {
        Self { raw, number: NO_CALL, first_argument: raw.regs[0], has_result: true, rewinds: false, lacks_x7: false }
    }

    fn is_rewound(&self) -> bool {
        self.rewinds && self.restart_site().is_some()
    }

    /// As the kernel has them.
    pub(super) fn actual(&self) -> user_regs_struct {
        let mut raw = self.raw;
        if self.is_rewound() {
            (raw.pc, raw.regs[0]) = (self.syscall_site(), self.first_argument);
        }
        raw
    }

    pub fn to_bytes(self) -> [u8; SIZE] {
        // SAFETY: the struct is 35 integers with no padding.
        unsafe { std::mem::transmute(Image { raw: self.actual(), number: self.number.into() }) }
    }

    /// These registers, after a user has changed what `to_bytes` gave.
    pub fn with_bytes(&self, bytes: &[u8]) -> Option<Self> {
        // SAFETY: any bytes are valid integers.
        let Image { raw, number } = unsafe { std::mem::transmute::<[u8; SIZE], Image>(bytes.try_into().ok()?) };
        let mut changed = Self { raw, number: number as i32, ..*self };
        if self.is_rewound() || !self.has_result {
            changed.first_argument = raw.regs[0];
        }
        if self.is_rewound() && raw.pc == self.syscall_site() && changed.number == self.number {
            (changed.raw.pc, changed.raw.regs[0]) = (self.raw.pc, self.raw.regs[0]);
        } else if self.is_rewound() {
            changed.number = NO_CALL;
        }
        Some(changed)
    }

    pub fn abi(&self) -> Abi {
        Abi::Aarch64
    }

    pub fn stack_pointer(&self) -> u64 {
        self.raw.sp
    }

    pub fn instruction_pointer(&self) -> u64 {
        self.raw.pc
    }

    /// For a thread that is to go on with whatever it was doing. See also [`Self::jump`].
    pub fn set_instruction_pointer(&mut self, address: u64) {
        self.raw.pc = address;
    }

    /// Moves the thread, and abandons the call that the kernel would restart from just before the new address.
    pub fn jump(&mut self, address: u64) {
        if address == self.actual().pc {
            return;
        }
        if self.restart_site().is_some() {
            (self.raw, self.number) = (self.actual(), NO_CALL);
        }
        self.branch_to(address);
    }

    /// As a direct branch does.
    pub(super) fn branch_to(&mut self, address: u64) {
        self.raw.pc = address;
        self.raw.pstate &= !BRANCH_TYPE;
    }

    pub fn arguments(&self, _abi: Abi) -> [u64; 6] {
        std::array::from_fn(|index| if index == 0 { self.first_argument } else { self.raw.regs[index] })
    }

    /// A call that has returned keeps its result.
    pub fn set_arguments(&mut self, _abi: Abi, values: &[u64; 6]) {
        let first = usize::from(self.has_result);
        self.raw.regs[first..values.len()].copy_from_slice(&values[first..]);
        self.first_argument = values[0];
    }

    /// The call that the thread is entering or leaving, if it is.
    pub fn syscall_number(&self) -> Option<i32> {
        Some(self.number).filter(|&number| number >= 0)
    }

    /// At a call's entry, this decides which call the kernel makes: none, for -1.
    pub(crate) fn set_syscall_number(&mut self, number: i32) {
        self.number = number;
        if number != NO_CALL {
            (self.raw.regs[0], self.has_result) = (self.first_argument, false);
        }
    }

    /// The call that a syscall instruction would make now.
    pub(super) fn requested_call(&self) -> i32 {
        self.raw.regs[NUMBER] as i32
    }

    pub(super) fn request_call(&mut self, number: i32) {
        // The kernel ignores the upper half, and the program may expect to find it again.
        if self.requested_call() != number {
            self.raw.regs[NUMBER] = number as u64;
        }
    }

    pub fn result(&self) -> i64 {
        if self.has_result { self.raw.regs[0] as i64 } else { Errno(libc::ENOSYS).as_result() }
    }

    pub fn set_result(&mut self, result: i64) {
        (self.raw.regs[0], self.has_result) = (result as u64, true);
    }

    /// Where the syscall instruction is, in a thread that is entering or leaving a call.
    pub fn syscall_site(&self) -> u64 {
        self.raw.pc.wrapping_sub(SYSCALL_SIZE)
    }

    /// Makes the thread enter call `number` through the instruction at `site`, and leave any that it is in.
    pub(crate) fn aim_at_syscall(&mut self, site: u64, number: i32) {
        self.branch_to(site);
        self.request_call(number);
        (self.raw.regs[0], self.has_result, self.number) = (self.first_argument, false, NO_CALL);
    }

    /// The syscall instruction that the kernel will run again, unless a handler runs first.
    pub fn restart_site(&self) -> Option<u64> {
        (self.syscall_number().is_some() && is_restart(self.result())).then(|| self.syscall_site())
    }

    /// No flag does that here. See `WATCHES_BLOCK`.
    pub fn pass_hardware_breakpoint(&mut self) {}

    /// Only a tracer can make a thread step.
    pub fn steps_itself(&self) -> bool {
        false
    }

    /// No instruction shows a program that it is being stepped.
    pub(crate) fn hide_stepping(&mut self) -> bool {
        false
    }

    /// At a function's first instruction.
    pub fn return_address(&self, _read_word: impl FnOnce(u64) -> Option<u64>) -> Option<u64> {
        Some(self.raw.regs[LINK])
    }

    /// Just after a function has returned.
    pub fn function_result(&self) -> u64 {
        self.raw.regs[0]
    }

    /// The values in the order of their DWARF numbers.
    pub fn for_unwinding(&self) -> (&'static DwarfLayout, Vec<u64>) {
        let user_regs_struct { regs, sp, pc, .. } = self.actual();
        (&unwinding::LAYOUT, regs.into_iter().chain([sp, pc]).collect())
    }
}
