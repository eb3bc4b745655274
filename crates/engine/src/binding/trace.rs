//! A trace, as JavaScript starts it.

use super::session::{Session, decode_request};
use crate::{
    link::Farewell,
    trace::{self, Timeline},
    wire::{self, notice::Kind},
};
use napi::{Env, bindgen_prelude::Function};
use napi_derive::napi;
use std::sync::atomic::Ordering::Relaxed;

/// What both sides know of a trace: when it began, and how much of it has been recorded.
#[napi]
pub struct TraceFacts(Timeline);

#[napi]
impl TraceFacts {
    #[napi(factory)]
    pub fn starting_now() -> Self {
        Self(Timeline::starting_now())
    }

    /// Trace time zero, in nanoseconds since the Unix epoch.
    #[napi(getter)]
    pub fn clock_base(&self) -> u64 {
        self.0.clock_base
    }

    #[napi(getter)]
    pub fn recorded_events(&self) -> f64 {
        self.0.progress.get().map_or(0, |progress| progress.events.load(Relaxed)) as f64
    }

    #[napi(getter)]
    pub fn recorded_bytes(&self) -> f64 {
        self.0.progress.get().map_or(0, |progress| progress.bytes.load(Relaxed)) as f64
    }
}

fn last_notice(ended: wire::Ended) -> wire::Notice {
    wire::Notice { kind: Some(Kind::Ended(ended)) }
}

/// `request` is an encoded TraceRequest. `wake` is called when there are notices or batches to take.
#[napi]
pub fn start_trace(env: &Env, request: &[u8], facts: &TraceFacts, wake: Function<(), ()>) -> napi::Result<Session> {
    let (request, timeline) = (decode_request::<wire::TraceRequest>(request)?, facts.0.clone());
    let failed = |failure| last_notice(wire::Ended { failure: Some(failure), ..Default::default() });
    let work = move |link, announce| {
        Ok(Farewell { notice: last_notice(trace::run(&request, link, announce, &timeline)?), family: None })
    };
    Session::start(env, wake, work, failed)
}
