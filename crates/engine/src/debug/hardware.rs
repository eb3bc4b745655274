//! The x86 debug registers: four addresses, a status register and a control register.

use crate::{
    link::waiter::Waiter,
    sys::{
        self, Errno,
        ptrace::{self, Resume, Stopped},
        signals, wait,
    },
    wire::{BreakpointRequest, Failure, breakpoint_request::Trigger},
};
use std::sync::{
    OnceLock,
    atomic::{AtomicU8, Ordering::SeqCst},
};

const SLOT_COUNT: usize = 4;
const STATUS: usize = 6;
const CONTROL: usize = 7;

pub type Slots = [Option<Slot>; SLOT_COUNT];

#[derive(Clone, Copy, PartialEq, Eq)]
pub struct Slot {
    pub breakpoint: u32,
    pub address: u64,
    trigger: Trigger,
    size: u64,
}

impl Slot {
    /// A variable from a library loaded later may not fit, and is then watched as far as it does.
    pub fn new(request: &BreakpointRequest, address: u64, symbol_size: u64) -> Slot {
        let wanted = if request.size == 0 { symbol_size } else { request.size.into() };
        let size = [8, 4, 2].into_iter().find(|&size| size <= wanted && address.is_multiple_of(size)).unwrap_or(1);
        Slot { breakpoint: request.id, address, trigger: request.trigger(), size }
    }

    pub fn is_watch(&self) -> bool {
        self.trigger != Trigger::Execute
    }

    fn control_bits(&self, index: usize) -> u64 {
        let length = match self.size {
            1 => 0b00,
            2 => 0b01,
            4 => 0b11,
            _ => 0b10,
        };
        let condition = match self.trigger {
            Trigger::Write => length << 2 | 0b01,
            Trigger::Access => length << 2 | 0b11,
            Trigger::Execute | Trigger::Software => 0,
        };
        1 << (2 * index) | condition << (16 + 4 * index)
    }
}

fn offset(register: usize) -> u64 {
    (std::mem::offset_of!(libc::user, u_debugreg) + 8 * register) as u64
}

/// The kernel checks each address against its slot's length at every write, so both change while the address is zero.
pub fn load(stopped: &Stopped, slots: &Slots) -> sys::Result<()> {
    let set = |register, value| stopped.poke(libc::PTRACE_POKEUSER, offset(register), value);
    let mut used = slots.iter().enumerate().filter_map(|(index, slot)| Some((index, slot.as_ref()?)));
    set(CONTROL, 0)?;
    used.clone().try_for_each(|(index, _)| set(index, 0))?;
    set(CONTROL, used.clone().map(|(index, slot)| slot.control_bits(index)).sum())?;
    used.try_for_each(|(index, slot)| set(index, slot.address))
}

/// The slots that caused the present SIGTRAP.
pub fn take_hits(stopped: &Stopped, slots: &Slots) -> sys::Result<Vec<Slot>> {
    if slots.iter().all(Option::is_none) {
        return Ok(Vec::new());
    }
    let status = stopped.peek(libc::PTRACE_PEEKUSER, offset(STATUS))?;
    stopped.poke(libc::PTRACE_POKEUSER, offset(STATUS), status & !0b1111)?;
    Ok((0..SLOT_COUNT).filter(|index| status >> index & 1 != 0).filter_map(|index| slots[index]).collect())
}

pub fn check_request(request: &BreakpointRequest) -> Result<(), Failure> {
    check_range(request.address, request.size.max(1).into())
}

pub fn check_range(address: u64, size: u64) -> Result<(), Failure> {
    if matches!(size, 1 | 2 | 4 | 8) && address.is_multiple_of(size) {
        return Ok(());
    }
    let rule = "a watchpoint covers 1, 2, 4 or 8 bytes, at an address that is a multiple of that size";
    Err(Failure::new("INVALID_ARGUMENT", format!("cannot watch {size} bytes at {address:#x}: {rule}")))
}

pub fn check_room(taken: usize) -> Result<(), Failure> {
    if taken < SLOT_COUNT { Ok(()) } else { Err(refusal(Errno(libc::ENOSPC))) }
}

pub fn refusal(errno: Errno) -> Failure {
    match errno.0 {
        libc::ENOSPC => Failure::new(
            "HARDWARE_EXHAUSTED",
            "all four debug registers are taken. Remove a hardware breakpoint or watchpoint first",
        ),
        _ => Failure::new("HARDWARE_UNAVAILABLE", format!("the kernel refuses to set a debug register: {errno}")),
    }
}

/// Some hypervisors accept writes to the debug registers and never raise the trap.
pub fn check_machine(waiter: &mut Waiter) -> Result<(), Failure> {
    static FIRES: OnceLock<bool> = OnceLock::new();
    let fires = match FIRES.get() {
        Some(&known) => known,
        None => probe(waiter).map(|fires| *FIRES.get_or_init(|| fires)).map_err(refusal)?,
    };
    let why = "hardware breakpoints and watchpoints do not fire on this machine, whose hypervisor probably ignores the \
               debug registers. Software breakpoints work";
    if fires { Ok(()) } else { Err(Failure::new("HARDWARE_UNAVAILABLE", why)) }
}

fn probe(waiter: &mut Waiter) -> sys::Result<bool> {
    static WATCHED: AtomicU8 = AtomicU8::new(0);
    let mask = signals::swap_mask(!0);
    // SAFETY: the child makes only async-signal-safe calls, and never returns.
    let forked = sys::check(unsafe { libc::fork() });
    if forked == Ok(0) {
        // SAFETY: takes no pointers.
        if unsafe { ptrace::request(libc::PTRACE_TRACEME, 0, 0, 0) }.is_ok() {
            let stop = || signals::kill(std::process::id() as sys::Tid, libc::SIGSTOP);
            let _ = (stop(), WATCHED.store(1, SeqCst), stop());
        }
        // SAFETY: ends the child without running the host's exit handlers.
        unsafe { libc::_exit(0) }
    }
    signals::swap_mask(mask);
    let child = forked?;
    let mut next_stop = || match waiter.next_of(child) {
        Some(wait::Change::Stopped(stopped, stop)) => Ok((stopped, stop)),
        _ => Err(Errno(libc::EPERM)),
    };
    let (stopped, _) = next_stop()?;
    let slot = Slot { breakpoint: 0, address: WATCHED.as_ptr() as u64, trigger: Trigger::Write, size: 1 };
    let outcome = load(&stopped, &[Some(slot), None, None, None]).and_then(|()| stopped.resume(Resume::Continue, 0));
    let fires = outcome.and_then(|()| Ok(next_stop()?.1 == wait::Stop::SignalDelivery(libc::SIGTRAP)));
    wait::discard_child(child);
    fires
}
