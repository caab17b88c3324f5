//! When and where the uplink channels may be sent.

use std::ops::Range;

use cellbench_types::Tti;
use cellbench_types::lte::{CqiReportPeriodic, PrachConfig, SchedulingRequestConfig};

use super::{PucchFormat, UplinkCell};

/// The width of a preamble.
pub const PRACH_PRBS: usize = 6;

/// TS 36.211 Table 5.7.1-2, by configuration index modulo 16: even frames only, and the subframes.
const PRACH_OCCASIONS: [(bool, &[u8]); 16] = [
    (true, &[1]),
    (true, &[4]),
    (true, &[7]),
    (false, &[1]),
    (false, &[4]),
    (false, &[7]),
    (false, &[1, 6]),
    (false, &[2, 7]),
    (false, &[3, 8]),
    (false, &[1, 4, 7]),
    (false, &[2, 5, 8]),
    (false, &[3, 6, 9]),
    (false, &[0, 2, 4, 6, 8]),
    (false, &[1, 3, 5, 7, 9]),
    (false, &[0, 1, 2, 3, 4, 5, 6, 7, 8, 9]),
    (true, &[9]),
];

/// The preamble format, or `None` for a configuration index that FDD does not define.
pub fn prach_format(config: PrachConfig) -> Option<u8> {
    let undefined = matches!(config.config_index, 30 | 46 | 60..=62 | 64..);
    (!undefined).then_some(config.config_index / 16)
}

/// Whether a preamble may start in `tti`.
pub fn is_prach_occasion(config: PrachConfig, tti: Tti) -> bool {
    let (even_only, subframes) = PRACH_OCCASIONS[usize::from(config.config_index % 16)];
    prach_format(config).is_some()
        && (!even_only || tti.sfn().is_multiple_of(2))
        && subframes.contains(&tti.subframe())
}

/// How many subframes a preamble occupies.
pub fn prach_subframes(config: PrachConfig) -> usize {
    match config.config_index / 16 {
        0 => 1,
        1 | 2 => 2,
        _ => 3,
    }
}

/// The PRBs that preambles occupy in `tti`, which may be a later subframe of a long one.
pub fn prach_prbs(config: PrachConfig, tti: Tti) -> Option<Range<usize>> {
    let start = usize::from(config.freq_offset);
    (0..prach_subframes(config) as u64)
        .any(|back| is_prach_occasion(config, tti + (Tti::PERIOD - back)))
        .then_some(start..start + PRACH_PRBS)
}

/// Whether PUSCH can be `n_prb` wide: 2^a·3^b·5^c (TS 36.211 §5.3.3).
pub fn is_valid_pusch_size(n_prb: usize) -> bool {
    // Every such number below 128 divides this one.
    (1..=110).contains(&n_prb) && (64 * 81 * 25usize).is_multiple_of(n_prb)
}

/// The widest PUSCH that fits into `n_prb`; 0 if that is 0.
pub fn largest_pusch_size(n_prb: usize) -> usize {
    (1..=n_prb.min(110)).rev().find(|&n| is_valid_pusch_size(n)).unwrap_or(0)
}

/// Whether `tti` is the first subframe of a period after the offset that `index` selects. The indices
/// run through each offset of the first period, then of the second, and so on.
fn is_periodic_occasion(periods: &[u64], index: u64, tti: Tti) -> bool {
    let mut offset = index;
    for &period in periods {
        if offset < period {
            return tti.0 % period == offset;
        }
        offset -= period;
    }
    false
}

/// TS 36.213 Table 10.1.5-1.
pub fn is_sr_occasion(config: SchedulingRequestConfig, tti: Tti) -> bool {
    is_periodic_occasion(&[5, 10, 20, 40, 80, 2, 1], config.config_index.into(), tti)
}

/// TS 36.213 Table 7.2.2-1A.
pub fn is_cqi_occasion(config: CqiReportPeriodic, tti: Tti) -> bool {
    match u64::from(config.config_index) {
        index @ 318.. => is_periodic_occasion(&[32, 64, 128], index - 318, tti),
        index => is_periodic_occasion(&[2, 5, 10, 20, 40, 80, 160], index, tti),
    }
}

/// TS 36.211 Table 5.5.3.3-1: T_SFC and Δ_SFC.
const SRS_SUBFRAMES: [(u8, &[u8]); 15] = [
    (1, &[0]),
    (2, &[0]),
    (2, &[1]),
    (5, &[0]),
    (5, &[1]),
    (5, &[2]),
    (5, &[3]),
    (5, &[0, 1]),
    (5, &[2, 3]),
    (10, &[0]),
    (10, &[1]),
    (10, &[2]),
    (10, &[3]),
    (10, &[0, 1, 2, 3, 4, 6, 8]),
    (10, &[0, 1, 2, 3, 4, 5, 6, 8]),
];

impl UplinkCell {
    pub(super) fn without_sounding(mut self) -> Self {
        self.common.srs = None;
        self
    }

    /// Whether the cell reserves the last symbol of `tti` for sounding.
    pub fn is_srs_subframe(&self, tti: Tti) -> bool {
        self.common
            .srs
            .and_then(|srs| SRS_SUBFRAMES.get(usize::from(srs.subframe_config)))
            .is_some_and(|(period, offsets)| offsets.contains(&(tti.subframe() % period)))
    }

    /// The PRBs of the cell's sounding band (m_SRS,0 of TS 36.211 Tables 5.5.3.2-1 to -4).
    pub fn srs_prbs(&self) -> Option<Range<usize>> {
        let n_rb = self.bandwidth.n_rb();
        let widths: [usize; 8] = match n_rb {
            ..=40 => [36, 32, 24, 20, 16, 12, 8, 4],
            41..=60 => [48, 48, 40, 36, 32, 24, 20, 16],
            61..=80 => [72, 64, 60, 48, 48, 40, 32, 24],
            _ => [96, 96, 80, 72, 64, 60, 48, 48],
        };
        let half = widths.get(usize::from(self.common.srs?.bandwidth_config))? / 2;
        Some((n_rb / 2).saturating_sub(half)..n_rb.min(n_rb / 2 + half))
    }

    /// PUSCH gives up its last symbol if it overlaps the sounding band (TS 36.212 §5.2.2.6).
    pub fn is_pusch_shortened(&self, tti: Tti, prbs: Range<usize>) -> bool {
        self.is_srs_subframe(tti)
            && self.srs_prbs().is_some_and(|srs| prbs.start < srs.end && srs.start < prbs.end)
    }

    /// Formats 1, 1a and 1b give up their last symbol, whether or not the UE sounds (TS 36.213 §8.2).
    pub fn is_pucch_shortened(&self, tti: Tti, format: PucchFormat) -> bool {
        !format.carries_cqi()
            && self.is_srs_subframe(tti)
            && self.common.srs.is_some_and(|srs| srs.ack_nack_srs_simultaneous)
    }

    /// The PRB of a PUCCH resource in each slot, or `None` if the cell has no such resource
    /// (TS 36.211 §5.4.3).
    pub fn pucch_prbs(&self, format: PucchFormat, resource: u16) -> Option<[usize; 2]> {
        let config = self.common.pucch;
        let [n, delta, n_cs, n_rb_cqi] =
            [resource, config.delta_shift.into(), config.n_cs_an.into(), config.n_rb_cqi.into()]
                .map(usize::from);
        if !(1..=3).contains(&delta) || n_cs > 7 {
            return None;
        }
        let m = match n.checked_sub(3 * n_cs / delta) {
            _ if format.carries_cqi() => n / 12,
            None => n_rb_cqi,
            Some(beyond_mixed) => beyond_mixed / (36 / delta) + n_rb_cqi + n_cs.div_ceil(8),
        };
        let (low, high) = (m / 2, self.bandwidth.n_rb().checked_sub(1 + m / 2)?);
        Some(if m.is_multiple_of(2) { [low, high] } else { [high, low] })
    }
}

#[cfg(test)]
mod tests {
    use cellbench_types::lte::CommonConfig;
    use cellbench_types::{Bandwidth, Pci};

    use super::*;

    fn cell() -> UplinkCell {
        let bandwidth = Bandwidth::N25;
        UplinkCell { pci: Pci(1), bandwidth, common: CommonConfig::default_for(bandwidth, 22) }
    }

    fn first_two(is_occasion: impl Fn(Tti) -> bool) -> Vec<u64> {
        (0..400).filter(|&n| is_occasion(Tti(n))).take(2).collect()
    }

    #[test]
    fn long_preambles_block_the_following_subframes() {
        let config = |config_index| PrachConfig { config_index, ..cell().common.prach };
        assert_eq!(first_two(|tti| is_prach_occasion(config(3), tti)), [1, 11]);
        assert_eq!(first_two(|tti| is_prach_occasion(config(63), tti)), [9, 29]);
        assert_eq!(first_two(|tti| is_prach_occasion(config(30), tti)), [0; 0]);
        let blocked: Vec<_> = (0..20).filter(|&n| prach_prbs(config(63), Tti(n)) == Some(2..8)).collect();
        assert_eq!(blocked, [9, 10, 11]);
    }

    #[test]
    fn pusch_sizes_have_no_prime_factor_above_five() {
        assert_eq!((0..=100).filter(|&n| is_valid_pusch_size(n)).count(), 34);
        assert_eq!([0, 7, 14, 23, 99].map(largest_pusch_size), [0, 6, 12, 20, 96]);
    }

    #[test]
    fn periodic_occasions_follow_their_indices() {
        for (config_index, expected) in [(4, [4, 9]), (30, [15, 35]), (154, [79, 159]), (156, [1, 3])] {
            let config = SchedulingRequestConfig { pucch_resource_index: 0, config_index, dsr_trans_max: 4 };
            assert_eq!(first_two(|tti| is_sr_occasion(config, tti)), expected);
        }
        for (config_index, expected) in [(1, &[1, 3][..]), (25, &[8, 28]), (317, &[]), (351, &[1, 65])] {
            let config = CqiReportPeriodic {
                pucch_resource_index: 0,
                config_index,
                simultaneous_ack_nack_and_cqi: true,
            };
            assert_eq!(first_two(|tti| is_cqi_occasion(config, tti)), expected);
        }
    }

    #[test]
    fn pusch_is_shortened_only_where_it_meets_the_sounding_band() {
        assert_eq!(cell().srs_prbs(), Some(2..22));
        let shortened = [0..2, 1..3, 21..22, 22..25].map(|prbs| cell().is_pusch_shortened(Tti(7), prbs));
        assert_eq!(shortened, [false, true, true, false]);
    }

    #[test]
    fn pucch_fills_the_band_from_its_edges() {
        let prbs = [0, 8, 9, 27, 2000].map(|n| cell().pucch_prbs(PucchFormat::F1a, n));
        assert_eq!(prbs, [Some([1, 23]), Some([1, 23]), Some([23, 1]), Some([2, 22]), None]);
        assert_eq!(cell().pucch_prbs(PucchFormat::F2, 12), Some([24, 0]));
    }
}
