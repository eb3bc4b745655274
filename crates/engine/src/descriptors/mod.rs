//! Looks up what a stopped thread's descriptors refer to.

mod details;

use crate::{procfs, sys::Tid, wire};

pub fn working_directory(tid: Tid) -> Option<Vec<u8>> {
    procfs::link(tid, "cwd")
}

/// Adds those of `fds` that are open to the call, each once for its entry and once for its exit.
pub fn describe(call: &mut wire::Syscall, tid: Tid, fds: &[i32], with_details: bool) {
    let at_exit = call.result.is_some();
    for &fd in fds {
        if call.descriptors.iter().any(|known| known.fd == fd && known.at_exit == at_exit) {
            continue;
        }
        let path = match fd {
            libc::AT_FDCWD => working_directory(tid),
            0.. => procfs::link(tid, format_args!("fd/{fd}")),
            _ => None,
        };
        let Some(path) = path else { continue };
        let detail = if with_details && fd >= 0 { details::detail(tid, fd, &path).unwrap_or_default() } else { vec![] };
        call.descriptors.push(wire::Descriptor { fd, path, detail, at_exit, close_on_exec: false });
    }
}
