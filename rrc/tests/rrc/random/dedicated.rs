//! The messages between the network and one UE.

use super::*;

impl Draw {
    pub(super) fn dl_ccch(&mut self) -> DlCcch {
        match self.rng.u8(..5) {
            0 => DlCcch::Reject { wait_time_s: self.int("waitTime", 1..=16) },
            1 => DlCcch::ReestablishmentReject,
            _ => DlCcch::Setup { transaction: self.transaction(), config: self.dedicated() },
        }
    }

    pub(super) fn dl_dcch(&mut self) -> DlDcch {
        use ReleaseCause::*;
        let transaction = self.transaction();
        match self.rng.u8(..7) {
            0 => DlDcch::InformationTransfer { transaction, nas: self.nas("dedicatedInfoNAS") },
            1 => {
                let (eea, eia) = self.algorithms();
                DlDcch::SecurityModeCommand { transaction, eea, eia }
            }
            2 => {
                let rats = self.list(1..=8, |draw| draw.rat("ue-CapabilityRequest"));
                DlDcch::CapabilityEnquiry { transaction, rats }
            }
            3 => {
                let causes = [("loadBalancingTAUrequired", LoadBalancingTauRequired), ("other", Other)];
                DlDcch::Release { transaction, cause: self.label("releaseCause", &causes) }
            }
            _ => DlDcch::Reconfiguration(Reconfiguration {
                transaction,
                measurement: self.maybe(Self::measurement),
                handover: self.maybe(Self::handover).map(Box::new),
                nas: self.list(0..=2, |draw| draw.nas("dedicatedInfoNASList")),
                config: self.maybe(Self::dedicated),
            }),
        }
    }

    pub(super) fn ul_ccch(&mut self) -> UlCcch {
        if self.rng.bool() {
            use EstablishmentCause::*;
            let causes = [
                ("emergency", Emergency),
                ("mt-Access", MtAccess),
                ("mo-Signalling", MoSignalling),
                ("mo-Data", MoData),
            ];
            UlCcch::Request {
                identity: self.initial_identity(),
                multi_tone: false,
                cause: self.label("establishmentCause", &causes),
            }
        } else {
            use ReestablishmentCause::*;
            let causes = [("handoverFailure", HandoverFailure), ("otherFailure", OtherFailure)];
            self.reestablishment_request(&causes)
        }
    }

    pub(super) fn initial_identity(&mut self) -> InitialUeIdentity {
        let random = |draw: &mut Self| InitialUeIdentity::Random(draw.int("randomValue", 0..=0xff_ffff_ffff));
        self.maybe(random).unwrap_or_else(|| InitialUeIdentity::STmsi(self.s_tmsi()))
    }

    pub(super) fn reestablishment_request(&mut self, causes: &[(&str, ReestablishmentCause)]) -> UlCcch {
        UlCcch::ReestablishmentRequest {
            c_rnti: Rnti(self.int("c-RNTI", 0..=0xffff)),
            pci: self.pci(),
            short_mac_i: self.int("shortMAC-I", 0..=0xffff),
            cause: self.label("reestablishmentCause", causes),
        }
    }

    pub(super) fn ul_dcch(&mut self) -> UlDcch {
        match self.rng.u8(..9) {
            0 => UlDcch::InformationTransfer { nas: self.nas("dedicatedInfoNAS") },
            1 => UlDcch::SecurityModeComplete { transaction: self.transaction() },
            2 => UlDcch::SecurityModeFailure { transaction: self.transaction() },
            3 => UlDcch::ReconfigurationComplete { transaction: self.transaction() },
            4 => UlDcch::ReestablishmentComplete { transaction: self.transaction() },
            5 => UlDcch::CapabilityInformation {
                transaction: self.transaction(),
                containers: self.list(0..=3, |draw| draw.container(30)),
            },
            6 => UlDcch::MeasurementReport(self.report()),
            _ => UlDcch::SetupComplete(self.setup_complete()),
        }
    }

    pub(super) fn setup_complete(&mut self) -> SetupComplete {
        SetupComplete {
            transaction: self.transaction(),
            selected_plmn: self.int("selectedPLMN-Identity", 1..=6),
            registered_mme: self.maybe(|draw| RegisteredMme {
                plmn: draw.maybe(Self::plmn),
                mmegi: draw.int("mmegi", 0..=0xffff),
                mmec: draw.int("mmec", 0..=255),
            }),
            nas: self.nas("dedicatedInfoNAS"),
            s_tmsi: None,
            attach_without_pdn: false,
        }
    }

    fn report(&mut self) -> MeasurementReport {
        let rsrp = |draw: &mut Self| draw.int("rsrpResult", 0..=97);
        let rsrq = |draw: &mut Self| draw.int("rsrqResult", 0..=34);
        MeasurementReport {
            meas_id: self.int("measId", 1..=32),
            rsrp: rsrp(self),
            rsrq: rsrq(self),
            neighbours: self.list(0..=8, |draw| NeighbourResult {
                pci: draw.pci(),
                rsrp: draw.maybe(rsrp),
                rsrq: draw.maybe(rsrq),
            }),
        }
    }

    fn algorithms(&mut self) -> (Eea, Eia) {
        let eea = self.step("cipheringAlgorithm", "eea", &[0, 1, 2, 3]);
        let eia = self.step("integrityProtAlgorithm", "eia", &[1, 2, 3]);
        (Eea::from_id(eea).unwrap(), Eia::from_id(eia).unwrap())
    }

    fn measurement(&mut self) -> A3Measurement {
        self.note("measId", A3Measurement::MEAS_ID);
        self.note("triggerQuantity", "rsrp");
        let bandwidths = [("mbw6", Bandwidth::N6), ("mbw25", Bandwidth::N25)];
        A3Measurement {
            earfcn: Earfcn(self.int("carrierFreq", 0..=0xffff)),
            bandwidth: self.label("allowedMeasBandwidth", &bandwidths),
            offset_half_db: self.int("a3-Offset", -30..=30),
            time_to_trigger: self.step("timeToTrigger", "ms", &[0, 128, 5120]),
        }
    }

    fn handover(&mut self) -> Handover {
        Handover {
            target: Pci(self.int("targetPhysCellId", 0..=503)),
            t304: self.step("t304", "ms", &[50, 1000, 10000]),
            new_rnti: Rnti(self.int("newUE-Identity", 0..=0xffff)),
            common: self.common(),
            dedicated_preamble: self.maybe(|draw| draw.int("ra-PreambleIndex", 0..=63)),
            algorithms: self.maybe(Self::algorithms),
            key_change: self.flag("keyChangeIndicator"),
            next_hop_chaining_count: self.int("nextHopChainingCount", 0..=7),
        }
    }

    fn dedicated(&mut self) -> DedicatedConfig {
        DedicatedConfig {
            add_bearers: [self.list(0..=2, Self::srb), self.list(0..=3, Self::drb)].concat(),
            release_drbs: self.list(0..=2, |draw| draw.int("drb-ToReleaseList", 1..=32)),
            mac: self.maybe(Self::mac),
            physical: self.maybe(Self::physical),
        }
    }

    fn srb(&mut self) -> BearerConfig {
        let default = BearerConfig::srb(self.int("srb-Identity", 1..=2));
        BearerConfig {
            rlc: self.maybe(Self::am).unwrap_or(default.rlc),
            priority: self.maybe(|draw| draw.int("priority", 4..=16)).unwrap_or(default.priority),
            ..default
        }
    }

    fn drb(&mut self) -> BearerConfig {
        BearerConfig {
            bearer: RadioBearer::Drb(self.int("drb-Identity", 1..=32)),
            lcid: self.int("logicalChannelIdentity", 3..=10),
            eps_bearer_identity: self.maybe(|draw| draw.int("eps-BearerIdentity", 0..=15)),
            rlc: self.maybe(Self::am).unwrap_or_else(|| {
                RlcConfig::Um(UmConfig {
                    sn_bits: self.step("sn-FieldLength", "size", &[5, 10]),
                    t_reordering: self.step("t-Reordering", "ms", &[0, 50, 200]),
                    pdcp_sn_bits: self.label("pdcp-SN-Size", &[("len7bits", 7), ("len12bits", 12)]),
                })
            }),
            priority: self.int("priority", 1..=16),
            logical_channel_group: self.int("logicalChannelGroup", 0..=3),
        }
    }

    fn am(&mut self) -> RlcConfig {
        RlcConfig::Am(AmConfig {
            t_poll_retransmit: self.step("t-PollRetransmit", "ms", &[5, 80, 250, 4000]),
            poll_pdu: self.limit("pollPDU", "p", &[4, 128, 256]),
            poll_byte: self.limit("pollByte", "kB", &[25, 125, 3000]).map(|kb| kb * 1000),
            max_retx_threshold: self.step("maxRetxThreshold", "t", &[1, 4, 32]),
            t_reordering: self.step("t-Reordering", "ms", &[0, 35, 1600]),
            t_status_prohibit: self.step("t-StatusProhibit", "ms", &[0, 60, 2400]),
        })
    }

    fn mac(&mut self) -> MacMainConfig {
        MacMainConfig {
            max_harq_tx: self.step("maxHARQ-Tx", "n", &[1, 5, 28]),
            periodic_bsr_timer: self.limit("periodicBSR-Timer", "sf", &[5, 20, 2560]),
            retx_bsr_timer: self.step("retxBSR-Timer", "sf", &[320, 10240]),
            time_alignment_timer: self.limit("timeAlignmentTimerDedicated", "sf", &[500, 10240]),
            phr: self.maybe(|draw| PhrConfig {
                periodic_timer: draw.limit("periodicPHR-Timer", "sf", &[10, 1000]),
                prohibit_timer: draw.step("prohibitPHR-Timer", "sf", &[0, 200]),
                dl_pathloss_change_db: draw.limit("dl-PathlossChange", "dB", &[1, 3, 6]),
            }),
        }
    }

    fn physical(&mut self) -> PhysicalConfigDedicated {
        self.note("transmissionMode", "tm1");
        self.note("p-a", "dB0");
        PhysicalConfigDedicated {
            beta_offsets: BetaOffsets {
                ack_index: self.int("betaOffset-ACK-Index", 0..=15),
                ri_index: self.int("betaOffset-RI-Index", 0..=15),
                cqi_index: self.int("betaOffset-CQI-Index", 0..=15),
            },
            scheduling_request: self.maybe(|draw| SchedulingRequestConfig {
                pucch_resource_index: draw.int("sr-PUCCH-ResourceIndex", 0..=2047),
                config_index: draw.int("sr-ConfigIndex", 0..=157),
                dsr_trans_max: draw.step("dsr-TransMax", "n", &[4, 64]),
            }),
            cqi: self.maybe(|draw| CqiReportPeriodic {
                pucch_resource_index: draw.int("cqi-PUCCH-ResourceIndex", 0..=1185),
                config_index: draw.int("cqi-pmi-ConfigIndex", 0..=1023),
                simultaneous_ack_nack_and_cqi: draw.flag("simultaneousAckNackAndCQI"),
            }),
        }
    }
}
