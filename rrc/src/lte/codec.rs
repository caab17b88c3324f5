//! The entry points of the codec. None is generic, so `rasn` is compiled in this crate alone.

use std::str::FromStr;

use cellbench_types::{Pci, Rnti};
use serde_json::Value;

use super::wire::{broadcast, capability, downlink, message_name, uplink};
use super::{BcchDlSch, DlCcch, DlDcch, EutraCapability, Pcch, UlCcch, UlDcch};
use crate::Error;
use crate::asn1::{self, Bits, Int, NOT_DECODED, Wire};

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

macro_rules! codec {
    ($($module:ident :: $name:ident),*) => {$(
        impl $name {
            pub fn to_uper(&self) -> Result<Vec<u8>, Error> {
                asn1::encode(&$module::$name::new(self)?)
            }

            /// Ignores padding, extensions of later releases, and fields that this type has no place for.
            pub fn from_uper(bytes: &[u8]) -> Result<Self, Error> {
                asn1::decode::<$module::$name>(Channel::$name.name(), bytes)?.read()
            }
        }
    )*};
}
codec!(
    broadcast::BcchDlSch,
    broadcast::Pcch,
    downlink::DlCcch,
    downlink::DlDcch,
    uplink::UlCcch,
    uplink::UlDcch
);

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
/// Bit strings are numbers, octet strings are hex, and the `criticalExtensions` wrapper is left out.
/// `fully_decoded` is false if an extension was stepped over or some field reads "(not decoded)".
pub fn describe(channel: Channel, bytes: &[u8]) -> Result<Value, Error> {
    let describe = match channel {
        Channel::BcchBch => describe_as::<broadcast::BcchBch>,
        Channel::BcchDlSch => describe_as::<broadcast::BcchDlSch>,
        Channel::Pcch => describe_as::<broadcast::Pcch>,
        Channel::DlCcch => describe_as::<downlink::DlCcch>,
        Channel::DlDcch => describe_as::<downlink::DlDcch>,
        Channel::UlCcch => describe_as::<uplink::UlCcch>,
        Channel::UlDcch => describe_as::<uplink::UlDcch>,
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
