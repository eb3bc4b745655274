//! What a descriptor's path does not say: a socket's endpoints, a device's number, a pidfd's process.

mod inet;
mod netlink;
mod table;
mod unix;

use crate::sys::Tid;
use std::{
    ffi::CString,
    fs,
    os::unix::fs::{FileTypeExt, MetadataExt},
};

/// `path` is the target of the descriptor's link in /proc. The text is ASCII, in strace's notation.
pub fn detail(tid: Tid, fd: i32, path: &[u8]) -> Option<Vec<u8>> {
    let link = format!("/proc/{tid}/fd/{fd}");
    let text = if let Some(inode) = path.strip_prefix(b"socket:[") {
        socket(tid, &link, str::from_utf8(inode).ok()?.strip_suffix(']')?.parse().ok()?)
    } else if path == b"anon_inode:[pidfd]" || path.starts_with(b"pidfd:") {
        process(tid, fd)
    } else if path.starts_with(b"/") {
        device(&link)
    } else {
        None
    };
    text.map(String::into_bytes)
}

fn socket(tid: Tid, link: &str, inode: u32) -> Option<String> {
    let protocol = protocol_name(link)?;
    let endpoints = match protocol.as_str() {
        "UNIX" | "UNIX-STREAM" => unix::endpoints(tid, inode),
        "NETLINK" => netlink::endpoint(tid, inode),
        other => inet::endpoints(tid, other, inode),
    };
    Some(format!("{protocol}:[{}]", endpoints.unwrap_or_else(|| inode.to_string())))
}

fn protocol_name(link: &str) -> Option<String> {
    let link = CString::new(link).ok()?;
    let mut name = [0u8; 64];
    // SAFETY: both are C strings, and the call is told the buffer's size.
    let length = unsafe {
        libc::getxattr(link.as_ptr(), c"system.sockprotoname".as_ptr(), name.as_mut_ptr().cast(), name.len())
    };
    Some(str::from_utf8(&name[..usize::try_from(length).ok()?]).ok()?.trim_end_matches('\0').to_owned())
}

fn device(link: &str) -> Option<String> {
    let file = fs::metadata(link).ok()?;
    let kind = match file.file_type() {
        kind if kind.is_char_device() => "char",
        kind if kind.is_block_device() => "block",
        _ => return None,
    };
    Some(format!("{kind} {}:{}", libc::major(file.rdev()), libc::minor(file.rdev())))
}

fn process(tid: Tid, fd: i32) -> Option<String> {
    let info = fs::read_to_string(format!("/proc/{tid}/fdinfo/{fd}")).ok()?;
    let pid: u32 = info.lines().find_map(|line| line.strip_prefix("Pid:"))?.trim().parse().ok()?;
    Some(format!("pid:{pid}"))
}
