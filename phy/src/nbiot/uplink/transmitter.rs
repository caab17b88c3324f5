//! The UE's end of the uplink.

use std::ops::Range;

use cellbench_types::Tti;
use num_complex::Complex32;

use super::baseband::oversampling;
use super::nprach::{Groups, block_start, hops};
use super::npusch::{Encoder, Layout, SYMBOLS};
use super::{
    Emission, NpuschFormat, NpuschParams, SAMPLE_RATE_HZ, SUBFRAME_SAMPLES, Spacing, UplinkCell, UplinkError,
};
use crate::lte::uplink::dsp::{Mixer, phasor};

struct Preamble {
    first: Tti,
    groups: Groups,
    /// Of each symbol group.
    subcarriers: Vec<usize>,
}

/// Makes the samples that a UE sends to one cell, a subframe at a time. Timing advance is the caller's.
///
/// It holds one transmission: each `start_*` replaces the last, and returns the subframe in which the new one ends.
pub struct Transmitter {
    cell: UplinkCell,
    oversampling: usize,
    encoder: Encoder,
    preamble: Option<Preamble>,
    npusch: Option<Layout>,
}

impl Transmitter {
    /// For a stream with this FFT size.
    pub fn new(fft_size: usize, cell: &UplinkCell) -> Result<Self, UplinkError> {
        let oversampling = oversampling(fft_size)?;
        Ok(Self {
            cell: cell.clone(),
            oversampling,
            encoder: Encoder::default(),
            preamble: None,
            npusch: None,
        })
    }

    /// `subcarrier` is n_init, counted from the start of the level's resource.
    pub fn start_nprach(&mut self, level: usize, subcarrier: u8, first: Tti) -> Result<Tti, UplinkError> {
        let resource = self
            .cell
            .nprach
            .get(level)
            .ok_or(UplinkError::OutOfRange { name: "the coverage level", value: level })?;
        let n_init = usize::from(subcarrier);
        UplinkError::check_range("the NPRACH subcarrier", n_init, subcarrier < resource.subcarriers)?;
        let (groups, block) = (Groups::new(self.cell.nprach_format, resource), block_start(resource, n_init));
        let subcarriers = hops(&self.cell, n_init).take(groups.count).map(|hop| block + hop).collect();
        (self.preamble, self.npusch) = (Some(Preamble { first, groups, subcarriers }), None);
        Ok(first + (groups.subframes() - 1))
    }

    /// Format 1, from the first slot that starts at or after `earliest`. `payload` is the whole transport block.
    pub fn start_npusch(
        &mut self,
        params: NpuschParams,
        payload: &[u8],
        earliest: Tti,
    ) -> Result<Tti, UplinkError> {
        UplinkError::check_range(
            "the NPUSCH format of a transport block",
            2,
            params.format != NpuschFormat::Acknowledgement,
        )?;
        UplinkError::check_length("the transport block", payload.len(), params.tbs_bytes())?;
        Ok(self.start(params, earliest, |encoder, cell, layout| encoder.data(cell, payload, layout)))
    }

    /// Format 2, likewise.
    pub fn start_acknowledgement(
        &mut self,
        params: NpuschParams,
        ack: bool,
        earliest: Tti,
    ) -> Result<Tti, UplinkError> {
        UplinkError::check_range(
            "the NPUSCH format of an acknowledgement",
            1,
            params.format == NpuschFormat::Acknowledgement,
        )?;
        Ok(self.start(params, earliest, |encoder, cell, layout| encoder.acknowledgement(cell, ack, layout)))
    }

    fn start(
        &mut self,
        params: NpuschParams,
        earliest: Tti,
        encode: impl FnOnce(&mut Encoder, &UplinkCell, &mut Layout),
    ) -> Tti {
        let mut layout = Layout::new(&self.cell, params, earliest, self.npusch.take());
        encode(&mut self.encoder, &self.cell, &mut layout);
        self.preamble = None;
        self.npusch.insert(layout).last_subframe()
    }

    /// Whether anything is on the air in `tti`: not in a gap, nor while an NPUSCH is postponed.
    pub fn sends(&self, tti: Tti) -> bool {
        self.groups_in(tti).next().is_some()
            || self.npusch.as_ref().is_some_and(|layout| !layout.slots_in(tti).is_empty())
    }

    fn groups_in(&self, tti: Tti) -> impl Iterator<Item = (&Preamble, usize)> {
        self.preamble.iter().filter(move |preamble| preamble.first <= tti).flat_map(move |preamble| {
            preamble.groups.within(tti.0 - preamble.first.0).map(move |group| (preamble, group))
        })
    }

    /// Overwrites `out` with subframe `tti` of the transmission.
    pub fn subframe(&self, tti: Tti, emission: Emission, out: &mut [Complex32]) -> Result<(), UplinkError> {
        UplinkError::check_length("the subframe", out.len(), self.oversampling * SUBFRAME_SAMPLES)?;
        out.fill(Complex32::ZERO);
        let mut canvas =
            Canvas { out, first: tti.0 * SUBFRAME_SAMPLES as u64, oversampling: self.oversampling };
        let mut tones = 1;
        for (preamble, group) in self.groups_in(tti) {
            let (origin, samples) =
                (preamble.first.0 * SUBFRAME_SAMPLES as u64, preamble.groups.samples(group));
            let prefix = samples.start..samples.start + preamble.groups.prefix;
            canvas.draw(
                origin,
                prefix,
                samples.end,
                Spacing::Khz3_75,
                preamble.subcarriers[group],
                &[Complex32::ONE],
            );
        }
        if let Some(layout) = &self.npusch {
            tones = layout.params.tones().count();
            layout.slots_in(tti).for_each(|slot| canvas.draw_slot(layout, slot));
        }
        let cycles = emission.shift_hz / (SAMPLE_RATE_HZ * self.oversampling as f64);
        let first = phasor(cycles * emission.start_sample as f64) * (emission.power_mw / tones as f32).sqrt();
        Mixer::new(cycles).mix(first, out);
        Ok(())
    }
}

/// One subframe of the stream.
struct Canvas<'a> {
    out: &'a mut [Complex32],
    /// The time of its first sample.
    first: u64,
    oversampling: usize,
}

impl Canvas<'_> {
    fn draw_slot(&mut self, layout: &Layout, slot: usize) {
        let allocation = layout.params.allocation;
        let (spacing, tones) = (allocation.tones.spacing(), allocation.tones.count());
        for symbol in 0..SYMBOLS {
            let mut values = [Complex32::ZERO; 12];
            values[..tones].copy_from_slice(&layout.elements[(SYMBOLS * slot + symbol) * tones..][..tones]);
            values[0] *= layout.rotation(slot, symbol);
            let prefix = spacing.prefix(symbol);
            let end = prefix.end + spacing.symbol_samples();
            self.draw(layout.slots[slot], prefix, end, spacing, allocation.first, &values[..tones]);
        }
    }

    /// Writes what the subframe holds of a symbol, whose times count from `origin`. Its tones have `values` at the
    /// end of the prefix.
    fn draw(
        &mut self,
        origin: u64,
        prefix: Range<usize>,
        end: usize,
        spacing: Spacing,
        lowest: usize,
        values: &[Complex32],
    ) {
        let place =
            |time: usize| ((origin + time as u64) as i64 - self.first as i64) * self.oversampling as i64;
        let [from, to] = [prefix.start, end].map(|time| place(time).clamp(0, self.out.len() as i64));
        let symbol_samples = (spacing.symbol_samples() * self.oversampling) as f64;
        let elapsed = (from - place(prefix.end)) as f64 / symbol_samples;
        let samples = &mut self.out[from as usize..to as usize];

        // Horner's rule: each step moves the sum up by one subcarrier.
        if let Some((&first, higher)) = values.split_first() {
            let one_up = Mixer::new(symbol_samples.recip());
            for value in higher.iter().rev() {
                samples.iter_mut().for_each(|sample| *sample += value);
                one_up.mix(phasor(elapsed), samples);
            }
            samples.iter_mut().for_each(|sample| *sample += first);
        }
        let cycles = spacing.cycles(lowest);
        Mixer::new(cycles / symbol_samples).mix(phasor(cycles * elapsed), samples);
    }
}
