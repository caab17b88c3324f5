//! The transmitter against the receiver, through noise, delay and frequency error.

mod prach;
mod pucch;
mod pusch;

use cellbench_types::lte::CommonConfig;
use cellbench_types::{Bandwidth, Pci, Rnti, Tti};
use fastrand::Rng;
use num_complex::Complex32;

use super::*;
use crate::lte::tbs::{self, Mcs};
use crate::lte::transport::SoftBuffer;

const RNTI: Rnti = Rnti(0x46);
/// Of one subcarrier: −120 dBm.
const ELEMENT_POWER: f32 = 1e-12;

fn cell(bandwidth: Bandwidth) -> UplinkCell {
    UplinkCell { pci: Pci(301), bandwidth, common: CommonConfig::default_for(bandwidth, 22) }
}

#[track_caller]
fn assert_near(actual: f32, expected: f32, tolerance: f32) {
    assert!((actual - expected).abs() <= tolerance, "{actual} is not {expected} ± {tolerance}");
}

/// A UE and a cell on one stream. The UE's methods add to `air`.
struct Link {
    transmitter: Transmitter,
    receiver: Receiver,
    spectrum: Spectrum,
    prach_spectrum: PrachSpectrum,
    prach: cellbench_types::lte::PrachConfig,
    fft_size: usize,
    offset: i32,
    tti: Tti,
    frequency_error_hz: f32,
    /// Rounded to whole samples.
    delay_us: f32,
    air: Vec<Complex32>,
    rng: Rng,
}

impl Link {
    fn new(cell: UplinkCell) -> Self {
        Self::on_stream(cell, cell.bandwidth.fft_size(), 0)
    }

    fn on_stream(cell: UplinkCell, fft_size: usize, offset: i32) -> Self {
        Self {
            transmitter: Transmitter::new(fft_size, &cell).unwrap(),
            receiver: Receiver::new(fft_size, &cell, offset).unwrap(),
            spectrum: Spectrum::new(fft_size).unwrap(),
            prach_spectrum: PrachSpectrum::new(fft_size).unwrap(),
            prach: cell.common.prach,
            fft_size,
            offset,
            tti: Tti(86_400_000),
            frequency_error_hz: 0.0,
            delay_us: 0.0,
            air: vec![Complex32::ZERO; 15 * fft_size * prach_subframes(cell.common.prach)],
            rng: Rng::with_seed(1),
        }
    }

    fn next_subframe(&mut self) {
        self.tti = self.tti + 1;
        self.air.fill(Complex32::ZERO);
    }

    fn send(
        &mut self,
        n_prb: u8,
        send: impl FnOnce(&mut Transmitter, Emission, &mut [Complex32]) -> Result<(), UplinkError>,
    ) {
        let emission = Emission {
            power_mw: 12.0 * f32::from(n_prb) * ELEMENT_POWER,
            shift_hz: f64::from(self.offset) * 15e3 + f64::from(self.frequency_error_hz),
            start_sample: self.tti.0 * 15 * self.fft_size as u64,
        };
        let mut samples = self.air.clone();
        send(&mut self.transmitter, emission, &mut samples).unwrap();
        let delay = (self.delay_us * 0.015 * self.fft_size as f32).round() as isize;
        let arriving = &samples[(-delay).max(0) as usize..];
        self.air[delay.max(0) as usize..].iter_mut().zip(arriving).for_each(|(sum, sample)| *sum += sample);
    }

    fn send_prach(&mut self, preamble: u8) {
        self.send(6, |transmitter, emission, out| transmitter.prach(preamble, emission, out));
    }

    fn send_pucch(&mut self, resource: u16, uci: Uci) {
        let (tti, params) = (self.tti, PucchParams { rnti: RNTI, resource });
        self.send(1, |transmitter, emission, out| transmitter.pucch(tti, params, uci, emission, out));
    }

    fn send_pusch(&mut self, params: &PuschParams, payload: &[u8], uci: Uci) {
        let tti = self.tti;
        self.send(params.n_prb, |transmitter, emission, out| {
            transmitter.pusch(tti, params, payload, uci, emission, out)
        });
    }

    fn random_payload(&mut self, params: &PuschParams) -> Vec<u8> {
        let bits = tbs::size_bits(Mcs::uplink(params.mcs).unwrap().i_tbs, params.n_prb.into()).unwrap();
        (0..bits / 8).map(|_| self.rng.u8(..)).collect()
    }

    fn random_uci(&mut self, sizes: UciSizes) -> Uci {
        let [ack, ri, cqi] = [sizes.ack, sizes.ri, sizes.cqi].map(|len| UciBits::new(self.rng.u64(..), len));
        Uci { ack, ri, cqi }
    }

    /// The SNR is that of one subcarrier.
    fn add_noise(&mut self, snr_db: f32) {
        let power = ELEMENT_POWER * self.fft_size as f32 * 10f32.powf(-snr_db / 10.0);
        for sample in &mut self.air {
            let magnitude = (-power * (1.0 - self.rng.f32()).ln()).sqrt();
            *sample += Complex32::from_polar(magnitude, std::f32::consts::TAU * self.rng.f32());
        }
    }

    fn detect(&mut self) -> &[PrachDetection] {
        self.receiver.prach(self.prach_spectrum.load(self.prach, &self.air).unwrap()).unwrap()
    }

    fn preambles(&mut self) -> Vec<u8> {
        self.detect().iter().map(|found| found.preamble).collect()
    }

    fn load(&mut self) {
        self.spectrum.load(&self.air).unwrap();
    }

    /// From the subframe that was loaded last.
    fn pucch(&self, resource: u16, sizes: UciSizes) -> Option<PucchResult> {
        self.receiver.pucch(&self.spectrum, self.tti, PucchParams { rnti: RNTI, resource }, sizes).unwrap()
    }

    fn pusch(
        &mut self,
        params: &PuschParams,
        sizes: UciSizes,
        buffer: &mut SoftBuffer,
    ) -> (PuschResult, Vec<u8>) {
        self.load();
        let mut payload = Vec::new();
        (self.receiver.pusch(&self.spectrum, self.tti, params, sizes, buffer, &mut payload).unwrap(), payload)
    }
}

#[test]
fn an_emission_has_its_power_and_a_continuous_shift() {
    let mut transmitter = Transmitter::new(384, &UplinkCell { pci: Pci(7), ..cell(Bandwidth::N6) }).unwrap();
    let (shift_hz, start_sample) = (-1_234_567.0, 987_654_321);
    for is_prach in [false, true] {
        let [centred, shifted] = [0.0, shift_hz].map(|shift_hz| {
            let emission = Emission { power_mw: 4.0, shift_hz, start_sample };
            let (mut out, params) = (vec![Complex32::ZERO; 5760], PucchParams { rnti: RNTI, resource: 1 });
            match is_prach {
                true => transmitter.prach(5, emission, &mut out).unwrap(),
                false => transmitter.pucch(Tti(3), params, Uci::default(), emission, &mut out).unwrap(),
            }
            out
        });
        assert_near(dsp::energy(&shifted[..5000]) / 5000.0, 4.0, 0.1);
        for (n, (centred, shifted)) in (start_sample..).zip(centred.iter().zip(shifted)) {
            assert!((centred * dsp::phasor(shift_hz * n as f64 / 5.76e6) - shifted).norm() < 1e-4);
        }
    }
}

#[test]
fn a_stream_that_cannot_hold_the_cell_is_refused() {
    let error = |fft_size, offset| Receiver::new(fft_size, &cell(Bandwidth::N25), offset).err();
    assert_eq!(error(512, -106), None);
    assert_eq!(error(512, 107), Some(UplinkError::OutsideStream { n_rb: 25, offset: 107, fft_size: 512 }));
    assert_eq!(error(500, 0), Some(UplinkError::OutOfRange { name: "the FFT size", value: 500 }));
}

#[test]
fn samples_that_are_zero_or_no_numbers_hold_nothing() {
    let mut link = Link::new(cell(Bandwidth::N6));
    let sizes = UciSizes { ack: 1, ri: 0, cqi: 4 };
    for value in [0.0, f32::NAN, f32::INFINITY, f32::MAX, f32::MIN_POSITIVE] {
        link.air.fill(Complex32::new(value, value));
        let (result, _) = link.pusch(&PuschParams::new(RNTI, 1, 3, 0), sizes, &mut SoftBuffer::new());
        assert_eq!(result.outcome, PuschOutcome::Dtx);
        assert_eq!((link.pucch(0, sizes), link.pucch(0, UciSizes::default())), (None, None));
        assert!(link.preambles().is_empty());
    }
}

#[test]
fn arbitrary_parameters_are_carried_out_or_refused() {
    let mut link = Link::new(cell(Bandwidth::N6));
    let (mut rng, mut accepted) = (Rng::with_seed(2), 0);
    link.send_pusch(&PuschParams::new(RNTI, 0, 1, 0), &[1, 2], Uci::default());
    link.add_noise(20.0);
    link.load();
    for _ in 0..3000 {
        let mut params = PuschParams::new(RNTI, rng.u8(..2), rng.u8(..3), rng.u8(..32));
        params.rv = rng.u8(..5);
        params.first = rng.bool().then(|| FirstTransmission {
            tti: Tti(0),
            prb_start: rng.u8(..),
            n_prb: rng.u8(..120),
        });
        params.beta_offsets.ack_index = rng.u8(..17);
        params.beta_offsets.cqi_index = rng.u8(..17);
        let sizes = UciSizes { ack: rng.u8(..4), ri: rng.u8(..4), cqi: rng.u8(..70) };
        let result = link.receiver.pusch(
            &link.spectrum,
            link.tti,
            &params,
            sizes,
            &mut SoftBuffer::new(),
            &mut vec![],
        );
        if result.is_ok() {
            accepted += 1;
            let n_prb = params.first_transmission(link.tti).n_prb;
            let (payload, uci) =
                (link.random_payload(&PuschParams { n_prb, ..params }), link.random_uci(sizes));
            link.send_pusch(&params, &payload, uci);
        }
    }
    assert!((300..2000).contains(&accepted), "{accepted}");
}
