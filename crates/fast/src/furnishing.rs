//! Gives a thread and its process what they need to make calls through the stub, and takes it away again.

use crate::{
    actions::Actions,
    draining::{Condition, Lanes},
    holding,
    image::Image,
    lifeline::Lifeline,
    needs::Needs,
    patching, pointing,
    ring::Ring,
    space::Space,
};
use ptx_tracee::{
    Errno, Family, Injector, Result, Stopped,
    arch::{fast, stub_layout::*},
    log,
};
use std::rc::Rc;

pub struct Furnisher<'a> {
    pub image: &'a Image,
    /// With one, the program is to survive the tracer.
    pub lifeline: Option<Rc<Lifeline>>,
    pub actions: &'a Actions,
    pub suspends_filters: bool,
}

impl Furnisher<'_> {
    /// At a call's entry. If calls had to be injected, the thread is left before its own. Does nothing if other threads
    /// would have to be held, and cannot be now.
    pub fn furnish(
        &self,
        family: &mut Family,
        stopped: &mut Stopped,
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
                    self.suspend_filters(tracee);
                    if has_leftovers {
                        patching::adopt_leftovers(tracee, space, self.image, others.as_deref())?;
                    }
                    space.map_stub(tracee, self.image)?;
                    if self.lifeline.is_none() {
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
                        Some(ring) => self.actions.install_handler(tracee, ring),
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
            lanes.add(&thread, ring, self.actions);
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

    pub fn suspend_filters(&self, tracee: &mut Injector) {
        if self.suspends_filters {
            tracee.suspend_filters();
        }
    }
}

/// Only while the thread is outside the stub, and its ring has been read.
pub fn take_ring_away(stopped: &Stopped, space: &mut Space, lanes: &mut Lanes) -> Result<()> {
    stopped.stop_dispatching();
    let is_sound = lanes.of(stopped.thread()).is_some_and(|lane| lane.condition != Condition::Broken);
    let Some(ring) = lanes.remove(stopped.thread()) else { return Ok(()) };
    if is_sound {
        space.slots.release(ring);
    }
    if is_ring_address(pointing::ring_of(stopped)?) { pointing::point(stopped, 0) } else { Ok(()) }
}
