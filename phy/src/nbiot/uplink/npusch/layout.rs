//! When the slots of an NPUSCH are sent, and what each carries (TS 36.211 §10.1.3, §10.1.5).

use std::f32::consts::FRAC_1_SQRT_2;
use std::ops::Range;
use std::sync::LazyLock;

use cellbench_types::Tti;
use num_complex::Complex32;

use crate::coding::Gold;
use crate::lte::uplink::dsp::phasor;
use crate::nbiot::uplink::{NpuschFormat, NpuschParams, SUBFRAME_SAMPLES, Spacing, UplinkCell};

/// In a slot.
pub(crate) const SYMBOLS: usize = 7;
/// After this many subframes of transmission or postponement, the UE has a gap.
const RUN_SUBFRAMES: u64 = 256;
const GAP_SUBFRAMES: u64 = 40;
/// The most slots without an interruption.
pub(super) const RUN_SLOTS: usize = 2 * RUN_SUBFRAMES as usize;

/// The BPSK symbol for a 0.
pub(super) const BPSK: Complex32 = Complex32::new(FRAC_1_SQRT_2, FRAC_1_SQRT_2);

impl Spacing {
    pub(crate) const fn slot_samples(self) -> usize {
        match self {
            Self::Khz3_75 => 2 * SUBFRAME_SAMPLES,
            Self::Khz15 => SUBFRAME_SAMPLES / 2,
        }
    }

    /// N_slots of §10.1.3.6: the slots that are repeated and postponed as one.
    const fn unit_slots(self) -> usize {
        match self {
            Self::Khz3_75 => 1,
            Self::Khz15 => 2,
        }
    }

    const fn unit_subframes(self) -> u64 {
        (self.unit_slots() * self.slot_samples() / SUBFRAME_SAMPLES) as u64
    }

    /// Within its slot, where a symbol's prefix lies (Table 10.1.5-1).
    pub(crate) const fn prefix(self, symbol: usize) -> Range<usize> {
        match self {
            Self::Khz3_75 => 528 * symbol..528 * symbol + 16,
            Self::Khz15 if symbol == 0 => 0..10,
            Self::Khz15 => 137 * symbol + 1..137 * symbol + 10,
        }
    }
}

impl NpuschParams {
    pub(super) fn spacing(&self) -> Spacing {
        self.tones().spacing()
    }

    /// The slots of one repetition.
    pub(super) fn codeword_slots(&self) -> usize {
        match self.format {
            NpuschFormat::Data { resource_units, .. } => usize::from(resource_units) * self.tones().slots(),
            NpuschFormat::Acknowledgement => 4,
        }
    }

    pub(super) fn bits_per_symbol(&self) -> usize {
        match self.format {
            NpuschFormat::Data { bits_per_symbol, .. } => bits_per_symbol.into(),
            NpuschFormat::Acknowledgement => 1,
        }
    }

    pub(super) fn slot_elements(&self) -> usize {
        SYMBOLS * self.tones().count()
    }

    /// The elements of a slot that carry the reference signal (Table 10.1.4.2-1).
    pub(super) fn reference_elements(&self) -> Range<usize> {
        let symbols = match (self.format, self.spacing()) {
            (NpuschFormat::Data { .. }, Spacing::Khz3_75) => 4..5,
            (NpuschFormat::Data { .. }, Spacing::Khz15) => 3..4,
            (NpuschFormat::Acknowledgement, Spacing::Khz3_75) => 0..3,
            (NpuschFormat::Acknowledgement, Spacing::Khz15) => 2..5,
        };
        symbols.start * self.tones().count()..symbols.end * self.tones().count()
    }

    /// The symbols of a slot that carry data.
    pub(super) fn data_symbols<'a>(
        &self,
        slot: &'a mut [Complex32],
    ) -> impl Iterator<Item = &'a mut [Complex32]> + use<'a> {
        let (reference, tones) = (self.reference_elements(), self.tones().count());
        let (before, rest) = slot.split_at_mut(reference.start);
        before.chunks_exact_mut(tones).chain(rest[reference.len()..].chunks_exact_mut(tones))
    }

    pub(super) fn slot_bits(&self) -> usize {
        (self.slot_elements() - self.reference_elements().len()) * self.bits_per_symbol()
    }

    /// M_identical.
    fn identical(&self) -> usize {
        if self.tones().count() == 1 { 1 } else { usize::from(self.repetitions).div_ceil(2).min(4) }
    }

    /// The slots with one scrambling sequence and one redundancy version.
    pub(super) fn cycle_slots(&self) -> usize {
        self.identical() * self.codeword_slots()
    }

    /// Which bits of the code word slot number `slot` of a cycle carries.
    pub(super) fn bits_of(&self, slot: usize) -> Range<usize> {
        let unit = self.spacing().unit_slots();
        let first = (slot / unit / self.identical() * unit + slot % unit) * self.slot_bits();
        first..first + self.slot_bits()
    }

    /// rv_idx / 2 in a cycle (TS 36.213 §16.5.1.2).
    pub(super) fn version(&self, cycle: usize) -> usize {
        match self.format {
            NpuschFormat::Data { rv, .. } => (usize::from(rv) + cycle) % 2,
            NpuschFormat::Acknowledgement => 0,
        }
    }

    /// Where a bit of the code word was before the interleaver, which fills each resource unit time first
    /// (TS 36.212 §6.3.2).
    pub(super) fn before_interleaving(&self, bit: usize) -> usize {
        let (q_m, tones, unit) = (self.bits_per_symbol(), self.tones().count(), self.tones().symbols());
        let (symbol, within) = (bit / q_m, bit / q_m % unit);
        (symbol - within + within % tones * (unit / tones) + within / tones) * q_m + bit % q_m
    }

    /// The first subframe of each unit, around NPRACH resources and gaps.
    fn units(&self, cell: &UplinkCell, earliest: Tti) -> impl Iterator<Item = Tti> {
        let (spacing, subcarriers) = (self.spacing(), self.allocation.narrow_subcarriers());
        let step = spacing.unit_subframes();
        let start = Tti(earliest.0.next_multiple_of(step));
        (0..)
            .step_by(step as usize)
            .filter(|elapsed| elapsed % (RUN_SUBFRAMES + GAP_SUBFRAMES) < RUN_SUBFRAMES)
            .map(move |elapsed| start + elapsed)
            .filter(move |&unit| !(0..step).any(|n| cell.nprach_overlaps(unit + n, &subcarriers)))
            .take(usize::from(self.repetitions) * self.codeword_slots() / spacing.unit_slots())
    }
}

/// The last subframe of an NPUSCH that starts in the first slot from `earliest` on.
pub fn npusch_end(cell: &UplinkCell, params: &NpuschParams, earliest: Tti) -> Tti {
    params.units(cell, earliest).last().unwrap_or(earliest) + (params.spacing().unit_subframes() - 1)
}

/// One transmission, slot by slot.
pub(crate) struct Layout {
    pub(crate) params: NpuschParams,
    /// The first sample of each slot, counted from subframe 0.
    pub(crate) slots: Vec<u64>,
    pub(crate) elements: Vec<Complex32>,
}

impl Layout {
    /// All elements are 0. The memory is that of `earlier`.
    pub(crate) fn new(cell: &UplinkCell, params: NpuschParams, earliest: Tti, earlier: Option<Self>) -> Self {
        let (mut slots, mut elements) = earlier.map(|old| (old.slots, old.elements)).unwrap_or_default();
        let spacing = params.spacing();
        slots.clear();
        slots.extend(params.units(cell, earliest).flat_map(|unit| {
            (0..spacing.unit_slots())
                .map(move |n| unit.0 * SUBFRAME_SAMPLES as u64 + (n * spacing.slot_samples()) as u64)
        }));
        elements.clear();
        elements.resize(slots.len() * params.slot_elements(), Complex32::ZERO);
        Self { params, slots, elements }
    }

    /// The slots that reach into a subframe.
    pub(crate) fn slots_in(&self, tti: Tti) -> Range<usize> {
        let (from, length) = (tti.0 * SUBFRAME_SAMPLES as u64, self.params.spacing().slot_samples() as u64);
        self.slots.partition_point(|&start| start + length <= from)
            ..self.slots.partition_point(|&start| start < from + SUBFRAME_SAMPLES as u64)
    }

    pub(crate) fn last_subframe(&self) -> Tti {
        let end =
            self.slots.last().map_or(0, |start| start + self.params.spacing().slot_samples() as u64 - 1);
        Tti(end / SUBFRAME_SAMPLES as u64)
    }

    pub(super) fn slot_mut(&mut self, slot: usize) -> &mut [Complex32] {
        let length = self.params.slot_elements();
        &mut self.elements[slot * length..][..length]
    }

    /// n_s.
    pub(super) fn slot_number(&self, slot: usize) -> usize {
        (self.slots[slot] % (10 * SUBFRAME_SAMPLES as u64)) as usize / self.params.spacing().slot_samples()
    }

    /// The sequence of the cycle that starts with `slot` (§10.1.3.1).
    pub(super) fn scrambling(&self, cell: &UplinkCell, slot: usize) -> Gold {
        let odd_frame = (self.slots[slot] / (10 * SUBFRAME_SAMPLES as u64) % 2) as u32;
        let slot_pair = self.slot_number(slot) as u32 / 2;
        Gold::new(
            (u32::from(self.params.rnti.0) << 14)
                + (odd_frame << 13)
                + (slot_pair << 9)
                + u32::from(cell.pci.0),
        )
    }

    /// exp(jφ_k,l), by which a single tone keeps its phase from symbol to symbol (§10.1.5).
    pub(crate) fn rotation(&self, slot: usize, symbol: usize) -> Complex32 {
        let (params, spacing) = (&self.params, self.params.spacing());
        if params.tones().count() > 1 {
            return Complex32::ONE;
        }
        // The guard period of a slot at 3.75 kHz does not count, nor does any postponement.
        let slot_length = spacing.prefix(SYMBOLS - 1).end + spacing.symbol_samples();
        let elapsed = slot * slot_length + spacing.prefix(symbol).end - spacing.prefix(0).end;
        let rho = 0.25 / params.bits_per_symbol() as f64;
        let carried =
            spacing.cycles(params.allocation.first) * elapsed as f64 / spacing.symbol_samples() as f64;
        phasor(rho * ((SYMBOLS * slot + symbol) % 2) as f64 + carried)
    }
}

/// The transform precoding of §5.3.3 for 1, 3, 6 or 12 values, or with `inverse` its undoing.
pub(super) fn precode(values: &mut [Complex32], inverse: bool) {
    static TWELFTHS: LazyLock<[Complex32; 12]> =
        LazyLock::new(|| std::array::from_fn(|n| phasor(-(n as f64) / 12.0)));
    let (size, roots) = (values.len(), &*TWELFTHS);
    let step = if inverse { 12 - 12 / size } else { 12 / size };
    let mut input = [Complex32::ZERO; 12];
    input[..size].copy_from_slice(values);
    for (k, value) in values.iter_mut().enumerate() {
        let sum: Complex32 =
            input[..size].iter().enumerate().map(|(n, x)| x * roots[step * n * k % 12]).sum();
        *value = sum / (size as f32).sqrt();
    }
}
