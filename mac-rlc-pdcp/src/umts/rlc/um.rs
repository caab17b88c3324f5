//! Unacknowledged mode (TS 25.322 §11.2).

use std::collections::VecDeque;

use super::{Mode, Pdu, Queue, Reassembly};

/// PDUs that wait for reassembly. One more pushes the oldest out.
const MAX_WAITING: usize = 1024;

pub(in crate::umts) struct UmSender {
    pub(in crate::umts) queue: Queue,
}

impl UmSender {
    pub(in crate::umts) fn new(pdu_octets: usize) -> Self {
        Self { queue: Queue::new(Mode::Um, pdu_octets) }
    }

    pub(in crate::umts) fn poll_pdu(&mut self) -> Option<Pdu> {
        let (sn, mut pdu) = self.queue.pop()?;
        pdu[0] |= (sn as u8) << 1;
        Some(pdu)
    }
}

pub(in crate::umts) struct UmReceiver {
    /// VR(US).
    expected: u32,
    waiting: VecDeque<(u32, Pdu)>,
    pub(super) reassembly: Reassembly,
}

impl UmReceiver {
    pub(super) fn new() -> Self {
        Self { expected: 0, waiting: VecDeque::new(), reassembly: Reassembly::new(Mode::Um) }
    }

    /// For a sender that may be in the middle of an SDU.
    pub(in crate::umts) fn joining() -> Self {
        let mut receiver = Self::new();
        receiver.reassembly.lose_track();
        receiver
    }

    pub(in crate::umts) fn handle_pdu(&mut self, pdu: Pdu) {
        let index = self.expected + Mode::Um.distance(self.expected, (pdu[0] >> 1).into());
        self.expected = index + 1;
        if self.waiting.len() == MAX_WAITING {
            self.waiting.pop_front();
        }
        self.waiting.push_back((index, pdu));
    }

    pub(in crate::umts) fn poll_sdu(&mut self) -> Option<Vec<u8>> {
        loop {
            if let Some(sdu) = self.reassembly.pop() {
                return Some(sdu);
            }
            let (index, mut pdu) = self.waiting.pop_front()?;
            self.reassembly.push(index, &mut pdu);
        }
    }
}
