//! Addresses and offsets that fast mode's stub and the engine agree on.

/// The same in every process, because the seccomp filter names the stub's address and outlives exec.
pub const REGION: u64 = super::region::START;

// The stub's mapping, from REGION. Only the engine writes to it.
/// Pairs of a start and an end, up to an end of zero. See [`Kind::Guard`].
pub const GUARDS: usize = 0x0c00;
pub const MOST_GUARDS: usize = 56;
/// The kernel's struct sigaction for SIGSYS: ours, and the program's own.
pub const OUR_ACTION: usize = 0x0fa0;
pub const PROGRAM_ACTION: usize = 0x0fc0;
pub const MEMFD_NAME: usize = 0x0ff0;
/// For each call, the 32-bit offset of its program, or zero if it must stop.
pub const TABLE: usize = 0x1000;
pub const TABLE_ENTRIES: usize = 512;
pub const PROGRAMS: usize = TABLE + 4 * TABLE_ENTRIES;
/// Where the engine lists its patches, so that a later one can take them out if this one is killed.
pub const JOURNAL: usize = 0x1_8000;
/// For [`RingFinder::ThreadId`], the 32-bit id of the thread that owns each slot from REGION, up to a zero. Such a
/// stub never outlives its engine, so it has no journal.
pub const OWNERS: usize = JOURNAL;
pub const STUB_SIZE: u64 = 0x1_a000;

// Each ring is a mapping of its own, at the start of a slot.
pub const RINGS: u64 = REGION + RING_SLOT;
pub const RING_SLOT: u64 = 1 << 20;
pub const RING_SLOTS: u64 = 1023;
pub const LARGE_RING: usize = 512 << 10;
pub const SMALL_RING: usize = 64 << 10;

/// Each ring starts with a control block, which its thread finds by a [`RingFinder`]. That starts with the header of
/// the call in progress, which is copied into the ring when the call is done.
pub const CONTROL_SIZE: usize = 320;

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

/// The registers that the stub uses.
pub const SAVED: usize = 104;
pub const FLAGS: usize = 152;
/// Two words for [`Kind::Load`].
pub const LOADED: usize = 160;
/// Set when the stub leaves a call to the engine, and when that was for want of room.
pub const GAVE_UP: usize = 176;
pub const WAS_FULL: usize = 184;
// Written by the engine, and so in a cache line of their own.
pub const TAIL: usize = 192;
pub const ENABLED: usize = 200;
pub const SIZE: usize = 208;
/// Its first byte is 1 while the tracer lives. It is the selector of syscall user dispatch too.
pub const ALIVE: usize = 216;
pub const ALIVE_LINK: usize = 224;
/// For the arguments of injected calls.
pub const SPARE: usize = 256;

pub const IN_CALL: u64 = 1;
pub const RETURNED: u64 = 2;
pub const STATE_BITS: u64 = 7;

/// A snippet of memory: its address, a 32-bit length, 32 bits that say "at exit", and the bytes, padded to eight.
pub const SNIPPET_HEADER: usize = 16;

// What operations can name as arguments, after the call's six.
pub const RESULT_ARG: u8 = ((RESULT - ARGS) / 8) as u8;
pub const LOADED_ARGS: [u8; 2] = [((LOADED - ARGS) / 8) as u8, ((LOADED - ARGS) / 8) as u8 + 1];

/// The way from a site that has no room for a jump to padding nearby, which has.
pub struct Springboard {
    /// Counts as the places of the site's displaced instructions do.
    pub place: u64,
    /// What the jump to the trampoline replaces.
    pub padding: Vec<u8>,
    /// What replaces the first displaced instruction.
    pub short_jump: Vec<u8>,
}

pub fn is_ring_address(address: u64) -> bool {
    address >> 32 == REGION >> 32
}

/// How the stub finds the ring of the thread that runs it.
pub enum RingFinder<Registers> {
    /// Through a register that programs seldom use, and that is zero while it is free.
    Register {
        get: fn(&Registers) -> u64,
        set: fn(&mut Registers, u64),
        /// The call that can read or set it, and the first arguments with which it does.
        call: (i64, &'static [u64]),
    },
    /// It calls gettid, by the instruction that ends at `question`, and looks the answer up in [`OWNERS`].
    ThreadId { question: fn() -> u64 },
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
    /// Set `count_arg` to the word that is `value` bytes from `arg`, or to zero if `arg` is NULL.
    Load,
    /// Give up if the `count_arg` bytes from `arg` touch a guard. If the mask is zero, `arg` is a descriptor.
    Guard,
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

    pub fn load(into: u8, pointer: u8, offset: u32) -> Self {
        Self { arg: pointer, count_arg: into, value: offset.into(), ..Self::of_kind(Kind::Load) }
    }

    pub fn guard_range(start: u8, length: u8) -> Self {
        Self { arg: start, count_arg: length, mask: u64::MAX, ..Self::of_kind(Kind::Guard) }
    }

    pub fn guard_descriptor(arg: u8) -> Self {
        Self { arg, ..Self::of_kind(Kind::Guard) }
    }

    /// Runs `body` only if `arg & mask` is one of `values`, or with `negated`, none of them.
    pub fn only_if(arg: u8, mask: u64, values: &[u64], negated: bool, body: Vec<Self>) -> Vec<Self> {
        let beyond_tests = if negated { body.len() } else { 1 };
        let test = |(index, &value)| Self::skip(arg, mask, value, values.len() - 1 - index + beyond_tests);
        let otherwise = (!negated).then(|| Self::skip(0, 0, 0, body.len()));
        values.iter().enumerate().map(test).chain(otherwise).chain(body).collect()
    }

    pub fn to_bytes(self) -> [u8; 32] {
        // SAFETY: the fields are integers that fill the struct, with no padding.
        unsafe { std::mem::transmute(self) }
    }
}
