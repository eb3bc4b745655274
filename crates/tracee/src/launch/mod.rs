//! Starts a command as a child of the calling thread, and holds it just before its exec until it is traced.

mod child;
mod command;
mod fork;
mod in_place;
mod inheritance;
mod lookup;
mod memory;
mod start;
mod user;

pub use command::Command;
pub(crate) use command::Preparation;
pub use in_place::execute_in_place;
pub use inheritance::{Inheritance, IntervalTimer};
pub use lookup::find_command;
pub(crate) use start::{Child, start};
