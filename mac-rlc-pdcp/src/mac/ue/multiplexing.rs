//! Assembly of uplink PDUs by logical channel priority (TS 36.321 §5.4.3). Prioritised bit rates are infinite.

use super::UeMac;
use super::harq::Origin;
use super::reports::buffer_status;
use crate::mac::pdu::{LCID_CCCH, PduBuilder, PowerHeadroom, UplinkControl};

type Builder = PduBuilder<UplinkControl>;

impl UeMac {
    /// A PDU of `size` bytes for a PUSCH of `n_prb` resource blocks.
    pub(super) fn assemble(&mut self, origin: Origin, size: usize, n_prb: usize) -> Vec<u8> {
        let mut pdu = Builder::default();
        pdu.start(size);
        if origin == Origin::Msg3 {
            self.add_identity(&mut pdu);
        }
        let reserved = self.room_for_report(&pdu);
        self.add_headroom(&mut pdu, reserved, n_prb);
        self.add_data(&mut pdu, reserved);
        // The report tells what is left after this PDU. If none is triggered, it takes the place of padding.
        let report = buffer_status(&self.bearers, if reserved > 0 { reserved } else { pdu.padding() })
            .filter(|&report| pdu.push_control(UplinkControl::BufferStatus(report)));
        self.link.buffer.assembled(report, &self.bearers, &self.config);

        let mut bytes = Vec::new();
        pdu.finish(&mut bytes);
        bytes
    }

    fn add_identity(&mut self, pdu: &mut Builder) {
        if let Some(rnti) = self.c_rnti {
            pdu.push_control(UplinkControl::CRnti(rnti));
        } else if let Some(sdu) = self.ccch.pull(pdu.sdu_room()) {
            pdu.push_sdu(LCID_CCCH, &sdu);
            self.contention_identity = sdu.first_chunk().copied();
        }
    }

    /// A triggered report gives way if all the data fits only without it (§5.4.5).
    fn room_for_report(&self, pdu: &Builder) -> usize {
        let report = self.link.buffer.reserved_bytes(&self.bearers);
        let data: usize = self.bearers.pending().map(|channel| channel.bytes).sum();
        let displaces_data = data > 0 && (data..data + report).contains(&pdu.sdu_room());
        if displaces_data || report > pdu.padding() { 0 } else { report }
    }

    fn add_headroom(&mut self, pdu: &mut Builder, reserved: usize, n_prb: usize) {
        const BYTES: usize = 2;
        if let Some(config) = self.config.phr
            && self.link.headroom.is_due(config, self.path_loss_db)
            && pdu.padding() >= reserved + BYTES
        {
            let headroom = self.link.power.headroom_db(n_prb, self.path_loss_db);
            pdu.push_control(UplinkControl::PowerHeadroom(PowerHeadroom::from_db(headroom)));
            self.link.headroom.reported(config, self.path_loss_db);
        }
    }

    fn add_data(&mut self, pdu: &mut Builder, reserved: usize) {
        let channels: Vec<_> = self.bearers.pending().map(|channel| channel.lcid).collect();
        for lcid in channels {
            while let Some(sdu) = self.bearers.pull(lcid, pdu.sdu_room().saturating_sub(reserved)) {
                pdu.push_sdu(lcid, &sdu);
            }
        }
    }
}
