//! Authentication and security mode control (TS 24.301 §5.4.2, §5.4.3).

use cellbench_nas::{
    AuthVector, AuthenticationRequest, Ksi, SecurityContext, SecurityModeCommand, UeSecurityCapability,
};

use super::Mme;
use crate::NetworkError;

impl Mme {
    /// The challenge of this vector, with a KSI that neither side is using.
    pub fn authentication_request(&mut self, vector: AuthVector) -> AuthenticationRequest {
        let taken =
            [self.ksi(), self.attach.as_ref().map(|request| request.ksi)].map(|ksi| ksi.map(|ksi| ksi.value));
        let mut value = self.challenge.as_ref().map_or(0, |(last, _)| (last.value + 1) % 7);
        while taken.contains(&Some(value)) {
            value = (value + 1) % 7;
        }
        let request = AuthenticationRequest { ksi: Ksi::native(value), rand: vector.rand, autn: vector.autn };
        self.challenge = Some((request.ksi, vector));
        request
    }

    /// Whether this answers the last challenge.
    pub fn accepts_res(&self, res: &[u8]) -> bool {
        self.challenge.as_ref().is_some_and(|(_, vector)| vector.accepts(res))
    }

    /// Of the last challenge.
    pub fn rand(&self) -> Option<[u8; 16]> {
        self.challenge.as_ref().map(|(_, vector)| vector.rand)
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
