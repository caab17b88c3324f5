//! Puncturing and repetition for convolutionally coded channels (TS 25.212 §4.2.7).

use super::interleaving::first_column;

/// The parameters of §4.2.7.5. `e_minus` is negative for puncturing.
#[derive(Clone, Copy)]
pub(super) struct Pattern {
    e_ini: i64,
    e_plus: i64,
    e_minus: i64,
}

impl Pattern {
    /// For a TTI of any format on a channel whose largest one goes from `before` bits to `after` (§4.2.7.2.1.3).
    pub(super) fn downlink(before: usize, after: usize) -> Self {
        Self { e_ini: 1, e_plus: 2 * before as i64, e_minus: 2 * (after as i64 - before as i64) }
    }

    /// For one frame's bits. It starts elsewhere in each frame, to spread the changes over the TTI (§4.2.7.1.2.1).
    pub(super) fn uplink(before: usize, after: usize, frame: u64, tti_frames: usize) -> Self {
        let pattern = Self::downlink(before, after);
        if before == after || before == 0 {
            return pattern;
        }
        let (n, frames) = (before as i64, tti_frames as i64);
        let r = after as i64 % n;
        let q = if r != 0 && 2 * r <= n { (n + r - 1) / r } else { n / (r - n) };
        // q' times the number of frames, which is a power of two.
        let scaled_q = q * frames + if q % 2 == 0 { 1 << (q | frames).trailing_zeros() } else { 0 };
        let column = first_column(frame, tti_frames) as i64;
        let mut positions = (0..frames).map(|x| (x * scaled_q).div_euclid(frames).abs());
        let shift =
            positions.rfind(|position| position % frames == column).map_or(0, |position| position / frames);
        Self { e_ini: (shift * pattern.e_minus.abs() + 1) % pattern.e_plus, ..pattern }
    }

    /// Calls `visit` for each bit that comes out when `bits` go in, with its index before and after.
    pub(super) fn apply(self, bits: usize, mut visit: impl FnMut(usize, usize)) {
        let (mut e, mut after) = (self.e_ini, 0);
        for before in 0..bits {
            let mut copies = 1;
            e -= self.e_minus.abs();
            while e <= 0 {
                copies += self.e_minus.signum();
                e += self.e_plus;
            }
            for _ in 0..copies {
                visit(before, after);
                after += 1;
            }
        }
    }
}

/// Shares out a frame's bits among channels of these weights, RM × N (equation 1). Gives Z_0 to Z_I.
pub(super) fn boundaries(weights: &[u64], frame_bits: usize) -> Vec<usize> {
    let total = weights.iter().sum::<u64>().max(1);
    let boundary = |channels| weights[..channels].iter().sum::<u64>() * frame_bits as u64 / total;
    (0..=weights.len()).map(|channels| boundary(channels) as usize).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    fn sources(pattern: Pattern, bits: usize) -> Vec<usize> {
        let mut sources = Vec::new();
        pattern.apply(bits, |before, _| sources.push(before));
        sources
    }

    #[test]
    fn the_first_bit_is_the_first_to_change() {
        assert_eq!(sources(Pattern::downlink(6, 4), 6), [1, 2, 4, 5]);
        assert_eq!(sources(Pattern::downlink(4, 6), 4), [0, 0, 1, 2, 2, 3]);
        assert_eq!(sources(Pattern::downlink(2, 5), 2), [0, 0, 0, 1, 1]);
    }

    #[test]
    fn every_uplink_frame_comes_out_at_its_size() {
        let mut rng = fastrand::Rng::with_seed(1);
        for _ in 0..3000 {
            let (before, after) = (rng.usize(1..300), rng.usize(1..700));
            let pattern = Pattern::uplink(before, after, rng.u64(..), 1 << rng.u8(..4));
            assert_eq!(sources(pattern, before).len(), after, "from {before}");
        }
    }
}
