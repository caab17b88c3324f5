//! The cell's end of the uplink.

use cellbench_types::Tti;
use num_complex::Complex32;
use rustfft::FftPlanner;

use super::baseband::{Analyser, Downconverter};
use super::nprach::Detector;
use super::npusch::Decoder;
use super::{NprachDetection, NpuschResult, Reception, SUBFRAME_SAMPLES, UplinkCell, UplinkError};
use crate::lte::transport::SoftBuffer;

/// Call [`load`](Self::load) for every subframe, and then [`collect`](Self::collect) for each NPUSCH under way.
pub struct Receiver {
    cell: UplinkCell,
    downconverter: Downconverter,
    analyser: Analyser,
    tti: Tti,
    /// The last two subframes, which a slot at 3.75 kHz spans.
    samples: Vec<Complex32>,
    /// How many of them, at most, hold anything but zeros.
    heard: u8,
    detectors: Vec<Detector>,
    detections: Vec<NprachDetection>,
    decoder: Decoder,
}

impl Receiver {
    /// For a carrier that lies `offset_hz` from the centre of a stream with this FFT size.
    pub fn new(fft_size: usize, cell: &UplinkCell, offset_hz: f64) -> Result<Self, UplinkError> {
        let planner = &mut FftPlanner::new();
        Ok(Self {
            cell: cell.clone(),
            downconverter: Downconverter::new(fft_size, offset_hz)?,
            analyser: Analyser::new(planner),
            tti: Tti::default(),
            samples: vec![Complex32::ZERO; 2 * SUBFRAME_SAMPLES],
            heard: 0,
            detectors: cell.nprach.iter().map(|&resource| Detector::new(planner, cell, resource)).collect(),
            detections: Vec::with_capacity(48),
            decoder: Decoder::new(planner),
        })
    }

    /// Whether an NPRACH occasion is under way.
    pub fn expects_preamble(&self, tti: Tti) -> bool {
        (0..self.detectors.len()).any(|level| self.cell.nprach_occasion(level, tti).is_some())
    }

    /// Takes one subframe of the stream; `None` is silence, and costs next to nothing.
    pub fn load(&mut self, tti: Tti, samples: Option<&[Complex32]>) -> Result<(), UplinkError> {
        self.tti = tti;
        self.detections.clear();
        if self.heard > 0 {
            self.samples.copy_within(SUBFRAME_SAMPLES.., 0);
        }
        let latest = &mut self.samples[SUBFRAME_SAMPLES..];
        if let Some(samples) = samples {
            self.downconverter.convert(tti.0, samples, latest)?;
            self.heard = 2;
        } else if self.heard > 0 {
            latest.fill(Complex32::ZERO);
            self.heard -= 1;
        }

        for (level, detector) in self.detectors.iter_mut().enumerate() {
            if let Some(occasion) = self.cell.nprach_occasion(level, tti) {
                detector.collect(tti.0 - occasion.first.0, samples.and(Some(&*latest)), &mut self.analyser);
                if tti == occasion.last {
                    detector.detect(occasion, &mut self.detections);
                }
            }
        }
        self.detections.iter_mut().for_each(|detection| detection.delay_us += self.downconverter.lead_us());
        Ok(())
    }

    /// The preambles that ended in the loaded subframe.
    pub fn preambles(&self) -> &[NprachDetection] {
        &self.detections
    }

    /// Adds the loaded subframe to an NPUSCH.
    pub fn collect(&mut self, reception: &mut Reception) {
        if self.heard > 0 {
            reception.collect(self.tti, &self.samples, &mut self.analyser);
        }
    }

    /// Once, after the last subframe. Format 1 is added to `buffer`, and if it decodes it is in `block`.
    pub fn decode(
        &mut self,
        reception: &mut Reception,
        buffer: &mut SoftBuffer,
        block: &mut Vec<u8>,
    ) -> NpuschResult {
        self.decoder.decode(&self.cell, reception, buffer, block)
    }
}
