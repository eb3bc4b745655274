//! Absolute paths as bytes, without `.`, `..` or a slash at the end. The root is therefore empty.

use std::{ffi::OsStr, os::unix::ffi::OsStrExt, path::Path};

pub fn as_path(bytes: &[u8]) -> &Path {
    Path::new(OsStr::from_bytes(if bytes.is_empty() { b"/" } else { bytes }))
}

/// From a path that the kernel wrote. Nothing for such names as `pipe:[7]`.
pub fn from_kernel(mut path: Vec<u8>) -> Option<Vec<u8>> {
    match path[..] {
        [b'/'] => path.clear(),
        [b'/', ..] => {}
        _ => return None,
    }
    Some(path)
}

/// As everybody else writes it.
pub fn written_out(path: Vec<u8>) -> Vec<u8> {
    if path.is_empty() { b"/".to_vec() } else { path }
}

/// What follows `directory` in `path`: nothing, or a slash and more.
pub fn below<'a>(path: &'a [u8], directory: &[u8]) -> Option<&'a [u8]> {
    path.strip_prefix(directory).filter(|rest| matches!(rest.first(), None | Some(b'/')))
}

pub fn push(path: &mut Vec<u8>, name: &[u8]) {
    path.push(b'/');
    path.extend_from_slice(name);
}

pub fn pop(path: &mut Vec<u8>) {
    path.truncate(path.iter().rposition(|&byte| byte == b'/').unwrap_or(0));
}

pub fn names(path: &[u8]) -> impl Iterator<Item = &[u8]> {
    path.split(|&byte| byte == b'/')
}

/// By the text alone.
pub fn join(directory: &[u8], given: &[u8]) -> Vec<u8> {
    let mut path = if given.starts_with(b"/") { Vec::new() } else { directory.to_vec() };
    for name in names(given) {
        match name {
            b"" | b"." => {}
            b".." => pop(&mut path),
            _ => push(&mut path, name),
        }
    }
    path
}
