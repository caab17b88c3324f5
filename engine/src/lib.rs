//! What a test case is written in.
