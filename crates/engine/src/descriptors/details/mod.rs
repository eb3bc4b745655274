//! What a descriptor's path does not say: a socket's endpoints, a device's number, a pidfd's process.

mod inet;
mod netlink;
mod table;
mod unix;

use ptx_tracee::procfs::ProcDir;
use std::{
    ffi::CString,
    fs,
    os::unix::{
        ffi::OsStrExt,
        fs::{FileTypeExt, MetadataExt},
    },
    path::Path,
};

/// The protocol of a socket that the kernel does not list yet. Its first message binds it, and then it is listed.
pub const UNKNOWN_NETLINK_PROTOCOL: i32 = -1;

/// Nothing unless the descriptor is a netlink socket.
pub fn netlink_protocol(proc: ProcDir, fd: i32) -> Option<i32> {
    let link = proc.join(format_args!("fd/{fd}"));
    let listed = || netlink::protocol(proc, fs::metadata(&link).ok()?.ino() as u32);
    (protocol_name(&link)? == "NETLINK").then(|| listed().unwrap_or(UNKNOWN_NETLINK_PROTOCOL))
}

/// `path` is the target of the descriptor's link in /proc. The text is ASCII, in strace's notation.
pub fn detail(proc: ProcDir, fd: i32, path: &[u8]) -> Option<Vec<u8>> {
    let link = proc.join(format_args!("fd/{fd}"));
    let text = if let Some(inode) = path.strip_prefix(b"socket:[") {
        socket(proc, &link, str::from_utf8(inode).ok()?.strip_suffix(']')?.parse().ok()?)
    } else if path == b"anon_inode:[pidfd]" || path.starts_with(b"pidfd:") {
        proc.pidfd_target(fd).map(|pid| format!("pid:{pid}"))
    } else if path.starts_with(b"/") {
        device(&link)
    } else {
        None
    };
    text.map(String::into_bytes)
}

fn socket(proc: ProcDir, link: &Path, inode: u32) -> Option<String> {
    let protocol = protocol_name(link)?;
    let endpoints = match protocol.as_str() {
        "UNIX" | "UNIX-STREAM" => unix::endpoints(proc, inode),
        "NETLINK" => netlink::endpoint(proc, inode),
        other => inet::endpoints(proc, other, inode),
    };
    Some(format!("{protocol}:[{}]", endpoints.unwrap_or_else(|| inode.to_string())))
}

fn protocol_name(link: &Path) -> Option<String> {
    let link = CString::new(link.as_os_str().as_bytes()).ok()?;
    let mut name = [0u8; 64];
    // SAFETY: both are C strings, and the call is told the buffer's size.
    let length = unsafe {
        libc::getxattr(link.as_ptr(), c"system.sockprotoname".as_ptr(), name.as_mut_ptr().cast(), name.len())
    };
    Some(str::from_utf8(&name[..usize::try_from(length).ok()?]).ok()?.trim_end_matches('\0').to_owned())
}

fn device(link: &Path) -> Option<String> {
    let file = fs::metadata(link).ok()?;
    let kind = match file.file_type() {
        kind if kind.is_char_device() => "char",
        kind if kind.is_block_device() => "block",
        _ => return None,
    };
    Some(format!("{kind} {}:{}", libc::major(file.rdev()), libc::minor(file.rdev())))
}
