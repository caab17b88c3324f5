//! Cells, a cable with noise, delay and a frequency error, and a UE.

mod link;
mod search;
mod tracking;

use std::f64::consts::TAU;

use cellbench_types::umts::{CommonConfig, Frame, ScramblingCode, TransportBlock};
use cellbench_types::{AirTime, Dbm, Earfcn, StreamFormat, Tti};
use fastrand::Rng;
use num_complex::{Complex32, Complex64};

use super::*;
use crate::synthetic::{add_noise, random_bytes};

const NARROW: StreamFormat = StreamFormat { centre: Earfcn(300), fft_size: 512 };
const WIDE: StreamFormat = StreamFormat { centre: Earfcn(300), fft_size: 1024 };

fn block(seed: u64, bits: usize) -> TransportBlock {
    let mut octets = random_bytes(&mut Rng::with_seed(seed), bits.div_ceil(8));
    octets[(bits - 1) / 8] &= 0xff << (bits.next_multiple_of(8) - bits);
    TransportBlock::from_octets(&octets).unwrap()
}

fn bch_block(frame: Frame) -> TransportBlock {
    let mut block = block(frame.0, 246);
    block.0[..2].copy_from_slice(&((frame.sfn() / 2) << 5).to_be_bytes());
    block
}

struct Cell {
    transmitter: Transmitter,
    level: Dbm,
    first_tti: u64,
    dpch: Option<Dpch>,
}

impl Cell {
    fn new(format: StreamFormat, earfcn: u32, code: u16, dbm: f32, first_tti: u64) -> Self {
        let transmitter =
            Transmitter::new(format, Earfcn(earfcn), ScramblingCode(code), &CommonConfig::default());
        Self { transmitter: transmitter.unwrap(), level: Dbm(dbm), first_tti, dpch: None }
    }

    fn add(&mut self, now: AirTime, samples: &mut [Complex32]) {
        let tti = Tti(self.first_tti + now.as_millis());
        let frame = Frame(tti.0 / 20 * 2);
        self.transmitter.set_bch(frame, &bch_block(frame));
        self.transmitter.modulate(tti, self.level.amplitude(Dbm(0.0)), self.dpch.iter_mut(), samples);
    }
}

struct Air {
    format: StreamFormat,
    cells: Vec<Cell>,
    /// In 3.84 MHz.
    noise: Dbm,
    frequency_error_hz: f64,
    phase: f64,
    /// The samples that are on their way: as many as the delay.
    in_flight: Vec<Complex32>,
    now: AirTime,
    rng: Rng,
}

impl Air {
    fn new(format: StreamFormat, cells: Vec<Cell>, noise_dbm: f32, seed: u64) -> Self {
        let mut rng = Rng::with_seed(seed);
        Self {
            format,
            cells,
            noise: Dbm(noise_dbm),
            frequency_error_hz: f64::from(rng.i32(-2000..2000)),
            phase: 0.0,
            in_flight: vec![Complex32::ZERO; rng.usize(1..300)],
            now: AirTime::from_millis(rng.u64(..1000)),
            rng,
        }
    }

    fn next(&mut self) -> (AirTime, Vec<Complex32>) {
        let (now, length) = (self.now, self.format.subframe_samples());
        let mut sent = vec![Complex32::ZERO; length];
        self.cells.iter_mut().for_each(|cell| cell.add(now, &mut sent));
        self.in_flight.extend(sent);
        let mut samples: Vec<_> = self.in_flight.drain(..length).collect();
        let step = TAU * self.frequency_error_hz / f64::from(self.format.sample_rate_hz());
        let (mut phasor, turn) = (Complex64::cis(self.phase), Complex64::cis(step));
        for sample in &mut samples {
            *sample *= Complex32::new(phasor.re as f32, phasor.im as f32);
            phasor *= turn;
        }
        self.phase += step * length as f64;
        add_noise(&mut self.rng, &mut samples, self.noise.milliwatts() * length as f32 / 3840.0);
        self.now = now.next();
        (now, samples)
    }

    fn feed(&mut self, tracker: &mut Tracker) {
        let (now, samples) = self.next();
        tracker.push(now, &samples);
    }

    fn search(&mut self, carriers: Option<&[Earfcn]>) -> Vec<FoundCell> {
        let mut search = CellSearch::new(self.format).unwrap();
        search.start(carriers);
        loop {
            let (now, samples) = self.next();
            if let Some(cells) = search.push(now, &samples) {
                return cells;
            }
        }
    }

    /// A tracker that knows the frame number of the strongest cell.
    fn camp(&mut self) -> Tracker {
        let mut tracker = Tracker::new(self.format, &self.search(None)[0]).unwrap();
        let mut bch = BchReceiver::new().unwrap();
        let read = (0..45).any(|_| {
            self.feed(&mut tracker);
            bch.poll(&mut tracker).is_some()
        });
        assert!(read, "no BCH");
        tracker
    }

    /// Of the first cell.
    fn tti(&self) -> Tti {
        Tti(self.cells[0].first_tti + self.now.as_millis())
    }

    fn frame(&self) -> Frame {
        Frame(self.tti().0 / 10)
    }

    /// Where the first chip of the first cell's frame 0 peaks.
    fn origin(&self) -> i64 {
        let (ratio, length) =
            (self.format.samples_per_chip().unwrap(), self.format.subframe_samples() as i64);
        (crate::umts::pulse::REACH * ratio + self.in_flight.len()) as i64
            - self.cells[0].first_tti as i64 * length
    }
}

#[test]
fn a_block_does_not_depend_on_those_that_were_left_out_before_it() {
    let samples_of = |wanted: fn(u64) -> bool| {
        let mut cell = Cell::new(NARROW, 300, 17, 0.0, 0);
        let mut samples = vec![Complex32::ZERO; NARROW.subframe_samples()];
        for frame in (0..6).map(Frame) {
            cell.transmitter.set_bch(frame, &bch_block(frame));
            cell.transmitter.set_sccpch(frame, None, &[block(frame.0, 168)]);
        }
        for ms in (0..=52).filter(|&ms| wanted(ms)) {
            samples.fill(Complex32::ZERO);
            cell.add(AirTime::from_millis(ms), &mut samples);
        }
        samples
    };
    assert_eq!(samples_of(|_| true), samples_of(|ms| ms == 3 || ms == 52));
}

#[test]
fn a_busy_cell_peaks_within_20_db_of_its_cpich() {
    let mut cell = Cell::new(WIDE, 352, 100, 0.0, 0);
    cell.dpch = Some(Dpch::new(&cellbench_types::umts::DedicatedConfig::signalling(0).downlink).unwrap());
    let mut peak = 0f32;
    for ms in 0..40 {
        let (frame, mut samples) = (Frame(ms / 10), vec![Complex32::ZERO; WIDE.subframe_samples()]);
        cell.transmitter.set_sccpch(frame, Some(block(1, 240)), &[block(2, 168), block(3, 168)]);
        cell.transmitter.acknowledge(ms * 3 / 4, 0);
        cell.dpch.as_mut().unwrap().set_block(frame, Some(block(4, 148)));
        cell.add(AirTime::from_millis(ms), &mut samples);
        peak = samples.iter().map(Complex32::norm_sqr).fold(peak, f32::max);
    }
    assert!((10.0..100.0).contains(&peak), "{peak}");
}
