//! The uplink grant of a random access response (TS 36.213 §6.2).

use cellbench_types::Bandwidth;

use super::allocation::riv_width;
use super::dci::put_riv;
use super::{Bits, GrantError, PrbRange};

/// A grant without frequency hopping.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct RarGrant {
    pub prbs: PrbRange,
    /// 0 to 15.
    pub mcs: u8,
    /// The raw field; 3 is 0 dB.
    pub tpc: u8,
    pub uplink_delay: bool,
    pub cqi_request: bool,
}

impl RarGrant {
    /// The 20 bits of the MAC RAR.
    pub fn pack(self, bandwidth: Bandwidth) -> Result<u32, GrantError> {
        let bits = put_riv(Bits::new(0, 1), self.prbs, bandwidth, 10)?;
        let bits =
            bits.with(self.mcs, 4).with(self.tpc, 3).with(self.uplink_delay, 1).with(self.cqi_request, 1);
        Ok(bits.value() as u32)
    }

    pub fn unpack(grant: u32, bandwidth: Bandwidth) -> Result<Self, GrantError> {
        let mut bits = Bits::new(grant.into(), 20);
        if bits.take_flag() {
            return Err(GrantError::Hopping);
        }
        let riv = bits.take(10) % (1 << riv_width(bandwidth));
        Ok(Self {
            prbs: PrbRange::from_riv(riv, bandwidth).ok_or(GrantError::Allocation)?,
            mcs: bits.take_u8(4),
            tpc: bits.take_u8(3),
            uplink_delay: bits.take_flag(),
            cqi_request: bits.take_flag(),
        })
    }

    /// δ_msg2 of TS 36.213 Table 6.2-1.
    pub const fn tpc_db(self) -> i8 {
        2 * (self.tpc & 7) as i8 - 6
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn fields_lie_in_the_order_of_the_specification() {
        let prbs = PrbRange { start: 2, len: 3 };
        let grant = RarGrant { prbs, mcs: 1, tpc: 3, uplink_delay: false, cqi_request: true };
        let packed = 52 << 9 | 1 << 5 | 3 << 2 | 1;
        assert_eq!(grant.pack(Bandwidth::N25), Ok(packed));
        assert_eq!(RarGrant::unpack(packed, Bandwidth::N25), Ok(grant));
        let wide = RarGrant { prbs: PrbRange { start: 0, len: 20 }, ..grant };
        assert_eq!(wide.pack(Bandwidth::N100), Err(GrantError::Allocation));
    }
}
