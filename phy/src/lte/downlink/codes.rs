//! The scrambling sequences and small codes that transmitter and receiver share (TS 36.211 §6, TS 36.212 §5.3).

use std::array;
use std::f32::consts::FRAC_1_SQRT_2;

use cellbench_types::{Pci, Rnti};
use num_complex::Complex32;

use super::control_map::{ELEMENTS_PER_CCE, ELEMENTS_PER_PHICH};
use super::{Bits, CceLocation};
use crate::coding::crc::CRC16;
use crate::coding::{Gold, convolutional};

pub(crate) const CRC_BITS: usize = 16;
/// Room for any DCI or the MIB, with its CRC.
pub(super) const MAX_BLOCK_BITS: usize = 64;
pub(super) const PCFICH_BITS: usize = 32;
pub(super) const BITS_PER_CCE: usize = 2 * ELEMENTS_PER_CCE;
/// In one radio frame: a quarter of the code word.
pub(super) const PBCH_BITS: usize = 480;

/// For the PCFICH and the PHICH.
fn indicator_scrambler(pci: Pci, subframe: u8) -> Gold {
    let pci = u32::from(pci.0);
    Gold::new((((u32::from(subframe) + 1) * (2 * pci + 1)) << 9) + pci)
}

pub(super) fn pdcch_scrambler(pci: Pci, subframe: u8, location: CceLocation) -> Gold {
    let mut gold = Gold::new((u32::from(subframe) << 9) + u32::from(pci.0));
    gold.skip(location.first * BITS_PER_CCE);
    gold
}

pub(super) fn pdsch_scrambler(pci: Pci, subframe: u8, rnti: Rnti) -> Gold {
    Gold::new((u32::from(rnti.0) << 14) + (u32::from(subframe) << 9) + u32::from(pci.0))
}

pub(super) fn pbch_scrambler(pci: Pci) -> Gold {
    Gold::new(pci.0.into())
}

/// TS 36.212 Table 5.3.1.1-1.
pub(crate) fn pbch_crc_mask(ports: u8) -> u32 {
    if ports == 1 { 0 } else { 0xffff }
}

/// The scrambled code word of a CFI (TS 36.212 Table 5.3.4-1).
pub(super) fn pcfich_bits(pci: Pci, subframe: u8, cfi: u8) -> [u8; PCFICH_BITS] {
    let mut bits = array::from_fn(|i| u8::from(i % 3 + 1 != usize::from(cfi)));
    indicator_scrambler(pci, subframe).scramble(&mut bits);
    bits
}

/// The symbols of an ACK on one orthogonal sequence; a NACK is their negative (TS 36.211 §6.9.1).
pub(super) fn phich_ack(pci: Pci, subframe: u8, sequence: usize) -> [Complex32; ELEMENTS_PER_PHICH] {
    let scrambling = indicator_scrambler(pci, subframe).next_bits(ELEMENTS_PER_PHICH);
    let one = Complex32::new(-FRAC_1_SQRT_2, -FRAC_1_SQRT_2)
        * if sequence < 4 { Complex32::ONE } else { Complex32::I };
    array::from_fn(|i| {
        let walsh = (i & sequence & 3).count_ones();
        if (u64::from(walsh) ^ scrambling >> i) & 1 == 0 { one } else { -one }
    })
}

/// Attaches the masked CRC to a DCI or a MIB, and fills `coded` with its convolutional code word.
pub(crate) fn encode_block(message: Bits, crc_mask: u32, coded: &mut [u8]) {
    let block = &mut [0; MAX_BLOCK_BITS][..message.width() + CRC_BITS];
    block.iter_mut().zip(message.iter()).for_each(|(place, bit)| *place = bit);
    CRC16.attach(block, crc_mask);
    convolutional::encode(block, coded);
}
