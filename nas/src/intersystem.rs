//! What a UE and the core network derive when the UE changes between E-UTRAN and UTRAN in idle mode: identities
//! (TS 23.003 §2.8.2) and keys (TS 33.401 §9.1).

use cellbench_types::umts::KeySet;
use cellbench_types::{Direction, Guti, Key, Key256, Lai, Rai};

use crate::keys::derive;
use crate::{Cksn, SecurityContext};

/// The two highest bits of a temporary identity of the PS domain (TS 23.003 §2.4).
const PS_DOMAIN: u32 = 0xc000_0000;
/// The bits that an M-TMSI and a P-TMSI take from each other.
const SHARED_BITS: u32 = 0x3f00_ffff;

/// The third octet of a mapped identity comes from elsewhere.
fn with_third_octet(identity: u32, octet: u8) -> u32 {
    PS_DOMAIN | identity & SHARED_BITS | u32::from(octet) << 16
}

fn third_octet(identity: u32) -> u8 {
    (identity >> 16) as u8
}

/// A GUTI as the SGSN is given it (TS 23.003 §2.8.2.1).
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct MappedPTmsi {
    pub rai: Rai,
    pub p_tmsi: u32,
    /// The bits of the M-TMSI that made way for the MME code, and the NAS token.
    pub signature: [u8; 3],
}

impl MappedPTmsi {
    pub fn new(guti: Guti, nas_token: [u8; 2]) -> Self {
        Self {
            rai: Rai { lai: Lai { plmn: guti.plmn, lac: guti.mmegi }, rac: guti.mmec },
            p_tmsi: with_third_octet(guti.m_tmsi, guti.mmec),
            signature: [third_octet(guti.m_tmsi), nas_token[0], nas_token[1]],
        }
    }
}

/// A P-TMSI and its RAI as the MME is given them (TS 23.003 §2.8.2.2).
pub fn mapped_guti(rai: Rai, p_tmsi: u32) -> Guti {
    let (mmec, m_tmsi) = (third_octet(p_tmsi), with_third_octet(p_tmsi, rai.rac));
    Guti { plmn: rai.lai.plmn, mmegi: rai.lai.lac, mmec, m_tmsi }
}

/// A UMTS security context (TS 33.102 §6.4).
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct UmtsContext {
    pub cksn: Cksn,
    pub keys: KeySet,
}

impl UmtsContext {
    /// K'_ASME for a tracking area update out of UTRAN (TS 33.401 §A.11).
    pub fn mapped_k_asme(&self, nonce_ue: [u8; 4], nonce_mme: [u8; 4]) -> Key256 {
        derive(&[self.keys.ck.0, self.keys.ik.0].concat(), 0x19, &[&nonce_ue, &nonce_mme])
    }
}

impl SecurityContext {
    /// CK' and IK' (TS 33.401 §A.13) and the truncated NAS token (§A.9) for a request that names the UE in UTRAN
    /// by its GUTI. They use up an uplink NAS COUNT.
    pub fn map_to_umts(&mut self) -> (UmtsContext, [u8; 2]) {
        let count = self.take_count(Direction::Uplink).to_be_bytes();
        let Key([.., high, low]) = derive(&self.k_asme.0, 0x17, &[&count]);
        let keys = derive(&self.k_asme.0, 0x1b, &[&count]);
        let half = |start: usize| Key(std::array::from_fn(|index| keys.0[start + index]));
        (UmtsContext { cksn: Cksn(self.ksi.value), keys: KeySet { ck: half(0), ik: half(16) } }, [high, low])
    }
}
