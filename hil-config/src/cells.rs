//! The cells of the NAS test cases and their power levels (TS 36.508 §6.2.2, §6.3.2).

use std::fmt;
use std::str::FromStr;

use cellbench_types::umts::ScramblingCode;
use cellbench_types::{Dbm, Guti, Lai, Pci, Plmn, Rai, Rat, Tai};

use crate::Frequency::{self, F1, F2, F3, F4};

/// There is no cell F.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum CellName {
    A,
    B,
    C,
    D,
    E,
    G,
    H,
    I,
    J,
    K,
    L,
    M,
    N50,
    N51,
    /// UTRA cells, by their numbers in TS 34.108 §6.1.4 and TS 36.508 §4.4.2.
    U1,
    U2,
    U4,
    U5,
    U9,
}

impl CellName {
    pub const ALL: [Self; 19] = {
        use CellName::*;
        [A, B, C, D, E, G, H, I, J, K, L, M, N50, N51, U1, U2, U4, U5, U9]
    };

    pub const fn rat(self) -> Rat {
        match self {
            Self::N50 | Self::N51 => Rat::NbIot,
            Self::U1 | Self::U2 | Self::U4 | Self::U5 | Self::U9 => Rat::Umts,
            _ => Rat::Lte,
        }
    }
}

impl fmt::Display for CellName {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Debug::fmt(self, f)
    }
}

impl FromStr for CellName {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        Self::ALL.into_iter().find(|name| name.to_string().eq_ignore_ascii_case(text)).ok_or_else(|| {
            format!(
                "there is no cell {text:?}; the cells are A to E, G to M, N50, N51, U1, U2, U4, U5 and U9"
            )
        })
    }
}

/// A cell's level at the UE's connector: its reference signal's EPRE (TS 36.508 Table 6.2.2.1-1), or in UTRA its
/// CPICH_Ec (TS 34.108 §6.1).
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Level(pub Option<Dbm>);

impl Level {
    pub const SERVING: Self = Self::dbm(-85.0);
    /// A suitable neighbour on the serving cell's frequency.
    pub const SUITABLE_INTRA: Self = Self::dbm(-91.0);
    /// A suitable neighbour on another frequency.
    pub const SUITABLE_INTER: Self = Self::dbm(-97.0);
    pub const NON_SUITABLE: Self = Self::dbm(-115.0);
    pub const UTRA_SERVING: Self = Self::dbm(-60.0);
    pub const UTRA_NON_SUITABLE: Self = Self::dbm(-90.0);
    pub const OFF: Self = Self(None);

    pub const fn dbm(level: f32) -> Self {
        Self(Some(Dbm(level)))
    }
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct CellSpec {
    pub name: CellName,
    pub plmn: Plmn,
    /// In UTRA, the LAC.
    pub tac: u16,
    /// UTRA only.
    pub rac: u8,
    pub mmegi: u16,
    pub frequency: Frequency,
    /// In UTRA, the primary scrambling code.
    pub pci: Pci,
    pub enb_id: u32,
    pub root_sequence_index: u16,
    pub sfn_offset: u16,
    /// Tcell, rounded to whole subframes: all cells of a stream share their symbol timing.
    pub delay_subframes: u8,
    /// The carriers that SIB5 lists. With none there is no SIB5.
    pub neighbour_frequencies: &'static [Frequency],
}

impl CellSpec {
    /// The cell for cases with several PLMNs (TS 36.508 Table 6.3.2.2-3, TS 36.523-3 Table 7.4.3.1-1).
    pub const fn new(name: CellName) -> Self {
        let (mcc, mnc, tac, mmegi, frequency, pci, enb_id, root_sequence_index, sfn_offset, delay_subframes) =
            match name {
                CellName::A => ("001", "01", 1, 32769, F1, 1, 33, 22, 0, 0),
                CellName::B => ("001", "01", 2, 32770, F1, 2, 33, 86, 124, 1),
                CellName::C => ("001", "01", 3, 32771, F1, 3, 33, 150, 257, 2),
                CellName::D => ("001", "01", 4, 32772, F1, 4, 33, 214, 1000, 3),
                CellName::E => ("002", "101", 3, 32777, F2, 23, 53, 22, 657, 3),
                CellName::G => ("001", "02", 1, 32775, F2, 11, 34, 86, 957, 0),
                CellName::H => ("001", "02", 2, 32776, F2, 12, 34, 150, 1015, 1),
                CellName::I => ("002", "101", 1, 32777, F3, 13, 35, 22, 890, 4),
                CellName::J => ("003", "101", 1, 32778, F4, 14, 36, 22, 680, 0),
                CellName::K => ("002", "101", 1, 32777, F3, 15, 35, 86, 383, 5),
                CellName::L => ("002", "101", 2, 32779, F3, 16, 35, 150, 562, 6),
                CellName::M => ("001", "01", 1, 32769, F1, 17, 33, 278, 471, 4),
                // They mirror A and B (TS 36.508 §8.1.4.2).
                CellName::N50 => ("001", "01", 1, 32769, F1, 50, 33, 0, 0, 0),
                CellName::N51 => ("001", "01", 2, 32770, F1, 51, 33, 0, 0, 0),
                CellName::U1 => ("001", "01", 1, 0, F1, 100, 1, 0, 0, 0),
                CellName::U2 => ("001", "01", 1, 0, F1, 150, 1, 0, 3000, 3),
                CellName::U4 => ("001", "01", 1, 0, F2, 250, 1, 0, 1500, 7),
                // Beside LTE cells, on carriers that no case with them gives to LTE.
                CellName::U5 => ("001", "01", 1, 0, F2, 100, 1, 0, 700, 2),
                CellName::U9 => ("001", "01", 1, 0, F3, 250, 1, 0, 2100, 5),
            };
        Self {
            name,
            plmn: Plmn::new(mcc, mnc),
            tac,
            rac: 1,
            mmegi,
            frequency,
            pci: Pci(pci),
            enb_id,
            root_sequence_index,
            sfn_offset,
            delay_subframes,
            neighbour_frequencies: &[],
        }
    }

    /// The cell for cases with one PLMN (TS 36.508 Table 6.3.2.2-2).
    pub const fn single_plmn(name: CellName) -> Self {
        let cell = Self::new(name);
        match name {
            CellName::A | CellName::B => Self { enb_id: 17, ..cell },
            CellName::C => {
                Self { frequency: F2, enb_id: 18, root_sequence_index: 22, delay_subframes: 5, ..cell }
            }
            CellName::D => Self { enb_id: 17, root_sequence_index: 150, delay_subframes: 2, ..cell },
            CellName::M => Self { frequency: F2, root_sequence_index: 86, delay_subframes: 1, ..cell },
            _ => cell,
        }
    }

    pub const fn with_tai(self, mcc: &str, mnc: &str, tac: u16) -> Self {
        Self { plmn: Plmn::new(mcc, mnc), tac, ..self }
    }

    /// System information combination 3 (TS 36.508 §4.4.3.1).
    pub const fn with_sib5(self, neighbour_frequencies: &'static [Frequency]) -> Self {
        Self { neighbour_frequencies, ..self }
    }

    pub const fn tai(&self) -> Tai {
        Tai { plmn: self.plmn, tac: self.tac }
    }

    pub const fn with_rac(self, rac: u8) -> Self {
        Self { rac, ..self }
    }

    pub const fn rai(&self) -> Rai {
        Rai { lai: Lai { plmn: self.plmn, lac: self.tac }, rac: self.rac }
    }

    pub const fn scrambling_code(&self) -> ScramblingCode {
        ScramblingCode(self.pci.0)
    }

    /// Network operation mode I with ATT on for the cells of TS 36.508 §4.4.2. Those of TS 34.123-1 §12 have mode II,
    /// with ATT off.
    pub const fn has_combined_procedures(&self) -> bool {
        matches!(self.name, CellName::U5 | CellName::U9)
    }

    /// The GUTI that is assigned on this cell by default.
    pub const fn guti(&self) -> Guti {
        Guti { plmn: self.plmn, mmegi: self.mmegi, mmec: 1, m_tmsi: 0x1234_5678 }
    }

    /// The 28-bit identity of SIB1. Its last octet equals the PCI.
    pub const fn cell_identity(&self) -> u32 {
        self.enb_id << 8 | self.pci.0 as u32
    }
}
