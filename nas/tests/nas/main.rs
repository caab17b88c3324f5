//! The crate against captured messages, 3GPP's test data and other implementations.

mod authentication;
mod captured;
mod codec;
mod dissectors;
mod iu;
mod samples;
mod samples_iu;
mod security;
mod support;
