//! The value octets of information elements, other than identities and areas.

use std::net::Ipv4Addr;

use super::{Cause, fixed};
use crate::ie::*;

/// A field of a message as the value part of its element. A half octet is in the low bits of one octet.
pub(crate) trait Value: Sized {
    fn write(&self) -> Result<Vec<u8>, Cause>;

    /// Octets beyond those that the value needs are ignored: a later release may add some.
    fn read(octets: &[u8]) -> Result<Self, Cause>;
}

impl<const N: usize> Value for [u8; N] {
    fn write(&self) -> Result<Vec<u8>, Cause> {
        Ok(self.to_vec())
    }

    fn read(octets: &[u8]) -> Result<Self, Cause> {
        fixed(octets)
    }
}

impl Value for Vec<u8> {
    fn write(&self) -> Result<Vec<u8>, Cause> {
        Ok(self.clone())
    }

    fn read(octets: &[u8]) -> Result<Self, Cause> {
        Ok(octets.to_vec())
    }
}

/// `value`, if it has no bit outside `mask`.
pub(super) fn within(value: u8, mask: u8) -> Result<u8, Cause> {
    if value & !mask != 0 {
        return Err(format!("{value} does not fit in {} bits", mask.count_ones()));
    }
    Ok(value)
}

/// Values that are the bits of one octet under a mask; the others are spare.
macro_rules! masked {
    ($($name:ty: $mask:literal,)*) => {$(
        impl Value for $name {
            fn write(&self) -> Result<Vec<u8>, Cause> {
                Ok(vec![within((*self).into(), $mask)?])
            }

            fn read(octets: &[u8]) -> Result<Self, Cause> {
                fixed(octets).map(|[octet]| (octet & $mask).into())
            }
        }
    )*};
}

pub(super) use masked;

masked! {
    EmmCause: 0xff,
    EsmCause: 0xff,
    AttachType: 7,
    AttachResult: 7,
    DetachType: 7,
    NetworkDetachType: 7,
    UpdateType: 7,
    UpdateResult: 7,
    AdditionalUpdateResult: 3,
    ServiceType: 15,
    ReleaseAssistance: 3,
    CsfbResponse: 7,
    IdentityType: 7,
    GutiType: 1,
    TmsiStatus: 1,
    PdnType: 7,
    RequestType: 7,
    LoopMode: 15,
}

/// Values that wrap another.
macro_rules! wrappers {
    ($($name:ident),*) => {$(
        impl Value for $name {
            fn write(&self) -> Result<Vec<u8>, Cause> {
                self.0.write()
            }

            fn read(octets: &[u8]) -> Result<Self, Cause> {
                Value::read(octets).map(Self)
            }
        }
    )*};
}

wrappers!(GprsTimer, AdditionalUpdateType);
wrappers!(UeNetworkCapability, MsNetworkCapability, UeSecurityCapability, NetworkFeatureSupport);

impl Value for u8 {
    fn write(&self) -> Result<Vec<u8>, Cause> {
        Ok(vec![*self])
    }

    fn read(octets: &[u8]) -> Result<Self, Cause> {
        fixed(octets).map(|[octet]| octet)
    }
}

impl Value for bool {
    fn write(&self) -> Result<Vec<u8>, Cause> {
        Ok(vec![(*self).into()])
    }

    fn read(octets: &[u8]) -> Result<Self, Cause> {
        u8::read(octets).map(|octet| octet & 1 == 1)
    }
}

/// A code of three bits with a flag in bit 4.
impl<T: Copy + From<u8> + Into<u8>> Value for (T, bool) {
    fn write(&self) -> Result<Vec<u8>, Cause> {
        Ok(vec![u8::from(self.1) << 3 | within(self.0.into(), 7)?])
    }

    fn read(octets: &[u8]) -> Result<Self, Cause> {
        u8::read(octets).map(|octet| ((octet & 7).into(), octet & 8 != 0))
    }
}

impl Value for Ksi {
    fn write(&self) -> Result<Vec<u8>, Cause> {
        (self.value, self.mapped).write()
    }

    fn read(octets: &[u8]) -> Result<Self, Cause> {
        Value::read(octets).map(|(value, mapped)| Self { value, mapped })
    }
}

impl Value for SelectedAlgorithms {
    fn write(&self) -> Result<Vec<u8>, Cause> {
        Ok(vec![within(self.eea, 7)? << 4 | within(self.eia, 7)?])
    }

    fn read(octets: &[u8]) -> Result<Self, Cause> {
        u8::read(octets).map(|octet| Self { eea: octet >> 4 & 7, eia: octet & 7 })
    }
}

impl Value for VoiceDomainPreference {
    fn write(&self) -> Result<Vec<u8>, Cause> {
        Ok(vec![u8::from(self.data_centric) << 2 | within(self.domain.into(), 3)?])
    }

    fn read(octets: &[u8]) -> Result<Self, Cause> {
        u8::read(octets).map(|octet| Self { data_centric: octet & 4 != 0, domain: (octet & 3).into() })
    }
}

impl Value for BearerContextStatus {
    fn write(&self) -> Result<Vec<u8>, Cause> {
        self.0.to_le_bytes().write()
    }

    fn read(octets: &[u8]) -> Result<Self, Cause> {
        fixed(octets).map(u16::from_le_bytes).map(Self)
    }
}

impl Value for EpsQos {
    fn write(&self) -> Result<Vec<u8>, Cause> {
        Ok([&[self.qci], &self.bit_rates[..]].concat())
    }

    fn read(octets: &[u8]) -> Result<Self, Cause> {
        Ok(Self { qci: u8::read(octets)?, bit_rates: octets[1..].to_vec() })
    }
}

impl Value for PdnAddress {
    fn write(&self) -> Result<Vec<u8>, Cause> {
        let (pdn_type, address) = match *self {
            Self::Ipv4(ipv4) => (PdnType::Ipv4, ipv4.octets().to_vec()),
            Self::Ipv6(interface) => (PdnType::Ipv6, interface.to_vec()),
            Self::Ipv4v6(ipv4, interface) => (PdnType::Ipv4v6, [&interface[..], &ipv4.octets()].concat()),
            Self::NonIp => (PdnType::NonIp, vec![0; 4]),
        };
        Ok([pdn_type.write()?, address].concat())
    }

    fn read(octets: &[u8]) -> Result<Self, Cause> {
        let (pdn_type, address) = (PdnType::read(octets)?, &octets[1..]);
        let ipv4 = |octets| fixed::<4>(octets).map(Ipv4Addr::from);
        Ok(match pdn_type {
            PdnType::Ipv4 => Self::Ipv4(ipv4(address)?),
            PdnType::Ipv6 => Self::Ipv6(fixed(address)?),
            PdnType::Ipv4v6 => {
                let interface = fixed(address)?;
                Self::Ipv4v6(ipv4(&address[8..])?, interface)
            }
            PdnType::NonIp => Self::NonIp,
            other => return Err(format!("PDN type {} is not supported", u8::from(other))),
        })
    }
}

/// Appends a length octet and `contents`.
fn put_with_length(octets: &mut Vec<u8>, contents: &[u8]) -> Result<(), Cause> {
    let len = contents.len();
    octets.push(len.try_into().map_err(|_| format!("a part of {len} octets is too long"))?);
    octets.extend(contents);
    Ok(())
}

/// Takes a length octet and as many octets as it says.
fn take_with_length<'a>(octets: &mut &'a [u8]) -> Result<&'a [u8], Cause> {
    let len = u8::read(octets)?;
    *octets = &octets[1..];
    octets.split_off(..usize::from(len)).ok_or_else(|| format!("a part of {len} octets is cut short"))
}

impl Value for Pco {
    fn write(&self) -> Result<Vec<u8>, Cause> {
        // The extension bit, and configuration protocol 0.
        let mut octets = vec![0x80];
        for container in &self.0 {
            octets.extend(container.id.to_be_bytes());
            put_with_length(&mut octets, &container.contents)?;
        }
        Ok(octets)
    }

    fn read(octets: &[u8]) -> Result<Self, Cause> {
        let mut rest = octets.get(1..).ok_or("it is empty")?;
        let mut containers = Vec::new();
        while !rest.is_empty() {
            let id = u16::from_be_bytes(fixed(rest)?);
            rest = &rest[2..];
            containers.push(PcoContainer { id, contents: take_with_length(&mut rest)?.to_vec() });
        }
        Ok(Self(containers))
    }
}

/// An access point name (TS 23.003 §9.1). Any characters pass, as phones send what their user typed.
pub(crate) struct Apn(pub(crate) String);

impl Value for Apn {
    fn write(&self) -> Result<Vec<u8>, Cause> {
        let mut octets = Vec::new();
        self.0.split('.').try_for_each(|label| put_with_length(&mut octets, label.as_bytes()))?;
        Ok(octets)
    }

    fn read(mut octets: &[u8]) -> Result<Self, Cause> {
        let mut labels = Vec::new();
        while !octets.is_empty() {
            labels.push(String::from_utf8_lossy(take_with_length(&mut octets)?));
        }
        let name = labels.join(".");
        // A dot at the edge of a label would come back as an empty label.
        if !name.is_empty() && name.split('.').any(str::is_empty) {
            return Err("it has an empty label".into());
        }
        Ok(Self(name))
    }
}

/// §9.9.4.6, which shares its octet with a spare half.
pub(super) struct LinkedEbi(pub(super) u8);

impl Value for LinkedEbi {
    fn write(&self) -> Result<Vec<u8>, Cause> {
        within(self.0, 0xf)?.write()
    }

    fn read(octets: &[u8]) -> Result<Self, Cause> {
        u8::read(octets).map(|octet| Self(octet & 0xf))
    }
}
