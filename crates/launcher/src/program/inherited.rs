//! The state that a command started in our place would have had.

use crate::handover::{self, KEPT, STATE};
use crate::signals::{self, Mask};
use std::fs;

/// Beginnings of the entries that would change how our own Node runs, or be taken for ours.
const NOT_FOR_NODE: [&str; 9] =
    ["NODE_", "UV_", "OPENSSL_", "SSL_CERT_", "LD_PRELOAD=", "LD_AUDIT=", "LD_DEBUG=", STATE, KEPT];

pub fn environment_for_node() -> Result<Vec<Vec<u8>>, String> {
    let mut entries = handover::environment();
    for entry in &mut entries {
        if NOT_FOR_NODE.iter().any(|start| entry.starts_with(start.as_bytes())) {
            entry.splice(..0, KEPT.bytes());
        }
    }
    let blocked = signals::change_mask(libc::SIG_BLOCK, 0);
    let mut state = format!("{STATE}{} {blocked} {}", ignored_signals(), open_file_limit());
    state.extend(open_descriptors()?.iter().map(|fd| format!(" {fd}")));
    entries.push(state.into_bytes());
    Ok(entries)
}

pub fn open_descriptors() -> Result<Vec<i32>, String> {
    let listing = fs::read_dir("/proc/self/fd").map_err(|error| format!("/proc must be mounted: {error}"))?;
    let mut descriptors: Vec<i32> =
        listing.filter_map(|entry| entry.ok()?.file_name().to_str()?.parse().ok()).collect();
    // The listing's own descriptor was among them, and is closed by now.
    // SAFETY: F_GETFD takes no pointer and changes nothing.
    descriptors.retain(|&fd| unsafe { libc::fcntl(fd, libc::F_GETFD) } >= 0);
    Ok(descriptors)
}

fn ignored_signals() -> Mask {
    (1..=64).filter(|&signal| signals::swap_action(signal, None).handler == libc::SIG_IGN).map(signals::mask_of).sum()
}

fn open_file_limit() -> u64 {
    let mut limit = libc::rlimit { rlim_cur: 0, rlim_max: 0 };
    // SAFETY: `limit` is valid for writing.
    unsafe { libc::getrlimit(libc::RLIMIT_NOFILE, &mut limit) };
    limit.rlim_cur
}
