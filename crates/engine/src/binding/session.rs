//! A tracer thread, as JavaScript holds it.

use crate::{
    link::{Announce, Farewell, Link},
    wire,
};
use napi::{
    CleanupEnvHook, Env,
    bindgen_prelude::{BufferSlice, Function},
    threadsafe_function::ThreadsafeFunctionCallMode,
};
use napi_derive::napi;
use ptx_tracee::{Errno, Failure, Tid};
use std::{
    cell::Cell,
    os::{fd::IntoRawFd, unix::net::UnixStream},
    panic::{self, AssertUnwindSafe},
    rc::Rc,
    sync::{Arc, mpsc},
    thread::{self, JoinHandle},
};

struct TracerThread {
    link: Arc<Link>,
    handle: Cell<Option<JoinHandle<()>>>,
    /// Gets a message if the thread stays on after its last notice, and is closed otherwise.
    stays: mpsc::Receiver<()>,
}

impl TracerThread {
    fn join(&self) {
        self.link.close();
        if let Some(handle) = self.handle.take()
            && self.stays.recv().is_err()
        {
            let _ = handle.join();
        }
        self.link.wake_host_with(None);
    }
}

#[napi]
pub struct Session {
    thread: Rc<TracerThread>,
    teardown: Option<CleanupEnvHook<Rc<TracerThread>>>,
    pid: Option<Tid>,
}

impl Session {
    /// Runs `work` on a new thread. `last_notice` makes the notice that ends the session if that fails.
    pub fn start<Notice: prost::Message>(
        env: &Env,
        wake: Function<(), ()>,
        work: impl FnOnce(Arc<Link>, Announce) -> Result<Farewell<Notice>, wire::Failure> + Send + 'static,
        last_notice: impl FnOnce(wire::Failure) -> Notice + Send + 'static,
    ) -> napi::Result<Self> {
        let wake = wake.build_threadsafe_function::<()>().build()?;
        let link = Arc::new(Link::default());
        link.wake_host_with(Some(Box::new(move || {
            wake.call((), ThreadsafeFunctionCallMode::NonBlocking);
        })));

        // Here, since only this thread may read the environment while JavaScript can change it.
        let log = ptx_tracee::log::configure();
        let ((announce, announced), (stay, stays)) = (mpsc::channel(), mpsc::channel());
        let theirs = link.clone();
        let handle = thread::Builder::new().name("ptx-tracer".into()).spawn(move || {
            let work = || log.map_err(Into::into).and_then(|()| work(theirs.clone(), Announce(announce)));
            let bug = |_| Err(Failure::new("ENGINE_FAILED", "the engine failed; this is a bug in ptx").into());
            let outcome = panic::catch_unwind(AssertUnwindSafe(work)).unwrap_or_else(bug);
            let farewell = outcome.unwrap_or_else(|failure| Farewell { notice: last_notice(failure), family: None });
            theirs.notify(&farewell.notice);
            if let Some(family) = farewell.family {
                let _ = stay.send(());
                family.outlive_command();
            }
        })?;

        let thread = Rc::new(TracerThread { link, handle: Cell::new(Some(handle)), stays });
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
