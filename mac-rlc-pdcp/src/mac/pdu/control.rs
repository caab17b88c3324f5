//! MAC control elements (TS 36.321 §6.1.3) and the LCID tables of §6.2.1.

use cellbench_types::Rnti;

use super::{LCID_CCCH, LCID_MAX_DEDICATED};

/// What follows the header for a subheader with a given LCID.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Layout {
    Sdu {
        lcid: u8,
    },
    Fixed(usize),
    /// A control element with an L field.
    Variable,
}

/// The control elements of one direction.
pub trait Control: Copy {
    /// None if the LCID is reserved.
    fn layout(lcid: u8) -> Option<Layout>;

    /// None for an element that we have no use for.
    fn decode(lcid: u8, bytes: &[u8]) -> Option<Self>;

    /// Appends the element and returns its LCID.
    fn encode(self, out: &mut Vec<u8>) -> u8;
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum DownlinkControl {
    /// The first 48 bits of the CCCH SDU in Msg3.
    ContentionResolution([u8; 6]),
    /// 0 to 63, in steps of 16 Ts; 31 means no change (TS 36.213 §4.2.3).
    TimingAdvance(u8),
}

impl DownlinkControl {
    const CONTENTION_RESOLUTION: u8 = 28;
    const TIMING_ADVANCE: u8 = 29;
}

impl Control for DownlinkControl {
    /// Table 6.2.1-1.
    fn layout(lcid: u8) -> Option<Layout> {
        Some(match lcid {
            LCID_CCCH..=LCID_MAX_DEDICATED => Layout::Sdu { lcid },
            13 | 17 | 23 | 26 | 30 => Layout::Fixed(0),
            14 | 15 | 18 | 19 | 27 | Self::TIMING_ADVANCE => Layout::Fixed(1),
            22 => Layout::Fixed(2),
            20 | 24 => Layout::Fixed(4),
            Self::CONTENTION_RESOLUTION => Layout::Fixed(6),
            21 | 25 => Layout::Variable,
            _ => return None,
        })
    }

    fn decode(lcid: u8, bytes: &[u8]) -> Option<Self> {
        match (lcid, bytes) {
            (Self::CONTENTION_RESOLUTION, _) => bytes.try_into().ok().map(Self::ContentionResolution),
            (Self::TIMING_ADVANCE, &[octet]) => Some(Self::TimingAdvance(octet & 0x3f)),
            _ => None,
        }
    }

    fn encode(self, out: &mut Vec<u8>) -> u8 {
        match self {
            Self::ContentionResolution(identity) => {
                out.extend(identity);
                Self::CONTENTION_RESOLUTION
            }
            Self::TimingAdvance(command) => {
                out.push(command & 0x3f);
                Self::TIMING_ADVANCE
            }
        }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum UplinkControl {
    PowerHeadroom(PowerHeadroom),
    CRnti(Rnti),
    BufferStatus(BufferStatus),
}

impl UplinkControl {
    const POWER_HEADROOM: u8 = 26;
    const C_RNTI: u8 = 27;
    const TRUNCATED_BSR: u8 = 28;
    const SHORT_BSR: u8 = 29;
    const LONG_BSR: u8 = 30;
}

impl Control for UplinkControl {
    /// Table 6.2.1-2.
    fn layout(lcid: u8) -> Option<Layout> {
        Some(match lcid {
            LCID_CCCH..=LCID_MAX_DEDICATED => Layout::Sdu { lcid },
            // The CCCH of a category 0 UE, and of one that supports frequency hopping for unicast.
            11 | 12 => Layout::Sdu { lcid: LCID_CCCH },
            21 => Layout::Fixed(0),
            14 | 17 | 19 | Self::POWER_HEADROOM | Self::TRUNCATED_BSR | Self::SHORT_BSR => Layout::Fixed(1),
            15 | 20 | Self::C_RNTI => Layout::Fixed(2),
            Self::LONG_BSR => Layout::Fixed(3),
            18 => Layout::Fixed(4),
            22..=25 => Layout::Variable,
            _ => return None,
        })
    }

    fn decode(lcid: u8, bytes: &[u8]) -> Option<Self> {
        Some(match (lcid, bytes) {
            (Self::POWER_HEADROOM, &[octet]) => Self::PowerHeadroom(PowerHeadroom(octet & 0x3f)),
            (Self::C_RNTI, &[high, low]) => Self::CRnti(Rnti(u16::from_be_bytes([high, low]))),
            (Self::TRUNCATED_BSR, &[octet]) => Self::BufferStatus(BufferStatus::Truncated {
                group: octet >> 6,
                size: BufferSize(octet & 0x3f),
            }),
            (Self::SHORT_BSR, &[octet]) => {
                Self::BufferStatus(BufferStatus::Short { group: octet >> 6, size: BufferSize(octet & 0x3f) })
            }
            (Self::LONG_BSR, &[a, b, c]) => {
                let bits = u32::from_be_bytes([0, a, b, c]);
                let sizes = [18, 12, 6, 0].map(|shift| BufferSize((bits >> shift & 0x3f) as u8));
                Self::BufferStatus(BufferStatus::Long(sizes))
            }
            _ => return None,
        })
    }

    fn encode(self, out: &mut Vec<u8>) -> u8 {
        match self {
            Self::PowerHeadroom(headroom) => {
                out.push(headroom.0);
                Self::POWER_HEADROOM
            }
            Self::CRnti(rnti) => {
                out.extend(rnti.0.to_be_bytes());
                Self::C_RNTI
            }
            Self::BufferStatus(BufferStatus::Truncated { group, size }) => {
                out.push(group << 6 | size.0);
                Self::TRUNCATED_BSR
            }
            Self::BufferStatus(BufferStatus::Short { group, size }) => {
                out.push(group << 6 | size.0);
                Self::SHORT_BSR
            }
            Self::BufferStatus(BufferStatus::Long(sizes)) => {
                let bits = sizes.iter().fold(0, |bits, size| bits << 6 | u32::from(size.0));
                out.extend(&bits.to_be_bytes()[1..]);
                Self::LONG_BSR
            }
        }
    }
}

/// A buffer status report (§6.1.3.1). Groups are numbered 0 to 3.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum BufferStatus {
    /// Only this group has data.
    Short {
        group: u8,
        size: BufferSize,
    },
    /// Other groups have data too, but there was no room to say so.
    Truncated {
        group: u8,
        size: BufferSize,
    },
    Long([BufferSize; 4]),
}

/// A level of Table 6.1.3.1-1.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct BufferSize(u8);

impl BufferSize {
    /// The upper bound of each level but the last, which has none.
    const BOUNDS: [usize; 63] = [
        0, 10, 12, 14, 17, 19, 22, 26, 31, 36, 42, 49, 57, 67, 78, 91, 107, 125, 146, 171, 200, 234, 274,
        321, 376, 440, 515, 603, 706, 826, 967, 1132, 1326, 1552, 1817, 2127, 2490, 2915, 3413, 3995, 4677,
        5476, 6411, 7505, 8787, 10287, 12043, 14099, 16507, 19325, 22624, 26487, 31009, 36304, 42502, 49759,
        58255, 68201, 79846, 93479, 109439, 128125, 150000,
    ];

    pub fn from_bytes(bytes: usize) -> Self {
        Self(Self::BOUNDS.partition_point(|&bound| bound < bytes) as u8)
    }

    /// The most that the UE may have; for the open-ended last level, the least.
    pub fn bytes(self) -> usize {
        Self::BOUNDS.get(usize::from(self.0)).copied().unwrap_or(Self::BOUNDS[62] + 1)
    }
}

/// A level of TS 36.133 Table 9.1.8.4-1.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct PowerHeadroom(u8);

impl PowerHeadroom {
    const LOWEST_DB: f32 = -23.0;

    pub fn from_db(db: f32) -> Self {
        Self((db - Self::LOWEST_DB).clamp(0.0, 63.0) as u8)
    }

    /// The lower edge of the level.
    pub fn db(self) -> f32 {
        f32::from(self.0) + Self::LOWEST_DB
    }
}
