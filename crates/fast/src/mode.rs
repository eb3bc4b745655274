//! Which calls may skip their stops, and when a thread is trusted to do so.

use crate::{
    clock::Moment,
    draining::{Condition, Lanes},
    evacuation::{self, Found},
    faults::FaultActions,
    image,
    patching::{self, Site},
    sink::Sink,
    space::Space,
};
use ptx_tracee::{
    Birth, Family, Origin, Result, Siginfo, Stopped, SyscallEntry, Thread,
    arch::{self, Abi, Role, Trap, fast, stub_layout::*},
};
use rustc_hash::FxHashMap;
use std::cell::OnceCell;

/// A thread gets a ring after this many calls that it could have made through the stub.
const STOPS_BEFORE_RING: u32 = 8;
const PR_SET_SYSCALL_USER_DISPATCH: i32 = 59;

/// Calls that the engine must see in fast mode, even in a narrowed trace.
pub fn is_watched(abi: Abi, number: i32) -> bool {
    use libc::*;
    // They change our mappings or the signal state that a fault in the stub would, or end a thread.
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
        SYS_exit,
    ];
    abi == Abi::NATIVE && (watched.contains(&number.into()) || fast::takes_ring_register(number, None))
}

pub fn must_stop(number: i32) -> bool {
    // sigaltstack looks at the stack pointer, which in the stub is not the program's.
    let special = [libc::SYS_sigaltstack, libc::SYS_exit_group];
    let has_role = arch::role(Abi::NATIVE, number).is_some_and(|role| role != Role::MaskedWait);
    is_watched(Abi::NATIVE, number) || has_role || special.contains(&number.into())
}

#[derive(Default)]
struct FastThread {
    missed_chances: u32,
    /// It uses the ring's register itself, dispatches its own calls, or has a filter of its own.
    is_excluded: bool,
    /// It starts with its parent's ring register.
    is_new: bool,
    /// The call that it has stopped at the entry of.
    number: i32,
    fault_actions: FaultActions,
}

pub struct FastMode {
    /// Compiled when a site is first patched, which a short trace never comes to.
    image: OnceCell<Vec<u8>>,
    lanes: Lanes,
    threads: FxHashMap<Thread, FastThread>,
    ignored_at_launch: u64,
}

impl FastMode {
    /// `handles` says whether the stub is to make a call. `ignored_at_launch` is a set of signals.
    pub fn new(handles: impl Fn(i32) -> bool, ignored_at_launch: u64, sink: &impl Sink) -> Self {
        let handled = (0..TABLE_ENTRIES as i32).map(|number| !must_stop(number) && handles(number)).collect();
        let lanes = Lanes::new(handled, Moment::now(|| sink.now()));
        Self { image: OnceCell::new(), lanes, threads: FxHashMap::default(), ignored_at_launch }
    }

    pub fn next_drain(&self) -> Option<u64> {
        self.lanes.next_drain
    }

    /// Before any event of `thread` is served.
    pub fn drain(&mut self, thread: &Thread, sink: &mut impl Sink) {
        self.lanes.drain(Some(thread), sink);
    }

    /// At the time of [`Self::next_drain`].
    pub fn tend(&mut self, sink: &mut impl Sink) {
        self.lanes.tend(sink);
    }

    pub fn on_birth(&mut self, Birth { thread, origin }: &Birth) {
        let state = match origin {
            Origin::Launch => {
                FastThread { fault_actions: FaultActions::at_launch(self.ignored_at_launch), ..FastThread::default() }
            }
            Origin::Spawn { parent, clone_flags } => {
                let fault_actions = self.threads.get(parent).map(|parent| parent.fault_actions.for_child(*clone_flags));
                FastThread { is_new: true, fault_actions: fault_actions.unwrap_or_default(), ..FastThread::default() }
            }
            Origin::Attach | Origin::Orphan { .. } => {
                FastThread { is_new: true, is_excluded: true, ..FastThread::default() }
            }
        };
        self.threads.insert(thread.clone(), state);
    }

    /// Before anything else is done at a stop.
    pub fn on_stop(&mut self, stopped: &Stopped) -> Result<()> {
        let is_new = self.threads.get_mut(stopped.thread()).is_some_and(|state| std::mem::take(&mut state.is_new));
        if is_new { clear_ring_address(stopped) } else { Ok(()) }
    }

    pub fn on_exec(&mut self, thread: &Thread, sink: &mut impl Sink) {
        self.lanes.close(thread, sink);
        if let Some(state) = self.threads.get_mut(thread) {
            *state = FastThread { fault_actions: state.fault_actions.after_exec(), ..FastThread::default() };
        }
    }

    pub fn on_end(&mut self, thread: &Thread, sink: &mut impl Sink) {
        self.lanes.close(thread, sink);
        self.threads.remove(thread);
    }

    /// Until its next call has stopped.
    pub fn suspend(&mut self, thread: &Thread) {
        self.lanes.of(thread).into_iter().for_each(|lane| lane.set(Condition::Disabled));
    }

    /// Just before a call that stopped is let run. `is_fit` is false for a thread that must stop at every call.
    pub fn on_entry(
        &mut self,
        family: &mut Family,
        stopped: &mut Stopped,
        is_fit: bool,
        sink: &impl Sink,
    ) -> Result<()> {
        let Some(&SyscallEntry { abi, number, args, instruction_pointer, .. }) = stopped.entry() else { return Ok(()) };
        let Some(state) = self.threads.get_mut(stopped.thread()) else { return Ok(()) };
        state.number = number;
        if abi != Abi::NATIVE {
            return Ok(());
        }
        let dispatches = i64::from(number) == libc::SYS_prctl && args[0] as i32 == PR_SET_SYSCALL_USER_DISPATCH;
        if dispatches || fast::takes_ring_register(number, Some(args[0])) {
            state.is_excluded = true;
            return self.take_ring_away(stopped);
        }
        if i64::from(number) == libc::SYS_rt_sigaction {
            state.fault_actions.note_request(stopped, args[0] as i32, args[1]);
        } else if !self.lanes.handles(number) {
            patching::guard_mappings(family, stopped, &mut self.lanes, number, &args)?;
        } else if is_fit && !state.is_excluded {
            let image = |lanes: &Lanes| {
                let numbers = (0..TABLE_ENTRIES as i32).filter(|&number| lanes.handles(number));
                &self.image.get_or_init(|| image::build(numbers.map(|number| (number, sink.program(number)))))[..]
            };
            let site = instruction_pointer - fast::SYSCALL_SIZE;
            match patching::count_stop(family, stopped, &mut self.lanes, site, image)? {
                Site::Cold => {}
                Site::Patched => state.missed_chances += 1,
                Site::JustPatched => state.missed_chances = STOPS_BEFORE_RING,
            }
        }
        Ok(())
    }

    /// When a call that stopped has returned.
    pub fn on_exit(&mut self, stopped: &Stopped, result: i64, is_fit: bool, now: u64) -> Result<()> {
        let Some(state) = self.threads.get_mut(stopped.thread()) else { return Ok(()) };
        state.fault_actions.note_result(result);
        let has_new_mask = matches!(state.number.into(), libc::SYS_rt_sigprocmask | libc::SYS_rt_sigreturn);
        self.arm_ring(stopped, has_new_mask, is_fit, now)
    }

    pub fn is_doorbell(&self, entry: &SyscallEntry) -> bool {
        entry.instruction_pointer == fast::doorbell()
    }

    /// The stub has made its call, and asks us to finish the record.
    pub fn answer_doorbell(&mut self, stopped: &Stopped, is_fit: bool, sink: &mut impl Sink) -> Result<()> {
        self.evacuate(stopped, sink)?;
        self.arm_ring(stopped, false, is_fit, sink.now())
    }

    pub fn evacuate(&mut self, stopped: &Stopped, sink: &mut impl Sink) -> Result<()> {
        evacuation::evacuate(stopped, &mut self.lanes, sink).map(drop)
    }

    /// Returns whether the signal is the program's. If not, it arose from our code, and must not be delivered.
    pub fn on_signal(
        &mut self,
        family: &mut Family,
        stopped: &mut Stopped,
        info: &Siginfo,
        sink: &mut impl Sink,
    ) -> Result<bool> {
        let (thread, signal) = (stopped.thread().clone(), info.signal());
        let found = evacuation::evacuate(stopped, &mut self.lanes, sink)?;
        let Some(state) = self.threads.get(&thread) else { return Ok(true) };
        match (found, signal) {
            // A bad pointer in an argument. The thread now goes on to let the kernel judge it.
            (Found::InStub, libc::SIGSEGV | libc::SIGBUS) if info.is_from_kernel() => {
                if let Some(lane) = self.lanes.of(&thread) {
                    state.fault_actions.undo_fault(family, stopped, lane, signal)?;
                }
                Ok(false)
            }
            // A program that single-steps itself would never get past the jump.
            (Found::AtTrampolineStart(address), libc::SIGTRAP) if arch::trap_of(info.code()) == Some(Trap::Step) => {
                stopped.change_registers(|registers| registers.set_instruction_pointer(address))?;
                Ok(false)
            }
            _ => {
                // A handler changes the signal mask.
                state.fault_actions.note_delivery(signal);
                self.suspend(&thread);
                Ok(true)
            }
        }
    }

    /// Gives out, enables or takes away a ring, for a thread that is between calls and whose ring has been read.
    fn arm_ring(&mut self, stopped: &Stopped, has_new_mask: bool, is_fit: bool, now: u64) -> Result<()> {
        let (thread, space) = (stopped.thread(), stopped.thread().space().state::<Space>());
        let Some(state) = self.threads.get_mut(thread) else { return Ok(()) };
        let condition = self.lanes.of(thread).map(|lane| lane.condition);
        if !is_fit || space.borrow().is_retired || condition == Some(Condition::Broken) {
            state.is_excluded = true;
            return self.take_ring_away(stopped);
        }
        if condition.is_none() && state.missed_chances >= STOPS_BEFORE_RING {
            state.missed_chances = 0;
            let mut registers = stopped.registers()?;
            state.is_excluded |= fast::ring_address(&registers) != 0;
            let rings = space.borrow().rings.clone().filter(|_| !state.is_excluded);
            let Some(ring) = rings.and_then(|rings| rings.take_ring()) else { return Ok(()) };
            fast::set_ring_address(&mut registers, ring.address());
            stopped.set_registers(&registers)?;
            self.lanes.add(thread, ring);
        }
        if let Some(lane) = self.lanes.of(thread).filter(|lane| lane.condition != Condition::Enabled || has_new_mask) {
            lane.signal_mask = stopped.signal_mask()?;
        }
        self.lanes.enable(thread, now);
        Ok(())
    }

    /// Only while the thread is outside the stub, and its ring has been read.
    fn take_ring_away(&mut self, stopped: &Stopped) -> Result<()> {
        if self.lanes.remove(stopped.thread()) { clear_ring_address(stopped) } else { Ok(()) }
    }
}

fn clear_ring_address(stopped: &Stopped) -> Result<()> {
    let mut registers = stopped.registers()?;
    if !is_ring_address(fast::ring_address(&registers)) {
        return Ok(());
    }
    fast::set_ring_address(&mut registers, 0);
    stopped.set_registers(&registers)
}
