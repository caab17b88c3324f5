//! MAC PDUs of the shared channels and the random access response (TS 36.321 §6.1, §6.2), for both ends.

mod builder;
mod control;
mod parser;
mod rar;

pub use builder::PduBuilder;
pub use control::{BufferSize, BufferStatus, Control, DownlinkControl, Layout, PowerHeadroom, UplinkControl};
pub use parser::{Element, parse};
pub use rar::{Rar, RarPdu};

/// The logical channel of the CCCH.
pub const LCID_CCCH: u8 = 0;
/// The highest identity of a dedicated logical channel.
const LCID_MAX_DEDICATED: u8 = 10;
const LCID_PADDING: u8 = 31;

/// The E bit of a subheader: another subheader follows.
const EXTENSION: u8 = 0x20;
/// The longest SDU that a 7-bit L field describes.
const MAX_SHORT_LENGTH: usize = 127;

/// Why a transport block is not a MAC PDU.
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
pub enum PduError {
    #[error("the MAC header runs past the end of the transport block")]
    TruncatedHeader,
    #[error("the MAC header announces {announced} bytes, but {present} follow it")]
    TruncatedPayload { announced: usize, present: usize },
    #[error("LCID {0} is reserved, or needs a feature that is not configured")]
    UnknownLcid(u8),
}

#[cfg(test)]
mod tests;
