//! One call, as the stub wrote it down. These are our own copy of the bytes, but the tracee chose them.

use ptx_tracee::arch::{fast::SYSCALL_SIZE, stub_layout::*};

/// At least a header.
#[derive(Clone, Copy)]
pub struct Record<'a>(pub(crate) &'a [u8]);

fn word(bytes: &[u8], offset: usize) -> Option<u64> {
    Some(u64::from_le_bytes(*bytes.get(offset..)?.first_chunk()?))
}

impl<'a> Record<'a> {
    pub(crate) fn field(&self, offset: usize) -> u64 {
        word(self.0, offset).unwrap_or(0)
    }

    pub fn number(&self) -> i32 {
        self.field(NUMBER) as i32
    }

    pub fn args(&self) -> [u64; 6] {
        std::array::from_fn(|index| self.field(ARGS + 8 * index))
    }

    /// Just after the program's syscall instruction.
    pub fn instruction_pointer(&self) -> u64 {
        self.field(SITE).wrapping_add(SYSCALL_SIZE)
    }

    pub fn memory(self, at_exit: bool) -> Snippets<'a> {
        Snippets { bytes: self.0.get(HEADER_SIZE..).unwrap_or_default(), at_exit }
    }

    pub(crate) fn snippets_are_whole(self) -> bool {
        let mut rest = self.memory(false).bytes;
        while let Some((_, after)) = split_snippet(rest) {
            rest = after;
        }
        rest.is_empty()
    }
}

struct Snippet<'a> {
    address: u64,
    at_exit: bool,
    data: &'a [u8],
}

fn split_snippet(bytes: &[u8]) -> Option<(Snippet<'_>, &[u8])> {
    let (address, details) = (word(bytes, 0)?, word(bytes, 8)?);
    let length = details as u32 as usize;
    let (data, rest) = bytes[SNIPPET_HEADER..].split_at_checked(length.next_multiple_of(8))?;
    Some((Snippet { address, at_exit: details >> 32 != 0, data: &data[..length] }, rest))
}

/// The tracee's memory as it was at a call's entry or exit, as far as the stub copied it.
pub struct Snippets<'a> {
    bytes: &'a [u8],
    at_exit: bool,
}

impl Snippets<'_> {
    pub(crate) fn array<const N: usize>(&self, address: u64) -> Option<[u8; N]> {
        let mut bytes = Vec::new();
        self.append(address, N, &mut bytes);
        bytes.try_into().ok()
    }

    /// Appends as many as it has of the `length` bytes at `address`.
    pub fn append(&self, address: u64, length: usize, to: &mut Vec<u8>) {
        let (mut rest, mut longest) = (self.bytes, &[][..]);
        while longest.len() < length
            && let Some((snippet, after)) = split_snippet(rest)
        {
            let from_address = snippet.data.get(address.wrapping_sub(snippet.address) as usize..).unwrap_or_default();
            if snippet.at_exit == self.at_exit && from_address.len() > longest.len() {
                longest = from_address;
            }
            rest = after;
        }
        to.extend_from_slice(&longest[..length.min(longest.len())]);
    }
}
