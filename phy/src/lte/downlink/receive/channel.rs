//! Channel, noise, timing and frequency estimation from the reference signals of one subframe.
//!
//! Within a subframe the channel is taken to change only by a common rotation. The two slots then see the same channel on
//! every third subcarrier, and their difference is the noise, however selective the channel is.

use std::f32::consts::{SQRT_2, TAU};
use std::sync::Arc;

use cellbench_types::lte::PhysicalCell;
use cellbench_types::{Pci, SUBCARRIER_SPACING_HZ};
use num_complex::Complex32;
use rustfft::{Fft, FftPlanner};

use crate::coding::{Llr, Modulation};
use crate::lte::downlink::crs::Crs;
use crate::lte::downlink::grid::{Element, Grid, bin, fill_delay, fill_tone};
use crate::lte::downlink::layout::{CRS_SYMBOLS, SYMBOLS, crs_offset};
use crate::lte::downlink::peak::{peak_offset, strongest};
use crate::lte::downlink::smoothing::Smoother;

const SLOT_S: f32 = 0.0005;
/// Noise alone lifts the strongest path this far above the noise about once in ten thousand subframes.
const DETECTION_THRESHOLD: f32 = 16.0;
/// Estimation errors that the slots share make a higher SINR meaningless.
const HIGHEST_SINR: f32 = 1e4;

/// A value and the variance of its error.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Estimate {
    pub value: f64,
    pub variance: f64,
}

/// What the reference signals of one subframe show. Powers are per subcarrier, on the scale of the samples.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Measurement {
    /// If not, the reference signals are lost in the noise, and delay and frequency error mean nothing.
    pub detected: bool,
    /// Of port 0.
    pub rsrp: f32,
    /// Noise and interference.
    pub noise: f32,
    /// How late the strongest path is, up to ±11 µs.
    pub delay_s: Estimate,
    /// Up to ±1 kHz.
    pub frequency_error_hz: Estimate,
}

pub(super) struct Channel {
    pci: Pci,
    crs: Crs,
    ports: Vec<Port>,
    /// Undoes the common rotation in each symbol, and brings it to the scale of the responses.
    derotation: [Complex32; SYMBOLS],
    /// The response of the strongest path's delay.
    slope: Vec<Complex32>,
    /// On the scale of the responses.
    noise: f32,
    measurement: Measurement,
    smoother: Smoother,
    ifft: Arc<dyn Fft<f32>>,
    taps: Vec<Complex32>,
    scratch: Vec<Complex32>,
    delay_profile: Vec<f32>,
}

struct Port {
    /// The channel on every third subcarrier, in each slot. The first slot's place is then reused for the mean.
    pilots: [Vec<Complex32>; 2],
    response: Vec<Complex32>,
}

impl Channel {
    pub(super) fn new(cell: &PhysicalCell) -> Self {
        let zeros = |len| vec![Complex32::ZERO; len];
        let subcarriers = cell.bandwidth.subcarriers();
        let port = |_| Port {
            pilots: [zeros(subcarriers / 3), zeros(subcarriers / 3)],
            response: zeros(subcarriers),
        };
        let ifft = FftPlanner::new().plan_fft_inverse(2 * cell.bandwidth.fft_size());
        Self {
            pci: cell.pci,
            crs: Crs::new(cell.pci, cell.bandwidth),
            ports: (0..cell.ports).map(port).collect(),
            derotation: [Complex32::ONE; SYMBOLS],
            slope: zeros(subcarriers),
            noise: 1.0,
            measurement: Measurement::default(),
            smoother: Smoother::new(subcarriers / 3),
            taps: zeros(ifft.len()),
            scratch: zeros(ifft.get_inplace_scratch_len()),
            delay_profile: vec![0.0; ifft.len() / 6 * 2],
            ifft,
        }
    }

    pub(super) fn measurement(&self) -> Measurement {
        self.measurement
    }

    /// The grid must hold the symbols with reference signals.
    pub(super) fn estimate(&mut self, grid: &Grid, subframe: u8) {
        let scale = self.extract_pilots(grid, subframe);
        let frequency_error_hz = self.estimate_rotation(scale);
        let noise = self.merge_slots();
        let (delay_s, prominence) = self.estimate_delay(noise);
        let rsrp = self.interpolate(noise);
        let unit = scale.powi(-2);
        self.measurement = Measurement {
            detected: prominence > DETECTION_THRESHOLD,
            rsrp: rsrp * unit,
            noise: noise * unit,
            delay_s,
            frequency_error_hz,
        };
        self.noise = noise;
    }

    /// Returns the factor that brings the pilots to a mean power of 1, so that nothing depends on the scale.
    fn extract_pilots(&mut self, grid: &Grid, subframe: u8) -> f32 {
        for (number, port) in self.ports.iter_mut().enumerate() {
            for (row, symbol) in CRS_SYMBOLS.into_iter().enumerate() {
                let offset = crs_offset(self.pci, number, symbol);
                let pilots = port.pilots[symbol / 7][offset / 3..].iter_mut().step_by(2);
                for (m, (pilot, sent)) in pilots.zip(self.crs.symbol(subframe, row)).enumerate() {
                    *pilot = grid[Element::new(symbol, offset + 6 * m)] * sent.conj();
                }
            }
        }
        let pilots = self.ports.iter().flat_map(|port| port.pilots.iter().flatten());
        let power = pilots.map(Complex32::norm_sqr).sum::<f32>() / (2 * self.pilots_per_slot()) as f32;
        let scale = power.max(1e-30).sqrt().recip();
        self.ports
            .iter_mut()
            .flat_map(|port| port.pilots.iter_mut().flatten())
            .for_each(|pilot| *pilot *= scale);
        scale
    }

    fn pilots_per_slot(&self) -> usize {
        self.ports.len() * self.slope.len() / 3
    }

    fn estimate_rotation(&mut self, scale: f32) -> Estimate {
        let pairs = self.ports.iter().flat_map(|port| port.pilots[0].iter().zip(&port.pilots[1]));
        let products = pairs.map(|(first, second)| second * first.conj());
        let sum: Complex32 = products.clone().sum();
        let scatter: f32 = products.map(|product| (product * sum.conj()).im.powi(2)).sum();
        let (angle, variance) = (sum.arg(), scatter / sum.norm_sqr().powi(2).max(f32::MIN_POSITIVE));

        // A rotation that noise can explain is better left alone.
        let turns = if angle * angle > 4.0 * variance { angle / TAU } else { 0.0 };
        fill_tone(&mut self.derotation, 0.0, f64::from(-turns / 7.0));
        for (number, port) in self.ports.iter_mut().enumerate() {
            for symbol in CRS_SYMBOLS {
                let pilots = &mut port.pilots[symbol / 7][crs_offset(self.pci, number, symbol) / 3..];
                pilots.iter_mut().step_by(2).for_each(|pilot| *pilot *= self.derotation[symbol]);
            }
        }
        self.derotation.iter_mut().for_each(|turn| *turn *= scale);
        let hz_per_radian = 1.0 / (TAU * SLOT_S);
        Estimate {
            value: (angle * hz_per_radian).into(),
            variance: (variance * hz_per_radian.powi(2)).into(),
        }
    }

    /// Averages the slots, and returns the noise on one pilot.
    fn merge_slots(&mut self) -> f32 {
        let mut difference = 0.0;
        for Port { pilots: [first, second], .. } in &mut self.ports {
            for (first, second) in first.iter_mut().zip(&*second) {
                difference += (*first - second).norm_sqr();
                *first = (*first + second) * 0.5;
            }
        }
        (difference / (2 * self.pilots_per_slot()) as f32).max(HIGHEST_SINR.recip())
    }

    /// The delay of the strongest path, and its power relative to that of the noise in the delay profile.
    fn estimate_delay(&mut self, noise: f32) -> (Estimate, f32) {
        let (size, subcarriers) = (self.taps.len(), self.slope.len());
        let (first, reach) = (usize::from(self.pci.0) % 3, self.delay_profile.len() / 2);
        self.delay_profile.fill(0.0);
        for port in &self.ports {
            self.taps.fill(Complex32::ZERO);
            for (j, pilot) in port.pilots[0].iter().enumerate() {
                // A common shift of the bins leaves the power of each tap as it is.
                self.taps[(bin(first + 3 * j, subcarriers) + subcarriers as isize / 2) as usize] = *pilot;
            }
            self.ifft.process_with_scratch(&mut self.taps, &mut self.scratch);
            let (early, late) = self.delay_profile.split_at_mut(reach);
            for (profile, taps) in [(early, &self.taps[size - reach..]), (late, &self.taps[..reach])] {
                profile.iter_mut().zip(taps).for_each(|(power, tap)| *power += tap.norm_sqr());
            }
        }
        let (index, power) = strongest(&self.delay_profile);
        let delay = (index as f64 + peak_offset(&self.delay_profile, index) - reach as f64) / size as f64;
        fill_delay(&mut self.slope, delay);

        let prominence = power / (noise / 2.0 * (subcarriers / 3) as f32);
        let spacing = f64::from(SUBCARRIER_SPACING_HZ);
        // The Cramér-Rao bound for a flat spectrum.
        let variance =
            6.0 / (f64::from(prominence) * (f64::from(TAU) * spacing * subcarriers as f64).powi(2));
        (Estimate { value: delay / spacing, variance }, prominence / (self.ports.len() as f32).sqrt())
    }

    /// Fills in the response of each port, and returns the power of port 0.
    fn interpolate(&mut self, noise: f32) -> f32 {
        let first = usize::from(self.pci.0) % 3;
        let mut power = 0.0;
        for Port { pilots: [pilots, _], response } in self.ports.iter_mut().rev() {
            let slopes = self.slope[first..].iter().step_by(3);
            pilots.iter_mut().zip(slopes).for_each(|(pilot, slope)| *pilot *= slope.conj());
            power = self.smoother.smooth(pilots, noise / 2.0);
            for (k, (response, slope)) in response.iter_mut().zip(&self.slope).enumerate() {
                let j = (k.saturating_sub(first) / 3).min(pilots.len() - 2);
                let fraction = (k as i32 - (first + 3 * j) as i32) as f32 * (1.0 / 3.0);
                *response = (pilots[j] + (pilots[j + 1] - pilots[j]) * fraction) * slope;
            }
        }
        power
    }

    /// Finds the symbols that were sent on `elements`, and the SINR of each. With two ports they come in pairs.
    pub(super) fn equalise(&self, grid: &Grid, elements: &[Element], out: &mut Equalised) {
        let received = |element: Element| grid[element] * self.derotation[element.symbol()];
        let inverse_noise = self.noise.recip();
        out.symbols.clear();
        out.sinrs.clear();
        let [first, second] = &self.ports[..] else {
            let response = |element: &Element| self.ports[0].response[element.subcarrier()];
            out.symbols.extend(elements.iter().map(|e| received(*e) * inverse(response(e))));
            out.sinrs.extend(elements.iter().map(|e| response(e).norm_sqr() * inverse_noise));
            return;
        };
        // The inverse of the precoder of TS 36.211 §6.3.4.3 and the channel.
        for &pair in elements.as_chunks::<2>().0 {
            let [y0, y1] = pair.map(received);
            let [a0, a1] = pair.map(|element| first.response[element.subcarrier()]);
            let [b0, b1] = pair.map(|element| second.response[element.subcarrier()]);
            let gain = inverse(a0 * a1.conj() + b0 * b1.conj()) * SQRT_2;
            let x0 = (a1.conj() * y0 + b0 * y1.conj()) * gain;
            let x1 = ((a0 * y1.conj() - b1.conj() * y0) * gain).conj();
            out.symbols.extend([x0, x1]);
            out.sinrs.extend([(a0.norm_sqr() + b0.norm_sqr()) * 0.5 * inverse_noise; 2]);
        }
    }
}

/// Modulation symbols at their nominal scale.
#[derive(Default)]
pub(super) struct Equalised {
    pub(super) symbols: Vec<Complex32>,
    pub(super) sinrs: Vec<f32>,
}

impl Equalised {
    pub(super) fn demap(&self, modulation: Modulation, soft: &mut Vec<Llr>) {
        soft.resize(self.symbols.len() * modulation.bits_per_symbol(), 0);
        modulation.demap(&self.symbols, &self.sinrs, soft);
    }
}

/// 1/x, and 0 for 0.
fn inverse(x: Complex32) -> Complex32 {
    x.conj() * (x.norm_sqr() + 1e-20).recip()
}
