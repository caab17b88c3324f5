use super::*;

fn camped(seed: u64) -> (Air, Tracker) {
    let mut air = Air::new(NARROW, vec![Cell::new(NARROW, 310, 300, -60.0, 5)], -65.0, seed);
    let tracker = air.camp();
    (air, tracker)
}

#[test]
fn it_follows_the_timing_the_frequency_and_the_level() {
    let (mut air, mut tracker) = camped(1);
    for step in [1, 1, 1, -1, -1, -1, -1] {
        air.in_flight.resize(air.in_flight.len().saturating_add_signed(step), Complex32::ZERO);
        air.frequency_error_hz += 150.0;
        air.cells[0].level = air.cells[0].level + -1.0;
        (0..40).for_each(|_| air.feed(&mut tracker));
        assert_eq!(tracker.sample_of(0), air.origin());
        assert!((tracker.carrier_hz() - 1e6 - air.frequency_error_hz).abs() < 15.0);
        assert!((tracker.measurement().rscp - air.cells[0].level).abs() < 0.3);
    }
}

#[test]
fn it_outlasts_dropped_blocks() {
    let (mut air, mut tracker) = camped(2);
    let length = NARROW.subframe_samples();
    for dropped in [length / 3..length, 0..length, 0..length, 0..length / 2] {
        let (now, mut samples) = air.next();
        samples[dropped].fill(Complex32::ZERO);
        tracker.push(now, &samples);
    }
    air.feed(&mut tracker);
    assert!(!tracker.is_in_doubt());
    assert_eq!(tracker.sample_of(0), air.origin());
    assert!((tracker.carrier_hz() - 1e6 - air.frequency_error_hz).abs() < 15.0);
}

#[test]
fn a_cell_is_lost_when_another_drowns_it() {
    let (mut air, mut tracker) = camped(3);
    air.cells[0].level = Dbm(-90.0);
    air.cells.push(Cell::new(NARROW, 310, 150, -60.0, 8));
    (0..45).for_each(|_| air.feed(&mut tracker));
    assert!(tracker.is_lost());
}
