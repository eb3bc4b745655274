//! Patching sites that stop often, and undoing it all when the program wants the same addresses.

use crate::{
    fast::{program::Image, site},
    procfs,
    sys::{Errno, Result, Tid, memory::PAGE_SIZE, ptrace::Stopped},
    trace::{
        Tracer,
        inject::{Injector, Origin, Supervision},
        thread::Thread,
    },
    wire::Abi,
};
use std::{
    rc::Rc,
    time::{Duration, Instant},
};

/// Setting a process up costs as much as some twenty calls that stop, so a short process is better left alone.
const STOPS_BEFORE_FIRST_PATCH: u32 = 64;
const STOPS_BEFORE_PATCH: u32 = 16;
/// A site that cannot be patched.
const NEVER: u32 = u32::MAX;
const TIME_TO_HOLD: Duration = Duration::from_millis(200);

#[derive(Clone, Copy, PartialEq)]
enum Purpose {
    /// The others must not run the program's code. This can wait for a better moment.
    Patching,
    /// They must not run the stub either. This cannot wait.
    Retiring,
}

/// An interrupt makes these return early with part of their work done.
fn is_in_partial_transfer(tid: Tid) -> bool {
    use libc::*;
    let transfers =
        [SYS_write, SYS_writev, SYS_sendto, SYS_sendmsg, SYS_sendmmsg, SYS_sendfile, SYS_recvfrom, SYS_recvmsg];
    procfs::current_syscall(tid).is_some_and(|number| transfers.contains(&number))
}

impl Tracer {
    /// At the entry of a call that the stub could have made.
    pub(super) fn count_stop(&mut self, thread: &mut Thread, stopped: &Stopped, site: u64) -> Result<()> {
        let shared = thread.space.clone();
        let space = &mut shared.borrow_mut().fast;
        if space.is_retired {
            return Ok(());
        }
        if space.rings.is_some() && space.is_patched(site) {
            thread.fast.missed_chances += 1;
            return Ok(());
        }
        let threshold = if space.rings.is_some() { STOPS_BEFORE_PATCH } else { STOPS_BEFORE_FIRST_PATCH };
        let stops = space.stops.entry(site).or_default();
        *stops = stops.saturating_add(1);
        // When it fails for now, the tries grow rarer.
        if *stops < threshold || !stops.is_power_of_two() && !stops.is_multiple_of(4096) {
            return Ok(());
        }

        // A forked child has patches already, and lacks only rings.
        let displaced =
            if space.is_patched(site) { Some(Vec::new()) } else { site::displaced_by_patch(thread.tid, site) };
        let Some(displaced) = displaced else {
            space.stops.insert(site, NEVER);
            return Ok(());
        };
        let outcome = self.with_others_held(thread, Purpose::Patching, |this| {
            let rows = (0..).zip(&this.fast.handled).filter(|(_, is_handled)| **is_handled);
            let rows = rows.filter_map(|(number, _)| this.plan.row(Abi::X8664, number));
            let image = this.fast.image.get_or_insert_with(|| Image::new(rows, &this.capturer));
            let tracer = Supervision { waiter: &mut this.waiter, passed: &mut this.passed };
            Injector::run(stopped, tracer, Abi::X8664, Origin::Entry, |tracee| {
                space.furnish(thread.tid, tracee, image)?;
                Ok(displaced.is_empty() || space.patch(thread.tid, tracee, site, &displaced)?)
            })
        });
        match outcome {
            None => {}
            Some(Ok(true)) => thread.fast.missed_chances = super::STOPS_BEFORE_RING,
            Some(Err(Errno::DIED)) => return Err(Errno::DIED),
            // Out of descriptors or address space, not dumpable, or a policy: the call just goes on stopping.
            Some(Ok(false) | Err(_)) => _ = space.stops.insert(site, NEVER),
        }
        Ok(())
    }

    /// Nothing if the other threads of the address space cannot be held now.
    fn with_others_held<T>(
        &mut self,
        thread: &Thread,
        purpose: Purpose,
        work: impl FnOnce(&mut Self) -> T,
    ) -> Option<T> {
        let is_sibling = |other: &Thread| Rc::ptr_eq(&other.space, &thread.space);
        let siblings: Vec<_> = self.threads.values().filter(|other| is_sibling(other)).map(|other| other.tid).collect();
        let lanes: Vec<_> = siblings.iter().filter_map(|&tid| self.fast.lane_of(tid)).collect();
        lanes.iter().for_each(|&lane| self.fast.lanes[lane].ring.set_enabled(false));

        let outcome = self.hold_threads(&siblings, purpose).then(|| work(self));
        for lane in lanes {
            let lane = &mut self.fast.lanes[lane];
            lane.set_enabled(lane.is_enabled && purpose == Purpose::Patching);
        }
        outcome
    }

    /// Their rings are disabled. Interrupts only those that would not come to a stop by themselves, since an
    /// interrupt can cut a call short.
    fn hold_threads(&mut self, tids: &[Tid], purpose: Purpose) -> bool {
        self.waiter.gather();
        let may_wait = purpose == Purpose::Patching;
        let is_loose = |tid: &Tid| {
            let other = &self.threads[tid];
            let is_caught =
                other.call.is_open || other.hold.is_some() || other.is_listening || other.inherited.is_some();
            let is_in_stub = self.fast.lane_of(*tid).is_some_and(|lane| self.fast.lanes[lane].ring.is_in_call());
            !(is_caught || self.waiter.has_change_of(*tid) || is_in_stub && may_wait)
        };
        let loose: Vec<Tid> = tids.iter().copied().filter(is_loose).collect();
        // A fork in progress could copy half a patch.
        let is_forking =
            tids.iter().any(|tid| self.threads[tid].call.spawning.is_some_and(|call| call.copies_memory()));
        if may_wait && (is_forking || loose.iter().any(|&tid| is_in_partial_transfer(tid))) {
            return false;
        }
        for tid in &loose {
            if let Some(other) = self.threads.get_mut(tid) {
                other.interrupt();
            }
        }
        self.waiter.collect(&loose, Instant::now() + TIME_TO_HOLD) || !may_wait
    }

    /// At the entry of a call that may unmap, move or change memory.
    pub(super) fn guard_mappings(&mut self, thread: &Thread, number: i32, args: &[u64; 6]) -> Result<()> {
        let span = |start: u64, length: u64| {
            start..start.saturating_add(length).saturating_add(PAGE_SIZE - 1) & !(PAGE_SIZE - 1)
        };
        let (range, has_flag) = (span(args[0], args[1]), |flags: i32| args[3] as i32 & flags != 0);
        let shared = thread.space.clone();
        let space = &mut shared.borrow_mut().fast;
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
            self.with_others_held(thread, Purpose::Retiring, |_| space.unpatch_all(thread.tid)).transpose()?;
        } else if is_unmapped {
            space.forget(&range);
        }
        Ok(())
    }
}
