//! Our transmitter against our receiver. `tests/vectors` holds the checks against other transmitters.

mod nprach;
mod npusch;

use cellbench_types::nbiot::CommonConfig;
use cellbench_types::{Pci, Tti};
use fastrand::Rng;
use num_complex::Complex32;

use super::*;
use crate::synthetic::add_noise;

fn cell(pci: u16, common: &CommonConfig) -> UplinkCell {
    UplinkCell::new(Pci(pci), common).unwrap()
}

#[derive(Clone, Copy)]
struct Channel {
    fft_size: usize,
    offset_hz: f64,
    frequency_error_hz: f64,
    /// In samples of the stream.
    delay: usize,
    /// Per occupied subcarrier.
    snr_db: f32,
}

const CLEAR: Channel =
    Channel { fft_size: 128, offset_hz: 0.0, frequency_error_hz: 0.0, delay: 0, snr_db: 30.0 };

impl Channel {
    /// Calls `receive` with each of the subframes, for a transmission that is `width_hz` wide.
    fn carry(
        &self,
        rng: &mut Rng,
        transmitter: &Transmitter,
        subframes: [Tti; 2],
        width_hz: f32,
        mut receive: impl FnMut(Tti, &[Complex32]),
    ) {
        let length = 15 * self.fft_size;
        let noise = 1000.0 * length as f32 / width_hz / 10f32.powf(self.snr_db / 10.0);
        let mut line = vec![Complex32::ZERO; self.delay + length];
        for tti in (subframes[0].0..=subframes[1].0).map(Tti) {
            let shift_hz = self.offset_hz + self.frequency_error_hz;
            let emission = Emission { power_mw: 1.0, shift_hz, start_sample: tti.0 * length as u64 };
            line.copy_within(length.., 0);
            transmitter.subframe(tti, emission, &mut line[self.delay..]).unwrap();
            add_noise(rng, &mut line[..length], noise);
            receive(tti, &line[..length]);
        }
    }
}

#[test]
fn impossible_cells_are_refused() {
    let refusal = |change: fn(&mut CommonConfig)| {
        let mut common = CommonConfig::default();
        change(&mut common);
        UplinkCell::new(Pci(0), &common).unwrap_err().to_string()
    };
    assert!(refusal(|common| common.levels.clear()).contains("number of levels"));
    assert!(refusal(|common| common.levels[0].nprach.subcarrier_offset = 40).contains("NPRACH subcarriers"));
    assert!(refusal(|common| common.levels[2].nprach.periodicity = 160).contains("share of the time"));
    assert!(refusal(|common| common.levels[1].nprach.repetitions = 0).contains("repetitions"));
    assert!(Receiver::new(128, &cell(0, &CommonConfig::default()), 900e3).is_err());
}
