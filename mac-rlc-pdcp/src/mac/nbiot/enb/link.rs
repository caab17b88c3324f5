//! Sizes and repetitions: the shortest transmission that gives each bit the energy that it needs.

use cellbench_phy::nbiot::downlink::{DciN0, NpdschParams, NpdschSize, coded_bits};
use cellbench_phy::nbiot::tbs::{NB1_DOWNLINK_BITS, NB1_UPLINK_BITS};
use cellbench_phy::nbiot::uplink::{NpuschFormat, NpuschParams, Tones};
use cellbench_types::Rnti;
use cellbench_types::nbiot::{DownlinkConfig, PhysicalCell};

const CRC_BITS: usize = 24;
/// Eb/N0 as a ratio, with a margin for channel estimation: 7 dB for the convolutional code, 5.4 dB for turbo.
const DOWNLINK_ENERGY: f32 = 5.0;
const UPLINK_ENERGY: f32 = 3.5;
const MAX_CODE_RATE: f32 = 0.7;
/// Up to here I_Rep is the logarithm of the repetitions, in both directions.
pub(super) const MAX_I_REP: u8 = 7;
/// The highest of Release 13, which every UE knows. In-band the downlink ends at 10.
const MAX_MCS: u8 = 12;

/// I_Rep for a transport block that is spread over `symbols`.
fn i_rep(tbs_bits: usize, energy: f32, symbols: usize, snr: f32) -> u8 {
    let repetitions = (tbs_bits + CRC_BITS) as f32 * energy / (symbols as f32 * snr);
    (repetitions.log2().ceil() as u8).min(MAX_I_REP)
}

fn is_decodable(tbs_bits: usize, coded_bits: usize) -> bool {
    (tbs_bits + CRC_BITS) as f32 <= MAX_CODE_RATE * coded_bits as f32
}

/// The size of an NPDSCH, in a DCI and to the transmitter.
#[derive(Clone, Copy)]
pub(super) struct Block {
    pub(super) size: NpdschSize,
    pub(super) params: NpdschParams,
}

impl Block {
    /// With 2^`steps` times the repetitions.
    pub(super) fn repeated(mut self, steps: u8) -> Self {
        self.size.i_rep = (self.size.i_rep + steps).min(MAX_I_REP);
        self.params.repetitions = 1 << self.size.i_rep;
        self
    }
}

pub(super) struct DownlinkSizes {
    /// In one subframe.
    coded_bits: usize,
    max_mcs: u8,
}

impl DownlinkSizes {
    pub(super) fn new(physical: &PhysicalCell, downlink: &DownlinkConfig) -> Self {
        let max_mcs = if physical.mode.is_in_band() { 10 } else { MAX_MCS };
        Self { coded_bits: coded_bits(physical, downlink.eutra_control_region_size), max_mcs }
    }

    /// For `bytes`, or as many of them as a UE can take. Nothing reports the downlink's SNR, so it is taken to be what
    /// the search space was sized for: 2 dB with an R_max of 4, and -10 dB with 64.
    pub(super) fn holding(&self, rnti: Rnti, bytes: usize, r_max: u16) -> Block {
        let (bits, snr) = ((8 * bytes).min(NB1_DOWNLINK_BITS), 6.4 / f32::from(r_max));
        let sizes =
            (0..=self.max_mcs).flat_map(|i_mcs| (0..8).map(move |i_sf| NpdschSize { i_sf, i_mcs, i_rep: 0 }));
        let blocks = sizes.filter_map(|size| {
            let params =
                size.params(rnti).filter(|params| (bits..=NB1_DOWNLINK_BITS).contains(&params.tbs_bits))?;
            let coded_bits = usize::from(params.subframes) * self.coded_bits;
            is_decodable(params.tbs_bits, coded_bits).then(|| {
                Block { size, params }.repeated(i_rep(params.tbs_bits, DOWNLINK_ENERGY, coded_bits / 2, snr))
            })
        });
        let cost = |block: &Block| {
            (block.size.i_rep == MAX_I_REP, block.params.total_subframes(), block.params.tbs_bits)
        };
        blocks.min_by_key(cost).expect("ten subframes hold the largest block in any mode")
    }
}

/// I_sc at the upper edge of the carrier, away from our NPRACH.
pub(super) fn subcarriers(tones: Tones) -> u8 {
    match tones {
        Tones::OneAt3_75Khz => 47,
        Tones::One => 11,
        Tones::Three => 15,
        Tones::Six => 17,
        Tones::Twelve => 18,
    }
}

/// I_Rep for an NPUSCH, at an SNR per occupied subcarrier.
pub(super) fn uplink_i_rep(tbs_bits: usize, resource_units: u8, tones: Tones, snr_db: f32) -> u8 {
    i_rep(tbs_bits, UPLINK_ENERGY, usize::from(resource_units) * tones.symbols(), 10f32.powf(snr_db / 10.0))
}

/// The fields of a grant that give its size: for `bytes`, or as many of them as a UE can send.
pub(super) fn uplink_size(bytes: usize, tones: Tones, snr_db: f32) -> DciN0 {
    let (bits, i_sc) = ((8 * bytes).min(NB1_UPLINK_BITS), subcarriers(tones));
    let sizes = (0..=MAX_MCS)
        .flat_map(|i_mcs| (0..8).map(move |i_ru| DciN0 { i_sc, i_mcs, i_ru, ..DciN0::default() }));
    let grants = sizes.filter_map(|dci| {
        let format = NpuschParams::granted(Rnti(0), tones.spacing(), dci).ok()?.format();
        let NpuschFormat::Data { resource_units, bits_per_symbol, tbs_bits, .. } = format else {
            return None;
        };
        let coded_bits = usize::from(resource_units * bits_per_symbol) * tones.symbols();
        let i_rep = uplink_i_rep(tbs_bits, resource_units, tones, snr_db);
        let cost = (i_rep == MAX_I_REP, usize::from(resource_units) << i_rep, tbs_bits);
        ((bits..=NB1_UPLINK_BITS).contains(&tbs_bits) && is_decodable(tbs_bits, coded_bits))
            .then_some((cost, DciN0 { i_rep, ..dci }))
    });
    grants.min_by_key(|&(cost, _)| cost).expect("ten resource units hold the largest block at any width").1
}
