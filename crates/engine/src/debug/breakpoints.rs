//! The breakpoints that the user has asked for, and where in a process they belong.

use super::{
    Debugger,
    hardware::{self, Slot, Slots},
    space::Role,
};
use crate::{
    failure::printable,
    sys::{self, Tid, memory, ptrace::Stopped},
    wire::{BreakpointRequest, Failure, HaltKind, breakpoint_request::Trigger},
};
use ptx_symbols::{Definition, Process, ReadMemory, SymbolKind};
use rustc_hash::FxHashMap;
use std::collections::{BTreeMap, BTreeSet};

/// What `r_debug.r_brk` points at, in glibc and musl.
const LOADER_HOOK: &str = "_dl_debug_state";

pub type Breakpoints = BTreeMap<u32, BreakpointRequest>;
type Sites = BTreeMap<u64, Vec<Role>>;

/// What is known of where breakpoints go in one address space.
#[derive(Clone, Default)]
pub struct Placement {
    /// Addresses that the user gave, and implementations that IFUNCs resolved to.
    pinned: BTreeSet<(u32, u64)>,
    definitions: FxHashMap<String, Vec<Definition>>,
}

impl Placement {
    pub fn pin(&mut self, breakpoint: u32, address: u64) {
        self.pinned.insert((breakpoint, address));
    }

    pub fn forget_mappings(&mut self, survives: impl Fn(u64) -> bool) {
        self.pinned.retain(|&(_, address)| survives(address));
        self.definitions.clear();
    }

    fn definitions(&mut self, name: &str, process: &Process, memory: ReadMemory) -> &[Definition] {
        self.definitions.entry(name.into()).or_insert_with(|| process.definitions(name, memory))
    }

    pub fn resolve(&mut self, all: &Breakpoints, process: &Process, stopped: &Stopped) -> sys::Result<(Sites, Slots)> {
        let memory: ReadMemory = &|address, into| memory::read(stopped.tid(), address, into);
        let (mut sites, mut slots) = (Sites::new(), Vec::new());
        self.pinned.retain(|(id, _)| all.contains_key(id));
        if all.values().any(|request| !request.symbol.is_empty()) {
            sites.extend(
                self.definitions(LOADER_HOOK, process, memory).iter().map(|it| (it.address, vec![Role::Loader])),
            );
        }
        for (&id, request) in all {
            let mut places = BTreeMap::new();
            let definitions =
                if request.symbol.is_empty() { &[] } else { self.definitions(&request.symbol, process, memory) };
            for definition in definitions.iter().filter(|it| suits(request, it, process)).cloned().collect::<Vec<_>>() {
                if definition.kind == SymbolKind::Indirect {
                    sites.entry(definition.address).or_default().push(Role::Resolver(id));
                    let word = if ptx_symbols::is_32_bit(&stopped.registers()?) { 4 } else { 8 };
                    let chosen = process.implementations(&request.symbol, &definition, word, memory);
                    self.pinned.extend(chosen.into_iter().map(|address| (id, address)));
                } else {
                    places.insert(definition.address, definition.size);
                }
            }
            places.extend(self.pinned.range((id, 0)..=(id, u64::MAX)).map(|&(_, address)| (address, 1)));
            if request.trigger() == Trigger::Software {
                places.into_keys().for_each(|address| sites.entry(address).or_default().push(Role::Breakpoint(id)));
            } else if let Some((address, size)) = places.pop_first() {
                slots.push(Slot::new(request, address, size));
            }
        }
        Ok((sites, std::array::from_fn(|index| slots.get(index).copied())))
    }
}

fn is_watch(request: &BreakpointRequest) -> bool {
    matches!(request.trigger(), Trigger::Write | Trigger::Access)
}

fn suits(request: &BreakpointRequest, definition: &Definition, process: &Process) -> bool {
    let (path, module) = (&definition.module, request.module.as_bytes());
    let is_code = process.mapping_at(definition.address).is_some_and(|mapping| mapping.executable);
    (is_code && definition.kind != SymbolKind::Data) != is_watch(request)
        && (module.is_empty() || path == module || path.rsplit(|&byte| byte == b'/').next() == Some(module))
}

impl Debugger {
    pub(super) fn add_breakpoint(&mut self, tid: Tid, request: BreakpointRequest) -> Result<(), Failure> {
        self.hold_all();
        if request.trigger() != Trigger::Software {
            hardware::check_request(&request)?;
            hardware::check_room(
                self.breakpoints.values().filter(|other| other.trigger() != Trigger::Software).count(),
            )?;
            hardware::check_machine(&mut self.waiter)?;
        }
        let id = request.id;
        if request.symbol.is_empty() {
            let tid =
                if self.threads.contains_key(&tid) { tid } else { self.halt_anywhere(HaltKind::Interrupt).tid as Tid };
            let mut space = self.stopped_thread(tid)?.space.borrow_mut();
            let _ = space.process.refresh(tid);
            if !space
                .process
                .mapping_at(request.address)
                .is_some_and(|mapping| mapping.executable || is_watch(&request))
            {
                let what = if is_watch(&request) { "memory" } else { "code" };
                return Err(Failure::new("BAD_ADDRESS", format!("there is no {what} at {:#x}", request.address)));
            }
            space.placement.pin(id, request.address);
        }
        self.breakpoints.insert(id, request.clone());
        self.apply_breakpoints().and_then(|()| self.check_placed(&request)).inspect_err(|_| self.remove_breakpoint(id))
    }

    fn check_placed(&self, request: &BreakpointRequest) -> Result<(), Failure> {
        let name = printable(request.symbol.as_bytes());
        if name.is_empty() && self.locate_breakpoint(request.id).is_empty() {
            return Err(Failure::new("BAD_ADDRESS", format!("the code at {:#x} cannot be changed", request.address)));
        }
        let defined = self.threads.values().filter(|_| !name.is_empty()).find_map(|thread| {
            let space = thread.space.borrow();
            space
                .placement
                .definitions
                .get(&request.symbol)?
                .iter()
                .find(|it| suits(request, it, &space.process))
                .cloned()
        });
        match defined {
            None if request.required && !name.is_empty() => {
                let what = if is_watch(request) { "variable" } else { "function" };
                Err(Failure::new("SYMBOL_NOT_FOUND", format!("no file that is loaded defines the {what} {name}")))
            }
            Some(Definition { address, size, .. }) if is_watch(request) => {
                hardware::check_range(address, if request.size == 0 { size } else { request.size.into() })
            }
            _ => Ok(()),
        }
    }

    pub(super) fn remove_breakpoint(&mut self, id: u32) {
        self.hold_all();
        self.breakpoints.remove(&id);
        self.pending.retain_mut(|halt| {
            let was_only_one = halt.breakpoints == [id];
            halt.breakpoints.retain(|&other| other != id);
            !was_only_one
        });
        let _ = self.apply_breakpoints();
    }

    pub(super) fn locate_breakpoint(&self, id: u32) -> BTreeSet<u64> {
        self.threads.values().flat_map(|thread| thread.space.borrow().addresses_of(id)).collect()
    }

    pub(super) fn apply_breakpoints(&mut self) -> Result<(), Failure> {
        self.threads.values().for_each(|thread| thread.space.borrow_mut().is_stale = true);
        let mut outcome = Ok(());
        for tid in self.tids_where(|thread| thread.stopped.is_some()) {
            if let Err(errno) = self.bring_up_to_date(tid)
                && errno != sys::Errno::DIED
            {
                outcome = Err(hardware::refusal(errno));
            }
        }
        outcome
    }

    pub(super) fn update_spaces(&mut self) {
        for tid in self.tids_where(|thread| thread.stopped.is_some() && thread.space.borrow().is_stale) {
            let _ = self.bring_up_to_date(tid);
        }
    }

    /// Gives a stopped thread the breakpoints that it should have, in its memory and its debug registers.
    pub(super) fn bring_up_to_date(&mut self, tid: Tid) -> sys::Result<()> {
        let thread = self.threads.get_mut(&tid).ok_or(sys::Errno::DIED)?;
        let stopped = thread.stopped.as_ref().ok_or(sys::Errno::DIED)?;
        let mut space = thread.space.borrow_mut();
        if space.is_stale {
            space.update(stopped, &self.breakpoints)?;
        }
        let slots = if thread.followed { space.slots } else { Slots::default() };
        if thread.loaded_slots != slots {
            thread.loaded_slots = slots;
            hardware::load(stopped, &slots)?;
        }
        Ok(())
    }
}
