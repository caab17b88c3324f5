use super::super::{Encoder, qpp};
use super::*;
use crate::synthetic::{random_bytes, received};

fn sizes() -> impl Iterator<Item = BlockSize> {
    (0..qpp::PARAMETERS.len()).map(BlockSize)
}

fn coded(size: BlockSize, message: &[u8]) -> Vec<u8> {
    Encoder::new().encode(size, message).iter().map(|&word| word as u8).collect()
}

#[test]
fn every_size_corrects_errors() {
    let mut rng = fastrand::Rng::with_seed(1);
    let mut decoder = Decoder::new(Simd::selected());
    for size in sizes() {
        let (layout, message) = (Layout::new(size), random_bytes(&mut rng, size.bits() / 8));
        let block = SoftBlock::from_streams(layout, &received(&mut rng, &coded(size, &message), 2.0));
        let mut decoded = vec![0; message.len()];
        assert!(decoder.decode(layout, &block, 4, &mut decoded, |bytes| bytes == message), "{size:?}");
    }
}

#[test]
fn every_kernel_agrees_with_the_portable_one() {
    let mut rng = fastrand::Rng::with_seed(2);
    let mut decoders: Vec<_> = Simd::available().map(Decoder::new).collect();
    for size in sizes() {
        let layout = Layout::new(size);
        let bits = coded(size, &random_bytes(&mut rng, size.bits() / 8));
        let garbage = bits.iter().map(|_| rng.i16(..)).collect();
        for soft in [received(&mut rng, &bits, -1.0), garbage] {
            let block = SoftBlock::from_streams(layout, &soft);
            let outcome = |decoder: &mut Decoder| {
                let mut decoded = vec![0; size.bits() / 8];
                decoder.decode(layout, &block, 3, &mut decoded, |_| false);
                let rows = decoder.extrinsic[1][..layout.steps].iter();
                (decoded, rows.flat_map(|row| row.0[..layout.windows].to_vec()).collect::<Vec<_>>())
            };
            let outcomes: Vec<_> = decoders.iter_mut().map(outcome).collect();
            assert!(outcomes.iter().all(|outcome| *outcome == outcomes[0]), "{size:?}");
        }
    }
}

#[test]
fn saturated_inputs_do_not_overflow_the_metrics() {
    let mut rng = fastrand::Rng::with_seed(3);
    let mut decoder = Decoder::new(Simd::selected());
    for size in sizes() {
        let layout = Layout::new(size);
        for message in [vec![0; size.bits() / 8], random_bytes(&mut rng, size.bits() / 8)] {
            let soft: Vec<_> =
                coded(size, &message).iter().map(|&bit| [Llr::MAX, Llr::MIN][usize::from(bit)]).collect();
            let mut decoded = message.clone();
            let wrong = |bytes: &[u8]| bytes != message;
            assert!(
                !decoder.decode(layout, &SoftBlock::from_streams(layout, &soft), 6, &mut decoded, wrong),
                "{size:?}"
            );
        }
    }
}
