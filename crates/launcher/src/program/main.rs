//! The `ptx` program. Node changes much of what a process inherits before any script runs, so this notes the real
//! state first. Rust's own `main` would ignore SIGPIPE and reopen closed descriptors, hence `no_main`.
#![no_main]

#[path = "../handover/mod.rs"]
mod handover;
mod inherited;
mod node;
mod probe;
mod room;
#[path = "../signals.rs"]
mod signals;
mod system;
mod witness;

use std::ffi::{CStr, c_char, c_int};
use std::io::{self, Write};

#[unsafe(no_mangle)]
extern "C" fn main(count: c_int, words: *const *const c_char) -> c_int {
    // SAFETY: the C runtime passes `count` strings that last as long as the process.
    let words: Vec<&CStr> = (0..count as usize).map(|index| unsafe { CStr::from_ptr(*words.add(index)) }).collect();
    let (name, arguments) = words.split_first().unwrap_or((&c"ptx", &[]));
    let outcome = match arguments {
        [] if name.to_bytes() == handover::WITNESS.as_bytes() => witness::serve(),
        [flag, probe] if *flag == c"--probe" => probe::run(probe.to_bytes()),
        _ => system::check().and_then(|()| node::exec(name, arguments)),
    };
    match outcome {
        Ok(()) => 0,
        Err(message) => {
            let _ = writeln!(io::stderr(), "ptx: {message}");
            1
        }
    }
}
