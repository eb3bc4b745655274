//! Gathers events into batches, and hands them to the reader and the recorder.

use crate::{
    link::Link,
    recording::{Progress, Recorder},
    wire::{self, Failure, event::Kind},
};
use prost::Message;
use ptx_tracee::{Thread, Tid};
use rustc_hash::FxHashSet;
use std::{
    mem,
    sync::{Arc, OnceLock},
    time::{Duration, Instant, UNIX_EPOCH},
};

const BATCH_SIZE: usize = 64 << 10;
/// The buffer of a larger batch is given away, and not kept for the next.
const LARGE_BATCH: usize = 4 << 20;

/// When a trace began, and how much of it has been recorded.
#[derive(Clone)]
pub struct Timeline {
    epoch: Instant,
    /// The same moment, in nanoseconds since the Unix epoch.
    pub clock_base: u64,
    pub progress: Arc<OnceLock<Arc<Progress>>>,
}

impl Timeline {
    pub fn starting_now() -> Self {
        let clock_base = UNIX_EPOCH.elapsed().unwrap_or_default().as_nanos() as u64;
        Self { epoch: Instant::now(), clock_base, progress: Arc::default() }
    }
}

pub struct Output {
    link: Arc<Link>,
    recorder: Option<Recorder>,
    /// Trace time zero.
    epoch: Instant,
    batch: Vec<u8>,
    batch_began: u64,
    events_in_batch: u32,
    previous_time: u64,
    /// A batch of one event. Protobuf messages merge when they are joined, so these add up to the whole batch.
    single: wire::Batch,
    live_processes: FxHashSet<u32>,
}

impl Output {
    pub fn new(request: &wire::TraceRequest, link: Arc<Link>, timeline: &Timeline) -> Result<Self, Failure> {
        let recorder = request.record.as_ref().map(|_| {
            let attention = link.attention();
            Recorder::create(request, timeline.clock_base, Box::new(move || attention.call()))
        });
        let recorder = recorder.transpose()?.inspect(|recorder| _ = timeline.progress.set(recorder.progress()));
        Ok(Self {
            link,
            recorder,
            epoch: timeline.epoch,
            batch: Vec::new(),
            batch_began: 0,
            events_in_batch: 0,
            previous_time: 0,
            single: wire::Batch { time: 0, events: vec![wire::Event::default()] },
            live_processes: FxHashSet::default(),
        })
    }

    pub fn now(&self) -> u64 {
        self.epoch.elapsed().as_nanos() as u64
    }

    pub fn instant_of(&self, time: u64) -> Instant {
        self.epoch + Duration::from_nanos(time)
    }

    pub fn is_full(&self) -> bool {
        self.link.is_full() || self.recorder.as_ref().is_some_and(Recorder::is_full)
    }

    /// When the first event was added that has yet to be sent.
    pub fn batch_began(&self) -> Option<u64> {
        (self.events_in_batch > 0).then_some(self.batch_began)
    }

    pub fn knows_process(&self, pid: Tid) -> bool {
        self.live_processes.contains(&(pid as u32))
    }

    pub fn emit_now(&mut self, thread: &Thread, kind: Kind) {
        self.emit(thread, self.now(), kind);
    }

    /// Borrows the call only for as long as it takes to encode it.
    pub fn emit_call(
        &mut self,
        thread: &Thread,
        time: u64,
        call: &mut wire::Syscall,
        as_kind: fn(wire::Syscall) -> Kind,
    ) {
        self.emit(thread, time, as_kind(mem::take(call)));
        if let Some(Kind::Syscall(lent) | Kind::Blocked(lent)) = self.single.events[0].kind.take() {
            *call = lent;
        }
    }

    pub fn emit(&mut self, thread: &Thread, time: u64, kind: Kind) {
        let (pid, tid) = (thread.pid(), thread.tid());
        match kind {
            Kind::Spawn(_) => _ = self.live_processes.insert(pid as u32),
            Kind::Exit(_) if pid == tid => _ = self.live_processes.remove(&(pid as u32)),
            _ => {}
        }
        self.single.time = 0;
        if self.events_in_batch == 0 {
            (self.single.time, self.previous_time, self.batch_began) = (time, time, self.now());
            self.batch.reserve(BATCH_SIZE + BATCH_SIZE / 8);
        }
        let time_delta = time.wrapping_sub(mem::replace(&mut self.previous_time, time)) as i64;
        self.single.events[0] = wire::Event { pid: pid as u32, tid: tid as u32, time_delta, kind: Some(kind) };
        self.single.encode_raw(&mut self.batch);
        self.events_in_batch += 1;
        if self.batch.len() >= BATCH_SIZE {
            self.flush();
        }
    }

    pub fn flush(&mut self) {
        let events = mem::take(&mut self.events_in_batch);
        if events == 0 {
            return;
        }
        // A copy of the exact size, since the queues count bytes and not capacity.
        let mut batch = if self.batch.len() > LARGE_BATCH { mem::take(&mut self.batch) } else { self.batch.clone() };
        self.batch.clear();
        if !self.link.is_discarding() {
            self.link.push_batch(if self.recorder.is_some() { batch.clone() } else { mem::take(&mut batch) });
        }
        if let Some(recorder) = &mut self.recorder {
            recorder.write(batch, events, &mut self.live_processes.iter().copied());
        }
    }

    pub fn finish(&mut self, ended: &wire::Ended) -> Result<(), Failure> {
        self.flush();
        self.recorder.take().map_or(Ok(()), |recorder| recorder.finish(ended))
    }
}
