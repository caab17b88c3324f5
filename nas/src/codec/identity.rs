//! The value octets of identities and areas.

use cellbench_types::{Guti, Imsi, Plmn, Tai};

use super::value::Value;
use super::{Cause, fixed};
use crate::ie::*;

// Types of identity: TS 24.008 table 10.5.4, then those that differ in table 9.9.3.12.1.
const NO_IDENTITY: u8 = 0;
const IMSI: u8 = 1;
const IMEI: u8 = 2;
const IMEISV: u8 = 3;
const TMSI: u8 = 4;
const EPS_IMEI: u8 = 3;
const GUTI: u8 = 6;

const ODD_DIGITS: u8 = 8;
const FILLER: u8 = 0xf;
const MAX_PARTIAL_LIST: usize = 16;

fn identity_type(octets: &[u8]) -> Result<u8, Cause> {
    u8::read(octets).map(|first| first & 7)
}

fn write_digits(identity_type: u8, text: &str) -> Result<Vec<u8>, Cause> {
    if !text.bytes().all(|c| c.is_ascii_digit()) {
        return Err(format!("{text:?} is not all digits"));
    }
    let odd = if text.len() % 2 == 1 { ODD_DIGITS } else { 0 };
    let halves: Vec<u8> = [identity_type | odd].into_iter().chain(text.bytes().map(|c| c - b'0')).collect();
    Ok(halves.chunks(2).map(|pair| pair.get(1).unwrap_or(&FILLER) << 4 | pair[0]).collect())
}

fn read_digits(octets: &[u8]) -> Result<String, Cause> {
    let mut digits: Vec<u8> = octets.iter().flat_map(|octet| [octet & 0xf, octet >> 4]).skip(1).collect();
    if u8::read(octets)? & ODD_DIGITS == 0 {
        digits.pop();
    }
    let character = |digit: u8| char::from_digit(digit.into(), 10).ok_or(format!("{digit:#x} is no digit"));
    digits.into_iter().map(character).collect()
}

fn read_imsi(octets: &[u8]) -> Result<Imsi, Cause> {
    read_digits(octets)?.parse::<Imsi>().map_err(|error| error.to_string())
}

impl Value for MobileIdentity {
    fn write(&self) -> Result<Vec<u8>, Cause> {
        match self {
            Self::NoIdentity => Ok(vec![NO_IDENTITY, 0, 0]),
            Self::Imsi(imsi) => write_digits(IMSI, &imsi.to_string()),
            Self::Imei(digits) => write_digits(IMEI, digits),
            Self::Imeisv(digits) => write_digits(IMEISV, digits),
            Self::Tmsi(tmsi) => Ok([&[FILLER << 4 | TMSI][..], &tmsi.to_be_bytes()].concat()),
        }
    }

    fn read(octets: &[u8]) -> Result<Self, Cause> {
        match identity_type(octets)? {
            NO_IDENTITY => Ok(Self::NoIdentity),
            IMSI => read_imsi(octets).map(Self::Imsi),
            IMEI => read_digits(octets).map(Self::Imei),
            IMEISV => read_digits(octets).map(Self::Imeisv),
            TMSI => fixed(&octets[1..]).map(u32::from_be_bytes).map(Self::Tmsi),
            other => Err(format!("type of identity {other} is not supported")),
        }
    }
}

/// A mobile identity that has to be a TMSI.
pub(super) struct Tmsi(pub(super) u32);

impl Value for Tmsi {
    fn write(&self) -> Result<Vec<u8>, Cause> {
        MobileIdentity::Tmsi(self.0).write()
    }

    fn read(octets: &[u8]) -> Result<Self, Cause> {
        let MobileIdentity::Tmsi(tmsi) = Value::read(octets)? else { return Err("it is no TMSI".into()) };
        Ok(Self(tmsi))
    }
}

/// A mobile identity that has to be an IMEISV.
pub(super) struct Imeisv(pub(super) String);

impl Value for Imeisv {
    fn write(&self) -> Result<Vec<u8>, Cause> {
        write_digits(IMEISV, &self.0)
    }

    fn read(octets: &[u8]) -> Result<Self, Cause> {
        if identity_type(octets)? != IMEISV {
            return Err("it is no IMEISV".into());
        }
        read_digits(octets).map(Self)
    }
}

impl Value for EpsMobileIdentity {
    fn write(&self) -> Result<Vec<u8>, Cause> {
        match self {
            Self::Guti(guti) => guti.write(),
            Self::Imsi(imsi) => write_digits(IMSI, &imsi.to_string()),
            Self::Imei(digits) => write_digits(EPS_IMEI, digits),
        }
    }

    fn read(octets: &[u8]) -> Result<Self, Cause> {
        match identity_type(octets)? {
            GUTI => Guti::read(octets).map(Self::Guti),
            IMSI => read_imsi(octets).map(Self::Imsi),
            EPS_IMEI => read_digits(octets).map(Self::Imei),
            other => Err(format!("type of identity {other} is reserved")),
        }
    }
}

impl Value for Guti {
    fn write(&self) -> Result<Vec<u8>, Cause> {
        let (mmegi, m_tmsi) = (self.mmegi.to_be_bytes(), self.m_tmsi.to_be_bytes());
        Ok([&[FILLER << 4 | GUTI][..], &self.plmn.octets(), &mmegi, &[self.mmec], &m_tmsi].concat())
    }

    fn read(octets: &[u8]) -> Result<Self, Cause> {
        if identity_type(octets)? != GUTI {
            return Err("it is no GUTI".into());
        }
        let [_, p0, p1, p2, g0, g1, mmec, m_tmsi @ ..] = fixed::<11>(octets)?;
        Ok(Self {
            plmn: Plmn::from_octets([p0, p1, p2]),
            mmegi: u16::from_be_bytes([g0, g1]),
            mmec,
            m_tmsi: u32::from_be_bytes(m_tmsi),
        })
    }
}

fn tai_octets(tai: &Tai) -> Vec<u8> {
    [&tai.plmn.octets()[..], &tai.tac.to_be_bytes()].concat()
}

impl Value for Tai {
    fn write(&self) -> Result<Vec<u8>, Cause> {
        Ok(tai_octets(self))
    }

    fn read(octets: &[u8]) -> Result<Self, Cause> {
        let [plmn @ .., high, low] = fixed::<5>(octets)?;
        Ok(Self { plmn: Plmn::from_octets(plmn), tac: u16::from_be_bytes([high, low]) })
    }
}

/// It is laid out as a TAI is.
impl Value for Lai {
    fn write(&self) -> Result<Vec<u8>, Cause> {
        Tai { plmn: self.plmn, tac: self.lac }.write()
    }

    fn read(octets: &[u8]) -> Result<Self, Cause> {
        Tai::read(octets).map(|Tai { plmn, tac }| Self { plmn, lac: tac })
    }
}

/// TS 24.008 §10.5.1.13.
impl Value for Vec<Plmn> {
    fn write(&self) -> Result<Vec<u8>, Cause> {
        if !(1..=15).contains(&self.len()) {
            return Err(format!("a PLMN list holds 1 to 15 PLMNs, not {}", self.len()));
        }
        Ok(self.iter().flat_map(|plmn| plmn.octets()).collect())
    }

    fn read(octets: &[u8]) -> Result<Self, Cause> {
        let (plmns, []) = octets.as_chunks() else { return Err("it ends inside a PLMN".into()) };
        Ok(plmns.iter().copied().map(Plmn::from_octets).collect())
    }
}

impl Value for TaiList {
    fn write(&self) -> Result<Vec<u8>, Cause> {
        if self.0.is_empty() {
            return Err("it is empty".into());
        }
        Ok(self.0.iter().map(write_partial_list).collect::<Result<Vec<_>, _>>()?.concat())
    }

    fn read(mut octets: &[u8]) -> Result<Self, Cause> {
        let mut lists = Vec::new();
        while let Some(&head) = octets.split_off_first() {
            lists.push(take_partial_list(head, &mut octets)?);
        }
        Ok(Self(lists))
    }
}

fn write_partial_list(list: &PartialTaiList) -> Result<Vec<u8>, Cause> {
    let (list_type, count, body) = match list {
        PartialTaiList::Tacs { plmn, tacs } => {
            let tac_octets = tacs.iter().flat_map(|tac| tac.to_be_bytes());
            (0, tacs.len(), plmn.octets().into_iter().chain(tac_octets).collect())
        }
        PartialTaiList::ConsecutiveTacs { first, count } => (1, usize::from(*count), tai_octets(first)),
        PartialTaiList::Tais(tais) => (2, tais.len(), tais.iter().flat_map(tai_octets).collect()),
    };
    if !(1..=MAX_PARTIAL_LIST).contains(&count) {
        return Err(format!("a partial list holds 1 to {MAX_PARTIAL_LIST} TAIs, not {count}"));
    }
    Ok([vec![list_type << 5 | (count - 1) as u8], body].concat())
}

fn take_partial_list(head: u8, octets: &mut &[u8]) -> Result<PartialTaiList, Cause> {
    // The unused numbers of elements are read as 16 (table 9.9.3.33.1).
    let count = (usize::from(head & 0x1f) + 1).min(MAX_PARTIAL_LIST);
    let mut take = |len: usize| octets.split_off(..len).ok_or("a partial list is cut short");
    Ok(match head >> 5 & 3 {
        0 => PartialTaiList::Tacs {
            plmn: Plmn::from_octets(fixed(take(3)?)?),
            tacs: take(2 * count)?.as_chunks().0.iter().copied().map(u16::from_be_bytes).collect(),
        },
        1 => PartialTaiList::ConsecutiveTacs { first: Tai::read(take(5)?)?, count: count as u8 },
        2 => PartialTaiList::Tais(take(5 * count)?.chunks(5).map(Tai::read).collect::<Result<_, _>>()?),
        _ => return Err("type of list 3 is reserved".into()),
    })
}
