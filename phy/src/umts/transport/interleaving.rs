//! The two block interleavers (TS 25.212 §4.2.5, §4.2.11).

/// Table 7.
const SECOND_COLUMNS: [usize; 30] = [
    0, 20, 10, 5, 15, 25, 3, 13, 23, 8, 18, 28, 1, 11, 21, 6, 16, 26, 4, 14, 24, 19, 9, 29, 12, 2, 7, 22, 27,
    17,
];

/// P1 of Table 4. Of a TTI's bits, this frame carries the one at this index and every `tti_frames`-th after it.
pub(super) fn first_column(frame: u64, tti_frames: usize) -> usize {
    usize::from((frame as u8).reverse_bits()) >> (u8::BITS - tti_frames.ilog2())
}

/// Calls `visit` with the index of each of a frame's bits before the second interleaver, and its index after it.
pub(super) fn second(bits: usize, mut visit: impl FnMut(usize, usize)) {
    let mut after = 0;
    for column in SECOND_COLUMNS {
        for before in (column..bits).step_by(SECOND_COLUMNS.len()) {
            visit(before, after);
            after += 1;
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_first_permutations_are_those_of_table_4() {
        let permutation =
            |frames: u64| (8..8 + frames).map(|n| first_column(n, frames as usize)).collect::<Vec<_>>();
        let expected = [&[0][..], &[0, 1], &[0, 2, 1, 3], &[0, 4, 2, 6, 1, 5, 3, 7]];
        assert_eq!([1, 2, 4, 8].map(permutation), expected);
    }
}
