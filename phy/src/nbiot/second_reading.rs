//! NPUSCH format 2 and NPUSCH repetitions have no outside reference, so they are written here a second time, literally
//! from the clauses and without sight of the transmitter. Only the turbo code and its rate matching are shared.

use std::f64::consts::{FRAC_1_SQRT_2, PI, TAU};

use cellbench_types::nbiot::{CommonConfig, NprachResource};
use cellbench_types::{Pci, Rnti, Tti};
use num_complex::{Complex32, Complex64};

use super::downlink::DciN0;
use super::tbs;
use super::uplink::{Emission, NpuschParams, Spacing, Transmitter, UplinkCell};
use crate::coding::Modulation;
use crate::lte::transport::{Encoder, Format};
use crate::synthetic::random_bytes;

const RNTI: u16 = 0x1a2b;
/// Equal modulo 12, 14 and 30, so that one row of each table of base sequences serves.
const CELLS: [usize; 2] = [50, 470];
/// Eight repetitions of format 1 take 51.2 ms.
const NPRACH: NprachResource = NprachResource {
    periodicity: 320,
    start_time: 32,
    subcarrier_offset: 0,
    subcarriers: 12,
    repetitions: 8,
};
const NPRACH_MS: usize = 52;

/// TS 36.211 §7.2.
fn pseudo_random(c_init: usize, length: usize) -> Vec<u8> {
    let mut x1: Vec<u8> = (0..31).map(|n| u8::from(n == 0)).collect();
    let mut x2: Vec<u8> = (0..31).map(|n| (c_init >> n & 1) as u8).collect();
    for n in 0..1600 + length {
        x1.push(x1[n + 3] ^ x1[n]);
        x2.push(x2[n + 3] ^ x2[n + 2] ^ x2[n + 1] ^ x2[n]);
    }
    (1600..1600 + length).map(|n| x1[n] ^ x2[n]).collect()
}

/// TS 36.211 §7.1.1 for one bit, §7.1.2 for two.
fn modulate(bits: &[u8]) -> Complex64 {
    let level = |bit: u8| FRAC_1_SQRT_2 * (1.0 - 2.0 * f64::from(bit));
    Complex64::new(level(bits[0]), level(bits[bits.len() - 1]))
}

#[derive(Clone, Debug)]
enum Message {
    Data { payload: Vec<u8>, resource_units: usize, rv: usize },
    Acknowledgement(bool),
}

/// Time is in milliseconds. A step is N_slots slots: one subframe at 15 kHz, one slot of 2 ms at 3.75 kHz.
#[derive(Clone, Debug)]
struct Npusch {
    cell: usize,
    wide: bool,
    first_subcarrier: usize,
    tones: usize,
    q_m: usize,
    repetitions: usize,
    message: Message,
    earliest: usize,
}

impl Npusch {
    fn is_format_2(&self) -> bool {
        matches!(self.message, Message::Acknowledgement(_))
    }

    /// TS 36.211 Table 10.1.2.3-1.
    fn slots_per_unit(&self) -> usize {
        match self.tones {
            _ if self.is_format_2() => 4,
            1 => 16,
            tones => 24 / tones,
        }
    }

    fn slots_per_step(&self) -> usize {
        if self.wide { 2 } else { 1 }
    }

    /// n_s of the slot that starts at a time.
    fn slot_number(&self, time: usize) -> usize {
        if self.wide { time % 10 * 2 } else { time % 10 / 2 }
    }

    /// When each step starts (TS 36.211 §10.1.3.6).
    fn step_times(&self) -> impl Iterator<Item = usize> {
        let length = 2 / self.slots_per_step();
        let start = self.earliest.next_multiple_of(length);
        let shares_subcarriers = self.first_subcarrier < if self.wide { 3 } else { 12 };
        let in_nprach = move |time: usize| shares_subcarriers && (32..32 + NPRACH_MS).contains(&(time % 320));
        let in_gap = move |time: usize| (time - start) % (256 + 40) >= 256;
        (start..).step_by(length).filter(move |&time| !in_gap(time) && !(time..time + length).any(in_nprach))
    }

    /// The code word of the j-th block of repetitions (TS 36.212 §6.3.2 and §6.3.3, TS 36.213 §16.5.1.2).
    fn code_word(&self, j: usize) -> Vec<u8> {
        let (payload, resource_units, rv) = match &self.message {
            Message::Acknowledgement(ack) => return vec![u8::from(*ack); 16],
            Message::Data { payload, resource_units, rv } => (payload, resource_units, rv),
        };
        let columns = 6 * self.slots_per_unit();
        let mut e = vec![0; resource_units * columns * self.tones * self.q_m];
        Encoder::new().encode(payload, Format::new(Modulation::Qpsk, (2 * ((rv + j) % 2)) as u8), &mut e);
        let mut interleaved = Vec::new();
        for unit in e.chunks(columns * self.tones * self.q_m) {
            for (column, row) in (0..columns).flat_map(|column| (0..self.tones).map(move |row| (column, row)))
            {
                interleaved.extend(&unit[(row * columns + column) * self.q_m..][..self.q_m]);
            }
        }
        interleaved
    }

    /// The data symbols of a code word whose first slot starts at `time` (TS 36.211 §10.1.3.1 to §10.1.3.4).
    fn data_symbols(&self, j: usize, time: usize) -> Vec<Vec<Complex64>> {
        let c_init = (usize::from(RNTI) << 14)
            + ((time / 10 % 2) << 13)
            + ((self.slot_number(time) / 2) << 9)
            + self.cell;
        let bits = self.code_word(j);
        let scrambled: Vec<_> =
            bits.iter().zip(pseudo_random(c_init, bits.len())).map(|(b, c)| b ^ c).collect();
        let symbols: Vec<_> = scrambled.chunks(self.q_m).map(modulate).collect();
        let m = self.tones as f64;
        let transform = |x: &[Complex64], k: usize| -> Complex64 {
            x.iter().enumerate().map(|(i, x)| x * Complex64::cis(-TAU * (i * k) as f64 / m) / m.sqrt()).sum()
        };
        symbols.chunks(self.tones).map(|x| (0..self.tones).map(|k| transform(x, k)).collect()).collect()
    }

    /// The reference symbols of the n-th slot that is sent (TS 36.211 §10.1.4.1).
    fn reference_symbols(&self, n: usize, n_s: usize) -> Vec<Vec<Complex64>> {
        let phases: &[i8] = match self.tones {
            3 => &[1, -3, 3],
            6 => &[3, -1, 1, -3, -3, 3],
            12 => &[-1, -3, 1, 1, 1, 1, 3, 1, -1, 1, -3, -1],
            _ => &[],
        };
        if self.tones > 1 {
            return vec![phases.iter().map(|&phi| Complex64::cis(f64::from(phi) * PI / 4.0)).collect()];
        }
        let w = match self.cell % 16 {
            2 => [1, 1, -1, -1, 1, 1, -1, -1, 1, 1, -1, -1, 1, 1, -1, -1],
            _ => [1, 1, -1, -1, -1, -1, 1, 1, 1, 1, -1, -1, -1, -1, 1, 1],
        };
        let r = modulate(&pseudo_random(35, n + 1)[n..]) * f64::from(w[n % 16]);
        if !self.is_format_2() {
            return vec![vec![r]];
        }
        let c = pseudo_random(self.cell, 8 * n_s + 8);
        let index = (0..8).map(|i| usize::from(c[8 * n_s + i]) << i).sum::<usize>() % 3;
        (0..3).map(|m| vec![r * Complex64::cis(TAU * (index * m) as f64 / 3.0)]).collect()
    }

    /// The time of each step, and its symbols.
    fn steps(&self) -> Vec<(usize, Vec<Vec<Complex64>>)> {
        let identical = if self.tones > 1 { self.repetitions.div_ceil(2).min(4) } else { 1 };
        let (data_per_slot, first_reference) = match (self.is_format_2(), self.wide) {
            (false, false) => (6, 4),
            (false, true) => (6, 3),
            (true, false) => (4, 0),
            (true, true) => (4, 2),
        };
        let (mut times, mut steps) = (self.step_times().peekable(), Vec::new());
        for j in 0..self.repetitions / identical {
            let data = self.data_symbols(j, *times.peek().unwrap());
            for portion in data.chunks(data_per_slot * self.slots_per_step()) {
                for time in times.by_ref().take(identical) {
                    let mut symbols = Vec::new();
                    for (slot, data) in portion.chunks(data_per_slot).enumerate() {
                        let n = steps.len() * self.slots_per_step() + slot;
                        symbols.extend_from_slice(&data[..first_reference]);
                        symbols.extend(self.reference_symbols(n, self.slot_number(time) + slot));
                        symbols.extend_from_slice(&data[first_reference..]);
                    }
                    steps.push((time, symbols));
                }
            }
        }
        steps
    }

    /// At 1.92 Msps from `earliest` on, with a power of 1 (TS 36.211 §10.1.5, §5.6).
    fn samples(&self) -> Vec<Complex64> {
        let (n, lowest) = if self.wide { (128, -6.0) } else { (512, -24.0) };
        let frequency = |tone: usize| (lowest + (self.first_subcarrier + tone) as f64 + 0.5) / f64::from(n);
        let (mut out, mut count, mut accumulated) = (Vec::new(), 0, 0.0);
        for (time, symbols) in self.steps() {
            out.resize(1920 * (time - self.earliest), Complex64::ZERO);
            for symbol in symbols {
                let prefix = if self.wide { 9 + i32::from(count % 7 == 0) } else { 16 };
                if count > 0 {
                    accumulated += TAU * frequency(0) * f64::from(n + prefix);
                }
                let rho = PI / (2 * self.q_m) as f64;
                let phi = if self.tones == 1 { rho * f64::from(count % 2) + accumulated } else { 0.0 };
                for t in -prefix..n {
                    let tones = symbol
                        .iter()
                        .enumerate()
                        .map(|(k, a)| a * Complex64::cis(phi + TAU * frequency(k) * f64::from(t)));
                    out.push(tones.sum::<Complex64>() / (self.tones as f64).sqrt());
                }
                count += 1;
            }
        }
        out.resize(out.len().next_multiple_of(1920), Complex64::ZERO);
        out
    }

    fn check(&self, params: NpuschParams) {
        let mut common = CommonConfig::deep_coverage();
        common.levels[0].nprach = NPRACH;
        common.nprach_format = cellbench_types::nbiot::NprachFormat::Format1;
        let cell = UplinkCell::new(Pci(self.cell as u16), &common).unwrap();
        let (mut transmitter, earliest) = (Transmitter::new(128, &cell).unwrap(), Tti(self.earliest as u64));
        let last = match &self.message {
            Message::Data { payload, .. } => transmitter.start_npusch(params, payload, earliest),
            Message::Acknowledgement(ack) => transmitter.start_acknowledgement(params, *ack, earliest),
        };
        let expected = self.samples();
        assert_eq!(last, Ok(earliest + (expected.len() as u64 / 1920 - 1)), "{self:?}");
        for (n, expected) in (0..).zip(expected.chunks(1920)) {
            let (mut sent, tti) = ([Complex32::ZERO; 1920], earliest + n);
            let emission = Emission { power_mw: 1.0, shift_hz: 0.0, start_sample: 1920 * tti.0 };
            if transmitter.sends(tti) {
                transmitter.subframe(tti, emission, &mut sent).unwrap();
            }
            let errors =
                sent.iter().zip(expected).map(|(a, b)| (Complex64::new(a.re.into(), a.im.into()) - b).norm());
            let error = errors.fold(0.0, f64::max);
            assert!(error < 2e-3, "error {error} in subframe {n} of {self:?}");
        }
    }
}

fn spacing(wide: bool) -> Spacing {
    if wide { Spacing::Khz15 } else { Spacing::Khz3_75 }
}

#[test]
fn format_2_agrees() {
    let mut rng = fastrand::Rng::with_seed(1);
    for (wide, log2) in [false, true].into_iter().flat_map(|wide| (0..8).map(move |log2| (wide, log2))) {
        for cell in CELLS {
            let (resource, earliest) = (rng.usize(..16), rng.usize(10_000..10_400));
            let first_subcarrier = if wide { resource % 4 } else { 38 + resource % 8 };
            let (message, repetitions) = (Message::Acknowledgement(rng.bool()), 1 << log2);
            let params =
                NpuschParams::acknowledgement(Rnti(RNTI), spacing(wide), resource as u8, repetitions as u8);
            Npusch { cell, wide, first_subcarrier, tones: 1, q_m: 1, repetitions, message, earliest }
                .check(params.unwrap());
        }
    }
}

#[test]
fn format_1_agrees_with_repetitions_gaps_and_postponement() {
    let mut rng = fastrand::Rng::with_seed(2);
    // Whether at 15 kHz, I_sc, the first subcarrier, their number, and the highest I_Rep that is tried.
    let allocations = [
        (false, 7, 7, 1, 4),
        (false, 40, 40, 1, 3),
        (true, 2, 2, 1, 5),
        (true, 3, 3, 1, 5),
        (true, 12, 0, 3, 6),
        (true, 14, 6, 3, 4),
        (true, 16, 0, 6, 6),
        (true, 17, 6, 6, 4),
        (true, 18, 0, 12, 7),
    ];
    for (wide, i_sc, first_subcarrier, tones, most) in allocations {
        for i_rep in 0..=most {
            let (i_ru, i_mcs, rv) = (rng.u8(..3), rng.u8(..4), rng.u8(..2));
            // TS 36.213 Table 16.5.1.2-1.
            let (q_m, i_tbs) =
                if tones == 1 { [(1, 0), (1, 2), (2, 1), (2, 3)][usize::from(i_mcs)] } else { (2, i_mcs) };
            let payload = random_bytes(&mut rng, tbs::uplink_bits(i_tbs, i_ru).unwrap() / 8);
            let message = Message::Data { payload, resource_units: usize::from(i_ru) + 1, rv: rv.into() };
            let (cell, earliest) = (CELLS[rng.usize(..2)], rng.usize(10_000..10_400));
            let dci = DciN0 { i_sc, i_ru, i_mcs, rv, i_rep, ..DciN0::default() };
            let params = NpuschParams::granted(Rnti(RNTI), spacing(wide), dci).unwrap();
            Npusch { cell, wide, first_subcarrier, tones, q_m, repetitions: 1 << i_rep, message, earliest }
                .check(params);
        }
    }
}
