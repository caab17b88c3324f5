//! Paging (§8.1.2) and its occasions (TS 25.304 §8.3).

use cellbench_rrc::umts::{PagedIdentity, Pcch};
use cellbench_types::{CnDomain, Imsi};

use crate::lower::umts::sap::{Drx, LowerRequest};
use crate::nas::sap::{AsIndication, Identities, UmtsIndication};
use crate::rrc::cell::Cell;
use crate::rrc::{Activity, Rrc, or_log};

impl Rrc {
    pub(super) fn set_identities(&mut self, identities: Identities) {
        if std::mem::replace(&mut self.umts.identities, identities).imsi != identities.imsi {
            self.set_common_channels();
        }
    }

    /// The occasions of the shorter DRX cycle include those of the longer.
    pub(super) fn set_common_channels(&mut self) {
        let Some(blocks) = self.serving().and_then(Cell::utra) else { return };
        let drx = Drx {
            imsi: self.umts.identities.imsi.as_ref().map_or(0, Imsi::number),
            cycle_frames: 1 << blocks.sib1.cs_drx_coefficient.min(blocks.sib1.ps_drx_coefficient),
        };
        let common = Box::new(blocks.common.clone());
        self.umts.requests.push_back(LowerRequest::SetCommon { common, drx });
    }

    pub(super) fn on_paging_type_1(&mut self, bytes: &[u8]) {
        let Some(paging) = or_log(Pcch::from_uper(bytes)) else { return };
        let Identities { imsi, tmsi, p_tmsi } = self.umts.identities;
        for record in paging.records {
            let temporary = match record.domain {
                CnDomain::Cs => tmsi.map(|(tmsi, _)| PagedIdentity::Tmsi(tmsi)),
                CnDomain::Ps => p_tmsi.map(|(p_tmsi, _)| PagedIdentity::PTmsi(p_tmsi)),
            };
            let by_imsi = imsi.map(PagedIdentity::Imsi) == Some(record.identity);
            if by_imsi || temporary == Some(record.identity) {
                self.umts.paging_cause = Some(record.cause);
                self.pass_page_up(AsIndication::Umts(UmtsIndication::Paged {
                    domain: record.domain,
                    by_imsi,
                }));
            }
        }
        // §8.1.1.7.3.
        let stored = self.serving().and_then(Cell::utra).map(|blocks| blocks.value_tag());
        let has_changed = paging.modified_value_tag.is_some_and(|tag| Some(tag) != stored);
        if has_changed && matches!(self.activity, Activity::Camped(_)) {
            self.start_selection();
        }
    }
}
