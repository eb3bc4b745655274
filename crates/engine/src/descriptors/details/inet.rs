//! `127.0.0.1:5000->127.0.0.1:80`, or the local end alone.

use super::table::{field, row_of};
use ptx_tracee::procfs::ProcDir;
use rustc_hash::FxHashMap;
use std::{
    cell::RefCell,
    net::{IpAddr, SocketAddr},
};

const LOCAL: usize = 1;
const REMOTE: usize = 2;
const STATE: usize = 3;
const INODE: usize = 9;
const ESTABLISHED: &str = "01";
const MOST_REMEMBERED: usize = 16_384;

thread_local! {
    /// A TCP connection keeps its ends, and a search of that table takes as long as a hundred stops.
    static CONNECTIONS: RefCell<FxHashMap<u32, String>> = RefCell::default();
}

pub fn endpoints(proc: ProcDir, protocol: &str, inode: u32) -> Option<String> {
    if let Some(known) = CONNECTIONS.with_borrow(|connections| connections.get(&inode).cloned()) {
        return Some(known);
    }
    let row = row_of(proc, table_of(protocol)?, INODE, inode)?;
    let (local, remote) = (address(field(&row, LOCAL)?)?, address(field(&row, REMOTE)?)?);
    if remote.port() == 0 && remote.ip().is_unspecified() {
        // A raw socket is listed before it is bound, with its protocol for a port.
        return (!protocol.starts_with("RAW") || !local.ip().is_unspecified()).then(|| local.to_string());
    }
    let text = format!("{local}->{remote}");
    if protocol.starts_with("TCP") && field(&row, STATE) == Some(ESTABLISHED) {
        remember(inode, text.clone());
    }
    Some(text)
}

fn table_of(protocol: &str) -> Option<&'static str> {
    Some(match protocol {
        "TCP" => "tcp",
        "TCPv6" => "tcp6",
        "UDP" => "udp",
        "UDPv6" => "udp6",
        "UDP-Lite" => "udplite",
        "UDPLITEv6" => "udplite6",
        "PING" => "icmp",
        "PINGv6" => "icmp6",
        "RAW" => "raw",
        "RAWv6" => "raw6",
        _ => return None,
    })
}

/// The table prints an address as 32-bit words in the machine's byte order.
fn address(text: &str) -> Option<SocketAddr> {
    let (words, port) = text.split_once(':')?;
    let mut bytes = Vec::new();
    for start in (0..words.len()).step_by(8) {
        bytes.extend(u32::from_str_radix(words.get(start..start + 8)?, 16).ok()?.to_ne_bytes());
    }
    let ip = match <[u8; 4]>::try_from(bytes) {
        Ok(v4) => IpAddr::from(v4),
        Err(bytes) => IpAddr::from(<[u8; 16]>::try_from(bytes).ok()?),
    };
    Some(SocketAddr::new(ip, u16::from_str_radix(port, 16).ok()?))
}

fn remember(inode: u32, endpoints: String) {
    CONNECTIONS.with_borrow_mut(|connections| {
        if connections.len() >= MOST_REMEMBERED {
            connections.clear();
        }
        connections.insert(inode, endpoints);
    });
}
