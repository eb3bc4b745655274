//! The one convention by which a program can call the kernel, and what else the kernel has or lacks here.

/// The discriminant is that of `Abi` in ptx.proto.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Abi {
    #[default]
    Aarch64 = 2,
}

/// ptrace sees every call that a seccomp filter sees.
pub const UNTRACEABLE_CODE: Option<u32> = None;
pub const DISPATCH_SINCE: Option<(u32, u32)> = None;

impl Abi {
    /// That of ptx itself.
    pub const NATIVE: Self = Self::Aarch64;
    pub const ALL: [Self; 1] = [Self::Aarch64];

    /// Its position in [`Self::ALL`].
    pub const fn index(self) -> usize {
        0
    }

    pub const fn audit_arch(self) -> u32 {
        0xc000_00b7
    }

    pub fn from_audit_arch(_audit_arch: u32) -> Self {
        Self::Aarch64
    }

    pub fn word_size(self) -> usize {
        8
    }

    /// The part of a register that a call of this ABI can see.
    pub fn visible_bits(self, value: u64) -> u64 {
        value
    }
}

/// The address that a pointer reaches. The processor ignores its top byte, where allocators keep tags.
pub fn untagged(pointer: u64) -> u64 {
    pointer & u64::MAX >> 8
}
