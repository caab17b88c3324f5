//! One radio that has been found and claimed.

use cellbench_config::{Calibration, PowerSource, RadioCalibration, SdrConfig};
use cellbench_soapy::{Found, Opened, SoapyError, Tuning};
use cellbench_types::{Dbm, Direction};

use crate::error::Error;
use crate::setup::Claim;

pub(crate) struct Unit {
    pub(crate) config: SdrConfig,
    pub(super) calibration: RadioCalibration,
    found: Found,
    _claim: Claim,
}

impl From<SoapyError> for Error {
    fn from(error: SoapyError) -> Self {
        match error {
            SoapyError::NotBuilt | SoapyError::Settings(_) => Self::usage(error),
            SoapyError::Radio(why) => Self::Bench(why),
        }
    }
}

impl Unit {
    pub(crate) fn claim(config: SdrConfig, calibration: &Calibration) -> Result<Self, Error> {
        let found = Found::matching(&config)?;
        let claim = Claim::take("radio", found.identity())?;
        Ok(Self { config, calibration: calibration.of(found.identity()), found, _claim: claim })
    }

    /// Its key in the calibration file.
    pub(crate) fn identity(&self) -> &str {
        self.found.identity()
    }

    pub(crate) fn name(&self) -> String {
        format!("{} ({})", self.found.label(), self.identity())
    }

    pub(crate) fn open(&self, tuning: &Tuning) -> Result<Opened, Error> {
        Ok(cellbench_soapy::open(&self.found, &self.config, tuning).map_err(|error| match error {
            SoapyError::Radio(why) => SoapyError::Radio(format!("{}: {why}", self.name())),
            other => other,
        })?)
    }

    /// At the radio's connector. Without a source it is the preset's estimate.
    pub(crate) fn full_scale(&self, hz: u64) -> (Dbm, Option<PowerSource>) {
        let gain_db = self.config.tx_gain_db();
        match self.calibration.full_scale(hz, self.config.antenna(Direction::Downlink, hz), gain_db) {
            Some((level, source)) => (level, Some(source)),
            None => (self.config.preset.tx.full_scale + gain_db, None),
        }
    }
}
