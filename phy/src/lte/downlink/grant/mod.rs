//! What the PDCCH and the random access response tell a UE.

mod allocation;
mod bits;
mod dci;
mod pdsch;
mod rar;

pub use allocation::{Allocation, PrbRange, PrbSet, rbg_count, rbg_size};
pub use bits::Bits;
pub use dci::{Dci, DciFormat, DownlinkAssignment, UplinkGrant};
pub use pdsch::PdschParams;
pub use rar::RarGrant;

#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
pub enum GrantError {
    #[error("no DCI format has {0} bits at this bandwidth")]
    Size(usize),
    #[error("the resource allocation is empty, outside the bandwidth, or too large for its field")]
    Allocation,
    #[error("MCS {0} gives no transport block size here")]
    Mcs(u8),
    #[error("a random access response with frequency hopping is not supported")]
    Hopping,
}
