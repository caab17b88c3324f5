//! A second, plain reading of what no foreign reference shows of the downlink: the repetitions of NPDSCH and NPDCCH,
//! the scrambling of system information, and the order of the DCI fields. It was written without sight of the first.
//!
//! The cell is stand-alone, with one port. CRC, convolutional code and Gold sequence are those of LTE.

use std::f32::consts::{FRAC_1_SQRT_2, TAU};

use cellbench_types::nbiot::{OperationMode, PhysicalCell};
use cellbench_types::{AirTime, Pci, Rnti, Tti};
use fastrand::Rng;
use num_complex::Complex32;

use super::downlink::{
    Content, Dci, DciN0, DciN1, DciN2, Ncces, Npdcch, Npdsch, NpdschParams, NpdschSize, Subframe,
    Transmitter, npdcch_scrambling,
};
use crate::coding::crc::{CRC16, CRC24A, Crc};
use crate::coding::{Gold, convolutional};
use crate::synthetic::random_bytes;

const PCI: u32 = 317;
const SUBFRAME_BITS: usize = 320;

/// Valid subframes, which cross the end of the SFN cycle and have holes where the broadcasts might be.
fn subframes() -> impl Iterator<Item = Tti> + Clone {
    (10_213..).map(Tti).filter(|tti| !matches!(tti.subframe(), 0 | 5 | 9) && tti.0 % 17 != 0)
}

/// Each value with its width, the most significant bit first.
fn fields(fields: impl IntoIterator<Item = (u8, u8)>) -> Vec<u8> {
    fields.into_iter().flat_map(|(value, width)| (0..width).rev().map(move |bit| value >> bit & 1)).collect()
}

/// TS 36.212 §6.4.2 and §6.4.3.
fn coded(mut bits: Vec<u8>, (crc, width): (&Crc, usize), mask: u16, length: usize) -> Vec<u8> {
    bits.resize(bits.len() + width, 0);
    crc.attach(&mut bits, mask.into());
    let mut coded = vec![0; length];
    convolutional::encode(&bits, &mut coded);
    coded
}

fn scrambled_qpsk(bits: &[u8], c_init: u32) -> Vec<Complex32> {
    let mut c = Gold::new(c_init);
    let levels: Vec<_> =
        bits.iter().map(|bit| FRAC_1_SQRT_2 * (1.0 - 2.0 * f32::from(bit ^ c.next_bit()))).collect();
    levels.chunks(2).map(|pair| Complex32::new(pair[0], pair[1])).collect()
}

/// TS 36.211 §10.2.3.1 and §10.2.3.4: the symbols of each subframe.
fn npdsch(params: NpdschParams, payload: &[u8], early_release_13: bool) -> Vec<Vec<Complex32>> {
    let (n_sf, m_rep, rnti) =
        (usize::from(params.subframes), usize::from(params.repetitions), u32::from(params.rnti.0));
    let codeword =
        coded(fields(payload.iter().map(|&byte| (byte, 8))), (&CRC24A, 24), 0, n_sf * SUBFRAME_BITS);
    let is_bcch = params.rnti == Rnti::SI;
    let identical = if is_bcch { 1 } else { m_rep.min(4) };
    let mut sent = Vec::new();
    for first in subframes().step_by(identical * n_sf).take(m_rep / identical) {
        let (n_f, half_n_s) = (u32::from(first.sfn()), u32::from(first.subframe()));
        let c_init = if is_bcch && !early_release_13 {
            rnti * (1 << 15) + (PCI + 1) * (n_f % 61 + 1)
        } else {
            rnti * (1 << 14) + n_f % 2 * (1 << 13) + half_n_s * (1 << 9) + PCI
        };
        for symbols in scrambled_qpsk(&codeword, c_init).chunks(SUBFRAME_BITS / 2) {
            sent.extend(vec![symbols.to_vec(); identical]);
        }
    }
    sent
}

/// §10.2.5.2, for format 1 and a candidate that starts with its search space.
fn npdcch(dci: Vec<u8>, rnti: Rnti, repetitions: usize) -> Vec<Vec<Complex32>> {
    let codeword = coded(dci, (&CRC16, 16), rnti.0, SUBFRAME_BITS);
    let starts = subframes().step_by(4).flat_map(|first| [first; 4]).take(repetitions);
    starts.map(|first| scrambled_qpsk(&codeword, u32::from(first.subframe()) * (1 << 9) + PCI)).collect()
}

/// The elements of a subframe that are not NRS, subcarriers first (§10.2.6.2, §10.2.8).
fn demodulate(samples: &[Complex32]) -> Vec<Complex32> {
    let is_nrs = |l: usize, k: usize| l % 7 >= 5 && k % 6 == (3 * (l % 7 - 5) + PCI as usize) % 6;
    let element = |(l, k): (usize, usize)| {
        let symbol = &samples[l / 7 * 960 + l % 7 * 137 + 10..][..128];
        let turned = symbol
            .iter()
            .enumerate()
            .map(|(n, sample)| sample * Complex32::cis(-TAU * (k as f32 - 5.5) * n as f32 / 128.0));
        turned.sum::<Complex32>() / 128.0
    };
    (0..14).flat_map(|l| (0..12).map(move |k| (l, k))).filter(|&(l, k)| !is_nrs(l, k)).map(element).collect()
}

fn compare(early_release_13: bool, sent: impl Iterator<Item = Subframe>, expected: Vec<Vec<Complex32>>) {
    let cell =
        PhysicalCell { early_release_13, ..PhysicalCell::new(Pci(PCI as u16), OperationMode::StandAlone) };
    let mut transmitter = Transmitter::new(128, &cell, 0, 0.0).unwrap();
    let sent: Vec<_> = sent.collect();
    assert!(sent.iter().map(|subframe| subframe.tti).eq(subframes().take(expected.len())));
    for (subframe, expected) in sent.iter().zip(expected) {
        let mut samples = vec![Complex32::ZERO; 1920];
        transmitter.add(subframe, AirTime::ZERO, 1.0, &mut samples).unwrap();
        let elements = demodulate(&samples);
        assert_eq!(elements.len(), expected.len());
        assert!(elements.iter().zip(expected).all(|(a, b)| (a - b).norm() < 1e-3), "{subframe:?}");
    }
}

fn compare_npdsch(params: NpdschParams, early_release_13: bool) {
    let payload = random_bytes(&mut Rng::with_seed(1), params.tbs_bits / 8);
    let sent = params.parts(subframes()).map(|(tti, part)| Subframe {
        tti,
        content: Content::Npdsch(Npdsch { params, payload: payload.clone().into(), part }),
    });
    compare(early_release_13, sent, npdsch(params, &payload, early_release_13));
}

#[test]
fn npdsch_repetitions() {
    for (rnti, tbs_bits, subframes, repetitions) in
        [(0x1001, 56, 1, 1), (37, 208, 3, 2), (0xfffe, 680, 10, 4), (0x8421, 328, 5, 32)]
    {
        compare_npdsch(
            NpdschParams { rnti: Rnti(rnti), tbs_bits, subframes, repetitions, is_sib1: false },
            false,
        );
    }
}

#[test]
fn system_information() {
    for (params, subframes) in
        [(NpdschParams::bcch(120), 2), (NpdschParams::bcch(208), 8), (NpdschParams::sib1(328), 8)]
    {
        assert_eq!(params.subframes, subframes);
        for early_release_13 in [false, true] {
            compare_npdsch(NpdschParams { repetitions: 4, ..params }, early_release_13);
        }
    }
}

#[test]
fn npdcch_repetitions_and_fields() {
    let size = NpdschSize { i_sf: 6, i_mcs: 11, i_rep: 13 };
    let n0 =
        DciN0 { i_sc: 37, i_ru: 6, i_delay: 1, i_mcs: 11, rv: 1, i_rep: 3, ndi: false, dci_repetition: 2 };
    let n1 = DciN1 { i_delay: 3, size, ndi: true, harq_ack_resource: 4, dci_repetition: 1 };
    for (rnti, dci, bits, repetitions) in [
        (
            Rnti(0x1001),
            Dci::N0(n0),
            fields([(0, 1), (37, 6), (6, 3), (1, 2), (11, 4), (1, 1), (3, 3), (0, 1), (2, 2)]),
            2,
        ),
        (
            Rnti(0x8421),
            Dci::N1(n1),
            fields([(1, 1), (0, 1), (3, 3), (6, 3), (11, 4), (13, 4), (1, 1), (4, 4), (1, 2)]),
            16,
        ),
        (
            Rnti::PAGING,
            Dci::N2(DciN2 { size, dci_repetition: 6 }),
            fields([(1, 1), (6, 3), (11, 4), (13, 4), (6, 3)]),
            64,
        ),
    ] {
        let sent = npdcch_scrambling(subframes().take(repetitions)).map(|(tti, scrambled_from)| Subframe {
            tti,
            content: Content::Npdcch([Some(Npdcch { rnti, dci, ncces: Ncces::Both, scrambled_from }), None]),
        });
        compare(false, sent, npdcch(bits, rnti, repetitions));
    }
}
