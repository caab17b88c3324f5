//! The downlink CCCH and DCCH (TS 25.331 §11.1, §11.2).

use cellbench_types::umts::Uea;

use super::setup::ConnectionSetup;
use super::*;

pub(crate) type DlCcch = Checked<DlCcchType>;
pub(crate) type DlDcch = Checked<DlDcchType>;

enumerated! {
    RejectionCause = "congestion unspecified";
    ReleaseCause = "normalEvent unspecified pre-emptiveRelease congestion re-establishmentReject
        directedsignallingconnectionre-establishment userInactivity spare";
    CipheringAlgorithm = "uea0 uea1";
    IntegrityAlgorithm = "uia1";
}

choice! {
    DlCcchType {
        CellUpdateConfirm "CellUpdateConfirm-CCCH": Skipped,
        Reject "RRCConnectionReject": R3<Reject>,
        Release "RRCConnectionRelease-CCCH": Skipped,
        Setup "RRCConnectionSetup": R3<ConnectionSetup>,
        UraUpdateConfirm "URAUpdateConfirm-CCCH": Skipped,
        Etws "ETWSPrimaryNotificationWithSecurity": Skipped,
        Spare2 "spare2": (),
        Spare1 "spare1": (),
    }
    DlDcchType {
        ActiveSetUpdate "ActiveSetUpdate": Skipped,
        AssistanceDataDelivery "AssistanceDataDelivery": Skipped,
        CellChangeOrderFromUtran "CellChangeOrderFromUTRAN": Skipped,
        CellUpdateConfirm "CellUpdateConfirm": Skipped,
        CounterCheck "CounterCheck": Skipped,
        DirectTransfer "DownlinkDirectTransfer": R3<DirectTransfer>,
        HandoverFromUtranCommandGsm "HandoverFromUTRANCommand-GSM": Skipped,
        HandoverFromUtranCommandCdma2000 "HandoverFromUTRANCommand-CDMA2000": Skipped,
        MeasurementControl "MeasurementControl": Skipped,
        PagingType2 "PagingType2": Skipped,
        PhysicalChannelReconfiguration "PhysicalChannelReconfiguration": Skipped,
        PhysicalSharedChannelAllocation "PhysicalSharedChannelAllocation": Skipped,
        RadioBearerReconfiguration "RadioBearerReconfiguration": Skipped,
        RadioBearerRelease "RadioBearerRelease": Skipped,
        RadioBearerSetup "RadioBearerSetup": Skipped,
        Release "RRCConnectionRelease": R3<Release>,
        SecurityModeCommand "SecurityModeCommand": R3<SecurityModeCommand>,
        SignallingRelease "SignallingConnectionRelease": R3<SignallingRelease>,
        TransportChannelReconfiguration "TransportChannelReconfiguration": Skipped,
        TransportFormatCombinationControl "TransportFormatCombinationControl": Skipped,
        UeCapabilityEnquiry "UECapabilityEnquiry": Skipped,
        UeCapabilityInformationConfirm "UECapabilityInformationConfirm": Skipped,
        UplinkPhysicalChannelControl "UplinkPhysicalChannelControl": Skipped,
        UraUpdateConfirm "URAUpdateConfirm": Skipped,
        UtranMobilityInformation "UTRANMobilityInformation": Skipped,
        HandoverFromUtranCommandGeranIu "HandoverFromUTRANCommand-GERANIu": Skipped,
        MbmsModifiedServicesInformation "MBMSModifiedServicesInformation": Skipped,
        EtwsPrimaryNotificationWithSecurity "ETWSPrimaryNotificationWithSecurity": Skipped,
        HandoverFromUtranCommandEutra "HandoverFromUTRANCommand-EUTRA": Skipped,
        UeInformationRequest "UEInformationRequest": Skipped,
        LoggingMeasurementConfiguration "LoggingMeasurementConfiguration": Skipped,
        Spare1 "spare1": (),
    }
    CipheringCommand {
        Start "startRestart": CipheringAlgorithm,
        Stop "dummy": (),
    }
    IntegrityCommand {
        Start "startIntegrityProtection": IntegrityStart,
        Modify "modify": IntegrityModification,
    }
}

sequence! {
    Reject {
        identity "initialUE-Identity": InitialUeIdentity,
        transaction "rrc-TransactionIdentifier": TransactionId,
        cause "rejectionCause": RejectionCause,
        wait_time "waitTime": U8<0, 15>,
        redirection "redirectionInfo"?: Skipped,
    }
    DirectTransfer {
        transaction "rrc-TransactionIdentifier": TransactionId,
        domain "cn-DomainIdentity": Domain,
        nas "nas-Message": NasMessage,
    }
    Release {
        transaction "rrc-TransactionIdentifier": TransactionId,
        n308 "n-308"?: U8<1, 8>,
        cause "releaseCause": ReleaseCause,
        rplmn "rplmn-information"?: Skipped,
    }
    SignallingRelease {
        transaction "rrc-TransactionIdentifier": TransactionId,
        domain "cn-DomainIdentity": Domain,
    }
    SecurityModeCommand {
        transaction "rrc-TransactionIdentifier": TransactionId,
        capability "securityCapability": SecurityCapability,
        ciphering "cipheringModeInfo"?: CipheringMode,
        integrity "integrityProtectionModeInfo"?: IntegrityMode,
        domain "cn-DomainIdentity": Domain,
        other_systems "ue-SystemSpecificSecurityCap"?: Skipped,
    }
    CipheringMode {
        command "cipheringModeCommand": CipheringCommand,
        dpch_activation "activationTimeForDPCH"?: U8<0, 255>,
        activation "rb-DL-CiphActivationTimeInfo"?: ActivationTimes,
    }
    IntegrityMode {
        command "integrityProtectionModeCommand": IntegrityCommand,
        algorithm "integrityProtectionAlgorithm"?: IntegrityAlgorithm,
    }
    IntegrityStart {
        fresh "integrityProtInitNumber": Bits<u32, 32>,
    }
    IntegrityModification {
        activation "dl-IntegrityProtActivationInfo": IntegrityActivation,
    }
}

const ALGORITHMS: [Uea; 2] = [Uea::Uea0, Uea::Uea1];
const RELEASE_CAUSES: [plain::ReleaseCause; 8] = {
    use plain::ReleaseCause::*;
    [
        NormalEvent,
        Unspecified,
        PreEmptiveRelease,
        Congestion,
        ReestablishmentReject,
        DirectedSignallingConnectionReestablishment,
        UserInactivity,
        Spare,
    ]
};

impl DlCcchType {
    pub(crate) fn new(message: &plain::DlCcch) -> Result<Self> {
        Ok(match *message {
            plain::DlCcch::Setup(ref setup) => Self::Setup(R3(Some(ConnectionSetup::new(setup)?))),
            plain::DlCcch::Reject { identity, transaction, wait_time_s } => Self::Reject(R3(Some(Reject {
                identity: InitialUeIdentity::new(identity),
                transaction: Int(transaction),
                cause: RejectionCause::named("unspecified")?,
                wait_time: Int(wait_time_s),
                redirection: None,
            }))),
            plain::DlCcch::Other(name) => return Err(not_modelled(name)),
        })
    }

    pub(crate) fn read(self) -> Result<plain::DlCcch> {
        Ok(match self {
            Self::Setup(R3(Some(setup))) => plain::DlCcch::Setup(Box::new(setup.read()?)),
            Self::Reject(R3(Some(reject))) => plain::DlCcch::Reject {
                identity: reject.identity.read()?,
                transaction: reject.transaction.0,
                wait_time_s: reject.wait_time.0,
            },
            other => plain::DlCcch::Other(message_name(&other)?),
        })
    }
}

impl DlDcchType {
    pub(crate) fn new(message: &plain::DlDcch) -> Result<Self> {
        use plain::DlDcch as Plain;
        Ok(match *message {
            Plain::DirectTransfer { transaction, domain, ref nas } => {
                let (transaction, domain) = (Int(transaction), Domain::new(domain));
                Self::DirectTransfer(R3(Some(DirectTransfer {
                    transaction,
                    domain,
                    nas: ShortOctets(nas.clone()),
                })))
            }
            Plain::SecurityModeCommand(ref command) => {
                Self::SecurityModeCommand(R3(Some(SecurityModeCommand::new(command)?)))
            }
            Plain::SignallingConnectionRelease { transaction, domain } => {
                let (transaction, domain) = (Int(transaction), Domain::new(domain));
                Self::SignallingRelease(R3(Some(SignallingRelease { transaction, domain })))
            }
            Plain::Release { transaction, n308, cause } => Self::Release(R3(Some(Release {
                transaction: Int(transaction),
                n308: n308.map(Int),
                cause: ReleaseCause::among(&RELEASE_CAUSES, cause)?,
                rplmn: None,
            }))),
            Plain::Other(name) => return Err(not_modelled(name)),
        })
    }

    pub(crate) fn read(self) -> Result<plain::DlDcch> {
        use plain::DlDcch as Plain;
        Ok(match self {
            Self::DirectTransfer(R3(Some(DirectTransfer { transaction, domain, nas }))) => {
                Plain::DirectTransfer { transaction: transaction.0, domain: domain.read(), nas: nas.0 }
            }
            Self::SecurityModeCommand(R3(Some(command))) => Plain::SecurityModeCommand(command.read()?),
            Self::SignallingRelease(R3(Some(SignallingRelease { transaction, domain }))) => {
                Plain::SignallingConnectionRelease { transaction: transaction.0, domain: domain.read() }
            }
            Self::Release(R3(Some(release))) => Plain::Release {
                transaction: release.transaction.0,
                n308: release.n308.map(|count| count.0),
                cause: release.cause.pick(&RELEASE_CAUSES)?,
            },
            other => Plain::Other(message_name(&other)?),
        })
    }
}

impl SecurityModeCommand {
    fn new(command: &plain::SecurityModeCommand) -> Result<Self> {
        Ok(Self {
            transaction: Int(command.transaction),
            capability: SecurityCapability::new(command.capability),
            ciphering: command.ciphering.as_ref().map(CipheringMode::new).transpose()?,
            integrity: command.integrity.as_ref().map(IntegrityMode::new).transpose()?,
            domain: Domain::new(command.domain),
            other_systems: None,
        })
    }

    fn read(&self) -> Result<plain::SecurityModeCommand> {
        Ok(plain::SecurityModeCommand {
            transaction: self.transaction.0,
            domain: self.domain.read(),
            capability: self.capability.read(),
            ciphering: self.ciphering.as_ref().map(CipheringMode::read).transpose()?,
            integrity: self.integrity.as_ref().map(IntegrityMode::read),
        })
    }
}

impl CipheringMode {
    fn new(mode: &plain::CipheringMode) -> Result<Self> {
        Ok(Self {
            command: CipheringCommand::Start(Enumerated::among(&ALGORITHMS, mode.algorithm)?),
            dpch_activation: None,
            activation: RbActivationTime::list(&mode.activation),
        })
    }

    fn read(&self) -> Result<plain::CipheringMode> {
        let CipheringCommand::Start(algorithm) = self.command else {
            return Err(unsupported("the command to stop ciphering"));
        };
        let activation = RbActivationTime::read_list(&self.activation);
        Ok(plain::CipheringMode { algorithm: algorithm.pick(&ALGORITHMS)?, activation })
    }
}

impl IntegrityMode {
    fn new(mode: &plain::IntegrityMode) -> Result<Self> {
        let command = match mode {
            plain::IntegrityMode::Start { fresh } => {
                IntegrityCommand::Start(IntegrityStart { fresh: Bits(*fresh) })
            }
            plain::IntegrityMode::Modify { activation } => IntegrityCommand::Modify(IntegrityModification {
                activation: IntegrityActivation::new(activation),
            }),
        };
        Ok(Self { command, algorithm: Some(IntegrityAlgorithm::of(1)?) })
    }

    fn read(&self) -> plain::IntegrityMode {
        match &self.command {
            IntegrityCommand::Start(start) => plain::IntegrityMode::Start { fresh: start.fresh.0 },
            IntegrityCommand::Modify(change) => {
                plain::IntegrityMode::Modify { activation: change.activation.read() }
            }
        }
    }
}
