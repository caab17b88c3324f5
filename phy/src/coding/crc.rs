//! The cyclic redundancy checks of TS 36.212 §5.1.1.

use super::bits;

pub static CRC24A: Crc = Crc::new(24, 0x86_4cfb);
pub static CRC24B: Crc = Crc::new(24, 0x80_0063);
pub static CRC16: Crc = Crc::new(16, 0x1021);
/// TS 25.212 §4.2.1.1 has this one too, beside those of 24B, 16 and 8 bits.
pub static CRC12: Crc = Crc::new(12, 0x80f);
pub static CRC8: Crc = Crc::new(8, 0x9b);

/// Bytes taken in one step.
const SLICE: usize = 16;

/// One generator polynomial. The register is kept in the top bits of a `u32`.
pub struct Crc {
    width: usize,
    polynomial: u32,
    /// `tables[n][b]` is the register after byte `b` and `n` zero bytes.
    tables: [[u32; 256]; SLICE],
}

impl Crc {
    const fn new(width: usize, polynomial: u32) -> Self {
        let polynomial = polynomial << (32 - width);
        let mut tables = [[0; 256]; SLICE];
        let mut byte = 0;
        while byte < 256 {
            let mut register = (byte as u32) << 24;
            let mut step = 0;
            while step < 8 * SLICE {
                register = shift(register, polynomial);
                tables[step / 8][byte] = register;
                step += 1;
            }
            byte += 1;
        }
        Self { width, polynomial, tables }
    }

    /// The parity of whole bytes. It is zero for a message that ends in its own parity.
    pub fn of_bytes(&self, bytes: &[u8]) -> u32 {
        let (slices, rest) = bytes.as_chunks::<SLICE>();
        let register = slices.iter().fold(0u32, |register, slice| {
            let carried = register.to_be_bytes();
            let term =
                |i: usize| self.tables[SLICE - 1 - i][usize::from(slice[i] ^ carried.get(i).unwrap_or(&0))];
            (0..SLICE).rev().fold(0, |sum, i| sum ^ term(i))
        });
        let step = |register: u32, &byte: &u8| {
            register << 8 ^ self.tables[0][usize::from((register >> 24) as u8 ^ byte)]
        };
        rest.iter().fold(register, step) >> (32 - self.width)
    }

    /// The parity of a message of one bit per element.
    pub fn of_bits(&self, bits: &[u8]) -> u32 {
        let step = |register, &bit| shift(register ^ u32::from(bit) << 31, self.polynomial);
        bits.iter().fold(0, step) >> (32 - self.width)
    }

    /// Overwrites the end of `block` with the parity of what precedes it, XORed with `mask` (an RNTI, say).
    pub fn attach(&self, block: &mut [u8], mask: u32) {
        let (message, parity) = block.split_at_mut(block.len() - self.width);
        bits::write(self.of_bits(message) ^ mask, parity);
    }

    /// The mask with which [`attach`](Self::attach) would have given `block`.
    pub fn mask_of(&self, block: &[u8]) -> u32 {
        let (message, parity) = block.split_at(block.len().saturating_sub(self.width));
        self.of_bits(message) ^ bits::read(parity)
    }
}

const fn shift(register: u32, polynomial: u32) -> u32 {
    register << 1 ^ ((register >> 31) * polynomial)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::synthetic::{random_bits, random_bytes};

    static ALL: [&Crc; 4] = [&CRC24A, &CRC24B, &CRC16, &CRC8];

    /// CRC-24/LTE-A, CRC-24/LTE-B, CRC-16/XMODEM and CRC-8/LTE in the RevEng catalogue.
    #[test]
    fn gives_the_published_check_values() {
        assert_eq!(ALL.map(|crc| crc.of_bytes(b"123456789")), [0xcd_e703, 0x23_ef52, 0x31c3, 0xea]);
    }

    #[test]
    fn bytes_and_bits_agree() {
        let mut rng = fastrand::Rng::with_seed(1);
        for length in 0..300 {
            let (bytes, mut unpacked) = (random_bytes(&mut rng, length), vec![0; 8 * length]);
            bits::unpack(&bytes, &mut unpacked);
            assert_eq!(ALL.map(|crc| crc.of_bytes(&bytes)), ALL.map(|crc| crc.of_bits(&unpacked)));
        }
    }

    #[test]
    fn the_mask_comes_back_only_from_an_intact_block() {
        let mut block = random_bits(&mut fastrand::Rng::with_seed(2), 43);
        CRC16.attach(&mut block, 0x1234);
        assert_eq!(CRC16.mask_of(&block), 0x1234);
        block[5] ^= 1;
        assert_ne!(CRC16.mask_of(&block), 0x1234);
    }
}
