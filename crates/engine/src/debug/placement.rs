//! Where in a process the breakpoints belong that the user has asked for.

use super::slots::Slot;
use crate::wire::{BreakpointRequest, breakpoint_request::Trigger};
use ptx_symbols::{Definition, Process, ReadMemory, SymbolKind};
use ptx_tracee::{Result, Stopped};
use rustc_hash::FxHashMap;
use std::collections::{BTreeMap, BTreeSet};

/// What `r_debug.r_brk` points at, in glibc and musl.
const LOADER_HOOK: &str = "_dl_debug_state";

pub type Requests = BTreeMap<u32, BreakpointRequest>;
type Sites = BTreeMap<u64, Vec<Role>>;

/// Why there is a breakpoint instruction somewhere.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Role {
    Breakpoint(u32),
    /// The dynamic loader calls this whenever it has mapped or unmapped libraries.
    Loader,
    /// It picks the implementation of the IFUNC that this breakpoint names.
    Resolver(u32),
    ResolverReturn,
}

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

    /// What the request's symbol was found to be when the breakpoints were last resolved.
    pub fn definition_for(&self, request: &BreakpointRequest, process: &Process) -> Option<Definition> {
        self.definitions.get(&request.symbol)?.iter().find(|definition| suits(request, definition, process)).cloned()
    }

    fn definitions(&mut self, name: &str, process: &Process, memory: ReadMemory) -> &[Definition] {
        self.definitions.entry(name.into()).or_insert_with(|| process.definitions(name, memory))
    }

    pub fn resolve(&mut self, all: &Requests, process: &Process, stopped: &Stopped) -> Result<(Sites, Vec<Slot>)> {
        let memory: ReadMemory = &|address, into| stopped.read(address, into);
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
                    let word = stopped.registers()?.abi().word_size() as u8;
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
        Ok((sites, slots))
    }
}

pub fn is_watch(request: &BreakpointRequest) -> bool {
    matches!(request.trigger(), Trigger::Write | Trigger::Access)
}

fn suits(request: &BreakpointRequest, definition: &Definition, process: &Process) -> bool {
    let (path, module) = (&definition.module, request.module.as_bytes());
    let is_code = process.mapping_at(definition.address).is_some_and(|mapping| mapping.executable);
    let names = [Some(&path[..]), path.rsplit(|&byte| byte == b'/').next(), definition.soname.as_deref()];
    (is_code && definition.kind != SymbolKind::Data) != is_watch(request)
        && (module.is_empty() || names.contains(&Some(module)))
}
