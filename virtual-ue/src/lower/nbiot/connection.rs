//! Joins MAC to the transmitter and to RRC for the length of a connection.

use cellbench_l2::Delivery;
use cellbench_l2::mac::nbiot::ue::{Access, Channel, Event, Transmission, UeMac};
use cellbench_phy::nbiot::downlink::Tracker;
use cellbench_phy::nbiot::uplink::{Emission, Transmitter, UplinkCell, UplinkError};
use cellbench_types::lte::RadioBearer;
use cellbench_types::nbiot::CommonConfig;
use cellbench_types::{Dbm, Pci, StreamFormat, Tti};
use num_complex::Complex32;

use super::sap::LowerIndication;

/// An uplink subframe is modulated this many subframes ahead.
const MODULATION_LEAD: u64 = 3;
/// T_s is a sample of an FFT of this size.
const BASIC_FFT_SIZE: u64 = 2048;
/// Frames in which `InSync` follows an `OutOfSync`.
const RECOVERY_FRAMES: u32 = 100;

/// The rest of a transmission. Timing and frequency stay as they were at its start, so that its phase has no jumps.
struct Sending {
    next: Tti,
    last: Tti,
    emission: Emission,
}

pub(super) struct Connection {
    format: StreamFormat,
    pub(super) mac: UeMac,
    transmitter: Transmitter,
    sending: Option<Sending>,
    /// The frame in which the link was judged last.
    judged: u64,
    recovering: u32,
    awaits_delivery: bool,
    owes_acknowledgement: bool,
    reported_failure: bool,
}

impl Connection {
    pub(super) fn new(
        format: StreamFormat,
        (pci, common): (Pci, &CommonConfig),
        access: Access,
        now: Tti,
        rsrp: Dbm,
        seed: u64,
    ) -> Result<Self, UplinkError> {
        let cell = UplinkCell::new(pci, common)?;
        Ok(Self {
            format,
            transmitter: Transmitter::new(format.fft_size, &cell)?,
            mac: UeMac::connect(cell, common.clone(), access, now, rsrp, seed),
            sending: None,
            judged: 0,
            recovering: 0,
            awaits_delivery: false,
            owes_acknowledgement: false,
            reported_failure: false,
        })
    }

    pub(super) fn send(&mut self, message: &[u8]) {
        match self.mac.bearers().send(RadioBearer::Srb(1), message) {
            Ok(()) => self.awaits_delivery = true,
            Err(error) => tracing::warn!(%error, "the UE dropped an SDU"),
        }
    }

    /// Once a frame (TS 36.213 §4.2.1). The link is out of sync while the NRS cannot be found.
    pub(super) fn judge_link(&mut self, now: Tti, lost: bool) -> Option<LowerIndication> {
        if std::mem::replace(&mut self.judged, now.0 / 10) == now.0 / 10 {
            return None;
        }
        self.recovering = if lost { RECOVERY_FRAMES } else { self.recovering.checked_sub(1)? };
        Some(if lost { LowerIndication::OutOfSync } else { LowerIndication::InSync })
    }

    /// Takes over what MAC wants to send. The uplink has its timing and its frequency from the downlink.
    pub(super) fn start_transmission(&mut self, tracker: &Tracker, carrier_hz: f64) {
        let Some(Transmission { channel, earliest, power, timing_advance }) = self.mac.poll_transmission()
        else {
            return;
        };
        let last = match channel {
            Channel::Nprach { level, subcarrier } => {
                self.transmitter.start_nprach(level, subcarrier, earliest)
            }
            Channel::Data { params, payload } => self.transmitter.start_npusch(params, &payload, earliest),
            Channel::Acknowledgement { params, ack } => {
                self.transmitter.start_acknowledgement(params, ack, earliest)
            }
        };
        let emission = Emission {
            power_mw: power.milliwatts(),
            shift_hz: carrier_hz + tracker.frequency_error_hz(),
            start_sample: tracker
                .subframe_start(earliest)
                .saturating_sub(u64::from(timing_advance) * self.format.fft_size as u64 / BASIC_FFT_SIZE),
        };
        let last =
            last.inspect_err(|error| tracing::warn!(%earliest, %error, "the UE cannot transmit as told"));
        self.sending = last.ok().map(|last| Sending { next: earliest, last, emission });
    }

    /// Writes the next subframe that is due to `out`, and returns its first sample.
    pub(super) fn modulate(&mut self, now: Tti, out: &mut Vec<Complex32>) -> Option<u64> {
        let sending = self.sending.as_mut()?;
        while sending.next <= sending.last.min(now + MODULATION_LEAD) {
            let (tti, emission) = (sending.next, sending.emission);
            sending.next = tti + 1;
            sending.emission.start_sample += self.format.subframe_samples() as u64;
            out.resize(self.format.subframe_samples(), Complex32::ZERO);
            if self.transmitter.sends(tti) && self.transmitter.subframe(tti, emission, out).is_ok() {
                return Some(emission.start_sample);
            }
        }
        None
    }

    pub(super) fn poll_indication(&mut self) -> Option<LowerIndication> {
        if let Some(event) = self.mac.poll_event() {
            return Some(match event {
                Event::RandomAccessDone => LowerIndication::RandomAccessDone,
                Event::RandomAccessProblem => LowerIndication::RandomAccessProblem,
                Event::Ccch(message) => LowerIndication::Ccch(message),
            });
        }
        let bearers = self.mac.bearers();
        // Before any new message, whose answer would hide that the earlier ones arrived.
        if self.awaits_delivery && bearers.signalling_acknowledged() {
            self.awaits_delivery = false;
            Some(LowerIndication::Delivered)
        } else if !self.reported_failure && bearers.has_failed() {
            self.reported_failure = true;
            Some(LowerIndication::RlcFailure)
        } else if let Some(Delivery::Srb { message, .. }) = bearers.poll_delivery() {
            self.owes_acknowledgement = true;
            Some(LowerIndication::Srb1bis(message))
        } else if self.owes_acknowledgement && self.mac.is_quiet() {
            self.owes_acknowledgement = false;
            Some(LowerIndication::Acknowledged)
        } else {
            None
        }
    }
}
