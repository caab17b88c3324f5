//! What the UE sends in an uplink subframe (TS 36.321 §5.4.2; TS 36.213 §7.2, §8.0, §10.1).

use cellbench_phy::lte::downlink::{PrbRange, UplinkGrant};
use cellbench_phy::lte::tbs::{self, Mcs};
use cellbench_phy::lte::uplink::{
    PowerControl, PucchParams, PuschParams, Uci, UciBits, is_cqi_occasion, is_valid_pusch_size,
};
use cellbench_types::{Dbm, Rnti, Tti};

use super::harq::{MAX_NEW_MCS, Origin, UplinkBlock};
use super::random_access::RandomAccess;
use super::receive::{Duties, Feedback, ResponseGrant};
use super::reports::Request;
use super::{Channel, Transmission, UeMac};

/// TS 36.213 Table 7.2.3-1, in bits per resource element, from CQI 1.
const CQI_EFFICIENCY: [f32; 15] = [
    0.1523, 0.2344, 0.3770, 0.6016, 0.8770, 1.1758, 1.4766, 1.9141, 2.4063, 2.7305, 3.3223, 3.9023, 4.5234,
    5.1152, 5.5547,
];

/// The highest CQI that a receiver 3 dB short of capacity can take.
fn wideband_cqi(sinr_db: f32) -> UciBits {
    let efficiency = (1.0 + 10f32.powf((sinr_db - 3.0) / 10.0)).log2();
    UciBits::wideband_cqi(CQI_EFFICIENCY.partition_point(|&needed| needed <= efficiency) as u8)
}

fn ack_bits(feedback: Option<Feedback>) -> UciBits {
    feedback.map_or(UciBits::NONE, |feedback| UciBits::ack(feedback.ack))
}

impl UeMac {
    pub(super) fn transmit(&mut self, tti: Tti, duties: Duties, sinr_db: f32) -> Option<Transmission> {
        let reports_cqi = self.physical.cqi.is_some_and(|config| is_cqi_occasion(config, tti));
        let cqi = if reports_cqi { wideband_cqi(sinr_db) } else { UciBits::NONE };
        let uci = Uci { ack: ack_bits(duties.feedback), cqi, ..Uci::default() };
        let block = self.run_harq_process(tti, duties.grant);
        let request = if block.is_none() { self.scheduling_request(tti) } else { None };
        if let Some(access) = &mut self.link.access
            && let Some((preamble, target)) = access.preamble(tti, &mut self.rng)
        {
            let power = PowerControl::prach(target, self.path_loss_db);
            return Some(Transmission { channel: Channel::Prach { preamble }, power, timing_advance: 0 });
        }
        if !self.link.alignment.is_aligned() {
            return None;
        }
        let (channel, power) = match block {
            Some(block) => self.pusch(block, uci),
            None => self.pucch(uci, duties.feedback, request)?,
        };
        Some(Transmission { channel, power, timing_advance: self.link.alignment.n_ta(tti) })
    }

    /// The resource on which to send a scheduling request now.
    fn scheduling_request(&mut self, tti: Tti) -> Option<u16> {
        if self.link.access.is_some() || self.link.response.is_some() {
            return None;
        }
        match self.link.buffer.request(tti, self.physical.scheduling_request) {
            Request::Wait => None,
            Request::Send { resource } => Some(resource),
            Request::RandomAccess => {
                self.release_pucch();
                self.link.access = Some(RandomAccess::new(&self.common, None));
                None
            }
        }
    }

    /// The transport block that goes in `tti`, if any.
    fn run_harq_process(&mut self, tti: Tti, grant: Option<(Rnti, UplinkGrant)>) -> Option<UplinkBlock> {
        let usable = |grant: UplinkGrant| grant.hopping.is_none() && is_valid_pusch_size(grant.prbs.len);
        let grant = grant.filter(|&(_, grant)| self.link.alignment.is_aligned() && usable(grant));
        if let Some((_, grant)) = grant {
            self.link.power.handle_pusch_tpc(grant.tpc);
        }
        let sends = match (self.link.response.take_if(|response| response.tti <= tti), grant) {
            (Some(ResponseGrant { rnti, origin, grant, .. }), _) => {
                self.start_block(tti, origin, self.pusch_params(rnti, grant.prbs, grant.mcs))
            }
            (None, Some((rnti, grant))) if Some(rnti) == self.c_rnti => self.use_grant(tti, rnti, grant),
            // Without a grant, or with one for the temporary C-RNTI, which can only ask for Msg3 again.
            (None, grant) => self.link.uplink.process(tti).block.as_mut().is_some_and(|block| {
                block.take_turn(tti, grant.filter(|_| block.origin == Origin::Msg3).map(|(_, grant)| grant))
            }),
        };
        let buffer = &mut self.link.uplink.process(tti).block;
        let block = if sends { buffer.clone() } else { None };
        buffer.take_if(|block| block.turns_left == 0);
        block
    }

    fn use_grant(&mut self, tti: Tti, rnti: Rnti, grant: UplinkGrant) -> bool {
        let process = self.link.uplink.process(tti);
        if !process.is_new(grant) {
            return process.block.as_mut().is_some_and(|block| block.take_turn(tti, Some(grant)));
        }
        process.block = None;
        // The grant for the first transmission was missed, and with it the size of the block.
        if grant.mcs > MAX_NEW_MCS {
            return false;
        }
        process.ndi = grant.ndi;
        let params = self.pusch_params(rnti, grant.prbs, grant.mcs);
        self.start_block(tti, Origin::Pdcch, PuschParams { dmrs_cyclic_shift: grant.cyclic_shift, ..params })
    }

    fn pusch_params(&self, rnti: Rnti, prbs: PrbRange, mcs: u8) -> PuschParams {
        let params = PuschParams::new(rnti, prbs.start as u8, prbs.len as u8, mcs);
        PuschParams { beta_offsets: self.physical.beta_offsets, ..params }
    }

    fn start_block(&mut self, tti: Tti, origin: Origin, params: PuschParams) -> bool {
        let bits = Mcs::uplink(params.mcs).and_then(|mcs| tbs::size_bits(mcs.i_tbs, params.n_prb.into()));
        let Some(size) = bits.map(|bits| bits / 8) else { return false };
        let is_msg3 = origin == Origin::Msg3;
        let buffered = self.link.access.as_ref().and_then(|access| access.msg3.clone());
        let payload = match buffered.filter(|_| is_msg3) {
            Some(msg3) if msg3.len() == size => msg3,
            // The size of Msg3 may not change within a procedure (§5.1.4).
            Some(_) => return false,
            None => self.assemble(origin, size, params.n_prb.into()),
        };
        if let Some(access) = self.link.access.as_mut().filter(|_| is_msg3) {
            access.msg3 = Some(payload.clone());
        }
        let turns = if is_msg3 { self.common.rach.max_harq_msg3_tx } else { self.config.max_harq_tx };
        let turns_left = turns.saturating_sub(1);
        self.link.uplink.process(tti).block =
            Some(UplinkBlock { origin, params, sent: tti, payload, turns_left, acknowledged: false });
        true
    }

    fn pusch(&mut self, block: UplinkBlock, mut uci: Uci) -> (Channel, Dbm) {
        let UplinkBlock { origin, params, sent, payload, .. } = block;
        if let Some(access) = self.link.access.as_mut().filter(|_| origin == Origin::Msg3) {
            access.contend(params.rnti, sent);
            uci.cqi = UciBits::NONE;
        }
        let power = match origin {
            Origin::Pdcch => self.link.power.pusch(params.n_prb.into(), self.path_loss_db),
            Origin::Response | Origin::Msg3 => self.link.power.msg3(params.n_prb.into(), self.path_loss_db),
        };
        (Channel::Pusch { params, payload, uci }, power)
    }

    fn pucch(
        &mut self,
        uci: Uci,
        feedback: Option<Feedback>,
        request: Option<u16>,
    ) -> Option<(Channel, Dbm)> {
        let report = self.physical.cqi.filter(|config| {
            !uci.cqi.is_empty() && (feedback.is_none() || config.simultaneous_ack_nack_and_cqi)
        });
        let without_cqi = Uci { cqi: UciBits::NONE, ..uci };
        let (resource, uci) = match (request, report) {
            (Some(resource), _) => (resource, without_cqi),
            (None, Some(config)) => (config.pucch_resource_index, uci),
            (None, None) => (self.common.pucch.n1_pucch_an + feedback?.n_cce as u16, without_cqi),
        };
        let params = PucchParams { rnti: self.c_rnti?, resource };
        Some((Channel::Pucch { params, uci }, self.link.power.pucch(uci.sizes(), self.path_loss_db)))
    }
}
