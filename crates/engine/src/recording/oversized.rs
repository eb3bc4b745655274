//! Makes a batch fit in a frame. Only a call whose huge buffer was kept whole can be too large.

use super::frames::CONTENT_LIMIT;
use crate::wire::{self, event::Kind};
use prost::Message;

/// Leaves room for the record around the batch.
pub const BATCH_LIMIT: usize = CONTENT_LIMIT - 64;

/// Shortens the largest captures and marks them as truncated. Every event stays.
pub fn shorten(encoded: &[u8]) -> Option<Vec<u8>> {
    let mut batch = wire::Batch::decode(encoded).ok()?;
    let mut excess = encoded.len().saturating_sub(BATCH_LIMIT);
    let mut captures: Vec<&mut wire::Capture> = (batch.events.iter_mut())
        .filter_map(|event| match &mut event.kind {
            Some(Kind::Syscall(call) | Kind::Blocked(call)) => Some(&mut call.captures),
            _ => None,
        })
        .flatten()
        .collect();
    captures.sort_by_key(|capture| capture.data.len());
    while excess > 0 {
        let capture = captures.pop()?;
        // The mark itself takes two bytes.
        excess += 2;
        let cut = excess.min(capture.data.len());
        capture.data.truncate(capture.data.len() - cut);
        capture.truncated = true;
        excess -= cut;
    }
    Some(batch.encode_to_vec())
}
