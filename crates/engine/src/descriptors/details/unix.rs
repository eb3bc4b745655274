//! `11->12,"/run/socket"`: the inode, the peer's if it is connected, and the name if it has one.

use super::table::row_of;
use ptx_tracee::{procfs::ProcDir, sys::check};
use std::{
    fs::File,
    io::{Read, Write},
    os::fd::FromRawFd,
};

// From linux/sock_diag.h and linux/unix_diag.h.
const SOCK_DIAG_BY_FAMILY: u16 = 20;
const SHOW_NAME_AND_PEER: u32 = 0x1 | 0x4;
const UNIX_DIAG_NAME: u16 = 0;
const UNIX_DIAG_PEER: u16 = 2;
const REQUEST_SIZE: u32 = 40;
/// An nlmsghdr and a unix_diag_msg come before the attributes.
const ATTRIBUTES_START: usize = 32;

const INODE_COLUMN: usize = 6;

#[derive(Default)]
struct Socket {
    peer: u32,
    /// An abstract name starts with a NUL.
    name: Vec<u8>,
}

pub fn endpoints(proc: ProcDir, inode: u32) -> Option<String> {
    let Socket { peer, name } = ask_sock_diag(inode).or_else(|| search_table(proc, inode))?;
    let mut text = inode.to_string();
    if peer != 0 {
        text += &format!("->{peer}");
    }
    match name.as_slice() {
        [] => {}
        [0, name @ ..] => text += &format!(",@{}", quoted(name)),
        path => text += &format!(",{}", quoted(path.strip_suffix(&[0]).unwrap_or(path))),
    }
    Some(text)
}

/// Only sock_diag knows the peer, but it sees only our own network namespace.
fn ask_sock_diag(inode: u32) -> Option<Socket> {
    let kind = libc::SOCK_RAW | libc::SOCK_CLOEXEC | libc::SOCK_NONBLOCK;
    // SAFETY: takes no pointers, and nothing else owns the new descriptor.
    let mut kernel =
        unsafe { File::from_raw_fd(check(libc::socket(libc::AF_NETLINK, kind, libc::NETLINK_SOCK_DIAG)).ok()?) };

    let (all_states, any_cookie) = (u32::MAX, u32::MAX);
    let mut request = REQUEST_SIZE.to_ne_bytes().to_vec();
    request.extend([SOCK_DIAG_BY_FAMILY, libc::NLM_F_REQUEST as u16].map(u16::to_ne_bytes).as_flattened());
    request.extend([0; 8]);
    request.extend([libc::AF_UNIX as u8, 0, 0, 0]);
    request
        .extend([all_states, inode, SHOW_NAME_AND_PEER, any_cookie, any_cookie].map(u32::to_ne_bytes).as_flattened());
    kernel.write_all(&request).ok()?;

    // The kernel has answered by the time the write returns.
    let mut reply = [0; 512];
    let length = kernel.read(&mut reply).ok()?;
    if half_word(&reply, 4)? != SOCK_DIAG_BY_FAMILY {
        return None;
    }
    parse_attributes(reply.get(ATTRIBUTES_START..length)?)
}

fn parse_attributes(mut rest: &[u8]) -> Option<Socket> {
    let mut socket = Socket::default();
    while let Some(length) = half_word(rest, 0).map(usize::from) {
        let value = rest.get(4..length)?;
        match half_word(rest, 2)? {
            UNIX_DIAG_NAME => socket.name = value.to_vec(),
            UNIX_DIAG_PEER => socket.peer = u32::from_ne_bytes(value.try_into().ok()?),
            _ => {}
        }
        rest = rest.get(length.next_multiple_of(4)..).unwrap_or_default();
    }
    Some(socket)
}

fn half_word(bytes: &[u8], offset: usize) -> Option<u16> {
    Some(u16::from_ne_bytes(*bytes.get(offset..)?.first_chunk()?))
}

fn search_table(proc: ProcDir, inode: u32) -> Option<Socket> {
    let row = row_of(proc, "unix", INODE_COLUMN, inode)?;
    let mut rest = row.as_slice();
    for _ in 0..=INODE_COLUMN {
        rest = rest.trim_ascii_start().splitn(2, |&byte| byte == b' ').nth(1).unwrap_or_default();
    }
    let name = rest.strip_prefix(b"@").map_or_else(|| rest.to_vec(), |name| [&[0], name].concat());
    Some(Socket { peer: 0, name })
}

/// As a C string, with octal escapes no longer than they need be.
fn quoted(bytes: &[u8]) -> String {
    let mut text = String::from('"');
    for (index, &byte) in bytes.iter().enumerate() {
        match byte {
            b'"' | b'\\' => text.extend(['\\', byte.into()]),
            b'\t'..=b'\r' => text.extend(['\\', b"tnvfr"[usize::from(byte - b'\t')].into()]),
            b' '..=b'~' => text.push(byte.into()),
            _ if matches!(bytes.get(index + 1), Some(b'0'..=b'7')) => text += &format!("\\{byte:03o}"),
            _ => text += &format!("\\{byte:o}"),
        }
    }
    text + "\""
}
