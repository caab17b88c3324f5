//! The `[usim]` table of the bench file.

use std::path::PathBuf;

use cellbench_types::{Imsi, Key, Key128};
use serde::Deserialize;

use crate::file::{hex_octets, parsed};

#[derive(Clone, Copy, Debug, PartialEq, Eq, Deserialize)]
#[serde(rename_all = "lowercase")]
enum Algorithm {
    Xor,
    Milenage,
}

/// The operator's constant of Milenage, in either of its forms.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum OperatorKey {
    Op(Key128),
    Opc(Key128),
}

#[derive(Clone, Debug, PartialEq, Eq, Deserialize)]
#[serde(try_from = "Table")]
pub struct UsimConfig {
    pub imsi: Imsi,
    pub k: Key128,
    /// Present for Milenage, absent for the XOR algorithm.
    pub operator_key: Option<OperatorKey>,
    pub amf: [u8; 2],
    /// Where the network keeps SQN between runs.
    pub sqn_file: Option<PathBuf>,
}

#[derive(Deserialize)]
#[serde(transparent)]
struct Hex<const N: usize>(#[serde(deserialize_with = "hex_octets")] [u8; N]);

#[derive(Deserialize)]
#[serde(default, deny_unknown_fields)]
struct Table {
    #[serde(deserialize_with = "parsed")]
    imsi: Imsi,
    algorithm: Algorithm,
    k: Hex<16>,
    op: Option<Hex<16>>,
    opc: Option<Hex<16>>,
    amf: Hex<2>,
    sqn_file: Option<PathBuf>,
}

/// The test USIM of TS 36.508 §4.9.
impl Default for UsimConfig {
    fn default() -> Self {
        Self {
            imsi: Imsi::from_digits(&[0, 0, 1, 0, 1, 0, 1, 2, 3, 4, 5, 6, 0, 6, 3]).expect("15 digits"),
            k: Key(std::array::from_fn(|n| n as u8)),
            operator_key: None,
            amf: [0x80, 0x00],
            sqn_file: None,
        }
    }
}

impl Default for Table {
    fn default() -> Self {
        let UsimConfig { imsi, k, amf, .. } = UsimConfig::default();
        Self {
            imsi,
            algorithm: Algorithm::Xor,
            k: Hex(k.0),
            op: None,
            opc: None,
            amf: Hex(amf),
            sqn_file: None,
        }
    }
}

impl TryFrom<Table> for UsimConfig {
    type Error = &'static str;

    fn try_from(table: Table) -> Result<Self, Self::Error> {
        let operator_key = match (table.algorithm, table.op, table.opc) {
            (Algorithm::Xor, None, None) => None,
            (Algorithm::Xor, ..) => {
                return Err("op and opc belong to Milenage; add algorithm = \"milenage\"");
            }
            (Algorithm::Milenage, Some(op), None) => Some(OperatorKey::Op(Key(op.0))),
            (Algorithm::Milenage, None, Some(opc)) => Some(OperatorKey::Opc(Key(opc.0))),
            (Algorithm::Milenage, ..) => return Err("Milenage needs exactly one of op and opc"),
        };
        // TS 33.401 §6.1.1; FFFF makes a test USIM report a synch failure (TS 34.108 §8.1.2.2).
        if table.amf.0[0] & 0x80 == 0 || table.amf.0 == [0xff; 2] {
            return Err("amf must be from 8000 to FFFE; use 8000 unless the card needs another");
        }
        Ok(Self {
            imsi: table.imsi,
            k: Key(table.k.0),
            operator_key,
            amf: table.amf.0,
            sqn_file: table.sqn_file,
        })
    }
}
