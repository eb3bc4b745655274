//! Gives Node the room that it needs, whatever limits were meant for the command.

use crate::handover::limits::{self, CHANGED_FOR_NODE, Resource};

const MIB: u64 = 1 << 20;

/// The usual size. Node's threads get stacks as large as the limit, so more is no better.
const STACK: u64 = 8 * MIB;
/// What Node opens for its event loops, and ptx for a trace.
const OWN_DESCRIPTORS: u64 = 21;

/// `string_bytes` is the size of Node's arguments and environment.
pub fn raise_soft_limits(string_bytes: u64) {
    for (resource, _) in CHANGED_FOR_NODE {
        // An exec lets the strings take a quarter of the stack.
        let stack = STACK.max(4 * string_bytes + MIB);
        limits::set_soft(resource, if resource == libc::RLIMIT_STACK { stack } else { libc::RLIM_INFINITY });
    }
}

/// Below these hard limits Node aborts, crashes or hangs before any of our code runs.
pub fn check_hard_limits(inherited_descriptors: usize) -> Result<(), String> {
    let check = |resource: Resource, name: &str, flag: char, unit: u64, least: u64| {
        let (hard, least) = (limits::get(resource).rlim_max / unit, least / unit);
        if hard >= least {
            return Ok(());
        }
        Err(format!(
            "the hard limit on {name} (ulimit -H{flag}) is {hard}, and ptx needs {least} to start Node; set only the \
             soft limit (ulimit -S{flag}), or set the limit in the command: ptx trace prlimit ... COMMAND"
        ))
    };
    check(libc::RLIMIT_AS, "address space", 'v', 1024, 780 * MIB)?;
    check(libc::RLIMIT_DATA, "data size", 'd', 1024, 128 * MIB)?;
    check(libc::RLIMIT_STACK, "stack size", 's', 1024, MIB / 8)?;
    check(libc::RLIMIT_NOFILE, "open files", 'n', 1, OWN_DESCRIPTORS + inherited_descriptors.max(3) as u64)?;
    if limits::get(libc::RLIMIT_NPROC).rlim_max < FEW_PROCESSES && !has_room_for_threads() {
        return Err(format!(
            "the hard limit on processes (ulimit -Hu) leaves no room for the {OWN_THREADS} threads of ptx; set only \
             the soft limit (ulimit -Su), or set the limit in the command: ptx trace prlimit ... COMMAND"
        ));
    }
    Ok(())
}

/// Below this limit on processes, a trial is worth its time.
const FEW_PROCESSES: u64 = 1024;
const OWN_THREADS: usize = 10;

/// The limit counts all the threads of the user and does not bind root, so only a trial can tell.
fn has_room_for_threads() -> bool {
    let gate = std::sync::RwLock::new(());
    std::thread::scope(|scope| {
        let _closed = gate.write();
        let start = || std::thread::Builder::new().stack_size(64 << 10).spawn_scoped(scope, || drop(gate.read()));
        (0..OWN_THREADS).all(|_| start().is_ok())
    })
}

/// glibc reserves 64 MiB for each thread that allocates, which would take what little Node has to spare.
pub fn allocator_setting() -> Option<&'static str> {
    (limits::get(libc::RLIMIT_AS).rlim_max < 40128 * MIB).then_some("MALLOC_ARENA_MAX=1")
}
