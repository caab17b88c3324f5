//! The physical uplink shared channel (TS 36.211 §5.3, TS 36.212 §5.2.2).

mod channel;
mod control;
mod decode;
mod encode;
mod layout;

use rustfft::{FftDirection, FftPlanner};

pub(super) use self::decode::{Expected, PuschDecoder};
pub(super) use self::encode::PuschEncoder;
use super::dsp::Transform;
use super::{UplinkCell, is_valid_pusch_size};
use crate::coding::Modulation;

const REFERENCE_SYMBOLS: [usize; 2] = [3, 10];
/// The symbol of each column of the channel interleaver.
const DATA_SYMBOLS: [usize; 12] = [0, 1, 2, 4, 5, 6, 7, 8, 9, 11, 12, 13];

/// The most cells that a PUSCH can have in this cell, and the most coded bits.
fn capacity(cell: &UplinkCell) -> (usize, usize) {
    let cells = DATA_SYMBOLS.len() * cell.bandwidth.subcarriers();
    (cells, cells * Modulation::Qam64.bits_per_symbol())
}

/// A transform for each PUSCH size that the cell has room for.
struct Transforms(Vec<Option<Transform>>);

impl Transforms {
    /// `len` gives the transform's length from M_sc.
    fn new(
        planner: &mut FftPlanner<f32>,
        cell: &UplinkCell,
        direction: FftDirection,
        len: fn(usize) -> usize,
    ) -> Self {
        let plan =
            |n_prb| is_valid_pusch_size(n_prb).then(|| Transform::new(planner, len(12 * n_prb), direction));
        Self((0..=cell.bandwidth.n_rb()).map(plan).collect())
    }

    fn for_width(&mut self, width: usize) -> &mut Transform {
        self.0[width / 12].as_mut().expect("the layout has checked the allocation")
    }
}
