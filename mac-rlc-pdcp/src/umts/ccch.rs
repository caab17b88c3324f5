//! SRB0: transparent mode on the RACH, unacknowledged mode on the FACH (TS 25.331 §6.3).

use cellbench_types::umts::TransportBlock;

use super::mac::Header;
use super::rlc::{UmReceiver, UmSender};

/// The block for an uplink CCCH message, padded with zeros (TS 25.331 §12.1.3). None if the message does not fit.
pub fn rach_block(message: &[u8], block_bits: u16) -> Option<TransportBlock> {
    let last = message.iter().rposition(|&octet| octet != 0);
    let bits = last.map_or(0, |last| 8 * last + 8 - message[last].trailing_zeros() as usize);
    (bits <= Header::CCCH_ON_RACH.payload_bits(block_bits)).then(|| Header::CCCH_ON_RACH.wrap(message))
}

/// The uplink CCCH message with its padding. None if the block is of another logical channel.
pub fn rach_message(block: &TransportBlock, block_bits: u16) -> Option<Vec<u8>> {
    let octets = Header::CCCH_ON_RACH.payload_bits(block_bits).div_ceil(8);
    Header::CCCH_ON_RACH.unwrap(block, octets).map(|pdu| pdu.to_vec())
}

/// A cell's end of the downlink CCCH, which all its UEs share.
pub struct FachSender(UmSender);

impl FachSender {
    pub fn new(block_bits: u16) -> Self {
        Self(UmSender::new(Header::CCCH_ON_FACH.pdu_octets(block_bits)))
    }

    pub fn send(&mut self, message: &[u8]) {
        self.0.queue.push(message);
    }

    pub fn poll_block(&mut self) -> Option<TransportBlock> {
        self.0.poll_pdu().map(|pdu| Header::CCCH_ON_FACH.wrap(&pdu))
    }
}

/// A UE's end of the downlink CCCH. It may begin to listen at any block.
pub struct FachReceiver {
    pdu_octets: usize,
    rlc: UmReceiver,
}

impl FachReceiver {
    pub fn new(block_bits: u16) -> Self {
        Self { pdu_octets: Header::CCCH_ON_FACH.pdu_octets(block_bits), rlc: UmReceiver::joining() }
    }

    /// Takes a block whose CRC holds. Those of other logical channels are ignored.
    pub fn handle_block(&mut self, block: &TransportBlock) {
        if let Some(pdu) = Header::CCCH_ON_FACH.unwrap(block, self.pdu_octets) {
            self.rlc.handle_pdu(pdu);
        }
    }

    pub fn poll_sdu(&mut self) -> Option<Vec<u8>> {
        self.rlc.poll_sdu()
    }
}
