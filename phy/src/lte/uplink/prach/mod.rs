//! Random access preambles of formats 0 to 3, from the unrestricted set (TS 36.211 §5.7).

mod detect;
mod profile;
mod roots;
mod spectrum;

use cellbench_types::lte::PrachConfig;
use num_complex::Complex32;
use rustfft::{FftDirection, FftPlanner};

pub(super) use self::detect::PrachDetector;
pub use self::spectrum::PrachSpectrum;
use super::dsp::{Mixer, Transform, fill_bins, phasor};
use super::sc_fdma::Carrier;
use super::{Emission, PRACH_PRBS, UplinkCell, UplinkError, prach_format, prach_subframes};

const N_ZC: usize = 839;
const PREAMBLES: usize = 64;
/// K: PRACH subcarriers in one of PUSCH.
const SPACING_RATIO: usize = 12;

/// Table 5.7.2-2; a zone of 0 there takes the whole sequence.
const N_CS: [usize; 16] = [N_ZC, 13, 15, 18, 22, 26, 32, 38, 46, 59, 76, 93, 119, 167, 279, 419];
/// Table 5.7.1-1: the prefix in units of 16 T_s, and how often the sequence is sent.
const FORMATS: [(usize, usize); 4] = [(198, 1), (1314, 1), (390, 2), (1314, 2)];

const MOST_REPETITIONS: usize = 2;

/// A preamble format, in the samples of a stream.
#[derive(Clone, Copy, PartialEq, Eq)]
struct Format {
    prefix_samples: usize,
    sequence_samples: usize,
    repetitions: usize,
    /// The length of the subframes that a preamble occupies.
    occasion_samples: usize,
}

impl Format {
    fn new(config: PrachConfig, fft_size: usize) -> Result<Self, UplinkError> {
        let format = prach_format(config).ok_or(UplinkError::OutOfRange {
            name: "prach-ConfigIndex",
            value: config.config_index.into(),
        })?;
        let (prefix, repetitions) = FORMATS[usize::from(format)];
        Ok(Self {
            prefix_samples: prefix * fft_size / 128,
            sequence_samples: SPACING_RATIO * fft_size,
            repetitions,
            occasion_samples: prach_subframes(config) * 15 * fft_size,
        })
    }
}

struct Root {
    u: usize,
    /// The DFT of the root sequence, with unit magnitude.
    spectrum: Vec<Complex32>,
}

/// A cell's 64 preambles, and their place in a stream.
struct Preambles {
    roots: Vec<Root>,
    n_cs: usize,
    /// The first subcarrier's bin in an FFT over one sequence.
    first_bin: isize,
    format: Format,
}

impl Preambles {
    fn new(planner: &mut FftPlanner<f32>, cell: &UplinkCell, carrier: Carrier) -> Result<Self, UplinkError> {
        let config = cell.common.prach;
        if config.high_speed {
            return Err(UplinkError::RestrictedSet);
        }
        let format = Format::new(config, carrier.fft_size)?;
        let zone = usize::from(config.zero_correlation_zone_config);
        let n_cs = *N_CS
            .get(zone)
            .ok_or(UplinkError::OutOfRange { name: "zeroCorrelationZoneConfig", value: zone })?;
        let (first_root, prb) = (usize::from(config.root_sequence_index), usize::from(config.freq_offset));
        UplinkError::check_range("rootSequenceIndex", first_root, first_root < N_ZC - 1)?;
        UplinkError::check_range("prach-FreqOffset", prb, prb + PRACH_PRBS <= cell.bandwidth.n_rb())?;

        let mut dft = Transform::new(planner, N_ZC, FftDirection::Forward);
        let logical_roots = (first_root..).take(PREAMBLES.div_ceil(N_ZC / n_cs));
        Ok(Self {
            roots: logical_roots.map(|logical| Root::new(roots::physical_root(logical), &mut dft)).collect(),
            n_cs,
            // φ + K(k₀ + ½) of §5.7.3.
            first_bin: 7 + SPACING_RATIO as isize * carrier.first_bin(prb) + SPACING_RATIO as isize / 2,
            format,
        })
    }

    fn per_root(&self) -> usize {
        N_ZC / self.n_cs
    }
}

impl Root {
    fn new(u: usize, dft: &mut Transform) -> Self {
        let chip = |n: usize| phasor(-((u * n * (n + 1) / 2 % N_ZC) as f64) / N_ZC as f64);
        let mut spectrum: Vec<_> = (0..N_ZC).map(|n| chip(n) / (N_ZC as f32).sqrt()).collect();
        dft.run(&mut spectrum);
        Self { u, spectrum }
    }
}

/// The UE's side.
pub(super) struct PrachGenerator {
    preambles: Preambles,
    inverse: Transform,
}

impl PrachGenerator {
    pub(super) fn new(
        planner: &mut FftPlanner<f32>,
        cell: &UplinkCell,
        carrier: Carrier,
    ) -> Result<Self, UplinkError> {
        let preambles = Preambles::new(planner, cell, carrier)?;
        Ok(Self {
            inverse: Transform::new(planner, preambles.format.sequence_samples, FftDirection::Inverse),
            preambles,
        })
    }

    pub(super) fn generate(
        &mut self,
        preamble: usize,
        emission: Emission,
        out: &mut [Complex32],
    ) -> Result<(), UplinkError> {
        let set = &self.preambles;
        UplinkError::check_range("the preamble", preamble, preamble < PREAMBLES)?;
        UplinkError::check_length("the PRACH occasion", out.len(), set.format.occasion_samples)?;
        let mut spectrum = [Complex32::ZERO; N_ZC];
        spectrum.copy_from_slice(&set.roots[preamble / set.per_root()].spectrum);
        let cyclic_shift = preamble % set.per_root() * set.n_cs;
        Mixer::new(cyclic_shift as f64 / N_ZC as f64).mix(Complex32::ONE, &mut spectrum);

        let (prefix, length) = (set.format.prefix_samples, set.format.sequence_samples);
        let (signal, guard) = out.split_at_mut(prefix + set.format.repetitions * length);
        fill_bins(&mut signal[prefix..][..length], set.first_bin, &spectrum);
        self.inverse.run(&mut signal[prefix..][..length]);
        signal.copy_within(length..length + prefix, 0);
        signal.copy_within(prefix..prefix + (set.format.repetitions - 1) * length, prefix + length);
        guard.fill(Complex32::ZERO);

        let fft_size = length / SPACING_RATIO;
        let first = (emission.power_mw / N_ZC as f32).sqrt() * phasor(emission.cycles_at(fft_size, 0));
        Mixer::new(emission.cycles_per_sample(fft_size)).mix(first, signal);
        Ok(())
    }
}
