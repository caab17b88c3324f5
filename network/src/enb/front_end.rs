//! One cell's uplink receivers, as its MAC uses them.

use cellbench_l2::mac::enb::UplinkPhy;
use cellbench_phy::lte::transport::SoftBuffer;
use cellbench_phy::lte::uplink::{
    Measurement, PrachDetection, PucchParams, PucchResult, PuschOutcome, PuschParams, PuschResult, Receiver,
    Spectrum, Uci, UciSizes, UplinkCell, UplinkError, is_prach_occasion, prach_subframes,
};
use cellbench_types::lte::PrachConfig;
use cellbench_types::{StreamFormat, Tti};
use num_complex::Complex32;

pub(super) struct FrontEnd {
    receiver: Receiver,
    prach: PrachConfig,
    /// The latest PRACH occasion, and its samples so far: a long preamble takes up to three subframes.
    occasion: Option<Tti>,
    collected: Vec<Complex32>,
}

impl FrontEnd {
    pub(super) fn new(
        format: StreamFormat,
        cell: &UplinkCell,
        offset_subcarriers: i32,
    ) -> Result<Self, UplinkError> {
        let prach = cell.common.prach;
        Ok(Self {
            receiver: Receiver::new(format.fft_size, cell, offset_subcarriers)?,
            prach,
            occasion: None,
            collected: Vec::with_capacity(prach_subframes(prach) * format.subframe_samples()),
        })
    }

    /// If a PRACH occasion ends with this subframe: its first subframe, and what was found in it.
    pub(super) fn preambles(
        &mut self,
        tti: Tti,
        samples: &[Complex32],
    ) -> Result<Option<(Tti, &[PrachDetection])>, UplinkError> {
        if is_prach_occasion(self.prach, tti) {
            self.occasion = Some(tti);
            self.collected.clear();
        }
        let passed = self.collected.len().checked_div(samples.len()).unwrap_or(0);
        let Some(start) = self.occasion.filter(|&start| start + passed as u64 == tti) else {
            return Ok(None);
        };
        self.collected.extend_from_slice(samples);
        if passed + 1 < prach_subframes(self.prach) {
            return Ok(None);
        }
        self.occasion = None;
        Ok(Some((start, self.receiver.prach(&self.collected)?)))
    }

    pub(super) fn channels<'a>(&'a mut self, tti: Tti, spectrum: Option<&'a Spectrum>) -> Channels<'a> {
        Channels { receiver: &mut self.receiver, spectrum, tti, error: None }
    }
}

/// PUSCH and PUCCH of one subframe. Without a spectrum, or after an error, nothing is heard.
pub(super) struct Channels<'a> {
    receiver: &'a mut Receiver,
    spectrum: Option<&'a Spectrum>,
    tti: Tti,
    error: Option<UplinkError>,
}

impl Channels<'_> {
    pub(super) fn finish(self) -> Result<(), UplinkError> {
        self.error.map_or(Ok(()), Err)
    }

    fn check<T>(&mut self, result: Result<T, UplinkError>) -> Option<T> {
        result.map_err(|error| self.error = Some(error)).ok()
    }
}

impl UplinkPhy for Channels<'_> {
    fn pusch(
        &mut self,
        params: &PuschParams,
        uci: UciSizes,
        soft: &mut SoftBuffer,
        block: &mut Vec<u8>,
    ) -> PuschResult {
        let result =
            self.spectrum.map(|spectrum| self.receiver.pusch(spectrum, self.tti, params, uci, soft, block));
        result.and_then(|result| self.check(result)).unwrap_or(PuschResult {
            outcome: PuschOutcome::Dtx,
            uci: Uci::default(),
            measurement: Measurement::default(),
        })
    }

    fn pucch(&mut self, params: PucchParams, uci: UciSizes) -> Option<PucchResult> {
        let result = self.receiver.pucch(self.spectrum?, self.tti, params, uci);
        self.check(result)?
    }
}
