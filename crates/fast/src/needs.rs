//! Decides, at a call that has stopped, which patches and rings have become worth their cost.

use crate::{
    draining::Lane,
    patching::{self, Work},
    plans::Plans,
    space::Space,
    thread::{FastThread, STOPS_BEFORE_RING},
};
use ptx_tracee::{
    Stopped,
    arch::stub_layout::{LARGE_RING, SMALL_RING},
};

/// How often a ring has been full before a larger one is worth having.
const OVERFLOWS_BEFORE_GROWTH: u32 = 2;

/// What a thread lacks.
#[derive(Default)]
pub struct Needs {
    pub patches: Vec<Work>,
    /// A ring of this size, in place of any that it has.
    pub ring: Option<usize>,
    /// A ring for the child that it is about to make.
    pub spare_ring: bool,
    pub handler: bool,
    /// To be rid of the rings that other processes use.
    pub privacy: bool,
}

impl Needs {
    pub fn is_empty(&self) -> bool {
        self.patches.is_empty() && self.ring.is_none() && !self.spare_ring && !self.handler && !self.privacy
    }

    /// For a call that the stub could have made, at `site`.
    pub fn for_call(
        stopped: &Stopped,
        state: &mut FastThread,
        lane: Option<&Lane>,
        space: &mut Space,
        plans: &mut Plans,
        site: u64,
        is_alone: impl FnOnce() -> bool,
    ) -> Self {
        let mut patches = patching::survey(stopped, space, plans);
        if patches.is_empty() && !space.code.is_patched(site) {
            patches.extend(patching::count_stop(stopped, space, plans, site, is_alone));
        }
        let is_hot = space.has_stub
            || !patches.is_empty()
            || state.actions.owes_ignoring()
            || state.missed_chances > 16 * STOPS_BEFORE_RING;
        state.missed_chances += 1;
        let ring = match lane {
            None => {
                (is_hot && (state.missed_chances >= STOPS_BEFORE_RING || space.slots.has_spare())).then_some(SMALL_RING)
            }
            Some(lane) => {
                state.overflows += lane.ring.take_overflow();
                let is_cramped = state.overflows >= OVERFLOWS_BEFORE_GROWTH && lane.ring.capacity() < LARGE_RING;
                (is_cramped && space.slots.may_have_large_ring()).then_some(LARGE_RING)
            }
        };
        Self { patches, ring, ..Self::default() }
    }

    /// For a call that makes a process. What earlier children have had to patch is patched once, in their parent.
    pub fn for_new_process(space: &mut Space, is_alone: bool) -> Self {
        let patches = if is_alone { patching::due(space) } else { Vec::new() };
        Self { patches, spare_ring: space.slots.wants_spare(), ..Self::default() }
    }
}
