//! What /proc says of a thread. The thread may die at any moment, so what cannot be read is simply absent.

mod directory;
mod inner_ids;
pub mod maps;
mod namespace;
mod status;

pub use directory::ProcDir;
pub use status::Status;
