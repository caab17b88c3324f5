//! Authentication and key agreement of UMTS and EPS (TS 33.102 §6.3, TS 33.401 §6.1), at both ends.
//!
//! A sequence number has 48 bits; any above them are ignored.

use std::array;

use cellbench_types::umts::KeySet;
use cellbench_types::{Key, Key128, Key256, Plmn, UsimAlgorithm};
use oxirush_security::Rand;
use oxirush_security::milenage::{Amf, K, Milenage, Op, Opc, Sqn};

use crate::{AuthenticationFailure, EmmCause, gmm, keys, mm};

/// The AMF under MAC-S (TS 33.102 §6.3.3).
const AMF_OF_AUTS: u16 = 0;
/// The bit of the AMF that marks a vector for EPS (TS 33.401 §6.1.1).
const SEPARATION_BIT: u16 = 0x8000;

/// A challenge, and what the network expects of it.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct AuthVector {
    pub rand: [u8; 16],
    pub autn: [u8; 16],
    pub keys: KeySet,
    pub k_asme: Key256,
    xres: Vec<u8>,
    /// The test algorithm leaves the length of RES to the USIM.
    shortest_res: usize,
}

impl AuthVector {
    /// The usual AMF: the separation bit alone.
    pub const AMF: u16 = SEPARATION_BIT;
    /// The usual AMF of a vector for UMTS.
    pub const AMF_UMTS: u16 = 0;
    /// The AMF that makes a test USIM report a synch failure (TS 34.108 §8.1.2.2).
    pub const AMF_RESYNCH: u16 = 0xffff;

    /// `serving` is the PLMN that the UE selected. Only K_ASME depends on it.
    pub fn new(algorithm: &UsimAlgorithm, rand: [u8; 16], sqn: u64, amf: u16, serving: Plmn) -> Self {
        let f = Functions::new(algorithm, &rand);
        let autn = join(&[&conceal(sqn, f.ak), &amf.to_be_bytes(), &f.macs(sqn, amf).mac_a]);
        let shortest_res = match algorithm {
            UsimAlgorithm::Xor { .. } => 4,
            UsimAlgorithm::Milenage { .. } => f.res.len(),
        };
        let k_asme = keys::k_asme(&f.keys, serving, &autn);
        Self { rand, autn, keys: f.keys, k_asme, xres: f.res, shortest_res }
    }

    pub fn accepts(&self, res: &[u8]) -> bool {
        res.len() >= self.shortest_res && self.xres.starts_with(res)
    }

    /// The vector with every bit of its MAC inverted, to provoke a MAC failure.
    pub fn with_wrong_mac(mut self) -> Self {
        self.autn[8..].iter_mut().for_each(|octet| *octet = !*octet);
        self
    }
}

/// SQN_MS out of the answer to the challenge `rand`, or `None` if MAC-S is wrong.
pub fn sqn_from_auts(algorithm: &UsimAlgorithm, rand: &[u8; 16], auts: &[u8; 14]) -> Option<u64> {
    let f = Functions::new(algorithm, rand);
    let sqn = reveal(auts, f.ak_star);
    (f.auts(sqn) == *auts).then_some(sqn)
}

/// OPc from the operator's OP (TS 35.206 §4.1).
pub fn milenage_opc(k: &Key128, op: &Key128) -> Key128 {
    Key(*Opc::from_op(&K::new(&k.0), &Op::new(&op.0)).as_octets())
}

/// The authenticating part of a USIM, with the checks that the ME adds.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Usim {
    pub algorithm: UsimAlgorithm,
    /// SQN_MS, the highest sequence number accepted. The test algorithm keeps none.
    pub sqn: u64,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct AuthResponse {
    /// 8 octets with Milenage. 16 with the test algorithm, of which a UE may send as few as the first 4.
    pub res: Vec<u8>,
    pub k_asme: Key256,
}

/// What the USIM itself answers.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct UmtsResponse {
    /// As [`AuthResponse::res`].
    pub res: Vec<u8>,
    pub keys: KeySet,
}

/// Why a UE refuses a challenge (§5.4.2.6).
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum AuthFailure {
    Mac,
    /// The challenge is one of the generation before: of UMTS in EPS, of GSM in UMTS.
    NonEps,
    Synch {
        auts: [u8; 14],
    },
}

/// The message of each protocol that reports a failure, with its cause for a challenge of the generation before.
macro_rules! failure_messages {
    ($($message:ty: $cause:ty = $outdated:ident,)*) => {$(
        impl From<AuthFailure> for $message {
            fn from(failure: AuthFailure) -> Self {
                let (cause, auts) = match failure {
                    AuthFailure::Mac => (<$cause>::MacFailure, None),
                    AuthFailure::NonEps => (<$cause>::$outdated, None),
                    AuthFailure::Synch { auts } => (<$cause>::SynchFailure, Some(auts)),
                };
                Self { cause, auts }
            }
        }
    )*};
}

failure_messages! {
    AuthenticationFailure: EmmCause = NonEpsAuthenticationUnacceptable,
    gmm::AuthenticationAndCipheringFailure: gmm::Cause = GsmAuthenticationUnacceptable,
    mm::AuthenticationFailure: mm::Cause = GsmAuthenticationUnacceptable,
}

impl Usim {
    /// EPS AKA.
    pub fn authenticate(
        &mut self,
        rand: &[u8; 16],
        autn: &[u8; 16],
        serving: Plmn,
    ) -> Result<AuthResponse, AuthFailure> {
        let UmtsResponse { res, keys } = self.answer(rand, autn, SEPARATION_BIT)?;
        Ok(AuthResponse { res, k_asme: keys::k_asme(&keys, serving, autn) })
    }

    /// UMTS AKA.
    pub fn authenticate_umts(
        &mut self,
        rand: &[u8; 16],
        autn: &[u8; 16],
    ) -> Result<UmtsResponse, AuthFailure> {
        self.answer(rand, autn, 0)
    }

    /// `required_bits` are those that the AMF must have.
    fn answer(
        &mut self,
        rand: &[u8; 16],
        autn: &[u8; 16],
        required_bits: u16,
    ) -> Result<UmtsResponse, AuthFailure> {
        let f = Functions::new(&self.algorithm, rand);
        let (sqn, amf) = (reveal(autn, f.ak), u16::from_be_bytes([autn[6], autn[7]]));
        if f.macs(sqn, amf).mac_a != autn[8..] {
            return Err(AuthFailure::Mac);
        }
        if amf & required_bits != required_bits {
            return Err(AuthFailure::NonEps);
        }
        let synch_failure = |sqn_ms| Err(AuthFailure::Synch { auts: f.auts(sqn_ms) });
        match self.algorithm {
            UsimAlgorithm::Xor { .. } if amf == AuthVector::AMF_RESYNCH => return synch_failure(sqn),
            UsimAlgorithm::Xor { .. } => {}
            UsimAlgorithm::Milenage { .. } if sqn <= self.sqn => return synch_failure(self.sqn),
            UsimAlgorithm::Milenage { .. } => self.sqn = sqn,
        }
        Ok(UmtsResponse { res: f.res, keys: f.keys })
    }
}

/// The functions of TS 33.102 §6.3.2 for one RAND. The fields are f2 to f5 and f5*.
struct Functions<'a> {
    algorithm: &'a UsimAlgorithm,
    rand: &'a [u8; 16],
    res: Vec<u8>,
    keys: KeySet,
    ak: [u8; 6],
    ak_star: [u8; 6],
}

/// f1 and f1*.
struct Macs {
    mac_a: [u8; 8],
    mac_s: [u8; 8],
}

impl<'a> Functions<'a> {
    fn new(algorithm: &'a UsimAlgorithm, rand: &'a [u8; 16]) -> Self {
        match algorithm {
            UsimAlgorithm::Xor { k } => {
                let x: [u8; 16] = xor(&k.0, rand);
                let rotated = |octets| Key(array::from_fn(|i| x[(i + octets) % 16]));
                let ak = array::from_fn(|i| x[3 + i]);
                let keys = KeySet { ck: rotated(1), ik: rotated(2) };
                Self { algorithm, rand, res: x.to_vec(), keys, ak, ak_star: ak }
            }
            UsimAlgorithm::Milenage { k, opc } => {
                let (milenage, challenge) = (milenage(k, opc), Rand::new(rand));
                let (res, ck, ik, ak) = milenage.f2345(&challenge);
                Self {
                    algorithm,
                    rand,
                    res: res.as_octets().to_vec(),
                    keys: KeySet { ck: Key(*ck.as_octets()), ik: Key(*ik.as_octets()) },
                    ak: *ak.as_octets(),
                    ak_star: *milenage.f5_star(&challenge).as_octets(),
                }
            }
        }
    }

    fn macs(&self, sqn: u64, amf: u16) -> Macs {
        let (sqn, amf) = (sqn_octets(sqn), amf.to_be_bytes());
        match self.algorithm {
            UsimAlgorithm::Xor { .. } => {
                let mac = xor(&self.res, &[&sqn[..], &amf].concat());
                Macs { mac_a: mac, mac_s: mac }
            }
            UsimAlgorithm::Milenage { k, opc } => {
                let (milenage, rand) = (milenage(k, opc), Rand::new(self.rand));
                let (sqn, amf) = (Sqn::new(&sqn), Amf::new(&amf));
                Macs {
                    mac_a: *milenage.f1(&rand, &sqn, &amf).as_octets(),
                    mac_s: *milenage.f1_star(&rand, &sqn, &amf).as_octets(),
                }
            }
        }
    }

    fn auts(&self, sqn_ms: u64) -> [u8; 14] {
        join(&[&conceal(sqn_ms, self.ak_star), &self.macs(sqn_ms, AMF_OF_AUTS).mac_s])
    }
}

fn milenage(k: &Key128, opc: &Key128) -> Milenage {
    Milenage::new(&K::new(&k.0), &Opc::new(&opc.0))
}

fn sqn_octets(sqn: u64) -> [u8; 6] {
    array::from_fn(|i| sqn.to_be_bytes()[2 + i])
}

fn conceal(sqn: u64, ak: [u8; 6]) -> [u8; 6] {
    xor(&sqn_octets(sqn), &ak)
}

/// The sequence number at the start of AUTN or AUTS.
fn reveal(token: &[u8], ak: [u8; 6]) -> u64 {
    xor::<6>(token, &ak).into_iter().fold(0, |sqn, octet| sqn << 8 | u64::from(octet))
}

/// Of the first `N` octets of each.
fn xor<const N: usize>(a: &[u8], b: &[u8]) -> [u8; N] {
    array::from_fn(|i| a[i] ^ b[i])
}

fn join<const N: usize>(parts: &[&[u8]]) -> [u8; N] {
    parts.concat().try_into().expect("the parts of a token have fixed lengths")
}
