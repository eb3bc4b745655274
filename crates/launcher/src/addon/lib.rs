//! Process control for the CLI that Node does not offer. packages/cli/src/process/native.ts declares these exports.

pub mod daemon;
#[path = "../handover/mod.rs"]
mod handover;
pub mod inherited;
pub mod pipe_command;
pub mod process;
pub mod process_ids;
pub mod senders;
#[path = "../signals.rs"]
mod signals;
pub mod terminal;
pub mod witness;
