//! Downlink assignments, the one HARQ process, and demultiplexing (TS 36.321 §5.3).

use cellbench_phy::nbiot::downlink::{DciN1, Reception, SoftBits};
use cellbench_phy::nbiot::uplink::{NpuschParams, Spacing};
use cellbench_types::{Rnti, Tti};

use super::npdsch::Assignment;
use super::random_access::Stage;
use super::search_space::Detection;
use super::uplink::Purpose;
use super::{Channel, Event, UeMac};
use crate::mac::pdu::{DownlinkControl, Element, LCID_CCCH, parse};

/// The NPDCCH is monitored again this long after an NPDSCH that is not acknowledged (TS 36.213 §16.6).
const REST: u64 = 13;

pub(super) struct Download {
    pub(super) assignment: Assignment,
    harq_ack_resource: u8,
}

/// The latest transport block.
pub(super) struct Process {
    /// While these stay the same, an assignment is a retransmission.
    key: (Rnti, bool, usize),
    soft: SoftBits,
    decoded: bool,
}

/// TS 36.213 Tables 16.4.2-1 and 16.4.2-2.
fn acknowledgement_delay(spacing: Spacing, resource: u8) -> u64 {
    match spacing {
        Spacing::Khz3_75 => [13, 21][usize::from(resource / 8 % 2)],
        Spacing::Khz15 => [13, 15, 17, 18][usize::from(resource / 4 % 4)],
    }
}

impl UeMac {
    pub(super) fn handle_assignment(&mut self, detection: Detection, dci: DciN1, schedule: &super::Schedule) {
        let Some(assignment) = Assignment::new(detection, dci.size, dci.i_delay, schedule) else { return };
        let key = (detection.rnti, dci.ndi, assignment.params.tbs_bits);
        let process = if self.awaits_response() { &mut self.response } else { &mut self.process };
        if process.as_ref().is_none_or(|process| process.key != key) {
            *process = Some(Process { key, soft: SoftBits::for_npdsch(key.2), decoded: false });
        }
        self.download = Some(Download { assignment, harq_ack_resource: dci.harq_ack_resource });
        self.monitor = None;
    }

    fn awaits_response(&self) -> bool {
        matches!(self.stage(), Some(Stage::Response { .. }))
    }

    pub(super) fn receive_npdsch(&mut self, tti: Tti, reception: &mut Reception) -> Option<()> {
        let is_response = self.awaits_response();
        let process = if is_response { &mut self.response } else { &mut self.process }.as_mut()?;
        let download =
            self.download.take_if(|download| download.assignment.receive(reception, &mut process.soft))?;
        let pdu = if process.decoded { None } else { self.decoder.npdsch(&process.soft) };
        process.decoded |= pdu.is_some();
        let (rnti, ack) = (download.assignment.params.rnti, process.decoded);
        self.pause_until(tti + REST);
        if is_response {
            self.response = None;
            self.handle_response(tti, &pdu?);
        } else if self.c_rnti == Some(rnti) {
            pdu.inspect(|pdu| self.demultiplex(tti, pdu));
            self.acknowledge(tti, rnti, download.harq_ack_resource, ack, self.ack_repetitions);
        } else if self.resolve_contention(tti, rnti, &pdu?) {
            self.acknowledge(tti, rnti, download.harq_ack_resource, true, None);
        }
        Some(())
    }

    /// Takes Msg4 (§5.1.5), and tells whether it was for this UE.
    fn resolve_contention(&mut self, tti: Tti, temporary: Rnti, pdu: &[u8]) -> bool {
        // The NDI for a temporary C-RNTI says nothing of the next assignment.
        self.process = None;
        let own = self.access.message.first_chunk().copied().map(DownlinkControl::ContentionResolution);
        let won = self.c_rnti.is_none()
            && parse(pdu)
                .is_ok_and(|mut elements| elements.any(|element| Some(element) == own.map(Element::Control)));
        if won {
            self.c_rnti = Some(temporary);
            self.complete_random_access();
            self.demultiplex(tti, pdu);
        } else {
            self.alignment.stop();
            self.fail_attempt(tti);
        }
        won
    }

    fn demultiplex(&mut self, tti: Tti, pdu: &[u8]) {
        let elements = parse(pdu).inspect_err(|error| tracing::debug!(%tti, %error, "discarded a MAC PDU"));
        for element in elements.into_iter().flatten() {
            match element {
                Element::Sdu { lcid: LCID_CCCH, bytes } => self.events.push_back(Event::Ccch(bytes.to_vec())),
                Element::Sdu { lcid, bytes } => self.bearers.push(lcid, bytes),
                Element::Control(DownlinkControl::TimingAdvance(command)) => {
                    self.alignment.handle_command(tti, command)
                }
                Element::Control(DownlinkControl::ContentionResolution(_)) => {}
            }
        }
    }

    /// Without a number of repetitions, that for Msg4 applies.
    fn acknowledge(&mut self, tti: Tti, rnti: Rnti, resource: u8, ack: bool, repetitions: Option<u8>) {
        let repetitions = repetitions.unwrap_or(self.common.levels[self.level].ack_nack_repetitions_msg4);
        let params = NpuschParams::acknowledgement(rnti, self.spacing, resource, repetitions);
        if let Some(params) = params.ok().filter(|_| self.alignment.is_aligned()) {
            let earliest = tti + acknowledgement_delay(self.spacing, resource);
            self.send_npusch(
                Channel::Acknowledgement { params, ack },
                params,
                Purpose::Acknowledgement,
                earliest,
            );
        }
    }
}
