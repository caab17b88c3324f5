//! The value octets of the elements that TS 24.008 alone has.

use cellbench_types::{Lai, Rai};

use crate::codec::value::{Value, masked, within};
use crate::codec::{Cause, fixed};
use crate::ie::Cksn;
use crate::{gmm, mm};

masked! {
    gmm::Cause: 0xff,
    gmm::ServiceType: 7,
    mm::Cause: 0xff,
}

/// An element that is not kept, and is sent as zero: a spare half octet, "force to standby not indicated" or
/// "ciphering not used".
impl Value for () {
    fn write(&self) -> Result<Vec<u8>, Cause> {
        Ok(vec![0])
    }

    fn read(_: &[u8]) -> Result<Self, Cause> {
        Ok(())
    }
}

/// A radio priority (§10.5.7.2) that is not kept, and is sent as the lowest: zero is no level.
pub(super) struct LowestPriority(pub(super) ());

impl Value for LowestPriority {
    fn write(&self) -> Result<Vec<u8>, Cause> {
        Ok(vec![4])
    }

    fn read(_: &[u8]) -> Result<Self, Cause> {
        Ok(Self(()))
    }
}

impl Value for Cksn {
    fn write(&self) -> Result<Vec<u8>, Cause> {
        within(self.0, 7)?.write()
    }

    fn read(octets: &[u8]) -> Result<Self, Cause> {
        u8::read(octets).map(|octet| Self(octet & 7))
    }
}

/// §10.5.5.15.
impl Value for Rai {
    fn write(&self) -> Result<Vec<u8>, Cause> {
        Ok([self.lai.write()?, vec![self.rac]].concat())
    }

    fn read(octets: &[u8]) -> Result<Self, Cause> {
        let [lai @ .., rac] = fixed::<6>(octets)?;
        Ok(Self { lai: Lai::read(&lai)?, rac })
    }
}
