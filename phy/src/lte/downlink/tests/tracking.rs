use super::link::is_received;
use super::*;

/// A UE on the first station.
struct Ue {
    air: Air,
    tracker: Tracker,
    /// The next block.
    block: u64,
}

impl Ue {
    fn synchronised(mut air: Air) -> Self {
        let cells = air.search(Some(&[air.stations[0].earfcn]));
        let found = cells.iter().find(|cell| cell.pci == air.stations[0].cell.pci).unwrap();
        let mut ue = Self { tracker: Tracker::new(air.format, found), air, block: 20 };
        while ue.tracker.needs_samples() {
            ue.listen();
        }
        assert_eq!(ue.tracker.cell(), Some(ue.air.stations[0].cell));
        ue
    }

    /// The subframes that the next block completes, and whether each was received.
    fn listen(&mut self) -> Vec<(Tti, bool)> {
        self.tracker.push(AirTime::from_millis(self.block), &self.air.block(self.block));
        self.block += 1;
        let mut subframes = Vec::new();
        while let Some((tti, mut reception)) = self.tracker.poll() {
            subframes.push((tti, is_received(&mut reception, &self.air.stations[0].subframe(tti))));
        }
        subframes
    }

    fn assert_locked(&self, tti: Tti) {
        let (station, length) = (&self.air.stations[0], self.air.format.subframe_samples() as u64);
        let block = (tti.0 + Tti::PERIOD - station.first_tti) % Tti::PERIOD;
        let start = self.tracker.subframe_start(tti) % (Tti::PERIOD * length);
        assert!(start.abs_diff(block * length + station.delay as u64) <= 1, "{tti} at {start}");
        let error = self.tracker.frequency_error_hz() - self.air.frequency_error_hz;
        assert!(error.abs() < 30.0, "{error} Hz");
    }
}

fn serving(bandwidth: Bandwidth, delay: usize) -> Station {
    Station { first_tti: 10_177, delay, load: Some((4, UE)), ..Station::new(17, bandwidth, -85.0) }
}

#[test]
fn every_subframe_is_received_in_order_across_the_wrap_of_the_sfn() {
    for delay in [0, 77, 5000, 11_519] {
        let station = Station { earfcn: Earfcn(287), ..serving(Bandwidth::N25, delay) };
        let mut air = Air::new(768, &[station], -95.0, 1);
        air.frequency_error_hz = 1900.0;
        let mut ue = Ue::synchronised(air);
        let subframes: Vec<_> = (0..50).flat_map(|_| ue.listen()).collect();
        let first = subframes[0].0;
        assert_eq!(subframes, (0..50).map(|n| (first + n, true)).collect::<Vec<_>>());
        ue.assert_locked(first + 54);
        assert!((ue.tracker.rsrp() - Dbm(-85.0)).abs() < 0.2 && (ue.tracker.sinr_db() - 10.0).abs() < 0.5);
    }
}

#[test]
fn a_sleeping_ue_follows_drift_and_level_from_the_blocks_that_it_asks_for() {
    for (delay, blocks_needed) in [(0, 1), (3000, 2)] {
        let mut ue = Ue::synchronised(Air::new(512, &[serving(Bandwidth::N25, delay)], -105.0, 2));
        for _ in 0..12 {
            ue.air.stations[0].delay += usize::from(delay > 0) * 5;
            ue.air.stations[0].level.0 -= 0.5;
            ue.air.frequency_error_hz += 40.0;
            let tti = ue.tracker.tti_at(AirTime::from_millis(ue.block + 1280));
            let blocks = ue.tracker.blocks(tti);
            ue.block = blocks.start().as_millis();
            assert_eq!(blocks.end().as_millis() + 1 - ue.block, blocks_needed);
            assert_eq!((0..blocks_needed).flat_map(|_| ue.listen()).collect::<Vec<_>>(), [(tti, true)]);
            ue.assert_locked(tti);
            assert!(
                (ue.tracker.rsrp() - ue.air.stations[0].level).abs() < 0.5 && !ue.tracker.needs_samples()
            );
        }
    }
}

#[test]
fn a_cell_that_goes_off_is_lost_even_if_another_has_its_subcarriers() {
    let stations =
        [serving(Bandwidth::N6, 9), Station { delay: 9, ..Station::new(23, Bandwidth::N6, -97.0) }];
    let mut ue = Ue::synchronised(Air::new(128, &stations, -120.0, 3));
    ue.air.stations[0].level = Dbm(-145.0);
    ue.block += 1280;
    let asleep_until = ue.block;
    ue.listen();
    ue.listen();
    while ue.tracker.needs_samples() {
        ue.listen();
    }
    assert!(ue.tracker.is_lost() && ue.block - asleep_until < 45);
    assert!(ue.tracker.rsrp() < Dbm(-103.0), "{}", ue.tracker.rsrp());
}

#[test]
fn broadcasts_are_read_under_an_equally_strong_cell() {
    for pci in [2, 4, 7] {
        let broadcasting =
            |pci| Station { load: Some((3, Rnti::SI)), ..Station::new(pci, Bandwidth::N25, -85.0) };
        let mut ue = Ue::synchronised(Air::new(512, &[broadcasting(1), broadcasting(pci)], -115.0, 4));
        let received = (0..20).flat_map(|_| ue.listen()).filter(|&(_, received)| received).count();
        assert!(received >= 15, "{received} under PCI {pci}");
    }
}

#[test]
fn the_pbch_of_four_frames_is_combined() {
    let station = Station { first_tti: 5000, ..Station::new(77, Bandwidth::N6, -100.0) };
    let mut air = Air::new(128, std::slice::from_ref(&station), -91.5, 5);
    let mut successes = |frames_apart: u64| {
        let mut reader = MibReader::new(128, station.cell.pci);
        let read = |frame: u64| {
            let mib = reader.read(&air.block(10 * frame), frame * frames_apart, 0.0).unwrap()?;
            assert_eq!(mib, Mib { cell: station.cell, sfn: 500 + frame as u16 });
            Some(())
        };
        (0..200).filter_map(read).count()
    };
    let (combined, alone) = (successes(1), successes(2));
    assert!(combined > 2 * alone + 20, "{combined} against {alone}");
}
