//! What is known of a tracee, whether or not it is stopped.

mod handle;
mod ledger;
mod settings;
mod space;

pub(crate) use crate::arch::Place;
pub use handle::{State, Thread};
pub(crate) use ledger::{CallEdits, CutCall, GroupStop, Limit, Resent, Spawning, Wait, Wake};
pub(crate) use settings::Shared;
pub use settings::{Method, Resume, Settings};
pub use space::{AddressSpace, SpaceState};
