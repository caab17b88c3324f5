//! Uplink grants, the one HARQ process, multiplexing and power (TS 36.321 §5.4, TS 36.213 §16.2.1, §16.5.1).

use cellbench_phy::lte::uplink::P_CMAX;
use cellbench_phy::nbiot::downlink::DciN0;
use cellbench_phy::nbiot::uplink::{NpuschParams, Spacing, npusch_end};
use cellbench_types::nbiot::SRB1BIS_LCID;
use cellbench_types::{Dbm, Tti};

use super::random_access::Stage;
use super::reports::data_volume_and_headroom;
use super::search_space::{Detection, period};
use super::{Channel, Transmission, UeMac};
use crate::mac::pdu::{BufferSize, BufferStatus, LCID_CCCH, PduBuilder, UplinkControl};

/// k0 by I_Delay (Table 16.5.1-1).
pub(super) const GRANT_DELAYS: [u64; 4] = [8, 16, 32, 64];
/// The NPDCCH is monitored again this long after an NPUSCH (TS 36.213 §16.6).
const TURNAROUND: u64 = 4;
const BSR_BYTES: usize = 2;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Purpose {
    Msg3,
    Data,
    Acknowledgement,
}

impl UeMac {
    pub(super) fn handle_grant(&mut self, Detection { rnti, end, .. }: Detection, dci: DciN0) {
        let Ok(mut params) = NpuschParams::granted(rnti, self.spacing, dci) else { return };
        let earliest = end + (GRANT_DELAYS[usize::from(dci.i_delay % 4)] + 1);
        match self.stage() {
            Some(Stage::Response { .. }) => return,
            Some(Stage::Contention { .. }) if self.c_rnti != Some(rnti) => {
                return self.send_msg3(params, earliest);
            }
            // Msg3 has taken the place of the last block, so this grant is for a new one.
            Some(Stage::Contention { .. }) => {
                self.uplink_block = None;
                self.complete_random_access();
            }
            _ if !self.alignment.is_aligned() => return,
            _ => {}
        }
        let repeated = self
            .uplink_block
            .take()
            .filter(|(ndi, block)| *ndi == dci.ndi && block.len() == params.tbs_bytes());
        let payload = repeated.map_or_else(|| self.assemble(params.tbs_bytes(), None), |(_, block)| block);
        self.uplink_block = Some((dci.ndi, payload.clone()));
        if !self.buffer.needs_request() {
            self.random_access.take_if(|procedure| !procedure.has_begun());
        }
        params.group_hopping_disabled = self.group_hopping_disabled;
        self.send_npusch(Channel::Data { params, payload }, params, Purpose::Data, earliest);
    }

    pub(super) fn assemble_msg3(&mut self, size: usize) -> Vec<u8> {
        if let Some(rnti) = self.c_rnti {
            return self.assemble(size, Some(UplinkControl::CRnti(rnti)));
        }
        let headroom_db = P_CMAX.0 - self.data_power_per_tone().0;
        // The report shares the subheader of the message (§6.1.3.10).
        let mut sdu = vec![data_volume_and_headroom(self.access.waiting_bytes, headroom_db, self.level)];
        sdu.extend(&self.access.message);
        let (mut pdu, mut bytes) = (PduBuilder::<UplinkControl>::default(), Vec::new());
        pdu.start(size);
        pdu.push_sdu(LCID_CCCH, &sdu);
        pdu.finish(&mut bytes);
        bytes
    }

    fn assemble(&mut self, size: usize, identity: Option<UplinkControl>) -> Vec<u8> {
        let (mut pdu, mut bytes) = (PduBuilder::default(), Vec::new());
        pdu.start(size);
        identity.map(|identity| pdu.push_control(identity));
        // A triggered report gives way if all the data fits without it (§5.4.5).
        let reserved =
            if self.buffer.is_triggered() && self.pending_bytes() > pdu.sdu_room() { BSR_BYTES } else { 0 };
        while let Some(sdu) = self.bearers.pull(SRB1BIS_LCID, pdu.sdu_room().saturating_sub(reserved)) {
            pdu.push_sdu(SRB1BIS_LCID, &sdu);
        }
        let left = self.pending_bytes();
        let report = BufferStatus::Short { group: 0, size: BufferSize::from_bytes(left) };
        let reported = pdu.push_control(UplinkControl::BufferStatus(report));
        self.buffer.assembled(reported, left > 0, period(self.own_search_space().1));
        pdu.finish(&mut bytes);
        bytes
    }

    pub(super) fn pending_bytes(&self) -> usize {
        self.bearers.pending().map(|channel| channel.bytes).sum()
    }

    /// Returns its last subframe.
    pub(super) fn send_npusch(
        &mut self,
        channel: Channel,
        params: NpuschParams,
        purpose: Purpose,
        earliest: Tti,
    ) -> Tti {
        let (power, timing_advance) = (self.power(params, purpose), self.alignment.n_ta(earliest));
        self.transmission = Some(Transmission { channel, earliest, power, timing_advance });
        let last = npusch_end(&self.cell, &params, earliest);
        self.pause_until(last + TURNAROUND);
        last
    }

    pub(super) fn path_loss_db(&self) -> f32 {
        Dbm(self.common.nrs_power_dbm.into()) - self.rsrp
    }

    fn data_power_per_tone(&self) -> Dbm {
        Dbm(self.common.power.p0_nominal_npusch_dbm.into()) + self.common.power.alpha * self.path_loss_db()
    }

    fn power(&self, params: NpuschParams, purpose: Purpose) -> Dbm {
        let (rach, config) = (self.common.rach, self.common.power);
        let per_tone = match purpose {
            _ if params.repetitions() > 2 => return P_CMAX,
            Purpose::Data => self.data_power_per_tone(),
            Purpose::Acknowledgement => Dbm(config.p0_nominal_npusch_dbm.into()) + self.path_loss_db(),
            Purpose::Msg3 => {
                let target = Dbm(rach.preamble_initial_received_target_power_dbm.into());
                target + f32::from(config.delta_preamble_msg3_db) + self.path_loss_db()
            }
        };
        let tones =
            if params.tones().spacing() == Spacing::Khz15 { params.tones().count() as f32 } else { 0.25 };
        Dbm((per_tone.0 + 10.0 * tones.log10()).min(P_CMAX.0))
    }
}
