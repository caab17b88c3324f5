//! NPRACH and NPUSCH format 1 from transmitters that others wrote, at 1.92 Msps and of unit power.
//!
//! `CELLBENCH_NBIOT_UPLINK` names a folder with `manifest.json` and the samples. Its `vectors` have a `name`, a list of
//! one file as `files`, a `kind` of `nprach` or `npusch`, and the fields of the structure below for that kind.

use std::env;
use std::path::Path;

use cellbench_phy::coding;
use cellbench_phy::lte::transport::SoftBuffer;
use cellbench_phy::nbiot::downlink::DciN0;
use cellbench_phy::nbiot::uplink::{
    Emission, NpuschOutcome, NpuschParams, Receiver, Reception, Spacing, Transmitter, UplinkCell,
};
use cellbench_types::nbiot::{CommonConfig, DmrsConfig, NprachFormat, NprachResource, NpuschConfigCommon};
use cellbench_types::{Pci, Rnti, Tti};
use num_complex::Complex32;
use serde::Deserialize;
use serde::de::DeserializeOwned;

use crate::{bits, check_vectors_in, relative_error};

const FFT_SIZE: usize = 128;
const SUBFRAME: usize = 1920;

#[derive(Deserialize)]
struct Nprach {
    pci: u16,
    format: u8,
    repetitions: u8,
    subcarrier_offset: u8,
    subcarriers: u8,
    n_init: u8,
    /// Whether each symbol group starts with the phase of TS 36.211 §10.1.6.2.
    exact: bool,
}

/// It may end after the first redundancy version. It is not postponed, and has no gap.
#[derive(Deserialize)]
struct Npusch {
    pci: u16,
    rnti: u16,
    subframe: u64,
    spacing_hz: u32,
    i_sc: u8,
    i_ru: u8,
    i_mcs: u8,
    i_rep: u8,
    rv_dci: u8,
    group_hopping: bool,
    group_assignment: u8,
    base_sequence: Option<u8>,
    cyclic_shift: u8,
    payload: String,
}

fn check<T: DeserializeOwned>(kind: &str, check: impl Fn(&T, &[Complex32])) {
    match env::var_os("CELLBENCH_NBIOT_UPLINK") {
        Some(folder) => check_vectors_in(Path::new(&folder), kind, |vector, files| check(vector, &files[0])),
        None => println!("skipped: CELLBENCH_NBIOT_UPLINK is not set"),
    }
}

/// The subframes from `first` to `last` of a stream in which `signal` starts `delay` samples after `first`.
fn subframes(
    signal: &[Complex32],
    delay: usize,
    [first, last]: [Tti; 2],
) -> impl Iterator<Item = (Tti, Vec<Complex32>)> {
    let sample =
        move |n: usize| n.checked_sub(delay).and_then(|n| signal.get(n)).copied().unwrap_or_default();
    (first.0..=last.0)
        .enumerate()
        .map(move |(n, tti)| (Tti(tti), (n * SUBFRAME..(n + 1) * SUBFRAME).map(sample).collect()))
}

fn assert_reproduces(transmitter: &Transmitter, first: Tti, reference: &[Complex32]) {
    let mut ours = vec![Complex32::ZERO; reference.len().next_multiple_of(SUBFRAME)];
    for (n, out) in ours.chunks_mut(SUBFRAME).enumerate() {
        let emission = Emission { power_mw: 1.0, shift_hz: 0.0, start_sample: 0 };
        transmitter.subframe(first + n as u64, emission, out).unwrap();
    }
    let error = relative_error(&ours[..reference.len()], reference);
    assert!(error < 1e-4, "our samples differ by {error}");
}

fn one_level(nprach: NprachResource) -> CommonConfig {
    let mut common = CommonConfig::deep_coverage();
    common.levels[0].nprach = nprach;
    common
}

#[test]
fn nprach() {
    check("nprach", |v: &Nprach, signal| {
        let &Nprach { subcarrier_offset, subcarriers, repetitions, .. } = v;
        let mut common = one_level(NprachResource {
            periodicity: 2560,
            start_time: 8,
            subcarrier_offset,
            subcarriers,
            repetitions,
        });
        common.nprach_format = [NprachFormat::Format0, NprachFormat::Format1][usize::from(v.format)];
        let (cell, first) = (UplinkCell::new(Pci(v.pci), &common).unwrap(), Tti(8));
        let mut transmitter = Transmitter::new(FFT_SIZE, &cell).unwrap();
        let last = transmitter.start_nprach(0, v.n_init, first).unwrap();
        if v.exact {
            assert_reproduces(&transmitter, first, signal);
        }

        let mut receiver = Receiver::new(FFT_SIZE, &cell, 0.0).unwrap();
        for delay in [0, 37, 120] {
            subframes(signal, delay, [first, last])
                .for_each(|(tti, samples)| receiver.load(tti, Some(&samples)).unwrap());
            let found: Vec<_> =
                receiver.preambles().iter().map(|found| (found.subcarrier, found.timing_advance())).collect();
            assert_eq!(found, [(v.n_init, delay as u16)]);
        }
    });
}

#[test]
fn npusch() {
    check("npusch", |v: &Npusch, signal| {
        // NPRACH keeps out of the way.
        let start_time = if (600..1100).contains(&(v.subframe % 2560)) { 8 } else { 1024 };
        let mut common = one_level(NprachResource {
            periodicity: 2560,
            start_time,
            subcarrier_offset: 0,
            subcarriers: 12,
            repetitions: 1,
        });
        let dmrs = DmrsConfig {
            three_tone_base_sequence: v.base_sequence,
            three_tone_cyclic_shift: v.cyclic_shift % 3,
            six_tone_base_sequence: v.base_sequence,
            six_tone_cyclic_shift: v.cyclic_shift,
            twelve_tone_base_sequence: v.base_sequence,
        };
        common.npusch =
            NpuschConfigCommon { dmrs, group_hopping: v.group_hopping, group_assignment: v.group_assignment };
        let (cell, first) = (UplinkCell::new(Pci(v.pci), &common).unwrap(), Tti(v.subframe));
        let spacing = if v.spacing_hz == 15_000 { Spacing::Khz15 } else { Spacing::Khz3_75 };
        let dci = DciN0 {
            i_sc: v.i_sc,
            i_ru: v.i_ru,
            i_mcs: v.i_mcs,
            i_rep: v.i_rep,
            rv: v.rv_dci,
            ..DciN0::default()
        };
        let params = NpuschParams::granted(Rnti(v.rnti), spacing, dci).unwrap();
        let mut payload = vec![0; v.payload.len() / 8];
        coding::bits::pack(&bits(&v.payload), &mut payload);

        let mut transmitter = Transmitter::new(FFT_SIZE, &cell).unwrap();
        transmitter.start_npusch(params, &payload, first).unwrap();
        assert_reproduces(&transmitter, first, signal);

        let (mut receiver, mut reception) =
            (Receiver::new(FFT_SIZE, &cell, 0.0).unwrap(), Reception::default());
        let last = reception.start(&cell, params, first);
        for (tti, samples) in subframes(signal, 2, [first, last]) {
            receiver.load(tti, Some(&samples)).unwrap();
            receiver.collect(&mut reception);
        }
        let mut block = Vec::new();
        let outcome = receiver.decode(&mut reception, &mut SoftBuffer::new(), &mut block).outcome;
        assert_eq!((outcome, block), (NpuschOutcome::Decoded, payload));
    });
}
