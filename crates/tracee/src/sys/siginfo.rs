use super::errno::Tid;
use std::fmt;

/// A 64-bit `siginfo_t`.
#[derive(Clone, Copy, PartialEq, Eq)]
#[repr(C, align(8))]
pub struct Siginfo(pub [u8; Self::SIZE]);

impl Siginfo {
    pub const SIZE: usize = 128;

    pub fn new(signal: i32, code: i32) -> Self {
        let mut info = Self([0; Self::SIZE]);
        info.0[..12].copy_from_slice([signal, 0, code].map(i32::to_ne_bytes).as_flattened());
        info
    }

    fn integer(&self, index: usize) -> i32 {
        i32::from_ne_bytes(self.0.as_chunks().0[index])
    }

    pub fn signal(&self) -> i32 {
        self.integer(0)
    }

    pub fn errno(&self) -> i32 {
        self.integer(1)
    }

    pub fn code(&self) -> i32 {
        self.integer(2)
    }

    pub fn sender(&self) -> Tid {
        self.integer(4)
    }

    /// Of a fault or a trap.
    pub fn address(&self) -> u64 {
        u64::from_ne_bytes(self.0.as_chunks().0[2])
    }

    pub(crate) fn with_address(mut self, address: u64) -> Self {
        self.0.as_chunks_mut().0[2] = address.to_ne_bytes();
        self
    }

    /// Of a SIGSYS: the end of the syscall instruction, the call's number and its AUDIT_ARCH.
    pub(crate) fn trapped_call(&self) -> (u64, i32, u32) {
        (self.address(), self.integer(6), self.integer(7) as u32)
    }

    /// A thread can also give such a code to a signal that it sends to itself.
    pub fn is_from_kernel(&self) -> bool {
        self.code() > 0
    }

    pub(crate) fn is_from_tracer(&self) -> bool {
        // The sender reads as zero from inside another pid namespace.
        self.code() == libc::SI_TKILL && [std::process::id() as Tid, 0].contains(&self.sender())
    }
}

impl fmt::Debug for Siginfo {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        write!(formatter, "signal {} with code {}", self.signal(), self.code())
    }
}
