//! A tracer thread, as JavaScript holds it.

use super::Link;
use crate::{
    sys::{Errno, Tid},
    wire::Failure,
};
use napi::{
    CleanupEnvHook, Env,
    bindgen_prelude::{BufferSlice, Function},
    threadsafe_function::ThreadsafeFunctionCallMode,
};
use napi_derive::napi;
use std::{
    cell::Cell,
    os::{fd::IntoRawFd, unix::net::UnixStream},
    panic::{self, AssertUnwindSafe},
    rc::Rc,
    sync::{Arc, atomic::Ordering::SeqCst, mpsc},
    thread::{self, JoinHandle},
};

struct TracerThread {
    link: Arc<Link>,
    handle: Cell<Option<JoinHandle<()>>>,
}

impl TracerThread {
    fn join(&self) {
        self.link.closing.store(true, SeqCst);
        self.link.call_for_attention();
        if let Some(handle) = self.handle.take() {
            let _ = handle.join();
        }
        self.link.lock().wake_host = None;
    }
}

/// Lets the call that started the session return. Like `child_process.spawn`, it waits for the fork, so that the
/// command has a pid and the host may close the descriptors that it passed. Dropping this says there is no pid.
pub struct Announce(mpsc::Sender<Tid>);

impl Announce {
    pub fn pid(self, pid: Tid) {
        let _ = self.0.send(pid);
    }
}

#[napi]
pub struct Session {
    thread: Rc<TracerThread>,
    teardown: Option<CleanupEnvHook<Rc<TracerThread>>>,
    pid: Option<Tid>,
}

impl Session {
    /// Runs `work` on a new thread. `last_notice` makes the notice that ends the session if it panics.
    pub fn start<Notice: prost::Message>(
        env: &Env,
        wake: Function<(), ()>,
        work: impl FnOnce(Arc<Link>, Announce) -> Notice + Send + 'static,
        last_notice: impl FnOnce(Failure) -> Notice + Send + 'static,
    ) -> napi::Result<Self> {
        let wake = wake.build_threadsafe_function::<()>().build()?;
        let link = Arc::new(Link::default());
        link.lock().wake_host = Some(Box::new(move || {
            wake.call((), ThreadsafeFunctionCallMode::NonBlocking);
        }));

        let (announce, announced) = mpsc::channel();
        let theirs = link.clone();
        let handle = thread::Builder::new().name("ptx-tracer".into()).spawn(move || {
            let outcome = panic::catch_unwind(AssertUnwindSafe(|| work(theirs.clone(), Announce(announce))));
            let failure = || Failure::new("ENGINE_FAILED", "the engine failed; this is a bug in ptx");
            theirs.notify(&outcome.unwrap_or_else(|_| last_notice(failure())));
        })?;

        let thread = Rc::new(TracerThread { link, handle: Cell::new(Some(handle)) });
        // Hooks run last to first, so this one joins the thread while the wake-up function still exists.
        let teardown = env.add_env_cleanup_hook(thread.clone(), |thread| thread.join())?;
        Ok(Self { thread, teardown: Some(teardown), pid: announced.recv().ok() })
    }
}

#[napi]
impl Session {
    #[napi(getter)]
    pub fn pid(&self) -> Option<i32> {
        self.pid
    }

    #[napi]
    pub fn send(&self, command: &[u8]) {
        self.thread.link.send(command.to_vec());
    }

    /// Call this on every wake-up, or there will be no other.
    #[napi]
    pub fn take_notices<'env>(&self, env: &'env Env) -> napi::Result<Vec<BufferSlice<'env>>> {
        self.thread.link.take_notices().iter().map(|notice| to_buffer(env, notice)).collect()
    }

    #[napi]
    pub fn take_batch<'env>(&self, env: &'env Env) -> napi::Result<Option<BufferSlice<'env>>> {
        self.thread.link.take_batch().map(|batch| to_buffer(env, &batch)).transpose()
    }

    #[napi]
    pub fn discard_batches(&self) {
        self.thread.link.discard_batches();
    }

    /// Joins the thread, after its last notice. Batches can still be taken.
    #[napi]
    pub fn close(&mut self, env: &Env) -> napi::Result<()> {
        self.thread.join();
        self.teardown.take().map_or(Ok(()), |hook| env.remove_env_cleanup_hook(hook))
    }
}

/// A copy, because Node frees external memory only when its event loop turns, which a busy reader may not allow.
fn to_buffer<'env>(env: &'env Env, bytes: &[u8]) -> napi::Result<BufferSlice<'env>> {
    BufferSlice::copy_from(env, bytes)
}

/// Two connected descriptors for a command's stdio, of the kind that `child_process` uses.
#[napi]
pub fn socket_pair() -> napi::Result<Vec<i32>> {
    let (ours, theirs) =
        UnixStream::pair().map_err(|error| napi::Error::from_reason(Errno::from(error).to_string()))?;
    Ok(vec![ours.into_raw_fd(), theirs.into_raw_fd()])
}

pub fn decode_request<Request: prost::Message + Default>(bytes: &[u8]) -> napi::Result<Request> {
    Request::decode(bytes).map_err(|error| napi::Error::from_reason(error.to_string()))
}
