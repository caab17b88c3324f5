//! Transport channels (TS 25.302 §7.1).

/// The rate of the convolutional code.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum CodingRate {
    Half,
    Third,
}

/// A transport format set whose blocks all have one size.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct TransportChannel {
    pub identity: u8,
    /// 1, 2, 4 or 8.
    pub tti_frames: u8,
    /// With the MAC header.
    pub block_bits: u16,
    /// The number of blocks in each transport format.
    pub blocks: Vec<u8>,
    pub coding_rate: CodingRate,
    pub crc_bits: u8,
    pub rate_matching_attribute: u16,
}

/// A coded composite transport channel. In the downlink its channels have fixed positions.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Cctrch {
    /// In the order in which they are multiplexed.
    pub channels: Vec<TransportChannel>,
    /// The calculated transport format combination of each TFCI (TS 25.331 §14.10).
    pub ctfcs: Vec<u16>,
}

/// The bits of a transport block, the first in the top bit of the first octet. Its channel says how many count; the rest
/// are zero.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct TransportBlock(pub [u8; Self::MAX_BITS / 8]);

impl TransportBlock {
    pub const MAX_BITS: usize = 360;
    pub const ZERO: Self = Self([0; Self::MAX_BITS / 8]);

    /// Padded with zeros. None if they are too many.
    pub fn from_octets(octets: &[u8]) -> Option<Self> {
        let mut block = Self::ZERO;
        block.0.get_mut(..octets.len())?.copy_from_slice(octets);
        Some(block)
    }
}

impl TransportChannel {
    /// A channel with the 16-bit CRC, and the rate matching attribute in the middle of the usual ranges.
    fn new(identity: u8, tti_frames: u8, block_bits: u16, blocks: &[u8], coding_rate: CodingRate) -> Self {
        let (blocks, crc_bits, rate_matching_attribute) = (blocks.to_vec(), 16, 220);
        Self { identity, tti_frames, block_bits, blocks, coding_rate, crc_bits, rate_matching_attribute }
    }
}

/// The signalling configurations of TS 34.108 §6.10.2.4, without their user-plane formats.
impl Cctrch {
    /// It is not signalled (TS 25.302 Annex A).
    pub fn bch() -> Self {
        Self { channels: vec![TransportChannel::new(1, 2, 246, &[1], CodingRate::Half)], ctfcs: vec![0] }
    }

    /// The PCH, and then the FACH.
    pub fn pch_and_fach() -> Self {
        let pch = TransportChannel::new(12, 1, 240, &[0, 1], CodingRate::Half);
        let fach = TransportChannel::new(13, 1, 168, &[0, 1, 2], CodingRate::Half);
        Self { channels: vec![pch, fach], ctfcs: (0..6).collect() }
    }

    pub fn rach() -> Self {
        Self { channels: vec![TransportChannel::new(15, 2, 168, &[1], CodingRate::Half)], ctfcs: vec![0] }
    }

    /// The stand-alone signalling bearers of 13.6 kbit/s.
    pub fn signalling_dch(identity: u8) -> Self {
        let dch = TransportChannel::new(identity, 1, 148, &[0, 1], CodingRate::Third);
        Self { channels: vec![dch], ctfcs: vec![0, 1] }
    }
}
