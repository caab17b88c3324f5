//! The downlink CCCH and DCCH (TS 36.331 §6.2.1).

use cellbench_types::{Eea, Eia, Pci, Rnti};

use super::common::CommonHandover;
use super::dedicated::Dedicated;
use super::elements::{Arfcn, CRnti, InformationTransfer, PhysCellId, RatType};
use super::measurement::MeasConfig;
use super::{Empty, message_name, not_modelled, required};
use crate::asn1::*;
use crate::{Error, lte as plain};

pub(crate) type DlCcch = Either<DlCcchMessage, Critical<DlCcchLater, 3>>;
pub(crate) type DlDcch = Either<DlDcchMessage, Skipped>;

enumerated! {
    ReleaseCause = "loadBalancingTAUrequired other cs-FallbackHighPriority-v1020 rrc-Suspend-v1320";
    CipheringAlgorithm = "eea0 eea1 eea2 eea3-v1130 spare4 spare3 spare2 spare1 ...";
    IntegrityAlgorithm = "eia0-v920 eia1 eia2 eia3-v1130 spare4 spare3 spare2 spare1 ...";
    T304 = "ms50 ms100 ms150 ms200 ms500 ms1000 ms2000 ms10000-v1310";
    TargetBandwidth = "n6 n15 n25 n50 n75 n100
        spare10 spare9 spare8 spare7 spare6 spare5 spare4 spare3 spare2 spare1";
}

const RELEASE_CAUSES: [plain::ReleaseCause; 4] = {
    use plain::ReleaseCause::*;
    [LoadBalancingTauRequired, Other, CsFallbackHighPriority, RrcSuspend]
};

choice! {
    DlCcchMessage {
        Reestablishment "RRCConnectionReestablishment": Transaction<Reestablishment, 7>,
        ReestablishmentReject "RRCConnectionReestablishmentReject": Critical<Empty, 0>,
        Reject "RRCConnectionReject": Critical<Reject, 3>,
        Setup "RRCConnectionSetup": Transaction<ConnectionSetup, 7>,
    }
    DlCcchLater {
        EarlyDataComplete "RRCEarlyDataComplete": Skipped,
    }
    DlDcchMessage {
        CsfbParameters "CSFBParametersResponseCDMA2000": Skipped,
        Transfer "DLInformationTransfer": Transaction<InformationTransfer, 3>,
        HandoverPreparation "HandoverFromEUTRAPreparationRequest": Skipped,
        MobilityFromEutra "MobilityFromEUTRACommand": Skipped,
        Reconfiguration "RRCConnectionReconfiguration": Transaction<Tail<Reconfiguration>, 7>,
        Release "RRCConnectionRelease": Transaction<Release, 3>,
        SecurityMode "SecurityModeCommand": Transaction<SecurityModeCommand, 3>,
        Enquiry "UECapabilityEnquiry": Transaction<CapabilityEnquiry, 3>,
        CounterCheck "CounterCheck": Skipped,
        UeInformation "UEInformationRequest": Transaction<Skipped, 3>,
        LoggedMeasurement "LoggedMeasurementConfiguration": Skipped,
        RelayNode "RNReconfiguration": Skipped,
        Resume "RRCConnectionResume": Skipped,
        Segment "DLDedicatedMessageSegment": Skipped,
        Spare2 "spare2": (),
        Spare1 "spare1": (),
    }
    HandoverType {
        IntraLte "intraLTE": IntraLteSecurity,
        InterRat "interRAT": Skipped,
    }
}

sequence! {
    Reestablishment {
        config "radioResourceConfigDedicated": Dedicated,
        ncc "nextHopChainingCount": U8<0, 7>,
        extension "nonCriticalExtension"?: Skipped,
    }
    Reject {
        wait_time "waitTime": U16<1, 16>,
        extension "nonCriticalExtension"?: Skipped,
    }
    ConnectionSetup {
        config "radioResourceConfigDedicated": Dedicated,
        extension "nonCriticalExtension"?: Skipped,
    }
    Reconfiguration {
        measurement "measConfig"?: MeasConfig,
        mobility "mobilityControlInfo"?: MobilityControl,
        nas "dedicatedInfoNASList"?: List<Octets, 1, 11>,
        config "radioResourceConfigDedicated"?: Dedicated,
        security "securityConfigHO"?: HandoverSecurity,
        extension "nonCriticalExtension"?: Skipped,
    }
    #[non_exhaustive]
    MobilityControl {
        target "targetPhysCellId": PhysCellId,
        carrier "carrierFreq"?: CarrierFreq,
        bandwidth "carrierBandwidth"?: CarrierBandwidth,
        emission "additionalSpectrumEmission"?: U8<1, 32>,
        t304 "t304": T304,
        rnti "newUE-Identity": CRnti,
        common "radioResourceConfigCommon": CommonHandover,
        rach "rach-ConfigDedicated"?: RachDedicated,
    }
    CarrierFreq {
        downlink "dl-CarrierFreq": Arfcn,
        uplink "ul-CarrierFreq"?: Arfcn,
    }
    CarrierBandwidth {
        downlink "dl-Bandwidth": TargetBandwidth,
        uplink "ul-Bandwidth"?: TargetBandwidth,
    }
    RachDedicated {
        preamble "ra-PreambleIndex": U8<0, 63>,
        mask "ra-PRACH-MaskIndex": U8<0, 15>,
    }
    /// The additions come after a part that may be skipped, so the extension bit is read as a presence bit.
    HandoverSecurity {
        additions "extensionAdditions"?: Skipped,
        kind "handoverType": HandoverType,
    }
    IntraLteSecurity {
        algorithms "securityAlgorithmConfig"?: Algorithms,
        key_change "keyChangeIndicator": bool,
        ncc "nextHopChainingCount": U8<0, 7>,
    }
    Release {
        cause "releaseCause": ReleaseCause,
        redirection "redirectedCarrierInfo"?: Skipped,
        priorities "idleModeMobilityControlInfo"?: Skipped,
        extension "nonCriticalExtension"?: Skipped,
    }
    SecurityModeCommand {
        config "securityConfigSMC": SecurityConfig,
        extension "nonCriticalExtension"?: Skipped,
    }
    #[non_exhaustive]
    SecurityConfig {
        algorithms "securityAlgorithmConfig": Algorithms,
    }
    Algorithms {
        ciphering "cipheringAlgorithm": CipheringAlgorithm,
        integrity "integrityProtAlgorithm": IntegrityAlgorithm,
    }
    CapabilityEnquiry {
        rats "ue-CapabilityRequest": List<RatType, 1, 8>,
        extension "nonCriticalExtension"?: Skipped,
    }
}

impl DlCcch {
    pub(crate) fn new(message: &plain::DlCcch) -> Result<Self> {
        use DlCcchMessage as Wire;
        Ok(Self::First(match message {
            plain::DlCcch::Setup { transaction, config } => {
                let body = ConnectionSetup { config: Dedicated::new(config)?, extension: None };
                Wire::Setup(Transaction::new(*transaction, body))
            }
            plain::DlCcch::Reject { wait_time_s } => {
                Wire::Reject(Critical(Some(Reject { wait_time: Int(*wait_time_s), extension: None })))
            }
            plain::DlCcch::ReestablishmentReject => {
                Wire::ReestablishmentReject(Critical(Some(Empty::default())))
            }
            plain::DlCcch::SetupNb { .. } | plain::DlCcch::Other(_) => {
                return Err(not_modelled(message.name()));
            }
        }))
    }

    pub(crate) fn read(self) -> Result<plain::DlCcch> {
        let other = plain::DlCcch::Other(message_name(&self)?);
        self.first().and_then(DlCcchMessage::read).unwrap_or(Ok(other))
    }
}

impl DlCcchMessage {
    fn read(self) -> Option<Result<plain::DlCcch>> {
        Some(match self {
            Self::Setup(message) => {
                let (transaction, body) = message.open()?;
                body.config.read().map(|config| plain::DlCcch::Setup { transaction, config })
            }
            Self::Reject(message) => Ok(plain::DlCcch::Reject { wait_time_s: message.0?.wait_time.0 }),
            Self::ReestablishmentReject(_) => Ok(plain::DlCcch::ReestablishmentReject),
            Self::Reestablishment(_) => return None,
        })
    }
}

impl DlDcch {
    pub(crate) fn new(message: &plain::DlDcch) -> Result<Self> {
        use DlDcchMessage as Wire;
        Ok(Self::First(match *message {
            plain::DlDcch::InformationTransfer { transaction, ref nas } => {
                Wire::Transfer(Transaction::new(transaction, InformationTransfer::new(nas)))
            }
            plain::DlDcch::SecurityModeCommand { transaction, eea, eia } => {
                let config = SecurityConfig { algorithms: Algorithms::new((eea, eia))? };
                Wire::SecurityMode(Transaction::new(
                    transaction,
                    SecurityModeCommand { config, extension: None },
                ))
            }
            plain::DlDcch::CapabilityEnquiry { transaction, ref rats } => {
                let rats = rats.iter().copied().map(RatType::new).collect::<Result<_>>()?;
                Wire::Enquiry(Transaction::new(transaction, CapabilityEnquiry { rats, extension: None }))
            }
            plain::DlDcch::Reconfiguration(ref message) => {
                let body = Tail(Some(Reconfiguration::new(message)?));
                Wire::Reconfiguration(Transaction::new(message.transaction, body))
            }
            plain::DlDcch::Release { transaction, cause } => {
                let cause = ReleaseCause::among(&RELEASE_CAUSES, cause)?;
                let body = Release { cause, redirection: None, priorities: None, extension: None };
                Wire::Release(Transaction::new(transaction, body))
            }
            plain::DlDcch::Other(name) => return Err(not_modelled(name)),
        }))
    }

    pub(crate) fn read(self) -> Result<plain::DlDcch> {
        let other = plain::DlDcch::Other(message_name(&self)?);
        self.first().and_then(DlDcchMessage::read).unwrap_or(Ok(other))
    }
}

impl DlDcchMessage {
    fn read(self) -> Option<Result<plain::DlDcch>> {
        Some(match self {
            Self::Transfer(message) => {
                let (transaction, body) = message.open()?;
                Ok(plain::DlDcch::InformationTransfer { transaction, nas: body.into_nas()? })
            }
            Self::SecurityMode(message) => {
                let (transaction, body) = message.open()?;
                let algorithms = body.config.algorithms.read();
                algorithms.map(|(eea, eia)| plain::DlDcch::SecurityModeCommand { transaction, eea, eia })
            }
            Self::Enquiry(message) => {
                let (transaction, body) = message.open()?;
                let rats = body.rats.iter().map(|rat| rat.read()).collect();
                Ok(plain::DlDcch::CapabilityEnquiry { transaction, rats })
            }
            Self::Reconfiguration(message) => {
                let (transaction, body) = message.open()?;
                let body = body.0?;
                let measurement = match &body.measurement {
                    Some(config) => Some(config.read()?),
                    None => None,
                };
                body.read(transaction, measurement).map(plain::DlDcch::Reconfiguration)
            }
            Self::Release(message) => {
                let (transaction, body) = message.open()?;
                body.cause.pick(&RELEASE_CAUSES).map(|cause| plain::DlDcch::Release { transaction, cause })
            }
            _ => return None,
        })
    }
}

impl Algorithms {
    fn new((eea, eia): (Eea, Eia)) -> Result<Self> {
        Ok(Self { ciphering: Enumerated::of(eea as u8)?, integrity: Enumerated::of(eia as u8)? })
    }

    fn read(&self) -> Result<(Eea, Eia)> {
        let eia = Eia::from_id(self.integrity.number()?).ok_or_else(|| Error::Unsupported("EIA0".into()))?;
        Ok((self.ciphering.pick(&Eea::ALL)?, eia))
    }
}

impl Reconfiguration {
    fn new(message: &plain::Reconfiguration) -> Result<Self> {
        let handover = message.handover.as_deref();
        Ok(Self {
            measurement: message.measurement.as_ref().map(MeasConfig::new).transpose()?,
            mobility: handover.map(MobilityControl::new).transpose()?,
            nas: List::unless_empty(message.nas.iter().cloned().map(Octets).collect()),
            config: message.config.as_ref().map(Dedicated::new).transpose()?,
            security: handover.map(HandoverSecurity::new).transpose()?,
            extension: None,
        })
    }

    fn read(
        self,
        transaction: u8,
        measurement: Option<plain::A3Measurement>,
    ) -> Result<plain::Reconfiguration> {
        let handover =
            self.mobility.map(|mobility| mobility.read(required(self.security, "securityConfigHO")?));
        Ok(plain::Reconfiguration {
            transaction,
            measurement,
            handover: handover.transpose()?.map(Box::new),
            nas: items(&self.nas).map(|nas| nas.0.clone()).collect(),
            config: self.config.as_ref().map(Dedicated::read).transpose()?,
        })
    }
}

impl MobilityControl {
    fn new(handover: &plain::Handover) -> Result<Self> {
        Ok(Self {
            target: Int(handover.target.0),
            carrier: None,
            bandwidth: None,
            emission: None,
            t304: Enumerated::of(handover.t304)?,
            rnti: Bits(handover.new_rnti.0),
            common: CommonHandover::new(&handover.common)?,
            rach: handover
                .dedicated_preamble
                .map(|index| RachDedicated { preamble: Int(index), mask: Int(0) }),
        })
    }

    fn read(self, security: HandoverSecurity) -> Result<plain::Handover> {
        let (HandoverType::IntraLte(security), None) = (security.kind, self.carrier) else {
            return Err(Error::Unsupported("a handover from another carrier or technology".into()));
        };
        Ok(plain::Handover {
            target: Pci(self.target.0),
            t304: self.t304.number()?,
            new_rnti: Rnti(self.rnti.0),
            common: self.common.read()?,
            dedicated_preamble: self.rach.map(|rach| rach.preamble.0),
            algorithms: security.algorithms.as_ref().map(Algorithms::read).transpose()?,
            key_change: security.key_change,
            next_hop_chaining_count: security.ncc.0,
        })
    }
}

impl HandoverSecurity {
    fn new(handover: &plain::Handover) -> Result<Self> {
        let security = IntraLteSecurity {
            algorithms: handover.algorithms.map(Algorithms::new).transpose()?,
            key_change: handover.key_change,
            ncc: Int(handover.next_hop_chaining_count),
        };
        Ok(Self { additions: None, kind: HandoverType::IntraLte(security) })
    }
}
