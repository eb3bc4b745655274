//! Writes a trace's batches to .ptx files, on a thread of its own. The format is in docs/recording-format.md.

mod files;
mod frames;
mod header;
mod oversized;
mod queue;
mod writer;

use crate::wire;
use files::{Files, write_failure};
use queue::{Item, Queue};
use std::{
    sync::{
        Arc,
        atomic::{AtomicBool, Ordering},
    },
    thread::{self, JoinHandle},
    time::{Duration, Instant, SystemTime},
};
pub use writer::Progress;
use writer::Writer;

/// Enough to ride out a slow write, and little enough to be on disk well within a second.
const QUEUE_BYTES: u64 = 4 << 20;

pub struct Recorder {
    queue: Arc<Queue>,
    progress: Arc<Progress>,
    rotation_due: Arc<AtomicBool>,
    created: Instant,
    /// The trace's clock at `created`.
    created_at: Duration,
    thread: Option<JoinHandle<Result<(), wire::Failure>>>,
}

impl Recorder {
    /// Opens the file and writes its header, so that a bad path is known before the command starts.
    /// `on_progress` is called from the writing thread when a full queue has room again.
    pub fn create(
        request: &wire::TraceRequest,
        clock_base: u64,
        on_progress: Box<dyn Fn() + Send>,
    ) -> Result<Self, wire::Failure> {
        let created = Instant::now();
        let since_epoch = SystemTime::UNIX_EPOCH.elapsed().unwrap_or_default();
        let record = request.record.clone().unwrap_or_default();
        // Whatever is queued when a file fills up still goes into that file.
        let capacity = if record.rotate_bytes == 0 { QUEUE_BYTES } else { QUEUE_BYTES.min(record.rotate_bytes) };
        let queue = Arc::new(Queue::new(capacity as usize));
        let progress = Arc::new(Progress::default());
        let rotation_due = Arc::new(AtomicBool::new(false));

        let header = header::describe(request, clock_base);
        let writer = Writer::start(Files::create(&record)?, header, progress.clone(), rotation_due.clone())?;
        let source = queue.clone();
        let thread = thread::Builder::new()
            .name("ptx-recorder".into())
            .spawn(move || {
                let outcome = writer.run(&source, &on_progress);
                // After a failure the tracees must not wait for room that will never come.
                source.abandon();
                on_progress();
                outcome
            })
            .map_err(|error| write_failure(format!("cannot start the thread that writes the recording: {error}")))?;
        let created_at = since_epoch.saturating_sub(Duration::from_nanos(clock_base));
        Ok(Self { queue, progress, rotation_due, created, created_at, thread: Some(thread) })
    }

    /// Takes one encoded `wire::Batch`. Never blocks.
    pub fn write(&mut self, batch: Vec<u8>, events: u32, live_pids: &mut dyn Iterator<Item = u32>) {
        self.queue.push(Item::Batch { batch, events });
        // Only here, between two batches, does /proc show the state that the next event starts from.
        if self.rotation_due.swap(false, Ordering::Relaxed) {
            let time = (self.created_at + self.created.elapsed()).as_nanos() as u64;
            self.queue.push(Item::Rotate(header::Snapshot::take(time, live_pids)));
        }
    }

    pub fn is_full(&self) -> bool {
        self.queue.is_full()
    }

    pub fn progress(&self) -> Arc<Progress> {
        self.progress.clone()
    }

    /// Writes what is left and the trailer, or tells of the first write that failed.
    pub fn finish(mut self, ended: &wire::Ended) -> Result<(), wire::Failure> {
        let failure = ended.failure.as_ref().map(|failure| failure.message.clone()).unwrap_or_default();
        self.close(wire::Trailer { exit: ended.exit, failure, ..Default::default() })
    }

    fn close(&mut self, trailer: wire::Trailer) -> Result<(), wire::Failure> {
        let Some(thread) = self.thread.take() else { return Ok(()) };
        self.queue.push(Item::End(trailer));
        thread.join().unwrap_or_else(|_| Err(write_failure("the thread that writes the recording crashed".into())))
    }
}

impl Drop for Recorder {
    fn drop(&mut self) {
        // Nobody is left to hear of a failure; the file's missing trailer tells its reader.
        let _ = self.close(wire::Trailer { failure: "the tracer was shut down".into(), ..Default::default() });
    }
}
