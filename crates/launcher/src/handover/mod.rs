//! What the program hands over to the addon.
//!
//! Node reads options from its whole command line, and a version manager's shim may add, drop and reorder variables.
//! So the command's words and environment do not travel as Node's own. They are packed into a few variables, together
//! with the state that Node would change. A file would not do: a limit on file size applies to a memfd too.

#![allow(dead_code, reason = "the program uses the half that packs, and the addon the half that unpacks")]

pub mod limits;
pub mod state;
pub mod timers;

use state::State;
use std::{env, ffi::CStr, os::unix::ffi::OsStringExt};

/// With a number after it, the name of each piece.
pub const VARIABLE: &str = "PTX_HANDOVER_";
/// The kernel takes no string longer than 128 KiB.
const PIECE_SIZE: usize = 120_000;

/// Begins the entry of the environment that tells the grandchild of `-D` which process to trace.
pub const DAEMON: &[u8] = b"PTX_HANDOVER_DAEMON=";

/// The name under which the program acts as the signal witness.
pub const WITNESS: &str = "signal-witness";

pub struct Handover {
    /// Those after `ptx`.
    pub words: Vec<Vec<u8>>,
    pub environment: Vec<Vec<u8>>,
    pub state: State,
}

impl Handover {
    /// Entries for Node's environment.
    pub fn pack(&self) -> Vec<Vec<u8>> {
        let parts = [join(&self.words), join(&self.environment), self.state.to_string().into_bytes()];
        let entry = |(index, piece)| [format!("{VARIABLE}{index}=").as_bytes(), piece].concat();
        join(&parts).chunks(PIECE_SIZE).enumerate().map(entry).collect()
    }

    /// Nothing if Node was started without the program.
    pub fn unpack() -> Option<Self> {
        let pieces = (0..).map_while(|index| env::var_os(format!("{VARIABLE}{index}")));
        let packed: Vec<u8> = pieces.flat_map(OsStringExt::into_vec).collect();
        let [words, environment, state] = split(&packed)?.try_into().ok()?;
        let state = State::parse(str::from_utf8(&state).ok()?)?;
        Some(Self { words: split(&words)?, environment: split(&environment)?, state })
    }
}

/// A variable cannot hold a NUL, so each string follows its length and a colon.
fn join(strings: &[Vec<u8>]) -> Vec<u8> {
    let mut joined = Vec::new();
    for string in strings {
        joined.extend(format!("{}:", string.len()).bytes());
        joined.extend(string);
    }
    joined
}

fn split(mut joined: &[u8]) -> Option<Vec<Vec<u8>>> {
    let mut strings = Vec::new();
    while !joined.is_empty() {
        let (length, rest) = joined.split_at(joined.iter().position(|&byte| byte == b':')?);
        let (string, rest) = rest[1..].split_at_checked(str::from_utf8(length).ok()?.parse().ok()?)?;
        strings.push(string.to_vec());
        joined = rest;
    }
    Some(strings)
}

/// Every entry in order, even repeated ones and those without `=`, which `std::env` drops.
pub fn own_environment() -> Vec<Vec<u8>> {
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
