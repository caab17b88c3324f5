//! The LTE messages of TS 36.331 §6.2, by logical channel. Timers are in milliseconds unless named otherwise.

mod broadcast;
mod downlink;
mod uplink;

pub use broadcast::*;
pub use downlink::*;
pub use uplink::*;

use crate::Error;

macro_rules! codec {
    ($($name:ident),*) => {$(
        impl $name {
            pub fn to_uper(&self) -> Result<Vec<u8>, Error> {
                Err(Error::Unsupported(self.name().into()))
            }

            pub fn from_uper(_bytes: &[u8]) -> Result<Self, Error> {
                Err(Error::Unsupported(stringify!($name).into()))
            }
        }
    )*};
}
codec!(BcchDlSch, Pcch, DlCcch, DlDcch, UlCcch, UlDcch);
