use super::*;

const ALL_UCI: UciSizes = UciSizes { ack: 2, ri: 2, cqi: 30 };
const ONE_ACK: UciSizes = UciSizes { ack: 1, ri: 0, cqi: 0 };

/// Sends a new transport block, and tells whether it and the control information arrive.
fn exchange(link: &mut Link, params: &PuschParams, sizes: UciSizes, snr_db: f32) -> (bool, Measurement) {
    link.next_subframe();
    let (payload, uci) = (link.random_payload(params), link.random_uci(sizes));
    link.send_pusch(params, &payload, uci);
    link.add_noise(snr_db);
    let (result, received) = link.pusch(params, sizes, &mut SoftBuffer::new());
    (result.outcome == PuschOutcome::Decoded && received == payload && result.uci == uci, result.measurement)
}

#[test]
fn every_size_and_modulation_arrives_off_the_streams_centre() {
    for bandwidth in Bandwidth::ALL {
        let mut cell = cell(bandwidth);
        cell.common.pusch.enable_64qam = true;
        let mut link = Link::on_stream(cell, bandwidth.fft_size() + 128, -63);
        let n_rb = bandwidth.n_rb() as u8;
        for n_prb in (n_rb / 2..=n_rb).filter(|&n| is_valid_pusch_size(n.into())) {
            (link.delay_us, link.frequency_error_hz) = (3.6 * link.rng.f32() - 1.8, 200.0);
            let params = PuschParams {
                ue_supports_64qam: true,
                ..PuschParams::new(RNTI, n_rb - n_prb, n_prb, [5, 16, 24][link.rng.usize(..3)])
            };
            assert!(exchange(&mut link, &params, ALL_UCI, 30.0).0, "{params:?}");
        }
    }
}

#[test]
fn sensitivity_has_a_margin() {
    let mut cell = cell(Bandwidth::N25);
    cell.common.srs = None;
    let mut link = Link::new(cell);
    (link.delay_us, link.frequency_error_hz) = (1.0, 100.0);
    for (n_prb, mcs, snr_db) in [(3, 0, -2.7), (25, 4, -0.1), (25, 10, 4.2), (25, 20, 12.2)] {
        let params = PuschParams::new(RNTI, 0, n_prb, mcs);
        let arrived = (0..40).filter(|_| exchange(&mut link, &params, UciSizes::default(), snr_db).0).count();
        assert!(arrived >= 36, "{arrived} of 40 with MCS {mcs}");
    }
}

#[test]
fn power_timing_frequency_and_sinr_are_measured() {
    let mut link = Link::on_stream(cell(Bandwidth::N25), 1024, 333);
    for (snr_db, delay_us, frequency_error_hz) in [(3.0, 2.5, 300.0), (25.0, -1.5, -60.0)] {
        (link.delay_us, link.frequency_error_hz) = (delay_us, frequency_error_hz);
        let (arrived, measurement) = exchange(&mut link, &PuschParams::new(RNTI, 2, 20, 2), ONE_ACK, snr_db);
        assert!(arrived);
        assert_near(measurement.sinr_db, snr_db, 0.8);
        assert_near(measurement.power_per_prb / ELEMENT_POWER, 12.0, 1.5);
        assert_near(measurement.timing_offset_us, delay_us, 0.05);
        assert_near(measurement.frequency_error_hz, frequency_error_hz, 40.0);
    }
}

#[test]
fn a_ue_that_does_not_shorten_is_received_and_marked() {
    let cell = cell(Bandwidth::N6);
    let mut link = Link::new(cell);
    for (cell, ignored_sounding, snr_db) in [(cell, false, 0.0), (cell.without_sounding(), true, 10.0)] {
        link.transmitter = Transmitter::new(128, &cell).unwrap();
        for round in 0..100 {
            let params = PuschParams::new(RNTI, 1, 2 + round % 3, 0);
            let (arrived, measurement) = exchange(&mut link, &params, ONE_ACK, snr_db);
            assert_eq!((arrived, measurement.ignored_sounding), (true, ignored_sounding));
        }
    }
}

#[test]
fn an_echo_is_equalised() {
    let mut link = Link::new(cell(Bandwidth::N25));
    let params = PuschParams::new(RNTI, 0, 25, 14);
    let payload = link.random_payload(&params);
    link.send_pusch(&params, &payload, Uci::default());
    link.air.iter_mut().for_each(|sample| *sample *= 0.7);
    link.delay_us = 1.5;
    link.send_pusch(&params, &payload, Uci::default());
    link.add_noise(16.0);
    assert_eq!(link.pusch(&params, UciSizes::default(), &mut SoftBuffer::new()).1, payload);
}

#[test]
fn a_retransmission_is_combined_across_dtx_and_a_change_of_size() {
    let mut link = Link::new(cell(Bandwidth::N15));
    let first = PuschParams::new(RNTI, 3, 6, 10);
    let again = PuschParams { prb_start: 0, n_prb: 5, ..first.retransmission(link.tti, 2) };
    let (payload, uci, mut buffer) =
        (link.random_payload(&first), link.random_uci(ONE_ACK), SoftBuffer::new());
    let outcomes = [(first, true), (again, false), (again, true)].map(|(params, sent)| {
        if sent {
            link.send_pusch(&params, &payload, uci);
        }
        link.add_noise(2.5);
        let (result, received) = link.pusch(&params, ONE_ACK, &mut buffer);
        link.next_subframe();
        (result.outcome, result.uci == uci, received == payload)
    });
    use PuschOutcome::*;
    assert_eq!(outcomes, [(CrcError, true, false), (Dtx, false, false), (Decoded, true, true)]);
}

#[test]
fn an_ack_that_was_not_sent_is_dtx() {
    let mut link = Link::new(cell(Bandwidth::N6));
    for (n_prb, mcs, snr_db) in [(3, 0, 2.0), (1, 10, 10.0), (4, 20, 18.0), (4, 20, 80.0)] {
        let params = PuschParams::new(RNTI, 1, n_prb, mcs);
        for _ in 0..50 {
            link.next_subframe();
            let payload = link.random_payload(&params);
            link.send_pusch(&params, &payload, Uci::default());
            link.add_noise(snr_db);
            let (result, received) = link.pusch(&params, ONE_ACK, &mut SoftBuffer::new());
            assert_eq!((result.uci.acknowledged(), received), (None, payload), "MCS {mcs}");
        }
    }
}

#[test]
fn noise_and_other_channels_are_dtx() {
    let mut link = Link::new(cell(Bandwidth::N6));
    link.frequency_error_hz = 300.0;
    let alarms = (0..2000).filter(|round| {
        link.next_subframe();
        if round % 2 == 0 {
            link.add_noise(0.0)
        } else {
            link.send_pucch(round % 35, Uci::default())
        }
        let params = PuschParams::new(RNTI, 1, link.rng.u8(1..=4), 0);
        link.pusch(&params, ONE_ACK, &mut SoftBuffer::new()).0.outcome != PuschOutcome::Dtx
    });
    let alarms = alarms.count();
    assert!(alarms <= 4, "{alarms} in 2000");
}
