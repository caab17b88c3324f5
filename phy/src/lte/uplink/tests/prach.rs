use cellbench_types::lte::PrachConfig;

use super::*;

fn with_prach(root_sequence_index: u16, zero_correlation_zone_config: u8, config_index: u8) -> UplinkCell {
    let mut cell = cell(Bandwidth::N6);
    cell.common.prach =
        PrachConfig { root_sequence_index, zero_correlation_zone_config, config_index, ..cell.common.prach };
    cell
}

#[test]
fn every_format_is_measured_off_the_streams_centre() {
    for (config_index, offset) in [(3, 0), (19, -281), (35, 1), (51, 200)] {
        let mut link = Link::on_stream(with_prach(86, 5, config_index), 640, offset);
        (link.delay_us, link.frequency_error_hz) = (20.0, 300.0);
        link.send_prach(47);
        link.add_noise(3.0);
        let &[found] = link.detect() else { panic!("not one preamble") };
        assert_eq!((found.preamble, found.timing_advance()), (47, 38));
        // 300 Hz take 0.8 dB off the peak.
        assert_near(dsp::decibels(found.power / (72.0 * ELEMENT_POWER)), -0.8, 0.4);
        assert_near(found.snr_db, 2.3, 1.2);
    }
}

#[test]
fn a_weak_preamble_is_found() {
    let mut link = Link::new(with_prach(22, 5, 3));
    (link.delay_us, link.frequency_error_hz) = (20.0, -300.0);
    for preamble in 0..64 {
        link.next_subframe();
        link.send_prach(preamble);
        link.add_noise(-9.0);
        assert_eq!(link.preambles(), [preamble]);
    }
}

#[test]
fn a_clean_preamble_has_no_ghosts_and_may_be_early() {
    for (root, zone) in [(22, 5), (0, 5), (300, 1), (836, 12), (500, 0)] {
        let mut link = Link::new(with_prach(root, zone, 3));
        for preamble in 0..64 {
            link.next_subframe();
            link.delay_us = [-1.0, 0.0, 0.5, 9.9][link.rng.usize(..4)];
            link.frequency_error_hz = [0.0, 300.0, -400.0][link.rng.usize(..3)];
            link.send_prach(preamble);
            assert_eq!(link.preambles(), [preamble], "root {root}, zone {zone}");
        }
    }
}

#[test]
fn simultaneous_preambles_are_all_found() {
    let mut link = Link::new(with_prach(22, 5, 3));
    [3, 4, 40].into_iter().for_each(|preamble| link.send_prach(preamble));
    link.add_noise(0.0);
    let mut found = link.preambles();
    found.sort_unstable();
    assert_eq!(found, [3, 4, 40]);
}

#[test]
fn noise_and_other_channels_yield_no_preamble() {
    let mut link = Link::new(with_prach(22, 5, 3));
    for round in 0..1500 {
        link.next_subframe();
        let n_prb = link.rng.u8(1..=6);
        let params = PuschParams::new(RNTI, link.rng.u8(..=6 - n_prb), n_prb, link.rng.u8(..20));
        let payload = link.random_payload(&params);
        match round % 3 {
            0 => link.add_noise(0.0),
            1 => link.send_pucch(round % 50, Uci::default()),
            _ => link.send_pusch(&params, &payload, Uci::default()),
        }
        assert!(link.preambles().is_empty(), "round {round}");
    }
}

#[test]
fn a_preamble_is_not_seen_on_other_carriers() {
    let cell = with_prach(22, 5, 3);
    let mut link = Link::on_stream(cell, 512, -128);
    link.send_prach(9);
    assert_eq!(link.preambles(), [9]);
    for offset in (-32..=192).step_by(16) {
        assert_eq!(
            Receiver::new(512, &cell, offset).unwrap().prach(&mut link.prach_spectrum),
            Ok(&[][..]),
            "offset {offset}"
        );
    }
}

#[test]
fn a_cell_refuses_an_occasion_of_another_format() {
    let mut link = Link::new(with_prach(22, 5, 19));
    link.detect();
    let mut other = Receiver::new(link.fft_size, &with_prach(22, 5, 35), 0).unwrap();
    assert_eq!(other.prach(&mut link.prach_spectrum), Err(UplinkError::OtherPrachFormat));
}

#[test]
fn the_restricted_set_is_refused() {
    let mut cell = cell(Bandwidth::N6);
    cell.common.prach.high_speed = true;
    assert_eq!(Receiver::new(128, &cell, 0).err(), Some(UplinkError::RestrictedSet));
    assert_eq!(Transmitter::new(128, &cell).err(), Some(UplinkError::RestrictedSet));
}
