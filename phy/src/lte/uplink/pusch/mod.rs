//! PUSCH, and how it shares its symbols between data and control information (TS 36.212 §5.2.2).

mod channel;
mod control;
mod decode;
mod encode;

use cellbench_types::Tti;
use rustfft::{FftDirection, FftPlanner};

pub(super) use self::decode::{Expected, PuschDecoder};
pub(super) use self::encode::PuschEncoder;
use super::dsp::Transform;
use super::params::prb_range;
use super::{PuschParams, UciSizes, UplinkCell, UplinkError, is_valid_pusch_size};
use crate::coding::{Gold, Modulation};
use crate::lte::tbs::{self, Mcs};
use crate::lte::transport::{Format, code_block_bits};

const REFERENCE_SYMBOLS: [usize; 2] = [3, 10];
/// The symbol of each column of the channel interleaver.
const DATA_SYMBOLS: [usize; 12] = [0, 1, 2, 4, 5, 6, 7, 8, 9, 11, 12, 13];
/// Tables 5.2.2.8-1 and -2, in the order in which the columns are filled.
const RI_COLUMNS: [usize; 4] = [1, 10, 7, 4];
const ACK_COLUMNS: [usize; 4] = [2, 9, 8, 3];

/// β_offset in eighths: TS 36.213 Tables 8.6.3-1 to -3. That for CQI starts at index 2.
const ACK_BETAS: [usize; 16] = [16, 20, 25, 32, 40, 50, 64, 80, 101, 127, 160, 248, 400, 640, 1008, 8];
const RI_BETAS: [usize; 13] = [10, 13, 16, 20, 25, 32, 40, 50, 64, 80, 101, 127, 160];
const CQI_BETAS: [usize; 16] = [0, 0, 9, 10, 11, 13, 14, 16, 18, 20, 23, 25, 28, 32, 40, 50];

/// The channel interleaver's matrix for one transmission. A cell holds one modulation symbol, and cells are
/// numbered as they are sent: column by column.
struct Layout {
    format: Format,
    transport_block_bytes: usize,
    /// M_sc, the number of rows.
    width: usize,
    columns: usize,
    /// Q′ of each kind of control information.
    ack_cells: usize,
    ri_cells: usize,
    cqi_cells: usize,
    c_init: u32,
}

impl Layout {
    fn new(cell: &UplinkCell, tti: Tti, params: &PuschParams, uci: UciSizes) -> Result<Self, UplinkError> {
        check(cell, params, uci)?;
        let first = params.first_transmission(tti);
        let undefined_mcs = UplinkError::OutOfRange { name: "the MCS", value: params.mcs.into() };
        let mcs = Mcs::uplink(params.mcs).ok_or(undefined_mcs)?;
        let undefined_size = UplinkError::OutOfRange { name: "the first N_PRB", value: first.n_prb.into() };
        let transport_block_bytes = tbs::size_bits(mcs.i_tbs, first.n_prb.into()).ok_or(undefined_size)? / 8;
        let modulation = match mcs.modulation {
            Modulation::Qam64 if !(params.ue_supports_64qam && cell.common.pusch.enable_64qam) => {
                Modulation::Qam16
            }
            modulation => modulation,
        };

        let columns_of = |tti, prbs| DATA_SYMBOLS.len() - usize::from(cell.is_pusch_shortened(tti, prbs));
        let (width, columns) = (12 * usize::from(params.n_prb), columns_of(tti, params.prbs()));
        let first_cells =
            12 * usize::from(first.n_prb) * columns_of(first.tti, prb_range(first.prb_start, first.n_prb));
        // §5.2.2.6.
        let cells_for = |bits: usize, name, betas: &[usize], index: u8| match betas.get(usize::from(index)) {
            _ if bits == 0 => Ok(0),
            Some(beta @ 1..) => {
                Ok((bits * first_cells * beta).div_ceil(8 * code_block_bits(transport_block_bytes)))
            }
            _ => Err(UplinkError::OutOfRange { name, value: index.into() }),
        };
        let betas = params.beta_offsets;
        let ack_cells =
            cells_for(uci.ack.into(), "betaOffset-ACK-Index", &ACK_BETAS, betas.ack_index)?.min(4 * width);
        let ri_cells =
            cells_for(uci.ri.into(), "betaOffset-RI-Index", &RI_BETAS, betas.ri_index)?.min(4 * width);
        let cqi_cells = cells_for(
            control::cqi_block_len(uci.cqi.into()),
            "betaOffset-CQI-Index",
            &CQI_BETAS,
            betas.cqi_index,
        )?
        .min(width * columns - ri_cells);

        // TS 36.211 §5.3.1.
        let c_init =
            (u32::from(params.rnti.0) << 14) + (u32::from(tti.subframe()) << 9) + u32::from(cell.pci.0);
        let format = Format::new(modulation, params.rv);
        Ok(Self { format, transport_block_bytes, width, columns, ack_cells, ri_cells, cqi_cells, c_init })
    }

    fn q_m(&self) -> usize {
        self.format.modulation.bits_per_symbol()
    }

    fn cells(&self) -> usize {
        self.width * self.columns
    }

    /// The coded bits of CQI, and of CQI and data together.
    fn multiplexed_bits(&self) -> (usize, usize) {
        (self.cqi_cells * self.q_m(), (self.cells() - self.ri_cells) * self.q_m())
    }

    fn scrambler(&self) -> Gold {
        Gold::new(self.c_init)
    }

    fn ack(&self) -> impl Iterator<Item = usize> + Clone {
        self.bottom_up(ACK_COLUMNS, self.ack_cells)
    }

    fn ri(&self) -> impl Iterator<Item = usize> + Clone {
        self.bottom_up(RI_COLUMNS, self.ri_cells)
    }

    fn bottom_up(&self, columns: [usize; 4], count: usize) -> impl Iterator<Item = usize> + Clone {
        (0..count).map(move |i| (columns[i % 4] + 1) * self.width - 1 - i / 4)
    }

    /// Calls `visit` with the number of each symbol of CQI and data, and with its cell (§5.2.2.8).
    #[inline(always)]
    fn for_each_multiplexed(&self, mut visit: impl FnMut(usize, usize)) {
        let mut n = 0;
        for row in 0..self.width {
            let ri_in_row = self.ri_cells.saturating_sub(4 * (self.width - 1 - row)).min(4);
            let taken = RI_COLUMNS[..ri_in_row].iter().fold(0u16, |mask, column| mask | 1 << column);
            for column in (0..self.columns).filter(|column| taken >> column & 1 == 0) {
                visit(n, column * self.width + row);
                n += 1;
            }
        }
    }

    /// Copies the bits of CQI and data into their cells, or back out of them.
    fn permute<T: Copy>(&self, way: Way, from: &[T], to: &mut [T]) {
        match self.format.modulation {
            Modulation::Qpsk => self.permute_symbols::<T, 2>(way, from, to),
            Modulation::Qam16 => self.permute_symbols::<T, 4>(way, from, to),
            Modulation::Qam64 => self.permute_symbols::<T, 6>(way, from, to),
        }
    }

    fn permute_symbols<T: Copy, const Q: usize>(&self, way: Way, from: &[T], to: &mut [T]) {
        let (from, to) = (from.as_chunks::<Q>().0, to.as_chunks_mut::<Q>().0);
        match way {
            Way::IntoCells => self.for_each_multiplexed(|n, cell| to[cell] = from[n]),
            Way::OutOfCells => self.for_each_multiplexed(|n, cell| to[n] = from[cell]),
        }
    }
}

#[derive(Clone, Copy)]
enum Way {
    IntoCells,
    OutOfCells,
}

fn check(cell: &UplinkCell, params: &PuschParams, uci: UciSizes) -> Result<(), UplinkError> {
    let (prbs, n_rb) = (params.prbs(), cell.bandwidth.n_rb());
    if !is_valid_pusch_size(prbs.len()) || prbs.end > n_rb {
        return Err(UplinkError::Allocation { start: prbs.start, len: prbs.len(), n_rb });
    }
    UplinkError::check_range("the redundancy version", params.rv.into(), params.rv < 4)?;
    UplinkError::check_range("the number of HARQ-ACK bits", uci.ack.into(), uci.ack <= 2)?;
    UplinkError::check_range("the number of RI bits", uci.ri.into(), uci.ri <= 2)?;
    UplinkError::check_range("the number of CQI bits", uci.cqi.into(), uci.cqi <= 64)
}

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
