//! One cell's uplink receivers, as its MAC uses them.

use cellbench_l2::mac::enb::UplinkPhy;
use cellbench_phy::lte::transport::SoftBuffer;
use cellbench_phy::lte::uplink::{
    Measurement, PrachDetection, PrachSpectrum, PucchParams, PucchResult, PuschOutcome, PuschParams,
    PuschResult, Receiver, Spectrum, Uci, UciSizes, UplinkCell, UplinkError, is_prach_occasion,
    prach_subframes,
};
use cellbench_types::lte::PrachConfig;
use cellbench_types::{StreamFormat, Tti};
use num_complex::Complex32;

/// Below this a PUCCH may be noise, or a likeness of one with another base sequence.
const CLEAR_SINR_DB: f32 = 0.0;

/// How often the uplink clearly broke the specification in a way that the receivers put up with. srsUE does all three.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Irregularities {
    /// PUSCH in the symbol that is reserved for sounding (TS 36.213 §8.2).
    pub full_length_pusch: u64,
    /// PUCCH in that symbol.
    pub full_length_pucch: u64,
    /// PUCCH without the group hopping that SIB2 asks for (TS 36.211 §5.5.1.3).
    pub unhopped_pucch: u64,
}

impl std::ops::Add for Irregularities {
    type Output = Self;

    fn add(self, other: Self) -> Self {
        Self {
            full_length_pusch: self.full_length_pusch + other.full_length_pusch,
            full_length_pucch: self.full_length_pucch + other.full_length_pucch,
            unhopped_pucch: self.unhopped_pucch + other.unhopped_pucch,
        }
    }
}

pub(super) struct FrontEnd {
    receiver: Receiver,
    /// For the PUCCH of a UE that ignores group hopping, if the cell has that.
    unhopped: Option<Receiver>,
    prach: PrachConfig,
    /// The latest PRACH occasion, and its samples so far: a long preamble takes up to three subframes.
    occasion: Option<Tti>,
    collected: Vec<Complex32>,
    /// An occasion that is complete, and in the shared spectrum.
    unsearched: Option<Tti>,
}

impl FrontEnd {
    pub(super) fn new(
        format: StreamFormat,
        cell: &UplinkCell,
        offset_subcarriers: i32,
    ) -> Result<Self, UplinkError> {
        let prach = cell.common.prach;
        let receiver = |cell| Receiver::new(format.fft_size, cell, offset_subcarriers);
        let mut unhopped = *cell;
        unhopped.common.pusch.group_hopping = false;
        Ok(Self {
            receiver: receiver(cell)?,
            unhopped: (unhopped != *cell).then(|| receiver(&unhopped)).transpose()?,
            prach,
            occasion: None,
            unsearched: None,
            collected: Vec::with_capacity(prach_subframes(prach) * format.subframe_samples()),
        })
    }

    /// If a PRACH occasion ends with this subframe, puts it into `shared`. `is_loaded` says that another cell has: the
    /// cells of a stream all have one format.
    pub(super) fn collect_occasion(
        &mut self,
        tti: Tti,
        samples: &[Complex32],
        shared: &mut PrachSpectrum,
        is_loaded: &mut bool,
    ) -> Result<(), UplinkError> {
        if is_prach_occasion(self.prach, tti) {
            self.occasion = Some(tti);
            self.collected.clear();
        }
        let passed = self.collected.len().checked_div(samples.len()).unwrap_or(0);
        if self.occasion.is_none_or(|start| start + passed as u64 != tti) {
            return Ok(());
        }
        let length = prach_subframes(self.prach);
        if length > 1 {
            self.collected.extend_from_slice(samples);
        }
        if passed + 1 == length {
            if !std::mem::replace(is_loaded, true) {
                shared.load(self.prach, if length > 1 { &self.collected } else { samples })?;
            }
            self.unsearched = self.occasion.take();
        }
        Ok(())
    }

    /// If a PRACH occasion ended with the subframe before this: its first subframe, and what was found in it. The delay
    /// halves the peak of the work, and the response window has room for it.
    pub(super) fn preambles(
        &mut self,
        tti: Tti,
        shared: &mut PrachSpectrum,
    ) -> Result<Option<(Tti, &[PrachDetection])>, UplinkError> {
        let start = self.unsearched.take().filter(|&start| start + prach_subframes(self.prach) as u64 == tti);
        start.map(|start| Ok((start, self.receiver.prach(shared)?))).transpose()
    }

    pub(super) fn channels<'a>(
        &'a mut self,
        tti: Tti,
        spectrum: Option<&'a Spectrum>,
        irregularities: &'a mut Irregularities,
    ) -> Channels<'a> {
        Channels { front_end: self, spectrum, tti, irregularities, decoded: None, error: None }
    }
}

/// PUSCH and PUCCH of one subframe. Without a spectrum, or after an error, nothing is heard.
pub(super) struct Channels<'a> {
    front_end: &'a mut FrontEnd,
    spectrum: Option<&'a Spectrum>,
    tti: Tti,
    irregularities: &'a mut Irregularities,
    decoded: Option<Measurement>,
    error: Option<UplinkError>,
}

impl Channels<'_> {
    /// Gives the measurement of the last PUSCH that was decoded.
    pub(super) fn finish(self) -> Result<Option<Measurement>, UplinkError> {
        self.error.map_or(Ok(self.decoded), Err)
    }

    fn check<T>(&mut self, result: Result<T, UplinkError>) -> Option<T> {
        result.map_err(|error| self.error = Some(error)).ok()
    }

    fn find_pucch(
        &mut self,
        spectrum: &Spectrum,
        params: PucchParams,
        uci: UciSizes,
    ) -> Result<Option<PucchResult>, UplinkError> {
        let is_clear = |found: &PucchResult| found.measurement.sinr_db > CLEAR_SINR_DB;
        let mut found = self.front_end.receiver.pucch(spectrum, self.tti, params, uci)?;
        if let Some(receiver) =
            self.front_end.unhopped.as_ref().filter(|_| !found.as_ref().is_some_and(is_clear))
            && let Some(unhopped) = receiver.pucch(spectrum, self.tti, params, uci)?.filter(is_clear)
        {
            self.irregularities.unhopped_pucch += 1;
            found = Some(unhopped);
        }
        let full_length = found.filter(is_clear).is_some_and(|found| found.measurement.ignored_sounding);
        self.irregularities.full_length_pucch += u64::from(full_length);
        Ok(found)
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
        let receiver = &mut self.front_end.receiver;
        let result =
            self.spectrum.map(|spectrum| receiver.pusch(spectrum, self.tti, params, uci, soft, block));
        let result = result.and_then(|result| self.check(result)).unwrap_or(PuschResult {
            outcome: PuschOutcome::Dtx,
            uci: Uci::default(),
            measurement: Measurement::default(),
        });
        if result.outcome == PuschOutcome::Decoded {
            self.decoded = Some(result.measurement);
            self.irregularities.full_length_pusch += u64::from(result.measurement.ignored_sounding);
        }
        result
    }

    fn pucch(&mut self, params: PucchParams, uci: UciSizes) -> Option<PucchResult> {
        let result = self.find_pucch(self.spectrum?, params, uci);
        self.check(result)?
    }
}
