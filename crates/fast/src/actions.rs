//! The actions of the signals that fast mode can raise in a thread: a fault in the stub's copying, and SIGSYS.
//!
//! Before the tracer hears of a fault whose signal is blocked or ignored, the kernel unblocks it and resets its
//! handler. Neither can be asked for afterwards, so both are followed all along.

use crate::ring::Ring;
use ptx_tracee::{
    Family, Injector, Result, Stopped, SyscallEntry, Thread,
    arch::{fast, stub_layout::*},
    sys::signals::bit,
};
use std::{cell::Cell, rc::Rc};

const FAULTS: [i32; 2] = [libc::SIGSEGV, libc::SIGBUS];
const CLONE_CLEAR_SIGHAND: u64 = 1 << 32;
const DEFAULT: Action = [libc::SIG_DFL as u64, 0, 0, 0];
const IGNORE: Action = [libc::SIG_IGN as u64, 0, 0, 0];

/// The kernel's struct sigaction: handler, flags, restorer and mask.
type Action = [u64; 4];
pub const ACTION_SIZE: usize = size_of::<Action>();

#[derive(Clone, Copy, Default)]
enum Sigsys {
    #[default]
    Programs,
    /// Our handler stands in for this.
    Ours(Action),
    /// The program ignored it, but an exec has reset our handler to the default.
    OwedIgnoring,
}

#[derive(Clone, Copy, Default)]
struct Table {
    /// Nothing in a process that was attached to, until it has been asked.
    faults: Option<[Action; 2]>,
    sigsys: Sigsys,
    /// Followed only where no handler of ours stands in for the program's action.
    may_ignore_sigsys: bool,
    /// How many of the program's calls that read or set the action of SIGSYS have yet to return.
    sigsys_calls: u32,
    /// A thread that shares these actions has a seccomp filter of its own.
    is_confined: bool,
}

/// Shared by the threads that share their handlers.
#[derive(Clone, Default)]
pub struct Actions(Rc<Cell<Table>>);

fn index_of(signal: i32) -> Option<usize> {
    FAULTS.iter().position(|&fault| fault == signal)
}

fn action_in(bytes: [u8; ACTION_SIZE]) -> Action {
    std::array::from_fn(|word| u64::from_ne_bytes(bytes.as_chunks().0[word]))
}

/// Sets the action that is at `new`, unless that is zero, and returns the one before.
fn swap_action(tracee: &mut Injector, ring: &Ring, signal: i32, new: u64) -> Result<Action> {
    tracee.call(libc::SYS_rt_sigaction, &[signal as u64, new, ring.address() + SPARE as u64, 8])?;
    Ok(std::array::from_fn(|word| ring.control(SPARE + 8 * word)))
}

impl Actions {
    fn of(table: Table) -> Self {
        Self(Rc::new(Cell::new(table)))
    }

    fn change(&self, change: impl FnOnce(&mut Table)) {
        let mut table = self.0.get();
        change(&mut table);
        self.0.set(table);
    }

    pub fn at_launch(ignored_signals: u64) -> Self {
        let faults = FAULTS.map(|signal| if ignored_signals & bit(signal) != 0 { IGNORE } else { DEFAULT });
        let may_ignore_sigsys = ignored_signals & bit(libc::SIGSYS) != 0;
        Self::of(Table { faults: Some(faults), may_ignore_sigsys, ..Table::default() })
    }

    pub fn after_exec(&self) -> Self {
        let Table { faults, sigsys, may_ignore_sigsys, .. } = self.0.get();
        let sigsys = match sigsys {
            Sigsys::Ours(action) if action[0] == IGNORE[0] => Sigsys::OwedIgnoring,
            Sigsys::Ours(_) => Sigsys::Programs,
            other => other,
        };
        let reset = |action: Action| if action[0] == IGNORE[0] { IGNORE } else { DEFAULT };
        Self::of(Table {
            faults: faults.map(|faults| faults.map(reset)),
            sigsys,
            may_ignore_sigsys,
            ..Table::default()
        })
    }

    pub fn for_child(&self, clone_flags: u64) -> Self {
        if clone_flags & libc::CLONE_SIGHAND as u64 != 0 {
            self.clone()
        } else if clone_flags & CLONE_CLEAR_SIGHAND != 0 {
            self.after_exec()
        } else {
            Self::of(Table { sigsys_calls: 0, ..self.0.get() })
        }
    }

    /// After the program's rt_sigaction has set an action, which `read` gives if it can.
    pub fn note_change(&self, signal: i32, read: impl FnOnce() -> Option<[u8; ACTION_SIZE]>) {
        self.change(|table| match (index_of(signal), &mut table.faults) {
            (Some(index), Some(faults)) => faults[index] = read().map_or(faults[index], action_in),
            _ if signal == libc::SIGSYS => table.sigsys = Sigsys::Programs,
            _ => {}
        });
    }

    /// At the entry of a call that is about SIGSYS. Says whether it is to make that signal ignored.
    pub fn begin_sigsys_call(&self, stopped: &Stopped, entry: &SyscallEntry) -> bool {
        let will_ignore = stopped.read_integer(entry.args[1], 8) == Some(IGNORE[0]);
        self.change(|table| {
            table.sigsys_calls += 1;
            table.may_ignore_sigsys |= will_ignore;
        });
        will_ignore
    }

    pub fn end_sigsys_call(&self, thread: &Thread) {
        self.change(|table| {
            table.sigsys_calls = table.sigsys_calls.saturating_sub(1);
            table.may_ignore_sigsys =
                table.may_ignore_sigsys && (table.sigsys_calls > 0 || thread.may_ignore(libc::SIGSYS));
        });
    }

    /// Meanwhile the action is the program's to see and to change, so no handler of ours may be put in its place.
    pub fn is_in_sigsys_call(&self) -> bool {
        self.0.get().sigsys_calls > 0
    }

    pub fn may_ignore_sigsys(&self) -> bool {
        self.0.get().may_ignore_sigsys
    }

    pub fn note_delivery(&self, signal: i32) {
        self.change(|table| {
            let Some((faults, index)) = table.faults.as_mut().zip(index_of(signal)) else { return };
            if faults[index][0] != IGNORE[0] && faults[index][1] & u64::from(libc::SA_RESETHAND as u32) != 0 {
                faults[index][0] = DEFAULT[0];
            }
        });
    }

    /// `mask` is the thread's signal mask before the fault.
    pub fn undo_fault(
        &self,
        family: &mut Family,
        stopped: &mut Stopped,
        ring: &Ring,
        mask: u64,
        signal: i32,
    ) -> Result<()> {
        let Some((faults, index)) = self.0.get().faults.zip(index_of(signal)) else { return Ok(()) };
        let (action, was_blocked) = (faults[index], mask & bit(signal) != 0);
        if was_blocked {
            stopped.set_signal_mask(mask)?;
        }
        if action[0] == IGNORE[0] || was_blocked && action[0] != DEFAULT[0] {
            (0..).zip(action).for_each(|(word, value)| ring.set_control(SPARE + 8 * word, value));
            family.inject(stopped, |tracee| swap_action(tracee, ring, signal, ring.address() + SPARE as u64))?;
        }
        Ok(())
    }

    pub fn has_our_handler(&self) -> bool {
        matches!(self.0.get().sigsys, Sigsys::Ours(_))
    }

    pub fn rule_our_handler_out(&self) {
        self.change(|table| table.is_confined = true);
    }

    pub fn is_our_handler_ruled_out(&self) -> bool {
        self.0.get().is_confined
    }

    pub fn owes_ignoring(&self) -> bool {
        matches!(self.0.get().sigsys, Sigsys::OwedIgnoring)
    }

    /// The handler lets the program survive a trap that comes as the tracer dies.
    pub fn install_handler(&self, tracee: &mut Injector, ring: &Ring) -> Result<()> {
        let mut table = self.0.get();
        if table.faults.is_none() {
            table.faults = Some([swap_action(tracee, ring, FAULTS[0], 0)?, swap_action(tracee, ring, FAULTS[1], 0)?]);
        }
        let saved_at = REGION + PROGRAM_ACTION as u64;
        let former = match swap_action(tracee, ring, libc::SIGSYS, REGION + OUR_ACTION as u64)? {
            _ if self.owes_ignoring() => IGNORE,
            // A tracer that was killed had installed it.
            former if fast::sigsys_action().is_some_and(|ours| ours[0] == former[0]) => {
                tracee.stopped().read_array(saved_at).map_or(DEFAULT, action_in)
            }
            former => former,
        };
        self.0.set(Table { sigsys: Sigsys::Ours(former), ..table });
        tracee.stopped().overwrite(saved_at, former.map(u64::to_ne_bytes).as_flattened())
    }

    pub fn remove_handler(&self, tracee: &mut Injector) -> Result<()> {
        let Sigsys::Ours(action) = self.0.get().sigsys else { return Ok(()) };
        self.change(|table| table.sigsys = Sigsys::Programs);
        let saved_at = REGION + PROGRAM_ACTION as u64;
        tracee.stopped().overwrite(saved_at, action.map(u64::to_ne_bytes).as_flattened())?;
        tracee.call(libc::SYS_rt_sigaction, &[libc::SIGSYS as u64, saved_at, 0, 8]).map(drop)
    }
}
