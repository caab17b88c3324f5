//! The crate against captured messages, 3GPP's test data and other implementations.

mod authentication;
mod captured;
mod codec;
mod dissectors;
mod samples;
mod security;
mod support;
