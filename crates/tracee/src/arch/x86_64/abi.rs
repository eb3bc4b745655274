//! The two conventions by which a program can call the kernel.

/// The discriminants are those of `Abi` in ptx.proto.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Abi {
    #[default]
    X86_64 = 0,
    I386 = 1,
}

/// The upper half of the addresses from which calls reach a seccomp filter but never ptrace: the vsyscall page,
/// whose calls the kernel emulates in its fault handler.
pub const UNTRACEABLE_CODE: Option<u32> = Some(0xffff_ffff);
/// The release of Linux since which a tracer can set syscall user dispatch.
pub const DISPATCH_SINCE: Option<(u32, u32)> = Some((6, 4));

impl Abi {
    /// That of ptx itself.
    pub const NATIVE: Self = Self::X86_64;
    pub const ALL: [Self; 2] = [Self::X86_64, Self::I386];

    /// Its position in [`Self::ALL`].
    pub const fn index(self) -> usize {
        self as usize
    }

    pub const fn audit_arch(self) -> u32 {
        match self {
            Self::X86_64 => 0xc000_003e,
            Self::I386 => 0x4000_0003,
        }
    }

    pub fn from_audit_arch(audit_arch: u32) -> Self {
        if audit_arch == Self::I386.audit_arch() { Self::I386 } else { Self::X86_64 }
    }

    pub fn word_size(self) -> usize {
        if self == Self::I386 { 4 } else { 8 }
    }

    /// The part of a register that a call of this ABI can see.
    pub fn visible_bits(self, value: u64) -> u64 {
        if self == Self::I386 { value & 0xffff_ffff } else { value }
    }
}

/// Pointers carry no tags.
pub fn untagged(pointer: u64) -> u64 {
    pointer
}
