//! PUCCH formats 1 to 2b (TS 36.211 §5.4, §5.5.2.2).
//!
//! Every symbol of every format is a cyclically shifted base sequence times one complex weight.

mod detect;

use cellbench_types::Tti;
use num_complex::Complex32;

pub(super) use self::detect::detect;
use super::sc_fdma::{SLOT_SYMBOLS, SYMBOLS};
use super::sequence::Sequences;
use super::{PucchFormat, PucchParams, Uci, UciBits, UciSizes, UplinkCell, UplinkError};
use crate::coding::block::CODE_20;
use crate::coding::{Gold, Modulation};

const ONE: Complex32 = Complex32::ONE;
const THIRD: Complex32 = Complex32::new(-0.5, 0.866_025_4);
const TWO_THIRDS: Complex32 = Complex32::new(-0.5, -0.866_025_4);
/// Table 5.4.1-2.
const COVERS_OF_4: [[f32; 4]; 3] = [[1.0, 1.0, 1.0, 1.0], [1.0, -1.0, 1.0, -1.0], [1.0, -1.0, -1.0, 1.0]];
/// Tables 5.4.1-3 and 5.5.2.2.1-2.
const COVERS_OF_3: [[Complex32; 3]; 3] =
    [[ONE, ONE, ONE], [ONE, THIRD, TWO_THIRDS], [ONE, TWO_THIRDS, THIRD]];
/// TS 36.212 §5.2.3.3.
const MAX_CQI_BITS: u8 = 13;

/// A resource within the PRB of one slot.
#[derive(Clone, Copy)]
struct Code {
    /// Added to the cell's cyclic shift.
    shift: usize,
    /// n_oc.
    cover: usize,
    /// S(n_s).
    scrambling: Complex32,
}

/// One PUCCH in one subframe.
#[derive(Clone, Copy)]
pub(super) struct Pucch {
    tti: Tti,
    sizes: UciSizes,
    pub(super) prbs: [usize; 2],
    codes: [Code; 2],
    /// Cyclic shifts to the nearest resource that may carry another format 1 with the same cover.
    spacing: usize,
    shortened: bool,
    /// The scrambling sequence of format 2.
    scrambling: [u8; 20],
}

impl Pucch {
    pub(super) fn new(
        cell: &UplinkCell,
        tti: Tti,
        params: PucchParams,
        sizes: UciSizes,
    ) -> Result<Self, UplinkError> {
        UplinkError::check_range("the number of HARQ-ACK bits", sizes.ack.into(), sizes.ack <= 2)?;
        UplinkError::check_range("the number of RI bits on PUCCH", sizes.ri.into(), sizes.ri == 0)?;
        UplinkError::check_range(
            "the number of CQI bits on PUCCH",
            sizes.cqi.into(),
            sizes.cqi <= MAX_CQI_BITS,
        )?;
        let format = PucchFormat::carrying(sizes);
        let resource = usize::from(params.resource);
        let prbs = cell
            .pucch_prbs(format, params.resource)
            .ok_or(UplinkError::OutOfRange { name: "the PUCCH resource", value: resource })?;
        let mut scrambling = [0; 20];
        let (codes, spacing) = if format.carries_cqi() {
            let cell_part = (u32::from(tti.subframe()) + 1) * (2 * u32::from(cell.pci.0) + 1);
            Gold::new((cell_part << 16) + u32::from(params.rnti.0)).fill(&mut scrambling);
            (format_2_codes(cell, resource), 2)
        } else {
            (format_1_codes(cell, resource), cell.common.pucch.delta_shift.into())
        };
        Ok(Self {
            tti,
            sizes,
            prbs,
            codes,
            spacing,
            shortened: cell.is_pucch_shortened(tti, format),
            scrambling,
        })
    }

    /// The resource elements of each symbol.
    pub(super) fn elements(&self, sequences: &Sequences, uci: Uci) -> [[Complex32; 12]; SYMBOLS] {
        let weights = self.weights(uci);
        std::array::from_fn(|symbol| self.sequence(sequences, symbol).map(|value| value * weights[symbol]))
    }

    fn sequence(&self, sequences: &Sequences, symbol: usize) -> [Complex32; 12] {
        sequences.pucch(self.tti, symbol, self.codes[symbol / SLOT_SYMBOLS].shift)
    }

    fn symbols(&self) -> usize {
        SYMBOLS - usize::from(self.shortened)
    }

    fn weights(&self, uci: Uci) -> [Complex32; SYMBOLS] {
        let ack = ack_symbol(uci.ack);
        let slots = if uci.cqi.is_empty() {
            [format_1_slot(self.codes[0], ack, false), format_1_slot(self.codes[1], ack, self.shortened)]
        } else {
            let d = self.cqi_symbols(uci.cqi);
            [&d[..5], &d[5..]].map(|d| [d[0], ONE, d[1], d[2], d[3], ack, d[4]])
        };
        std::array::from_fn(|symbol| slots[symbol / SLOT_SYMBOLS][symbol % SLOT_SYMBOLS])
    }

    fn cqi_symbols(&self, cqi: UciBits) -> [Complex32; 10] {
        let mut coded = [0; 20];
        CODE_20.encode(&cqi.unpacked::<{ MAX_CQI_BITS as usize }>()[..cqi.len()], &mut coded);
        coded.iter_mut().zip(self.scrambling).for_each(|(bit, c)| *bit ^= c);
        let mut symbols = [Complex32::ZERO; 10];
        Modulation::Qpsk.map(&coded, &mut symbols);
        symbols
    }
}

/// Tables 5.4.1-1 and 5.4.2-1.
fn ack_symbol(ack: UciBits) -> Complex32 {
    match (ack.len(), ack.value()) {
        (_, 0) => ONE,
        (2, 0b01) => -Complex32::I,
        (2, 0b10) => Complex32::I,
        _ => -ONE,
    }
}

fn format_1_slot(code: Code, ack: Complex32, shortened: bool) -> [Complex32; SLOT_SYMBOLS] {
    let [r0, r1, r2] = COVERS_OF_3[code.cover];
    let cover =
        if shortened { [r0, r1, r2, Complex32::ZERO] } else { COVERS_OF_4[code.cover].map(Complex32::from) };
    let [d0, d1, d2, d3] = cover.map(|w| w * code.scrambling * ack);
    [d0, d1, r0, r1, r2, d2, d3]
}

/// §5.4.1.
fn format_1_codes(cell: &UplinkCell, resource: usize) -> [Code; 2] {
    let delta = usize::from(cell.common.pucch.delta_shift);
    let n_cs = usize::from(cell.common.pucch.n_cs_an);
    let (shifts, first, second) = match resource.checked_sub(3 * n_cs / delta) {
        None => {
            let h = (resource + 2) % (3 * n_cs / delta);
            (n_cs, resource, h / 3 + h % 3 * n_cs / delta)
        }
        Some(beyond_mixed) => {
            let first = beyond_mixed % (36 / delta);
            (12, first, 3 * (first + 1) % (36 / delta + 1) - 1)
        }
    };
    [first, second].map(|n| {
        let cover = n * delta / shifts;
        let scrambling = if n.is_multiple_of(2) { ONE } else { Complex32::I };
        Code { shift: (n * delta + cover % delta) % shifts, cover, scrambling }
    })
}

/// §5.4.2.
fn format_2_codes(cell: &UplinkCell, resource: usize) -> [Code; 2] {
    let config = cell.common.pucch;
    let n = resource % 12;
    let shifts = if resource < 12 * usize::from(config.n_rb_cqi) {
        [n, 12 * (n + 1) % 13 - 1]
    } else {
        [(n + usize::from(config.n_cs_an) + 1) % 12, (22 - n) % 12]
    };
    shifts.map(|shift| Code { shift, cover: 0, scrambling: ONE })
}
