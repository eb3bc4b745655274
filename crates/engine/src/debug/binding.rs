use crate::{
    link::session::{Session, decode_request},
    wire::{DebugReply, DebugRequest, Failure},
};
use napi::{Env, bindgen_prelude::Function};
use napi_derive::napi;

/// Takes a DebugRequest. The session's commands are DebugCommands, and its notices DebugReplies.
#[napi]
pub fn start_debugger(env: &Env, request: &[u8], wake: Function<(), ()>) -> napi::Result<Session> {
    let request: DebugRequest = decode_request(request)?;
    let failed = |failure: Failure| DebugReply { failure: Some(failure), last: true, ..DebugReply::default() };
    let work = move |link, announce| match super::start::start(request, link, announce) {
        Ok(mut debugger) => DebugReply { last: true, ..debugger.serve() },
        Err(failure) => failed(failure),
    };
    Session::start(env, wake, work, failed)
}
