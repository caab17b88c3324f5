//! Lock-free rings between two threads. Neither end ever waits or allocates.

use std::ops::Range;

use cellbench_types::{AirTime, StreamFormat};
use num_complex::Complex32;
use ringbuf::traits::{Consumer, Producer, Split};
use ringbuf::{HeapCons, HeapProd, HeapRb};

use crate::{Fault, FaultKind};

pub(super) type Samples = Box<[Complex32]>;

pub(super) fn silence(format: StreamFormat) -> Samples {
    vec![Complex32::ZERO; format.subframe_samples()].into()
}

/// A pipe for up to `capacity` subframes. Their buffers go one way full, and come back empty.
pub fn pipe(format: StreamFormat, capacity: usize) -> (Inlet, Outlet) {
    let (send, receive) = HeapRb::new(capacity).split();
    let (give_back, take_back) = HeapRb::new(capacity).split();
    let spare = (0..capacity).map(|_| silence(format)).collect();
    (Inlet { full: send, empty: take_back, spare }, Outlet { full: receive, empty: give_back })
}

pub struct Inlet {
    full: HeapProd<(AirTime, Samples)>,
    empty: HeapCons<Samples>,
    /// A stack, so that the buffers in use are few and stay in the cache.
    spare: Vec<Samples>,
}

impl Inlet {
    /// Sends the subframe that `fill` writes. If the pipe is full, it is not called and the result is false.
    pub fn send(&mut self, at: AirTime, fill: impl FnOnce(&mut Box<[Complex32]>)) -> bool {
        self.spare.extend(self.empty.pop_iter());
        let Some(mut samples) = self.spare.pop() else { return false };
        fill(&mut samples);
        self.full.try_push((at, samples)).is_ok()
    }
}

pub struct Outlet {
    full: HeapCons<(AirTime, Samples)>,
    empty: HeapProd<Samples>,
}

impl Outlet {
    /// Drops what is older than `from`, and gives the time of the subframe that is then next.
    pub fn next_from(&mut self, from: AirTime) -> Option<AirTime> {
        loop {
            let at = self.full.try_peek()?.0;
            if at >= from {
                return Some(at);
            }
            self.take(at, |_| ());
        }
    }

    /// Hands subframe `at` to `read`, or None if it is not the next one in the pipe.
    pub fn take<T>(&mut self, at: AirTime, read: impl FnOnce(Option<&mut [Complex32]>) -> T) -> T {
        let is_next = self.full.try_peek().is_some_and(|(next, _)| *next == at);
        let mut samples = is_next.then(|| self.full.try_pop()).flatten().map(|(_, samples)| samples);
        let result = read(samples.as_deref_mut());
        self.empty.push_iter(samples.into_iter());
        result
    }
}

/// Over a second's worth, if each subframe has a fault of its own.
const FAULTS: usize = 2048;

pub(super) fn fault_pipe() -> (FaultInlet, HeapCons<Fault>) {
    let (ring, outlet) = HeapRb::new(FAULTS).split();
    (FaultInlet { ring, held: Default::default() }, outlet)
}

/// Never forgets a fault. While the ring is full, those of a kind grow into one that spans them all.
pub(super) struct FaultInlet {
    ring: HeapProd<Fault>,
    held: [Option<Range<AirTime>>; FaultKind::ALL.len()],
}

impl FaultInlet {
    pub(super) fn report(&mut self, kind: FaultKind, subframes: Range<u64>) {
        let (start, end) = (AirTime::from_millis(subframes.start), AirTime::from_millis(subframes.end));
        let held = self.held[kind as usize].get_or_insert(start..end);
        *held = held.start.min(start)..held.end.max(end);
        self.flush();
    }

    pub(super) fn flush(&mut self) {
        for (kind, held) in FaultKind::ALL.into_iter().zip(&mut self.held) {
            let refused =
                held.take().and_then(|subframes| self.ring.try_push(Fault { kind, subframes }).err());
            *held = refused.map(|fault| fault.subframes);
        }
    }
}

#[cfg(test)]
mod tests {
    use cellbench_types::Earfcn;

    use super::*;

    #[test]
    fn a_full_pipe_refuses_and_old_subframes_are_dropped() {
        let (mut inlet, mut outlet) = pipe(StreamFormat { centre: Earfcn(300), fft_size: 128 }, 2);
        let at = AirTime::from_millis;
        let mut send = |ms| inlet.send(at(ms), |samples| samples[0].re = ms as f32);
        assert_eq!([send(1), send(3), send(4)], [true, true, false]);
        assert_eq!(outlet.next_from(at(2)), Some(at(3)));
        assert!(send(5));
        let firsts = [2, 3, 4, 5].map(|ms| outlet.take(at(ms), |samples| samples.map(|x| x[0].re)));
        assert_eq!(firsts, [None, Some(3.0), None, Some(5.0)]);
    }

    #[test]
    fn faults_that_overflow_the_ring_are_still_covered() {
        let (mut inlet, mut outlet) = fault_pipe();
        let count = FAULTS as u64;
        (0..count + 3).for_each(|n| inlet.report(FaultKind::Lost, 2 * n..2 * n + 1));
        assert_eq!(outlet.clear(), FAULTS);
        inlet.flush();
        let subframes = AirTime::from_millis(2 * count)..AirTime::from_millis(2 * count + 5);
        assert_eq!(outlet.try_pop(), Some(Fault { kind: FaultKind::Lost, subframes }));
    }
}
