//! Reads what the program noted before Node started.

use crate::handover::{self, KEPT, STATE};
use crate::signals::{self, Mask};
use napi::bindgen_prelude::Buffer;
use napi_derive::napi;
use std::os::unix::ffi::OsStringExt;

#[napi(object)]
pub struct Inherited {
    pub ignored_signals: Vec<i32>,
    pub blocked_signals: Vec<i32>,
    pub open_file_limit: i64,
    pub descriptors: Vec<i32>,
}

/// Nothing if Node was started without the program.
#[napi]
pub fn inherited_state() -> Option<Inherited> {
    let state = std::env::var(STATE.trim_end_matches('=')).ok()?;
    let numbers: Vec<u64> = state.split(' ').map(|number| number.parse().ok()).collect::<Option<_>>()?;
    let [ignored, blocked, limit, descriptors @ ..] = numbers.as_slice() else { return None };
    Some(Inherited {
        ignored_signals: signals_in(*ignored),
        blocked_signals: signals_in(*blocked),
        open_file_limit: *limit as i64,
        descriptors: descriptors.iter().map(|&fd| fd as i32).collect(),
    })
}

/// Each entry is followed by a NUL.
#[napi]
pub fn environment_bytes() -> Buffer {
    terminated(original_environment())
}

/// Node's whole command line. Each word is followed by a NUL.
#[napi]
pub fn argument_bytes() -> Buffer {
    terminated(std::env::args_os().map(OsStringExt::into_vec))
}

pub fn original_environment() -> impl Iterator<Item = Vec<u8>> {
    handover::environment()
        .into_iter()
        .filter(|entry| !entry.starts_with(STATE.as_bytes()))
        .map(|entry| entry.strip_prefix(KEPT.as_bytes()).unwrap_or(&entry).to_vec())
}

fn signals_in(mask: Mask) -> Vec<i32> {
    (1..=64).filter(|&signal| mask & signals::mask_of(signal) != 0).collect()
}

fn terminated(strings: impl Iterator<Item = Vec<u8>>) -> Buffer {
    strings.flat_map(|string| string.into_iter().chain([0])).collect::<Vec<u8>>().into()
}
