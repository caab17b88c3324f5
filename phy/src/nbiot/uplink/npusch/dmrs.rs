//! The demodulation reference signal (TS 36.211 §10.1.4).

use num_complex::Complex32;

use super::layout::{BPSK, Layout};
use crate::coding::Gold;
use crate::lte::uplink::dsp::phasor;
use crate::lte::uplink::phases::ONE_PRB;
use crate::nbiot::uplink::{NpuschFormat, Tones, UplinkCell};

/// Table 10.1.4.1.2-1, in units of π/4.
const THREE_TONES: [[i8; 3]; 12] = [
    [1, -3, -3],
    [1, -3, -1],
    [1, -3, 3],
    [1, -1, -1],
    [1, -1, 1],
    [1, -1, 3],
    [1, 1, -3],
    [1, 1, -1],
    [1, 1, 3],
    [1, 3, -1],
    [1, 3, 1],
    [1, 3, 3],
];

/// Table 10.1.4.1.2-2.
const SIX_TONES: [[i8; 6]; 14] = [
    [1, 1, 1, 1, 3, -3],
    [1, 1, 3, 1, -3, 3],
    [1, -1, -1, -1, 1, -3],
    [1, -1, 3, -3, -1, -1],
    [1, 3, 1, -1, -1, 3],
    [1, -3, -3, 1, 3, 1],
    [-1, -1, 1, -3, -3, -1],
    [-1, -1, -1, 3, -3, -1],
    [3, -1, 1, -3, -3, 3],
    [3, -1, 3, -3, -1, 1],
    [3, -3, 3, -1, 3, 3],
    [-3, 1, 3, 1, -3, -1],
    [-3, 1, -3, 3, -3, -1],
    [-3, 3, -3, 1, 1, -3],
];

/// Σ c(8·n_s + i)·2^i for each slot of a frame.
fn octets(c_init: usize) -> [usize; 20] {
    let mut c = Gold::new(c_init as u32);
    std::array::from_fn(|_| c.next_bits(8) as usize)
}

impl Layout {
    /// Calls `apply` with each element of the reference signal, and the value that is sent in it.
    pub(super) fn for_each_reference(
        &mut self,
        cell: &UplinkCell,
        apply: impl Fn(&mut Complex32, Complex32),
    ) {
        let (params, dmrs, pci) = (self.params, cell.npusch.dmrs, usize::from(cell.pci.0));
        let tones = params.tones();
        let (sequences, signalled) = match tones {
            Tones::OneAt3_75Khz | Tones::One => (16, None),
            Tones::Three => (THREE_TONES.len(), dmrs.three_tone_base_sequence),
            Tones::Six => (SIX_TONES.len(), dmrs.six_tone_base_sequence),
            Tones::Twelve => (ONE_PRB.len(), dmrs.twelve_tone_base_sequence),
        };
        let is_data = params.format != NpuschFormat::Acknowledgement;
        let hopping = (is_data && cell.npusch.group_hopping && !params.group_hopping_disabled)
            .then(|| octets(pci / sequences));
        let (covers, mut c) = (octets(pci), Gold::new(35));

        for slot in 0..self.slots.len() {
            // A single tone hops once in a resource unit (§10.1.4.1.3).
            let hop_slot = if tones.count() == 1 { slot - slot % tones.slots() } else { slot };
            let u = match &hopping {
                Some(f_gh) => {
                    f_gh[self.slot_number(hop_slot)] + pci + usize::from(cell.npusch.group_assignment)
                }
                None => signalled.map_or(pci, usize::from),
            } % sequences;
            // Table 10.1.4.1.1-1 is a Hadamard matrix.
            let flipped = (u32::from(c.next_bit()) + (u & slot).count_ones()) % 2 == 1;
            let cover = covers[self.slot_number(slot)] % 3;
            for (n, element) in self.slot_mut(slot)[params.reference_elements()].iter_mut().enumerate() {
                let tabulated = |phase: i8, alpha: f64| phasor(f64::from(phase) / 8.0 + alpha * n as f64);
                let value = match tones {
                    // Format 1 has only n = 0. The cover is that of Table 5.5.2.2.1-2.
                    Tones::OneAt3_75Khz | Tones::One => {
                        phasor((cover * n) as f64 / 3.0) * if flipped { -BPSK } else { BPSK }
                    }
                    Tones::Three => {
                        tabulated(THREE_TONES[u][n], f64::from(dmrs.three_tone_cyclic_shift) / 3.0)
                    }
                    Tones::Six => tabulated(
                        SIX_TONES[u][n],
                        [0.0, 1.0, 2.0, 4.0][usize::from(dmrs.six_tone_cyclic_shift)] / 6.0,
                    ),
                    Tones::Twelve => tabulated(ONE_PRB[u][n], 0.0),
                };
                apply(element, value);
            }
        }
    }
}
