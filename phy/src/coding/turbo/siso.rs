//! The max-log-MAP decoder of one constituent code, run on all windows of a block side by side.
//!
//! A window does not know the state at its ends. It takes it from a short run over the adjoining end of its
//! neighbour, and that run starts from the metrics that the previous iteration found there.
//!
//! With inputs inside the limits below, a step moves a metric by less than 2048, the metrics of a step lie
//! within three times that, and at most four steps pass between normalisations. So α + β + γ fits an `i16`.

use super::lanes::{Lanes, Row, WINDOWS};

pub(super) const CHANNEL_LIMIT: i16 = 511;
pub(super) const EXTRINSIC_LIMIT: i16 = 1023;
const IMPOSSIBLE: i16 = -6144;
const NORMALISE_EVERY: usize = 4;
const STATES: usize = 8;
/// Steps of the run over a neighbour.
const WARM_UP: usize = 32;

/// α or β of states 1 to 7, relative to that of state 0.
pub(super) type Metrics = [Row; STATES - 1];

/// The input bit, the parity bit and the next state when `fed_back` enters the register in `state`.
const fn branch(state: usize, fed_back: usize) -> (usize, usize, usize) {
    let (d1, d2, d3) = (state >> 2, state >> 1 & 1, state & 1);
    (fed_back ^ d2 ^ d3, fed_back ^ d1 ^ d3, fed_back << 2 | state >> 1)
}

/// Repeats `$body` for the sixteen branches of a step. It must be straight-line code for the metrics to stay
/// in registers, and the compiler does not unroll such a loop by itself.
macro_rules! for_each_branch {
    (|$state:ident, $branch:pat_param| $body:expr) => {
        for_each_branch!($state, $branch, $body, 0 1 2 3 4 5 6 7 8 9 10 11 12 13 14 15)
    };
    ($state:ident, $branch:pat, $body:expr, $($i:literal)*) => {$({
        let ($state, $branch) = const { ($i >> 1, branch($i >> 1, $i & 1)) };
        $body;
    })*};
}

/// What one constituent decoder keeps between iterations.
#[derive(Default)]
pub(super) struct Constituent {
    /// α where the forward warm-up starts.
    alpha: Metrics,
    /// β where the backward warm-up starts.
    beta: Metrics,
    /// β after the last information bit.
    end: [i16; STATES],
}

/// The soft bits that one constituent decoder sees, a row for each step.
#[derive(Clone, Copy)]
pub(super) struct Input<'a> {
    pub(super) windows: usize,
    /// Systematic plus a-priori values.
    pub(super) information: &'a [Row],
    pub(super) parity: &'a [Row],
}

impl Constituent {
    /// Starts on a block whose termination was received as three pairs (x, z).
    pub(super) fn reset(&mut self, tail: &[i16]) {
        *self = Self::default();
        for pair in tail.chunks_exact(2).rev() {
            self.end = std::array::from_fn(|state| {
                let (input, parity, next) = branch(state, 0);
                let against = |bit: usize, llr: i16| bit as i16 * llr.clamp(-CHANNEL_LIMIT, CHANNEL_LIMIT);
                self.end[next] - against(input, pair[0]) - against(parity, pair[1])
            });
        }
    }

    /// Writes the extrinsic value of every bit. `alphas` is scratch space, one entry for each step.
    #[inline(always)]
    pub(super) fn decode<V: Lanes>(&mut self, input: Input, alphas: &mut [Metrics], extrinsic: &mut [Row]) {
        let steps = input.information.len();
        let warm_up = WARM_UP.min(steps - 1);
        let extrinsic = &mut extrinsic[..steps];
        // Narrow vectors share an entry between steps, which keeps the scratch space small in the cache.
        let sharing = WINDOWS / V::COUNT;
        let input = Input { parity: &input.parity[..steps], ..input };
        self.find_window_ends::<V>(input, warm_up);
        for part in V::parts(input.windows) {
            let mut alpha = Trellis::<V>::load(&self.alpha, part);
            for step in 0..steps {
                alpha = alpha.normalised();
                alpha.store(&mut alphas[step / sharing], step % sharing);
                alpha = alpha.forward(Gamma::load(input, step, part));
            }
            let seed = steps - warm_up;
            Trellis::<V>::load(&alphas[seed / sharing], seed % sharing).store(&mut self.alpha, part);

            let mut beta = Trellis::<V>::load(&self.beta, part);
            for step in (0..steps).rev() {
                let gamma = Gamma::load(input, step, part);
                let alpha = Trellis::load(&alphas[step / sharing], step % sharing);
                alpha.extrinsic(gamma, beta).store(&mut extrinsic[step], part);
                beta = beta.backward(gamma).normalised_at(step);
                if step == warm_up {
                    beta.normalised().store(&mut self.beta, part);
                }
            }
        }
    }

    /// Turns `alpha` and `beta` into the metrics at the start and at the end of each window.
    #[inline(always)]
    fn find_window_ends<V: Lanes>(&mut self, input: Input, warm_up: usize) {
        let steps = input.information.len();
        for part in V::parts(input.windows) {
            let mut alpha = Trellis::<V>::load(&self.alpha, part);
            for left in (0..warm_up).rev() {
                alpha = alpha.forward(Gamma::load(input, steps - 1 - left, part)).normalised_at(left);
            }
            alpha.store(&mut self.alpha, part);
            let mut beta = Trellis::<V>::load(&self.beta, part);
            for step in (0..warm_up).rev() {
                beta = beta.backward(Gamma::load(input, step, part)).normalised_at(step);
            }
            beta.store(&mut self.beta, part);
        }
        for ((alpha, beta), end) in self.alpha.iter_mut().zip(&mut self.beta).zip(&self.end[1..]) {
            alpha.0.copy_within(..WINDOWS - 1, 1);
            alpha.0[0] = IMPOSSIBLE;
            beta.0.copy_within(1.., 0);
            beta.0[input.windows - 1] = end - self.end[0];
        }
    }
}

#[inline(always)]
pub(super) fn limit<V: Lanes>(value: V, limit: i16) -> V {
    value.min(V::splat(limit)).max(V::splat(-limit))
}

/// The branch metrics of a step: a branch earns the soft value of each of its bits that is 0.
#[derive(Clone, Copy)]
struct Gamma<V> {
    information: V,
    parity: V,
}

impl<V: Lanes> Gamma<V> {
    #[inline(always)]
    fn load(input: Input, step: usize, part: usize) -> Self {
        let parity = limit(V::load(&input.parity[step], part), CHANNEL_LIMIT);
        Self { information: V::load(&input.information[step], part), parity }
    }

    #[inline(always)]
    fn add_to(self, metric: V, input: usize, parity: usize) -> V {
        match (input, parity) {
            (0, 0) => metric.add(self.information.add(self.parity)),
            (0, _) => metric.add(self.information),
            (_, 0) => metric.add(self.parity),
            _ => metric,
        }
    }
}

/// α or β of every state at one step.
#[derive(Clone, Copy)]
struct Trellis<V>([V; STATES]);

impl<V: Lanes> Trellis<V> {
    #[inline(always)]
    fn load(metrics: &Metrics, part: usize) -> Self {
        let mut values = [V::splat(0); STATES];
        for (value, row) in values[1..].iter_mut().zip(metrics) {
            *value = V::load(row, part);
        }
        Self(values)
    }

    /// `self` must be normalised.
    #[inline(always)]
    fn store(self, metrics: &mut Metrics, part: usize) {
        for (value, row) in self.0[1..].iter().zip(metrics) {
            value.store(row, part);
        }
    }

    #[inline(always)]
    fn normalised(mut self) -> Self {
        let reference = self.0[0];
        for value in &mut self.0 {
            *value = value.sub(reference);
        }
        self
    }

    #[inline(always)]
    fn normalised_at(self, step: usize) -> Self {
        if step.is_multiple_of(NORMALISE_EVERY) { self.normalised() } else { self }
    }

    #[inline(always)]
    fn forward(self, gamma: Gamma<V>) -> Self {
        let mut after = [V::splat(i16::MIN); STATES];
        for_each_branch!(|state, (input, parity, next)| {
            after[next] = after[next].max(gamma.add_to(self.0[state], input, parity))
        });
        Self(after)
    }

    #[inline(always)]
    fn backward(self, gamma: Gamma<V>) -> Self {
        let mut before = [V::splat(i16::MIN); STATES];
        for_each_branch!(|state, (input, parity, next)| {
            before[state] = before[state].max(gamma.add_to(self.0[next], input, parity))
        });
        Self(before)
    }

    /// The extrinsic value of the step between `self`, which is α, and `beta`.
    #[inline(always)]
    fn extrinsic(self, gamma: Gamma<V>, beta: Self) -> V {
        let mut best = [[V::splat(i16::MIN); 2]; 2];
        for_each_branch!(|state, (input, parity, next)| {
            best[input][parity] = best[input][parity].max(self.0[state].add(beta.0[next]))
        });
        let [zero, one] = best;
        zero[0].add(gamma.parity).max(zero[1]).sub(one[0].add(gamma.parity).max(one[1]))
    }
}
