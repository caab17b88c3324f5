use super::*;

const FORMATS: [UciSizes; 6] = [sizes(0, 0), sizes(1, 0), sizes(2, 0), sizes(0, 4), sizes(1, 4), sizes(2, 4)];

const fn sizes(ack: u8, cqi: u8) -> UciSizes {
    UciSizes { ack, ri: 0, cqi }
}

/// Sounding in every second subframe, so that both lengths occur.
fn narrow_cell(delta_shift: u8) -> UplinkCell {
    let mut cell = cell(Bandwidth::N6);
    cell.common.pucch.delta_shift = delta_shift;
    cell.common.pucch.n_cs_an = 6;
    cell.common.srs.as_mut().unwrap().subframe_config = 1;
    cell
}

#[test]
fn every_format_survives_noise_with_timing_and_frequency_error() {
    let mut link = Link::on_stream(narrow_cell(2), 256, -77);
    for sizes in FORMATS {
        let received = (0..100).filter(|round| {
            link.next_subframe();
            (link.delay_us, link.frequency_error_hz) = (if round % 4 < 2 { 2.0 } else { -2.0 }, 300.0);
            let uci = link.random_uci(sizes);
            link.send_pucch(round % 20, uci);
            link.add_noise(-4.0);
            link.load();
            link.pucch(round % 20, sizes).is_some_and(|result| result.uci == uci)
        });
        let received = received.count();
        // In format 2b, 300 Hz turn the one symbol that holds the two bits a third of the way to an error.
        let required = if PucchFormat::carrying(sizes) == PucchFormat::F2b { 92 } else { 98 };
        assert!(received >= required, "{received} of 100 with {sizes:?}");
    }
}

#[test]
fn power_timing_frequency_and_sinr_are_measured() {
    let mut link = Link::on_stream(cell(Bandwidth::N25), 1024, 333);
    (link.delay_us, link.frequency_error_hz) = (-1.5, -250.0);
    for sizes in [sizes(1, 0), sizes(2, 11)] {
        link.next_subframe();
        let uci = link.random_uci(sizes);
        link.send_pucch(7, uci);
        link.add_noise(15.0);
        link.load();
        let PucchResult { uci: received, measurement } = link.pucch(7, sizes).unwrap();
        assert_eq!(received, uci);
        assert_near(measurement.sinr_db, 15.0, 1.2);
        assert_near(measurement.power_per_prb / ELEMENT_POWER, 12.0, 1.0);
        assert_near(measurement.timing_offset_us, -1.5, 0.15);
        assert_near(measurement.frequency_error_hz, -250.0, 40.0);
    }
}

#[test]
fn a_clean_ack_raises_nothing_on_any_other_resource() {
    for delta_shift in 1..=3 {
        let mut link = Link::new(narrow_cell(delta_shift));
        for (delay_us, frequency_error_hz) in [(0.0, 0.0), (2.0, 300.0), (-1.6, -300.0)] {
            (link.delay_us, link.frequency_error_hz) = (delay_us, frequency_error_hz);
            for sent in 0..45 {
                link.next_subframe();
                link.send_pucch(sent, Uci::default());
                link.load();
                let found: Vec<_> = (0..45).filter(|&n| link.pucch(n, sizes(0, 0)).is_some()).collect();
                assert_eq!(found, [sent], "Δ = {delta_shift}, {delay_us} µs");
            }
        }
    }
}

#[test]
fn a_ue_that_does_not_shorten_is_received_and_marked() {
    let mut link = Link::new(narrow_cell(2));
    let uci = Uci { ack: UciBits::new(0b10, 2), ..Uci::default() };
    for (cell, ignored_sounding) in [(narrow_cell(2), false), (narrow_cell(2).without_sounding(), true)] {
        link.transmitter = Transmitter::new(128, &cell).unwrap();
        link.air.fill(Complex32::ZERO);
        link.send_pucch(12, uci);
        link.add_noise(20.0);
        link.load();
        let result = link.pucch(12, uci.sizes()).unwrap();
        assert_eq!((result.uci, result.measurement.ignored_sounding), (uci, ignored_sounding));
        assert_near(result.measurement.sinr_db, 20.0, 1.5);
    }
}

#[test]
fn two_ues_share_a_prb() {
    let mut link = Link::new(narrow_cell(2));
    let sent = [(10, true), (11, false)];
    for (resource, ack) in sent {
        link.send_pucch(resource, Uci { ack: UciBits::ack(ack), ..Uci::default() });
    }
    link.add_noise(3.0);
    link.load();
    for (resource, ack) in sent {
        assert_eq!(link.pucch(resource, sizes(1, 0)).and_then(|result| result.uci.acknowledged()), Some(ack));
    }
}

#[test]
fn noise_rarely_passes_for_a_scheduling_request() {
    let mut link = Link::new(narrow_cell(2));
    let mut alarms = 0;
    for _ in 0..1000 {
        link.next_subframe();
        link.add_noise(0.0);
        link.load();
        alarms += (0..50).filter(|&n| link.pucch(n, sizes(0, 0)).is_some()).count();
    }
    assert!(alarms <= 5, "{alarms} in 50 000");
}

#[test]
fn only_format_1_leaves_the_sounding_symbol_empty() {
    let mut link = Link::new(narrow_cell(2));
    let mut ends_in_silence = |sizes| {
        link.next_subframe();
        let uci = link.random_uci(sizes);
        link.send_pucch(0, uci);
        dsp::energy(&link.air[1920 - 137..]) == 0.0
    };
    assert_eq!(
        [sizes(1, 0), sizes(1, 0), sizes(1, 4), sizes(1, 4)].map(&mut ends_in_silence),
        [false, true, false, false]
    );
}
