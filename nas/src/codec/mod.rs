//! Plain messages to octets and back.

use crate::{Downlink, Error, Uplink};

impl Uplink {
    pub fn encode(&self) -> Result<Vec<u8>, Error> {
        Err(Error::Encode { message: self.name(), cause: "not implemented".into() })
    }

    pub fn decode(_bytes: &[u8]) -> Result<Self, Error> {
        Err(Error::Unknown("not implemented".into()))
    }
}

impl Downlink {
    pub fn encode(&self) -> Result<Vec<u8>, Error> {
        Err(Error::Encode { message: self.name(), cause: "not implemented".into() })
    }

    pub fn decode(_bytes: &[u8]) -> Result<Self, Error> {
        Err(Error::Unknown("not implemented".into()))
    }
}
