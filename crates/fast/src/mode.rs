//! Fast mode's part in each stop: which calls may skip the next, and when a thread is trusted to do so.

use crate::{
    actions::Actions,
    clock::Moment,
    draining::{Condition, Lanes},
    evacuation::{self, Found},
    furnishing::Furnisher,
    gate::{self, Gate},
    holding,
    mappings::{self, Effect},
    patching, pointing,
    precautions::{self, Catcher},
    removal,
    sink::Sink,
    space::Space,
    tally::{Reason, Tally},
    thread::FastThread,
};
use ptx_tracee::{
    Birth, Family, Origin, Result, Siginfo, SpawnKind, Stop, Stopped, SyscallEntry, Thread,
    arch::{self, Abi, Role, Trap, fast, stub_layout::*},
    log,
    procfs::Status,
    sys::{is_error, signals::bit},
};
use rustc_hash::FxHashMap;

pub struct FastMode {
    catcher: Catcher,
    furnisher: Furnisher,
    lanes: Lanes,
    threads: FxHashMap<Thread, FastThread>,
    ignored_at_launch: u64,
    pub tally: Tally,
}

impl FastMode {
    /// `handles` says whether the stub may make a call. `ignored_at_launch` is a set of signals. For dispatch, the
    /// thread must be one from [`crate::on_suitable_thread`].
    pub fn new(
        catcher: Catcher,
        handles: impl Fn(i32) -> bool,
        ignored_at_launch: u64,
        sink: &impl Sink,
    ) -> Result<Self> {
        let handled =
            (0..TABLE_ENTRIES as i32).map(|number| !precautions::must_stop(number) && handles(number)).collect();
        let lanes = Lanes::new(handled, Moment::now(|| sink.now()));
        let (furnisher, (threads, tally)) = (Furnisher::new(catcher)?, Default::default());
        Ok(Self { catcher, furnisher, lanes, threads, ignored_at_launch, tally })
    }

    pub fn next_drain(&self) -> Option<u64> {
        self.lanes.next_drain
    }

    /// Before any event of `thread` is served.
    pub fn drain(&mut self, thread: &Thread, sink: &mut impl Sink) {
        self.lanes.drain(Some(thread), sink);
    }

    pub fn note_slow_reader(&mut self, now: u64) {
        self.lanes.note_slow_reader(now);
    }

    /// At the time of [`Self::next_drain`].
    pub fn tend(&mut self, sink: &mut impl Sink) {
        self.lanes.tend(sink);
    }

    /// `has_filter` is true for one that has a seccomp filter which ptx does not have too.
    pub fn on_birth(&mut self, Birth { thread, origin }: &Birth, has_filter: bool) {
        let sibling = || self.threads.iter().find(|(other, _)| other.pid() == thread.pid()).map(|(_, state)| state);
        let state = match origin {
            Origin::Launch => {
                FastThread { actions: Actions::at_launch(self.ignored_at_launch), ..FastThread::default() }
            }
            Origin::Attach => {
                let actions = sibling().map(|sibling| sibling.actions.clone()).unwrap_or_default();
                FastThread { actions, suspends_filters: has_filter, ..FastThread::default() }
            }
            Origin::Spawn { parent, clone_flags } => {
                let state = self.threads.get(parent).map(|parent| parent.child(*clone_flags)).unwrap_or_default();
                self.hand_ring_down(parent, thread, &state.actions);
                state
            }
            // Its memory and its filters are only a guess. So it stops at every call, in the programs that it executes too.
            Origin::Orphan { .. } => FastThread { exclusion: Some(Reason::Filtered), ..FastThread::default() },
        };
        if matches!(origin, Origin::Spawn { parent, .. } if pointing::may_confuse(parent, thread)) {
            thread.space().state::<Space>().borrow_mut().is_retired = true;
        }
        self.threads.insert(thread.clone(), state);
    }

    fn hand_ring_down(&mut self, parent: &Thread, child: &Thread, actions: &Actions) {
        let Some(mut ring) = self.threads.get_mut(parent).and_then(|state| state.ring_for_child.take()) else { return };
        if !child.shares_memory_with(parent) {
            let [lender, borrower] = [parent, child].map(|thread| thread.space().state::<Space>());
            lender.borrow_mut().slots.lend(&mut ring, &mut borrower.borrow_mut().slots);
        }
        self.lanes.add(child, ring, actions);
    }

    /// For a call that has made no child after all.
    fn take_ring_back(&mut self, thread: &Thread) {
        if let Some(ring) = self.threads.get_mut(thread).and_then(|state| state.ring_for_child.take()) {
            thread.space().state::<Space>().borrow_mut().slots.release(ring);
        }
    }

    /// Before anything else is done at a stop.
    pub fn on_stop(&mut self, stopped: &Stopped, sink: &impl Sink) -> Result<()> {
        let Some(state) = self.threads.get_mut(stopped.thread()).filter(|state| !state.has_had_stop) else {
            return Ok(());
        };
        state.on_first_stop(stopped, self.catcher)?;
        let own_ring = self.lanes.of(stopped.thread()).map(|lane| lane.ring.address());
        let was_ours = evacuation::disown_ring(stopped, own_ring.unwrap_or(0), || patching::has_leftovers(stopped))?;
        if own_ring.is_some() && !was_ours {
            state.exclusion = Some(Reason::Unfit);
        }
        self.arm(stopped, sink.now())
    }

    pub fn on_exec(&mut self, thread: &Thread, sink: &mut impl Sink) {
        self.lanes.close(thread, sink);
        self.threads.get_mut(thread).into_iter().for_each(FastThread::on_exec);
    }

    pub fn on_end(&mut self, thread: &Thread, sink: &mut impl Sink) {
        self.take_ring_back(thread);
        self.lanes.close(thread, sink);
        self.threads.remove(thread);
    }

    /// The thread is about to have a seccomp filter of its own, which might kill for our calls.
    pub fn exclude_filtered(&mut self, thread: &Thread) {
        if let Some(state) = self.threads.get_mut(thread).filter(|state| !state.suspends_filters) {
            state.exclusion = Some(Reason::Filtered);
            self.lanes.of(thread).into_iter().for_each(|lane| lane.set(Condition::Disabled));
        }
    }

    /// At the first stop for a call. Returns true if the call needs nothing more at this stop: the stub has made it, or
    /// the thread is before it again.
    pub fn divert(
        &mut self,
        family: &mut Family,
        stopped: &mut Stopped,
        entry: &SyscallEntry,
        sink: &mut impl Sink,
    ) -> Result<bool> {
        // Seen only by a thread that stops at every call.
        if Some(entry.instruction_pointer) == pointing::question() {
            return Ok(true);
        }
        if entry.instruction_pointer == fast::doorbell() {
            self.evacuate(family, stopped, sink)?;
            self.tally.count(Reason::Arguments);
            return self.arm(stopped, sink.now()).map(|()| true);
        }
        let (thread, is_trapped) = (stopped.thread().clone(), matches!(stopped.stop(), Stop::Trapped(_)));
        let gave_up = self
            .lanes
            .of(&thread)
            .is_some_and(|lane| lane.condition == Condition::Enabled && lane.ring.control(GAVE_UP) != 0);
        // Each thread leaves a killed tracer's stub at its first stop.
        let is_early = !thread.space().state::<Space>().borrow().has_stub
            && self.threads.iter().any(|(other, state)| !state.has_had_stop && other.shares_memory_with(&thread));
        let Some(state) = self.threads.get_mut(&thread) else { return Ok(false) };
        if !is_trapped && !is_early {
            self.furnisher.prepare(family, stopped, entry, state, &mut self.lanes, sink)?;
        }
        let is_before_call = matches!(stopped.stop(), Stop::Interrupt);
        let mut gate = Gate { stopped, state, lanes: &mut self.lanes, catcher: self.catcher };
        let reason = gate.reason_for_stop(entry, gave_up);
        // A trapped call that might be worth patching goes on to its entry, where that can be done.
        let can_leave = is_before_call
            || is_trapped && reason == Reason::Unpatchable
            || matches!(stopped.stop(), Stop::Seccomp(..));
        let is_wanted = matches!(reason, Reason::WarmingUp | Reason::Unpatchable) && !thread.is_restarting_call();
        if can_leave
            && is_wanted
            && let Some(enter) = gate.open_for_this_call(sink.now())?
        {
            if stopped.entry().is_some() {
                stopped.back_out()?;
            }
            stopped.change_registers(enter)?;
            self.tally.count(reason);
            self.tally.diverted += 1;
            return Ok(true);
        }
        if !is_trapped && !is_before_call {
            self.tally.count(reason);
        }
        gate::close(stopped.thread(), &mut self.lanes);
        Ok(is_before_call)
    }

    /// Just before a call that stopped is let run.
    pub fn on_entry(&mut self, family: &mut Family, stopped: &mut Stopped, entry: &SyscallEntry) -> Result<()> {
        let (thread, shared) = (stopped.thread().clone(), stopped.thread().space().state::<Space>());
        let (space, Some(state)) = (&mut *shared.borrow_mut(), self.threads.get_mut(&thread)) else { return Ok(()) };
        state.call = Some(*entry).filter(|entry| entry.abi == Abi::NATIVE);
        if state.call.is_none() {
            return Ok(());
        }
        if precautions::makes_unfit(entry.number, &entry.args) {
            state.exclusion.get_or_insert(Reason::Unfit);
            return removal::take_ring_away(stopped, space, &mut self.lanes);
        }
        let has_ring = self.lanes.of(&thread).is_some();
        if has_ring && entry.role().is_some_and(Role::spawns) && state.ring_for_child.is_none() {
            state.ring_for_child = space.slots.may_lend().then(|| space.slots.take_spare(SMALL_RING)).flatten();
        }
        let is_ruled_out = pointing::is_ruled_out_by(entry);
        match if is_ruled_out { Effect::Collides } else { mappings::effect_of(space, entry.number, &entry.args) } {
            Effect::Collides if !space.code.is_undone => {
                log!("{thread}: cannot have the stub after this call, so the patches come out");
                removal::retire(family, stopped, state, space, &mut self.lanes)
            }
            Effect::Unmaps(range) => {
                space.forget(&range);
                space.write_guards(stopped)
            }
            Effect::Collides | Effect::None => Ok(()),
        }
    }

    /// After [`Self::on_entry`]. A trap would undo the ignoring of SIGSYS, so this returns the threads that may take no more.
    pub fn spare_ignored_sigsys(&mut self, stopped: &Stopped) -> Vec<Thread> {
        let will_ignore = |state: &FastThread| {
            let call = state.call.filter(SyscallEntry::is_about_sigsys);
            call.is_some_and(|call| state.actions.begin_sigsys_call(stopped, &call))
        };
        if !self.catcher.raises_sigsys() || !self.threads.get(stopped.thread()).is_some_and(will_ignore) {
            return Vec::new();
        }
        let barred = self.threads.iter().filter(|(_, state)| !state.allows_traps(self.catcher));
        let trapped: Vec<Thread> = barred.map(|(thread, _)| thread.clone()).filter(Thread::are_calls_trapped).collect();
        trapped.iter().for_each(|thread| gate::close(thread, &mut self.lanes));
        trapped
    }

    /// When a call that stopped has returned.
    pub fn on_exit(&mut self, family: &Family, stopped: &Stopped, result: i64, now: u64) -> Result<()> {
        self.take_ring_back(stopped.thread());
        if let Some(state) = self.threads.get_mut(stopped.thread())
            && let Some(call) = state.call.take()
        {
            if call.is_about_sigsys() {
                state.actions.end_sigsys_call(stopped.thread());
            }
            self.note_result(family, stopped, call.number, &call.args, result)?;
        }
        self.arm(stopped, now)
    }

    /// For a call that has returned, whether it stopped or the stub made it.
    fn note_result(
        &mut self,
        family: &Family,
        stopped: &Stopped,
        number: i32,
        args: &[u64; 6],
        result: i64,
    ) -> Result<()> {
        let (thread, shared) = (stopped.thread(), stopped.thread().space().state::<Space>());
        let space = &mut *shared.borrow_mut();
        let has_flag = |index: usize, flag: i32| args[index] as i32 & flag != 0;
        match i64::from(number) {
            libc::SYS_close => space.note_descriptor(args[0] & 0xffff_ffff, false),
            _ if is_error(result) => return Ok(()),
            libc::SYS_socket => space.note_descriptor(result as u64, args[0] as i32 == libc::AF_NETLINK),
            libc::SYS_rt_sigaction if args[1] != 0 => {
                self.threads
                    .get(thread)
                    .inspect(|state| state.actions.note_change(args[0] as i32, || stopped.read_array(args[1])));
            }
            libc::SYS_mmap if has_flag(3, libc::MAP_ANONYMOUS) => {}
            libc::SYS_mmap if has_flag(3, libc::MAP_SHARED) => {
                // ptrace cannot read secret memory, and so neither may the stub.
                if mappings::is_secret_memory(thread, args[4] as i32) {
                    space.is_retired = true;
                    holding::disable_siblings(family, thread, &mut self.lanes);
                }
            }
            libc::SYS_mmap if has_flag(2, libc::PROT_EXEC) => {
                self.furnisher.patch_new_code(family, stopped, space, result as u64, args)?
            }
            _ => return Ok(()),
        }
        space.write_guards(stopped)
    }

    /// Takes the thread out of our code, at a stop that is not for a call.
    pub fn evacuate(&mut self, family: &mut Family, stopped: &mut Stopped, sink: &mut impl Sink) -> Result<()> {
        self.find_and_evacuate(family, stopped, sink)?;
        family.renew_restart(stopped)
    }

    fn find_and_evacuate(&mut self, family: &Family, stopped: &Stopped, sink: &mut impl Sink) -> Result<Found> {
        let space = stopped.thread().space().state::<Space>();
        let found = evacuation::evacuate(stopped, &space.borrow(), &mut self.lanes, sink)?;
        if let Found::InStub { finished: Some((number, args, result)), .. } = found {
            self.note_result(family, stopped, number, &args, result)?;
        }
        if space.borrow().is_retired || self.threads.get(stopped.thread()).is_none_or(|state| state.exclusion.is_some())
        {
            removal::take_ring_away(stopped, &mut space.borrow_mut(), &mut self.lanes)?;
        }
        Ok(found)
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
        let found = self.find_and_evacuate(family, stopped, sink)?;
        // Renewing sends the signal again, when it could overtake a SIGCONT. The stop that the signal causes will do.
        if matches!(found, Found::InStub { finished: Some(_), .. }) && !will_stop_for(&thread, signal) {
            family.renew_restart(stopped)?;
        }
        let Some(state) = self.threads.get_mut(&thread) else { return Ok(true) };
        state.was_turned_back |= matches!(found, Found::InStub { finished: None, .. });
        match (found, signal) {
            // A bad pointer in an argument. The thread now goes on to let the kernel judge it.
            (Found::InStub { may_have_faulted: true, .. }, libc::SIGSEGV | libc::SIGBUS) if info.is_from_kernel() => {
                if let Some(lane) = self.lanes.of(&thread) {
                    state.actions.undo_fault(family, stopped, &lane.ring, lane.signal_mask, signal)?;
                }
                return Ok(false);
            }
            // A program that single-steps itself would never get past the jump.
            (Found::AtTrampolineStart(address), libc::SIGTRAP) if arch::trap_of(info) == Some(Trap::Step) => {
                return stopped
                    .change_registers(|registers| registers.set_instruction_pointer(address))
                    .map(|()| false);
            }
            // The handler of a fault or a trap must find the very instruction, and be able to return to it.
            (Found::UnderJump(address), _) if is_caused_by_instruction(info) => {
                log!("{thread}: has a fault under a jump, so the patches come out");
                let space = thread.space().state::<Space>();
                removal::retire(family, stopped, state, &mut space.borrow_mut(), &mut self.lanes)?;
                stopped.change_registers(|registers| registers.set_instruction_pointer(address))?;
            }
            (Found::InProgram(address), _) => thread.space().state::<Space>().borrow_mut().note_signal(address),
            _ => {}
        }
        state.actions.note_delivery(signal);
        // Without this, our handler passes the signal on by itself.
        if signal == libc::SIGSYS
            && state.actions.has_our_handler()
            && state.exclusion.is_none()
            && !state.suspends_filters
        {
            family.inject(stopped, |tracee| state.actions.remove_handler(tracee))?;
        }
        // A handler changes the signal mask.
        gate::close(stopped.thread(), &mut self.lanes);
        Ok(true)
    }

    /// The thread's next call is to stop, and to be made where it is: on the way to the stub, a signal would turn it back.
    pub fn disarm(&mut self, stopped: &Stopped) {
        self.threads.get_mut(stopped.thread()).into_iter().for_each(|state| state.was_turned_back = true);
        gate::close(stopped.thread(), &mut self.lanes);
    }

    fn arm(&mut self, stopped: &Stopped, now: u64) -> Result<()> {
        let Some(state) = self.threads.get_mut(stopped.thread()) else { return Ok(()) };
        Gate { stopped, state, lanes: &mut self.lanes, catcher: self.catcher }.open(now).map(drop)
    }

    /// Takes all that is ours out of a thread, and out of its process if it is the last. Every thread has been
    /// interrupted. Returns false if that must wait until the thread's call has returned.
    pub fn prepare_detach(&mut self, family: &mut Family, stopped: &mut Stopped, sink: &mut impl Sink) -> Result<bool> {
        let (thread, shared) = (stopped.thread().clone(), stopped.thread().space().state::<Space>());
        if matches!(stopped.stop(), Stop::Spawn { kind: SpawnKind::Vfork, .. }) && shared.borrow().has_stub {
            return Ok(false);
        }
        shared.borrow_mut().is_retired = true;
        self.find_and_evacuate(family, stopped, sink)?;
        let space = &mut *shared.borrow_mut();
        let Some(state) = self.threads.get(&thread).filter(|_| space.has_stub) else { return Ok(true) };
        removal::remove_all(family, stopped, state, space, &mut self.lanes).map(|()| true)
    }
}

fn is_caused_by_instruction(info: &Siginfo) -> bool {
    info.is_from_kernel()
        && [libc::SIGSEGV, libc::SIGBUS, libc::SIGFPE, libc::SIGILL, libc::SIGTRAP].contains(&info.signal())
}

fn will_stop_for(thread: &Thread, signal: i32) -> bool {
    let has_own_action = |status: Status| (status.bits("SigCgt") | status.bits("SigIgn")) & bit(signal) != 0;
    [libc::SIGSTOP, libc::SIGTSTP, libc::SIGTTIN, libc::SIGTTOU].contains(&signal)
        && !thread.proc().status().is_some_and(has_own_action)
}
