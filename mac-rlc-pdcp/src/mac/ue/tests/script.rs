//! A cell that does exactly what a test says.

use cellbench_phy::lte::downlink::{
    Allocation, CceLocation, Dci, DownlinkAssignment, Pdcch, PdschParams, PhichIndex, PrbRange, RarGrant,
    UplinkGrant,
};
use cellbench_types::lte::{BearerConfig, PhichConfig, PhichResource, SchedulingRequestConfig};
use cellbench_types::{Bandwidth, Pci};

use super::*;

pub(super) const RNTI: Rnti = Rnti(0x46);
pub(super) const REQUEST: [u8; 6] = [1, 2, 3, 4, 5, 6];
pub(super) const CELL: PhysicalCell = PhysicalCell {
    pci: Pci(1),
    bandwidth: Bandwidth::N25,
    ports: 1,
    phich: PhichConfig { extended_duration: false, resource: PhichResource::One },
};

pub(super) fn common() -> CommonConfig {
    CommonConfig::default_for(CELL.bandwidth, 22)
}

/// At a path loss of 100 dB.
#[derive(Default)]
pub(super) struct Subframe {
    nack: bool,
    pdcch: Option<Pdcch>,
    pdu: Option<Vec<u8>>,
}

impl Subframe {
    pub(super) const NACK: Self = Self { nack: true, pdcch: None, pdu: None };

    pub(super) fn with(rnti: Rnti, dci: Dci) -> Self {
        let location = CceLocation { first: 4, aggregation: 4 };
        Self { pdcch: Some(Pdcch { rnti, location, dci }), ..Self::default() }
    }

    pub(super) fn grant(ndi: bool, mcs: u8, len: usize) -> Self {
        let prbs = PrbRange { start: 3, len };
        let grant =
            UplinkGrant { hopping: None, prbs, mcs, ndi, tpc: 1, cyclic_shift: 0, cqi_request: false };
        Self::with(RNTI, Dci::Uplink(grant))
    }

    /// Without a PDU the CRC fails.
    pub(super) fn data(rnti: Rnti, ndi: bool, pdu: Option<&[u8]>) -> Self {
        let allocation = Allocation::Localised(PrbRange { start: 0, len: 4 });
        let assignment = DownlinkAssignment { allocation, mcs: 2, harq_process: 0, ndi, rv: 0, tpc: 1 };
        Self { pdu: pdu.map(<[u8]>::to_vec), ..Self::with(rnti, Dci::Downlink(assignment)) }
    }
}

impl Downlink for Subframe {
    fn rsrp(&self) -> Dbm {
        Dbm(-82.0)
    }

    fn sinr_db(&self) -> f32 {
        10.0
    }

    fn phich(&mut self, _: PhichIndex) -> bool {
        !self.nack
    }

    fn pdcchs(&mut self, rnti: Rnti) -> Vec<Pdcch> {
        self.pdcch.into_iter().filter(|pdcch| pdcch.rnti == rnti).collect()
    }

    fn pdsch(&mut self, _: &PdschParams, _: Option<Combining>) -> Option<Vec<u8>> {
        self.pdu.clone()
    }
}

pub(super) struct Script {
    pub(super) mac: UeMac,
    /// The next downlink subframe.
    pub(super) tti: Tti,
}

impl Script {
    pub(super) fn new() -> Self {
        Self { mac: UeMac::connect(CELL, &common(), REQUEST.to_vec(), 1), tti: Tti(0) }
    }

    /// With SRB1, a DRB, and a scheduling request in subframe 2 of each frame.
    pub(super) fn connected(mac: MacMainConfig) -> Self {
        let mut script = Self::new();
        script.answer_preamble(RNTI);
        script.next().unwrap();
        script.idle(8);
        script.step(Subframe::data(RNTI, false, Some(&[&[28][..], &REQUEST].concat())));
        assert_eq!(script.mac.events.drain(..).next_back(), Some(Event::RandomAccessDone));
        let request = SchedulingRequestConfig { pucch_resource_index: 41, config_index: 7, dsr_trans_max: 4 };
        let config = DedicatedConfig {
            add_bearers: vec![BearerConfig::srb(1), BearerConfig::drb(5)],
            mac: Some(mac),
            physical: Some(PhysicalConfigDedicated {
                scheduling_request: Some(request),
                ..Default::default()
            }),
            ..DedicatedConfig::default()
        };
        script.mac.configure(&config);
        script.mac.bearers().configure(&config);
        script
    }

    pub(super) fn step(&mut self, mut subframe: Subframe) -> Option<Transmission> {
        self.tti = self.tti + 1;
        self.mac.handle_subframe(Tti(self.tti.0 - 1), &mut subframe)
    }

    /// What is sent in answer to this many empty subframes.
    pub(super) fn idle(&mut self, subframes: usize) -> Vec<Transmission> {
        (0..subframes).filter_map(|_| self.step(Subframe::default())).collect()
    }

    /// The next transmission within a second, and its subframe.
    pub(super) fn next(&mut self) -> Option<(Tti, Transmission)> {
        let transmission = (0..1000).find_map(|_| self.step(Subframe::default()))?;
        Some((self.tti + (UPLINK_DELAY - 1), transmission))
    }

    /// Answers in the first subframe of the window, with a grant of 56 bits. Returns the preamble and its subframe.
    pub(super) fn answer_preamble(&mut self, temporary_c_rnti: Rnti) -> (u8, Tti) {
        let Some((tti, Transmission { channel: Channel::Prach { preamble }, .. })) = self.next() else {
            panic!("a preamble is due");
        };
        let prbs = PrbRange { start: 3, len: 3 };
        let grant = RarGrant { prbs, mcs: 0, tpc: 3, uplink_delay: false, cqi_request: false };
        let grant = grant.pack(CELL.bandwidth).unwrap();
        let mut pdu = Vec::new();
        Rar::write_pdu(&[Rar { preamble, timing_advance: 10, grant, temporary_c_rnti }], 0, &mut pdu);
        self.idle(6);
        self.step(Subframe::data(Rnti::random_access(tti.subframe()), false, Some(&pdu)));
        (preamble, tti)
    }
}
