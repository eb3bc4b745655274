use super::session::{Session, decode_request};
use crate::{
    debug,
    wire::{DebugReply, DebugRequest},
};
use napi::{Env, bindgen_prelude::Function};
use napi_derive::napi;

/// Takes a DebugRequest. The session's commands are DebugCommands, and its notices DebugReplies.
#[napi]
pub fn start_debugger(env: &Env, request: &[u8], wake: Function<(), ()>) -> napi::Result<Session> {
    let request: DebugRequest = decode_request(request)?;
    let failed = |failure| DebugReply { failure: Some(failure), last: true, ..DebugReply::default() };
    Session::start(env, wake, move |link, announce| Ok(debug::start(request, link, announce)?.serve()), failed)
}
