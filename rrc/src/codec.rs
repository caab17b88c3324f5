//! The entry points of the codec. None is generic, so `rasn` is compiled in this crate alone.

use std::str::FromStr;

use cellbench_types::{Pci, Rat, Rnti};
use serde_json::Value;

use crate::Error;
use crate::asn1::{self, Bits, Int, NOT_DECODED, Wire};
use crate::lte::wire::{self as wide, capability, message_name, uplink};
use crate::lte::{self, DlCcch, DlDcch, EutraCapability, Pcch, UlCcch, UlDcch};
use crate::nbiot::{self, wire as narrow};
use crate::umts::{self, wire as utra};

/// A logical channel, with the transport channel where that decides the message set.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Channel {
    BcchBch,
    BcchDlSch,
    Pcch,
    DlCcch,
    DlDcch,
    UlCcch,
    UlDcch,
}

impl Channel {
    pub const ALL: [Self; 7] =
        [Self::BcchBch, Self::BcchDlSch, Self::Pcch, Self::DlCcch, Self::DlDcch, Self::UlCcch, Self::UlDcch];

    pub fn name(self) -> &'static str {
        match self {
            Self::BcchBch => "bcch-bch",
            Self::BcchDlSch => "bcch-dl-sch",
            Self::Pcch => "pcch",
            Self::DlCcch => "dl-ccch",
            Self::DlDcch => "dl-dcch",
            Self::UlCcch => "ul-ccch",
            Self::UlDcch => "ul-dcch",
        }
    }
}

impl FromStr for Channel {
    type Err = Error;

    fn from_str(name: &str) -> Result<Self, Error> {
        Self::ALL.into_iter().find(|channel| channel.name() == name).ok_or_else(|| Error::UnknownChannel {
            name: name.into(),
            known: Self::ALL.map(Self::name).join(", "),
        })
    }
}

/// The codec of a plain type in its own technology.
macro_rules! codec {
    ($($plain:ty: $wire:ident::$module:ident::$name:ident,)*) => {$(
        impl $plain {
            pub fn to_uper(&self) -> Result<Vec<u8>, Error> {
                asn1::encode(&$wire::$module::$name::new(self)?)
            }

            /// Ignores padding, extensions of later releases, and fields that this type has no place for.
            pub fn from_uper(bytes: &[u8]) -> Result<Self, Error> {
                asn1::decode::<$wire::$module::$name>(Channel::$name.name(), bytes)?.read()
            }
        }
    )*};
}
codec! {
    lte::BcchDlSch: wide::broadcast::BcchDlSch,
    nbiot::BcchDlSch: narrow::broadcast::BcchDlSch,
    umts::Pcch: utra::paging::Pcch,
}

/// The codec of a UTRA channel whose messages have a place for `integrityCheckInfo`.
macro_rules! utra_codec {
    ($($name:ident($($protected:ident)?): $module:ident::$wire:ident,)*) => {$(
        impl umts::$name {
            /// If it is `protected`, it has an `integrityCheckInfo` of zeros, for the caller to fill in.
            pub fn to_uper(&self $(, $protected: bool)?) -> Result<Vec<u8>, Error> {
                let message = utra::$module::$wire::new(self)?;
                asn1::encode(&utra::$module::$name::new(message, [$($protected)?].contains(&true)))
            }

            /// Ignores `integrityCheckInfo`, padding, extensions, and fields that this type has no place for.
            pub fn from_uper(bytes: &[u8]) -> Result<Self, Error> {
                asn1::decode::<utra::$module::$name>(Channel::$name.name(), bytes)?.message.read()
            }
        }
    )*};
}
utra_codec! {
    DlCcch(): downlink::DlCcchType,
    DlDcch(protected): downlink::DlDcchType,
    UlCcch(): uplink::UlCcchType,
    UlDcch(protected): uplink::UlDcchType,
}

/// The codec of an LTE type that serves NB-IoT too.
macro_rules! shared_codec {
    ($($module:ident::$name:ident),*) => {$(
        codec!($name: wide::$module::$name,);

        impl $name {
            pub fn encode(&self, rat: Rat) -> Result<Vec<u8>, Error> {
                match rat {
                    Rat::Lte => self.to_uper(),
                    Rat::NbIot => asn1::encode(&narrow::$module::$name::new(self)?),
                    Rat::Umts => Err(not_e_utra()),
                }
            }

            pub fn decode(rat: Rat, bytes: &[u8]) -> Result<Self, Error> {
                match rat {
                    Rat::Lte => Self::from_uper(bytes),
                    Rat::NbIot => asn1::decode::<narrow::$module::$name>(Channel::$name.name(), bytes)?.read(),
                    Rat::Umts => Err(not_e_utra()),
                }
            }

            pub fn name_in(&self, rat: Rat) -> &'static str {
                name_in(rat, self.name())
            }
        }
    )*};
}
shared_codec!(broadcast::Pcch, downlink::DlCcch, downlink::DlDcch, uplink::UlCcch, uplink::UlDcch);

fn not_e_utra() -> Error {
    Error::Unsupported("an E-UTRA message in UTRA".into())
}

/// What a technology calls the message that has this name in LTE.
fn name_in(rat: Rat, name: &'static str) -> &'static str {
    const NB_IOT_NAMES: [&str; 11] = [
        "Paging-NB",
        "RRCConnectionRequest-NB",
        "RRCConnectionReestablishmentRequest-NB",
        "RRCConnectionSetup-NB",
        "RRCConnectionSetupComplete-NB",
        "RRCConnectionReject-NB",
        "RRCConnectionRelease-NB",
        "DLInformationTransfer-NB",
        "ULInformationTransfer-NB",
        "UECapabilityEnquiry-NB",
        "UECapabilityInformation-NB",
    ];
    let own = NB_IOT_NAMES.into_iter().find(|own| rat == Rat::NbIot && own.strip_suffix("-NB") == Some(name));
    own.unwrap_or(name)
}

impl EutraCapability {
    pub fn to_uper(&self) -> Result<Vec<u8>, Error> {
        asn1::encode(&capability::EutraCapability::new(self)?)
    }
}

/// `VarShortMAC-Input`: what the `shortMAC-I` of a re-establishment request protects (TS 36.331 §5.3.7.4).
pub fn short_mac_input(target_cell_identity: u32, source: Pci, c_rnti: Rnti) -> Result<Vec<u8>, Error> {
    asn1::encode(&uplink::VarShortMacInput {
        cell_identity: Bits(target_cell_identity),
        pci: Int(source.0),
        c_rnti: Bits(c_rnti.0),
    })
}

/// A message as JSON: `message` is its name, and its fields follow under their ASN.1 names.
///
/// Bit strings are numbers, octet strings and UTRA's segments are hex, and the `criticalExtensions` or `r3` wrapper is
/// left out.
/// `fully_decoded` is false if an extension was stepped over or some field reads "(not decoded)".
pub fn describe(rat: Rat, channel: Channel, bytes: &[u8]) -> Result<Value, Error> {
    macro_rules! reader {
        ($wire:ident) => {
            match channel {
                Channel::BcchBch => describe_as::<$wire::broadcast::BcchBch>,
                Channel::BcchDlSch => describe_as::<$wire::broadcast::BcchDlSch>,
                Channel::Pcch => describe_as::<$wire::broadcast::Pcch>,
                Channel::DlCcch => describe_as::<$wire::downlink::DlCcch>,
                Channel::DlDcch => describe_as::<$wire::downlink::DlDcch>,
                Channel::UlCcch => describe_as::<$wire::uplink::UlCcch>,
                Channel::UlDcch => describe_as::<$wire::uplink::UlDcch>,
            }
        };
    }
    let describe = match rat {
        Rat::Lte => reader!(wide),
        Rat::NbIot => reader!(narrow),
        Rat::Umts => match channel {
            Channel::BcchBch => describe_as::<utra::segments::BcchBch>,
            Channel::BcchDlSch => return Err(Error::Unsupported("a DL-SCH in UTRA".into())),
            Channel::Pcch => describe_as::<utra::paging::Pcch>,
            Channel::DlCcch => describe_as::<utra::downlink::DlCcch>,
            Channel::DlDcch => describe_as::<utra::downlink::DlDcch>,
            Channel::UlCcch => describe_as::<utra::uplink::UlCcch>,
            Channel::UlDcch => describe_as::<utra::uplink::UlDcch>,
        },
    };
    describe(channel, bytes)
}

fn describe_as<T: Wire>(channel: Channel, bytes: &[u8]) -> Result<Value, Error> {
    let message: T = asn1::decode(channel.name(), bytes)?;
    let name = message_name(&message)?;
    let mut json = asn1::prefixed("message", name.into(), message.describe()[name].take());
    // Stepping over an extension leaves no trace in the value, but the value then encodes differently.
    let same_bits = asn1::encode(&message).is_ok_and(|again| bytes.starts_with(&again));
    json["fully_decoded"] = (same_bits && !json.to_string().contains(NOT_DECODED)).into();
    Ok(json)
}
