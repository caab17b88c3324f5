//! Identities of cells, networks and subscribers (TS 23.003).

use std::fmt;
use std::str::FromStr;

/// Text that is not the identity it should be.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error("{text:?} is not {expected}")]
pub struct ParseError {
    text: String,
    expected: &'static str,
}

fn digits(text: &str) -> Option<Vec<u8>> {
    text.bytes().map(|c| c.is_ascii_digit().then(|| c - b'0')).collect()
}

fn write_digits(f: &mut fmt::Formatter<'_>, digits: &[u8]) -> fmt::Result {
    digits.iter().try_for_each(|digit| write!(f, "{digit:x}"))
}

/// Physical cell identity, 0 to 503.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Pci(pub u16);

/// Radio network temporary identifier (TS 36.321 §7.1).
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Rnti(pub u16);

impl Rnti {
    pub const SI: Self = Self(0xffff);
    pub const PAGING: Self = Self(0xfffe);

    /// The RA-RNTI of an FDD preamble that starts in `subframe` (TS 36.321 §5.1.4).
    pub const fn random_access(subframe: u8) -> Self {
        Self(1 + subframe as u16)
    }

    pub const fn is_random_access(self) -> bool {
        matches!(self.0, 1..=10)
    }

    /// SI-, P- and RA-RNTI address every UE in the cell.
    pub const fn is_common(self) -> bool {
        self.0 >= Self::PAGING.0 || self.is_random_access()
    }
}

impl fmt::Display for Rnti {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{:#06x}", self.0)
    }
}

/// A public land mobile network. MNC 01 and MNC 001 are different networks.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Plmn {
    mcc: [u8; 3],
    /// The third digit of a two-digit MNC is the filler 0xf.
    mnc: [u8; 3],
}

impl Plmn {
    const FILLER: u8 = 0xf;

    /// For constants: `Plmn::new("001", "01")`. Panics on anything but 3 and 2 or 3 digits.
    pub const fn new(mcc: &str, mnc: &str) -> Self {
        const fn digit(c: u8) -> u8 {
            assert!(c.is_ascii_digit());
            c - b'0'
        }
        let (mcc, mnc) = (mcc.as_bytes(), mnc.as_bytes());
        assert!(mcc.len() == 3 && (mnc.len() == 2 || mnc.len() == 3));
        let third = if mnc.len() == 3 { digit(mnc[2]) } else { Self::FILLER };
        Self {
            mcc: [digit(mcc[0]), digit(mcc[1]), digit(mcc[2])],
            mnc: [digit(mnc[0]), digit(mnc[1]), third],
        }
    }

    pub fn from_digits(mcc: &[u8], mnc: &[u8]) -> Option<Self> {
        let decimal = mcc.iter().chain(mnc).all(|&digit| digit < 10);
        let mnc = match *mnc {
            [a, b] => [a, b, Self::FILLER],
            [a, b, c] => [a, b, c],
            _ => return None,
        };
        decimal.then_some(Self { mcc: mcc.try_into().ok()?, mnc })
    }

    /// From the three octets of TS 24.008 §10.5.1.13. A UE may send digits above 9; they are kept.
    pub const fn from_octets(o: [u8; 3]) -> Self {
        Self { mcc: [o[0] & 15, o[0] >> 4, o[1] & 15], mnc: [o[2] & 15, o[2] >> 4, o[1] >> 4] }
    }

    pub const fn octets(self) -> [u8; 3] {
        let Self { mcc, mnc } = self;
        [mcc[1] << 4 | mcc[0], mnc[2] << 4 | mcc[2], mnc[1] << 4 | mnc[0]]
    }

    pub fn mcc(&self) -> &[u8] {
        &self.mcc
    }

    pub fn mnc(&self) -> &[u8] {
        &self.mnc[..if self.mnc[2] == Self::FILLER { 2 } else { 3 }]
    }
}

/// Reads `00101`, `001-01` and `001/01`.
impl FromStr for Plmn {
    type Err = ParseError;

    fn from_str(text: &str) -> Result<Self, ParseError> {
        text.split_once(['-', '/'])
            .or_else(|| text.split_at_checked(3))
            .and_then(|(mcc, mnc)| Self::from_digits(&digits(mcc)?, &digits(mnc)?))
            .ok_or_else(|| ParseError { text: text.into(), expected: "a PLMN such as 001-01" })
    }
}

impl fmt::Display for Plmn {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write_digits(f, self.mcc())?;
        f.write_str("-")?;
        write_digits(f, self.mnc())
    }
}

/// Tracking area identity.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub struct Tai {
    pub plmn: Plmn,
    pub tac: u16,
}

impl fmt::Display for Tai {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "TAI {} TAC {}", self.plmn, self.tac)
    }
}

/// Location area identification.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Lai {
    pub plmn: Plmn,
    pub lac: u16,
}

impl Lai {
    /// The LAC of an identification that has been deleted (TS 24.008 §10.5.1.3).
    pub const DELETED: u16 = 0xfffe;
}

impl fmt::Display for Lai {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "LAI {} LAC {}", self.plmn, self.lac)
    }
}

/// Routing area identification.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Rai {
    pub lai: Lai,
    pub rac: u8,
}

impl fmt::Display for Rai {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "RAI {} LAC {} RAC {}", self.lai.plmn, self.lai.lac, self.rac)
    }
}

/// Globally unique MME identifier.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub struct Gummei {
    pub plmn: Plmn,
    pub mmegi: u16,
    pub mmec: u8,
}

impl fmt::Display for Gummei {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{} MMEGI {} MMEC {}", self.plmn, self.mmegi, self.mmec)
    }
}

/// Globally unique temporary identity.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub struct Guti {
    pub plmn: Plmn,
    pub mmegi: u16,
    pub mmec: u8,
    pub m_tmsi: u32,
}

impl Guti {
    pub const fn gummei(self) -> Gummei {
        Gummei { plmn: self.plmn, mmegi: self.mmegi, mmec: self.mmec }
    }

    pub const fn s_tmsi(self) -> STmsi {
        STmsi { mmec: self.mmec, m_tmsi: self.m_tmsi }
    }
}

impl fmt::Display for Guti {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "GUTI {} M-TMSI {:#010x}", self.gummei(), self.m_tmsi)
    }
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub struct STmsi {
    pub mmec: u8,
    pub m_tmsi: u32,
}

impl fmt::Display for STmsi {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "S-TMSI MMEC {} M-TMSI {:#010x}", self.mmec, self.m_tmsi)
    }
}

/// International mobile subscriber identity, 6 to 15 digits.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub struct Imsi {
    digits: [u8; 15],
    len: u8,
}

impl Imsi {
    pub fn from_digits(digits: &[u8]) -> Option<Self> {
        if !(6..=15).contains(&digits.len()) || digits.iter().any(|&digit| digit > 9) {
            return None;
        }
        let mut imsi = Self { digits: [0; 15], len: digits.len() as u8 };
        imsi.digits[..digits.len()].copy_from_slice(digits);
        Some(imsi)
    }

    pub fn digits(&self) -> &[u8] {
        &self.digits[..usize::from(self.len)]
    }

    /// UE_ID of TS 36.304 §7.1, from which the paging occasions follow.
    pub fn ue_id(&self) -> u16 {
        self.ue_id_nb() % 1024
    }

    /// UE_ID for paging on the anchor carrier of an NB-IoT cell.
    pub fn ue_id_nb(&self) -> u16 {
        (self.number() % 4096) as u16
    }

    /// Its digits as a decimal number, from which UTRA's paging occasions follow (TS 25.304 §8.3).
    pub fn number(&self) -> u64 {
        self.digits().iter().fold(0, |number, &digit| number * 10 + u64::from(digit))
    }
}

impl FromStr for Imsi {
    type Err = ParseError;

    fn from_str(text: &str) -> Result<Self, ParseError> {
        digits(text)
            .and_then(|digits| Self::from_digits(&digits))
            .ok_or_else(|| ParseError { text: text.into(), expected: "an IMSI of 6 to 15 digits" })
    }
}

impl fmt::Display for Imsi {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write_digits(f, self.digits())
    }
}

/// Whom a page is for.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum PagingIdentity {
    STmsi(STmsi),
    Imsi(Imsi),
}

impl From<STmsi> for PagingIdentity {
    fn from(s_tmsi: STmsi) -> Self {
        Self::STmsi(s_tmsi)
    }
}

impl From<Imsi> for PagingIdentity {
    fn from(imsi: Imsi) -> Self {
        Self::Imsi(imsi)
    }
}

macro_rules! debug_as_display {
    ($($name:ty),*) => {$(
        impl fmt::Debug for $name {
            fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
                fmt::Display::fmt(self, f)
            }
        }
    )*};
}
debug_as_display!(Plmn, Tai, Gummei, Guti, STmsi, Imsi);

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn plmn_octets_keep_the_length_of_the_mnc() {
        assert_eq!(Plmn::new("001", "01").octets(), [0x00, 0xf1, 0x10]);
        assert_eq!(Plmn::new("310", "102").octets(), [0x13, 0x20, 0x01]);
        assert_eq!(Plmn::from_octets([0x00, 0x25, 0x00]).to_string(), "005-002");
    }

    #[test]
    fn plmn_is_read_with_or_without_a_separator() {
        for text in ["00101", "001-01", "001/01"] {
            assert_eq!(text.parse(), Ok(Plmn::new("001", "01")));
        }
        for text in ["", "0010", "01-001", "001-0a", "00é1", "0010101"] {
            assert!(text.parse::<Plmn>().is_err(), "{text}");
        }
    }

    #[test]
    fn ue_id_is_the_imsi_modulo_1024_or_4096() {
        let imsi: Imsi = "001010123456063".parse().unwrap();
        assert_eq!(u64::from(imsi.ue_id()), 1_010_123_456_063 % 1024);
        assert_eq!(u64::from(imsi.ue_id_nb()), 1_010_123_456_063 % 4096);
    }
}
