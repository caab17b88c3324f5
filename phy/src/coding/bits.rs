//! Between bytes and one bit per element, most significant bit first.

/// Spreads `bytes` over `bits`, until either ends.
pub fn unpack(bytes: &[u8], bits: &mut [u8]) {
    for (bits, byte) in bits.chunks_mut(8).zip(bytes) {
        for (i, bit) in bits.iter_mut().enumerate() {
            *bit = byte >> (7 - i) & 1;
        }
    }
}

/// Gathers `bits` into `bytes`, until either ends. A last partial byte is padded with zeros.
pub fn pack(bits: &[u8], bytes: &mut [u8]) {
    for (byte, bits) in bytes.iter_mut().zip(bits.chunks(8)) {
        *byte = (read(bits) << (8 - bits.len())) as u8;
    }
}

/// The number that up to 32 `bits` spell.
pub fn read(bits: &[u8]) -> u32 {
    bits.iter().fold(0, |value, &bit| value << 1 | u32::from(bit & 1))
}

/// Fills up to 32 `bits` with the low bits of `value`.
pub fn write(value: u32, bits: &mut [u8]) {
    for (i, bit) in bits.iter_mut().rev().enumerate() {
        *bit = (value >> i & 1) as u8;
    }
}
