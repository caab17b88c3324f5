//! System information and paging.

use super::*;

impl Draw {
    pub(super) fn broadcast(&mut self) -> BcchDlSch {
        match self.rng.u8(..3) {
            0 => BcchDlSch::Sib1(self.sib1()),
            _ => BcchDlSch::SystemInformation(self.list(1..=3, Self::sib)),
        }
    }

    pub(super) fn paging(&mut self) -> Pcch {
        let records = self.list(0..=16, |draw| PagingRecord {
            identity: match draw.maybe(Self::s_tmsi) {
                Some(s_tmsi) => s_tmsi.into(),
                None => PagingIdentity::Imsi(draw.digits("imsi", 6..=15).parse().unwrap()),
            },
            domain: draw.label("cn-Domain", &[("ps", CnDomain::Ps), ("cs", CnDomain::Cs)]),
        });
        Pcch { records, system_info_modification: self.present("systemInfoModification") }
    }

    fn sib1(&mut self) -> Sib1 {
        Sib1 {
            plmns: self.list(1..=6, |draw| PlmnInfo {
                plmn: draw.plmn(),
                reserved_for_operator_use: draw
                    .label("cellReservedForOperatorUse", &[("reserved", true), ("notReserved", false)]),
            }),
            tac: self.int("trackingAreaCode", 0..=0xffff),
            cell_identity: self.int("cellIdentity", 0..=0xfff_ffff),
            cell_barred: self.label("cellBarred", &[("barred", true), ("notBarred", false)]),
            intra_freq_reselection_allowed: self
                .label("intraFreqReselection", &[("allowed", true), ("notAllowed", false)]),
            csg_indication: self.flag("csg-Indication"),
            csg_identity: self.maybe(|draw| draw.int("csg-Identity", 0..=0x7ff_ffff)),
            q_rx_lev_min_dbm: self.q_rx_lev_min(),
            p_max_dbm: self.maybe(|draw| draw.int("p-Max", -30..=33)),
            band: self.int("freqBandIndicator", 1..=64),
            si_window_length: self.step("si-WindowLength", "ms", &[1, 5, 20, 40]),
            si_messages: self.list(1..=4, |draw| SchedulingInfo {
                periodicity: draw.step("si-Periodicity", "rf", &[8, 16, 64, 512]),
                sibs: draw
                    .list(0..=3, |draw| draw.step("sib-MappingInfo", "sibType", &[3, 4, 5, 12, 19, 24])),
            }),
            value_tag: self.int("systemInfoValueTag", 0..=31),
            ims_emergency_support: self.present("ims-EmergencySupport-r9"),
        }
    }

    fn sib(&mut self) -> Sib {
        match self.rng.u8(2..=6) {
            2 => Sib::Sib2(self.sib2()),
            3 => Sib::Sib3(self.sib3()),
            4 => Sib::Sib4(self.neighbours()),
            5 => Sib::Sib5(Sib5 { carriers: self.list(1..=3, Self::carrier) }),
            _ => Sib::Sib6(Sib6 {
                carriers: self.list(0..=3, Self::utra_carrier),
                t_reselection_s: self.int("t-ReselectionUTRA", 0..=7),
            }),
        }
    }

    fn utra_carrier(&mut self) -> UtraCarrier {
        UtraCarrier {
            uarfcn: cellbench_types::umts::Uarfcn(self.int("carrierFreq", 0..=16383)),
            priority: self.maybe(|draw| draw.int("cellReselectionPriority", 0..=7)),
            thresh_x_high_db: 2 * self.int::<u8>("threshX-High", 0..=31),
            thresh_x_low_db: 2 * self.int::<u8>("threshX-Low", 0..=31),
            q_rx_lev_min_dbm: 2 * self.int::<i16>("q-RxLevMin", -60..=-13) + 1,
            p_max_dbm: self.int("p-MaxUTRA", -50..=33),
            q_qual_min_db: self.int("q-QualMin", -24..=0),
        }
    }

    fn sib2(&mut self) -> Sib2 {
        let common = CommonConfig {
            modification_period_coeff: self.step("modificationPeriodCoeff", "n", &[2, 4, 16]),
            pcch: PcchConfig {
                default_paging_cycle: self.step("defaultPagingCycle", "rf", &[32, 128, 256]),
                nb_log2: self
                    .label("nB", &[("fourT", 2), ("oneT", 0), ("halfT", -1), ("oneThirtySecondT", -5)]),
            },
            time_alignment_timer: self.limit("timeAlignmentTimerCommon", "sf", &[500, 750, 10240]),
            ..self.common()
        };
        let timers = UeTimers {
            t300: self.step("t300", "ms", &[100, 1000, 2000]),
            t301: self.step("t301", "ms", &[100, 600, 1500]),
            t310: self.step("t310", "ms", &[0, 1000, 2000]),
            n310: self.step("n310", "n", &[1, 6, 20]),
            t311: self.step("t311", "ms", &[1000, 10000, 30000]),
            n311: self.step("n311", "n", &[1, 5, 10]),
        };
        Sib2 { common, timers }
    }

    /// The part that SIB2 and a handover command both have.
    pub(super) fn common(&mut self) -> CommonConfig {
        CommonConfig {
            rach: self.rach(),
            prach: PrachConfig {
                root_sequence_index: self.int("rootSequenceIndex", 0..=837),
                config_index: self.int("prach-ConfigIndex", 0..=63),
                high_speed: self.flag("highSpeedFlag"),
                zero_correlation_zone_config: self.int("zeroCorrelationZoneConfig", 0..=15),
                freq_offset: self.int("prach-FreqOffset", 0..=94),
            },
            reference_signal_power_dbm: self.int("referenceSignalPower", -60..=50),
            p_b: self.int("p-b", 0..=3),
            pusch: self.pusch(),
            pucch: PucchConfigCommon {
                delta_shift: self.step("deltaPUCCH-Shift", "ds", &[1, 2, 3]),
                n_rb_cqi: self.int("nRB-CQI", 0..=98),
                n_cs_an: self.int("nCS-AN", 0..=7),
                n1_pucch_an: self.int("n1PUCCH-AN", 0..=2047),
            },
            srs: self.maybe(|draw| SrsConfigCommon {
                bandwidth_config: draw.step("srs-BandwidthConfig", "bw", &[0, 3, 7]),
                subframe_config: draw.step("srs-SubframeConfig", "sc", &[0, 9, 15]),
                ack_nack_srs_simultaneous: draw.flag("ackNackSRS-SimultaneousTransmission"),
            }),
            power: self.power(),
            ..CommonConfig::default_for(Bandwidth::N25, 0)
        }
    }

    fn rach(&mut self) -> RachConfig {
        RachConfig {
            number_of_ra_preambles: self.step("numberOfRA-Preambles", "n", &[4, 52, 64]),
            power_ramping_step_db: self.step("powerRampingStep", "dB", &[0, 2, 6]),
            preamble_initial_received_target_power_dbm: self.step(
                "preambleInitialReceivedTargetPower",
                "dBm",
                &[-120, -104, -90],
            ),
            preamble_trans_max: self.step("preambleTransMax", "n", &[3, 6, 200]),
            ra_response_window_size: self.step("ra-ResponseWindowSize", "sf", &[2, 8, 10]),
            contention_resolution_timer: self.step("mac-ContentionResolutionTimer", "sf", &[8, 48, 64]),
            max_harq_msg3_tx: self.int("maxHARQ-Msg3Tx", 1..=8),
        }
    }

    fn pusch(&mut self) -> PuschConfigCommon {
        PuschConfigCommon {
            n_sb: self.int("n-SB", 1..=4),
            intra_subframe_hopping: self
                .label("hoppingMode", &[("interSubFrame", false), ("intraAndInterSubFrame", true)]),
            hopping_offset: self.int("pusch-HoppingOffset", 0..=98),
            enable_64qam: self.flag("enable64QAM"),
            group_hopping: self.flag("groupHoppingEnabled"),
            group_assignment: self.int("groupAssignmentPUSCH", 0..=29),
            sequence_hopping: self.flag("sequenceHoppingEnabled"),
            cyclic_shift: self.int("cyclicShift", 0..=7),
        }
    }

    fn power(&mut self) -> UplinkPowerControlCommon {
        UplinkPowerControlCommon {
            p0_nominal_pusch_dbm: self.int("p0-NominalPUSCH", -126..=24),
            alpha: self.label("alpha", &[("al0", 0.0), ("al04", 0.4), ("al08", 0.8), ("al1", 1.0)]),
            p0_nominal_pucch_dbm: self.int("p0-NominalPUCCH", -127..=-96),
            delta_f_pucch_db: [
                self.step("deltaF-PUCCH-Format1", "deltaF", &[-2, 0, 2]),
                self.step("deltaF-PUCCH-Format1b", "deltaF", &[1, 3, 5]),
                self.step("deltaF-PUCCH-Format2", "deltaF", &[-2, 0, 1, 2]),
                self.step("deltaF-PUCCH-Format2a", "deltaF", &[-2, 0, 2]),
                self.step("deltaF-PUCCH-Format2b", "deltaF", &[-2, 0, 2]),
            ],
            delta_preamble_msg3_db: 2 * self.int::<i8>("deltaPreambleMsg3", -1..=6),
        }
    }

    pub(super) fn q_rx_lev_min(&mut self) -> i16 {
        2 * self.int::<i16>("q-RxLevMin", -70..=-22)
    }

    pub(super) fn threshold(&mut self, name: &'static str) -> u8 {
        2 * self.int::<u8>(name, 0..=31)
    }

    fn sib3(&mut self) -> Sib3 {
        Sib3 {
            q_hyst_db: self.step("q-Hyst", "dB", &[0, 5, 24]),
            s_non_intra_search_db: self.maybe(|draw| draw.threshold("s-NonIntraSearch")),
            thresh_serving_low_db: self.threshold("threshServingLow"),
            priority: self.int("cellReselectionPriority", 0..=7),
            q_rx_lev_min_dbm: self.q_rx_lev_min(),
            s_intra_search_db: self.maybe(|draw| draw.threshold("s-IntraSearch")),
            t_reselection_s: self.int("t-ReselectionEUTRA", 0..=7),
        }
    }

    pub(super) fn neighbours(&mut self) -> NeighbourCells {
        NeighbourCells {
            offsets: self.list(0..=3, |draw| (draw.pci(), draw.step("q-OffsetCell", "dB", &[-24, -1, 0, 8]))),
            excluded: self.list(0..=3, |draw| {
                let start = draw.int("start", 0..=400);
                Pci(start)..=Pci(start + draw.limit("range", "n", &[4, 24, 96]).unwrap_or(1) - 1)
            }),
        }
    }

    fn carrier(&mut self) -> InterFreqCarrier {
        InterFreqCarrier {
            earfcn: Earfcn(self.int("dl-CarrierFreq", 0..=65535)),
            q_rx_lev_min_dbm: self.q_rx_lev_min(),
            t_reselection_s: self.int("t-ReselectionEUTRA", 0..=7),
            thresh_x_high_db: self.threshold("threshX-High"),
            thresh_x_low_db: self.threshold("threshX-Low"),
            allowed_meas_bandwidth: self
                .label("allowedMeasBandwidth", &[("mbw6", Bandwidth::N6), ("mbw75", Bandwidth::N75)]),
            priority: self.maybe(|draw| draw.int("cellReselectionPriority", 0..=7)),
            q_offset_freq_db: self.limit("q-OffsetFreq", "dB", &[-24, 3]).unwrap_or(0),
            cells: self.neighbours(),
        }
    }
}
