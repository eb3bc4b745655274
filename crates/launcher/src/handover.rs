//! What the program and the addon agree on. The state travels in Node's environment.

use std::ffi::CStr;

/// Starts the entry that holds, between spaces: the masks of ignored and of blocked signals, the soft open-file
/// limit, and each open descriptor.
pub const STATE: &str = "PTX_INHERITED=";

/// Put in front of each entry that is meant for the command and that Node must not obey.
pub const KEPT: &str = "PTX_KEPT_";

/// The name under which the program acts as the signal witness.
pub const WITNESS: &str = "signal-witness";

/// Every entry in order, even repeated ones and those without `=`, which `std::env` drops.
pub fn environment() -> Vec<Vec<u8>> {
    unsafe extern "C" {
        static environ: *const *const libc::c_char;
    }
    // SAFETY: `environ` is a null-terminated list of C strings, and nothing changes it this early.
    unsafe {
        (0..)
            .map(|index| *environ.add(index))
            .take_while(|entry| !entry.is_null())
            .map(|entry| CStr::from_ptr(entry).to_bytes().to_vec())
            .collect()
    }
}
