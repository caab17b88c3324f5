//! RRC messages.
