//! A trace, as JavaScript starts it.

use super::start;
use crate::{
    link::session::{Session, decode_request},
    recording::Progress,
    wire::{self, notice::Kind},
};
use napi::{Env, bindgen_prelude::Function};
use napi_derive::napi;
use std::{
    sync::{Arc, OnceLock, atomic::Ordering::Relaxed},
    time::{Instant, UNIX_EPOCH},
};

/// What both sides know of a trace: when it began, and how much of it has been recorded.
#[napi]
#[derive(Clone)]
pub struct TraceFacts {
    pub(super) epoch: Instant,
    pub(super) clock_base: u64,
    progress: Arc<OnceLock<Arc<Progress>>>,
}

#[napi]
impl TraceFacts {
    #[napi(factory)]
    pub fn starting_now() -> Self {
        let clock_base = UNIX_EPOCH.elapsed().unwrap_or_default().as_nanos() as u64;
        Self { epoch: Instant::now(), clock_base, progress: Arc::default() }
    }

    /// Trace time zero, in nanoseconds since the Unix epoch.
    #[napi(getter)]
    pub fn clock_base(&self) -> u64 {
        self.clock_base
    }

    #[napi(getter)]
    pub fn recorded_events(&self) -> f64 {
        self.progress.get().map_or(0, |progress| progress.events.load(Relaxed)) as f64
    }

    #[napi(getter)]
    pub fn recorded_bytes(&self) -> f64 {
        self.progress.get().map_or(0, |progress| progress.bytes.load(Relaxed)) as f64
    }

    pub(super) fn follow(&self, progress: Arc<Progress>) {
        let _ = self.progress.set(progress);
    }
}

fn last_notice(ended: wire::Ended) -> wire::Notice {
    wire::Notice { kind: Some(Kind::Ended(ended)) }
}

/// `request` is an encoded TraceRequest. `wake` is called when there are notices or batches to take.
#[napi]
pub fn start_trace(env: &Env, request: &[u8], facts: &TraceFacts, wake: Function<(), ()>) -> napi::Result<Session> {
    let (request, facts) = (decode_request::<wire::TraceRequest>(request)?, facts.clone());
    let failed = |failure| last_notice(wire::Ended { failure: Some(failure), ..Default::default() });
    let work = move |link, announce| match start::start(&request, link, announce, &facts) {
        Ok(tracer) => last_notice(tracer.run()),
        Err(failure) => failed(failure),
    };
    Session::start(env, wake, work, failed)
}
