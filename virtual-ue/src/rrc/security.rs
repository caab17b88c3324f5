//! AS security: its activation (§5.3.4) and the keys after a handover (§5.3.5.4; TS 33.401 §7.2.8).

use cellbench_nas::{k_enb_star, next_hop};
use cellbench_rrc::lte::{Handover, UlDcch};
use cellbench_types::{AsSecurity, Earfcn, Eea, Eia, Key256};

use super::Rrc;
use crate::lower::sap::LowerRequest;

/// The next hop chaining count has three bits.
const NCC_MODULUS: u8 = 8;

/// What NAS has provided last.
#[derive(Clone, Copy)]
pub(super) struct NasKeys {
    pub(super) k_enb: Key256,
    pub(super) k_asme: Key256,
}

#[derive(Clone, Copy)]
pub(super) struct AsContext {
    pub(super) active: AsSecurity,
    k_asme: Key256,
    /// What the next NH is derived from: the last NH, or at first the initial K_eNB.
    chain: Key256,
    ncc: u8,
}

impl AsContext {
    fn new(NasKeys { k_enb, k_asme }: NasKeys, eea: Eea, eia: Eia) -> Self {
        Self { active: AsSecurity { k_enb, eea, eia }, k_asme, chain: k_enb, ncc: 0 }
    }

    /// The context in the target cell.
    pub(super) fn after(mut self, handover: &Handover, earfcn: Earfcn, latest: Option<NasKeys>) -> Self {
        let (eea, eia) = handover.algorithms.unwrap_or((self.active.eea, self.active.eia));
        if let Some(keys) = latest.filter(|_| handover.key_change) {
            self = Self { ncc: handover.next_hop_chaining_count, ..Self::new(keys, eea, eia) };
        }
        let mut base = self.active.k_enb;
        while self.ncc != handover.next_hop_chaining_count % NCC_MODULUS {
            self.chain = next_hop(&self.k_asme, &self.chain);
            self.ncc = (self.ncc + 1) % NCC_MODULUS;
            base = self.chain;
        }
        Self { active: AsSecurity { k_enb: k_enb_star(&base, handover.target, earfcn), eea, eia }, ..self }
    }
}

impl Rrc {
    pub(super) fn on_security_mode_command(&mut self, transaction: u8, eea: Eea, eia: Eia) {
        let Some(connection) = self.link.connection() else { return };
        match self.keys.filter(|_| connection.security.is_none()) {
            Some(keys) => {
                let context = AsContext::new(keys, eea, eia);
                connection.commanded = Some((transaction, context));
                self.request(LowerRequest::StartSecurity(context.active));
            }
            None => self.send_dcch(&UlDcch::SecurityModeFailure { transaction }),
        }
    }

    pub(super) fn on_security_checked(&mut self, verified: bool) {
        let Some(connection) = self.link.connection() else { return };
        let Some((transaction, context)) = connection.commanded.take() else { return };
        if verified {
            connection.security = Some(context);
            self.send_dcch(&UlDcch::SecurityModeComplete { transaction });
        } else {
            self.send_dcch(&UlDcch::SecurityModeFailure { transaction });
        }
    }
}
