//! The NPUSCH, formats 1 and 2.

mod channel;
mod decode;
mod dmrs;
mod encode;
mod layout;
mod reception;

pub(super) use self::decode::Decoder;
pub use self::decode::{NpuschOutcome, NpuschResult};
pub(super) use self::encode::Encoder;
pub use self::layout::npusch_end;
pub(super) use self::layout::{Layout, SYMBOLS};
pub use self::reception::Reception;
