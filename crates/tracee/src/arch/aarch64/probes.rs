//! `ptx doctor` has no 32-bit calls to try here.

pub const COMPAT_CALL: Option<fn()> = None;
pub const COMPAT_PROGRAM: Option<fn() -> Vec<u8>> = None;
