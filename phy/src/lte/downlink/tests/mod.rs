//! The transmitter and the receiver against each other, through a seeded channel.

mod link;
mod search;
mod tracking;
mod transmit;

use std::f64::consts::TAU;

use cellbench_types::lte::{PhichConfig, PhichResource, PhysicalCell};
use cellbench_types::{AirTime, Bandwidth, Dbm, Earfcn, Pci, Rnti, StreamFormat, Tti};
use num_complex::Complex32;

use super::grid::phasor;
use super::*;

const CENTRE: Earfcn = Earfcn(300);
const UE: Rnti = Rnti(0x46);
const CFI: u8 = 3;

fn cell(pci: u16, bandwidth: Bandwidth) -> PhysicalCell {
    let phich = PhichConfig { extended_duration: false, resource: PhichResource::One };
    PhysicalCell { pci: Pci(pci), bandwidth, ports: 1, phich }
}

/// A cell on the air. What it sends follows from the TTI alone, so a test can work out what to expect.
#[derive(Clone)]
struct Station {
    cell: PhysicalCell,
    earfcn: Earfcn,
    level: Dbm,
    /// The TTI in the first block.
    first_tti: u64,
    /// In samples, less than a subframe.
    delay: usize,
    /// The MCS and the RNTI of a PDSCH that fills every subframe.
    load: Option<(u8, Rnti)>,
}

impl Station {
    fn new(pci: u16, bandwidth: Bandwidth, level_dbm: f32) -> Self {
        Self {
            cell: cell(pci, bandwidth),
            earfcn: CENTRE,
            level: Dbm(level_dbm),
            first_tti: 0,
            delay: 0,
            load: None,
        }
    }

    fn subframe(&self, tti: Tti) -> Subframe {
        let tti = Tti::new(tti.sfn(), tti.subframe());
        let mut subframe = Subframe::empty(tti, CFI);
        let Some((mcs, rnti)) = self.load else { return subframe };
        let mut rng = fastrand::Rng::with_seed(tti.0 << 9 | u64::from(self.cell.pci.0));
        let allocation = Allocation::Localised(PrbRange { start: 0, len: self.cell.bandwidth.n_rb() });
        let assignment =
            DownlinkAssignment { allocation, mcs, harq_process: rng.u8(..8), ndi: true, rv: 0, tpc: 1 };
        let cces = cce_count(&self.cell, CFI);
        let space = if rnti.is_common() {
            SearchSpace::common(cces)
        } else {
            SearchSpace::ue_specific(cces, rnti, tti.subframe())
        };
        let location = space.candidates().find(|location| location.aggregation == 4).unwrap();
        let params = assignment.pdsch(self.cell.bandwidth, rnti, None).unwrap();
        subframe
            .phichs
            .push(Phich { index: PhichIndex::for_pusch(&self.cell, rng.usize(..6), 0), ack: rng.bool() });
        subframe.pdcchs.push(Pdcch { rnti, location, dci: Dci::Downlink(assignment) });
        subframe
            .pdschs
            .push(Pdsch { params, payload: (0..params.tbs_bits / 8).map(|_| rng.u8(..)).collect() });
        subframe
    }

    /// The first sample, in the stream, of a radio frame.
    fn frame_start(&self, format: StreamFormat) -> u64 {
        (10 - self.first_tti % 10) * format.subframe_samples() as u64 + self.delay as u64
    }
}

/// One subframe of one cell alone, with a reference signal of amplitude 1.
fn modulate(cell: &PhysicalCell, subframe: &Subframe, fft_size: usize) -> Vec<Complex32> {
    let mut transmitter = Transmitter::new(cell);
    transmitter.encode(subframe).unwrap();
    let mut samples = vec![Complex32::ZERO; 15 * fft_size];
    let carrier = Carrier { grid: transmitter.grid(), amplitude: 1.0, offset_subcarriers: 0 };
    Modulator::new(fft_size).modulate([carrier], &mut samples).unwrap();
    samples
}

/// Adds Gaussian noise of this power per subcarrier.
fn add_noise(samples: &mut [Complex32], power: f32, rng: &mut fastrand::Rng) {
    let variance = power * (samples.len() / 15) as f32;
    for sample in samples {
        *sample += Complex32::from_polar((-variance * (1.0 - rng.f32()).ln()).sqrt(), TAU as f32 * rng.f32());
    }
}

struct Air {
    format: StreamFormat,
    stations: Vec<Station>,
    /// Per subcarrier.
    noise: Dbm,
    frequency_error_hz: f64,
    rng: fastrand::Rng,
}

impl Air {
    fn new(fft_size: usize, stations: &[Station], noise_dbm: f32, seed: u64) -> Self {
        let (format, rng) = (StreamFormat { centre: CENTRE, fft_size }, fastrand::Rng::with_seed(seed));
        Self { format, stations: stations.to_vec(), noise: Dbm(noise_dbm), frequency_error_hz: 0.0, rng }
    }

    fn block(&mut self, block: u64) -> Vec<Complex32> {
        let length = self.format.subframe_samples();
        let mut samples = vec![Complex32::ZERO; length];
        for station in &self.stations {
            let sent = [Tti::PERIOD - 1, 0].map(|back| {
                modulate(
                    &station.cell,
                    &station.subframe(Tti(station.first_tti + block + back)),
                    self.format.fft_size,
                )
            });
            let hz = self.format.offset_hz(station.earfcn) as f64 + self.frequency_error_hz;
            let mut mixer = vec![Complex32::ZERO; length];
            let phase = hz * block as f64 / 1000.0 + f64::from(station.cell.pci.0) / 7.0;
            grid::fill_tone(&mut mixer, phase, hz / f64::from(self.format.sample_rate_hz()));
            let amplitude = station.level.amplitude(Dbm(0.0));
            let delayed = sent.iter().flatten().skip(length - station.delay);
            for ((sample, sent), mixer) in samples.iter_mut().zip(delayed).zip(mixer) {
                *sample += sent * mixer * amplitude;
            }
        }
        add_noise(&mut samples, self.noise.milliwatts(), &mut self.rng);
        samples
    }

    /// Searches the first blocks.
    fn search(&mut self, carriers: Option<&[Earfcn]>) -> Vec<FoundCell> {
        let mut search = CellSearch::new(self.format);
        let mut block = 0;
        while !search.is_ready() {
            search.push(AirTime::from_millis(block), &self.block(block));
            block += 1;
        }
        search.cells(carriers)
    }
}
