//! Our transmitter into our receiver, over a channel with noise, delay and a frequency error.

mod diversity;
mod link;
mod search;

use cellbench_types::nbiot::{OperationMode, PhysicalCell, RasterOffset};
use cellbench_types::{AirTime, Dbm, Earfcn, Pci, StreamFormat, Tti};
use fastrand::Rng;
use num_complex::Complex32;

use super::*;
use crate::lte::downlink::grid::fill_tone;
use crate::synthetic::add_noise;

const NARROW: StreamFormat = StreamFormat { centre: Earfcn(300), fft_size: 128 };
const NOISE: Dbm = Dbm(-125.0);
const MODES: [OperationMode; 4] = [
    OperationMode::StandAlone,
    OperationMode::GuardBand { raster_offset: RasterOffset::Minus7500 },
    OperationMode::InBandSamePci { crs_sequence_info: 7 },
    OperationMode::InBandDifferentPci { four_crs_ports: true, raster_offset: RasterOffset::Plus2500 },
];

fn control_region(cell: &PhysicalCell) -> u8 {
    if cell.mode.is_in_band() { 2 } else { 0 }
}

fn stand_alone(pci: u16) -> PhysicalCell {
    PhysicalCell::new(Pci(pci), OperationMode::StandAlone)
}

fn is_free(tti: Tti) -> bool {
    !matches!(tti.0 % 20, 0 | 5 | 9 | 10 | 15)
}

struct Source {
    transmitter: Transmitter,
    level: Dbm,
    /// Its TTI at air time zero.
    first: Tti,
    plan: Vec<(Tti, Content)>,
}

struct Air {
    format: StreamFormat,
    rng: Rng,
    sources: Vec<Source>,
    delay: usize,
    frequency_error_hz: f64,
    now: AirTime,
}

impl Air {
    /// With any delay, and up to 1 kHz of frequency error.
    fn new(format: StreamFormat, seed: u64) -> Self {
        let mut rng = Rng::with_seed(seed);
        let (delay, frequency_error_hz) =
            (rng.usize(..format.subframe_samples()), 2000.0 * rng.f64() - 1000.0);
        let now = AirTime::from_millis(rng.u64(100..3_000_000));
        Self { format, rng, sources: Vec::new(), delay, frequency_error_hz, now }
    }

    fn with(mut self, cell: PhysicalCell, earfcn: Earfcn, level: Dbm, first: Tti) -> Self {
        let offset_hz = (self.format.offset_hz(earfcn) + i64::from(raster_offset_hz(cell.mode))) as f64;
        let transmitter =
            Transmitter::new(self.format.fft_size, &cell, control_region(&cell), offset_hz).unwrap();
        self.sources.push(Source { transmitter, level, first, plan: Vec::new() });
        self
    }

    fn next_block(&mut self) -> (AirTime, Vec<Complex32>) {
        let (now, length) = (self.now.as_millis(), self.format.subframe_samples());
        let mut two = vec![Complex32::ZERO; 2 * length];
        for (time, out) in (now - 1..).zip(two.chunks_mut(length)) {
            for Source { transmitter, level, first, plan } in &mut self.sources {
                let tti = *first + time;
                let content = plan.iter().find(|(at, _)| *at == tti).map(|(_, content)| content.clone());
                let subframe = Subframe { tti, content: content.unwrap_or_default() };
                transmitter
                    .add(&subframe, AirTime::from_millis(time), level.amplitude(Dbm(0.0)), out)
                    .unwrap();
            }
        }
        let mut block = vec![Complex32::ZERO; length];
        let turns = self.frequency_error_hz / 1000.0;
        fill_tone(&mut block, turns * now as f64, turns / length as f64);
        block.iter_mut().zip(&two[length - self.delay..]).for_each(|(turn, sample)| *turn *= sample);
        add_noise(&mut self.rng, &mut block, NOISE.milliwatts() * self.format.fft_size as f32);
        self.now = self.now.next();
        (AirTime::from_millis(now), block)
    }

    fn search(&mut self, carriers: Option<&[Earfcn]>) -> Vec<FoundCell> {
        let mut search = CellSearch::new(self.format);
        search.start(carriers);
        loop {
            let (time, block) = self.next_block();
            if let Some(cells) = search.push(time, &block) {
                return cells;
            }
        }
    }

    /// Finds the first source, and reads its MIB-NB.
    fn camp(&mut self) -> Tracker {
        let pci = self.sources[0].transmitter.mib(Tti(0)).cell.pci;
        let cells = self.search(Some(&[self.format.centre]));
        let mut tracker =
            Tracker::new(self.format, cells.iter().find(|cell| cell.pci == pci).expect("the cell"));
        while tracker.mib().is_none() {
            assert!(!tracker.is_lost());
            self.listen(&mut tracker, |_, _| {});
        }
        tracker
    }

    /// One block.
    fn listen(&mut self, tracker: &mut Tracker, mut read: impl FnMut(Tti, Reception)) {
        let (time, block) = self.next_block();
        tracker.push(time, &block);
        while let Some(tti) = tracker.poll() {
            if is_free(tti) {
                read(tti, tracker.receive().unwrap());
            }
        }
    }

    fn sleep(&mut self, milliseconds: u64) {
        self.now = AirTime::from_millis(self.now.as_millis() + milliseconds);
    }
}

#[test]
fn the_transmitter_refuses_what_it_cannot_send() {
    let cell = stand_alone(1);
    let error = |cell, region, hz| Transmitter::new(128, &cell, region, hz).err();
    assert_eq!(error(PhysicalCell { ports: 2, ..cell }, 0, 0.0), Some(TransmitError::Ports(2)));
    assert_eq!(error(cell, 1, 0.0), Some(TransmitError::ControlRegion(1)));
    assert_eq!(error(cell, 0, 9e5), Some(TransmitError::OutsideStream(9e5)));

    let mut transmitter = Transmitter::new(128, &cell, 0, 0.0).unwrap();
    let mut add = |tti, content| {
        transmitter.add(&Subframe { tti, content }, AirTime::ZERO, 1.0, &mut [Complex32::ZERO; 1920]).err()
    };
    let (rnti, dci) = (cellbench_types::Rnti(9), Dci::DirectIndication(1));
    let npdcch = |ncces| Some(Npdcch { rnti, dci, ncces, scrambled_from: Tti(1) });
    assert_eq!(
        add(Tti(9), Content::Npdcch([npdcch(Ncces::Both), None])),
        Some(TransmitError::Reserved(Tti(9)))
    );
    let overlapping = Content::Npdcch([npdcch(Ncces::Both), npdcch(Ncces::Upper)]);
    assert_eq!(add(Tti(1), overlapping), Some(TransmitError::Overlap(Tti(1))));
    let part = Part { index: 0, scrambled_from: Tti(1) };
    let short = Npdsch { params: NpdschParams::bcch(56), payload: [0; 6].into(), part };
    assert_eq!(add(Tti(1), Content::Npdsch(short)), Some(TransmitError::Npdsch(Tti(1))));
}
