//! The codes of TS 25.213 and the TFCI, against those that OpenBTS-UMTS computes.
//!
//! `CELLBENCH_UMTS_VECTORS` names a folder with `manifest.json`, laid out as the other vectors are. A file has one
//! sample for each chip.

use cellbench_phy::umts::codes::{self, CODE_GROUPS, PREAMBLE_CHIPS};
use cellbench_phy::umts::transport::tfci;
use cellbench_types::umts::{ChannelisationCode, ScramblingCode};
use num_complex::Complex32;
use serde::Deserialize;

use crate::relative_error;
use crate::umts_chain::{check, symbols};

#[derive(Deserialize)]
struct Numbered<T> {
    number: T,
}

/// Its file has the preamble, and then the message's scrambling code.
#[derive(Deserialize)]
struct PrachCodes {
    cell: u16,
    index: u8,
    signature: u8,
    spreading_factor: u16,
    control_code: u16,
    data_code: u16,
}

#[derive(Deserialize)]
struct Tfci {
    tfci: u16,
    bits: String,
}

fn assert_chips(ours: impl Iterator<Item = Complex32>, reference: &[Complex32]) {
    let error = relative_error(&ours.collect::<Vec<_>>(), reference);
    assert!(error < 1e-5, "our chips differ by {error}");
}

/// A file has all the codes of one spreading factor.
#[test]
fn channelisation_codes_agree() {
    check("ovsf", |&Numbered { number: spreading_factor }, files| {
        let code = |number| codes::ovsf(ChannelisationCode { spreading_factor, number }).unwrap();
        assert_chips((0..spreading_factor).flat_map(code).map(Complex32::from), &files[0]);
    });
}

#[test]
fn scrambling_codes_agree() {
    check("downlink_scrambling", |&Numbered { number }, files| {
        assert_chips(codes::downlink_scrambling(ScramblingCode(number)), &files[0]);
    });
    check("uplink_scrambling", |&Numbered { number }, files| {
        assert_chips(codes::uplink_scrambling(number), &files[0]);
    });
}

/// A file has a cell's 15 slots, with the primary code as the real part and the secondary one as the imaginary.
#[test]
fn synchronisation_codes_agree() {
    check("sync", |&Numbered::<usize> { number }, files| {
        let slot = |k| codes::primary_sync_code().into_iter().zip(codes::secondary_sync_code(k));
        let chips = CODE_GROUPS[number / 8].into_iter().flat_map(slot);
        assert_chips(chips.map(|(primary, secondary)| Complex32::new(primary, secondary)), &files[0]);
    });
}

#[test]
fn prach_codes_agree() {
    check("prach_codes", |vector: &PrachCodes, files| {
        let number = codes::prach_code_number(ScramblingCode(vector.cell), vector.index);
        let (preamble, message) = files[0].split_at(PREAMBLE_CHIPS);
        assert_chips(codes::preamble(number, vector.signature), preamble);
        assert_chips(codes::prach_message_scrambling(number), message);
        assert_eq!(codes::prach_control_code(vector.signature).number, vector.control_code);
        assert_eq!(
            codes::prach_data_code(vector.signature, vector.spreading_factor).number,
            vector.data_code
        );
    });
}

#[test]
fn tfci_code_words_agree() {
    check("tfci", |vector: &Tfci, _| {
        assert_eq!(tfci::encode(vector.tfci).take(32).collect::<Vec<_>>(), symbols(&vector.bits));
    });
}
