//! The three steps of TS 25.214 Annex C on one carrier: slots from the primary SCH, frames and the code group from
//! the secondary SCH, and the scrambling code from the CPICH.

use std::f64::consts::TAU;

use cellbench_types::umts::{CHIP_RATE_HZ, CHIPS_PER_FRAME, CHIPS_PER_SLOT, SLOTS_PER_FRAME, ScramblingCode};
use cellbench_types::{Dbm, Earfcn, StreamFormat};
use num_complex::Complex32;

use super::{FoundCell, Measurement};
use crate::coding::vectorised;
use crate::umts::codes::{self, CODE_GROUPS};
use crate::umts::downlink::layout::{FRAME_SYMBOLS, SLOT_SYMBOLS, SYMBOL};
use crate::umts::downlink::spreading::{Scrambling, correlate, correlate_real};
use crate::umts::pulse::{MatchedFilter, REACH, StreamError, add_filtered};

/// The timings of a slot. They are counted in half chips.
const TIMINGS: usize = 2 * CHIPS_PER_SLOT;
const CHIPS: usize = CHIPS_PER_FRAME + CHIPS_PER_SLOT + SYMBOL;
/// The most slot timings that are followed up.
const PEAKS: usize = 48;
/// How far above the mean the energy of a synchronisation code has to be. Noise does that at one timing in a
/// thousand, and with some code group at one timing in fifteen.
const PRIMARY_THRESHOLD: f32 = 2.0;
const SECONDARY_THRESHOLD: f32 = 2.3;
/// Cells may share their slot timing.
const CELLS_PER_PEAK: usize = 2;
/// The sequences of two groups, shifted in any way, have the same code in fewer slots than this.
const SHARED_SLOTS: f32 = 3.0;
/// The CPICH symbols that tell a group's codes apart.
const TRIAL_SYMBOLS: usize = 40;
/// The least Ec/No, -24 dB.
const LEAST_EC_NO: f32 = 1.0 / SYMBOL as f32;
/// How far the CPICH's phase has to turn alike from symbol to symbol over a frame, whatever its power: the bursts of
/// an LTE carrier can pass all tests of power. Chance gets this far once in e^24 trials.
const LEAST_STEADINESS: f32 = 0.4;

/// Where a cell may be: the timing of a slot, and that slot's number.
#[derive(Clone, Copy)]
struct Alignment {
    timing: usize,
    slot: usize,
}

pub(super) struct Carrier {
    earfcn: Earfcn,
    /// The chips at even and at odd timings.
    chips: [Vec<Complex32>; 2],
    power: f32,
    /// The sample of the stream that timing 0 stands for.
    origin: u64,
    samples_per_chip: usize,
}

impl Carrier {
    pub(super) fn new(
        format: StreamFormat,
        earfcn: Earfcn,
        samples: &[Complex32],
        first_sample: u64,
    ) -> Result<Self, StreamError> {
        let mut filter = MatchedFilter::new(format, format.offset_hz(earfcn) as f64)?;
        let samples_per_chip = filter.samples_per_chip();
        let chips = [0.0, 0.5].map(|late_chips| {
            let mut chips = vec![Complex32::ZERO; CHIPS];
            filter.set_delay(late_chips * samples_per_chip as f64);
            filter.filter(samples, first_sample, &mut chips);
            chips
        });
        let power = correlate(&chips[0], &chips[0]).re / CHIPS as f32;
        Ok(Self {
            earfcn,
            chips,
            power,
            origin: first_sample + (REACH * samples_per_chip) as u64,
            samples_per_chip,
        })
    }

    pub(super) fn cells(&self) -> Vec<FoundCell> {
        let (mut cells, mut taken) = (Vec::<FoundCell>::new(), Vec::<usize>::new());
        let secondary_codes: Vec<_> = (1..=16).map(codes::secondary_sync_code).collect();
        for timing in self.slot_timings() {
            // Near a cell's own peak are the side lobes of its SCH.
            if taken.iter().any(|other| !(2 * SYMBOL..TIMINGS - 2 * SYMBOL).contains(&other.abs_diff(timing)))
            {
                continue;
            }
            for (group, alignment) in self.groups(timing, &secondary_codes) {
                if let Some(cell) = self.identify(group, alignment)
                    && cells.iter().all(|other| other.level.code != cell.level.code)
                {
                    cells.push(cell);
                    taken.push(timing);
                }
            }
        }
        cells
    }

    fn chips_from(&self, timing: usize) -> &[Complex32] {
        &self.chips[timing % 2][timing / 2..]
    }

    /// The strongest first. None is 0, so that each has a neighbour on either side.
    fn slot_timings(&self) -> Vec<usize> {
        let phases = [1, 2].map(|timing| primary_energies(self.chips_from(timing)));
        let energy = |timing: usize| phases[(timing + 1) % 2][(timing + TIMINGS - 1) % TIMINGS / 2];
        let threshold = PRIMARY_THRESHOLD * phases.iter().flatten().sum::<f32>() / TIMINGS as f32;
        let is_peak = |&t: &usize| energy(t) > threshold.max(energy(t - 1)) && energy(t) >= energy(t + 1);
        let mut peaks: Vec<_> = (1..=TIMINGS).filter(is_peak).collect();
        peaks.sort_by(|&a, &b| energy(b).total_cmp(&energy(a)));
        peaks.truncate(PEAKS);
        peaks
    }

    fn groups(&self, timing: usize, codes: &[[f32; SYMBOL]]) -> Vec<(usize, Alignment)> {
        let mut energies = [[0.0; 16]; SLOTS_PER_FRAME];
        vectorised! {
            for (slot, energies) in self.chips_from(timing).chunks(CHIPS_PER_SLOT).zip(&mut energies) {
                for (code, energy) in codes.iter().zip(energies) {
                    *energy = correlate_real(slot, code).norm_sqr();
                }
            }
        }
        let threshold = SECONDARY_THRESHOLD * self.power * (SYMBOL * SLOTS_PER_FRAME) as f32;
        let mut likely = Vec::new();
        for (group, sequence) in CODE_GROUPS.iter().enumerate() {
            for slot in 0..SLOTS_PER_FRAME {
                let sent = sequence[slot..].iter().chain(sequence);
                let score: f32 =
                    energies.iter().zip(sent).map(|(energies, &k)| energies[usize::from(k - 1)]).sum();
                likely.extend((score > threshold).then_some((score, (group, Alignment { timing, slot }))));
            }
        }
        likely.sort_by(|a, b| b.0.total_cmp(&a.0));
        let side_lobes = likely.first().map_or(0.0, |best| best.0 * SHARED_SLOTS / SLOTS_PER_FRAME as f32);
        likely
            .into_iter()
            .take(CELLS_PER_PEAK)
            .filter(|(score, _)| *score > threshold.max(side_lobes))
            .map(|(_, found)| found)
            .collect()
    }

    fn identify(&self, group: usize, alignment: Alignment) -> Option<FoundCell> {
        (8 * group..8 * group + 8).find_map(|number| {
            let code = ScramblingCode(number as u16);
            let scrambling = Scrambling::new(code);
            let turns = |symbols| self.pilot_turns(&scrambling, alignment, symbols).into_iter();
            let direction = |turn: Complex32| turn / turn.norm().max(f32::MIN_POSITIVE);
            let is_there = mean(turns(TRIAL_SYMBOLS)).norm() > LEAST_EC_NO * self.power
                && mean(turns(FRAME_SYMBOLS as usize).map(direction)).norm() > LEAST_STEADINESS;
            is_there.then(|| self.measure(code, &scrambling, alignment))
        })
    }

    /// Each CPICH symbol times the conjugate of the one before: its power, and its turn in a symbol.
    fn pilot_turns(&self, scrambling: &Scrambling, alignment: Alignment, symbols: usize) -> Vec<Complex32> {
        let received = self.chips_from(alignment.timing).chunks(SYMBOL).take(symbols);
        let mut pilots = Vec::with_capacity(symbols);
        vectorised! {
            for (chips, symbol) in received.zip(alignment.slot as i64 * SLOT_SYMBOLS..) {
                pilots.push(correlate(chips, scrambling.symbol(symbol)) / SYMBOL as f32);
            }
        }
        pilots.windows(2).map(|pair| pair[1] * pair[0].conj()).collect()
    }

    fn measure(&self, code: ScramblingCode, scrambling: &Scrambling, found: Alignment) -> FoundCell {
        let turns = [found.timing - 1, found.timing, found.timing + 1].map(|timing| {
            mean(
                self.pilot_turns(scrambling, Alignment { timing, ..found }, FRAME_SYMBOLS as usize)
                    .into_iter(),
            )
        });
        // The top of a parabola through the amplitudes.
        let [early, middle, late] = turns.map(|turn| turn.norm().sqrt());
        let shift =
            ((late - early) / (2.0 * (2.0 * middle - early - late)).max(f32::MIN_POSITIVE)).clamp(-1.0, 1.0);
        let rscp = Dbm::from_milliwatts((middle + (late - early) * shift / 4.0).powi(2));
        let chips = (found.timing as f64 + f64::from(shift)) / 2.0 - (found.slot * CHIPS_PER_SLOT) as f64;
        FoundCell {
            level: Measurement {
                earfcn: self.earfcn,
                code,
                rscp,
                ec_no_db: rscp - Dbm::from_milliwatts(self.power),
            },
            frame_start: self.origin as f64 + chips * self.samples_per_chip as f64,
            frequency_error_hz: f64::from(turns[1].arg()) / TAU * f64::from(CHIP_RATE_HZ) / SYMBOL as f64,
        }
    }
}

fn mean(values: impl ExactSizeIterator<Item = Complex32>) -> Complex32 {
    let count = values.len() as f32;
    values.sum::<Complex32>() / count
}

/// The energy of the primary code at each chip of a slot, over a frame. The code is 16 copies of 16 chips, with signs.
fn primary_energies(chips: &[Complex32]) -> Vec<f32> {
    const PART: usize = 16;
    let code = codes::primary_sync_code();
    let part: [f32; PART] = std::array::from_fn(|i| code[i]);
    let mut energies = vec![0.0; CHIPS_PER_SLOT];
    let mut parts = vec![Complex32::ZERO; CHIPS_PER_SLOT + SYMBOL];
    let mut sums = vec![Complex32::ZERO; CHIPS_PER_SLOT];
    vectorised! {
        for slot in 0..SLOTS_PER_FRAME {
            parts.fill(Complex32::ZERO);
            add_filtered(&part, &chips[slot * CHIPS_PER_SLOT..], &mut parts);
            sums.fill(Complex32::ZERO);
            for first in (0..SYMBOL).step_by(PART) {
                let sign = code[first] * code[0];
                for (sum, part) in sums.iter_mut().zip(&parts[first..]) {
                    *sum += part * sign;
                }
            }
            for (energy, sum) in energies.iter_mut().zip(&sums) {
                *energy += sum.norm_sqr();
            }
        }
    }
    energies
}
