//! What the device's maker declares (PICS, TS 36.523-2) and how it is tested (PIXIT, TS 36.523-3).

use serde::Deserialize;

macro_rules! pics {
    ($($(#[$doc:meta])* $field:ident $key:literal: $kind:ty = $default:expr,)*) => {
        #[derive(Clone, Copy, Debug, PartialEq, Eq)]
        pub struct Pics {
            $($(#[$doc])* pub $field: $kind,)*
        }

        /// What holds for a device of which nothing is declared.
        impl Default for Pics {
            fn default() -> Self {
                Self { $($field: $default,)* }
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
                Pics { $($field: self.$field.unwrap_or(base.$field),)* }
            }
        }
    };
}

pics! {
    /// The release of TS 24.301 that the device follows.
    release "release": u8 = 15,
    lte "pc_eFDD": bool = true,
    nb_iot "pc_NB": bool = false,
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
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct Pixit {
    #[serde(rename = "px_RATComb_Tested")]
    pub rat_combination: RatCombination,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Deserialize)]
pub enum RatCombination {
    #[default]
    #[serde(rename = "EUTRA_Only")]
    EutraOnly,
}
