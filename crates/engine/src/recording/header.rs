//! What a file says about its trace, before the first event.

use super::frames::CONTENT_LIMIT;
use crate::{process_state, wire};
use prost::Message;
use std::fs;

const FORMAT: &str = "ptx recording";
const VERSION: u32 = 1;

pub fn describe(request: &wire::TraceRequest, clock_base: u64) -> wire::Header {
    wire::Header {
        format: FORMAT.into(),
        version: VERSION,
        writer: concat!("ptx ", env!("CARGO_PKG_VERSION")).into(),
        command: request.launch.as_ref().map(|launch| launch.argv.clone()).unwrap_or_default(),
        attached_pids: request.attach.clone(),
        host: kernel_fact("hostname"),
        kernel: kernel_fact("osrelease"),
        machine: std::env::consts::ARCH.into(),
        clock_base,
        capture: request.capture.clone(),
        selection: request.selection.clone(),
        ..Default::default()
    }
}

fn kernel_fact(name: &str) -> String {
    let bytes = fs::read(format!("/proc/sys/kernel/{name}")).unwrap_or_default();
    String::from_utf8_lossy(bytes.trim_ascii_end()).into_owned()
}

/// What a later file of a rotation needs, in place of the events that came before it.
pub struct Snapshot {
    pub time: u64,
    pub processes: Vec<wire::Process>,
}

impl Snapshot {
    pub fn take(time: u64, pids: &mut dyn Iterator<Item = u32>) -> Self {
        // The header has to fit in a frame, together with a command line of up to 6 MiB.
        let mut room = CONTENT_LIMIT / 2;
        let describe = |pid: u32| {
            let process = process_state::snapshot(pid as i32);
            let Some(left) = room.checked_sub(process.encoded_len()) else {
                return wire::Process { pid, parent_pid: process.parent_pid, ..Default::default() };
            };
            room = left;
            process
        };
        Self { time, processes: pids.map(describe).collect() }
    }
}
