//! Gives a thread and its process what they need to make calls through the stub.

use crate::{
    draining::Lanes,
    holding,
    image::Image,
    lifeline::Lifeline,
    needs::Needs,
    patching,
    plans::Plans,
    pointing,
    precautions::{self, Catcher},
    removal,
    ring::Ring,
    sink::Sink,
    space::Space,
    tally::Reason,
    thread::FastThread,
};
use ptx_tracee::{
    Errno, Family, Injector, Result, Stopped, SyscallEntry,
    arch::{Abi, fast, stub_layout::*},
    log, seccomp,
};
use std::rc::Rc;

pub struct Furnisher {
    catcher: Catcher,
    /// With one, the program is to survive the tracer.
    lifeline: Option<Rc<Lifeline>>,
    image: Image,
    plans: Plans,
}

fn makes_process(stopped: &Stopped, entry: &SyscallEntry) -> bool {
    let flags = entry.role().filter(|role| role.spawns()).and_then(|role| stopped.clone_flags(role, entry.args[0]));
    flags.is_some_and(|flags| flags & libc::CLONE_THREAD as u64 == 0)
}

impl Furnisher {
    pub fn new(catcher: Catcher) -> Result<Self> {
        let lifeline = (catcher == Catcher::Dispatch).then(Lifeline::new).transpose()?.map(Rc::new);
        Ok(Self { catcher, lifeline, image: Image::new(), plans: Plans::default() })
    }

    /// After an mmap with these arguments has mapped a file's code at `address`.
    pub fn patch_new_code(
        &self,
        family: &Family,
        stopped: &Stopped,
        space: &mut Space,
        address: u64,
        args: &[u64; 6],
    ) -> Result<()> {
        // No thread can be in this code yet, but a fork in progress could copy half a patch.
        let is_safe = space.has_stub
            && !space.is_retired
            && !family.threads().any(|other| other.is_forking() && other.shares_memory_with(stopped.thread()));
        let work = patching::note_mapping(stopped, space, &self.plans, address, args);
        let Some(work) = work.filter(|work| is_safe && !work.needs_area(space)) else { return Ok(()) };
        let outcome = work.apply(stopped, space, Some(&[]), self.lifeline.is_some());
        space.retire_if_unwritable(outcome)
    }

    /// At a call's entry: patches, rings and our handler, as far as they have become worth their cost.
    pub fn prepare(
        &mut self,
        family: &mut Family,
        stopped: &mut Stopped,
        entry: &SyscallEntry,
        state: &mut FastThread,
        lanes: &mut Lanes,
        sink: &impl Sink,
    ) -> Result<()> {
        let (thread, shared) = (stopped.thread().clone(), stopped.thread().space().state::<Space>());
        let (space, site) = (&mut *shared.borrow_mut(), entry.instruction_pointer - fast::SYSCALL_SIZE);
        if state.exclusion.is_some() || entry.abi != Abi::NATIVE || space.is_retired {
            return Ok(());
        }

        let is_about_sigsys = entry.is_about_sigsys();
        // A filter could kill for our handler's calls, and its traps are for the program's handler.
        let is_confining = !state.suspends_filters && seccomp::request_in(entry.role(), &entry.args).is_some();
        if is_confining && self.lifeline.is_some() {
            state.actions.rule_our_handler_out();
        }
        if (is_about_sigsys || is_confining) && state.actions.has_our_handler() {
            return family.inject_before_call(stopped, |tracee| {
                state.let_our_calls_pass(tracee);
                state.actions.remove_handler(tracee)
            });
        }
        // The confining call itself goes on, since its process must first give up the rings that it shares.
        if state.actions.is_our_handler_ruled_out() && !is_confining {
            state.exclusion = Some(Reason::Filtered);
            return Ok(());
        }
        let privacy = precautions::lowers_privilege(entry.number) && space.slots.are_shared();
        if privacy && lanes.of(&thread).is_some_and(|lane| space.slots.is_borrowed(&lane.ring)) {
            removal::take_ring_away(stopped, space, lanes)?;
        }
        let (number, has_ring) = (entry.number, lanes.of(&thread).is_some());
        let is_handled = lanes.handles(number) && !(is_about_sigsys && self.catcher.raises_sigsys());
        let makes_process = has_ring && makes_process(stopped, entry);
        if is_handled {
            self.image.add(number, || [precautions::program(number, self.catcher), sink.program(number)]);
        }
        if is_handled || makes_process {
            space.update_image(stopped, &self.image)?;
        }
        let is_alone = || holding::siblings_of(family, &thread).is_empty();
        let mut needs = match lanes.of(&thread) {
            _ if space.is_retired => return Ok(()),
            lane if is_handled => {
                Needs::for_call(stopped, state, lane.as_deref(), space, &mut self.plans, site, is_alone)
            }
            _ if makes_process => Needs::for_new_process(space, is_alone()),
            _ => Needs::default(),
        };
        if !has_ring && needs.ring.is_some() && pointing::ring_of(stopped)? != 0 {
            state.exclusion = Some(Reason::Unfit);
            return Ok(());
        }
        let may_install = !is_confining && !state.actions.is_in_sigsys_call();
        let lacks_handler = self.lifeline.is_some() && !state.actions.has_our_handler() && may_install;
        (needs.privacy, needs.handler) = (privacy, is_handled && lacks_handler && (has_ring || needs.ring.is_some()));
        if needs.is_empty() {
            return Ok(());
        }

        match self.furnish(family, stopped, state, space, lanes, needs) {
            // Out of descriptors or address space, not dumpable, or a policy: its calls just go on stopping.
            Err(errno) if errno != Errno::DIED => {
                log!("{thread}: cannot use the stub: {errno}");
                state.exclusion = Some(Reason::Unfit);
                Ok(())
            }
            outcome => outcome,
        }
    }

    /// At a call's entry. If calls had to be injected, the thread is left before its own. Does nothing if other threads
    /// would have to be held, and cannot be now.
    fn furnish(
        &self,
        family: &mut Family,
        stopped: &mut Stopped,
        state: &FastThread,
        space: &mut Space,
        lanes: &mut Lanes,
        needs: Needs,
    ) -> Result<()> {
        let thread = stopped.thread().clone();
        let Needs { patches, ring: ring_size, spare_ring, handler, privacy } = needs;
        let has_leftovers = !space.has_stub && self.lifeline.is_some() && patching::has_leftovers(stopped);
        if !space.has_stub && self.lifeline.is_some() && thread.proc().maps()?.iter().any(|it| it.path == b"/secretmem")
        {
            space.is_retired = true;
            return Ok(());
        }
        let mut ring = ring_size.and_then(|size| space.slots.take_spare(size));
        let old_ring = lanes.of(&thread).map(|lane| lane.ring.address());

        let must_hold = has_leftovers || !patches.is_empty();
        let must_inject = !space.has_stub || handler || privacy || spare_ring || ring_size.is_some() && ring.is_none();
        let mut provide = |family: &mut Family, others: Option<Vec<u64>>, lanes_ring: Option<&Ring>| -> Result<()> {
            if must_inject || patches.iter().any(|work| work.needs_area(space)) {
                family.inject_before_call(stopped, |tracee| {
                    state.let_our_calls_pass(tracee);
                    if has_leftovers {
                        patching::adopt_leftovers(tracee, space, &self.image, others.as_deref())?;
                    }
                    space.map_stub(tracee, &self.image)?;
                    if self.catcher == Catcher::Filter {
                        tracee.use_shortcut(fast::shortcut());
                    }
                    patches.iter().try_for_each(|work| work.map_area(tracee, space))?;
                    if privacy {
                        space.slots.stop_sharing(tracee)?;
                    }
                    if let Some(size) = ring_size.filter(|_| ring.is_none()) {
                        ring = Some(space.slots.map_ring(tracee, size, self.lifeline.clone())?);
                    }
                    if spare_ring {
                        self.map_spare_ring(tracee, space)?;
                    }
                    match ring.as_ref().or(lanes_ring).filter(|_| handler) {
                        Some(ring) => state.actions.install_handler(tracee, ring),
                        None => Ok(()),
                    }
                })?;
            }
            space.write_guards(stopped)?;
            patches
                .iter()
                .try_for_each(|work| work.clone().apply(stopped, space, others.as_deref(), self.lifeline.is_some()))
        };
        // The thread's own lane is set aside, so that its ring can be used while the others' are held.
        let own = lanes.remove(&thread);
        let outcome = match must_hold {
            true => holding::while_held(family, &thread, lanes, |family, others| provide(family, others, own.as_ref())),
            false => Some(provide(family, None, own.as_ref())),
        };

        let (ring, replaced) = if ring.is_some() { (ring, own) } else { (own, None) };
        replaced.into_iter().for_each(|ring| space.slots.release(ring));
        if let Some(ring) = ring {
            if Some(ring.address()) != old_ring {
                log!("{thread}: has a ring of {} bytes at {:#x}", ring.capacity(), ring.address());
                pointing::point(stopped, ring.address())?;
            }
            lanes.add(&thread, ring, &state.actions);
        }
        outcome.unwrap_or(Ok(()))
    }

    /// The thread does well enough without.
    fn map_spare_ring(&self, tracee: &mut Injector, space: &mut Space) -> Result<()> {
        match space.slots.map_ring(tracee, SMALL_RING, self.lifeline.clone()) {
            Ok(ring) => space.slots.release(ring),
            Err(Errno::DIED) => return Err(Errno::DIED),
            Err(_) => space.slots.is_cramped = true,
        }
        Ok(())
    }
}
