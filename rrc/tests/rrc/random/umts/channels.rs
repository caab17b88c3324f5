//! Transport and physical channels.

use cellbench_types::umts::*;
use serde_json::json;

use crate::random::Draw;

impl Draw {
    /// Its blocks have `least_bits` when the field of their size is 0.
    fn transport_channel(&mut self, identity: &'static str, least_bits: u16) -> TransportChannel {
        let blocks = self.list(1..=3, |draw| {
            let forms = [(0, json!({"zero": null})), (1, json!({"one": null})), (5, json!({"small": 5}))];
            let (count, form) = draw.rng.choice(forms).unwrap();
            draw.note("numberOfTbSizeList", form);
            count
        });
        let tti_frames = 1 << self.rng.u8(..4);
        TransportChannel {
            identity: self.int(identity, 1..=32),
            tti_frames,
            block_bits: least_bits + 8 * self.int::<u16>("sizeType1", 0..=31),
            blocks,
            coding_rate: self
                .label("convolutional", &[("half", CodingRate::Half), ("third", CodingRate::Third)]),
            crc_bits: self.step("crc-Size", "crc", &[0, 8, 12, 16, 24]),
            rate_matching_attribute: self.int("rateMatchingAttribute", 1..=256),
        }
    }

    fn cctrch(&mut self, channels: Vec<TransportChannel>) -> Cctrch {
        let (name, range) =
            self.rng.choice([("ctfc2", 0..=3), ("ctfc4", 4..=15), ("ctfc6", 16..=63)]).unwrap();
        Cctrch { channels, ctfcs: self.list(1..=6, |draw| draw.int(name, range.clone())) }
    }

    fn one_channel(&mut self, identity: &'static str, least_bits: u16) -> Cctrch {
        let channel = self.transport_channel(identity, least_bits);
        self.cctrch(vec![channel])
    }

    fn gain_factors(&mut self) -> GainFactors {
        GainFactors {
            control: self.int("gainFactorBetaC", 0..=15),
            data: self.int("gainFactorBetaD", 0..=15),
        }
    }

    fn code(&mut self, choices: &[(&'static str, u16)]) -> ChannelisationCode {
        let &(name, spreading_factor) = self.rng.choice(choices).unwrap();
        ChannelisationCode { spreading_factor, number: self.int(name, 0..=i64::from(spreading_factor) - 1) }
    }

    pub(super) fn dch_config(&mut self) -> DedicatedConfig {
        DedicatedConfig {
            downlink: self.downlink_dpch(),
            uplink: self.uplink_dpch(),
            srbs: self.list(3..=4, Self::utra_srb),
        }
    }

    fn downlink_dpch(&mut self) -> DownlinkDpch {
        let code = self.code(&[("sf128", 128), ("sf256", 256)]);
        let offset_chips = 512 * self.int::<u32>("defaultDPCH-OffsetValue", 0..=599);
        self.note("dpch-FrameOffset", offset_chips / 256 % 150);
        DownlinkDpch {
            code,
            pilot_bits: self.step(
                if code.spreading_factor == 128 { "sfd128" } else { "sfd256" },
                "pb",
                &[4, 8],
            ),
            has_tfci: self.flag("tfci-Existence"),
            offset_chips,
            pilot_power_offset: self.int("powerOffsetPilot-pdpdch", 0..=24),
            cctrch: self.one_channel("dl-transportChannelIdentity", 20),
        }
    }

    fn uplink_dpch(&mut self) -> UplinkDpch {
        UplinkDpch {
            scrambling_code: self.int("scramblingCode", 0..=0xff_ffff),
            min_spreading_factor: self.step("spreadingFactor", "sf", &[4, 64, 256]),
            gain_factors: self.gain_factors(),
            dpcch_power_offset_db: 2 * self.int::<i16>("dpcch-PowerOffset", -82..=-3),
            pc_preamble_frames: self.int("pc-Preamble", 0..=7),
            srb_delay_frames: self.int("sRB-delay", 0..=7),
            power_control: match self.maybe(|draw| draw.int::<u8>("algorithm1", 0..=1)) {
                Some(step) => PowerControl::Algorithm1 { step_db: step + 1 },
                None => PowerControl::Algorithm2,
            },
            cctrch: self.one_channel("transportChannelIdentity", 20),
        }
    }

    fn utra_srb(&mut self) -> SrbConfig {
        SrbConfig {
            identity: self.int("rb-Identity", 1..=4),
            mac_priority: self.int("mac-LogicalChannelPriority", 1..=8),
            am: self.maybe(|draw| AmConfig {
                max_dat: draw.step("noDiscard", "dat", &[1, 15, 40]),
                max_rst: draw.step("max-RST", "rst", &[1, 4, 32]),
                timer_rst_ms: draw.step("timerRST", "tr", &[50, 500, 1000]),
                timer_poll_ms: draw.step("timerPoll", "tp", &[10, 200, 550, 1000]),
                timer_poll_prohibit_ms: draw.step("timerPollProhibit", "tpp", &[10, 200, 600]),
                timer_status_prohibit_ms: draw.step("timerStatusProhibit", "tsp", &[20, 200, 950]),
                window: draw.step("transmissionWindowSize", "tw", &[1, 32, 4095]),
            }),
        }
    }

    pub(super) fn common_channels(&mut self) -> CommonConfig {
        let channels = self.list(1..=3, |draw| draw.transport_channel("transportChannelIdentity", 48));
        let offset = self.maybe(|draw| draw.int::<u32>("timingOffset", 1..=149));
        let sccpch = SccpchConfig {
            code: self.code(&[("sf4", 4), ("sf64", 64), ("sf256", 256)]),
            timing_offset_chips: 256 * offset.unwrap_or(0),
            cctrch: self.cctrch(channels),
            pich_code: self.int("channelisationCode256", 0..=255),
            paging_indicators: self.step("pi-CountPerFrame", "e", &[18, 36, 72, 144]),
            pich_power_offset_db: self.int("pich-PowerOffset", -10..=5),
        };
        CommonConfig {
            primary_cpich_tx_power_dbm: self.int("primaryCPICH-TX-Power", -10..=50),
            sccpch,
            prach: self.utra_prach(),
            ..CommonConfig::default()
        }
    }

    fn utra_prach(&mut self) -> PrachConfig {
        PrachConfig {
            signatures: self.int("availableSignatures", 1..=0xffff),
            sub_channels: self.int("availableSubChannelNumbers", 1..=0xfff),
            preamble_scrambling_code: self.int("preambleScramblingCodeWordNumber", 0..=15),
            min_spreading_factor: self.step("availableSF", "sfpr", &[32, 64, 256]),
            cctrch: self.one_channel("transportChannelIdentity", 48),
            gain_factors: self.gain_factors(),
            message_power_offset_db: self.int("powerOffsetPp-m", -5..=10),
            constant_value_db: self.int("constantValue", -35..=-10),
            power_ramp_step_db: self.int("powerRampStep", 1..=8),
            preamble_retrans_max: self.int("preambleRetransMax", 1..=64),
            max_cycles: self.int("mmax", 1..=32),
            aich_code: self.int("channelisationCode256", 0..=255),
            aich_long_timing: self.label("aich-TransmissionTiming", &[("e0", false), ("e1", true)]),
            aich_power_offset_db: self.int("aich-PowerOffset", -22..=5),
        }
    }
}
