//! Addresses and offsets that the stub and the engine agree on.

/// The same in every process, because the seccomp filter names the stub's address and outlives exec. It lies just
/// below where libraries go, in a range that the sanitizers too leave to the program.
pub const REGION: u64 = 0x7e90_0000_0000;

// The stub's mapping, from REGION.
pub const MEMFD_NAME: usize = 0x0ff0;
/// For each call, the 32-bit offset of its program, or zero if it must stop.
pub const TABLE: usize = 0x1000;
pub const TABLE_ENTRIES: usize = 512;
pub const PROGRAMS: usize = TABLE + 4 * TABLE_ENTRIES;

// The rings' mapping. The first threads get large rings, and a crowd of threads gets small ones.
pub const RINGS: u64 = REGION + (1 << 20);
pub const LARGE_RING: usize = 512 << 10;
pub const SMALL_RING: usize = 32 << 10;
pub const LARGE_RINGS: usize = 16;
pub const ALL_RINGS: usize = 512;
pub const FIRST_SMALL_RING: usize = LARGE_RINGS * (CONTROL_SIZE + LARGE_RING);
pub const RINGS_SIZE: usize = FIRST_SMALL_RING + (ALL_RINGS - LARGE_RINGS) * (CONTROL_SIZE + SMALL_RING);

/// Each ring starts with a control block, at which its thread's GS base points. That starts with the header of the
/// call in progress, which is copied into the ring when the call is done.
pub const CONTROL_SIZE: usize = 256;

/// In the control block, where the next record goes, with a state in the low bits. In a record, where it is.
/// Positions only grow; a record that ends in the ring's last quarter is followed by one at its start.
pub const POSITION: usize = 0;
/// The address of the program's own syscall instruction.
pub const SITE: usize = 8;
pub const NUMBER: usize = 16;
pub const ARGS: usize = 24;
/// Just after the arguments, so that programs can treat it as a seventh.
pub const RESULT: usize = 72;
pub const STARTED: usize = 80;
pub const ENDED: usize = 88;
/// Of the header and the snippets after it.
pub const LENGTH: usize = 96;
pub const HEADER_SIZE: usize = 104;

/// rbx, rbp, r12 to r15, and rsp.
pub const SAVED: usize = 104;
pub const FLAGS: usize = 160;
// Written by the engine, and so in a cache line of their own.
pub const TAIL: usize = 192;
pub const ENABLED: usize = 200;
pub const SPARE: usize = 208;

pub const IN_CALL: u64 = 1;
pub const RETURNED: u64 = 2;
pub const STATE_BITS: u64 = 7;

/// A snippet of memory: its address, a 32-bit length, 32 bits that say "at exit", and the bytes, padded to eight.
pub const SNIPPET_HEADER: usize = 16;

pub fn is_ring_address(address: u64) -> bool {
    address >> 32 == REGION >> 32
}

#[derive(Clone, Copy, Default)]
#[repr(u16)]
pub enum Kind {
    /// A call has two lists of operations, for its entry and its exit, and this ends each.
    #[default]
    End,
    /// Have the engine do it, at a stop.
    GiveUp,
    /// If `arg & mask` is `value`, skip `size` bytes of operations.
    Skip,
    /// Copy `min(count_arg & mask, value)` elements of `size` bytes from `arg`; just `value` if the mask is zero.
    Bytes,
    /// The same, but no further than a NUL.
    String,
    /// The same, and then up to `most_of_each` bytes from each element, which is an iovec.
    Vector,
}

#[derive(Clone, Copy, Default)]
#[repr(C)]
pub struct Operation {
    pub kind: Kind,
    pub arg: u8,
    pub count_arg: u8,
    pub size: u32,
    pub mask: u64,
    pub value: u64,
    pub most_of_each: u64,
}

impl Operation {
    pub fn of_kind(kind: Kind) -> Self {
        Self { kind, ..Self::default() }
    }

    pub fn skip(arg: u8, mask: u64, value: u64, operations: usize) -> Self {
        Self { arg, mask, value, size: (operations * size_of::<Self>()) as u32, ..Self::of_kind(Kind::Skip) }
    }

    pub fn to_bytes(self) -> [u8; 32] {
        // SAFETY: the fields are integers that fill the struct, with no padding.
        unsafe { std::mem::transmute(self) }
    }
}
