//! The key derivations of TS 33.401 annex A that belong to the MME and to the UE's NAS.

use cellbench_types::umts::KeySet;
use cellbench_types::{Earfcn, Key, Key256, Pci, Plmn};
use oxirush_security::kdf::kdf;

/// The function of TS 33.220 §B.2: each parameter is followed by its length.
pub(crate) fn derive(key: &[u8], fc: u8, parameters: &[&[u8]]) -> Key256 {
    let mut s = vec![fc];
    for parameter in parameters {
        s.extend(*parameter);
        s.extend((parameter.len() as u16).to_be_bytes());
    }
    Key(*kdf(key, &s))
}

/// §A.2. AUTN starts with SQN xor AK.
pub(crate) fn k_asme(keys: &KeySet, serving: Plmn, autn: &[u8; 16]) -> Key256 {
    derive(&[keys.ck.0, keys.ik.0].concat(), 0x10, &[&serving.octets(), &autn[..6]])
}

/// K_eNB for an uplink NAS COUNT (TS 33.401 §A.3).
pub fn k_enb(k_asme: &Key256, uplink_count: u32) -> Key256 {
    derive(&k_asme.0, 0x11, &[&uplink_count.to_be_bytes()])
}

/// The NH that follows `previous`, which is the initial K_eNB or the last NH (TS 33.401 §A.4).
pub fn next_hop(k_asme: &Key256, previous: &Key256) -> Key256 {
    derive(&k_asme.0, 0x12, &[&previous.0])
}

/// K_eNB* for a handover to a cell, from the current K_eNB or a fresh NH (TS 33.401 §A.5).
pub fn k_enb_star(base: &Key256, pci: Pci, earfcn: Earfcn) -> Key256 {
    let unused_octets = if earfcn.0 > 0xffff { 1 } else { 2 };
    derive(&base.0, 0x13, &[&pci.0.to_be_bytes(), &earfcn.0.to_be_bytes()[unused_octets..]])
}

/// HashMME of a plain ATTACH REQUEST or TRACKING AREA UPDATE REQUEST (TS 33.401 §I.2).
pub fn hash_mme(plain_request: &[u8]) -> [u8; 8] {
    oxirush_security::nas_eps::compute_hash_mme(plain_request)
}
