//! What the UE does with a downlink subframe (TS 36.321 §5.1.4, §5.1.5, §5.3).

use cellbench_phy::lte::downlink::{Dci, Pdcch, PhichIndex, RarGrant, UplinkGrant};
use cellbench_types::{Rnti, Tti};

use super::harq::{DownlinkHarq, Origin, Reception, UPLINK_DELAY};
use super::random_access::RandomAccess;
use super::{Downlink, Event, UeMac};
use crate::mac::pdu::{self, DownlinkControl, Element, LCID_CCCH, Rar, RarPdu};

/// The HARQ-ACK for a PDSCH, and the first CCE of its assignment.
#[derive(Clone, Copy)]
pub(super) struct Feedback {
    pub(super) ack: bool,
    pub(super) n_cce: usize,
}

/// What a downlink subframe asks of the uplink subframe four later.
#[derive(Default)]
pub(super) struct Duties {
    pub(super) feedback: Option<Feedback>,
    pub(super) grant: Option<(Rnti, UplinkGrant)>,
}

/// The grant of a random access response, which waits for its subframe.
pub(super) struct ResponseGrant {
    pub(super) tti: Tti,
    pub(super) rnti: Rnti,
    pub(super) origin: Origin,
    pub(super) grant: RarGrant,
}

impl UeMac {
    pub(super) fn receive(&mut self, tti: Tti, downlink: &mut impl Downlink) -> Duties {
        self.read_phich(tti, downlink);
        let mut duties = Duties::default();
        for rnti in [self.temporary_c_rnti(), self.c_rnti].into_iter().flatten() {
            for pdcch in downlink.pdcchs(rnti) {
                self.handle_pdcch(tti, pdcch, downlink, &mut duties);
            }
        }
        self.read_response(tti, downlink);
        if self.link.access.as_ref().is_some_and(|access| access.times_out(tti)) {
            self.retry_access(tti);
        }
        duties
    }

    pub(super) fn temporary_c_rnti(&self) -> Option<Rnti> {
        self.link.access.as_ref()?.temporary_c_rnti()
    }

    fn read_phich(&mut self, tti: Tti, downlink: &mut impl Downlink) {
        if let Some(block) = &mut self.link.uplink.process(tti + UPLINK_DELAY).block
            && block.sent + UPLINK_DELAY == tti
        {
            let params = block.params;
            let index = PhichIndex::for_pusch(&self.cell, params.prb_start.into(), params.dmrs_cyclic_shift);
            block.acknowledged = downlink.phich(index);
        }
    }

    fn handle_pdcch(&mut self, tti: Tti, pdcch: Pdcch, downlink: &mut impl Downlink, duties: &mut Duties) {
        let for_c_rnti = self.c_rnti == Some(pdcch.rnti);
        if for_c_rnti && self.resolves_contention(tti, pdcch.dci) {
            self.complete_access();
        }
        match pdcch.dci {
            Dci::Uplink(grant) => duties.grant = Some((pdcch.rnti, grant)),
            // A UE that has a C-RNTI expects no Msg4.
            Dci::Downlink(assignment) if for_c_rnti || self.c_rnti.is_none() => {
                let bandwidth = self.cell.bandwidth;
                let Some(reception) = self.link.downlink.receive(assignment, bandwidth, pdcch.rnti, downlink)
                else {
                    return tracing::debug!(%tti, ?assignment, "discarded an inconsistent assignment");
                };
                if let Reception::Decoded(pdu) = &reception {
                    self.demultiplex(tti, pdu);
                }
                // There is no feedback until contention is resolved (§5.3.2.2).
                if self.c_rnti.is_some() {
                    self.link.power.handle_pucch_tpc(assignment.tpc);
                    let ack = !matches!(reception, Reception::Failed);
                    duties.feedback = Some(Feedback { ack, n_cce: pdcch.location.first });
                }
            }
            Dci::PdcchOrder { preamble, .. } if for_c_rnti && self.link.access.is_none() => {
                self.link.access.insert(RandomAccess::new(&self.common, Some(preamble))).ordered = true;
            }
            Dci::Downlink(_) | Dci::PdcchOrder { .. } => {}
        }
    }

    /// Whether this DCI for the C-RNTI answers a Msg3 with the C-RNTI element.
    fn resolves_contention(&mut self, tti: Tti, dci: Dci) -> bool {
        let Some(access) = self.link.access.as_ref().filter(|access| access.msg3.is_some()) else {
            return false;
        };
        let process = self.link.uplink.process(tti + UPLINK_DELAY);
        access.temporary_c_rnti().is_some()
            && (access.ordered || matches!(dci, Dci::Uplink(grant) if process.is_new(grant)))
    }

    fn demultiplex(&mut self, tti: Tti, pdu: &[u8]) {
        let elements = match pdu::parse::<DownlinkControl>(pdu) {
            Ok(elements) => elements,
            Err(error) => return tracing::debug!(%tti, %error, ?pdu, "discarded a MAC PDU"),
        };
        if self.c_rnti.is_none() {
            let ours = self.contention_identity.map(DownlinkControl::ContentionResolution);
            if !elements.clone().any(|element| Some(element) == ours.map(Element::Control)) {
                return self.retry_access(tti);
            }
            self.c_rnti = self.temporary_c_rnti();
            self.events.extend(self.c_rnti.map(Event::Identified));
            self.complete_access();
        }
        for element in elements {
            match element {
                Element::Sdu { lcid: LCID_CCCH, bytes } => self.events.push_back(Event::Ccch(bytes.to_vec())),
                Element::Sdu { lcid, bytes } => self.bearers.push(lcid, bytes),
                Element::Control(DownlinkControl::TimingAdvance(command)) => {
                    self.link.alignment.handle_command(tti, command);
                }
                Element::Control(DownlinkControl::ContentionResolution(_)) => {}
            }
        }
    }

    fn read_response(&mut self, tti: Tti, downlink: &mut impl Downlink) -> Option<()> {
        let (access, bandwidth) = (self.link.access.as_mut()?, self.cell.bandwidth);
        let rnti = access.ra_rnti(tti)?;
        let Dci::Downlink(assignment) = downlink.pdcchs(rnti).first()?.dci else { return None };
        let pdu = downlink.pdsch(&assignment.pdsch(bandwidth, rnti, None).ok()?, None)?;
        let response = access.find_response(&RarPdu::parse(&pdu).ok()?)?;
        self.handle_response(tti, response, RarGrant::unpack(response.grant, bandwidth).ok()?);
        Some(())
    }

    fn handle_response(&mut self, tti: Tti, response: Rar, grant: RarGrant) {
        let Some(access) = &mut self.link.access else { return };
        self.link.power.handle_random_access_response(access.ramp_up_db(), grant.tpc);
        access.owns_alignment = access.is_contention_free() || !self.link.alignment.is_aligned();
        if access.owns_alignment {
            self.link.alignment.handle_response(response.timing_advance);
        }
        // TS 36.213 §6.1.1.
        let tti = tti + 6 + grant.uplink_delay.into();
        let (rnti, origin) = match self.c_rnti {
            Some(rnti) if access.is_contention_free() => {
                self.complete_access();
                (rnti, Origin::Response)
            }
            known => {
                access.contend(response.temporary_c_rnti, tti);
                if known.is_none() {
                    self.link.downlink = DownlinkHarq::default();
                }
                (response.temporary_c_rnti, Origin::Msg3)
            }
        };
        self.link.response = Some(ResponseGrant { tti, rnti, origin, grant });
    }

    fn complete_access(&mut self) {
        self.link.access = None;
        self.link.uplink.flush(|origin| origin == Origin::Msg3);
        self.events.push_back(Event::RandomAccessDone);
    }

    fn retry_access(&mut self, tti: Tti) {
        let Some(access) = &mut self.link.access else { return };
        if std::mem::take(&mut access.owns_alignment) {
            self.link.alignment.stop();
        }
        self.link.response = None;
        self.link.uplink.flush(|origin| origin == Origin::Msg3);
        if access.retry(tti, &mut self.rng) {
            self.events.push_back(Event::RandomAccessProblem);
        }
    }
}
