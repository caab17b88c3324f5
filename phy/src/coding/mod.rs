//! Channel coding, scrambling and modulation mapping that the radio technologies share.
