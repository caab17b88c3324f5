//! PRACH, PUSCH and PUCCH: each vector is received, and then sent again.

use std::f32::consts::PI;

use cellbench_phy::lte::transport::SoftBuffer;
use cellbench_phy::lte::uplink::{
    Emission, PrachSpectrum, PucchFormat, PucchParams, PuschOutcome, PuschParams, Receiver, Spectrum,
    Transmitter, Uci, UciBits, UplinkCell, prach_subframes,
};
use cellbench_types::lte::{BetaOffsets, CommonConfig, PrachConfig, PucchConfigCommon};
use cellbench_types::{Bandwidth, Pci, Rnti, Tti};
use num_complex::Complex32;
use serde::Deserialize;

use crate::{bits, check_vectors, relative_error};

const TOLERANCE: f32 = 1e-3;

#[derive(Deserialize)]
struct Stream {
    n_rb: usize,
    fft_size: usize,
}

impl Stream {
    /// The vectors have no sounding.
    fn cell(&self) -> UplinkCell {
        let bandwidth = Bandwidth::from_n_rb(self.n_rb).expect("an LTE bandwidth");
        let common = CommonConfig { srs: None, ..CommonConfig::default_for(bandwidth, 0) };
        UplinkCell { pci: Pci(0), bandwidth, common }
    }

    fn ends(&self, cell: &UplinkCell) -> (Transmitter, Receiver) {
        (Transmitter::new(self.fft_size, cell).unwrap(), Receiver::new(self.fft_size, cell, 0).unwrap())
    }

    fn spectrum(&self, samples: &[Complex32]) -> Spectrum {
        let mut spectrum = Spectrum::new(self.fft_size).unwrap();
        spectrum.load(samples).unwrap();
        spectrum
    }

    /// The vectors' scale gives each subcarrier a power of 1/N.
    fn emission(&self, n_prb: u8) -> Emission {
        centred(12.0 * f32::from(n_prb) / self.fft_size as f32)
    }
}

fn centred(power_mw: f32) -> Emission {
    Emission { power_mw, shift_hz: 0.0, start_sample: 0 }
}

#[track_caller]
fn assert_same(ours: &[Complex32], reference: &[Complex32], tolerance: f32) {
    let error = relative_error(ours, reference);
    assert!(error < tolerance, "our samples differ by up to {error} of the RMS value");
}

#[derive(Deserialize)]
struct Prach {
    #[serde(flatten)]
    stream: Stream,
    prach_config_index: u8,
    root_sequence_index: u16,
    zero_correlation_zone_config: u8,
    high_speed: u8,
    prach_freq_offset: u8,
    preamble_index: u8,
    delay_samples: usize,
}

#[test]
fn prach() {
    check_vectors("prach", |v: &Prach, files| {
        let mut cell = v.stream.cell();
        cell.common.prach = PrachConfig {
            root_sequence_index: v.root_sequence_index,
            config_index: v.prach_config_index,
            high_speed: v.high_speed == 1,
            zero_correlation_zone_config: v.zero_correlation_zone_config,
            freq_offset: v.prach_freq_offset,
        };
        let (mut transmitter, mut receiver) = v.stream.ends(&cell);
        let occasion = prach_subframes(cell.common.prach) * 15 * v.stream.fft_size;

        let mut spectrum = PrachSpectrum::new(v.stream.fft_size).unwrap();
        let found = receiver.prach(spectrum.load(cell.common.prach, &files[0][..occasion]).unwrap()).unwrap();
        assert_eq!(found.iter().map(|found| found.preamble).collect::<Vec<_>>(), [v.preamble_index]);
        let delay_us = v.delay_samples as f32 / (0.015 * v.stream.fft_size as f32);
        assert!((found[0].delay_us - delay_us).abs() < 0.1, "{found:?} after {delay_us} µs");

        let mut ours = vec![Complex32::ZERO; v.delay_samples + occasion];
        transmitter.prach(v.preamble_index, centred(1.0), &mut ours[v.delay_samples..]).unwrap();
        ours.resize(files[0].len(), Complex32::ZERO);
        assert_same(&ours, &files[0], TOLERANCE);
    });
}

/// What PUSCH and PUCCH vectors have in common.
#[derive(Deserialize)]
struct Subframe {
    #[serde(flatten)]
    stream: Stream,
    pci: u16,
    sfn: u16,
    subframe: u8,
    rnti: u16,
    group_hopping: u8,
    group_assignment_pusch: u8,
    ack_bits: String,
    #[serde(default)]
    ri_bits: String,
    #[serde(default)]
    cqi_bits: String,
}

impl Subframe {
    fn cell(&self) -> UplinkCell {
        let mut cell = UplinkCell { pci: Pci(self.pci), ..self.stream.cell() };
        cell.common.pusch.group_hopping = self.group_hopping == 1;
        cell.common.pusch.group_assignment = self.group_assignment_pusch;
        cell
    }

    fn tti(&self) -> Tti {
        Tti::new(self.sfn, self.subframe)
    }

    fn uci(&self) -> Uci {
        let [ack, ri, cqi] =
            [&self.ack_bits, &self.ri_bits, &self.cqi_bits].map(|text| UciBits::from_bits(bits(text)));
        Uci { ack, ri, cqi }
    }
}

#[derive(Deserialize)]
struct Pusch {
    #[serde(flatten)]
    subframe: Subframe,
    prb_start: u8,
    n_prb: u8,
    mcs: u8,
    rv: u8,
    modulation: String,
    sequence_hopping: u8,
    cyclic_shift: u8,
    dci_cyclic_shift_field: u8,
    beta_offset_ack_index: u8,
    beta_offset_ri_index: u8,
    beta_offset_cqi_index: u8,
    payload_hex: String,
}

impl Pusch {
    fn cell(&self) -> UplinkCell {
        let mut cell = self.subframe.cell();
        cell.common.pusch.enable_64qam = self.modulation == "64QAM";
        cell.common.pusch.sequence_hopping = self.sequence_hopping == 1;
        cell.common.pusch.cyclic_shift = self.cyclic_shift;
        cell
    }

    fn params(&self) -> PuschParams {
        PuschParams {
            rv: self.rv,
            dmrs_cyclic_shift: self.dci_cyclic_shift_field,
            ue_supports_64qam: true,
            beta_offsets: BetaOffsets {
                ack_index: self.beta_offset_ack_index,
                ri_index: self.beta_offset_ri_index,
                cqi_index: self.beta_offset_cqi_index,
            },
            ..PuschParams::new(Rnti(self.subframe.rnti), self.prb_start, self.n_prb, self.mcs)
        }
    }
}

/// The vectors' reference signals hold the rounding of a phase of up to π·M_sc² to an `f32`.
#[track_caller]
fn assert_same_pusch(ours: &[Complex32], reference: &[Complex32], n_prb: u8) {
    let rounding = 1.5 * f32::EPSILON * PI * (12.0 * f32::from(n_prb)).powi(2);
    let slot = ours.len() / 2;
    // Of the 960 samples of a slot at 1.92 Msample/s, symbol 3 has those from 412 to 549.
    let [start, end] = [412, 549].map(|sample| sample * slot / 960);
    for (ours, reference) in ours.chunks(slot).zip(reference.chunks(slot)) {
        assert_same(&ours[..start], &reference[..start], TOLERANCE);
        assert_same(&ours[start..end], &reference[start..end], TOLERANCE + rounding);
        assert_same(&ours[end..], &reference[end..], TOLERANCE);
    }
}

#[test]
fn pusch() {
    check_vectors("pusch", |v: &Pusch, files| {
        let (stream, tti, uci, params) = (&v.subframe.stream, v.subframe.tti(), v.subframe.uci(), v.params());
        let (mut transmitter, mut receiver) = stream.ends(&v.cell());

        let (spectrum, mut payload) = (stream.spectrum(&files[0]), Vec::new());
        let result = receiver
            .pusch(&spectrum, tti, &params, uci.sizes(), &mut SoftBuffer::new(), &mut payload)
            .unwrap();
        assert_eq!((result.outcome, result.uci), (PuschOutcome::Decoded, uci));
        assert_eq!(hex::encode(&payload), v.payload_hex);

        let mut ours = vec![Complex32::ZERO; files[0].len()];
        transmitter.pusch(tti, &params, &payload, uci, stream.emission(v.n_prb), &mut ours).unwrap();
        assert_same_pusch(&ours, &files[0], v.n_prb);
    });
}

#[derive(Deserialize)]
struct Pucch {
    #[serde(flatten)]
    subframe: Subframe,
    delta_pucch_shift: u8,
    n_rb_cqi: u8,
    n_cs_an: u8,
    n1_pucch_an: u16,
    format: String,
    n_pucch: u16,
    prb_per_slot: [usize; 2],
}

#[test]
fn pucch() {
    check_vectors("pucch", |v: &Pucch, files| {
        let (stream, tti, uci) = (&v.subframe.stream, v.subframe.tti(), v.subframe.uci());
        let mut cell = v.subframe.cell();
        cell.common.pucch = PucchConfigCommon {
            delta_shift: v.delta_pucch_shift,
            n_rb_cqi: v.n_rb_cqi,
            n_cs_an: v.n_cs_an,
            n1_pucch_an: v.n1_pucch_an,
        };
        let format = PucchFormat::carrying(uci.sizes());
        assert_eq!(format!("{format:?}"), format!("F{}", v.format));
        assert_eq!(cell.pucch_prbs(format, v.n_pucch), Some(v.prb_per_slot));
        let (mut transmitter, receiver) = stream.ends(&cell);
        let params = PucchParams { rnti: Rnti(v.subframe.rnti), resource: v.n_pucch };

        let result = receiver.pucch(&stream.spectrum(&files[0]), tti, params, uci.sizes()).unwrap();
        assert_eq!(result.map(|result| result.uci), Some(uci));

        let mut ours = vec![Complex32::ZERO; files[0].len()];
        transmitter.pucch(tti, params, uci, stream.emission(1), &mut ours).unwrap();
        assert_same(&ours, &files[0], TOLERANCE);
    });
}
