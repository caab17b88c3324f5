//! Joins MAC to the PHY for the length of a connection.

use std::collections::VecDeque;

use cellbench_l2::mac::ue::{Channel, Combining, Downlink, Event, Transmission, UPLINK_DELAY, UeMac};
use cellbench_l2::{Bearers, Delivery};
use cellbench_phy::lte::downlink::{Pdcch, PdschParams, PhichIndex, Reception};
use cellbench_phy::lte::transport::SoftBuffer;
use cellbench_phy::lte::uplink::{Emission, Transmitter, UplinkCell, UplinkError, prach_subframes};
use cellbench_types::lte::{CommonConfig, DedicatedConfig, PhysicalCell, RadioBearer};
use cellbench_types::{Dbm, Rnti, StreamFormat, Tti};
use num_complex::Complex32;

use super::sap::{Handover, LowerIndication};

/// Q_out and Q_in (TS 36.133 §7.6.1), as the SINR of the reference signals.
const OUT_OF_SYNC_DB: f32 = -8.0;
const IN_SYNC_DB: f32 = -4.0;
/// T_s is a sample of an FFT of this size.
const BASIC_FFT_SIZE: u64 = 2048;

/// What the serving cell's tracker has measured.
#[derive(Clone, Copy)]
pub(super) struct Quality {
    pub(super) rsrp: Dbm,
    pub(super) sinr_db: f32,
}

struct Subframe<'a, 'b> {
    reception: &'a mut Reception<'b>,
    quality: Quality,
    soft_buffers: &'a mut [SoftBuffer; 8],
}

impl Downlink for Subframe<'_, '_> {
    fn rsrp(&self) -> Dbm {
        self.quality.rsrp
    }

    fn sinr_db(&self) -> f32 {
        self.quality.sinr_db
    }

    fn phich(&mut self, index: PhichIndex) -> bool {
        self.reception.phich(index)
    }

    fn pdcchs(&mut self, rnti: Rnti) -> Vec<Pdcch> {
        self.reception.pdcchs(&[rnti]).to_vec()
    }

    fn pdsch(&mut self, params: &PdschParams, combining: Option<Combining>) -> Option<Vec<u8>> {
        let mut unshared = SoftBuffer::new();
        let soft = combining.map_or(&mut unshared, |combining| &mut self.soft_buffers[combining.process]);
        if combining.is_some_and(|combining| combining.new_data) {
            soft.clear();
        }
        self.reception.pdsch(params, soft).map(<[u8]>::to_vec)
    }
}

pub(super) struct Connection {
    format: StreamFormat,
    mac: UeMac,
    transmitter: Transmitter,
    prach_subframes: usize,
    soft_buffers: [SoftBuffer; 8],
    due: VecDeque<(Tti, Transmission)>,
    /// Waits for the target's MIB.
    handover: Option<Box<Handover>>,
    awaits_acknowledgement: bool,
    reported_failure: bool,
}

fn transmitter(
    format: StreamFormat,
    cell: PhysicalCell,
    common: CommonConfig,
) -> Result<Transmitter, UplinkError> {
    Transmitter::new(format.fft_size, &UplinkCell { pci: cell.pci, bandwidth: cell.bandwidth, common })
}

impl Connection {
    pub(super) fn new(
        format: StreamFormat,
        cell: PhysicalCell,
        common: &CommonConfig,
        message: Vec<u8>,
        seed: u64,
    ) -> Result<Self, UplinkError> {
        Ok(Self {
            format,
            mac: UeMac::connect(cell, common, message, seed),
            transmitter: transmitter(format, cell, *common)?,
            prach_subframes: prach_subframes(common.prach),
            soft_buffers: Default::default(),
            due: VecDeque::new(),
            handover: None,
            awaits_acknowledgement: false,
            reported_failure: false,
        })
    }

    pub(super) fn bearers(&mut self) -> &mut Bearers {
        self.mac.bearers()
    }

    pub(super) fn configure(&mut self, config: &DedicatedConfig) {
        self.mac.configure(config);
        self.bearers().configure(config);
    }

    pub(super) fn send(&mut self, bearer: RadioBearer, sdu: &[u8]) {
        match self.bearers().send(bearer, sdu) {
            Ok(()) => self.awaits_acknowledgement |= matches!(bearer, RadioBearer::Srb(_)),
            Err(error) => tracing::warn!(%error, "the UE dropped an SDU"),
        }
    }

    /// The bearers change over at once, so that RRC can queue its answer under the new keys.
    pub(super) fn leave_source(&mut self, handover: Box<Handover>) {
        self.due.clear();
        self.bearers().reestablish(&handover.security);
        self.bearers().configure(&handover.dedicated);
        self.reported_failure = false;
        self.handover = Some(handover);
    }

    fn enter_target(&mut self, cell: PhysicalCell) -> Result<(), UplinkError> {
        if let Some(handover) = &self.handover {
            self.transmitter = transmitter(self.format, cell, handover.common)?;
            self.prach_subframes = prach_subframes(handover.common.prach);
            self.mac.hand_over(cell, &handover.common, handover.rnti, handover.dedicated_preamble);
            self.mac.configure(&handover.dedicated);
            self.handover = None;
        }
        Ok(())
    }

    /// Runs MAC for one subframe. Once per frame it judges the radio link (TS 36.213 §4.2.1).
    pub(super) fn handle_subframe(
        &mut self,
        tti: Tti,
        cell: PhysicalCell,
        reception: &mut Reception,
        quality: Quality,
    ) -> Option<LowerIndication> {
        // Silence makes T304 expire, which is how a handover fails.
        self.enter_target(cell).inspect_err(|error| tracing::debug!(%error, "cannot use the target")).ok()?;
        let mut subframe = Subframe { reception, quality, soft_buffers: &mut self.soft_buffers };
        let transmission = self.mac.handle_subframe(tti, &mut subframe);
        self.due.extend(transmission.map(|transmission| (tti + UPLINK_DELAY, transmission)));
        match (tti.subframe(), quality.sinr_db) {
            (0, ..OUT_OF_SYNC_DB) => Some(LowerIndication::OutOfSync),
            (0, IN_SYNC_DB..) => Some(LowerIndication::InSync),
            _ => None,
        }
    }

    /// Writes the next transmission to `out`, and returns its first sample. `timing` says where a downlink subframe
    /// begins.
    pub(super) fn modulate(
        &mut self,
        timing: impl Fn(Tti) -> u64,
        shift_hz: f64,
        out: &mut Vec<Complex32>,
    ) -> Option<u64> {
        let (tti, Transmission { channel, power, timing_advance }) = self.due.pop_front()?;
        let advance =
            (u64::from(timing_advance) * self.format.fft_size as u64 + BASIC_FFT_SIZE / 2) / BASIC_FFT_SIZE;
        let start_sample = timing(tti).saturating_sub(advance);
        let emission = Emission { power_mw: power.milliwatts(), shift_hz, start_sample };
        let subframes = if matches!(channel, Channel::Prach { .. }) { self.prach_subframes } else { 1 };
        out.resize(subframes * self.format.subframe_samples(), Complex32::ZERO);
        let result = match channel {
            Channel::Prach { preamble } => self.transmitter.prach(preamble, emission, out),
            Channel::Pusch { params, payload, uci } => {
                self.transmitter.pusch(tti, &params, &payload, uci, emission, out)
            }
            Channel::Pucch { params, uci } => self.transmitter.pucch(tti, params, uci, emission, out),
        };
        result.inspect_err(|error| tracing::warn!(%tti, %error, "the UE cannot transmit as told")).ok()?;
        Some(start_sample)
    }

    pub(super) fn poll_indication(&mut self) -> Option<LowerIndication> {
        if let Some(event) = self.mac.poll_event() {
            return Some(match event {
                Event::Identified(rnti) => LowerIndication::Identified(rnti),
                Event::RandomAccessDone => LowerIndication::RandomAccessDone,
                Event::RandomAccessProblem => LowerIndication::RandomAccessProblem,
                Event::Ccch(message) => LowerIndication::Ccch(message),
            });
        }
        // Before any new message, whose answer would hide that the earlier ones arrived.
        if self.awaits_acknowledgement && self.bearers().signalling_acknowledged() {
            self.awaits_acknowledgement = false;
            return Some(LowerIndication::Delivered);
        }
        if !self.reported_failure && self.bearers().has_failed() {
            self.reported_failure = true;
            return Some(LowerIndication::RlcFailure);
        }
        Some(match self.bearers().poll_delivery()? {
            Delivery::Srb { srb, message, .. } => LowerIndication::Srb { srb, message },
            Delivery::Drb { drb, packet } => LowerIndication::Drb { drb, packet },
            Delivery::IntegrityFailure { .. } => LowerIndication::IntegrityFailure,
        })
    }
}
