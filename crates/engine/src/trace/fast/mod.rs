//! Fast mode in the trace loop: which calls may skip their stops, and when a thread is trusted to do so.

mod draining;
mod evacuation;
mod faults;
mod patching;

pub use faults::FaultActions;

use super::{Tracer, thread::Thread};
use crate::{
    arch::{SYSCALL_INSTRUCTION_SIZE, calls},
    fast::{
        clock::{Clock, Moment},
        layout::is_ring_address,
        program::Image,
        ring::Ring,
    },
    sys::{Result, Tid, ptrace::Stopped},
    wire::{self, Abi, Step, SyscallPlan, step::Limit},
};

/// A thread gets a ring after this many calls that it could have made through the stub.
const STOPS_BEFORE_RING: u32 = 8;
const HWCAP2_FSGSBASE: u64 = 2;

/// Why fast mode cannot work on this machine.
pub fn obstacle() -> Option<&'static str> {
    // SAFETY: takes no pointers.
    if unsafe { libc::getauxval(libc::AT_HWCAP2) } & HWCAP2_FSGSBASE == 0 {
        Some("it needs the FSGSBASE instructions, which Linux allows since 5.9")
    } else if !crate::seccomp::is_usable() {
        Some("ptx runs under a seccomp policy, as in a container, and would miss the calls that it denies")
    } else {
        None
    }
}

/// Calls that the engine must see in fast mode, even in a narrowed trace.
pub fn is_watched(abi: Abi, number: i32) -> bool {
    use libc::*;
    // They change our mappings; the signal state that a fault in the stub would; the GS base; or end a thread.
    let watched = [
        SYS_mmap,
        SYS_munmap,
        SYS_mremap,
        SYS_mprotect,
        SYS_pkey_mprotect,
        SYS_madvise,
        SYS_rt_sigaction,
        SYS_rt_sigprocmask,
        SYS_rt_sigreturn,
        SYS_arch_prctl,
        SYS_exit,
    ];
    abi == Abi::X8664 && watched.contains(&number.into())
}

fn must_stop(number: i32) -> bool {
    // sigaltstack looks at the stack pointer, which in the stub is not the program's.
    let special = [libc::SYS_sigaltstack, libc::SYS_exit_group];
    is_watched(Abi::X8664, number) || calls::role(Abi::X8664, number).is_some() || special.contains(&number.into())
}

fn any_step(steps: &[Step], test: fn(&Step) -> bool) -> bool {
    steps.iter().any(|step| test(step) || any_step(&step.each, test))
}

/// A thread's ring, and what is known of it.
struct Lane {
    pid: Tid,
    tid: Tid,
    ring: Ring,
    is_enabled: bool,
    /// The tracee wrote over it, and it is read no more.
    is_broken: bool,
    /// The thread's signal mask, which is known whenever the ring is enabled.
    signal_mask: u64,
    last_active: u64,
    /// When its latest reported call ended.
    last_time: u64,
    /// The time stamp of the call that was shown as blocked.
    shown_blocked: u64,
}

impl Lane {
    fn set_enabled(&mut self, is_enabled: bool) {
        self.is_enabled = is_enabled && !self.is_broken;
        self.ring.set_enabled(self.is_enabled);
    }
}

#[derive(Default)]
pub struct FastThread {
    missed_chances: u32,
    /// It uses GS itself, or dispatches its own calls.
    is_excluded: bool,
    pub fault_actions: FaultActions,
}

impl FastThread {
    pub fn begin_new_program(&mut self) {
        *self = Self { fault_actions: self.fault_actions.after_exec(), ..Self::default() };
    }
}

pub struct FastMode {
    /// Compiled when a site is first patched, which a short trace never comes to.
    image: Option<Image>,
    handled: Vec<bool>,
    lanes: Vec<Lane>,
    clock: Clock,
    pub next_drain: Option<u64>,
    // Used again for each record.
    buffer: Vec<u8>,
    syscall: wire::Syscall,
}

impl FastMode {
    pub fn new(now: Moment) -> Self {
        Self {
            image: None,
            handled: Vec::new(),
            lanes: Vec::new(),
            clock: Clock::new(now),
            next_drain: None,
            buffer: Vec::new(),
            syscall: wire::Syscall::default(),
        }
    }

    pub fn is_on(&self) -> bool {
        !self.handled.is_empty()
    }

    fn handles(&self, number: i32) -> bool {
        self.handled.get(number as usize) == Some(&true)
    }

    fn lane_of(&self, tid: Tid) -> Option<usize> {
        self.lanes.iter().position(|lane| lane.tid == tid)
    }

    /// Until its next call has stopped.
    pub fn suspend(&mut self, tid: Tid) {
        if let Some(lane) = self.lane_of(tid) {
            self.lanes[lane].set_enabled(false);
        }
    }
}

impl Tracer {
    pub(super) fn turn_fast_mode_on(&mut self) {
        let rows = (0..crate::fast::layout::TABLE_ENTRIES as i32).map(|number| self.plan.row(Abi::X8664, number));
        self.fast.handled = rows.map(|row| row.is_some_and(|row| self.can_skip_stops(row))).collect();
    }

    fn can_skip_stops(&self, row: &SyscallPlan) -> bool {
        let (number, settings) = (row.number as i32, &self.capturer.settings);
        // What a descriptor refers to, or a relative path, can be looked up only while the thread waits.
        let has_descriptors = !row.descriptor_args.is_empty()
            || row.descriptor_result.is_some()
            || any_step(&row.steps, |step| {
                !step.descriptor_offsets.is_empty() || step.descriptor_bits || step.control_messages
            });
        let has_paths = any_step(&row.steps, |step| step.limit() == Limit::Path);
        let needs_lookup = settings.descriptor_paths && has_descriptors
            || self.selection.paths.is_some() && (has_descriptors || has_paths);
        let needs_engine = needs_lookup || settings.stacks || self.interception.syscalls.contains(Abi::X8664, number);
        self.selection.syscalls.contains(Abi::X8664, number) && !needs_engine && !must_stop(number)
    }

    /// Just before a call that stopped is let run.
    pub(super) fn fast_entry(&mut self, thread: &mut Thread, stopped: &Stopped, args: &[u64; 6]) -> Result<()> {
        const PR_SET_SYSCALL_USER_DISPATCH: i32 = 59;
        const ARCH_SET_GS: i32 = 0x1001;
        const ARCH_GET_GS: i32 = 0x1004;
        let number = thread.call.syscall.number;
        if thread.call.syscall.abi() != Abi::X8664 {
            return Ok(());
        }
        match (number.into(), args[0] as i32) {
            (libc::SYS_arch_prctl, ARCH_SET_GS | ARCH_GET_GS) | (libc::SYS_prctl, PR_SET_SYSCALL_USER_DISPATCH) => {
                thread.fast.is_excluded = true;
                self.take_ring_away(thread.tid, stopped)
            }
            (libc::SYS_rt_sigaction, signal) => {
                thread.fast.fault_actions.note_request(thread.tid, signal, args[1]);
                Ok(())
            }
            _ if !self.fast.handles(number) => self.guard_mappings(thread, number, args),
            _ if thread.stops_at_every_call || thread.fast.is_excluded => Ok(()),
            _ => self.count_stop(thread, stopped, thread.call.instruction_pointer - SYSCALL_INSTRUCTION_SIZE),
        }
    }

    /// When a call that stopped has returned.
    pub(super) fn fast_exit(&mut self, thread: &mut Thread, stopped: &Stopped, result: i64) -> Result<()> {
        thread.fast.fault_actions.note_result(result);
        let number = i64::from(thread.call.syscall.number);
        self.arm_ring(thread, stopped, matches!(number, libc::SYS_rt_sigprocmask | libc::SYS_rt_sigreturn))
    }

    /// Gives out, enables or takes away a ring, for a thread that is between calls and whose ring has been read.
    fn arm_ring(&mut self, thread: &mut Thread, stopped: &Stopped, has_new_mask: bool) -> Result<()> {
        let lane = self.fast.lane_of(thread.tid);
        let is_unfit = thread.stops_at_every_call || thread.space.borrow().fast.is_retired;
        if is_unfit || lane.is_some_and(|lane| self.fast.lanes[lane].is_broken) {
            thread.fast.is_excluded = true;
            return self.take_ring_away(thread.tid, stopped);
        }
        let lane = match lane {
            None if thread.fast.missed_chances >= STOPS_BEFORE_RING => self.give_ring(thread, stopped)?,
            lane => lane,
        };
        let Some(lane) = lane.map(|lane| &mut self.fast.lanes[lane]) else { return Ok(()) };

        if !lane.is_enabled || has_new_mask {
            lane.signal_mask = stopped.signal_mask()?;
        }
        lane.ring.rewind();
        lane.set_enabled(true);
        let now = self.output.now();
        (lane.last_active, lane.last_time) = (now, now);
        self.drain_by(now + draining::BRISK);
        Ok(())
    }

    fn give_ring(&mut self, thread: &mut Thread, stopped: &Stopped) -> Result<Option<usize>> {
        thread.fast.missed_chances = 0;
        let mut registers = stopped.registers()?;
        thread.fast.is_excluded |= registers.gs_base != 0 || registers.gs != 0;
        let rings = thread.space.borrow().fast.rings.clone().filter(|_| !thread.fast.is_excluded);
        let Some(ring) = rings.and_then(|rings| rings.take_ring()) else { return Ok(None) };
        registers.gs_base = ring.address();
        stopped.set_registers(&registers)?;
        self.fast.lanes.push(Lane {
            pid: thread.pid,
            tid: thread.tid,
            ring,
            is_enabled: false,
            is_broken: false,
            signal_mask: 0,
            last_active: 0,
            last_time: 0,
            shown_blocked: 0,
        });
        Ok(Some(self.fast.lanes.len() - 1))
    }

    /// Only while the thread is outside the stub, and its ring has been read.
    fn take_ring_away(&mut self, tid: Tid, stopped: &Stopped) -> Result<()> {
        let Some(lane) = self.fast.lane_of(tid) else { return Ok(()) };
        clear_ring_address(stopped)?;
        self.fast.lanes.swap_remove(lane);
        Ok(())
    }
}

/// A new thread needs this too, because it starts with its parent's GS base.
pub fn clear_ring_address(stopped: &Stopped) -> Result<()> {
    let mut registers = stopped.registers()?;
    if !is_ring_address(registers.gs_base) {
        return Ok(());
    }
    registers.gs_base = 0;
    stopped.set_registers(&registers)
}
