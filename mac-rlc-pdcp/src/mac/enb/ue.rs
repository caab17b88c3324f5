//! What the cell knows of one UE, from its random access response on.

use std::collections::VecDeque;

use cellbench_phy::lte::downlink::PrbRange;
use cellbench_phy::lte::uplink::{PucchFormat, PuschOutcome, Uci};
use cellbench_types::lte::{CommonConfig, DedicatedConfig, PhysicalConfigDedicated};
use cellbench_types::{Rnti, Tti};

use super::band::UplinkBand;
use super::downlink::{Content, Downlink};
use super::feedback::{Feedback, Resource};
use super::link::TimingControl;
use super::uplink::{Received, Uplink};
use super::{Cell, HARQ_DELAY, Indication, LogicalChannels, UplinkPhy};
use crate::mac::pdu::{DownlinkControl, Element, LCID_CCCH, UplinkControl};

/// A UE is there as long as its PUSCH is decoded: energy on the PUCCH could be another cell's. One that is silent
/// for this long gets a grant unasked.
const POLL_AFTER_SILENCE: u64 = 200;
/// What RLC sends mostly wants an answer, and the UE's scheduling request may have been lost.
const POLL_AFTER_DATA: u64 = 40;
const GONE_AFTER_SILENCE: u64 = 1000;
/// The longest T304 of Release 8.
const GONE_AFTER_HANDOVER: u64 = 2000;
/// If the acknowledgement of Msg4 is missed, the next sign of life is a scheduling request.
const LONGEST_SR_PERIOD: u64 = 80;

/// Grants without a buffer status report: room for an RLC status, and for most uplink messages.
const POLL_BYTES: usize = 8;
const SR_BYTES: usize = 48;
/// Control elements, with their subheaders.
const TIMING_ADVANCE_BYTES: usize = 2;
const CONTENTION_RESOLUTION_BYTES: usize = 7;

#[derive(Debug, PartialEq, Eq)]
enum State {
    AwaitingHandover,
    AwaitingMsg3,
    AwaitingMsg4 {
        identity: [u8; 6],
        message: Option<Vec<u8>>,
    },
    /// Until the UE has Msg4, anything else sent to it would make its contention resolution fail.
    Msg4Sent,
    Connected,
}

pub(super) struct Ue {
    rnti: Rnti,
    state: State,
    dedicated_preamble: Option<u8>,
    physical: PhysicalConfigDedicated,
    downlink: Downlink,
    uplink: Uplink,
    timing: TimingControl,
    poll_at: Tti,
    /// No new grant is sent before this subframe.
    grants_from: Tti,
    gone_at: Tti,
}

impl Ue {
    pub(super) fn contending(now: Tti, rnti: Rnti) -> Self {
        Self {
            rnti,
            state: State::AwaitingMsg3,
            dedicated_preamble: None,
            physical: PhysicalConfigDedicated::default(),
            downlink: Downlink::default(),
            uplink: Uplink::new(),
            timing: TimingControl::new(now),
            poll_at: now,
            grants_from: now,
            gone_at: now + GONE_AFTER_SILENCE,
        }
    }

    pub(super) fn in_handover(now: Tti, rnti: Rnti, preamble: u8) -> Self {
        Self {
            state: State::AwaitingHandover,
            dedicated_preamble: Some(preamble),
            gone_at: now + GONE_AFTER_HANDOVER,
            ..Self::contending(now, rnti)
        }
    }

    pub(super) fn rnti(&self) -> Rnti {
        self.rnti
    }

    pub(super) fn has_preamble(&self, preamble: u8) -> bool {
        self.dedicated_preamble == Some(preamble)
    }

    pub(super) fn awaits_msg3(&self) -> bool {
        self.state == State::AwaitingMsg3
    }

    pub(super) fn is_gone(&self, tti: Tti) -> bool {
        tti >= self.gone_at || (self.awaits_msg3() && self.uplink.is_idle())
    }

    pub(super) fn is_flushed(&self) -> bool {
        self.downlink.is_idle() && !matches!(self.state, State::AwaitingMsg4 { message: Some(_), .. })
    }

    pub(super) fn configure(&mut self, config: &DedicatedConfig, band: &mut UplinkBand) {
        if let Some(mac) = config.mac {
            self.uplink.max_transmissions = mac.max_harq_tx;
        }
        self.physical = config.physical.unwrap_or(self.physical);
        if let Some(sr) = self.physical.scheduling_request {
            band.reserve_pucch(PucchFormat::F1, sr.pucch_resource_index);
        }
        if let Some(cqi) = self.physical.cqi {
            band.reserve_pucch(PucchFormat::F2, cqi.pucch_resource_index);
        }
    }

    pub(super) fn expect_msg3(&mut self, at: Tti, prbs: PrbRange, mcs: u8, cell: &mut Cell) {
        self.uplink.expect_msg3(at, prbs, mcs, cell);
        self.timing = TimingControl::new(at);
        self.grants_from = at;
        // With a dedicated preamble the response completes the procedure.
        if self.state == State::AwaitingHandover {
            self.state = State::Connected;
        }
    }

    /// Takes the CCCH message of Msg3. False if it is not the first, or too short to identify the UE.
    pub(super) fn admit(&mut self, tti: Tti, message: &[u8], common: &CommonConfig) -> bool {
        let Some(&identity) = message.first_chunk().filter(|_| self.awaits_msg3()) else { return false };
        self.state = State::AwaitingMsg4 { identity, message: None };
        self.gone_at = tti + common.rach.contention_resolution_timer.into() + LONGEST_SR_PERIOD;
        true
    }

    pub(super) fn send_ccch(&mut self, ccch: Vec<u8>) {
        if let State::AwaitingMsg4 { message, .. } = &mut self.state {
            *message = Some(ccch);
        }
    }

    /// The UE has named its C-RNTI in Msg3, and waits for a grant for new data (TS 36.321 §5.1.5).
    pub(super) fn resolve_contention_by_grant(&mut self, msg3_at: Tti) {
        self.connect(msg3_at);
        self.dedicated_preamble = None;
        self.timing = TimingControl::new(msg3_at);
        self.uplink.restart(msg3_at);
        self.poll_at = msg3_at;
        // On the HARQ process that still holds Msg3, the UE could take the grant for a retransmission.
        self.grants_from = msg3_at + HARQ_DELAY + 1;
    }

    fn connect(&mut self, tti: Tti) {
        self.state = State::Connected;
        self.poll_at = tti + POLL_AFTER_DATA;
        self.gone_at = tti + GONE_AFTER_SILENCE;
    }

    pub(super) fn schedule(&mut self, tti: Tti, cell: &mut Cell, channels: &mut impl LogicalChannels) {
        let connected = self.state == State::Connected;
        if connected && tti >= self.poll_at && self.uplink.is_idle() {
            self.uplink.request(tti, POLL_BYTES);
        }
        // New data keeps clear of CQI reports: whether the UE adds one is unsure while its configuration changes.
        let open = connected && tti >= self.grants_from && !self.feedback(tti + HARQ_DELAY).has_cqi();
        self.uplink.schedule(tti, self.rnti, open, cell);

        if !self.downlink.retransmit(tti, self.rnti, cell) {
            if connected {
                self.send_data(tti, cell, channels)
            } else {
                self.send_msg4(cell)
            };
        }
    }

    fn send_msg4(&mut self, cell: &mut Cell) -> Option<()> {
        let State::AwaitingMsg4 { identity, message: Some(message) } = &self.state else { return None };
        self.downlink.send(
            self.rnti,
            Content::Msg4,
            CONTENTION_RESOLUTION_BYTES + 1 + message.len(),
            cell,
            |pdu| {
                pdu.push_control(DownlinkControl::ContentionResolution(*identity));
                pdu.push_sdu(LCID_CCCH, message);
            },
        )?;
        self.state = State::Msg4Sent;
        Some(())
    }

    fn send_data(&mut self, tti: Tti, cell: &mut Cell, channels: &mut impl LogicalChannels) -> Option<()> {
        let (rnti, advance) = (self.rnti, self.timing.due(tti));
        let data = channels.pending_bytes(rnti);
        let (content, wanted) = match advance {
            Some(_) => (Content::TimingAdvance, data + TIMING_ADVANCE_BYTES),
            None if data > 0 => (Content::Data, data),
            None => return None,
        };
        self.downlink.send(rnti, content, wanted, cell, |pdu| {
            if let Some(command) = advance {
                pdu.push_control(DownlinkControl::TimingAdvance(command));
            }
            channels.fill(rnti, pdu);
        })?;
        if advance.is_some() {
            self.timing.handle_sent(tti);
        }
        if data > 0 {
            self.poll_at = self.poll_at.min(tti + POLL_AFTER_DATA);
        }
        Some(())
    }

    fn feedback(&self, tti: Tti) -> Feedback {
        let configured = matches!(self.state, State::Msg4Sent | State::Connected);
        let physical = if configured { self.physical } else { PhysicalConfigDedicated::default() };
        Feedback::due(tti, &physical, self.downlink.ack_resource(tti))
    }

    pub(super) fn expects(&self, tti: Tti) -> bool {
        self.uplink.expects(tti) || self.feedback(tti).is_any()
    }

    /// Receives all that the UE sends in `tti`. A transport block that is decoded goes to `block`.
    pub(super) fn receive(
        &mut self,
        tti: Tti,
        cell: &mut Cell,
        phy: &mut impl UplinkPhy,
        block: &mut Vec<u8>,
    ) -> Option<Received> {
        let feedback = self.feedback(tti);
        let control = (feedback.on_pusch(), self.physical.beta_offsets);
        let pusch = self.uplink.demodulate(tti, self.rnti, control, phy, block);
        // A UE that has missed its grant uses the PUCCH.
        let uci = match pusch.filter(|pusch| pusch.outcome != PuschOutcome::Dtx) {
            Some(pusch) => pusch.uci,
            None => self.receive_pucch(tti, feedback, cell, phy),
        };
        self.handle_uci(tti, uci);
        self.uplink.conclude(tti, self.rnti, &pusch?, cell)
    }

    fn receive_pucch(&mut self, tti: Tti, feedback: Feedback, cell: &Cell, phy: &mut impl UplinkPhy) -> Uci {
        let Some((resource, result)) = feedback.receive_pucch(self.rnti, phy) else { return Uci::default() };
        tracing::debug!(rnti = %self.rnti, %tti, ?resource, ?result.measurement, "PUCCH");
        match (resource, cell.power) {
            (Resource::SchedulingRequest, _) => {
                if self.state == State::Msg4Sent {
                    self.connect(tti);
                }
                self.uplink.request(tti, SR_BYTES);
            }
            (Resource::Ack, Some(targets)) => {
                self.downlink.pucch_power.measure(tti, &result.measurement, targets.pucch_db);
            }
            _ => {}
        }
        result.uci
    }

    fn handle_uci(&mut self, tti: Tti, uci: Uci) {
        if !uci.cqi.is_empty() {
            self.downlink.rate.handle_cqi(uci.cqi.value() as u8);
        }
        match self.downlink.handle_feedback(tti, uci.acknowledged()) {
            Some(Content::Msg4) if self.state == State::Msg4Sent && uci.acknowledged() == Some(true) => {
                self.connect(tti)
            }
            Some(Content::TimingAdvance) => self.timing.handle_delivered(tti),
            _ => {}
        }
    }

    pub(super) fn handle_pdu<'a>(
        &mut self,
        tti: Tti,
        received: Received,
        elements: impl Iterator<Item = Element<'a, UplinkControl>>,
        indications: &mut VecDeque<Indication>,
    ) {
        tracing::debug!(rnti = %self.rnti, %tti, ?received, "PUSCH");
        self.timing.measure(tti, &received.measurement);
        if self.state == State::Connected {
            self.dedicated_preamble = None;
            self.poll_at = tti + POLL_AFTER_SILENCE;
            self.gone_at = tti + GONE_AFTER_SILENCE;
        }
        for element in elements {
            match element {
                Element::Control(UplinkControl::BufferStatus(status)) => {
                    self.uplink.handle_buffer_status(received, status);
                }
                Element::Control(UplinkControl::PowerHeadroom(headroom)) => {
                    self.uplink.handle_power_headroom(received, headroom);
                }
                Element::Control(UplinkControl::CRnti(_)) | Element::Sdu { lcid: LCID_CCCH, .. } => {}
                Element::Sdu { lcid, bytes } => {
                    indications.push_back(Indication::Sdu { rnti: self.rnti, lcid, bytes: bytes.to_vec() });
                }
            }
        }
    }
}
