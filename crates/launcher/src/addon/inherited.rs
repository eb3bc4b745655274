//! Reads what the program noted before Node started.

use crate::handover::{self, Handover, limits, timers};
use napi::bindgen_prelude::Buffer;
use napi_derive::napi;
use std::collections::HashMap;
use std::ffi::{OsStr, OsString};
use std::os::unix::ffi::{OsStrExt, OsStringExt};
use std::sync::LazyLock;

pub static HANDOVER: LazyLock<Option<Handover>> = LazyLock::new(Handover::unpack);

/// The SDK's `inherit` option, and the open descriptors.
#[napi(object)]
pub struct Inherited {
    pub ignored_signals: Vec<i32>,
    pub blocked_signals: Vec<i32>,
    pub pending_signals: Vec<i32>,
    pub soft_limits: HashMap<String, f64>,
    pub timers: HashMap<String, Timer>,
    pub parent_death_signal: i32,
    pub child_subreaper: bool,
    pub descriptors: Vec<i32>,
}

#[napi(object)]
pub struct Timer {
    pub remaining_ms: f64,
    pub interval_ms: f64,
}

/// Nothing if Node was started without the program.
#[napi]
pub fn inherited_state() -> Option<Inherited> {
    let state = &HANDOVER.as_ref()?.state;
    let numbers = |list: &[u64]| list.iter().map(|&number| number as i32).collect();
    let limits = limits::CHANGED_FOR_NODE.into_iter().zip(state.soft_limits);
    let running = timers::ALL.into_iter().zip(state.timers).filter(|&(_, [remaining, _])| remaining != 0);
    let timer = |[remaining, interval]: timers::Setting| Timer {
        remaining_ms: remaining as f64 / 1000.0,
        interval_ms: interval as f64 / 1000.0,
    };
    Some(Inherited {
        ignored_signals: numbers(&state.ignored_signals),
        blocked_signals: numbers(&state.blocked_signals),
        pending_signals: numbers(&state.pending_signals),
        soft_limits: limits.map(|((_, name), soft)| (name.into(), soft as f64)).collect(),
        timers: running.map(|((_, name), setting)| (name.into(), timer(setting))).collect(),
        parent_death_signal: state.parent_death_signal as i32,
        child_subreaper: state.is_child_subreaper,
        descriptors: numbers(&state.descriptors),
    })
}

/// When ptx starts no command, the timers and the limits on time and file size were meant for ptx itself.
#[napi]
pub fn take_back_timers_and_limits() {
    let Some(Handover { state, .. }) = &*HANDOVER else { return };
    for ((resource, _), soft) in limits::CHANGED_FOR_NODE.into_iter().zip(state.soft_limits) {
        if matches!(resource, libc::RLIMIT_CPU | libc::RLIMIT_FSIZE) {
            limits::set_soft(resource, soft);
        }
    }
    for ((which, _), setting) in timers::ALL.into_iter().zip(state.timers) {
        timers::swap(which, setting);
    }
}

/// Each entry is followed by a NUL.
#[napi]
pub fn environment_bytes() -> Buffer {
    terminated(original_environment())
}

/// The words after `ptx`, or without the program Node's whole command line. Each word is followed by a NUL.
#[napi]
pub fn argument_bytes() -> Buffer {
    let of_node = || std::env::args_os().map(OsStringExt::into_vec).collect();
    terminated(HANDOVER.as_ref().map_or_else(of_node, |handover| handover.words.clone()))
}

pub fn original_environment() -> Vec<Vec<u8>> {
    let mut entries = HANDOVER.as_ref().map_or_else(handover::own_environment, |handover| handover.environment.clone());
    entries.retain(|entry| !entry.starts_with(handover::DAEMON));
    entries
}

/// The name and the value of each entry that has both.
pub fn variables(entries: Vec<Vec<u8>>) -> impl Iterator<Item = (OsString, OsString)> {
    entries.into_iter().filter_map(|entry| {
        let (name, value) = entry.split_at(entry.iter().position(|&byte| byte == b'=')?);
        Some((OsStr::from_bytes(name).into(), OsStr::from_bytes(&value[1..]).into()))
    })
}

fn terminated(strings: Vec<Vec<u8>>) -> Buffer {
    strings.into_iter().flat_map(|string| string.into_iter().chain([0])).collect::<Vec<u8>>().into()
}
