//! The radio trait and its back ends.
