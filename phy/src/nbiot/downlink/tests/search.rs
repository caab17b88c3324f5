use super::*;
use crate::lte::downlink as lte;

/// Checks the cells and their order, and gives the largest error of a level.
fn level_error(cells: &[FoundCell], expected: &[(Earfcn, u16, Dbm)]) -> f32 {
    let names: Vec<_> = cells.iter().map(|cell| (cell.earfcn, cell.pci.0)).collect();
    assert_eq!(names, expected.iter().map(|&(earfcn, pci, _)| (earfcn, pci)).collect::<Vec<_>>());
    cells.iter().zip(expected).map(|(cell, expected)| (cell.rsrp - expected.2).abs()).fold(0.0, f32::max)
}

/// In any mode, with any identity and timing. Gives the error of the level.
fn search_lone_cell(format: StreamFormat, seed: u64, level: Dbm) -> f32 {
    let mut air = Air::new(format, seed);
    let cell = PhysicalCell::new(Pci(air.rng.u16(..504)), MODES[seed as usize % MODES.len()]);
    let (earfcn, first) = (Earfcn(air.rng.u32(293..=307)), air.rng.u64(..80));
    let mut air = air.with(cell, earfcn, level, Tti(first));
    let cells = air.search(None);
    let error = level_error(&cells, &[(earfcn, cell.pci.0, level)]);
    let offset_hz = air.frequency_error_hz + f64::from(raster_offset_hz(cell.mode));
    assert!((cells[0].offset_hz - offset_hz).abs() < 10.0, "{cells:?} {offset_hz}");
    let start = ((80 - first) % 80) as usize * format.subframe_samples() + air.delay;
    assert!((cells[0].frame_start - start as f64).abs() < format.fft_size as f64 / 40.0, "{cells:?} {start}");
    error
}

#[test]
fn a_cell_is_found_and_measured_at_all_levels() {
    for (seed, (level, tolerance)) in (0..).zip([(-85.0, 0.2), (-120.0, 1.0), (-135.0, 3.0)].repeat(4)) {
        assert!(search_lone_cell(NARROW, seed, Dbm(level)) < tolerance, "{level} dBm");
    }
}

#[test]
fn a_cell_is_found_in_the_widest_stream() {
    assert!(search_lone_cell(StreamFormat { fft_size: 2048, ..NARROW }, 1, Dbm(-85.0)) < 0.2);
}

fn search_pair(seed: u64, second_level: Dbm) -> f32 {
    let (centre, level, mode) = (NARROW.centre, Dbm(-85.0), MODES[seed as usize % MODES.len()]);
    let second_first = Tti([0, 10, 3][seed as usize % 3]);
    let mut air = Air::new(NARROW, seed).with(PhysicalCell::new(Pci(50), mode), centre, level, Tti(0)).with(
        PhysicalCell::new(Pci(51), mode),
        centre,
        second_level,
        second_first,
    );
    let mut cells = air.search(None);
    cells.sort_by_key(|cell| cell.pci);
    level_error(&cells, &[(centre, 50, level), (centre, 51, second_level)])
}

#[test]
fn two_cells_on_one_carrier_are_both_found() {
    for seed in 0..6 {
        assert!(search_pair(seed, Dbm(-85.0)) < 1.0 && search_pair(seed, Dbm(-97.0)) < 1.0, "seed {seed}");
    }
}

#[test]
fn cells_on_adjacent_carriers_are_told_apart() {
    let [strong, weak] = [(Earfcn(301), 7, Dbm(-85.0)), (Earfcn(303), 400, Dbm(-97.0))];
    let air = Air::new(NARROW, 5).with(stand_alone(strong.1), strong.0, strong.2, Tti(0));
    let mut air = air.with(stand_alone(weak.1), weak.0, weak.2, Tti(0));
    assert!(level_error(&air.search(None), &[strong, weak]) < 1.0);
    assert!(level_error(&air.search(Some(&[weak.0, Earfcn(400)])), &[weak]) < 1.0);
}

fn search_lte_carrier(pci: u16) -> Option<Vec<FoundCell>> {
    use cellbench_types::lte::{PhichConfig, PhichResource, PhysicalCell};

    let phich = PhichConfig { extended_duration: false, resource: PhichResource::One };
    let cell = PhysicalCell { pci: Pci(pci), bandwidth: cellbench_types::Bandwidth::N6, ports: 1, phich };
    let (mut transmitter, mut modulator) = (lte::Transmitter::new(&cell), lte::Modulator::new(128));
    let (mut search, mut block) = (CellSearch::new(NARROW), vec![Complex32::ZERO; 1920]);
    search.start(None);
    (0..240).find_map(|time| {
        transmitter.encode(&lte::Subframe::empty(Tti(time), 2)).unwrap();
        let carrier = lte::Carrier { grid: transmitter.grid(), amplitude: 1e-4, offset_subcarriers: 0 };
        modulator.modulate([carrier], &mut block).unwrap();
        search.push(AirTime::from_millis(time), &block)
    })
}

#[test]
fn noise_and_lte_carriers_hold_no_cell() {
    assert!(Air::new(NARROW, 1).search(None).is_empty());
    assert_eq!(search_lte_carrier(1), Some(Vec::new()));
}

#[test]
#[ignore = "a sweep of about half a minute"]
fn many_searches_miss_no_cell_and_invent_none() {
    let failures = |name: &str, run: fn(u64) -> f32| {
        let errors: Vec<_> =
            (0..100).filter_map(|seed| std::panic::catch_unwind(|| run(seed)).ok()).collect();
        let rms = (errors.iter().map(|error| error * error).sum::<f32>() / errors.len() as f32).sqrt();
        let worst = errors.iter().copied().fold(0.0, f32::max);
        println!("{name}: {} of 100, level error {rms:.2} dB RMS, {worst:.2} dB at worst", errors.len());
        100 - errors.len()
    };
    let failed = failures("-85 dBm", |seed| search_lone_cell(NARROW, seed, Dbm(-85.0)))
        + failures("-120 dBm", |seed| search_lone_cell(NARROW, seed, Dbm(-120.0)))
        + failures("-10 dB SNR", |seed| search_lone_cell(NARROW, seed, Dbm(-135.0)))
        + failures("equal cells", |seed| search_pair(seed, Dbm(-85.0)))
        + failures("12 dB apart", |seed| search_pair(seed, Dbm(-97.0)));
    assert_eq!(failed, 0);
    assert!((0..504).step_by(11).all(|pci| search_lte_carrier(pci) == Some(Vec::new())));
}
