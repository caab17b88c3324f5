//! The identification (§5.4.4) and GUTI reallocation (§5.4.1) procedures.

use cellbench_nas::{
    GutiReallocationCommand, GutiReallocationComplete, IdentityRequest, IdentityResponse, IdentityType,
    MobileIdentity,
};
use cellbench_types::CnDomain;

use super::{Nas, State, capability};
use crate::fault::Fault;

impl Nas {
    pub(super) fn on_identity_request(&mut self, request: &IdentityRequest) {
        let identity = self.identity(CnDomain::Ps, request.identity_type, self.registration.cs.tmsi);
        self.send(IdentityResponse { identity });
    }

    /// `tmsi` is what the protocol that asks means by a TMSI.
    pub(super) fn identity(
        &self,
        domain: CnDomain,
        identity_type: IdentityType,
        tmsi: Option<u32>,
    ) -> MobileIdentity {
        match identity_type {
            IdentityType::Imei => MobileIdentity::Imei(capability::imei()),
            IdentityType::Imeisv => MobileIdentity::Imeisv(capability::imeisv()),
            IdentityType::Tmsi => tmsi.map_or(MobileIdentity::NoIdentity, MobileIdentity::Tmsi),
            // Any other value counts as IMSI (TS 24.008 §10.5.5.9).
            _ if self.forbidden.is_usim_invalid_for(domain) => MobileIdentity::NoIdentity,
            _ => MobileIdentity::Imsi(self.memory.usim.imsi()),
        }
    }

    pub(super) fn on_guti_reallocation(&mut self, command: &GutiReallocationCommand) {
        let ignored = match self.state {
            _ if self.has(Fault::AcceptsGutiWhileDetaching) || self.has(Fault::AnswersWhileSwitchingOff) => {
                false
            }
            // §5.5.2.2.4 e.
            State::DetachInitiated(detach) => detach.ends_eps_services(),
            // §5.5.3.2.6 g.
            State::UpdateInitiated(_) | State::Deregistered => true,
            _ => false,
        };
        if !ignored {
            self.store_identities(Some(command.guti), command.tai_list.as_ref());
            self.send(GutiReallocationComplete);
        }
    }
}
