//! Results and captures as files and as text.

mod capture;
mod folder;
mod log;
mod sigmf;
mod summary;

pub use folder::{Results, write_atomically, write_trace};
pub use sigmf::Recorder;
pub use summary::summary;
