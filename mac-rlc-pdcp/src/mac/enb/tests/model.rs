//! A UE at the level of grants and transport blocks, with a channel that can lose either.

use std::collections::BTreeMap;

use cellbench_phy::lte::downlink::{
    Dci, DownlinkAssignment, Pdcch, PhichIndex, PrbRange, RarGrant, SearchSpace, Subframe, UplinkGrant,
    cce_count,
};
use cellbench_phy::lte::uplink::{
    Measurement, PucchResult, PuschOutcome, PuschParams, PuschResult, Uci, UciBits, UciSizes,
    is_cqi_occasion, is_sr_occasion,
};
use cellbench_types::lte::{PhysicalCell, PhysicalConfigDedicated};
use cellbench_types::{Rnti, Tti};
use fastrand::Rng;

use super::super::link::Size;
use crate::mac::pdu::{
    self, BufferSize, BufferStatus, DownlinkControl, Element, LCID_CCCH, PduBuilder, RarPdu, UplinkControl,
};

const MAX_TRANSMISSIONS: u64 = 5;

struct UplinkBlock {
    bytes: Vec<u8>,
    prbs: PrbRange,
    created: Tti,
    due: Option<Tti>,
    irv: usize,
}

pub(super) struct ModelUe {
    cell: PhysicalCell,
    rng: Rng,
    /// The chance of missing a PDCCH, and that of a block's failing its CRC.
    pub(super) loss: f32,
    pub(super) deaf: bool,
    pub(super) config: PhysicalConfigDedicated,
    pub(super) preamble: Option<u8>,
    pub(super) c_rnti: Option<Rnti>,
    temporary: Option<Rnti>,
    /// Bytes still to send, and bytes received on logical channels.
    pub(super) buffer: usize,
    pub(super) received: usize,
    pub(super) lateness_us: f32,
    pub(super) timing_commands: Vec<Tti>,
    /// Of PUSCH and of PUCCH, as they are received.
    pub(super) power_db: [f32; 2],
    /// NDI, and whether the block is decoded.
    downlink: [Option<(bool, bool)>; 8],
    acks: BTreeMap<Tti, (u16, bool)>,
    uplink: [(Option<bool>, Option<UplinkBlock>); 8],
}

impl ModelUe {
    pub(super) fn new(cell: PhysicalCell, seed: u64) -> Self {
        Self {
            cell,
            rng: Rng::with_seed(seed),
            loss: 0.0,
            deaf: false,
            config: PhysicalConfigDedicated::default(),
            preamble: None,
            c_rnti: None,
            temporary: None,
            buffer: 0,
            received: 0,
            lateness_us: 0.0,
            timing_commands: Vec::new(),
            power_db: [0.0; 2],
            downlink: [None; 8],
            acks: BTreeMap::new(),
            uplink: Default::default(),
        }
    }

    pub(super) fn rnti(&self) -> Option<Rnti> {
        self.temporary.or(self.c_rnti)
    }

    pub(super) fn is_connected(&self) -> bool {
        self.c_rnti.is_some() && self.temporary.is_none() && self.preamble.is_none()
    }

    fn loses(&mut self) -> bool {
        self.rng.f32() < self.loss
    }

    pub(super) fn hear(&mut self, subframe: &Subframe) {
        let at = subframe.tti + 4;
        if let Some(block) =
            self.uplink[at.0 as usize % 8].1.as_mut().filter(|block| block.due.is_some_and(|due| due < at))
        {
            let index = PhichIndex::for_pusch(&self.cell, block.prbs.start, 0);
            let nack = !self.deaf && subframe.phichs.iter().any(|phich| phich.index == index && !phich.ack);
            (block.due, block.irv) = (nack.then_some(at), block.irv + 1);
        }
        self.uplink[at.0 as usize % 8].1.take_if(|block| at >= block.created + 8 * MAX_TRANSMISSIONS);

        for pdcch in &subframe.pdcchs {
            let block = subframe
                .pdschs
                .iter()
                .find(|pdsch| pdsch.params.rnti == pdcch.rnti)
                .map(|pdsch| &pdsch.payload);
            let mine = Some(pdcch.rnti) == self.temporary || Some(pdcch.rnti) == self.c_rnti;
            if self.deaf || (mine && self.loses()) {
                continue;
            }
            match pdcch.dci {
                Dci::Downlink(_) if pdcch.rnti.is_random_access() => {
                    self.handle_response(subframe.tti, block.unwrap())
                }
                Dci::Downlink(assignment) if mine => {
                    self.handle_assignment(subframe.tti, pdcch, assignment, block.unwrap())
                }
                Dci::Uplink(grant) if mine => self.handle_grant(at, pdcch.rnti, grant),
                _ => continue,
            }
            let count = cce_count(&self.cell, subframe.cfi);
            let own = SearchSpace::ue_specific(count, pdcch.rnti, subframe.tti.subframe())
                .candidates()
                .filter(|_| mine);
            assert!(
                own.chain(SearchSpace::common(count).candidates()).any(|location| location == pdcch.location)
            );
        }
    }

    fn handle_response(&mut self, tti: Tti, block: &[u8]) {
        let responses = RarPdu::parse(block).unwrap().responses;
        let Some(response) = responses.iter().find(|response| Some(response.preamble) == self.preamble)
        else {
            return;
        };
        self.preamble = None;
        let identity = [response.preamble; 6];
        let grant = RarGrant::unpack(response.grant, self.cell.bandwidth).unwrap();
        let mut pdu = PduBuilder::default();
        pdu.start(Size { mcs: grant.mcs, n_prb: grant.prbs.len }.bytes());
        if self.c_rnti != Some(response.temporary_c_rnti) {
            self.temporary = Some(response.temporary_c_rnti);
            assert!(match self.c_rnti {
                Some(rnti) => pdu.push_control(UplinkControl::CRnti(rnti)),
                None => pdu.push_sdu(LCID_CCCH, &identity),
            });
        }
        self.send(tti + 6, grant.prbs, pdu);
    }

    fn handle_assignment(&mut self, tti: Tti, pdcch: &Pdcch, assignment: DownlinkAssignment, block: &[u8]) {
        self.power_db[1] += tpc_db(assignment.tpc);
        let process = usize::from(assignment.harq_process);
        let known = self.downlink[process] == Some((assignment.ndi, true));
        let decoded = known || !self.loses();
        self.downlink[process] = Some((assignment.ndi, decoded));
        for element in pdu::parse(block).unwrap().filter(|_| decoded && !known) {
            match element {
                Element::Control(DownlinkControl::ContentionResolution(_)) => {
                    self.c_rnti = self.temporary.take()
                }
                Element::Control(DownlinkControl::TimingAdvance(command)) => {
                    self.lateness_us -= (f32::from(command) - 31.0) * 16.0 / 30.72;
                    self.timing_commands.push(tti);
                }
                Element::Sdu { bytes, .. } => self.received += bytes.len(),
            }
        }
        if self.c_rnti.is_some() {
            self.acks.insert(tti + 4, (pdcch.location.first as u16, decoded));
        }
    }

    fn handle_grant(&mut self, at: Tti, rnti: Rnti, grant: UplinkGrant) {
        self.power_db[0] += tpc_db(grant.tpc);
        let for_msg3 = Some(rnti) == self.temporary;
        let (ndi, block) = &mut self.uplink[at.0 as usize % 8];
        let toggled = !for_msg3 && ndi.replace(grant.ndi) != Some(grant.ndi);
        if let Some(block) = block.as_mut().filter(|_| !toggled) {
            (block.prbs, block.due, block.irv) = (grant.prbs, Some(at), 0);
        } else {
            assert!(!for_msg3, "a grant for new data before the contention is resolved");
            self.temporary = None;
            let mut pdu = PduBuilder::default();
            pdu.start(Size { mcs: grant.mcs, n_prb: grant.prbs.len }.bytes());
            self.send(at, grant.prbs, pdu);
        }
    }

    fn send(&mut self, at: Tti, prbs: PrbRange, mut pdu: PduBuilder<UplinkControl>) {
        let length = self.buffer.min(pdu.sdu_room().saturating_sub(2));
        self.buffer -= length;
        let status = BufferStatus::Short { group: 0, size: BufferSize::from_bytes(self.buffer) };
        pdu.push_control(UplinkControl::BufferStatus(status));
        pdu.push_sdu(1, &vec![0; length]);
        let mut bytes = Vec::new();
        pdu.finish(&mut bytes);
        self.uplink[at.0 as usize % 8].1 =
            Some(UplinkBlock { bytes, prbs, created: at, due: Some(at), irv: 0 });
    }

    fn due(&self, tti: Tti) -> Option<&UplinkBlock> {
        self.uplink[tti.0 as usize % 8].1.as_ref().filter(|block| block.due == Some(tti) && !self.deaf)
    }

    pub(super) fn pusch_prbs(&self, tti: Tti) -> Option<PrbRange> {
        self.due(tti).map(|block| block.prbs)
    }

    fn uci(&self, tti: Tti) -> Uci {
        let reports = self.is_connected() && self.config.cqi.is_some_and(|cqi| is_cqi_occasion(cqi, tti));
        Uci {
            ack: self.acks.get(&tti).map_or(UciBits::NONE, |&(_, ack)| UciBits::ack(ack)),
            cqi: if reports { UciBits::wideband_cqi(12) } else { UciBits::NONE },
            ..Uci::default()
        }
    }

    fn measurement(&self, channel: usize) -> Measurement {
        let power_per_prb = 10f32.powf(self.power_db[channel] / 10.0);
        Measurement {
            sinr_db: 15.0,
            power_per_prb,
            timing_offset_us: self.lateness_us,
            ..Measurement::default()
        }
    }

    /// What a receiver with these parameters makes of the UE's PUSCH.
    pub(super) fn pusch(
        &mut self,
        tti: Tti,
        params: &PuschParams,
        bytes: &mut Vec<u8>,
    ) -> Option<PuschResult> {
        let lost = self.loses();
        let block = self.due(tti).filter(|block| block.prbs.prbs() == params.prbs())?;
        assert_eq!(params.rv, [0, 2, 3, 1][block.irv % 4]);
        bytes.clone_from(&block.bytes);
        let outcome = if lost { PuschOutcome::CrcError } else { PuschOutcome::Decoded };
        Some(PuschResult { outcome, uci: self.uci(tti), measurement: self.measurement(0) })
    }

    pub(super) fn pucch(&self, tti: Tti, resource: u16, sizes: UciSizes) -> Option<PucchResult> {
        let uci = self.uci(tti);
        let wants_grant = self.buffer > 0 && self.is_connected();
        let request = self.config.scheduling_request.filter(|&sr| wants_grant && is_sr_occasion(sr, tti));
        let (used, uci) = match (request, self.config.cqi.filter(|_| !uci.cqi.is_empty())) {
            (Some(sr), _) => (sr.pucch_resource_index, Uci { cqi: UciBits::NONE, ..uci }),
            (None, Some(cqi)) => (cqi.pucch_resource_index, uci),
            (None, None) => (self.acks.get(&tti)?.0, uci),
        };
        let found = !self.deaf && self.due(tti).is_none() && used == resource && uci.sizes().cqi == sizes.cqi;
        found.then(|| PucchResult { uci, measurement: self.measurement(1) })
    }
}

fn tpc_db(tpc: u8) -> f32 {
    [-1.0, 0.0, 1.0, 3.0][usize::from(tpc)]
}
