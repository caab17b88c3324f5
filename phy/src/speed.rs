//! Fixed workloads by which to judge a machine. The caller reads the clock.

use std::error::Error;

use cellbench_types::lte::{CommonConfig, PhichConfig, PhichResource, PhysicalCell};
use cellbench_types::{Bandwidth, Pci, Rnti, Tti};
use fastrand::Rng;
use num_complex::Complex32;

use crate::coding::Simd;
use crate::coding::turbo::{self, BlockSize, Layout, MAX_BLOCK, SoftBlock};
use crate::lte::downlink::{
    self, Allocation, Carrier, CceLocation, Dci, DownlinkAssignment, Pdcch, Pdsch, PrbSet, Subframe,
};
use crate::lte::transport::SoftBuffer;
use crate::lte::uplink::{self, Emission, PuschParams, Spectrum, Uci, UciSizes, UplinkCell};
use crate::synthetic::{add_noise, random_bytes, received};

const BANDWIDTH: Bandwidth = Bandwidth::N100;
const FFT_SIZE: usize = BANDWIDTH.fft_size();
const PCI: Pci = Pci(1);
const RNTI: Rnti = Rnti(70);
const TTI: Tti = Tti(1);
const EMISSION: Emission = Emission { power_mw: 1.0, shift_hz: 0.0, start_sample: 0 };

/// Why a workload could not be set up.
pub type SetupError = Box<dyn Error + Send + Sync>;

/// A piece of work that has been set up, and can be repeated.
pub struct Workload {
    pub name: &'static str,
    pub description: &'static str,
    work: Box<dyn FnMut() -> bool>,
}

impl Workload {
    fn new(name: &'static str, description: &'static str, work: impl FnMut() -> bool + 'static) -> Self {
        Self { name, description, work: Box::new(work) }
    }

    /// Does the work once, and tells whether it succeeded.
    #[must_use]
    pub fn run(&mut self) -> bool {
        (self.work)()
    }
}

pub fn workloads() -> Result<Vec<Workload>, SetupError> {
    let rng = &mut Rng::with_seed(0);
    Ok(vec![turbo_decode(rng), pusch(rng)?, downlink(rng)?, prach(rng)?])
}

fn turbo_decode(rng: &mut Rng) -> Workload {
    let size = BlockSize::at_least(MAX_BLOCK);
    let layout = Layout::new(size);
    let message = random_bytes(rng, size.bits() / 8);
    let coded: Vec<u8> =
        turbo::Encoder::new().encode(size, &message).iter().map(|&word| word as u8).collect();
    let block = SoftBlock::from_streams(layout, &received(rng, &coded, 1.0));
    let (mut decoder, mut decoded) = (turbo::Decoder::new(Simd::selected()), vec![0; message.len()]);
    Workload::new("turbo_decode", "K = 6144, 4 full iterations, no early stop", move || {
        decoder.decode(layout, &block, 4, &mut decoded, |_| false);
        decoded == message
    })
}

fn pusch(rng: &mut Rng) -> Result<Workload, SetupError> {
    const TBS_BITS: usize = 43_816;
    let cell = uplink_cell();
    let params = PuschParams::new(RNTI, 0, BANDWIDTH.n_rb() as u8, 20);
    let sent = random_bytes(rng, TBS_BITS / 8);
    let mut samples = empty_subframe();
    uplink::Transmitter::new(FFT_SIZE, &cell)?.pusch(
        TTI,
        &params,
        &sent,
        Uci::default(),
        EMISSION,
        &mut samples,
    )?;
    add_noise(rng, &mut samples, 1e-3 * FFT_SIZE as f32 / BANDWIDTH.subcarriers() as f32);

    let (mut spectrum, mut receiver) = (Spectrum::new(FFT_SIZE)?, uplink::Receiver::new(FFT_SIZE, &cell, 0)?);
    let (mut buffer, mut payload) = (SoftBuffer::new(), Vec::new());
    Ok(Workload::new("pusch", "100 PRB, MCS 20, 30 dB, samples to bits", move || {
        spectrum.load(&samples).is_ok()
            && receiver.pusch(&spectrum, TTI, &params, UciSizes::default(), &mut buffer, &mut payload).is_ok()
            && payload == sent
    }))
}

fn downlink(rng: &mut Rng) -> Result<Workload, SetupError> {
    let allocation = Allocation::groups_within(PrbSet::all(BANDWIDTH), BANDWIDTH);
    let assignment = DownlinkAssignment { allocation, mcs: 28, harq_process: 0, ndi: false, rv: 0, tpc: 0 };
    let params = assignment.pdsch(BANDWIDTH, RNTI, None)?;
    let location = CceLocation { first: 0, aggregation: 4 };
    let mut subframe = Subframe::empty(TTI, 1);
    subframe.pdcchs.push(Pdcch { rnti: RNTI, location, dci: Dci::Downlink(assignment) });
    subframe.pdschs.push(Pdsch { params, payload: random_bytes(rng, params.tbs_bits / 8) });

    let phich = PhichConfig { extended_duration: false, resource: PhichResource::One };
    let mut transmitter =
        downlink::Transmitter::new(&PhysicalCell { pci: PCI, bandwidth: BANDWIDTH, ports: 1, phich });
    let (mut modulator, mut samples) = (downlink::Modulator::new(FFT_SIZE), empty_subframe());
    Ok(Workload::new("downlink", "100 PRB, MCS 28, bits to samples", move || {
        let encoded = transmitter.encode(&subframe);
        let carrier = Carrier { grid: transmitter.grid(), amplitude: 1.0, offset_subcarriers: 0 };
        encoded.and(modulator.modulate([carrier], &mut samples)).is_ok()
    }))
}

fn prach(rng: &mut Rng) -> Result<Workload, SetupError> {
    const PREAMBLE: u8 = 7;
    let cell = uplink_cell();
    let mut samples = empty_subframe();
    uplink::Transmitter::new(FFT_SIZE, &cell)?.prach(PREAMBLE, EMISSION, &mut samples)?;
    add_noise(rng, &mut samples, EMISSION.power_mw);
    let mut receiver = uplink::Receiver::new(FFT_SIZE, &cell, 0)?;
    let mut spectrum = uplink::PrachSpectrum::new(FFT_SIZE)?;
    Ok(Workload::new("prach", "100 PRB, format 0, zero correlation zone 5", move || {
        let found = spectrum.load(cell.common.prach, &samples).and_then(|spectrum| receiver.prach(spectrum));
        matches!(found, Ok([found]) if found.preamble == PREAMBLE)
    }))
}

/// Without sounding, so that the PUSCH fills all its symbols.
fn uplink_cell() -> UplinkCell {
    let common = CommonConfig { srs: None, ..CommonConfig::default_for(BANDWIDTH, 0) };
    UplinkCell { pci: PCI, bandwidth: BANDWIDTH, common }
}

fn empty_subframe() -> Vec<Complex32> {
    vec![Complex32::ZERO; 15 * FFT_SIZE]
}

#[cfg(test)]
mod tests {
    #[test]
    fn every_workload_succeeds_repeatedly() {
        for mut workload in super::workloads().unwrap() {
            assert!(workload.run() && workload.run(), "{}", workload.name);
        }
    }
}
