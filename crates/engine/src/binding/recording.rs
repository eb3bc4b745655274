//! What the reader and the exports need natively: zstd, which Node 20 lacks, and the path filter of a live trace.

use crate::files::PathFilter;
use napi::{
    Env, Result, ScopedTask,
    bindgen_prelude::{AsyncTask, BufferSlice},
};
use napi_derive::napi;
use std::cell::RefCell;
use zstd::zstd_safe::{self, DCtx};

thread_local! {
    static CONTEXT: RefCell<DCtx<'static>> = RefCell::new(DCtx::create());
}

pub struct Decompression {
    frame: Vec<u8>,
    capacity: usize,
}

impl<'task> ScopedTask<'task> for Decompression {
    type Output = Vec<u8>;
    type JsValue = BufferSlice<'task>;

    fn compute(&mut self) -> Result<Vec<u8>> {
        let mut content = Vec::with_capacity(self.capacity);
        CONTEXT
            .with_borrow_mut(|context| context.decompress(&mut content, &self.frame))
            .map_err(|code| napi::Error::from_reason(zstd_safe::get_error_name(code)))?;
        Ok(content)
    }

    // A copy, because memory that V8 allocates itself is freed much sooner than memory lent to it.
    fn resolve(&mut self, env: &'task Env, content: Vec<u8>) -> Result<BufferSlice<'task>> {
        BufferSlice::copy_from(env, content)
    }
}

/// Decompresses one frame on the thread pool. Fails on a wrong checksum, and on more content than `capacity`.
#[napi(ts_return_type = "Promise<Buffer>")]
pub fn decompress_frame(frame: &[u8], capacity: u32) -> AsyncTask<Decompression> {
    AsyncTask::new(Decompression { frame: frame.to_vec(), capacity: capacity as usize })
}

/// One frame, with its size and a checksum.
#[napi]
pub fn compress_frame<'env>(env: &'env Env, content: &[u8]) -> Result<BufferSlice<'env>> {
    let mut compressor = zstd::bulk::Compressor::new(1)?;
    compressor.include_checksum(true)?;
    BufferSlice::copy_from(env, compressor.compress(content)?)
}

#[napi]
pub struct PathMatcher(Option<PathFilter>);

#[napi]
impl PathMatcher {
    #[napi(constructor)]
    pub fn new(patterns: Vec<String>) -> Self {
        Self(PathFilter::new(&patterns.into_iter().map(String::into_bytes).collect::<Vec<_>>()))
    }

    #[napi]
    pub fn matches(&self, path: String) -> bool {
        self.0.as_ref().is_none_or(|filter| filter.matches(path.as_bytes()))
    }

    #[napi]
    pub fn matches_lookup(&mut self, path: String, real_path: String) -> bool {
        self.0.as_mut().is_none_or(|filter| filter.matches_lookup(path.as_bytes(), real_path.as_bytes()))
    }
}
