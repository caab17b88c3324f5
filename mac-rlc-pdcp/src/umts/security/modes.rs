//! The confidentiality algorithm f8 and the integrity algorithm f9 (TS 35.201).

use cellbench_types::{Direction, Key128};

use super::kasumi::Kasumi;

fn direction_bit(direction: Direction) -> u8 {
    (direction == Direction::Downlink).into()
}

fn modified(key: &Key128, modifier: u8) -> Kasumi {
    Kasumi::new(&key.0.map(|octet| octet ^ modifier))
}

/// §3. It both ciphers and deciphers.
pub(super) fn f8(ck: &Key128, count: u32, bearer: u8, direction: Direction, data: &mut [u8]) {
    let channel = bearer << 3 | direction_bit(direction) << 2;
    let register = modified(ck, 0x55).encrypt(u64::from(count) << 32 | u64::from(channel) << 24);
    let (kasumi, mut keystream) = (Kasumi::new(&ck.0), 0);
    for (block, chunk) in (0..).zip(data.chunks_mut(8)) {
        keystream = kasumi.encrypt(register ^ block ^ keystream);
        chunk.iter_mut().zip(keystream.to_be_bytes()).for_each(|(octet, key)| *octet ^= key);
    }
}

/// §4. The message has `bits` bits, and any after them in its last octet are zero.
pub(super) fn f9(
    ik: &Key128,
    count: u32,
    fresh: u32,
    direction: Direction,
    message: &[u8],
    bits: usize,
) -> u32 {
    let mut padded = [&count.to_be_bytes(), &fresh.to_be_bytes(), message].concat();
    let end = 64 + bits;
    padded.resize((end + 2).div_ceil(64) * 8, 0);
    for (position, bit) in [(end, direction_bit(direction)), (end + 1, 1)] {
        padded[position / 8] |= bit << (7 - position % 8);
    }
    let kasumi = Kasumi::new(&ik.0);
    let (mut chained, mut sum) = (0, 0);
    for &block in padded.as_chunks().0 {
        chained = kasumi.encrypt(chained ^ u64::from_be_bytes(block));
        sum ^= chained;
    }
    (modified(ik, 0xaa).encrypt(sum) >> 32) as u32
}
