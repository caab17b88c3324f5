use cellbench_types::lte::{PhichConfig, PhichResource, PhysicalCell};
use cellbench_types::{Bandwidth, Pci};

use super::*;
use crate::lte::downlink as lte;

fn identities(cells: &[FoundCell]) -> Vec<(u32, u16)> {
    cells.iter().map(|cell| (cell.level.earfcn.0, cell.level.code.0)).collect()
}

#[test]
fn a_cell_is_found_with_its_timing_level_and_frequency_in_noise_as_strong_as_its_cpich() {
    for seed in 0..12 {
        let mut rng = Rng::with_seed(seed);
        let format = StreamFormat { fft_size: 512 * (1 + seed as usize % 4), ..NARROW };
        let (earfcn, code) = (286 + 2 * rng.u32(..15), rng.u16(..512));
        let mut air =
            Air::new(format, vec![Cell::new(format, earfcn, code, -70.0, rng.u64(..999))], -70.0, seed);
        let cells = air.search(None);
        assert_eq!(identities(&cells), [(earfcn, code)], "seed {seed}");
        let FoundCell { level, frame_start, frequency_error_hz } = cells[0];
        let chips = (frame_start - air.origin() as f64) / format.samples_per_chip().unwrap() as f64;
        assert!(((chips + 1.0).rem_euclid(38_400.0) - 1.0).abs() < 0.1, "seed {seed}: {chips}");
        assert!((frequency_error_hz - air.frequency_error_hz).abs() < 30.0, "seed {seed}");
        assert!((level.rscp.0 + 70.0).abs() < 0.7 && (level.ec_no_db + 4.7).abs() < 0.7, "{level:?}");
    }
}

#[test]
fn cells_are_found_on_adjacent_carriers_and_under_stronger_ones() {
    for seed in 0..4 {
        let cells = [
            (300, 100, -60.0, 0),
            (300, 9, -65.0, 4),
            (300, 150, -69.0, 3),
            (352, 250, -72.0, 7),
            (248, 0, -88.0, 2),
        ];
        let built = cells.map(|(earfcn, code, dbm, tti)| Cell::new(WIDE, earfcn, code, dbm, tti));
        let mut air = Air::new(WIDE, built.into(), -101.0, seed);
        let found = air.search(None);
        assert_eq!(identities(&found), cells.map(|(earfcn, code, ..)| (earfcn, code)), "seed {seed}");
        assert!(
            found.iter().zip(cells).all(|(found, (_, _, dbm, _))| (found.level.rscp.0 - dbm).abs() < 1.0)
        );
        assert_eq!(identities(&air.search(Some(&[Earfcn(352), Earfcn(500)]))), [(352, 250)]);
    }
}

/// Idle cells of this bandwidth at -85 dBm, on these subcarriers of the stream.
fn add_lte(bandwidth: Bandwidth, offsets: &[i32], now: AirTime, samples: &mut [Complex32]) {
    let phich = PhichConfig { extended_duration: false, resource: PhichResource::One };
    let mut cell = lte::Transmitter::new(&PhysicalCell { pci: Pci(1), bandwidth, ports: 1, phich });
    cell.encode(&lte::Subframe::empty(Tti(now.as_millis()), 3)).unwrap();
    let (grid, amplitude) = (cell.grid(), Dbm(-85.0).amplitude(Dbm(0.0)));
    let carriers =
        offsets.iter().map(|&offset_subcarriers| lte::Carrier { grid, amplitude, offset_subcarriers });
    let mut sent = samples.to_vec();
    lte::Modulator::new(WIDE.fft_size).modulate(carriers, &mut sent).unwrap();
    samples.iter_mut().zip(sent).for_each(|(sum, x)| *sum += x);
}

/// The cells, and the blocks that it took.
fn search_beside_lte(air: &mut Air, bandwidth: Bandwidth, offsets: &[i32]) -> (Vec<(u32, u16)>, usize) {
    let mut search = CellSearch::new(WIDE).unwrap();
    search.start(None);
    let mut results = (1..).filter_map(|blocks| {
        let (now, mut samples) = air.next();
        add_lte(bandwidth, offsets, now, &mut samples);
        Some((identities(&search.push(now, &samples)?), blocks))
    });
    results.next().unwrap()
}

#[test]
fn a_block_or_two_tell_that_there_is_only_noise_or_lte() {
    use Bandwidth::*;
    let mut air = Air::new(WIDE, Vec::new(), -101.0, 1);
    let streams: [(_, &[i32]); 6] = [
        (N25, &[]),
        (N25, &[0]),
        (N25, &[-340, 0, 340]),
        (N15, &[0, 200]),
        (N6, &[-100, 0, 100]),
        (N50, &[0]),
    ];
    for (bandwidth, offsets) in streams {
        let searches = [(); 20].map(|()| search_beside_lte(&mut air, bandwidth, offsets));
        assert!(searches.iter().all(|(cells, _)| cells.is_empty()), "{bandwidth:?}: {searches:?}");
        let blocks: usize = searches.iter().map(|(_, blocks)| blocks).sum();
        assert!(blocks < 2 * searches.len(), "{bandwidth:?} at {offsets:?}: {blocks}");
    }
}

#[test]
fn cells_are_found_on_both_sides_of_an_lte_carrier() {
    let cells = vec![Cell::new(WIDE, 352, 100, -60.0, 2), Cell::new(WIDE, 248, 250, -85.0, 5)];
    let mut air = Air::new(WIDE, cells, -101.0, 2);
    for _ in 0..3 {
        assert_eq!(search_beside_lte(&mut air, Bandwidth::N25, &[0]), (vec![(352, 100), (248, 250)], 11));
    }
}
