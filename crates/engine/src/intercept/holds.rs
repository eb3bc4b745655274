use super::vdso::hide_vdso;
use crate::{
    link::Link,
    select::{NumberSet, SyscallSet},
    wire::{self, access, event::Kind, notice::Kind as Notice},
};
use prost::Message;
use ptx_tracee::{Errno, Failure, Result, Stopped, SyscallEntry, Thread};
use rustc_hash::{FxHashMap, FxHashSet};
use std::sync::Arc;

pub struct Interception {
    link: Arc<Link>,
    pub syscalls: SyscallSet,
    takes_calls: bool,
    pub takes_launch: bool,
    hides_vdso: bool,
    signals: NumberSet,
    held: FxHashMap<u32, Stopped>,
    /// The hold that each of these threads had at its call's entry, whose handler waits for the result.
    awaited: FxHashMap<Thread, u32>,
    ever_held: FxHashSet<Thread>,
    last_id: u32,
}

impl Interception {
    pub fn new(request: &wire::TraceRequest, link: Arc<Link>) -> Self {
        let syscalls = SyscallSet::or_none(request.intercepted_syscalls.as_ref());
        let signals = NumberSet::or_none(request.intercepted_signals.as_ref());
        let (held, awaited, ever_held) = Default::default();
        let (takes_calls, takes_launch) = (!syscalls.is_empty(), request.intercept_launch);
        Self {
            link,
            takes_calls,
            takes_launch,
            hides_vdso: request.hide_vdso,
            syscalls,
            signals,
            held,
            awaited,
            ever_held,
            last_id: 0,
        }
    }

    pub fn takes_calls(&self) -> bool {
        self.takes_calls
    }

    pub fn takes_call(&self, entry: &SyscallEntry) -> bool {
        self.syscalls.contains(entry.abi, entry.number)
    }

    pub fn takes_signal(&self, signal: i32) -> bool {
        self.signals.contains(signal)
    }

    /// At the stop after an exec.
    pub fn on_exec(&self, stopped: &Stopped) {
        if self.hides_vdso
            && let Some(errno) = hide_vdso(stopped).err().filter(|&errno| errno != Errno::DIED)
        {
            let pid = stopped.thread().pid();
            self.link.notify_trace(Notice::Warning(format!(
                "process {pid} keeps its vDSO, as its memory is out of reach: {errno}"
            )));
        }
    }

    pub fn awaits_exit(&self, thread: &Thread) -> bool {
        self.awaited.contains_key(thread)
    }

    /// Tells the host of `event`, and keeps the thread until it is released.
    pub fn hold(&mut self, stopped: Stopped, time: u64, event: Kind) {
        let thread = stopped.thread();
        let id = self.awaited.remove(thread).unwrap_or_else(|| {
            self.last_id = self.last_id.wrapping_add(1);
            self.last_id
        });
        self.link.notify_trace(Notice::Hold(wire::Hold { id, event: Some(batch_of(thread, time, event)) }));
        self.ever_held.insert(thread.clone());
        self.held.insert(id, stopped);
    }

    /// Nothing if the thread has died, even if that has yet to be served.
    pub fn release(&mut self, release: &wire::Release) -> Option<Stopped> {
        self.held.get(&release.hold).filter(|stopped| stopped.is_current())?;
        let stopped = self.held.remove(&release.hold)?;
        if release.hold_at_exit && stopped.entry().is_some() {
            self.awaited.insert(stopped.thread().clone(), release.hold);
        }
        Some(stopped)
    }

    /// Takes the thread away from its handler, whether that holds it now or waits for its call to return.
    pub fn abandon(&mut self, thread: &Thread) {
        let held = self.held.extract_if(|_, stopped| stopped.thread() == thread).map(|(id, _)| id);
        for id in held.chain(self.awaited.remove(thread)) {
            self.link.notify_trace(Notice::HoldLost(id));
        }
    }

    /// Takes away all the threads that are held now.
    pub fn abandon_all(&mut self) -> Vec<Stopped> {
        self.held.keys().for_each(|&id| self.link.notify_trace(Notice::HoldLost(id)));
        self.held.drain().map(|(_, stopped)| stopped).collect()
    }

    pub fn on_end(&mut self, thread: &Thread) {
        if self.ever_held.remove(thread) {
            self.abandon(thread);
            self.link.notify_trace(Notice::ThreadEnded(thread.tid() as u32));
        }
    }

    /// `whole_call` describes a held thread's call without limits, and gives the time of its entry.
    pub fn access(&mut self, access: wire::Access, whole_call: impl FnOnce(&Stopped) -> Option<(u64, wire::Syscall)>) {
        let held = self.held.get(&access.hold).ok_or(Errno::DIED);
        let outcome = held.and_then(|stopped| reach_into(stopped, access.address, access.kind, whole_call));
        let failure = outcome.as_ref().err().map(|&errno| match errno {
            Errno::DIED => Failure::new("THREAD_GONE", "the thread was killed while it was held"),
            Errno(libc::EFAULT) => Failure::new("BAD_ADDRESS", format!("no memory to use at {:#x}", access.address)),
            _ => Failure::new("INVALID_ARGUMENT", format!("the kernel refused: {errno}")),
        });
        let (data, failure) = (outcome.unwrap_or_default(), failure.map(Into::into));
        self.link.notify_trace(Notice::Answer(wire::Answer { hold: access.hold, data, failure }));
    }
}

fn batch_of(thread: &Thread, time: u64, event: Kind) -> wire::Batch {
    let event = wire::Event { pid: thread.pid() as u32, tid: thread.tid() as u32, time_delta: 0, kind: Some(event) };
    wire::Batch { time, events: vec![event] }
}

fn reach_into(
    stopped: &Stopped,
    address: u64,
    kind: Option<access::Kind>,
    whole_call: impl FnOnce(&Stopped) -> Option<(u64, wire::Syscall)>,
) -> Result<Vec<u8>> {
    // A thread that is being killed has no memory, which must not pass for a bad address.
    let bad_address = || stopped.registers().err().unwrap_or(Errno(libc::EFAULT));
    match kind.ok_or(Errno(libc::EINVAL))? {
        access::Kind::ReadMemory(length) => {
            let mut bytes = vec![0; length as usize];
            let is_whole = stopped.read(address, &mut bytes) == bytes.len();
            if is_whole { Ok(bytes) } else { Err(bad_address()) }
        }
        access::Kind::WriteMemory(bytes) => {
            stopped.write(address, &bytes).map(|()| Vec::new()).map_err(|_| bad_address())
        }
        // Of a thread that is being killed, both would find nothing, and say so.
        access::Kind::WholeCall(_) => {
            let (time, call) = whole_call(stopped).ok_or(Errno(libc::EINVAL))?;
            stopped.registers().map(|_| batch_of(stopped.thread(), time, Kind::Syscall(call)).encode_to_vec())
        }
        access::Kind::ReadLink(name) => {
            let target = stopped.thread().proc().link(name).unwrap_or_default();
            stopped.registers().map(|_| target)
        }
        access::Kind::GetRegisters(_) => Ok(stopped.registers()?.to_bytes().to_vec()),
        access::Kind::SetRegisters(bytes) => {
            let registers = stopped.registers()?.with_bytes(&bytes).ok_or(Errno(libc::EINVAL))?;
            stopped.set_registers(&registers).map(|()| Vec::new())
        }
    }
}
