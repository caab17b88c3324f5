use fastrand::Rng;

use super::*;
use crate::synthetic::{random_bytes, received};

/// One HARQ process, from encoder to decoder.
#[derive(Default)]
struct Link {
    encoder: Encoder,
    decoder: Decoder,
    buffer: SoftBuffer,
}

impl Link {
    fn send(&mut self, rng: &mut Rng, block: &[u8], format: Format, g: usize, snr_db: f32) -> bool {
        let (mut coded, mut decoded) = (vec![0; g], vec![0; block.len()]);
        self.encoder.encode(block, format, &mut coded);
        let passed =
            self.decoder.decode(&received(rng, &coded, snr_db), format, &mut self.buffer, &mut decoded);
        assert!(!passed || decoded == block, "a wrong block passed");
        passed
    }
}

fn qpsk(rv: u8) -> Format {
    Format::new(Modulation::Qpsk, rv)
}

#[test]
fn any_size_comes_through_with_any_redundancy_version() {
    let (mut rng, mut link) = (Rng::with_seed(1), Link::default());
    for bytes in (0..70).chain([764, 765, 766, 767, 1000, 1531, 5477, 9422, 14_000]) {
        let format = Format { layers: rng.usize(1..=2), ..Format::new(Modulation::Qam64, rng.u8(..4)) };
        let (block, g) = (random_bytes(&mut rng, bytes), 12 * (rng.usize(2..5) * bytes + 20));
        assert!(link.send(&mut rng, &block, format, g, 3.0), "{bytes} bytes, {format:?}");
    }
}

#[test]
fn redundancy_versions_combine_until_the_buffer_is_cleared() {
    let (mut rng, mut link) = (Rng::with_seed(2), Link::default());
    let block = random_bytes(&mut rng, 2000);
    for soft_buffer_bits in [None, Some(36_000)] {
        link.buffer.clear();
        let passed = [0, 2, 3, 1]
            .map(|rv| link.send(&mut rng, &block, Format { soft_buffer_bits, ..qpsk(rv) }, 20_000, -2.0));
        assert_eq!(passed, [false, false, passed[2], true]);
    }
}

#[test]
fn silence_and_faint_noise_do_not_pass_as_the_all_zero_block() {
    let (mut rng, mut decoder) = (Rng::with_seed(3), Decoder::new());
    for bytes in [2, 7, 20, 100, 765, 1335] {
        for one_in in [1, 10, 100, u32::MAX] {
            let soft: Vec<_> =
                (0..24 * bytes).map(|_| if rng.u32(..one_in) == 0 { rng.i16(-1..=1) } else { 0 }).collect();
            assert!(
                !decoder.decode(&soft, qpsk(0), &mut SoftBuffer::new(), &mut vec![0; bytes]),
                "{bytes} bytes"
            );
        }
    }
    assert!(Link::default().send(&mut rng, &[0; 100], qpsk(0), 2400, 3.0));
}

#[test]
fn too_few_bits_or_an_absurd_format_fail_cleanly() {
    let (mut rng, mut link) = (Rng::with_seed(4), Link::default());
    let block = random_bytes(&mut rng, 3000);
    for g in 0..40 {
        let format = Format { layers: g % 3, soft_buffer_bits: Some(g), ..qpsk(rng.u8(..)) };
        assert!(!link.send(&mut rng, &block, format, g, 20.0));
    }
}

#[test]
fn holds_its_sensitivity_from_short_blocks_to_high_rates() {
    let (mut rng, mut link) = (Rng::with_seed(5), Link::default());
    for (bytes, g, snr_db) in [(7, 864, -5.0), (41, 1152, -1.0), (225, 7200, -2.1), (765, 6900, 7.3)] {
        let failed = |_: &usize| {
            link.buffer.clear();
            let block = random_bytes(&mut rng, bytes);
            !link.send(&mut rng, &block, qpsk(0), g, snr_db)
        };
        let errors = (0..200).filter(failed).count();
        assert!(errors < 20, "{errors} errors with {bytes} bytes");
    }
}
