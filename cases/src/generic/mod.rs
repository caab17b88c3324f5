//! The generic procedures of TS 36.508, with the checks of its default message contents.

pub(crate) mod attach;
pub(crate) mod detach;
pub(crate) mod ordinary;
pub(crate) mod postamble;
pub(crate) mod preamble;
pub(crate) mod reject;
pub(crate) mod security;
pub(crate) mod service;
pub(crate) mod trial;
pub(crate) mod update;
pub(crate) mod utra;
