//! The one subscriber, whose sequence number the MME, the SGSN and the MSC share (TS 33.102 §6.3).

use cellbench_nas::{AuthVector, sqn_from_auts};
use cellbench_types::{Imsi, Plmn, UsimAlgorithm};

/// SEQ advances by one above five bits of IND (TS 33.102 annex C.3).
const SQN_STEP: u64 = 1 << 5;
const SQN_MASK: u64 = (1 << 48) - 1;
/// No USIM refuses a sequence number that is only so far ahead of its own.
const SURE_RANGE: u64 = 16 * SQN_STEP;

/// What the HSS knows.
#[derive(Clone, Copy, Debug)]
pub struct Subscriber {
    pub imsi: Imsi,
    pub algorithm: UsimAlgorithm,
    /// For EPS.
    pub amf: u16,
    /// The last one used.
    pub sqn: u64,
}

pub struct Hss {
    subscriber: Subscriber,
    rng: fastrand::Rng,
}

impl Hss {
    pub fn new(subscriber: Subscriber, seed: u64) -> Self {
        Self { subscriber, rng: fastrand::Rng::with_seed(seed) }
    }

    pub fn imsi(&self) -> Imsi {
        self.subscriber.imsi
    }

    pub fn sqn(&self) -> u64 {
        self.subscriber.sqn
    }

    pub fn eps_vector(&mut self, serving: Plmn) -> AuthVector {
        self.advance();
        self.vector(self.subscriber.amf, serving)
    }

    /// Its AMF lacks the separation bit (TS 33.401 §6.1.1).
    pub fn umts_vector(&mut self, serving: Plmn) -> AuthVector {
        self.advance();
        self.vector(self.umts_amf(), serving)
    }

    /// With a right MAC, but out of range: by the AMF for a test USIM (TS 34.108 §8.1.2.2), and for any other by the
    /// sequence number that it has accepted last.
    pub fn stale_umts_vector(&mut self, serving: Plmn) -> AuthVector {
        match self.subscriber.algorithm {
            UsimAlgorithm::Xor { .. } => self.vector(AuthVector::AMF_RESYNCH, serving),
            UsimAlgorithm::Milenage { .. } => self.vector(self.umts_amf(), serving),
        }
    }

    /// Whether AUTS is the USIM's answer to `rand`. If so, the next vector will suit the USIM (TS 33.102 §6.3.5).
    pub fn resynchronise(&mut self, rand: &[u8; 16], auts: &[u8; 14]) -> bool {
        let Some(sqn) = sqn_from_auts(&self.subscriber.algorithm, rand, auts) else { return false };
        // The other domain may have used a sequence number since.
        if !(sqn..sqn + SURE_RANGE).contains(&self.subscriber.sqn) {
            self.subscriber.sqn = sqn;
        }
        true
    }

    /// FRESH (TS 33.102 §6.5.4.3).
    pub(crate) fn nonce(&mut self) -> u32 {
        self.rng.u32(..)
    }

    /// A test USIM keeps no counter, and TS 36.523-3 always sends it 0.
    fn advance(&mut self) {
        if let UsimAlgorithm::Milenage { .. } = self.subscriber.algorithm {
            self.subscriber.sqn = (self.subscriber.sqn + SQN_STEP) & SQN_MASK;
        }
    }

    fn umts_amf(&self) -> u16 {
        self.subscriber.amf & !AuthVector::AMF
    }

    fn vector(&mut self, amf: u16, serving: Plmn) -> AuthVector {
        let rand = self.rng.u128(..).to_be_bytes();
        AuthVector::new(&self.subscriber.algorithm, rand, self.subscriber.sqn, amf, serving)
    }
}

#[cfg(test)]
mod tests {
    use cellbench_nas::{AuthFailure, Usim};
    use cellbench_types::Key;

    use super::*;

    const PLMN: Plmn = Plmn::new("001", "01");
    const MILENAGE: UsimAlgorithm = UsimAlgorithm::Milenage { k: Key([1; 16]), opc: Key([2; 16]) };

    fn pair(algorithm: UsimAlgorithm, usim_sqn: u64) -> (Hss, Usim) {
        let subscriber =
            Subscriber { imsi: "001010123456063".parse().unwrap(), algorithm, amf: 0x8000, sqn: 0 };
        (Hss::new(subscriber, 0), Usim { algorithm, sqn: usim_sqn })
    }

    fn is_accepted(usim: &mut Usim, vector: &AuthVector) -> bool {
        usim.authenticate_umts(&vector.rand, &vector.autn).is_ok_and(|answer| vector.accepts(&answer.res))
    }

    fn auts(usim: &mut Usim, vector: &AuthVector) -> [u8; 14] {
        match usim.authenticate_umts(&vector.rand, &vector.autn) {
            Err(AuthFailure::Synch { auts }) => auts,
            other => panic!("{other:?}"),
        }
    }

    #[test]
    fn a_stale_vector_makes_either_kind_of_usim_resynchronise() {
        for algorithm in [UsimAlgorithm::Xor { k: Key([3; 16]) }, MILENAGE] {
            let (mut hss, mut usim) = pair(algorithm, 0);
            assert!(is_accepted(&mut usim, &hss.umts_vector(PLMN)));
            let stale = hss.stale_umts_vector(PLMN);
            let auts = auts(&mut usim, &stale);
            assert!(!hss.resynchronise(&[0; 16], &auts));
            assert!(hss.resynchronise(&stale.rand, &auts));
            assert!(is_accepted(&mut usim, &hss.umts_vector(PLMN)));
        }
    }

    #[test]
    fn two_domains_that_resynchronise_at_once_get_no_sequence_number_twice() {
        let (mut hss, mut usim) = pair(MILENAGE, 1 << 36);
        let refused = [hss.umts_vector(PLMN), hss.umts_vector(PLMN)];
        for (vector, auts) in refused.map(|vector| (vector.clone(), auts(&mut usim, &vector))) {
            assert!(hss.resynchronise(&vector.rand, &auts));
            assert!(is_accepted(&mut usim, &hss.umts_vector(PLMN)));
        }
    }
}
