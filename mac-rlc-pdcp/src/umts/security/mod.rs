//! Ciphering and integrity protection of the signalling bearers.

mod integrity;
mod kasumi;
mod keys;
mod modes;

use cellbench_types::umts::Uea;
use cellbench_types::{Direction, Key128};

pub use self::integrity::{Integrity, IntegrityConfig, IntegrityError};
pub(super) use self::keys::{Keys, next_start};

/// It carries SECURITY MODE COMMAND and its answer.
pub(super) const SECURITY_MODE_SRB: u8 = 2;

/// A ciphering configuration (TS 25.331 §8.6.3.4).
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Ciphering {
    pub uea: Uea,
    pub ck: Key128,
    /// What the hyper frame numbers start from: zero for a new key set. None if they count on.
    pub start: Option<u32>,
}

/// The inputs of f8 that hold for one direction of one bearer.
#[derive(Clone, Copy)]
pub(super) struct Cipher {
    uea: Uea,
    ck: Key128,
    bearer: u8,
    direction: Direction,
}

impl Cipher {
    /// BEARER is the radio bearer's identity less one (TS 25.331 §8.6.3.4).
    pub(super) fn new(ciphering: &Ciphering, srb: u8, direction: Direction) -> Self {
        Self { uea: ciphering.uea, ck: ciphering.ck, bearer: srb.wrapping_sub(1), direction }
    }

    pub(super) fn apply(&self, count: u32, data: &mut [u8]) {
        match self.uea {
            Uea::Uea0 => {}
            Uea::Uea1 => modes::f8(&self.ck, count, self.bearer, self.direction, data),
        }
    }
}

pub(super) fn opposite(direction: Direction) -> Direction {
    match direction {
        Direction::Uplink => Direction::Downlink,
        Direction::Downlink => Direction::Uplink,
    }
}

#[cfg(test)]
mod tests;
