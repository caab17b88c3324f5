//! The PICH and the AICH.

use cellbench_types::AirTime;
use cellbench_types::umts::{Frame, PrachConfig, SccpchConfig};

use crate::umts::codes;
use crate::umts::downlink::layout::{ACCESS_SLOT_SYMBOLS, FRAME_SYMBOLS, PichLayout, amplitude};
use crate::umts::downlink::spreading::Code;
use crate::umts::downlink::{ConfigError, Tracker};

/// Of the amplitude that the cell announces.
const THRESHOLD: f32 = 0.5;

pub struct PichReceiver {
    code: Code,
    layout: PichLayout,
    amplitude: f32,
}

impl PichReceiver {
    pub fn new(config: &SccpchConfig) -> Result<Self, ConfigError> {
        Ok(Self {
            code: Code::of_indicators(config.pich_code)?,
            layout: PichLayout::new(config)?,
            amplitude: amplitude(config.pich_power_offset_db.into()),
        })
    }

    /// The first symbol of an indicator, and their number.
    fn symbols(&self, occasion: Frame, pi: u8) -> (i64, usize) {
        let symbols = self.layout.indicator(occasion, pi);
        (self.layout.offset + occasion.0 as i64 * FRAME_SYMBOLS + symbols.start as i64, symbols.len())
    }

    /// From this block on the receiver has to be on for an indicator.
    pub fn wake_for(&self, tracker: &Tracker, occasion: Frame, pi: u8) -> AirTime {
        tracker.wake_for(self.symbols(occasion, pi).0)
    }

    /// Once the indicator is over: whether to read the PCH, which the UE also does if in doubt.
    pub fn poll(&self, tracker: &Tracker, occasion: Frame, pi: u8) -> Option<bool> {
        let (first, count) = self.symbols(occasion, pi);
        (first + count as i64 <= tracker.received().end).then(|| {
            let mut bits = vec![0.0; 2 * count];
            tracker.despread(&self.code, first, &mut bits);
            bits.iter().sum::<f32>() < THRESHOLD * self.amplitude * bits.len() as f32
        })
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Acquisition {
    Positive,
    Negative,
}

pub struct AichReceiver {
    code: Code,
    amplitude: f32,
}

impl AichReceiver {
    pub fn new(config: &PrachConfig) -> Result<Self, ConfigError> {
        let amplitude = amplitude(config.aich_power_offset_db.into());
        Ok(Self { code: Code::of_indicators(config.aich_code)?, amplitude })
    }

    /// Goes by what has been received of this access slot: a UE may have to act before the block with its last chips.
    pub fn read(&self, tracker: &Tracker, access_slot: u64, signature: u8) -> Option<Acquisition> {
        let (pattern, mut bits) = (codes::signature(signature), [[0.0; 2]; 16]);
        tracker.despread(&self.code, access_slot as i64 * ACCESS_SLOT_SYMBOLS, bits.as_flattened_mut());
        let sum: f32 = bits.iter().zip(pattern).map(|([i, q], sign)| (i + q) * sign).sum();
        let indicator = if sum > 0.0 { Acquisition::Positive } else { Acquisition::Negative };
        (sum.abs() > THRESHOLD * self.amplitude * bits.as_flattened().len() as f32).then_some(indicator)
    }
}
