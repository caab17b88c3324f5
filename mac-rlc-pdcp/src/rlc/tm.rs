//! Transparent mode (TS 36.322 §5.1.1).

use std::collections::VecDeque;

/// The transmitting entity. The receiving one has nothing to do: each PDU is an SDU.
#[derive(Default)]
pub(crate) struct Tm {
    sdus: VecDeque<Vec<u8>>,
}

impl Tm {
    pub(crate) fn send(&mut self, sdu: Vec<u8>) {
        self.sdus.push_back(sdu);
    }

    /// The next SDU, if it fits whole.
    pub(crate) fn pull(&mut self, max_bytes: usize) -> Option<Vec<u8>> {
        self.sdus.pop_front_if(|sdu| sdu.len() <= max_bytes)
    }
}
