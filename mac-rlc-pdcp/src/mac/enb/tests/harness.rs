//! A cell with model UEs in it, which checks in every subframe that nothing collides.

use std::collections::BTreeMap;

use cellbench_phy::lte::downlink::{PrbSet, Transmitter};
use cellbench_phy::lte::uplink::{Measurement, PuschOutcome, Uci, is_prach_occasion, prach_prbs};
use cellbench_types::lte::{
    CqiReportPeriodic, PhichConfig, PhichResource, PhysicalConfigDedicated, SchedulingRequestConfig,
};
use cellbench_types::{Bandwidth, Pci};

use super::super::*;
use super::model::ModelUe;

pub(super) const MSG4: [u8; 30] = [4; 30];

/// Bytes waiting for each UE.
#[derive(Default)]
pub(super) struct Queues(pub(super) BTreeMap<Rnti, usize>);

impl LogicalChannels for Queues {
    fn pending_bytes(&self, rnti: Rnti) -> usize {
        self.0.get(&rnti).filter(|&&bytes| bytes > 0).map_or(0, |bytes| bytes + 1)
    }

    fn fill(&mut self, rnti: Rnti, pdu: &mut PduBuilder<DownlinkControl>) {
        let queued = self.0.entry(rnti).or_default();
        let length = pdu.sdu_room().min(*queued);
        pdu.push_sdu(1, &vec![0; length]);
        *queued -= length;
    }
}

struct Air<'a> {
    tti: Tti,
    ues: &'a mut [ModelUe],
}

impl UplinkPhy for Air<'_> {
    fn pusch(
        &mut self,
        params: &PuschParams,
        _: UciSizes,
        _: &mut SoftBuffer,
        block: &mut Vec<u8>,
    ) -> PuschResult {
        let silence = PuschResult {
            outcome: PuschOutcome::Dtx,
            uci: Uci::default(),
            measurement: Measurement::default(),
        };
        let sender = self.ues.iter_mut().find(|ue| ue.rnti() == Some(params.rnti));
        sender.and_then(|ue| ue.pusch(self.tti, params, block)).unwrap_or(silence)
    }

    fn pucch(&mut self, params: PucchParams, uci: UciSizes) -> Option<PucchResult> {
        self.ues.iter().find(|ue| ue.rnti() == Some(params.rnti))?.pucch(self.tti, params.resource, uci)
    }
}

pub(super) struct Harness {
    pub(super) physical: PhysicalCell,
    pub(super) common: CommonConfig,
    pub(super) mac: Mac,
    transmitter: Transmitter,
    /// The uplink subframe that is received next.
    pub(super) now: Tti,
    pub(super) ues: Vec<ModelUe>,
    pub(super) queues: Queues,
    /// None leaves Msg3 unanswered.
    pub(super) msg4: Option<Vec<u8>>,
    pub(super) subframes: Vec<Subframe>,
    pub(super) indications: Vec<Indication>,
}

impl Harness {
    pub(super) fn new(bandwidth: Bandwidth) -> Self {
        let phich = PhichConfig { extended_duration: false, resource: PhichResource::One };
        let physical = PhysicalCell { pci: Pci(1), bandwidth, ports: 1, phich };
        let common = CommonConfig::default_for(bandwidth, 22);
        let schedule = SiSchedule { window_length: 20, periodicities: vec![16, 32] };
        Self {
            physical,
            common,
            mac: Mac::new(physical, common, &schedule, &[1; 22], &[vec![2; 41], vec![3; 9]]).unwrap(),
            transmitter: Transmitter::new(&physical),
            now: Tti(0),
            ues: Vec::new(),
            queues: Queues::default(),
            msg4: Some(MSG4.to_vec()),
            subframes: Vec::new(),
            indications: Vec::new(),
        }
    }

    /// All UEs share their PUCCH resources, in different subframes.
    pub(super) fn add_ue(&mut self) -> usize {
        let index = self.ues.len();
        let mut ue = ModelUe::new(self.physical, index as u64);
        let scheduling_request = SchedulingRequestConfig {
            pucch_resource_index: 20,
            config_index: 7 + index as u8,
            dsr_trans_max: 4,
        };
        let cqi = CqiReportPeriodic {
            pucch_resource_index: 0,
            config_index: 23 + index as u16,
            simultaneous_ack_nack_and_cqi: true,
        };
        ue.config = PhysicalConfigDedicated {
            scheduling_request: Some(scheduling_request),
            cqi: (self.common.pucch.n_rb_cqi > 0).then_some(cqi),
            ..ue.config
        };
        self.ues.push(ue);
        index
    }

    /// Sends these preambles, each from its UE, in the next PRACH occasion.
    pub(super) fn send_preambles(&mut self, preambles: impl IntoIterator<Item = (usize, u8)>) {
        self.run_until(20, |harness| is_prach_occasion(harness.common.prach, harness.now));
        for (ue, preamble) in preambles {
            self.ues[ue].preamble = Some(preamble);
            self.mac.handle_preamble(
                self.now,
                &PrachDetection { preamble, delay_us: 0.0, power: 1.0, snr_db: 10.0 },
            );
        }
    }

    /// A cell in which this many UEs have connected, all at once.
    pub(super) fn with_ues(bandwidth: Bandwidth, count: usize) -> Self {
        let mut harness = Self::new(bandwidth);
        let ues: Vec<_> = (0..count).map(|_| harness.add_ue()).collect();
        harness.send_preambles(ues.into_iter().map(|ue| (ue, ue as u8)));
        harness.run_until(48, |harness| harness.ues.iter().all(ModelUe::is_connected));
        harness.run(10);
        harness
    }

    pub(super) fn run(&mut self, subframes: u64) {
        (0..subframes).for_each(|_| self.step());
    }

    /// Panics unless `done` holds within `limit` subframes.
    #[track_caller]
    pub(super) fn run_until(&mut self, limit: u64, done: impl Fn(&Self) -> bool) {
        let end = self.now + limit;
        while !done(self) {
            assert!(self.now < end, "not within {limit} ms at {:?}", self.physical.bandwidth);
            self.step();
        }
    }

    pub(super) fn uplink_bytes(&self, from: Rnti) -> usize {
        let length = |indication: &Indication| match indication {
            Indication::Sdu { rnti, bytes, .. } if *rnti == from => bytes.len(),
            _ => 0,
        };
        self.indications.iter().map(length).sum()
    }

    fn step(&mut self) {
        self.check_uplink();
        self.mac.receive(self.now, &mut Air { tti: self.now, ues: &mut self.ues });
        self.handle_indications();
        let subframe = self.mac.schedule(self.now + HARQ_DELAY, &mut self.queues);
        self.transmitter.encode(subframe).unwrap();
        self.subframes.push(subframe.clone());
        self.handle_indications();
        self.now = self.now + 1;
        // A UE hears a subframe only when its time has come.
        if let Some(subframe) = self.subframes.iter().rev().find(|subframe| subframe.tti == self.now) {
            self.ues.iter_mut().for_each(|ue| ue.hear(subframe));
        }
    }

    fn check_uplink(&self) {
        let edges = [0, self.physical.bandwidth.n_rb() - 1];
        let mut used: PrbSet =
            prach_prbs(self.common.prach, self.now).into_iter().flatten().chain(edges).collect();
        for prbs in self.ues.iter().filter_map(|ue| ue.pusch_prbs(self.now)).map(PrbSet::from) {
            assert!((used & prbs).is_empty(), "{prbs:?} are used twice in {}", self.now);
            used = used | prbs;
        }
    }

    fn handle_indications(&mut self) {
        while let Some(indication) = self.mac.poll_indication() {
            if let (Indication::Ccch { rnti, .. }, Some(message)) = (&indication, &self.msg4) {
                let physical = self.ues.iter().find(|ue| ue.rnti() == Some(*rnti)).map(|ue| ue.config);
                self.mac.configure(*rnti, &DedicatedConfig { physical, ..DedicatedConfig::default() });
                self.mac.send_ccch(*rnti, message.clone());
            }
            self.indications.push(indication);
        }
    }
}
