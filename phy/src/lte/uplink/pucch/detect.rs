//! The most likely message and timing of a PUCCH, with an unknown gain in each slot.
//!
//! It counts as sent if it explains enough of the energy in its PRBs. Other resources there add to that
//! energy, so what leaks from them cannot pass, however little noise there is.

use std::f32::consts::TAU;
use std::sync::LazyLock;

use num_complex::Complex32;

use super::Pucch;
use crate::lte::uplink::dsp::{correlate, energy, evidence, interpolate_peak, phasor};
use crate::lte::uplink::sc_fdma::{Grid, SLOT_SYMBOLS, SYMBOL_SECONDS, SYMBOLS, USEFUL_MICROSECONDS};
use crate::lte::uplink::sequence::Sequences;
use crate::lte::uplink::{Measurement, PucchResult, Uci, UciBits};

/// The timings that are tried, in cyclic shifts of 5.6 µs: from −3.5 to +3.5 µs.
const TIMINGS: usize = 11;
const TIMING_STEP: f32 = 0.125;
/// With the logarithm of the number of messages added, this makes about 2 false alarms in 10^5 tests.
const THRESHOLD: f32 = 15.0;
/// How much better the normal form must fit to be believed where the shortened one is due.
const NORMAL_FORM_MARGIN_DB: f32 = 3.0;

type Ramp = [Complex32; 12];

static RAMPS: LazyLock<[Ramp; TIMINGS]> = LazyLock::new(|| std::array::from_fn(|i| ramp(timing(i))));

fn timing(index: usize) -> f32 {
    (index as f32 - (TIMINGS / 2) as f32) * TIMING_STEP
}

/// What a delay, in cyclic shifts, does to a PRB.
fn ramp(delay: f32) -> Ramp {
    std::array::from_fn(|n| phasor(-f64::from(delay) * n as f64 / 12.0))
}

/// The received elements without their sequence; a symbol that was not sent is zero.
struct Despread([[Complex32; 12]; SYMBOLS]);

impl Despread {
    fn new(pucch: &Pucch, sequences: &Sequences, grid: Grid) -> Self {
        let mut symbols = [[Complex32::ZERO; 12]; SYMBOLS];
        for (symbol, elements) in symbols.iter_mut().enumerate().take(pucch.symbols()) {
            grid.read(symbol, pucch.prbs[symbol / SLOT_SYMBOLS], elements);
            let sequence = pucch.sequence(sequences, symbol);
            elements.iter_mut().zip(sequence).for_each(|(element, sent)| *element *= sent.conj());
        }
        Self(symbols)
    }

    fn sums(&self, ramp: &Ramp) -> [Complex32; SYMBOLS] {
        std::array::from_fn(|symbol| correlate(&self.0[symbol], ramp))
    }

    fn energy(&self) -> f32 {
        energy(self.0.as_flattened())
    }
}

struct Hypothesis {
    uci: Uci,
    /// The energy that it explains at each timing.
    profile: [f32; TIMINGS],
    best: usize,
}

impl Hypothesis {
    fn new(pucch: &Pucch, uci: Uci, sums: &[[Complex32; SYMBOLS]; TIMINGS]) -> Self {
        let weights = pucch.weights(uci);
        let explained = |sums: &[Complex32; SYMBOLS]| {
            let slots = [0..SLOT_SYMBOLS, SLOT_SYMBOLS..pucch.symbols()].into_iter();
            slots
                .map(|l| correlate(&sums[l.clone()], &weights[l.clone()]).norm_sqr() / (12 * l.len()) as f32)
                .sum()
        };
        let profile: [f32; TIMINGS] = sums.each_ref().map(explained);
        let best = (0..TIMINGS).max_by(|&a, &b| profile[a].total_cmp(&profile[b])).unwrap_or(0);
        Self { uci, profile, best }
    }

    /// The delay in cyclic shifts and the energy there, unless the peak lies outside the timings tried.
    fn peak(&self) -> Option<(f32, f32)> {
        let around = self.profile.get(self.best.checked_sub(1)?..)?.first_chunk()?;
        let (offset, height) = interpolate_peak(*around);
        Some((timing(self.best) + offset * TIMING_STEP, height))
    }
}

pub(in crate::lte::uplink) fn detect(
    pucch: &Pucch,
    sequences: &Sequences,
    grid: Grid,
) -> Option<PucchResult> {
    let result = detect_form(pucch, sequences, grid)?;
    if pucch.shortened
        && let Some(mut normal) = detect_form(&Pucch { shortened: false, ..*pucch }, sequences, grid)
        && normal.measurement.sinr_db > result.measurement.sinr_db + NORMAL_FORM_MARGIN_DB
    {
        normal.measurement.ignored_sounding = true;
        return Some(normal);
    }
    Some(result)
}

fn detect_form(pucch: &Pucch, sequences: &Sequences, grid: Grid) -> Option<PucchResult> {
    let received = Despread::new(pucch, sequences, grid);
    let sums = RAMPS.each_ref().map(|ramp| received.sums(ramp));
    let sizes = pucch.sizes;
    let messages = 1u32 << (sizes.ack + sizes.cqi);
    let message = |n: u32| Uci {
        ack: UciBits::new(n.into(), sizes.ack),
        ri: UciBits::NONE,
        cqi: UciBits::new((n >> sizes.ack).into(), sizes.cqi),
    };
    let likeliest = (0..messages)
        .map(|n| Hypothesis::new(pucch, message(n), &sums))
        .max_by(|a, b| a.profile[a.best].total_cmp(&b.profile[b.best]))?;

    // Beyond half the spacing, the peak is a neighbour's.
    let (delay, explained) =
        likeliest.peak().filter(|(delay, _)| delay.abs() < 0.5 * pucch.spacing as f32)?;
    let elements = 12 * pucch.symbols();
    let total = received.energy() + grid.spill() * elements as f32;
    (evidence(explained / total, elements) > THRESHOLD + (messages as f32).ln()).then(|| PucchResult {
        uci: likeliest.uci,
        measurement: measure(pucch, &received, likeliest.uci, delay),
    })
}

fn measure(pucch: &Pucch, received: &Despread, uci: Uci, delay: f32) -> Measurement {
    const LAG: usize = 4;
    let (sums, weights) = (received.sums(&ramp(delay)), pucch.weights(uci));
    let gains: [_; SYMBOLS] = std::array::from_fn(|symbol| sums[symbol] * weights[symbol].conj());
    let turn: Complex32 = gains
        .chunks_exact(SLOT_SYMBOLS)
        .map(|slot| correlate(&slot[LAG..], &slot[..SLOT_SYMBOLS - LAG]))
        .sum();
    let radians_per_symbol = turn.arg() / LAG as f32;

    let drift: [_; SLOT_SYMBOLS] = std::array::from_fn(|l| Complex32::cis(radians_per_symbol * l as f32));
    let slots = gains[..pucch.symbols()].chunks(SLOT_SYMBOLS);
    let signal: f32 =
        slots.map(|slot| correlate(slot, &drift[..slot.len()]).norm_sqr() / (12 * slot.len()) as f32).sum();
    let elements = (12 * pucch.symbols()) as f32;
    let noise = (received.energy() - signal) / (elements - 3.0);
    Measurement::new(
        (signal - 3.0 * noise) / elements,
        noise,
        delay * USEFUL_MICROSECONDS / 12.0,
        radians_per_symbol / (TAU * SYMBOL_SECONDS),
    )
}
