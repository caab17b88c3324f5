//! A radio with the faults of a real one, in simulated time.

use std::collections::VecDeque;
use std::iter::Peekable;

use cellbench_types::AirTime;
use num_complex::Complex32;

use crate::{Fault, FaultKind, Radio, RadioError};

/// Clipping at half the RMS value: far worse than any that a real stream meets, so that it does harm.
const CLIP_LEVEL: f32 = 0.5;

/// Spoils the subframes that a plan names, and reports each as its time comes.
pub struct Impaired<R, P: Iterator> {
    radio: R,
    plan: Peekable<P>,
    begun: Vec<Fault>,
    reports: VecDeque<Fault>,
    downlink: Vec<Complex32>,
}

impl<R: Radio, P: Iterator<Item = Fault>> Impaired<R, P> {
    /// The plan is in the order in which its faults begin.
    pub fn new(radio: R, plan: P) -> Self {
        Self {
            radio,
            plan: plan.peekable(),
            begun: Vec::new(),
            reports: VecDeque::new(),
            downlink: Vec::new(),
        }
    }

    fn strikes(&mut self, kind: FaultKind, at: AirTime) -> bool {
        self.begun.extend(std::iter::from_fn(|| self.plan.next_if(|fault| fault.subframes.start <= at)));
        let strikes = self.begun.iter().any(|fault| fault.kind == kind && fault.subframes.contains(&at));
        self.reports.extend(strikes.then(|| Fault::at(kind, at)));
        strikes
    }
}

impl<R: Radio, P: Iterator<Item = Fault>> Radio for Impaired<R, P> {
    fn needs_downlink(&self, at: AirTime) -> bool {
        self.radio.needs_downlink(at)
    }

    fn transmit(&mut self, at: AirTime, samples: Option<&[Complex32]>) -> Result<(), RadioError> {
        let (is_late, is_clipped) =
            (self.strikes(FaultKind::Late, at), self.strikes(FaultKind::ClippedDownlink, at));
        let Some(samples) = samples.filter(|_| is_late || is_clipped) else {
            return self.radio.transmit(at, samples);
        };
        samples.clone_into(&mut self.downlink);
        spoil(&mut self.downlink, is_late);
        self.radio.transmit(at, Some(&self.downlink))
    }

    fn receive(&mut self, at: AirTime, mut samples: Option<&mut [Complex32]>) -> Result<(), RadioError> {
        let (is_lost, is_clipped) =
            (self.strikes(FaultKind::Lost, at), self.strikes(FaultKind::ClippedUplink, at));
        self.begun.retain(|fault| fault.subframes.end > at);
        self.radio.receive(at, samples.as_deref_mut())?;
        if is_lost || is_clipped {
            spoil(samples.unwrap_or_default(), is_lost);
        }
        Ok(())
    }

    fn poll_fault(&mut self) -> Option<Fault> {
        self.reports.pop_front()
    }
}

/// Erases the samples, or else clips them.
fn spoil(samples: &mut [Complex32], erase: bool) {
    let rms =
        (samples.iter().map(Complex32::norm_sqr).sum::<f32>() / (2 * samples.len()).max(1) as f32).sqrt();
    let limit = if erase { 0.0 } else { CLIP_LEVEL * rms };
    let clip = |x: f32| x.min(limit).max(-limit);
    samples.iter_mut().for_each(|x| *x = Complex32::new(clip(x.re), clip(x.im)));
}
