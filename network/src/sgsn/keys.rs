//! The keys of one core network domain (TS 33.102 §6.3.3, §6.4.4).

use cellbench_nas::{AuthVector, Cksn};
use cellbench_types::umts::KeySet;

#[derive(Default)]
pub struct Keys {
    challenge: Option<(Cksn, AuthVector)>,
    current: Option<(Cksn, KeySet)>,
    /// No security mode command has taken the current keys into use yet.
    are_new: bool,
}

impl Keys {
    /// Of the last challenge that was answered rightly.
    pub fn cksn(&self) -> Option<Cksn> {
        self.current.map(|(cksn, _)| cksn)
    }

    /// Of the last challenge.
    pub fn rand(&self) -> Option<[u8; 16]> {
        self.challenge.as_ref().map(|(_, vector)| vector.rand)
    }

    /// Whether this answers the last challenge. If it does, that challenge's keys are the current ones.
    pub fn take_res(&mut self, res: &[u8]) -> bool {
        let Some((cksn, vector)) = self.challenge.as_ref().filter(|(_, vector)| vector.accepts(res)) else {
            return false;
        };
        (self.current, self.are_new) = (Some((*cksn, vector.keys)), true);
        true
    }

    /// Gives each challenge another number than the one before, whether or not that succeeded.
    pub(super) fn note_challenge(&mut self, vector: AuthVector) -> Cksn {
        let cksn = Cksn(self.challenge.as_ref().map_or(0, |(last, _)| (last.0 + 1) % Cksn::NO_KEY.0));
        self.challenge = Some((cksn, vector));
        cksn
    }

    /// The current keys, and whether this is their first use.
    pub(crate) fn take_into_use(&mut self) -> Option<(KeySet, bool)> {
        self.current.map(|(_, keys)| (keys, std::mem::take(&mut self.are_new)))
    }
}
