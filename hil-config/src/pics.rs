//! What the device's maker declares (PICS, TS 36.523-2) and how it is tested (PIXIT, TS 36.523-3).

use serde::de::Error;
use serde::{Deserialize, Deserializer};

use crate::file::one_of;

macro_rules! pics {
    ($($(#[$doc:meta])* $field:ident $key:literal: $kind:ty = $default:expr,)*) => {
        #[derive(Clone, Copy, Debug, PartialEq, Eq)]
        pub struct Pics {
            $($(#[$doc])* pub $field: $kind,)*
            pub rat_combination: RatCombination,
        }

        /// What holds for a device of which nothing is declared.
        impl Default for Pics {
            fn default() -> Self {
                Self { $($field: $default,)* rat_combination: RatCombination::EutraOnly }
            }
        }

        /// The items that a bench file states.
        #[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Deserialize)]
        #[serde(default, deny_unknown_fields)]
        pub struct PicsOverrides {
            $(#[serde(rename = $key)] $field: Option<$kind>,)*
        }

        impl PicsOverrides {
            pub fn apply_to(self, base: Pics) -> Pics {
                Pics { $($field: self.$field.unwrap_or(base.$field),)* ..base }
            }
        }
    };
}

pics! {
    /// The release of TS 24.301 that the device follows.
    release "release": u8 = 15,
    lte "pc_eFDD": bool = true,
    nb_iot "pc_NB": bool = false,
    /// UTRA FDD, with PS service.
    utra "pc_UTRA": bool = false,
    /// In UTRA, it can register for PS and CS services at once.
    operation_mode_a "pc_SupportOpModeA": bool = false,
    /// In UTRA, it can register for PS services alone.
    operation_mode_c "pc_SupportOpModeC": bool = false,
    /// It can attach for EPS services only.
    attach "pc_Attach": bool = true,
    combined_attach "pc_Combined_Attach": bool = false,
    switch_on_off "pc_SwitchOnOff": bool = true,
    /// The USIM can be removed without powering down.
    usim_removal "pc_USIM_Removal": bool = false,
    eps_disable "pc_EPS_Disable": bool = false,
    /// It accepts UE test loop mode B (TS 36.509), which many modems lock.
    test_loop_mode_b "test_loop_mode_b": bool = false,
}

impl Pics {
    /// From Release 13 on, a UE may distrust a reject without integrity protection (TS 24.301 §5.3.7b).
    pub fn distrusts_plain_rejects(&self) -> bool {
        self.release >= 13
    }

    /// Whether the LTE cases take their UTRA branches.
    pub fn tests_utra_branches(&self) -> bool {
        self.utra && self.rat_combination == RatCombination::EutraUtra
    }
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct Pixit {
    #[serde(rename = "px_RATComb_Tested")]
    rat_combination: Option<RatCombination>,
}

impl Pixit {
    pub fn apply_to(self, base: Pics) -> Pics {
        Pics { rat_combination: self.rat_combination.unwrap_or(base.rat_combination), ..base }
    }
}

/// Which technology the inter-RAT branches of the LTE cases use.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum RatCombination {
    EutraOnly,
    EutraUtra,
}

impl<'de> Deserialize<'de> for RatCombination {
    fn deserialize<D: Deserializer<'de>>(value: D) -> Result<Self, D::Error> {
        let name = String::deserialize(value)?;
        if name.eq_ignore_ascii_case("EUTRA_GERAN") {
            return Err(D::Error::custom("GSM cells are not supported; use EUTRA_UTRA or EUTRA_Only"));
        }
        one_of(&name, [Self::EutraOnly, Self::EutraUtra], |combination| match combination {
            Self::EutraOnly => "EUTRA_Only".into(),
            Self::EutraUtra => "EUTRA_UTRA".into(),
        })
    }
}
