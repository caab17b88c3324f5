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

#[cfg(test)]
mod tests {
    use oxirush_security::nas_eps::{KRrcEnc, KRrcInt, KUpEnc};

    use super::*;

    /// The published sets give the algorithm's key, and BEARER, which is the bearer's identity less one.
    fn keys(key: &str, eea: Eea, eia: Eia) -> Keys {
        let key = hex::decode(key).unwrap().try_into().unwrap();
        Keys {
            rrc_integrity: IntegrityContext::new(&KRrcInt::new(&key), integrity_algorithm(eia)),
            rrc_ciphering: CipheringContext::new(&KRrcEnc::new(&[0; 16]), ciphering_algorithm(eea)),
            user_ciphering: CipheringContext::new(&KUpEnc::new(&key), ciphering_algorithm(eea)),
        }
    }

    fn input(count: u64, bearer: u8, direction: Direction) -> Input {
        Input { count, bearer: RadioBearer::Drb(bearer + 1), direction }
    }

    /// The first 16 octets of a set of TS 35.218, TS 33.401 §C.1 and TS 35.223.
    #[test]
    fn ciphering_matches_the_published_sets() {
        let shared = ("d3c5d592327fb11c4035c6680af8c6d1", "981ba6824c1bfb1ab485472029b71d80");
        let zuc = ("173d14ba5003731d7a60049470f00a29", "6cf65340735552ab0c9752fa6f9025fe");
        let downlink = input(0x398a_59b4, 0x15, Direction::Downlink);
        for (eea, (key, plain), input, ciphered) in [
            (Eea::Eea0, shared, downlink, shared.1),
            (Eea::Eea1, shared, downlink, "5d5bfe75eb04f68ce0a12377ea00b37d"),
            (Eea::Eea2, shared, downlink, "e9fed8a63d155304d71df20bf3e82214"),
            (Eea::Eea3, zuc, input(0x6603_5492, 0x0f, Direction::Uplink), "a6c85fc66afb8533aafc2518dfe78494"),
        ] {
            let mut data = hex::decode(plain).unwrap();
            keys(key, eea, Eia::Eia1).cipher(input, &mut data);
            assert_eq!(hex::encode(data), ciphered, "{eea:?}");
        }
    }

    /// TS 33.401 §C.4 set 1 and §C.2 set 2.
    #[test]
    fn eia1_and_eia2_match_the_published_sets() {
        let snow = keys("2bd6459f82c5b300952c49104881ff48", Eea::Eea0, Eia::Eia1);
        let message = hex::decode("3332346263393861373479").unwrap();
        assert_eq!(
            hex::encode(snow.mac_i(input(0x38a6_f056, 0x1f, Direction::Uplink), &message)),
            "731f1165"
        );
        let aes = keys("d3c5d592327fb11c4035c6680af8c6d1", Eea::Eea0, Eia::Eia2);
        let message = hex::decode("484583d5afe082ae").unwrap();
        assert_eq!(
            hex::encode(aes.mac_i(input(0x398a_59b4, 0x1a, Direction::Downlink), &message)),
            "b93787e6"
        );
    }

    /// TS 35.223 set 2. No set of EIA3 has whole octets, so this one goes to the algorithm by its length in bits.
    #[test]
    fn eia3_matches_the_published_set() {
        let zuc = keys("47054125561eb2dda94059da05097850", Eea::Eea0, Eia::Eia3);
        let (count, bearer, direction) = input(0x561e_b2dd, 0x14, Direction::Uplink).parameters();
        assert_eq!(zuc.rrc_integrity.mac_bits(count, bearer, direction, &[0; 12], 90).unwrap(), 0x6719_a088);
    }
}
