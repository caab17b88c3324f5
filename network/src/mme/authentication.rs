//! Authentication and security mode control (TS 24.301 §5.4.2, §5.4.3).

use cellbench_nas::{
    AuthVector, AuthenticationRequest, Ksi, SecurityContext, SecurityModeCommand, UeSecurityCapability,
    sqn_from_auts,
};
use cellbench_types::{Plmn, UsimAlgorithm};

use super::Mme;
use crate::NetworkError;

/// SEQ advances by one above five bits of IND (TS 33.102 annex C.3).
const SQN_STEP: u64 = 1 << 5;
const SQN_MASK: u64 = (1 << 48) - 1;

impl Mme {
    /// A fresh challenge, with a KSI that neither side is using.
    pub fn authentication_request(&mut self, serving: Plmn) -> AuthenticationRequest {
        let subscriber = &mut self.subscriber;
        // A test USIM keeps no counter, and TS 36.523-3 always sends it 0.
        if let UsimAlgorithm::Milenage { .. } = subscriber.algorithm {
            subscriber.sqn = (subscriber.sqn + SQN_STEP) & SQN_MASK;
        }
        let rand = self.rng.u128(..).to_be_bytes();
        let vector = AuthVector::new(&subscriber.algorithm, rand, subscriber.sqn, subscriber.amf, serving);

        let taken =
            [self.ksi(), self.attach.as_ref().map(|request| request.ksi)].map(|ksi| ksi.map(|ksi| ksi.value));
        let mut value = self.challenge.as_ref().map_or(0, |(last, _)| (last.value + 1) % 7);
        while taken.contains(&Some(value)) {
            value = (value + 1) % 7;
        }
        let request = AuthenticationRequest { ksi: Ksi::native(value), rand, autn: vector.autn };
        self.challenge = Some((request.ksi, vector));
        request
    }

    /// Whether this answers the last challenge.
    pub fn accepts_res(&self, res: &[u8]) -> bool {
        self.challenge.as_ref().is_some_and(|(_, vector)| vector.accepts(res))
    }

    /// Adopts the USIM's SQN, if AUTS is genuine (TS 33.102 §6.3.5).
    pub fn resynchronise(&mut self, auts: &[u8; 14]) -> bool {
        let Some((_, vector)) = &self.challenge else { return false };
        let sqn = sqn_from_auts(&self.subscriber.algorithm, &vector.rand, auts);
        self.subscriber.sqn = sqn.unwrap_or(self.subscriber.sqn);
        sqn.is_some()
    }

    /// Makes the key of the last challenge the current one, with both COUNTs at zero.
    pub fn take_new_context_into_use(&mut self) -> Result<(), NetworkError> {
        let (ksi, vector) =
            self.challenge.as_ref().ok_or_else(|| NetworkError::Misuse("no challenge was sent".into()))?;
        self.context =
            Some(SecurityContext::new(*ksi, vector.k_asme, self.config.ciphering, self.config.integrity));
        Ok(())
    }

    /// The command for the current context.
    pub fn security_mode_command(&mut self) -> Result<SecurityModeCommand, NetworkError> {
        let request = self.attach_request()?;
        let replayed = UeSecurityCapability::replaying(
            &request.ue_network_capability,
            request.ms_network_capability.as_ref(),
        );
        Ok(SecurityModeCommand {
            hash_mme: self.hash_mme,
            replayed_additional_capability: request.ue_additional_security_capability,
            ..SecurityModeCommand::new(self.context()?, replayed)
        })
    }
}
