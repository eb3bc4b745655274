//! Which events are reported.

use crate::wire::{self, ByAbi};
use ptx_tracee::{arch::Abi, sys::is_error};

/// Above every syscall number and signal. Numbers beyond it, such as descriptors, are looked up in the list.
const TABLE_SIZE: usize = 1024;

#[derive(Clone)]
pub struct NumberSet {
    listed: [bool; TABLE_SIZE],
    others: Vec<i32>,
    inverted: bool,
}

impl NumberSet {
    fn new(set: Option<&wire::NumberSet>, when_absent: bool) -> Self {
        let inverted = set.map_or(when_absent, |set| set.inverted);
        let mut this = Self { listed: [false; TABLE_SIZE], others: Vec::new(), inverted };
        for &number in set.into_iter().flat_map(|set| &set.numbers) {
            match this.listed.get_mut(number as usize) {
                Some(listed) => *listed = true,
                None => this.others.push(number),
            }
        }
        this
    }

    pub fn or_all(set: Option<&wire::NumberSet>) -> Self {
        Self::new(set, true)
    }

    pub fn or_none(set: Option<&wire::NumberSet>) -> Self {
        Self::new(set, false)
    }

    pub fn contains(&self, number: i32) -> bool {
        self.listed.get(number as usize).copied().unwrap_or_else(|| self.others.contains(&number)) != self.inverted
    }

    fn lists_nothing(&self) -> bool {
        self.others.is_empty() && !self.listed.contains(&true)
    }

    pub fn is_everything(&self) -> bool {
        self.inverted && self.lists_nothing()
    }

    pub fn is_empty(&self) -> bool {
        !self.inverted && self.lists_nothing()
    }
}

pub struct SyscallSet(ByAbi<NumberSet>);

impl SyscallSet {
    fn new(set: Option<&wire::SyscallSet>, when_absent: bool) -> Self {
        let per_abi = set.map(wire::SyscallSet::by_abi).unwrap_or_default();
        Self(per_abi.map(|numbers| NumberSet::new(numbers, when_absent)))
    }

    pub fn or_all(set: Option<&wire::SyscallSet>) -> Self {
        Self::new(set, true)
    }

    pub fn or_none(set: Option<&wire::SyscallSet>) -> Self {
        Self::new(set, false)
    }

    pub fn contains(&self, abi: Abi, number: i32) -> bool {
        self.0[abi.index()].contains(number)
    }

    pub fn is_everything(&self) -> bool {
        self.0.iter().all(NumberSet::is_everything)
    }

    pub fn is_empty(&self) -> bool {
        self.0.iter().all(NumberSet::is_empty)
    }
}

pub struct Selection {
    pub syscalls: SyscallSet,
    pub signals: NumberSet,
    statuses: NumberSet,
    errors: NumberSet,
}

impl Selection {
    pub fn new(selection: &wire::Selection) -> Self {
        Self {
            syscalls: SyscallSet::or_all(selection.syscalls.as_ref()),
            signals: NumberSet::or_all(selection.signals.as_ref()),
            statuses: NumberSet::or_all(selection.statuses.as_ref()),
            errors: NumberSet::or_all(selection.errors.as_ref()),
        }
    }

    pub fn keeps_every_outcome(&self) -> bool {
        self.statuses.is_everything() && self.errors.is_everything()
    }

    pub fn keeps_outcome_of(&self, call: &wire::Syscall) -> bool {
        self.statuses.contains(match call.result {
            Some(result) if is_error(result) => {
                if !self.errors.contains(-result as i32) {
                    return false;
                }
                wire::Status::Failed
            }
            Some(_) => wire::Status::Successful,
            None if call.detached => wire::Status::Detached,
            None => wire::Status::Unfinished,
        } as i32)
    }
}
