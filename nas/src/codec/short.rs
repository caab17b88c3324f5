//! The messages that have no information elements to frame: SERVICE REQUEST and test control.

use super::value::{Value, within};
use super::{Cause, fixed};
use crate::message::*;
use crate::names::Protocol;
use crate::{LoopMode, SecurityHeader};

/// A message that is written and read whole, header included.
pub(super) trait Short: Sized {
    fn encode(&self) -> Result<Vec<u8>, Cause>;

    /// `None` if `bytes` are another message.
    fn decode(bytes: &[u8]) -> Option<Result<Self, Cause>>;
}

impl Short for ServiceRequest {
    fn encode(&self) -> Result<Vec<u8>, Cause> {
        let ksi_and_sequence = within(self.ksi, 7)? << 5 | within(self.sequence_number, 0x1f)?;
        Ok([[SecurityHeader::ServiceRequest.first_octet(), ksi_and_sequence], self.short_mac.to_be_bytes()]
            .concat())
    }

    fn decode(bytes: &[u8]) -> Option<Result<Self, Cause>> {
        (SecurityHeader::of(bytes) == Ok(SecurityHeader::ServiceRequest)).then(|| {
            let [_, octet, mac @ ..] = fixed::<4>(bytes)?;
            Ok(Self { ksi: octet >> 5, sequence_number: octet & 0x1f, short_mac: u16::from_be_bytes(mac) })
        })
    }
}

/// Test control messages by their type (TS 36.509 §6), each with the field that is its body, if any.
macro_rules! test_control {
    ($($message:ident { $($field:ident)? } = $code:literal,)*) => {$(
        impl Short for $message {
            fn encode(&self) -> Result<Vec<u8>, Cause> {
                Ok([vec![Protocol::TestControl as u8, $code] $(, self.$field.write()?)?].concat())
            }

            fn decode(bytes: &[u8]) -> Option<Result<Self, Cause>> {
                let is_this = bytes.starts_with(&[Protocol::TestControl as u8, $code]);
                is_this.then(|| Ok(Self { $($field: Value::read(&bytes[2..])?)? }))
            }
        }
    )*};
}

test_control! {
    CloseUeTestLoop { setup } = 0x80,
    CloseUeTestLoopComplete {} = 0x81,
    OpenUeTestLoop {} = 0x82,
    OpenUeTestLoopComplete {} = 0x83,
    ActivateTestMode { mode } = 0x84,
    ActivateTestModeComplete {} = 0x85,
    DeactivateTestMode {} = 0x86,
    DeactivateTestModeComplete {} = 0x87,
}

impl Value for LoopSetup {
    fn write(&self) -> Result<Vec<u8>, Cause> {
        Ok(match self {
            Self::B { delay_s } => [LoopMode::B.write()?, vec![*delay_s]].concat(),
            Self::Other { mode, octets } => [&mode.write()?[..], octets].concat(),
        })
    }

    fn read(octets: &[u8]) -> Result<Self, Cause> {
        Ok(match LoopMode::read(octets)? {
            LoopMode::B => Self::B { delay_s: fixed::<2>(octets)?[1] },
            mode => Self::Other { mode, octets: octets[1..].to_vec() },
        })
    }
}
