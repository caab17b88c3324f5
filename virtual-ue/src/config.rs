//! What a virtual UE is built from.

use cellbench_types::{Imsi, Key, UsimAlgorithm};

use crate::fault::Fault;
use crate::profile::Profile;

/// A UE and the USIM in it.
#[derive(Clone, Copy, Debug)]
pub struct UeConfig {
    pub imsi: Imsi,
    pub algorithm: UsimAlgorithm,
    pub profile: Profile,
    /// `None` for a UE that conforms.
    pub fault: Option<Fault>,
}

impl UeConfig {
    /// With a test USIM (TS 34.108 §8) of the algorithm that the profile asks for.
    pub fn new(profile: Profile) -> Self {
        let k = Key(0x0001_0203_0405_0607_0809_0a0b_0c0d_0e0f_u128.to_be_bytes());
        let opc = Key(0x1011_1213_1415_1617_1819_1a1b_1c1d_1e1f_u128.to_be_bytes());
        let algorithm = match profile.milenage_sqn {
            Some(_) => UsimAlgorithm::Milenage { k, opc },
            None => UsimAlgorithm::Xor { k },
        };
        Self { imsi: "001010123456063".parse().expect("15 digits"), algorithm, profile, fault: None }
    }
}

impl Default for UeConfig {
    fn default() -> Self {
        Self::new(Profile::DEFAULT)
    }
}
