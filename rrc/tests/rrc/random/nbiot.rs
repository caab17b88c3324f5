//! The messages of NB-IoT.

use cellbench_rrc::nbiot::{
    self, BcchDlSch, CarrierFreq, InterFreqCarrier, PlmnInfo, Sib, Sib1, Sib2, Sib3, Sib5,
};
use cellbench_types::nbiot::{self as radio, AmConfig, CommonConfig, MacMainConfig, SiSchedule};

use super::*;

const EIGHTHS: [(&str, u8); 3] = [("zero", 0), ("oneFourth", 2), ("threeEighth", 3)];

impl Draw {
    pub(super) fn nb_broadcast(&mut self) -> Sample {
        let message = match self.rng.u8(..3) {
            0 => BcchDlSch::Sib1(self.nb_sib1()),
            _ => BcchDlSch::SystemInformation(self.list(1..=3, Self::nb_sib)),
        };
        let mut bytes = message.to_uper().unwrap();
        if let BcchDlSch::Sib1(_) = message {
            let high_bits: u16 = self.int("hyperSFN-MSB", 0..=255);
            nbiot::set_hyper_sfn(&mut bytes, 0x3ff);
            nbiot::set_hyper_sfn(&mut bytes, high_bits << 2 | 1);
        }
        assert_eq!(BcchDlSch::from_uper(&bytes).unwrap(), message);
        self.finish(Rat::NbIot, Channel::BcchDlSch, message.name(), bytes)
    }

    fn nb_sib1(&mut self) -> Sib1 {
        let messages = self.list(1..=8, |draw| radio::SchedulingInfo {
            periodicity: draw.step("si-Periodicity", "rf", &[64, 512, 4096]),
            repetition_pattern: draw.label("si-RepetitionPattern", &[("every2ndRF", 2), ("every16thRF", 16)]),
            tbs_bits: draw.step("si-TB", "b", &radio::SchedulingInfo::TBS_BITS),
        });
        let sibs = [("sibType3-NB-r13", 3), ("sibType5-NB-r13", 5), ("sibType22-NB-r14", 22)];
        let sib_mapping =
            messages.iter().map(|_| self.list(0..=2, |draw| draw.label("sib-MappingInfo", &sibs)));
        Sib1 {
            sib_mapping: sib_mapping.collect(),
            plmns: self.list(1..=6, |draw| PlmnInfo {
                plmn: draw.plmn(),
                reserved_for_operator_use: draw
                    .label("cellReservedForOperatorUse", &[("reserved", true), ("notReserved", false)]),
                attach_without_pdn: draw.present("attachWithoutPDN-Connectivity"),
            }),
            tac: self.int("trackingAreaCode", 0..=0xffff),
            cell_identity: self.int("cellIdentity", 0..=0xfff_ffff),
            cell_barred: self.label("cellBarred", &[("barred", true), ("notBarred", false)]),
            intra_freq_reselection_allowed: self
                .label("intraFreqReselection", &[("allowed", true), ("notAllowed", false)]),
            q_rx_lev_min_dbm: self.q_rx_lev_min(),
            p_max_dbm: self.maybe(|draw| draw.int("p-Max", -30..=33)),
            band: self.int("freqBandIndicator", 1..=256),
            nrs_crs_power_offset: self.maybe(|draw| {
                draw.label("nrs-CRS-PowerOffset", &[("dB-4dot77", -477), ("dB0", 0), ("dB9", 900)])
            }),
            downlink: radio::DownlinkConfig {
                bitmap: self.maybe(Self::bitmap),
                eutra_control_region_size: self.limit("eutraControlRegionSize", "n", &[1, 2, 3]).unwrap_or(0),
                si: SiSchedule {
                    window_length: self.step("si-WindowLength", "ms", &[160, 960, 1600]),
                    radio_frame_offset: self
                        .maybe(|draw| draw.int("si-RadioFrameOffset", 1..=15))
                        .unwrap_or(0),
                    messages,
                },
            },
        }
    }

    /// One valid subframe. The first bit of the string is subframe 0.
    fn bitmap(&mut self) -> radio::DownlinkBitmap {
        let (name, length) =
            if self.rng.bool() { ("subframePattern10", 10) } else { ("subframePattern40", 40) };
        let subframe = self.rng.u8(..length);
        self.note(name, 1u64 << (length - 1 - subframe));
        radio::DownlinkBitmap { length, valid: 1 << subframe }
    }

    fn nb_sib(&mut self) -> Sib {
        let t_reselection = |draw: &mut Self| draw.step("t-Reselection", "s", &[0, 6, 21]);
        match self.rng.u8(..5) {
            0 => Sib::Sib3(Sib3 {
                q_hyst_db: self.step("q-Hyst", "dB", &[0, 5, 24]),
                s_non_intra_search_db: self.threshold("s-NonIntraSearch"),
                q_rx_lev_min_dbm: self.q_rx_lev_min(),
                s_intra_search_db: self.threshold("s-IntraSearchP"),
                t_reselection_s: t_reselection(self),
            }),
            1 => Sib::Sib4(self.neighbours()),
            2 => Sib::Sib5(Sib5 {
                carriers: self.list(1..=3, |draw| InterFreqCarrier {
                    frequency: draw.frequency(),
                    q_rx_lev_min_dbm: draw.q_rx_lev_min(),
                    q_offset_freq_db: draw.limit("q-OffsetFreq", "dB", &[-24, 3]).unwrap_or(0),
                    excluded: draw.list(0..=2, |draw| Pci(draw.int("interFreqExcludedCellList", 0..=503))),
                }),
                t_reselection_s: t_reselection(self),
            }),
            _ => Sib::Sib2(Sib2 {
                common: self.nb_common(),
                timers: radio::UeTimers {
                    t300: self.step("t300", "ms", &[2500, 25000, 60000]),
                    t301: self.step("t301", "ms", &[2500, 6000]),
                    t310: self.step("t310", "ms", &[0, 2000, 8000]),
                    n310: self.step("n310", "n", &[1, 20]),
                    t311: self.step("t311", "ms", &[1000, 30000]),
                    n311: self.step("n311", "n", &[1, 5]),
                },
                uplink: self.maybe(Self::frequency),
            }),
        }
    }

    fn frequency(&mut self) -> CarrierFreq {
        let offsets = [("v-10", -20), ("v-1", -2), ("v-0dot5", -1), ("v0", 0), ("v9", 18)];
        CarrierFreq {
            channel: self.int("carrierFreq", 0..=262_143),
            offset_halves: self.maybe(|draw| draw.label("carrierFreqOffset", &offsets)),
        }
    }

    fn nb_common(&mut self) -> CommonConfig {
        use radio::NprachFormat::*;
        let threshold = |draw: &mut Self| draw.int::<i16>("rsrp-ThresholdsPrachInfoList", 0..=97) - 140;
        CommonConfig {
            rach: radio::RachConfig {
                preamble_trans_max_ce: self.step("preambleTransMax-CE", "n", &[3, 10, 200]),
                power_ramping_step_db: self.step("powerRampingStep", "dB", &[0, 2, 6]),
                preamble_initial_received_target_power_dbm: self.step(
                    "preambleInitialReceivedTargetPower",
                    "dBm",
                    &[-120, -104],
                ),
            },
            modification_period_coeff: self.step("modificationPeriodCoeff", "n", &[16, 128]),
            pcch: radio::PcchConfig {
                default_paging_cycle: self.step("defaultPagingCycle", "rf", &[128, 1024]),
                nb_log2: self.label("nB", &[("fourT", 2), ("oneT", 0), ("one1024thT", -10)]),
                npdcch_repetitions: self.step("npdcch-NumRepetitionPaging", "r", &[1, 8, 2048]),
            },
            nprach_format: self.label("nprach-CP-Length", &[("us66dot7", Format0), ("us266dot7", Format1)]),
            levels: self.list(1..=3, Self::level),
            rsrp_thresholds_dbm: self.list(0..=2, threshold),
            nrs_power_dbm: self.int("nrs-Power", -60..=50),
            npusch: self.npusch(),
            dl_gap: self.maybe(|draw| radio::DlGapConfig {
                threshold: draw.step("dl-GapThreshold", "n", &[32, 256]),
                periodicity: draw.step("dl-GapPeriodicity", "sf", &[64, 512]),
                duration_eighths: draw.label("dl-GapDurationCoeff", &[("oneEighth", 1), ("oneHalf", 4)]),
            }),
            power: radio::UplinkPowerControlCommon {
                p0_nominal_npusch_dbm: self.int("p0-NominalNPUSCH", -126..=24),
                alpha: self.label("alpha", &[("al0", 0.0), ("al08", 0.8), ("al1", 1.0)]),
                delta_preamble_msg3_db: 2 * self.int::<i8>("deltaPreambleMsg3", -1..=6),
            },
            time_alignment_timer: self.limit("timeAlignmentTimerCommon", "sf", &[500, 10240]),
        }
    }

    fn level(&mut self) -> radio::CoverageLevel {
        let thirds = [("zero", 0), ("twoThird", 2), ("one", 3)];
        radio::CoverageLevel {
            nprach: radio::NprachResource {
                periodicity: self.step("nprach-Periodicity", "ms", &[40, 240, 2560]),
                start_time: self.step("nprach-StartTime", "ms", &[8, 1024]),
                subcarrier_offset: self.step("nprach-SubcarrierOffset", "n", &[0, 36, 2, 34]),
                subcarriers: self.step("nprach-NumSubcarriers", "n", &[12, 48]),
                repetitions: self.step("numRepetitionsPerPreambleAttempt", "n", &[1, 128]),
            },
            msg3_range_start_thirds: self.label("nprach-SubcarrierMSG3-RangeStart", &thirds),
            max_preamble_attempts: self.step("maxNumPreambleAttemptCE", "n", &[3, 10]),
            search_space: self.search_space([
                "npdcch-NumRepetitions-RA",
                "npdcch-StartSF-CSS-RA",
                "npdcch-Offset-RA",
            ]),
            ra_response_window_pp: self.step("ra-ResponseWindowSize", "pp", &[2, 10]),
            contention_resolution_timer_pp: self.step("mac-ContentionResolutionTimer", "pp", &[1, 64]),
            ack_nack_repetitions_msg4: self.step("ack-NACK-NumRepetitions-Msg4", "r", &[1, 128]),
        }
    }

    fn search_space(&mut self, [r_max, start, offset]: [&'static str; 3]) -> radio::SearchSpaceConfig {
        radio::SearchSpaceConfig {
            max_repetitions: self.step(r_max, "r", &[1, 16, 2048]),
            start_sf_halves: self.label(start, &[("v1dot5", 3), ("v4", 8), ("v48", 96)]),
            offset_eighths: self.label(offset, &EIGHTHS),
        }
    }

    fn npusch(&mut self) -> radio::NpuschConfigCommon {
        radio::NpuschConfigCommon {
            dmrs: radio::DmrsConfig {
                three_tone_base_sequence: self.maybe(|draw| draw.int("threeTone-BaseSequence", 0..=12)),
                three_tone_cyclic_shift: self.int("threeTone-CyclicShift", 0..=2),
                six_tone_base_sequence: self.maybe(|draw| draw.int("sixTone-BaseSequence", 0..=14)),
                six_tone_cyclic_shift: self.int("sixTone-CyclicShift", 0..=3),
                twelve_tone_base_sequence: self.maybe(|draw| draw.int("twelveTone-BaseSequence", 0..=30)),
            },
            group_hopping: self.flag("groupHoppingEnabled"),
            group_assignment: self.int("groupAssignmentNPUSCH", 0..=29),
        }
    }

    pub(super) fn nb_paging(&mut self) -> Pcch {
        let record = |draw: &mut Self| {
            let imsi = draw.maybe(|draw| draw.digits("imsi", 6..=15).parse::<Imsi>().unwrap().into());
            PagingRecord { identity: imsi.unwrap_or_else(|| draw.s_tmsi().into()), domain: CnDomain::Ps }
        };
        Pcch {
            records: self.list(0..=16, record),
            system_info_modification: self.present("systemInfoModification"),
        }
    }

    pub(super) fn nb_dl_ccch(&mut self) -> DlCcch {
        match self.rng.u8(..5) {
            0 => DlCcch::Reject { wait_time_s: self.int("extendedWaitTime", 1..=1800) },
            1 => DlCcch::ReestablishmentReject,
            _ => DlCcch::SetupNb { transaction: self.transaction(), config: self.nb_dedicated() },
        }
    }

    fn nb_dedicated(&mut self) -> radio::DedicatedConfig {
        let am = |draw: &mut Self| AmConfig {
            t_poll_retransmit: draw.step("t-PollRetransmit", "ms", &[250, 6000, 300_000]),
            max_retx_threshold: draw.step("maxRetxThreshold", "t", &[1, 4, 32]),
            enable_status_report_sn_gap: draw.present("enableStatusReportSN-Gap"),
        };
        radio::DedicatedConfig {
            srb: self.maybe(|draw| draw.maybe(am).unwrap_or_default()),
            mac: self.maybe(|draw| MacMainConfig {
                periodic_bsr_timer_pp: draw.limit("periodicBSR-Timer", "pp", &[2, 128]),
                retx_bsr_timer_pp: draw.limit("retxBSR-Timer", "pp", &[4, 512]),
                time_alignment_timer: draw.limit("timeAlignmentTimerDedicated", "sf", &[500, 10240]),
            }),
            npdcch: self.maybe(|draw| {
                draw.search_space(["npdcch-NumRepetitions", "npdcch-StartSF-USS", "npdcch-Offset-USS"])
            }),
            npusch: self.maybe(|draw| radio::NpuschConfigDedicated {
                ack_nack_repetitions: draw.limit("ack-NACK-NumRepetitions", "r", &[1, 128]),
                group_hopping_disabled: draw.present("groupHoppingDisabled"),
            }),
        }
    }

    pub(super) fn nb_dl_dcch(&mut self) -> DlDcch {
        use ReleaseCause::*;
        let transaction = self.transaction();
        let causes = [
            ("loadBalancingTAUrequired", LoadBalancingTauRequired),
            ("other", Other),
            ("rrc-Suspend", RrcSuspend),
        ];
        match self.rng.u8(..3) {
            0 => DlDcch::InformationTransfer { transaction, nas: self.nas("dedicatedInfoNAS") },
            1 => DlDcch::CapabilityEnquiry { transaction, rats: Vec::new() },
            _ => DlDcch::Release { transaction, cause: self.label("releaseCause", &causes) },
        }
    }

    pub(super) fn nb_ul_ccch(&mut self) -> UlCcch {
        use EstablishmentCause::*;
        if self.rng.bool() {
            return self.reestablishment_request(&[("otherFailure", ReestablishmentCause::OtherFailure)]);
        }
        let causes = [
            ("mt-Access", MtAccess),
            ("mo-Signalling", MoSignalling),
            ("mo-Data", MoData),
            ("mo-ExceptionData", MoExceptionData),
            ("delayTolerantAccess", DelayTolerantAccess),
        ];
        UlCcch::Request {
            identity: self.initial_identity(),
            cause: self.label("establishmentCause", &causes),
            multi_tone: self.present("multiToneSupport"),
        }
    }

    pub(super) fn nb_ul_dcch(&mut self) -> UlDcch {
        let supported = |draw: &mut Self, name| draw.maybe(|draw| draw.note(name, "supported")).is_some();
        match self.rng.u8(..3) {
            0 => UlDcch::InformationTransfer { nas: self.nas("dedicatedInfoNAS") },
            1 => UlDcch::CapabilityInformationNb {
                transaction: self.transaction(),
                capability: nbiot::Capability {
                    release: Some(self.step("accessStratumRelease", "rel", &[13, 14, 18])),
                    multi_tone: supported(self, "multiTone"),
                    multi_carrier: supported(self, "multiCarrier"),
                    bands: self.list(1..=4, |draw| draw.int("band", 1..=256)),
                },
            },
            _ => UlDcch::SetupComplete(SetupComplete {
                s_tmsi: self.maybe(Self::s_tmsi),
                attach_without_pdn: self.present("attachWithoutPDN-Connectivity"),
                ..self.setup_complete()
            }),
        }
    }
}
