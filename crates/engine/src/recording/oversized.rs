//! The stand-in for a batch that no frame can hold. It is for readers that do not know of pieces, or have lost one.

use crate::wire::{Batch, event::Kind};
use prost::{DecodeError, Message};

const BYTES_PER_CALL: usize = 1 << 20;

/// The same events, with what their calls captured cut short and marked as such.
pub fn abridge(encoded: &[u8]) -> Result<Vec<u8>, DecodeError> {
    let mut batch = Batch::decode(encoded)?;
    for event in &mut batch.events {
        let Some(Kind::Syscall(call) | Kind::Blocked(call)) = &mut event.kind else { continue };
        let mut left = BYTES_PER_CALL;
        for capture in &mut call.captures {
            capture.truncated |= capture.data.len() > left;
            capture.data.truncate(left);
            left -= capture.data.len();
        }
    }
    Ok(batch.encode_to_vec())
}
