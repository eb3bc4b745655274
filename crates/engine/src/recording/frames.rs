//! Gathers records, and compresses them into a zstd frame that can be checked and read alone.

use crate::wire;
use prost::{
    Message,
    encoding::{WireType, encode_key, encode_varint, encoded_len_varint},
};
use std::{io, time::Instant};
use zstd::bulk::Compressor;

/// The most that a frame may hold. Readers refuse more, so this is part of the format.
pub const CONTENT_LIMIT: usize = 16 << 20;

const BATCH_FIELD: u32 = 2;

/// The hardest that zstd can work at this many bytes a second and still take only a small share of a core.
fn level_for(rate: f64) -> i32 {
    match rate {
        ..4e6 => 6,
        ..40e6 => 3,
        _ => 1,
    }
}

pub struct FrameBuilder {
    compressor: Compressor<'static>,
    content: Vec<u8>,
    frame: Vec<u8>,
    begun: Option<Instant>,
    previous_finished: Instant,
    clock_base: u64,
}

impl FrameBuilder {
    pub fn new(clock_base: u64) -> io::Result<Self> {
        let mut compressor = Compressor::new(level_for(0.0))?;
        compressor.include_checksum(true)?;
        Ok(Self {
            compressor,
            content: Vec::new(),
            frame: Vec::new(),
            begun: None,
            previous_finished: Instant::now(),
            clock_base,
        })
    }

    pub fn size(&self) -> usize {
        self.content.len()
    }

    /// When the oldest record was added.
    pub fn begun(&self) -> Option<Instant> {
        self.begun
    }

    pub fn add(&mut self, kind: wire::record::Kind, index: u64) {
        self.begun.get_or_insert_with(Instant::now);
        let record = wire::Record { kind: Some(kind), index, clock_base: self.clock_base, whole_size: 0 };
        self.content.extend(record.encode_length_delimited_to_vec());
    }

    /// Wraps a batch in a record without decoding it. `whole_size` is zero unless pieces came before it.
    pub fn add_batch(&mut self, batch: &[u8], index: u64, whole_size: u64) {
        self.begun.get_or_insert_with(Instant::now);
        let rest = wire::Record { kind: None, index, clock_base: self.clock_base, whole_size }.encode_to_vec();
        let length = 1 + encoded_len_varint(batch.len() as u64) + batch.len() + rest.len();
        encode_varint(length as u64, &mut self.content);
        encode_key(BATCH_FIELD, WireType::LengthDelimited, &mut self.content);
        encode_varint(batch.len() as u64, &mut self.content);
        self.content.extend_from_slice(batch);
        self.content.extend(rest);
    }

    /// The frame of all that was added since the last one.
    pub fn finish(&mut self) -> io::Result<&[u8]> {
        let rate = self.content.len() as f64 / self.previous_finished.elapsed().as_secs_f64();
        self.compressor.set_compression_level(level_for(rate))?;
        self.frame.clear();
        self.frame.reserve(zstd::zstd_safe::compress_bound(self.content.len()));
        self.compressor.compress_to_buffer(&self.content, &mut self.frame)?;
        self.content.clear();
        (self.begun, self.previous_finished) = (None, Instant::now());
        Ok(&self.frame)
    }
}
