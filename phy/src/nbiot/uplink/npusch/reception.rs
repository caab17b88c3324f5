//! An NPUSCH as it comes in, a subframe at a time.

use cellbench_types::Tti;
use num_complex::Complex32;

use super::layout::{Layout, SYMBOLS};
use crate::lte::uplink::dsp::phasor;
use crate::nbiot::uplink::baseband::Analyser;
use crate::nbiot::uplink::{NpuschParams, SUBFRAME_SAMPLES, UplinkCell};

/// The resource elements of one expected transmission. It keeps its memory from one to the next.
#[derive(Default)]
pub struct Reception {
    pub(super) layout: Option<Layout>,
}

impl Reception {
    /// Awaits an NPUSCH that starts in the first slot from `earliest` on. Returns its last subframe.
    pub fn start(&mut self, cell: &UplinkCell, params: NpuschParams, earliest: Tti) -> Tti {
        let layout = Layout::new(cell, params, earliest, self.layout.take());
        self.layout.insert(layout).last_subframe()
    }

    pub fn expects(&self, tti: Tti) -> bool {
        self.layout.as_ref().is_some_and(|layout| !layout.slots_in(tti).is_empty())
    }

    /// Takes the slots that end in `tti`. `samples` hold the subframe before it, and then `tti` itself.
    pub(crate) fn collect(&mut self, tti: Tti, samples: &[Complex32], analyser: &mut Analyser) {
        let Some(layout) = &mut self.layout else { return };
        let (spacing, allocation) = (layout.params.spacing(), layout.params.allocation);
        let end = (tti.0 + 1) * SUBFRAME_SAMPLES as u64;
        // The window starts in the middle of the prefix, which turns each subcarrier back.
        let advance = spacing.prefix(1).len() / 2;
        let turns: [Complex32; 12] = std::array::from_fn(|tone| {
            phasor(spacing.cycles(allocation.first + tone) * advance as f64 / spacing.symbol_samples() as f64)
        });
        for slot in layout.slots_in(tti) {
            let remaining = (end - layout.slots[slot]) as usize;
            if remaining < spacing.slot_samples() {
                continue;
            }
            for symbol in 0..SYMBOLS {
                let (tones, unrotate) = (allocation.tones.count(), layout.rotation(slot, symbol).conj());
                let window = &samples[samples.len() - remaining + spacing.prefix(symbol).end - advance..];
                let elements = &mut layout.slot_mut(slot)[symbol * tones..][..tones];
                analyser.analyse(spacing, window, allocation.first, elements);
                elements.iter_mut().zip(turns).for_each(|(element, turn)| *element *= turn * unrotate);
            }
        }
    }
}
