//! The resource grid of one subframe, and its place in time and frequency (TS 36.211 §6.2, §6.12).

use std::f64::consts::TAU;
use std::ops::Index;

use cellbench_types::Bandwidth;
use num_complex::Complex32;

use super::layout::SYMBOLS;

/// One resource element.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Element {
    subcarrier: u16,
    symbol: u16,
}

impl Element {
    pub(super) const fn new(symbol: usize, subcarrier: usize) -> Self {
        Self { subcarrier: subcarrier as u16, symbol: symbol as u16 }
    }

    pub(super) const fn symbol(self) -> usize {
        self.symbol as usize
    }

    pub(super) const fn subcarrier(self) -> usize {
        self.subcarrier as usize
    }
}

/// The resource elements of one subframe on one antenna port.
#[derive(Clone, Debug)]
pub struct Grid {
    subcarriers: usize,
    elements: Vec<Complex32>,
    /// The other symbols are all zero, and cost nothing to clear or to modulate.
    written: [bool; SYMBOLS],
}

impl Grid {
    pub(super) fn new(bandwidth: Bandwidth) -> Self {
        let subcarriers = bandwidth.subcarriers();
        Self {
            subcarriers,
            elements: vec![Complex32::ZERO; SYMBOLS * subcarriers],
            written: [false; SYMBOLS],
        }
    }

    pub(super) fn clear(&mut self) {
        for (symbol, written) in self.elements.chunks_exact_mut(self.subcarriers).zip(&mut self.written) {
            if std::mem::take(written) {
                symbol.fill(Complex32::ZERO);
            }
        }
    }

    /// `None` if nothing was written to the symbol.
    pub(super) fn symbol(&self, symbol: usize) -> Option<&[Complex32]> {
        self.written[symbol].then(|| &self.elements[symbol * self.subcarriers..][..self.subcarriers])
    }

    pub(super) fn symbol_mut(&mut self, symbol: usize) -> &mut [Complex32] {
        self.written[symbol] = true;
        &mut self.elements[symbol * self.subcarriers..][..self.subcarriers]
    }

    pub(super) fn element_mut(&mut self, element: Element) -> &mut Complex32 {
        &mut self.symbol_mut(element.symbol())[element.subcarrier()]
    }
}

impl Index<Element> for Grid {
    type Output = Complex32;

    fn index(&self, element: Element) -> &Complex32 {
        &self.elements[element.symbol() * self.subcarriers + element.subcarrier()]
    }
}

/// The distance of a subcarrier from the carrier's centre, which stays empty.
pub(super) const fn bin(subcarrier: usize, subcarriers: usize) -> isize {
    (subcarrier + (subcarrier >= subcarriers / 2) as usize) as isize - subcarriers as isize / 2
}

pub(crate) const fn prefix_samples(fft_size: usize, symbol: usize) -> usize {
    fft_size / 128 * if symbol.is_multiple_of(7) { 10 } else { 9 }
}

/// The first sample after a symbol's cyclic prefix, from the start of the subframe.
pub(crate) const fn symbol_start(fft_size: usize, symbol: usize) -> usize {
    fft_size / 128 * (10 + 137 * symbol + symbol / 7)
}

/// e^(j·2π·turns).
pub(crate) fn phasor(turns: f64) -> Complex32 {
    Complex32::cis((TAU * (turns - turns.round())) as f32)
}

/// Fills `out` with a tone; its phase and its step per element are in turns.
pub(crate) fn fill_tone(out: &mut [Complex32], phase: f64, step: f64) {
    out[0] = phasor(phase);
    let mut filled = 1;
    while filled < out.len() {
        let (done, rest) = out.split_at_mut(filled);
        let turn = phasor(step * filled as f64);
        rest.iter_mut().zip(done).for_each(|(next, earlier)| *next = *earlier * turn);
        filled *= 2;
    }
}

/// Fills one symbol with the response of a pure delay, given in symbol lengths.
pub(super) fn fill_delay(out: &mut [Complex32], delay: f64) {
    let (lower, upper) = out.split_at_mut(out.len() / 2);
    fill_tone(lower, delay * upper.len() as f64, -delay);
    fill_tone(upper, -delay, -delay);
}
