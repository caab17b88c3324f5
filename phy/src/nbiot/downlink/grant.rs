//! The DCI formats (TS 36.212 §6.4.3) and the grant in a random access response (TS 36.213 §16.3.3), as raw fields.

use cellbench_types::Rnti;

use super::NpdschParams;
use crate::lte::downlink::Bits;
use crate::nbiot::tbs;

/// N_Rep by I_Rep (TS 36.213 Table 16.4.1.3-2).
pub const NPDSCH_REPETITIONS: [u16; 16] =
    [1, 2, 4, 8, 16, 32, 64, 128, 192, 256, 384, 512, 768, 1024, 1536, 2048];

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Dci {
    N0(DciN0),
    N1(DciN1),
    /// Format N1 as an order to start random access.
    Order {
        i_rep: u8,
        i_sc: u8,
    },
    N2(DciN2),
    /// Format N2 with the bits of TS 36.331 §6.7.5.
    DirectIndication(u8),
}

/// An uplink grant.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct DciN0 {
    pub i_sc: u8,
    pub i_ru: u8,
    pub i_delay: u8,
    pub i_mcs: u8,
    /// The field: 0 or 1.
    pub rv: u8,
    pub i_rep: u8,
    pub ndi: bool,
    /// The field "DCI subframe repetition number".
    pub dci_repetition: u8,
}

/// A downlink assignment.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct DciN1 {
    pub i_delay: u8,
    pub size: NpdschSize,
    pub ndi: bool,
    pub harq_ack_resource: u8,
    pub dci_repetition: u8,
}

/// The assignment of a paging message.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct DciN2 {
    pub size: NpdschSize,
    pub dci_repetition: u8,
}

/// The fields that formats N1 and N2 share.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct NpdschSize {
    pub i_sf: u8,
    pub i_mcs: u8,
    pub i_rep: u8,
}

impl NpdschSize {
    /// `None` if a field has a reserved value.
    pub fn params(self, rnti: Rnti) -> Option<NpdschParams> {
        Some(NpdschParams {
            rnti,
            tbs_bits: tbs::downlink_bits(self.i_mcs, self.i_sf)?,
            subframes: *tbs::LENGTHS.get(usize::from(self.i_sf))?,
            repetitions: *NPDSCH_REPETITIONS.get(usize::from(self.i_rep))?,
            is_sib1: false,
        })
    }

    fn after(self, bits: Bits) -> Bits {
        bits.with(self.i_sf, 3).with(self.i_mcs, 4).with(self.i_rep, 4)
    }

    fn take(bits: &mut Bits) -> Self {
        Self { i_sf: bits.take_u8(3), i_mcs: bits.take_u8(4), i_rep: bits.take_u8(4) }
    }
}

impl Dci {
    const N2_BITS: usize = 15;
    const N0_N1_BITS: usize = 23;

    /// The size of the formats that are sent to an RNTI.
    pub fn width_for(rnti: Rnti) -> usize {
        if rnti == Rnti::PAGING { Self::N2_BITS } else { Self::N0_N1_BITS }
    }

    pub fn pack(self) -> Bits {
        let flag = |value| Bits::new(value, 1);
        match self {
            Self::N0(dci) => flag(0)
                .with(dci.i_sc, 6)
                .with(dci.i_ru, 3)
                .with(dci.i_delay, 2)
                .with(dci.i_mcs, 4)
                .with(dci.rv, 1)
                .with(dci.i_rep, 3)
                .with(dci.ndi, 1)
                .with(dci.dci_repetition, 2),
            Self::N1(dci) => {
                let head = dci.size.after(flag(1).with(false, 1).with(dci.i_delay, 3));
                head.with(dci.ndi, 1).with(dci.harq_ack_resource, 4).with(dci.dci_repetition, 2)
            }
            Self::Order { i_rep, i_sc } => {
                flag(1).with(true, 1).with(i_rep, 2).with(i_sc, 6).with(u16::MAX, 13)
            }
            Self::N2(dci) => dci.size.after(flag(1)).with(dci.dci_repetition, 3),
            Self::DirectIndication(information) => flag(0).with(information, 8).with(0u8, 6),
        }
    }

    /// `None` if no format has that many bits.
    pub fn unpack(mut bits: Bits) -> Option<Self> {
        let paging = match bits.width() {
            Self::N2_BITS => true,
            Self::N0_N1_BITS => false,
            _ => return None,
        };
        Some(match (paging, bits.take_flag()) {
            (true, false) => Self::DirectIndication(bits.take_u8(8)),
            (true, true) => {
                Self::N2(DciN2 { size: NpdschSize::take(&mut bits), dci_repetition: bits.take_u8(3) })
            }
            (false, false) => Self::N0(DciN0 {
                i_sc: bits.take_u8(6),
                i_ru: bits.take_u8(3),
                i_delay: bits.take_u8(2),
                i_mcs: bits.take_u8(4),
                rv: bits.take_u8(1),
                i_rep: bits.take_u8(3),
                ndi: bits.take_flag(),
                dci_repetition: bits.take_u8(2),
            }),
            (false, true) => Self::unpack_n1(bits),
        })
    }

    fn unpack_n1(mut bits: Bits) -> Self {
        if bits.take_flag() {
            return Self::Order { i_rep: bits.take_u8(2), i_sc: bits.take_u8(6) };
        }
        Self::N1(DciN1 {
            i_delay: bits.take_u8(3),
            size: NpdschSize::take(&mut bits),
            ndi: bits.take_flag(),
            harq_ack_resource: bits.take_u8(4),
            dci_repetition: bits.take_u8(2),
        })
    }
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct RarGrant {
    /// Otherwise the subcarriers are 3.75 kHz apart.
    pub spacing_15_khz: bool,
    pub i_sc: u8,
    pub i_delay: u8,
    pub i_rep: u8,
    pub i_mcs: u8,
}

impl RarGrant {
    const BITS: usize = 15;

    pub fn pack(self) -> u16 {
        let bits = Bits::new(self.spacing_15_khz.into(), 1).with(self.i_sc, 6).with(self.i_delay, 2);
        bits.with(self.i_rep, 3).with(self.i_mcs, 3).value() as u16
    }

    pub fn unpack(field: u16) -> Self {
        let mut bits = Bits::new(field.into(), Self::BITS);
        Self {
            spacing_15_khz: bits.take_flag(),
            i_sc: bits.take_u8(6),
            i_delay: bits.take_u8(2),
            i_rep: bits.take_u8(3),
            i_mcs: bits.take_u8(3),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn any_bits_unpack_to_a_dci_that_survives_packing() {
        let mut rng = fastrand::Rng::with_seed(1);
        for width in [Dci::N2_BITS, Dci::N0_N1_BITS].repeat(500) {
            let dci = Dci::unpack(Bits::new(rng.u64(..), width)).unwrap();
            assert_eq!((dci.pack().width(), Dci::unpack(dci.pack())), (width, Some(dci)));
        }
        assert_eq!(Dci::unpack(Bits::new(0, 16)), None);
    }

    #[test]
    fn the_fields_of_a_random_access_grant_are_in_the_order_of_the_clause() {
        let grant = RarGrant { spacing_15_khz: true, i_sc: 18, i_delay: 1, i_rep: 5, i_mcs: 2 };
        assert_eq!(grant.pack(), 1 << 14 | 18 << 8 | 1 << 6 | 5 << 3 | 2);
        assert_eq!(RarGrant::unpack(grant.pack()), grant);
    }
}
