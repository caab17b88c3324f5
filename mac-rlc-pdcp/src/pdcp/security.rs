//! Ciphering and integrity protection of PDCP PDUs (TS 36.323 §5.6, §5.7; TS 33.401 §A.7).

use cellbench_types::lte::RadioBearer;
use cellbench_types::{AsSecurity, Direction, Eea, Eia};
use oxirush_security::nas_eps::{KEnb, derive_krrc_enc, derive_krrc_int, derive_kup_enc};
use oxirush_security::{
    self as algorithms, Bearer, CipheringAlgorithm, CipheringContext, IntegrityAlgorithm, IntegrityContext,
};

/// What the algorithms take besides key and message.
#[derive(Clone, Copy)]
pub(super) struct Input {
    pub(super) count: u64,
    pub(super) bearer: RadioBearer,
    pub(super) direction: Direction,
}

impl Input {
    fn parameters(self) -> (u32, Bearer, algorithms::Direction) {
        let (RadioBearer::Srb(identity) | RadioBearer::Drb(identity)) = self.bearer;
        let direction = match self.direction {
            Direction::Uplink => algorithms::Direction::Uplink,
            Direction::Downlink => algorithms::Direction::Downlink,
        };
        (self.count as u32, Bearer::new(identity.saturating_sub(1)).unwrap_or(Bearer::MAX), direction)
    }
}

/// K_RRCint, K_RRCenc and K_UPenc, each with its algorithm.
pub(crate) struct Keys {
    rrc_integrity: IntegrityContext,
    rrc_ciphering: CipheringContext,
    user_ciphering: CipheringContext,
}

impl Keys {
    pub(crate) fn derive(security: &AsSecurity) -> Self {
        let k_enb = KEnb::new(&security.k_enb.0);
        let (eea, eia) = (ciphering_algorithm(security.eea), integrity_algorithm(security.eia));
        Self {
            rrc_integrity: IntegrityContext::new(&derive_krrc_int(&k_enb, eia), eia),
            rrc_ciphering: CipheringContext::new(&derive_krrc_enc(&k_enb, eea), eea),
            user_ciphering: CipheringContext::new(&derive_kup_enc(&k_enb, eea), eea),
        }
    }

    pub(super) fn mac_i(&self, input: Input, message: &[u8]) -> [u8; 4] {
        let (count, bearer, direction) = input.parameters();
        self.rrc_integrity.mac(count, bearer, direction, message).to_be_bytes()
    }

    /// Ciphers or deciphers.
    pub(super) fn cipher(&self, input: Input, data: &mut [u8]) {
        let context = match input.bearer {
            RadioBearer::Srb(_) => &self.rrc_ciphering,
            RadioBearer::Drb(_) => &self.user_ciphering,
        };
        let (count, bearer, direction) = input.parameters();
        context.cipher(count, bearer, direction, data);
    }
}

fn ciphering_algorithm(eea: Eea) -> CipheringAlgorithm {
    match eea {
        Eea::Eea0 => CipheringAlgorithm::EEA0,
        Eea::Eea1 => CipheringAlgorithm::EEA1,
        Eea::Eea2 => CipheringAlgorithm::EEA2,
        Eea::Eea3 => CipheringAlgorithm::EEA3,
    }
}

fn integrity_algorithm(eia: Eia) -> IntegrityAlgorithm {
    match eia {
        Eia::Eia1 => IntegrityAlgorithm::EIA1,
        Eia::Eia2 => IntegrityAlgorithm::EIA2,
        Eia::Eia3 => IntegrityAlgorithm::EIA3,
    }
}
