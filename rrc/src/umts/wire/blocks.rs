//! Whole system information blocks, by their `SIB-Type`.

use serde_json::Value;

use super::common::{Sib5, Sib7};
use super::mib::Mib;
use super::nas_information::Sib1;
use super::neighbours::Sib11;
use super::reselection::{Sib3, Sib19};
use super::*;

enumerated! {
    SibType = "masterInformationBlock systemInformationBlockType1 systemInformationBlockType2
        systemInformationBlockType3 systemInformationBlockType4 systemInformationBlockType5
        systemInformationBlockType6 systemInformationBlockType7 dummy dummy2 dummy3 systemInformationBlockType11
        systemInformationBlockType12 systemInformationBlockType13 systemInformationBlockType13-1
        systemInformationBlockType13-2 systemInformationBlockType13-3 systemInformationBlockType13-4
        systemInformationBlockType14 systemInformationBlockType15 systemInformationBlockType15-1
        systemInformationBlockType15-2 systemInformationBlockType15-3 systemInformationBlockType16
        systemInformationBlockType17 systemInformationBlockType15-4 systemInformationBlockType18
        schedulingBlock1 schedulingBlock2 systemInformationBlockType15-5 systemInformationBlockType5bis
        extensionType";
}

/// The indices of `SIB-Type`. Up to SIB13 they are the blocks' numbers.
const MIB: usize = 0;
const SIB5_BIS: usize = 30;
const EXTENSION: usize = 31;

/// The bits of a block, and its `SIB-Type`.
#[derive(Clone, Debug)]
pub(crate) struct Encoded {
    pub(crate) kind: usize,
    pub(crate) bits: Vec<bool>,
}

impl Encoded {
    pub(crate) fn mib(mib: &plain::Mib, sibs: &[plain::Sib]) -> Result<Self> {
        Ok(Self { kind: MIB, bits: encode_bits(&Mib::new(mib, sibs)?)? })
    }

    pub(crate) fn sib(sib: &plain::Sib) -> Result<Self> {
        use plain::Sib as Plain;
        let bits = match sib {
            Plain::Sib1(sib) => encode_bits(&Sib1::new(sib)?),
            Plain::Sib3(sib) => encode_bits(&Sib3::new(sib)?),
            Plain::Sib5(sib) => encode_bits(&Sib5::new(sib)?),
            Plain::Sib7(sib) => encode_bits(&Sib7::new(*sib)),
            Plain::Sib11(sib) => encode_bits(&Sib11::new(sib)),
            Plain::Sib19(sib) => encode_bits(&Sib19::new(sib)?),
        }?;
        let kind = match sib {
            Plain::Sib5(sib) if sib.is_bis() => SIB5_BIS,
            Plain::Sib19(_) => EXTENSION,
            _ => sib.number().into(),
        };
        Ok(Self { kind, bits })
    }

    /// Only its place in the schedule tells which block an `extensionType` is.
    pub(crate) fn is_extension(&self) -> bool {
        self.kind == EXTENSION
    }

    /// None if it has no plain form. An `extensionType` is taken for SIB19.
    pub(crate) fn read(&self) -> Result<Option<plain::Block>> {
        use plain::Sib as Plain;
        let sib = match self.kind {
            MIB => return Ok(Some(plain::Block::Mib(self.whole::<Mib>()?.read()?))),
            1 => Plain::Sib1(self.whole::<Sib1>()?.read()?),
            3 => Plain::Sib3(self.whole::<Sib3>()?.read()),
            5 | SIB5_BIS => Plain::Sib5(self.whole::<Sib5>()?.read()?),
            7 => Plain::Sib7(self.whole::<Sib7>()?.read()),
            11 => Plain::Sib11(self.whole::<Sib11>()?.read()?),
            EXTENSION => Plain::Sib19(self.whole::<Sib19>()?.read()?),
            _ => return Ok(None),
        };
        Ok(Some(plain::Block::Sib(sib)))
    }

    fn whole<T: Wire>(&self) -> Result<T> {
        let block: Tail<T> = decode("bcch-bch", &pack(&self.bits))?;
        block.0.ok_or_else(|| unsupported(&format!("an option in this {}", SibType(self.kind).label())))
    }

    /// As a field under the name of its type.
    pub(super) fn describe(&self) -> (&'static str, Value) {
        let json = match self.kind {
            MIB => self.describe_as::<Mib>(),
            1 => self.describe_as::<Sib1>(),
            3 => self.describe_as::<Sib3>(),
            5 | SIB5_BIS => self.describe_as::<Sib5>(),
            7 => self.describe_as::<Sib7>(),
            11 => self.describe_as::<Sib11>(),
            _ => None,
        };
        (SibType(self.kind).label(), json.unwrap_or(NOT_DECODED.into()))
    }

    fn describe_as<T: Wire>(&self) -> Option<Value> {
        self.whole::<T>().ok().map(|block| block.describe())
    }
}
