//! Fixed workloads by which to judge a machine. The caller reads the clock.

use fastrand::Rng;

use crate::coding::Simd;
use crate::coding::turbo::{self, BlockSize, Layout, MAX_BLOCK, SoftBlock};
use crate::testing::{random_bytes, received};

/// A piece of work that has been set up, and can be repeated.
pub struct Workload {
    pub name: &'static str,
    pub description: &'static str,
    work: Box<dyn FnMut() -> bool>,
}

impl Workload {
    /// Does the work once, and tells whether the result was right.
    #[must_use]
    pub fn run(&mut self) -> bool {
        (self.work)()
    }
}

pub fn workloads() -> Vec<Workload> {
    let rng = &mut Rng::with_seed(0);
    vec![turbo_decode(rng)]
}

fn turbo_decode(rng: &mut Rng) -> Workload {
    let size = BlockSize::at_least(MAX_BLOCK);
    let layout = Layout::new(size);
    let message = random_bytes(rng, size.bits() / 8);
    let coded: Vec<u8> =
        turbo::Encoder::new().encode(size, &message).iter().map(|&word| word as u8).collect();
    let block = SoftBlock::from_streams(layout, &received(rng, &coded, 1.0));
    let (mut decoder, mut decoded) = (turbo::Decoder::new(Simd::selected()), vec![0; message.len()]);
    let work = move || {
        decoder.decode(layout, &block, 4, &mut decoded, |_| false);
        decoded == message
    };
    Workload {
        name: "turbo_decode",
        description: "K = 6144, 4 full iterations, no early stop",
        work: Box::new(work),
    }
}
