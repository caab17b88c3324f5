use cellbench_types::nbiot::{NprachFormat, NprachResource};

use super::*;
use crate::nbiot::uplink::nprach::hops;

const FIRST: Tti = Tti(8);

fn one_level(format: NprachFormat, repetitions: u8) -> CommonConfig {
    let mut common = CommonConfig { nprach_format: format, ..CommonConfig::deep_coverage() };
    common.levels[0].nprach = NprachResource {
        periodicity: 1280,
        start_time: 8,
        subcarrier_offset: 18,
        subcarriers: 24,
        repetitions,
    };
    common
}

/// What cell `to` finds of a preamble for cell `from`.
fn detect(
    rng: &mut Rng,
    from: &UplinkCell,
    to: &UplinkCell,
    subcarrier: u8,
    channel: Channel,
) -> Vec<NprachDetection> {
    let mut transmitter = Transmitter::new(channel.fft_size, from).unwrap();
    let mut receiver = Receiver::new(channel.fft_size, to, channel.offset_hz).unwrap();
    let last = transmitter.start_nprach(0, subcarrier, FIRST).unwrap();
    channel.carry(rng, &transmitter, [FIRST, last], 3750.0, |tti, samples| {
        receiver.load(tti, Some(samples)).unwrap()
    });
    receiver.preambles().to_vec()
}

#[test]
fn the_first_hops_are_the_published_ones() {
    let cell = cell(0, &CommonConfig::default());
    assert_eq!(hops(&cell, 0).take(4).collect::<Vec<_>>(), [0, 1, 7, 6]);
}

#[test]
fn occasions_start_anew_with_the_sfn() {
    let mut common = one_level(NprachFormat::Format0, 4);
    common.levels[0].nprach.periodicity = 240;
    let cell = cell(0, &common);
    let first = |tti| cell.nprach_occasion(0, Tti(tti)).map(|occasion| occasion.first.0);
    assert_eq!(
        [7, 8, 30, 31, 10_088, 10_248, 10_328].map(first),
        [None, Some(8), Some(8), None, Some(10_088), Some(10_248), None]
    );
}

#[test]
fn a_preamble_is_found_with_its_delay_and_frequency() {
    let rng = &mut Rng::with_seed(1);
    for (format, repetitions, fft_size, offset_hz, delay_us) in [
        (NprachFormat::Format0, 1, 128, 0.0, 60.0),
        (NprachFormat::Format1, 2, 128, -302_500.0, 240.0),
        (NprachFormat::Format1, 4, 2048, 8_707_500.0, 17.0),
        (NprachFormat::Format0, 128, 128, 0.0, 0.0),
    ] {
        let cell = cell(rng.u16(..504), &one_level(format, repetitions));
        let (subcarrier, delay) = (rng.u8(..24), (delay_us * 0.015 * fft_size as f32).round() as usize);
        let channel = Channel { fft_size, offset_hz, frequency_error_hz: -180.0, delay, snr_db: 30.0 };
        let [found] = detect(rng, &cell, &cell, subcarrier, channel)[..] else {
            panic!("{repetitions} repetitions")
        };
        assert_eq!((found.subcarrier, found.occasion.first), (subcarrier, FIRST));
        assert!((found.delay_us - delay_us).abs() < 0.7, "{found:?}");
        assert!((found.frequency_error_hz + 180.0).abs() < 10.0, "{found:?}");
    }
}

#[test]
fn thirty_two_repetitions_are_found_at_minus_10_db() {
    let (rng, cell) = (&mut Rng::with_seed(2), cell(50, &one_level(NprachFormat::Format1, 32)));
    let channel = Channel { frequency_error_hz: 50.0, delay: 40, snr_db: -10.0, ..CLEAR };
    let found: Vec<_> = (0..24)
        .flat_map(|n| detect(rng, &cell, &cell, n, channel).into_iter().map(move |found| (n, found)))
        .collect();
    assert!(found.len() >= 22, "{}", found.len());
    for (subcarrier, found) in found {
        assert!(found.subcarrier == subcarrier && found.timing_advance().abs_diff(40) <= 7, "{found:?}");
        assert!((found.snr_db + 10.0).abs() < 3.0, "{found:?}");
    }
}

#[test]
fn a_preamble_for_the_neighbour_is_not_found() {
    let rng = &mut Rng::with_seed(3);
    for (repetitions, snr_db) in [(2, 40.0), (2, 10.0), (8, 40.0), (8, 3.0), (32, 10.0)] {
        let cells = [50, 51].map(|pci| cell(pci, &one_level(NprachFormat::Format1, repetitions)));
        for subcarrier in 0..12 {
            let (from, to) = (&cells[usize::from(subcarrier) % 2], &cells[1 - usize::from(subcarrier) % 2]);
            let found = detect(rng, from, to, subcarrier, Channel { snr_db, ..CLEAR });
            assert!(found.is_empty(), "{repetitions} repetitions at {snr_db} dB: {found:?}");
        }
    }
}

/// The preambles that the default cell finds in noise, drawn at random from a pool as that is far cheaper.
fn false_alarms(subframes: u64) -> usize {
    let (rng, mut pool) = (&mut Rng::with_seed(4), vec![Complex32::ZERO; 1 << 20]);
    add_noise(rng, &mut pool, 1.0);
    let mut receiver = Receiver::new(128, &cell(50, &CommonConfig::default()), 0.0).unwrap();
    let alarms = (0..subframes).map(Tti).map(|tti| {
        let samples = &pool[rng.usize(..pool.len() - SUBFRAME_SAMPLES)..][..SUBFRAME_SAMPLES];
        receiver.load(tti, receiver.expects_preamble(tti).then_some(samples)).unwrap();
        receiver.preambles().len()
    });
    alarms.sum()
}

#[test]
fn ten_minutes_of_noise_hold_no_preamble() {
    assert_eq!(false_alarms(600_000), 0);
}

#[test]
#[ignore = "takes most of a minute"]
fn a_day_of_noise_holds_no_preamble() {
    assert_eq!(false_alarms(86_400_000), 0);
}
