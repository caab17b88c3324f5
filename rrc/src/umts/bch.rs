//! Signatures only: the wire types follow.

use cellbench_types::Plmn;
use cellbench_types::umts::TransportBlock;

use super::{Block, DlCcch, DlDcch, Pcch, Sib, UlCcch, UlDcch};
use crate::Error;

fn pending<T>() -> Result<T, Error> {
    Err(Error::Unsupported("UTRA RRC".into()))
}

/// The payloads of the BCH with SFNprime 0: number `sfn / 2 % len` starts at `sfn`. Their number is a power of two.
pub fn bch_cycle(_plmn: Plmn, _sibs: &[Sib]) -> Result<Vec<TransportBlock>, Error> {
    pending()
}

/// Puts the blocks of one cell together.
#[derive(Clone, Debug, Default)]
pub struct Reassembly {}

impl Reassembly {
    /// Takes a BCH payload, with its SFNprime, and gives the blocks that it completes.
    pub fn handle(&mut self, _payload: &TransportBlock) -> Result<Vec<Block>, Error> {
        pending()
    }
}

macro_rules! codec {
    ($($name:ident($($protected:ident)?)),*) => {$(
        impl $name {
            pub fn to_uper(&self $(, $protected: bool)?) -> Result<Vec<u8>, Error> {
                pending()
            }

            pub fn from_uper(_bytes: &[u8]) -> Result<Self, Error> {
                pending()
            }
        }
    )*};
}
codec!(Pcch(), DlCcch(), UlCcch(), DlDcch(_protected), UlDcch(_protected));
