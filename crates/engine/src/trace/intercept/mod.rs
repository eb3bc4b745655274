//! Holds a thread while an interceptor in the host decides what becomes of its call or signal. The other threads
//! are served meanwhile.

mod edits;

pub use edits::{Edits, OriginalArguments, Scratch, undo_edits};

use super::{Next, Tracer, signals, thread::Thread};
use crate::{
    arch::{self, SyscallRegisters},
    select::{NumberSet, SyscallSet},
    sys::{self, Errno, Result, Tid, memory, ptrace::Stopped},
    wire::{self, Failure, access, event::Kind, notice::Kind as Notice},
};
use rustc_hash::FxHashMap;

pub enum HoldPoint {
    Entry,
    Exit,
    Signal(wire::Signal),
}

pub struct Hold {
    id: u32,
    stopped: Stopped,
    point: HoldPoint,
}

pub struct Interception {
    pub syscalls: SyscallSet,
    pub signals: NumberSet,
    held: FxHashMap<u32, Tid>,
    last_id: u32,
}

impl Interception {
    pub fn new(request: &wire::TraceRequest) -> Self {
        Self {
            syscalls: SyscallSet::or_none(request.intercepted_syscalls.as_ref()),
            signals: NumberSet::or_none(request.intercepted_signals.as_ref()),
            held: FxHashMap::default(),
            last_id: 0,
        }
    }
}

impl Tracer {
    pub(super) fn hold(&mut self, thread: &mut Thread, stopped: Stopped, point: HoldPoint) {
        let (time, kind) = match &point {
            HoldPoint::Signal(signal) => (self.output.now(), Kind::Signal(signal.clone())),
            HoldPoint::Entry | HoldPoint::Exit => (thread.call.entered, Kind::Syscall(thread.call.syscall.clone())),
        };
        let id = match point {
            // The exit goes to whoever had the entry.
            HoldPoint::Exit => thread.call.edits.hold_id,
            _ => {
                self.interception.last_id = self.interception.last_id.wrapping_add(1);
                self.interception.last_id
            }
        };
        let event = wire::Event { pid: thread.pid as u32, tid: thread.tid as u32, time_delta: 0, kind: Some(kind) };
        self.notify(Notice::Hold(wire::Hold { id, event: Some(wire::Batch { time, events: vec![event] }) }));
        self.interception.held.insert(id, thread.tid);
        thread.was_ever_held = true;
        thread.hold = Some(Hold { id, stopped, point });
    }

    /// Takes the thread away from its interceptor, whether that holds it now or waits for its call to return.
    pub(super) fn take_hold(&mut self, thread: &mut Thread) -> Option<(Stopped, HoldPoint)> {
        if std::mem::take(&mut thread.call.edits.holds_at_exit) {
            self.notify(Notice::HoldLost(thread.call.edits.hold_id));
        }
        let hold = thread.hold.take()?;
        self.interception.held.remove(&hold.id);
        self.notify(Notice::HoldLost(hold.id));
        Some((hold.stopped, hold.point))
    }

    /// Nothing if the thread has died, even if that has yet to be served.
    fn held_thread(&self, id: u32) -> Option<Tid> {
        self.interception.held.get(&id).copied().filter(|&tid| !self.waiter.has_change_of(tid))
    }

    pub(super) fn release(&mut self, release: &wire::Release) {
        let Some(mut thread) = self.held_thread(release.hold).and_then(|tid| self.threads.remove(&tid)) else { return };
        self.interception.held.remove(&release.hold);
        let Some(Hold { stopped, point, .. }) = thread.hold.take() else {
            self.threads.insert(thread.tid, thread);
            return;
        };
        let next = match point {
            HoldPoint::Signal(signal) => signals::deliver(&stopped, release.signal.unwrap_or(signal.number) as i32),
            HoldPoint::Entry => self.release_entry(&mut thread, &stopped, release),
            HoldPoint::Exit => self.release_exit(&mut thread, &stopped, release),
        };
        self.proceed(thread, stopped, next);
    }

    fn mark_and_signal(thread: &mut Thread, release: &wire::Release) -> Result<()> {
        thread.call.syscall.injected |= release.result.is_some();
        thread.call.syscall.delayed |= release.delayed;
        release.signal.map_or(Ok(()), |signal| sys::signals::kill_thread(thread.pid, thread.tid, signal as i32))
    }

    fn release_entry(&mut self, thread: &mut Thread, stopped: &Stopped, release: &wire::Release) -> Result<Next> {
        (thread.call.edits.holds_at_exit, thread.call.edits.hold_id) = (release.hold_at_exit, release.hold);
        let mut args = [0; 6];
        args.iter_mut().zip(&thread.call.syscall.args).for_each(|(arg, &value)| *arg = value);
        if !release.args.is_empty() {
            args = edits::change_arguments(thread, stopped, self.supervision(), &release.args)?;
            // The event shows the call that the kernel gets.
            let syscall = &mut thread.call.syscall;
            let (abi, number) = (syscall.abi(), syscall.number);
            self.capturer.begin(&self.plan, syscall, abi, number, &args);
            self.capture_entry(thread, stopped)?;
        }
        if let Some(result) = release.result {
            thread.call.edits.answer = Some(result);
            stopped.change_registers(|registers| registers.skip_call(result))?;
        }
        Self::mark_and_signal(thread, release)?;
        self.let_call_run(thread, stopped, args)
    }

    fn release_exit(&mut self, thread: &mut Thread, stopped: &Stopped, release: &wire::Release) -> Result<Next> {
        if let Some(result) = release.result {
            stopped.change_registers(|registers| registers.set_result(result))?;
            thread.call.syscall.result = Some(result);
        }
        // The event shows what the program gets, and the interceptor may have written to its buffers.
        thread.call.syscall.captures.retain(|capture| !capture.at_exit);
        self.capture_exit(thread);
        Self::mark_and_signal(thread, release)?;
        self.close_call(thread);
        Ok(Next::Run(0))
    }

    pub(super) fn access(&mut self, access: wire::Access) {
        let hold = self.held_thread(access.hold).and_then(|tid| self.threads.get(&tid)?.hold.as_ref());
        let outcome = hold.ok_or(Errno::DIED).and_then(|hold| reach_into(&hold.stopped, access.address, access.kind));
        let failure = outcome.as_ref().err().map(|&errno| match errno {
            Errno::DIED => Failure::new("THREAD_GONE", "the thread was killed while it was held"),
            Errno(libc::EFAULT) => Failure::new("BAD_ADDRESS", format!("no memory to use at {:#x}", access.address)),
            _ => Failure::new("INVALID_ARGUMENT", format!("the kernel refused: {errno}")),
        });
        self.notify(Notice::Answer(wire::Answer { hold: access.hold, data: outcome.unwrap_or_default(), failure }));
    }
}

fn reach_into(stopped: &Stopped, address: u64, kind: Option<access::Kind>) -> Result<Vec<u8>> {
    // A thread that is being killed has no memory, which must not pass for a bad address.
    let bad_address = || stopped.registers().err().unwrap_or(Errno(libc::EFAULT));
    match kind.ok_or(Errno(libc::EINVAL))? {
        access::Kind::ReadMemory(length) => {
            let mut bytes = vec![0; length as usize];
            let is_whole = memory::read(stopped.tid(), address, &mut bytes) == bytes.len();
            if is_whole { Ok(bytes) } else { Err(bad_address()) }
        }
        access::Kind::WriteMemory(bytes) => {
            memory::write(stopped.tid(), address, &bytes).map(|()| Vec::new()).map_err(|_| bad_address())
        }
        access::Kind::GetRegisters(_) => Ok(arch::registers_to_bytes(stopped.registers()?).to_vec()),
        access::Kind::SetRegisters(bytes) => {
            stopped.set_registers(&arch::registers_from_bytes(&bytes).ok_or(Errno(libc::EINVAL))?).map(|()| Vec::new())
        }
    }
}
