//! The transmitter has one port, so the two-port NPDCCH is put together here.

use std::f32::consts::FRAC_1_SQRT_2;

use cellbench_types::Rnti;

use super::*;
use crate::coding::Modulation;
use crate::lte::downlink::codes::encode_block;
use crate::nbiot::downlink::layout::{EMPTY_GRID, Elements, nrs_places};
use crate::nbiot::downlink::ofdm::Modulator;

#[test]
fn two_ports_are_combined_even_if_one_has_faded() {
    let (rnti, dci, tti) = (Rnti(77), Dci::Order { i_rep: 2, i_sc: 9 }, Tti(3));
    let cell = PhysicalCell { ports: 2, ..stand_alone(301) };
    let elements = Elements::npdcch(&cell, 0, Ncces::Both);
    let (mut coded, mut symbols) = ([0; 304], [Complex32::ZERO; 152]);
    encode_block(dci.pack(), rnti.0.into(), &mut coded);
    sequences::npdcch_scrambler(cell.pci, tti).scramble(&mut coded);
    Modulation::Qpsk.map(&coded, &mut symbols);

    for gains in [[1.0, 0.0], [0.02, 1.0], [0.7, 0.7]] {
        let [h0, h1] = [Complex32::from_polar(gains[0], 1.0), Complex32::from_polar(gains[1], -2.0)];
        let mut grid = EMPTY_GRID;
        // TS 36.211 §6.3.4.3.
        let pairs = symbols.as_chunks().0.iter();
        let precoded = pairs.flat_map(|[x0, x1]| [h0 * x0 - h1 * x1.conj(), h0 * x1 + h1 * x0.conj()]);
        elements.iter().zip(precoded).for_each(|((l, k), value)| grid[l][k] = value * FRAC_1_SQRT_2);
        for (port, gain) in [h0, h1].into_iter().enumerate() {
            let nrs = nrs_places(cell.pci, port).into_iter().zip(sequences::nrs(cell.pci)[3]);
            nrs.for_each(|((l, k), value)| grid[l][k] = gain * value);
        }
        let mut samples = [Complex32::ZERO; 1920];
        Modulator::new(128, 0.0).add(&grid, 0, 1.0, &mut samples);
        add_noise(&mut Rng::with_seed(1), &mut samples, 12.8);

        let (mut receiver, mut soft) = (Receiver::new(128, &cell, 0.0, 0.0), SoftBits::for_dci(rnti));
        let mut reception = receiver.receive(&samples, 0, tti.subframe()).unwrap();
        assert!(!reception.is_empty());
        reception.npdcch(Ncces::Both, tti, &mut soft);
        assert_eq!(Decoder::default().dci(&soft), Some((rnti, dci)), "{gains:?}");
    }
}
