//! The coding of what EMM, GMM and MM keep on the USIM (TS 31.102 §4.2.3, §4.2.17, §4.2.23, §4.2.91, §4.2.92).

use cellbench_nas::{Cksn, Ksi, Lai, SecurityContext, UmtsContext};
use cellbench_types::umts::KeySet;
use cellbench_types::{Eea, Eia, Guti, Key, Plmn, Rai, Tai};

const UNUSED: u8 = 0xff;
/// The area code of a deleted TAI or LAI (TS 23.003 §4.1).
const DELETED_AREA: u16 = 0xfffe;

/// EU1 to EU3 (TS 24.301 §5.1.3.3), U1 to U3 or GU1 to GU3 (TS 24.008 §4.1.2.2, §4.1.3.2).
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) enum UpdateStatus {
    Updated,
    #[default]
    NotUpdated,
    RoamingNotAllowed,
}

impl UpdateStatus {
    fn decode(octet: u8) -> Self {
        match octet & 7 {
            0 => Self::Updated,
            2 | 3 => Self::RoamingNotAllowed,
            _ => Self::NotUpdated,
        }
    }
}

/// EF_EPSLOCI.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) struct EpsLocation {
    pub(crate) guti: Option<Guti>,
    pub(crate) last_visited_tai: Option<Tai>,
    pub(crate) status: UpdateStatus,
}

impl EpsLocation {
    /// The length and the first octet of an EPS mobile identity that is a GUTI.
    const GUTI_HEAD: [u8; 2] = [0x0b, 0xf6];

    pub(super) fn encode(&self) -> Vec<u8> {
        let guti = self.guti.map_or(vec![UNUSED; 12], |Guti { plmn, mmegi, mmec, m_tmsi }| {
            let group = encode_area(Some((plmn, mmegi)));
            [&Self::GUTI_HEAD[..], &group, &[mmec], &m_tmsi.to_be_bytes()].concat()
        });
        let tai = encode_area(self.last_visited_tai.map(|tai| (tai.plmn, tai.tac)));
        [guti, tai, vec![self.status as u8]].concat()
    }

    pub(super) fn decode(file: &[u8]) -> Self {
        let guti = decode_plmn(&file[2..]).filter(|_| file[..2] == Self::GUTI_HEAD).map(|plmn| Guti {
            plmn,
            mmegi: u16::from_be_bytes(octets(&file[5..])),
            mmec: file[7],
            m_tmsi: u32::from_be_bytes(octets(&file[8..])),
        });
        let last_visited_tai = decode_area(&file[12..]).map(|(plmn, tac)| Tai { plmn, tac });
        Self { guti, last_visited_tai, status: UpdateStatus::decode(file[17]) }
    }
}

/// EF_LOCI.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) struct CsLocation {
    pub(crate) tmsi: Option<u32>,
    pub(crate) lai: Option<Lai>,
    pub(crate) status: UpdateStatus,
}

impl CsLocation {
    pub(super) fn encode(&self) -> Vec<u8> {
        let lai = encode_area(self.lai.map(|lai| (lai.plmn, lai.lac)));
        [&self.tmsi.unwrap_or(u32::MAX).to_be_bytes()[..], &lai, &[UNUSED, self.status as u8]].concat()
    }

    pub(super) fn decode(file: &[u8]) -> Self {
        Self {
            tmsi: decode_tmsi(file),
            lai: decode_area(&file[4..]).map(|(plmn, lac)| Lai { plmn, lac }),
            status: UpdateStatus::decode(file[10]),
        }
    }
}

/// EF_PSLOCI.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) struct PsLocation {
    pub(crate) p_tmsi: Option<u32>,
    pub(crate) signature: Option<[u8; 3]>,
    pub(crate) rai: Option<Rai>,
    pub(crate) status: UpdateStatus,
}

impl PsLocation {
    pub(super) fn encode(&self) -> Vec<u8> {
        [
            &self.p_tmsi.unwrap_or(u32::MAX).to_be_bytes()[..],
            &self.signature.unwrap_or([UNUSED; 3]),
            &encode_area(self.rai.map(|rai| (rai.lai.plmn, rai.lai.lac))),
            &[self.rai.map_or(UNUSED, |rai| rai.rac), self.status as u8],
        ]
        .concat()
    }

    pub(super) fn decode(file: &[u8]) -> Self {
        Self {
            p_tmsi: decode_tmsi(file),
            signature: Some(octets(&file[4..])).filter(|&signature| signature != [UNUSED; 3]),
            rai: decode_area(&file[7..]).map(|(plmn, lac)| Rai { lai: Lai { plmn, lac }, rac: file[12] }),
            status: UpdateStatus::decode(file[13]),
        }
    }
}

/// EF_Keys and EF_KeysPS.
pub(super) fn encode_keys(context: Option<UmtsContext>) -> Vec<u8> {
    match context {
        Some(UmtsContext { cksn, keys }) => [&[cksn.0][..], &keys.ck.0, &keys.ik.0].concat(),
        None => [&[Cksn::NO_KEY.0][..], &[UNUSED; 32]].concat(),
    }
}

pub(super) fn decode_keys(file: &[u8]) -> Option<UmtsContext> {
    let keys = KeySet { ck: Key(octets(&file[1..])), ik: Key(octets(&file[17..])) };
    Some(Cksn(file[0] & 7)).filter(|&cksn| cksn != Cksn::NO_KEY).map(|cksn| UmtsContext { cksn, keys })
}

/// The record of EF_EPSNSC. Its downlink COUNT is the last one accepted (TS 24.301 §4.4.3.1).
pub(super) fn encode_context(context: Option<&SecurityContext>) -> Vec<u8> {
    let Some(context) = context else { return vec![UNUSED; 54] };
    [
        &[0xa0, 52, 0x80, 1, context.ksi.value, 0x81, 32][..],
        &context.k_asme.0,
        &[0x82, 4],
        &context.uplink_count.to_be_bytes(),
        &[0x83, 4],
        &context.downlink_count.saturating_sub(1).to_be_bytes(),
        &[0x84, 1, (context.eea as u8) << 4 | context.eia as u8],
    ]
    .concat()
}

pub(super) fn decode_context(record: &[u8]) -> Option<SecurityContext> {
    let [0xa0, 52, 0x80, 1, ksi @ 0..7, 0x81, 32] = record[..7] else { return None };
    let count = |at: usize| u32::from_be_bytes(octets(&record[at..])) & 0xff_ffff;
    Some(SecurityContext {
        ksi: Ksi::native(ksi),
        k_asme: Key(octets(&record[7..])),
        uplink_count: count(41),
        downlink_count: count(47) + 1,
        eea: Eea::from_id(record[53] >> 4)?,
        eia: Eia::from_id(record[53] & 15)?,
    })
}

pub(super) fn decode_plmn(field: &[u8]) -> Option<Plmn> {
    Some(octets(field)).filter(|&plmn| plmn != [UNUSED; 3]).map(Plmn::from_octets)
}

fn decode_tmsi(field: &[u8]) -> Option<u32> {
    Some(u32::from_be_bytes(octets(field))).filter(|&tmsi| tmsi != u32::MAX)
}

fn encode_area(area: Option<(Plmn, u16)>) -> Vec<u8> {
    let (plmn, code) = area.map_or(([UNUSED; 3], DELETED_AREA), |(plmn, code)| (plmn.octets(), code));
    [&plmn[..], &code.to_be_bytes()].concat()
}

fn decode_area(field: &[u8]) -> Option<(Plmn, u16)> {
    let code = u16::from_be_bytes(octets(&field[3..]));
    decode_plmn(field).filter(|_| code != DELETED_AREA && code != 0).map(|plmn| (plmn, code))
}

fn octets<const N: usize>(field: &[u8]) -> [u8; N] {
    std::array::from_fn(|i| field[i])
}
