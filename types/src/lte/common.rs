//! What a cell broadcasts.

use crate::{Bandwidth, Pci, Tti};

/// What a UE knows of a cell once it has read the MIB.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct PhysicalCell {
    pub pci: Pci,
    pub bandwidth: Bandwidth,
    /// Antenna ports, 1 or 2.
    pub ports: u8,
    pub phich: PhichConfig,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct PhichConfig {
    pub extended_duration: bool,
    pub resource: PhichResource,
}

/// N_g of TS 36.211 §6.9.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum PhichResource {
    OneSixth,
    Half,
    One,
    Two,
}

/// `RadioResourceConfigCommonSIB`, and the time alignment timer of SIB2.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct CommonConfig {
    pub rach: RachConfig,
    pub modification_period_coeff: u8,
    pub pcch: PcchConfig,
    pub prach: PrachConfig,
    pub reference_signal_power_dbm: i8,
    pub p_b: u8,
    pub pusch: PuschConfigCommon,
    pub pucch: PucchConfigCommon,
    pub srs: Option<SrsConfigCommon>,
    pub power: UplinkPowerControlCommon,
    pub time_alignment_timer: Option<u16>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct RachConfig {
    /// Preambles below this number are for contention, the others are dedicated.
    pub number_of_ra_preambles: u8,
    pub power_ramping_step_db: u8,
    pub preamble_initial_received_target_power_dbm: i16,
    pub preamble_trans_max: u8,
    pub ra_response_window_size: u8,
    pub contention_resolution_timer: u8,
    pub max_harq_msg3_tx: u8,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct PcchConfig {
    /// T, in radio frames.
    pub default_paging_cycle: u16,
    /// nB = T · 2^`nb_log2`, from -5 to 2.
    pub nb_log2: i8,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct PrachConfig {
    /// The logical index, 0 to 837.
    pub root_sequence_index: u16,
    pub config_index: u8,
    pub high_speed: bool,
    pub zero_correlation_zone_config: u8,
    pub freq_offset: u8,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct PuschConfigCommon {
    pub n_sb: u8,
    pub intra_subframe_hopping: bool,
    pub hopping_offset: u8,
    pub enable_64qam: bool,
    pub group_hopping: bool,
    /// Δss.
    pub group_assignment: u8,
    pub sequence_hopping: bool,
    /// The raw field, before TS 36.211 Table 5.5.2.1.1-2.
    pub cyclic_shift: u8,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct PucchConfigCommon {
    /// 1, 2 or 3.
    pub delta_shift: u8,
    pub n_rb_cqi: u8,
    pub n_cs_an: u8,
    pub n1_pucch_an: u16,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct SrsConfigCommon {
    pub bandwidth_config: u8,
    pub subframe_config: u8,
    pub ack_nack_srs_simultaneous: bool,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct UplinkPowerControlCommon {
    pub p0_nominal_pusch_dbm: i8,
    pub alpha: f32,
    pub p0_nominal_pucch_dbm: i8,
    /// ΔF_PUCCH for formats 1, 1b, 2, 2a and 2b.
    pub delta_f_pucch_db: [i8; 5],
    pub delta_preamble_msg3_db: i8,
}

/// `UE-TimersAndConstants`, and its NB-IoT form.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct UeTimers {
    pub t300: u16,
    pub t301: u16,
    pub t310: u16,
    pub n310: u8,
    pub t311: u16,
    pub n311: u8,
}

impl PcchConfig {
    /// The first paging occasion of the UE with this UE_ID at or after `from` (TS 36.304 §7.1, §7.2).
    pub fn next_occasion(self, ue_id: u16, from: Tti) -> Tti {
        let t = u64::from(self.default_paging_cycle);
        let nb = ((t << 5) >> (5 - self.nb_log2)).max(1);
        let (n, ns) = (t.min(nb), (nb / t).max(1));
        let frame = t / n * (u64::from(ue_id) % n);
        let i_s = (u64::from(ue_id) / n % ns) as usize;
        let subframe = match ns {
            1 => 9,
            2 => [4, 9][i_s],
            _ => [0, 4, 5, 9][i_s],
        };
        let cycle = 10 * t;
        from + (10 * frame + subframe + cycle - from.0 % cycle) % cycle
    }
}

impl CommonConfig {
    /// The defaults of TS 36.508 §4.6.3 and §4.6.8. It has none below 5 MHz, where ours leave room for PUSCH.
    pub fn default_for(bandwidth: Bandwidth, root_sequence_index: u16) -> Self {
        let (freq_offset, hopping_offset, n_rb_cqi, n_cs_an, srs_bandwidth) = match bandwidth {
            Bandwidth::N6 => (0, 2, 0, 0, 7),
            Bandwidth::N15 => (2, 4, 1, 6, 7),
            Bandwidth::N25 => (2, 4, 2, 6, 3),
            _ => (4, 8, 4, 6, 2),
        };
        Self {
            rach: RachConfig {
                number_of_ra_preambles: 52,
                power_ramping_step_db: 2,
                preamble_initial_received_target_power_dbm: -104,
                preamble_trans_max: 6,
                ra_response_window_size: 10,
                contention_resolution_timer: 48,
                max_harq_msg3_tx: 4,
            },
            modification_period_coeff: 4,
            pcch: PcchConfig { default_paging_cycle: 128, nb_log2: 0 },
            prach: PrachConfig {
                root_sequence_index,
                config_index: 3,
                high_speed: false,
                zero_correlation_zone_config: 5,
                freq_offset,
            },
            reference_signal_power_dbm: 18,
            p_b: 0,
            pusch: PuschConfigCommon {
                n_sb: 1,
                intra_subframe_hopping: false,
                hopping_offset,
                enable_64qam: false,
                group_hopping: true,
                group_assignment: 0,
                sequence_hopping: false,
                cyclic_shift: 0,
            },
            pucch: PucchConfigCommon { delta_shift: 2, n_rb_cqi, n_cs_an, n1_pucch_an: 0 },
            srs: Some(SrsConfigCommon {
                bandwidth_config: srs_bandwidth,
                subframe_config: 0,
                ack_nack_srs_simultaneous: true,
            }),
            power: UplinkPowerControlCommon {
                p0_nominal_pusch_dbm: -85,
                alpha: 0.8,
                p0_nominal_pucch_dbm: -117,
                delta_f_pucch_db: [0, 3, 0, 0, 0],
                delta_preamble_msg3_db: 8,
            },
            time_alignment_timer: Some(750),
        }
    }
}

/// TS 36.508 §4.4.3.3.
impl Default for UeTimers {
    fn default() -> Self {
        Self { t300: 1000, t301: 1000, t310: 1000, n310: 1, t311: 10_000, n311: 1 }
    }
}

/// When the SI messages are sent (TS 36.331 §5.2.3).
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct SiSchedule {
    pub window_length: u8,
    /// `si-Periodicity` of each SI message, in radio frames.
    pub periodicities: Vec<u16>,
}

impl SiSchedule {
    /// The SI message whose window holds `tti`, and how many subframes of that window have passed.
    pub fn window_at(&self, tti: Tti) -> Option<(usize, u8)> {
        let length = u64::from(self.window_length);
        self.periodicities.iter().enumerate().find_map(|(n, &frames)| {
            let period = 10 * u64::from(frames);
            let passed = (tti.0 + period - n as u64 * length % period) % period;
            (passed < length).then_some((n, passed as u8))
        })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn paging_occasions_follow_the_ue_id() {
        let one_t = PcchConfig { default_paging_cycle: 128, nb_log2: 0 };
        assert_eq!(one_t.next_occasion(200, Tti(0)), Tti::new(72, 9));
        assert_eq!(one_t.next_occasion(200, Tti::new(72, 9)), Tti::new(72, 9));
        assert_eq!(one_t.next_occasion(200, Tti::new(73, 0)), Tti::new(200, 9));
        let four_t = PcchConfig { default_paging_cycle: 32, nb_log2: 2 };
        assert_eq!(four_t.next_occasion(70, Tti(0)), Tti::new(6, 5));
        let quarter_t = PcchConfig { default_paging_cycle: 64, nb_log2: -2 };
        assert_eq!(quarter_t.next_occasion(19, Tti(0)), Tti::new(12, 9));
    }

    #[test]
    fn si_windows_follow_one_another() {
        let schedule = SiSchedule { window_length: 20, periodicities: vec![16, 32] };
        assert_eq!(schedule.window_at(Tti::new(17, 9)), Some((0, 19)));
        assert_eq!(schedule.window_at(Tti::new(18, 0)), None);
        assert_eq!(schedule.window_at(Tti::new(34, 1)), Some((1, 1)));
    }
}
