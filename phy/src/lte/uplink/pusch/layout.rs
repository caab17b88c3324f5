//! How a PUSCH shares its symbols between data and control information (TS 36.212 §5.2.2.6 to §5.2.2.8).

use cellbench_types::Tti;
use cellbench_types::lte::BetaOffsets;

use super::DATA_SYMBOLS;
use super::control::cqi_block_len;
use crate::coding::{Gold, Modulation};
use crate::lte::tbs::{self, Mcs};
use crate::lte::transport::{Format, code_block_bits};
use crate::lte::uplink::params::prb_range;
use crate::lte::uplink::{PuschParams, UciSizes, UplinkCell, UplinkError, is_valid_pusch_size};

/// Tables 5.2.2.8-1 and -2, in the order in which the columns are filled.
const RI_COLUMNS: [usize; 4] = [1, 10, 7, 4];
const ACK_COLUMNS: [usize; 4] = [2, 9, 8, 3];

/// β_offset in eighths: TS 36.213 Tables 8.6.3-1 to -3. Zero marks a reserved index.
const ACK_BETAS: [usize; 16] = [16, 20, 25, 32, 40, 50, 64, 80, 101, 127, 160, 248, 400, 640, 1008, 8];
const RI_BETAS: [usize; 13] = [10, 13, 16, 20, 25, 32, 40, 50, 64, 80, 101, 127, 160];
const CQI_BETAS: [usize; 16] = [0, 0, 9, 10, 11, 13, 14, 16, 18, 20, 23, 25, 28, 32, 40, 50];

/// The channel interleaver's matrix for one transmission. A cell holds one modulation symbol, and cells are
/// numbered as they are sent: column by column.
pub(super) struct Layout {
    pub(super) format: Format,
    pub(super) transport_block_bytes: usize,
    /// M_sc, the number of rows.
    pub(super) width: usize,
    columns: usize,
    /// Q′ of each kind of control information.
    ack_cells: usize,
    ri_cells: usize,
    cqi_cells: usize,
    c_init: u32,
}

impl Layout {
    pub(super) fn new(
        cell: &UplinkCell,
        tti: Tti,
        params: &PuschParams,
        uci: UciSizes,
    ) -> Result<Self, UplinkError> {
        check(cell, params, uci)?;
        let first = params.first_transmission(tti);
        let (modulation, transport_block_bytes) = modulation_and_size(cell, params, first.n_prb)?;
        let columns_of = |tti, prbs| DATA_SYMBOLS.len() - usize::from(cell.is_pusch_shortened(tti, prbs));
        let (width, columns) = (12 * usize::from(params.n_prb), columns_of(tti, params.prbs()));
        let first_columns = columns_of(first.tti, prb_range(first.prb_start, first.n_prb));
        let first_cells = 12 * usize::from(first.n_prb) * first_columns;
        let [ack, ri, cqi] = weighted_control_bits(uci, params.beta_offsets)?
            .map(|eighths| (eighths * first_cells).div_ceil(8 * code_block_bits(transport_block_bytes)));
        let ri_cells = ri.min(4 * width);
        Ok(Self {
            format: Format::new(modulation, params.rv),
            transport_block_bytes,
            width,
            columns,
            ack_cells: ack.min(4 * width),
            ri_cells,
            cqi_cells: cqi.min(width * columns - ri_cells),
            // TS 36.211 §5.3.1.
            c_init: (u32::from(params.rnti.0) << 14)
                + (u32::from(tti.subframe()) << 9)
                + u32::from(cell.pci.0),
        })
    }

    pub(super) fn is_shortened(&self) -> bool {
        self.columns < DATA_SYMBOLS.len()
    }

    pub(super) fn q_m(&self) -> usize {
        self.format.modulation.bits_per_symbol()
    }

    pub(super) fn cells(&self) -> usize {
        self.width * self.columns
    }

    /// The coded bits of CQI, and of CQI and data together.
    pub(super) fn multiplexed_bits(&self) -> (usize, usize) {
        (self.cqi_cells * self.q_m(), (self.cells() - self.ri_cells) * self.q_m())
    }

    pub(super) fn scrambler(&self) -> Gold {
        Gold::new(self.c_init)
    }

    pub(super) fn ack(&self) -> impl Iterator<Item = usize> + Clone {
        self.bottom_up(ACK_COLUMNS, self.ack_cells)
    }

    pub(super) fn ri(&self) -> impl Iterator<Item = usize> + Clone {
        self.bottom_up(RI_COLUMNS, self.ri_cells)
    }

    fn bottom_up(&self, columns: [usize; 4], count: usize) -> impl Iterator<Item = usize> + Clone {
        (0..count).map(move |i| (columns[i % 4] + 1) * self.width - 1 - i / 4)
    }

    /// Calls `visit` with the number of each symbol of CQI and data, and with its cell (§5.2.2.8).
    #[inline(always)]
    fn for_each_multiplexed(&self, mut visit: impl FnMut(usize, usize)) {
        let rows_without_ri = self.width.saturating_sub(self.ri_cells.div_ceil(4));
        for row in 0..rows_without_ri {
            (0..self.columns)
                .for_each(|column| visit(row * self.columns + column, column * self.width + row));
        }
        let mut n = rows_without_ri * self.columns;
        for row in rows_without_ri..self.width {
            let ri_in_row = self.ri_cells.saturating_sub(4 * (self.width - 1 - row)).min(4);
            let taken = RI_COLUMNS[..ri_in_row].iter().fold(0u16, |mask, column| mask | 1 << column);
            for column in (0..self.columns).filter(|column| taken >> column & 1 == 0) {
                visit(n, column * self.width + row);
                n += 1;
            }
        }
    }

    /// Copies the bits of CQI and data into their cells, or back out of them.
    pub(super) fn permute<T: Copy>(&self, way: Way, from: &[T], to: &mut [T]) {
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
pub(super) enum Way {
    IntoCells,
    OutOfCells,
}

/// TS 36.213 §8.6. The size is in bytes.
fn modulation_and_size(
    cell: &UplinkCell,
    params: &PuschParams,
    first_n_prb: u8,
) -> Result<(Modulation, usize), UplinkError> {
    let mcs = Mcs::uplink(params.mcs)
        .ok_or(UplinkError::OutOfRange { name: "the MCS", value: params.mcs.into() })?;
    let bits = tbs::size_bits(mcs.i_tbs, first_n_prb.into()).ok_or(UplinkError::OutOfRange {
        name: "the first transmission's width",
        value: first_n_prb.into(),
    })?;
    let allows_64qam = params.ue_supports_64qam && cell.common.pusch.enable_64qam;
    Ok(match mcs.modulation {
        Modulation::Qam64 if !allows_64qam => (Modulation::Qam16, bits / 8),
        modulation => (modulation, bits / 8),
    })
}

/// The bits of HARQ-ACK, RI and CQI, each times its β_offset in eighths.
fn weighted_control_bits(uci: UciSizes, offsets: BetaOffsets) -> Result<[usize; 3], UplinkError> {
    let weigh = |bits: usize, betas: &[usize], index: u8, name| match betas.get(usize::from(index)) {
        _ if bits == 0 => Ok(0),
        Some(beta @ 1..) => Ok(bits * beta),
        _ => Err(UplinkError::OutOfRange { name, value: index.into() }),
    };
    Ok([
        weigh(uci.ack.into(), &ACK_BETAS, offsets.ack_index, "betaOffset-ACK-Index")?,
        weigh(uci.ri.into(), &RI_BETAS, offsets.ri_index, "betaOffset-RI-Index")?,
        weigh(cqi_block_len(uci.cqi.into()), &CQI_BETAS, offsets.cqi_index, "betaOffset-CQI-Index")?,
    ])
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
