use super::*;

/// Exactly the stations are found, each with its timing, its frequency and its level.
fn assert_found(air: &mut Air, carriers: Option<&[Earfcn]>, tolerance_db: f32) {
    let cells = air.search(carriers);
    assert_eq!(cells.len(), air.stations.len(), "{cells:?}");
    let frame = 10 * air.format.subframe_samples() as u64;
    for station in &air.stations {
        let found = cells.iter().find(|cell| (cell.earfcn, cell.pci) == (station.earfcn, station.cell.pci));
        let found = found.unwrap_or_else(|| panic!("{:?} is not among {cells:?}", station.cell.pci));
        let late = (found.frame_start + 2 * frame - station.frame_start(air.format)) % frame;
        assert!(late.min(frame - late) <= air.format.fft_size as u64 / 128, "{found:?}");
        assert!((found.frequency_error_hz - air.frequency_error_hz).abs() < 20.0, "{found:?}");
        assert!((found.rsrp - station.level).abs() < tolerance_db, "{found:?}");
    }
}

#[test]
fn a_cell_is_found_at_0_db_at_any_time_and_frequency_error() {
    let mut rng = fastrand::Rng::with_seed(1);
    for seed in 0..20 {
        let station = Station {
            first_tti: rng.u64(..Tti::PERIOD),
            delay: rng.usize(..3840),
            load: rng.bool().then_some((5, UE)),
            earfcn: Earfcn(CENTRE.0 + rng.u32(..8) - 4),
            ..Station::new(rng.u16(..504), Bandwidth::N15, -110.0)
        };
        let mut air = Air::new(256, &[station], -110.0, seed);
        air.frequency_error_hz = rng.f64() * 10_000.0 - 5000.0;
        assert_found(&mut air, None, 0.7);
    }
}

#[test]
fn aligned_cells_are_found_down_to_12_db_below_the_strongest() {
    let cells = [(1, -85.0), (2, -91.0), (4, -91.0), (7, -97.0), (17, -97.0)];
    for (seed, subframes_apart) in [0, 1, 5].into_iter().enumerate() {
        let station = |(n, (pci, level))| Station {
            first_tti: n as u64 * subframes_apart,
            delay: 77,
            ..Station::new(pci, Bandwidth::N6, level)
        };
        let stations: Vec<_> = cells.into_iter().enumerate().map(station).collect();
        let mut air = Air::new(256, &stations, -115.0, seed as u64);
        air.frequency_error_hz = 1700.0;
        assert_found(&mut air, Some(&[CENTRE]), 0.5);
    }
}

#[test]
fn a_weak_cell_is_found_at_any_distance_in_time() {
    let mut rng = fastrand::Rng::with_seed(2);
    for (seed, delay) in [0, 1, 3, 8, 20, 39, 70, 137, 500, 1900].into_iter().enumerate() {
        let strong = Station::new(rng.u16(..250), Bandwidth::N6, -85.0);
        let weak = Station { delay, ..Station::new(rng.u16(250..504), Bandwidth::N6, -97.0) };
        let mut air = Air::new(128, &[strong, weak], -110.0, seed as u64);
        air.frequency_error_hz = -300.0;
        assert_found(&mut air, Some(&[CENTRE]), 0.5);
    }
}

#[test]
fn equal_cells_that_share_a_pss_are_told_apart() {
    let mut rng = fastrand::Rng::with_seed(3);
    for seed in 0..60 {
        let stations = [0..84, 84..168].map(|groups| Station::new(3 * rng.u16(groups), Bandwidth::N6, -85.0));
        let mut air = Air::new(128, &stations, -115.0, seed);
        air.frequency_error_hz = rng.f64() * 8000.0 - 4000.0;
        assert_found(&mut air, Some(&[CENTRE]), 1.0);
    }
}

#[test]
fn a_cell_is_found_8_db_under_a_busy_one() {
    for first_tti in [0, 3] {
        let busy = Station { load: Some((9, UE)), ..Station::new(1, Bandwidth::N6, -85.0) };
        let weak = Station { first_tti, ..Station::new(4, Bandwidth::N6, -93.0) };
        assert_found(&mut Air::new(128, &[busy, weak], -115.0, 1), Some(&[CENTRE]), 1.2);
    }
}

#[test]
fn the_whole_raster_of_a_wide_stream_is_searched() {
    let on = |earfcn, station| Station { earfcn: Earfcn(earfcn), ..station };
    let stations = [
        on(249, Station { load: Some((9, UE)), ..Station::new(1, Bandwidth::N25, -85.0) }),
        on(300, Station { first_tti: 3, ..Station::new(23, Bandwidth::N25, -97.0) }),
        on(377, Station { delay: 999, ..Station::new(13, Bandwidth::N6, -91.0) }),
        on(377, Station::new(15, Bandwidth::N6, -97.0)),
    ];
    let mut air = Air::new(1536, &stations, -125.0, 3);
    air.frequency_error_hz = 300.0;
    assert_found(&mut air, None, 0.5);
    assert_eq!(air.search(Some(&[Earfcn(250), Earfcn(340), Earfcn(599), Earfcn(6300)])), []);
}

#[test]
fn there_are_no_phantoms_in_noise_or_beside_a_clean_cell() {
    for seed in 0..20 {
        assert_eq!(Air::new(128, &[], -100.0, seed).search(Some(&[CENTRE, Earfcn(301), Earfcn(297)])), []);
        let load = (seed % 2 == 0).then_some((9, UE));
        let station = Station { load, ..Station::new(25 * seed as u16, Bandwidth::N6, -40.0) };
        assert_found(&mut Air::new(256, &[station], -200.0, seed), None, 0.1);
    }
}
