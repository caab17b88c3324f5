//! Random plain messages. Each value drawn is noted as a fact: the ASN.1 field that must show it.

mod broadcast;
mod dedicated;
mod nbiot;
pub(crate) mod umts;

use std::ops::RangeInclusive;

use cellbench_rrc::lte::*;
use cellbench_types::lte::*;
use cellbench_types::*;
use serde_json::Value;

pub(crate) struct Sample {
    pub(crate) rat: Rat,
    pub(crate) channel: Channel,
    pub(crate) bytes: Vec<u8>,
    pub(crate) facts: Vec<(&'static str, Value)>,
}

/// Encodes a message, which must decode to itself.
macro_rules! sample {
    ($draw:ident, $rat:ident, $channel:ident, $message:expr) => {{
        let (rat, message) = (Rat::$rat, $message);
        let bytes = message.encode(rat).unwrap();
        assert_eq!($channel::decode(rat, &bytes).unwrap(), message);
        $draw.finish(rat, Channel::$channel, message.name_in(rat), bytes)
    }};
}

/// One message for each channel that has a plain type, in each technology.
pub(crate) fn samples(seed: u64) -> [Sample; 12] {
    let mut draw = Draw::new(seed);
    let broadcast = draw.broadcast();
    let bytes = broadcast.to_uper().unwrap();
    assert_eq!(BcchDlSch::from_uper(&bytes).unwrap(), broadcast);
    [
        draw.finish(Rat::Lte, Channel::BcchDlSch, broadcast.name(), bytes),
        sample!(draw, Lte, Pcch, draw.paging()),
        sample!(draw, Lte, DlCcch, draw.dl_ccch()),
        sample!(draw, Lte, DlDcch, draw.dl_dcch()),
        sample!(draw, Lte, UlCcch, draw.ul_ccch()),
        sample!(draw, Lte, UlDcch, draw.ul_dcch()),
        draw.nb_broadcast(),
        sample!(draw, NbIot, Pcch, draw.nb_paging()),
        sample!(draw, NbIot, DlCcch, draw.nb_dl_ccch()),
        sample!(draw, NbIot, DlDcch, draw.nb_dl_dcch()),
        sample!(draw, NbIot, UlCcch, draw.nb_ul_ccch()),
        sample!(draw, NbIot, UlDcch, draw.nb_ul_dcch()),
    ]
}

pub(crate) fn long_capability(length: usize) -> Sample {
    let mut draw = Draw::new(length as u64);
    let containers = vec![draw.container(length), draw.container(5)];
    sample!(draw, Lte, UlDcch, UlDcch::CapabilityInformation { transaction: 1, containers })
}

struct Draw {
    rng: fastrand::Rng,
    facts: Vec<(&'static str, Value)>,
}

impl Draw {
    fn new(seed: u64) -> Self {
        Self { rng: fastrand::Rng::with_seed(seed), facts: Vec::new() }
    }

    /// The message that the facts so far are about.
    fn finish(&mut self, rat: Rat, channel: Channel, name: &str, bytes: Vec<u8>) -> Sample {
        self.note("message", name);
        Sample { rat, channel, bytes, facts: std::mem::take(&mut self.facts) }
    }

    fn note(&mut self, name: &'static str, value: impl Into<Value>) {
        self.facts.push((name, value.into()));
    }

    fn int<T: TryFrom<i64>>(&mut self, name: &'static str, range: RangeInclusive<i64>) -> T {
        let value = self.rng.i64(range);
        self.note(name, value);
        value.try_into().ok().unwrap()
    }

    fn flag(&mut self, name: &'static str) -> bool {
        let value = self.rng.bool();
        self.note(name, value);
        value
    }

    /// An ENUMERATED whose labels are a unit and a number.
    fn step<T: Copy + ToString>(&mut self, name: &'static str, unit: &str, values: &[T]) -> T {
        let value = values[self.rng.usize(..values.len())];
        self.note(name, unit.to_owned() + &value.to_string());
        value
    }

    fn limit<T: Copy + ToString>(&mut self, name: &'static str, unit: &str, values: &[T]) -> Option<T> {
        self.maybe(|draw| draw.step(name, unit, values))
    }

    fn label<T: Copy>(&mut self, name: &'static str, values: &[(&str, T)]) -> T {
        let (label, value) = values[self.rng.usize(..values.len())];
        self.note(name, label);
        value
    }

    fn present(&mut self, name: &'static str) -> bool {
        self.maybe(|draw| draw.note(name, "true")).is_some()
    }

    fn bytes(&mut self, name: &'static str, length: usize) -> Vec<u8> {
        let bytes: Vec<u8> = (0..length).map(|_| self.rng.u8(..)).collect();
        self.note(name, hex::encode(&bytes));
        bytes
    }

    fn digits(&mut self, name: &'static str, length: RangeInclusive<usize>) -> String {
        let digits: String = (0..self.rng.usize(length)).map(|_| self.rng.digit(10)).collect();
        self.note(name, digits.as_str());
        digits
    }

    fn maybe<T>(&mut self, make: impl FnOnce(&mut Self) -> T) -> Option<T> {
        self.rng.bool().then(|| make(self))
    }

    fn list<T>(&mut self, length: RangeInclusive<usize>, make: impl Fn(&mut Self) -> T) -> Vec<T> {
        (0..self.rng.usize(length)).map(|_| make(self)).collect()
    }

    fn plmn(&mut self) -> Plmn {
        Plmn::new(&self.digits("mcc", 3..=3), &self.digits("mnc", 2..=3))
    }

    fn pci(&mut self) -> Pci {
        Pci(self.int("physCellId", 0..=503))
    }

    fn s_tmsi(&mut self) -> STmsi {
        STmsi { mmec: self.int("mmec", 0..=255), m_tmsi: self.int("m-TMSI", 0..=0xffff_ffff) }
    }

    fn transaction(&mut self) -> u8 {
        self.int("rrc-TransactionIdentifier", 0..=3)
    }

    fn nas(&mut self, name: &'static str) -> Vec<u8> {
        let length = self.rng.usize(..200);
        self.bytes(name, length)
    }

    fn rat(&mut self, name: &'static str) -> RatType {
        use RatType::*;
        self.label(name, &[("eutra", Eutra), ("utra", Utra), ("geran-ps", GeranPs), ("eutra-nr", EutraNr)])
    }

    fn container(&mut self, length: usize) -> CapabilityContainer {
        CapabilityContainer {
            rat: self.rat("rat-Type"),
            bytes: self.bytes("ueCapabilityRAT-Container", length),
        }
    }
}
