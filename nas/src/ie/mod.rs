//! The values of information elements (§9.9).

mod capability;
mod codes;
mod mobility;
mod session;

pub use capability::*;
pub(crate) use codes::codes;
pub use codes::*;
pub use mobility::*;
pub use session::*;
