//! Patching sites that stop often, and undoing it all when the program wants the same addresses.

use crate::{
    draining::{Condition, Lanes},
    space::Space,
    unwind_index,
};
use ptx_tracee::{
    Errno, Family, Result, State, Stopped, Thread,
    arch::fast::{self, Displaced, SYSCALL_SIZE},
    log,
    sys::page_size,
};
use std::time::{Duration, Instant};

/// Setting a process up costs as much as some twenty calls that stop, so a short process is better left alone.
const STOPS_BEFORE_FIRST_PATCH: u32 = 64;
const STOPS_BEFORE_PATCH: u32 = 16;
/// A site that cannot be patched.
const NEVER: u32 = u32::MAX;
const TIME_TO_HOLD: Duration = Duration::from_millis(200);
const LONGEST_FUNCTION: u64 = 256 << 10;

#[derive(Clone, Copy, PartialEq)]
enum Purpose {
    /// The others must not run the program's code. This can wait for a better moment.
    Patching,
    /// They must not run the stub either. This cannot wait.
    Retiring,
}

pub enum Site {
    Cold,
    /// The call stopped only because its thread has no ring.
    Patched,
    JustPatched,
}

/// An interrupt makes these return early with part of their work done.
fn is_in_partial_transfer(thread: &Thread) -> bool {
    use libc::*;
    let transfers =
        [SYS_write, SYS_writev, SYS_sendto, SYS_sendmsg, SYS_sendmmsg, SYS_sendfile, SYS_recvfrom, SYS_recvmsg];
    thread.proc().current_syscall().is_some_and(|number| transfers.contains(&number))
}

/// The instructions from the one to replace up to the `syscall` at `site`, which the trampoline runs instead.
fn displaced_by_patch(stopped: &Stopped, site: u64) -> Option<Vec<Displaced>> {
    let maps = stopped.thread().proc().maps().ok()?;
    // Not code that the program writes, or that another process would see changed.
    let text = maps.iter().find(|text| text.contains(site) && text.inode != 0 && !text.writable && !text.shared)?;
    let mut same_file = maps.iter().rev().filter(|other| other.inode == text.inode && other.start <= site);
    let start = unwind_index::function_start(stopped, same_file.find(|first| first.offset == 0)?.start, site)?;
    if site - start > LONGEST_FUNCTION || start < text.start {
        return None;
    }
    let mut code = vec![0; (site + SYSCALL_SIZE - start) as usize];
    (stopped.read(start, &mut code) == code.len()).then(|| fast::lead_up(&code, start))?
}

/// At the entry of a call that the stub could have made.
pub fn count_stop<'a>(
    family: &mut Family,
    stopped: &mut Stopped,
    lanes: &mut Lanes,
    site: u64,
    image: impl FnOnce(&Lanes) -> &'a [u8],
) -> Result<Site> {
    let (thread, shared) = (stopped.thread().clone(), stopped.thread().space().state::<Space>());
    let space = &mut *shared.borrow_mut();
    if space.is_retired {
        return Ok(Site::Cold);
    }
    if space.rings.is_some() && space.is_patched(site) {
        return Ok(Site::Patched);
    }
    let threshold = if space.rings.is_some() { STOPS_BEFORE_PATCH } else { STOPS_BEFORE_FIRST_PATCH };
    let stops = space.stops.entry(site).or_default();
    *stops = stops.saturating_add(1);
    // When it fails for now, the tries grow rarer.
    if *stops < threshold || !stops.is_power_of_two() && !stops.is_multiple_of(4096) {
        return Ok(Site::Cold);
    }

    // A forked child has patches already, and lacks only rings.
    let displaced = if space.is_patched(site) { Some(Vec::new()) } else { displaced_by_patch(stopped, site) };
    let Some(displaced) = displaced else {
        space.stops.insert(site, NEVER);
        return Ok(Site::Cold);
    };
    let image = image(lanes);
    let outcome = with_others_held(family, &thread, lanes, Purpose::Patching, |family| {
        family.inject(stopped, |tracee| {
            space.furnish(tracee, image)?;
            Ok(displaced.is_empty() || space.patch(tracee, site, &displaced)?)
        })
    });
    log!("{thread}: patching {site:#x} gave {outcome:?}");
    match outcome {
        None => {}
        Some(Ok(true)) => return Ok(Site::JustPatched),
        Some(Err(Errno::DIED)) => return Err(Errno::DIED),
        // Out of descriptors or address space, not dumpable, or a policy: the call just goes on stopping.
        Some(Ok(false) | Err(_)) => _ = space.stops.insert(site, NEVER),
    }
    Ok(Site::Cold)
}

/// Nothing if the other threads of the address space cannot be held now.
fn with_others_held<T>(
    family: &mut Family,
    thread: &Thread,
    lanes: &mut Lanes,
    purpose: Purpose,
    work: impl FnOnce(&mut Family) -> T,
) -> Option<T> {
    let is_sibling = |other: &&Thread| *other != thread && other.shares_memory_with(thread);
    let siblings: Vec<Thread> = family.threads().filter(is_sibling).cloned().collect();
    for sibling in &siblings {
        lanes.of(sibling).into_iter().for_each(|lane| lane.ring.set_enabled(false));
    }
    let outcome = hold_threads(family, &siblings, lanes, purpose).then(|| work(family));
    for sibling in &siblings {
        if let Some(lane) = lanes.of(sibling) {
            lane.set(if purpose == Purpose::Patching { lane.condition } else { Condition::Disabled });
        }
    }
    outcome
}

/// Their rings are disabled. Interrupts only those that would not come to a stop by themselves, since an
/// interrupt can cut a call short.
fn hold_threads(family: &mut Family, threads: &[Thread], lanes: &mut Lanes, purpose: Purpose) -> bool {
    family.gather();
    let may_wait = purpose == Purpose::Patching;
    let is_loose = |other: &&Thread| {
        let is_in_stub = lanes.of(other).is_some_and(|lane| lane.ring.is_in_call());
        let is_caught = other.state() != State::Running || other.is_listening() || other.will_stop_at_exit();
        !(is_caught || is_in_stub && may_wait)
    };
    let loose: Vec<Thread> = threads.iter().filter(is_loose).cloned().collect();
    // A fork in progress could copy half a patch.
    if may_wait && (threads.iter().any(Thread::is_forking) || loose.iter().any(is_in_partial_transfer)) {
        return false;
    }
    family.hold(&loose, Some(Instant::now() + TIME_TO_HOLD)) || !may_wait
}

/// At the entry of a call that may unmap, move or change memory.
pub fn guard_mappings(
    family: &mut Family,
    stopped: &Stopped,
    lanes: &mut Lanes,
    number: i32,
    args: &[u64; 6],
) -> Result<()> {
    let span = |start: u64, length: u64| {
        start..start.saturating_add(length).saturating_add(page_size() - 1) & !(page_size() - 1)
    };
    let (range, has_flag) = (span(args[0], args[1]), |flags: i32| args[3] as i32 & flags != 0);
    let shared = stopped.thread().space().state::<Space>();
    let space = &mut *shared.borrow_mut();
    let (is_in_the_way, is_unmapped) = match number.into() {
        libc::SYS_mmap => (has_flag(libc::MAP_FIXED) && space.occupies(&range), has_flag(libc::MAP_FIXED)),
        libc::SYS_munmap => (space.occupies(&range), true),
        libc::SYS_mprotect | libc::SYS_pkey_mprotect | libc::SYS_madvise => (space.occupies(&range), false),
        // A patch that moved would jump to nowhere.
        libc::SYS_mremap => {
            let lands_on_us = has_flag(libc::MREMAP_FIXED) && space.occupies(&span(args[4], args[2]));
            (lands_on_us || space.occupies(&range) || space.has_patch_in(&range), false)
        }
        _ => return Ok(()),
    };
    if is_in_the_way && !space.is_retired {
        space.is_retired = true;
        with_others_held(family, stopped.thread(), lanes, Purpose::Retiring, |_| space.unpatch_all(stopped))
            .transpose()?;
    } else if is_unmapped {
        space.forget(&range);
    }
    Ok(())
}
