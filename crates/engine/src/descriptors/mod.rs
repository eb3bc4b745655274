//! Looks up what a stopped thread's descriptors refer to.

mod details;

pub use details::{UNKNOWN_NETLINK_PROTOCOL, netlink_protocol};

use crate::wire;
use ptx_tracee::procfs::ProcDir;
use rustc_hash::FxHashSet;

/// Adds those of `fds` that are open to the call, each once for its entry and once for its exit.
pub fn describe(call: &mut wire::Syscall, proc: ProcDir, fds: &[i32], with_details: bool) {
    let at_exit = call.result.is_some();
    let known = call.descriptors.iter().filter(|known| known.at_exit == at_exit);
    let mut seen: FxHashSet<i32> = known.map(|known| known.fd).collect();
    for &fd in fds {
        if !seen.insert(fd) {
            continue;
        }
        let path = match fd {
            libc::AT_FDCWD => proc.link("cwd"),
            0.. => proc.link(format_args!("fd/{fd}")),
            _ => None,
        };
        let Some(path) = path else { continue };
        let detail =
            if with_details && fd >= 0 { details::detail(proc, fd, &path).unwrap_or_default() } else { vec![] };
        call.descriptors.push(wire::Descriptor { fd, path, detail, at_exit, close_on_exec: false });
    }
}
