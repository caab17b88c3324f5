//! The start of security on a connection (TS 36.331 §5.3.4).

use cellbench_types::AsSecurity;

use crate::pdcp::{Keys, Protection, Srb, SrbPdu};

#[derive(Default)]
pub(super) struct Security {
    keys: Option<Keys>,
    /// The next message to send is the SecurityModeCommand or the SecurityModeComplete, which are not ciphered.
    sends_unciphered: bool,
    /// At the eNB: no protected message has come yet, so the UE may not have read the command.
    awaits_response: bool,
    /// At the UE: the last message, which may be the command that brings its own keys.
    unverified: Option<SrbPdu>,
}

/// What a received signalling message turned out to be.
pub(super) enum Checked {
    Sound { sdu: Vec<u8>, protected: bool },
    Forged(Vec<u8>),
}

impl Security {
    pub(super) fn active(keys: Keys) -> Self {
        Self { keys: Some(keys), ..Self::default() }
    }

    pub(super) fn commanding(security: &AsSecurity) -> Self {
        Self { sends_unciphered: true, awaits_response: true, ..Self::active(Keys::derive(security)) }
    }

    pub(super) fn accept_command(&mut self, security: &AsSecurity) -> bool {
        let keys = Keys::derive(security);
        let verified = self.unverified.take().is_some_and(|command| command.verify(&keys));
        if verified {
            *self = Self { sends_unciphered: true, ..Self::active(keys) };
        }
        verified
    }

    pub(super) fn keys(&self) -> Option<&Keys> {
        self.keys.as_ref()
    }

    pub(super) fn protect(&mut self, srb: &mut Srb, sdu: &[u8]) -> Vec<u8> {
        let protection = match &self.keys {
            None => Protection::None,
            Some(keys) if self.sends_unciphered => Protection::Integrity(keys),
            Some(keys) => Protection::Full(keys),
        };
        self.sends_unciphered = false;
        srb.transmit(sdu, protection)
    }

    /// `None` if the PDU is too short to hold a message.
    pub(super) fn check(&mut self, srb: &mut Srb, pdu: Vec<u8>) -> Option<Checked> {
        let pdu = srb.receive(pdu, self.keys().filter(|_| !self.awaits_response))?;
        let sdu = pdu.sdu().to_vec();
        Some(match &self.keys {
            None => {
                self.unverified = Some(pdu);
                Checked::Sound { sdu, protected: false }
            }
            Some(keys) if pdu.verify(keys) => {
                self.awaits_response = false;
                Checked::Sound { sdu, protected: true }
            }
            Some(_) if self.awaits_response && pdu.is_unprotected() => {
                Checked::Sound { sdu, protected: false }
            }
            Some(_) => Checked::Forged(sdu),
        })
    }
}
