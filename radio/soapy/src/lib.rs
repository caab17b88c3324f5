//! USRP and LimeSDR radios through SoapySDR.
//!
//! This is a crate of its own so that the feature which links the library rebuilds nothing else.

mod found;
#[cfg(feature = "library")]
mod library;

use cellbench_radio::realtime::Transceiver;
use cellbench_types::StreamFormat;

pub use self::found::{Arguments, Found};
pub use self::library::{enumerate, open};

#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
pub enum SoapyError {
    #[error(
        "this cellbench was built without SoapySDR; install the library and your radio's module (on Debian: \
         libsoapysdr-dev, and soapysdr-module-uhd or soapysdr-module-lms7), then build with \
         `cargo build --release --features soapy`"
    )]
    NotBuilt,
    /// The bench file has to be changed.
    #[error("{0}")]
    Settings(String),
    /// The radio is missing, or does not do as it is told.
    #[error("{0}")]
    Radio(String),
}

/// What changes from one use of a radio to the next.
#[derive(Clone, Copy, Debug)]
pub struct Tuning {
    pub format: StreamFormat,
    pub tx_hz: u64,
    pub rx_hz: u64,
    pub tx_gain_db: f32,
    pub rx_gain_db: f32,
    pub delay_samples: i64,
}

/// A radio whose settings have all been read back. It is silent until its transmit stream starts.
pub struct Opened {
    pub transceiver: Transceiver,
    /// Of the library, the driver's module and the radio's firmware.
    pub versions: String,
    /// The reference, and what is known of its lock.
    pub clock: String,
    /// What the driver warned of meanwhile.
    pub warnings: Vec<String>,
}

#[cfg(not(feature = "library"))]
mod library {
    use cellbench_config::SdrConfig;

    use crate::{Arguments, Found, Opened, SoapyError, Tuning};

    pub fn enumerate(_filter: &Arguments) -> Result<Vec<Found>, SoapyError> {
        Err(SoapyError::NotBuilt)
    }

    pub fn open(_found: &Found, _sdr: &SdrConfig, _tuning: &Tuning) -> Result<Opened, SoapyError> {
        Err(SoapyError::NotBuilt)
    }
}
