//! The writing thread: decides where frames and files end.

use super::{
    files::Files,
    frames::{CONTENT_LIMIT, FrameBuilder},
    header::Snapshot,
    oversized,
    queue::{Item, Queue},
};
use crate::wire::{self, record::Kind};
use std::{
    io, mem,
    sync::{
        Arc,
        atomic::{AtomicBool, AtomicU64, Ordering},
    },
    time::Duration,
};

/// Larger frames compress no better, and damage costs a whole frame.
const FRAME_BYTES: u64 = 512 << 10;
/// What is sure to fit in a frame that has begun.
const BATCH_LIMIT: usize = CONTENT_LIMIT - 2 * FRAME_BYTES as usize;
const PIECE_BYTES: usize = 4 << 20;
/// Leaves over half of the promised second to the engine's batching, the queue and the write itself.
const FRAME_AGE: Duration = Duration::from_millis(400);

/// Counts that start again with each file.
#[derive(Default)]
struct Tally {
    records: u64,
    events: u64,
    batch_bytes: u64,
}

/// What has reached the files so far.
#[derive(Default)]
pub struct Progress {
    pub events: AtomicU64,
    pub bytes: AtomicU64,
}

pub struct Writer {
    files: Files,
    frame: FrameBuilder,
    header: wire::Header,
    tally: Tally,
    unwritten_events: u64,
    progress: Arc<Progress>,
    rotation_due: Arc<AtomicBool>,
    rotation_asked: bool,
    /// Waits for a batch, so that no file is left without events.
    next_file: Option<Snapshot>,
}

impl Writer {
    pub fn start(
        files: Files,
        header: wire::Header,
        progress: Arc<Progress>,
        rotation_due: Arc<AtomicBool>,
    ) -> Result<Self, wire::Failure> {
        let frame = FrameBuilder::new(header.clock_base).map_err(|error| files.failure(&error))?;
        let mut writer = Self {
            files,
            frame,
            header,
            tally: Tally::default(),
            unwritten_events: 0,
            progress,
            rotation_due,
            rotation_asked: false,
            next_file: None,
        };
        writer.add(Kind::Header(writer.header.clone()));
        match if writer.files.is_pipe() { Ok(()) } else { writer.flush() } {
            Ok(()) => Ok(writer),
            Err(error) => Err(wire::Failure { code: "RECORDING_UNWRITABLE".into(), ..writer.files.failure(&error) }),
        }
    }

    pub fn run(mut self, queue: &Queue, on_room: &dyn Fn()) -> Result<(), wire::Failure> {
        self.serve(queue, on_room).map_err(|error| {
            let mut failure = self.files.failure(&error);
            let events = self.progress.events.load(Ordering::Relaxed);
            failure.message += &format!("; the recording stops after {events} events");
            failure
        })
    }

    fn serve(&mut self, queue: &Queue, on_room: &dyn Fn()) -> io::Result<()> {
        // A pipe's header is still to be written.
        self.flush()?;
        loop {
            match queue.pop(self.frame.begun().map(|begun| begun + FRAME_AGE), on_room) {
                None => self.flush()?,
                Some(Item::Batch { batch, events }) => self.add_batch(&batch, events)?,
                Some(Item::Rotate(snapshot)) => self.next_file = Some(snapshot),
                Some(Item::End(trailer)) => return self.write_trailer(trailer),
            }
            if self.files.room() == 0 && !mem::replace(&mut self.rotation_asked, true) {
                self.rotation_due.store(true, Ordering::Relaxed);
            }
        }
    }

    fn add_batch(&mut self, batch: &[u8], events: u32) -> io::Result<()> {
        if let Some(snapshot) = self.next_file.take() {
            self.rotate(snapshot)?;
        }
        if batch.len() > BATCH_LIMIT {
            self.add_in_pieces(batch)?;
        } else {
            self.frame.add_batch(batch, self.tally.records, 0);
        }
        self.tally.records += 1;
        self.tally.events += u64::from(events);
        self.tally.batch_bytes += batch.len() as u64;
        self.unwritten_events += u64::from(events);
        // Frames start small, so that a cut in a short recording costs only a small share of it.
        let enough = FRAME_BYTES.min(self.tally.batch_bytes / 4).min(self.files.room());
        if self.frame.size() as u64 >= enough { self.flush() } else { Ok(()) }
    }

    fn add_in_pieces(&mut self, batch: &[u8]) -> io::Result<()> {
        let abridged = oversized::abridge(batch)?;
        if abridged.len() > BATCH_LIMIT {
            return Err(io::Error::other("an event is too large for a frame"));
        }
        for piece in batch.chunks(PIECE_BYTES) {
            self.write_alone(Kind::Piece(piece.to_vec()))?;
        }
        self.frame.add_batch(&abridged, self.tally.records, batch.len() as u64);
        Ok(())
    }

    fn rotate(&mut self, Snapshot { time, processes }: Snapshot) -> io::Result<()> {
        self.write_trailer(wire::Trailer { continued: true, ..Default::default() })?;
        let part = self.files.rotate()?;
        self.tally = Tally::default();
        self.rotation_asked = false;
        self.write_alone(Kind::Header(wire::Header { part, time, processes, ..self.header.clone() }))
    }

    fn write_trailer(&mut self, trailer: wire::Trailer) -> io::Result<()> {
        self.write_alone(Kind::Trailer(wire::Trailer { events: self.tally.events, ..trailer }))
    }

    fn write_alone(&mut self, record: Kind) -> io::Result<()> {
        self.flush()?;
        self.add(record);
        self.flush()
    }

    fn add(&mut self, record: Kind) {
        self.frame.add(record, self.tally.records);
        self.tally.records += 1;
    }

    fn flush(&mut self) -> io::Result<()> {
        if self.frame.size() > 0 {
            let frame = self.frame.finish()?;
            self.files.append(frame)?;
            self.progress.bytes.fetch_add(frame.len() as u64, Ordering::Relaxed);
            self.progress.events.fetch_add(mem::take(&mut self.unwritten_events), Ordering::Relaxed);
        }
        Ok(())
    }
}
