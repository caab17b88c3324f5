//! The uplink CCCH and DCCH (TS 25.331 §11.1, §11.2).

use super::capability::RadioAccessCapability;
use super::failure::{FailureCause, ProtocolError};
use super::measurement::RachMeasurements;
use super::*;

pub(crate) type UlCcch = Checked<UlCcchType>;
pub(crate) type UlDcch = Checked<UlDcchType>;

enumerated! {
    EstablishmentCause = "originatingConversationalCall originatingStreamingCall originatingInteractiveCall
        originatingBackgroundCall originatingSubscribedTrafficCall terminatingConversationalCall
        terminatingStreamingCall terminatingInteractiveCall terminatingBackgroundCall emergencyCall
        interRAT-CellReselection interRAT-CellChangeOrder registration detach originatingHighPrioritySignalling
        originatingLowPrioritySignalling callRe-establishment terminatingHighPrioritySignalling
        terminatingLowPrioritySignalling terminatingCauseUnknown mbms-Reception mbms-PTP-RB-Request
        delayTolerantAccess spare9 spare8 spare7 spare6 spare5 spare4 spare3 spare2 spare1";
    ErrorIndicator = "noError errorOccurred";
}

choice! {
    UlCcchType {
        CellUpdate "CellUpdate": Skipped,
        Request "RRCConnectionRequest": Tail<Request>,
        UraUpdate "URAUpdate": Skipped,
        Later "CellUpdateFDD": BeforeSpares<3>,
    }
    UlDcchType {
        ActiveSetUpdateComplete "ActiveSetUpdateComplete": Skipped,
        ActiveSetUpdateFailure "ActiveSetUpdateFailure": Skipped,
        CellChangeOrderFromUtranFailure "CellChangeOrderFromUTRANFailure": Skipped,
        CounterCheckResponse "CounterCheckResponse": Skipped,
        HandoverToUtranComplete "HandoverToUTRANComplete": Skipped,
        InitialTransfer "InitialDirectTransfer": InitialTransfer,
        HandoverFromUtranFailure "HandoverFromUTRANFailure": Skipped,
        MeasurementControlFailure "MeasurementControlFailure": Skipped,
        MeasurementReport "MeasurementReport": Skipped,
        PhysicalChannelReconfigurationComplete "PhysicalChannelReconfigurationComplete": Skipped,
        PhysicalChannelReconfigurationFailure "PhysicalChannelReconfigurationFailure": Skipped,
        RadioBearerReconfigurationComplete "RadioBearerReconfigurationComplete": Skipped,
        RadioBearerReconfigurationFailure "RadioBearerReconfigurationFailure": Skipped,
        RadioBearerReleaseComplete "RadioBearerReleaseComplete": Skipped,
        RadioBearerReleaseFailure "RadioBearerReleaseFailure": Skipped,
        RadioBearerSetupComplete "RadioBearerSetupComplete": Skipped,
        RadioBearerSetupFailure "RadioBearerSetupFailure": Skipped,
        ReleaseComplete "RRCConnectionReleaseComplete": ReleaseComplete,
        SetupComplete "RRCConnectionSetupComplete": SetupComplete,
        Status "RRCStatus": Status,
        SecurityModeComplete "SecurityModeComplete": SecurityModeComplete,
        SecurityModeFailure "SecurityModeFailure": SecurityModeFailure,
        ReleaseIndication "SignallingConnectionReleaseIndication": ReleaseIndication,
        TransportChannelReconfigurationComplete "TransportChannelReconfigurationComplete": Skipped,
        TransportChannelReconfigurationFailure "TransportChannelReconfigurationFailure": Skipped,
        TransportFormatCombinationControlFailure "TransportFormatCombinationControlFailure": Skipped,
        UeCapabilityInformation "UECapabilityInformation": Skipped,
        DirectTransfer "UplinkDirectTransfer": DirectTransfer,
        UtranMobilityInformationConfirm "UTRANMobilityInformationConfirm": Skipped,
        UtranMobilityInformationFailure "UTRANMobilityInformationFailure": Skipped,
        MbmsModificationRequest "MBMSModificationRequest": Skipped,
        Later "UEInformationResponse": BeforeSpares<15>,
    }
}

sequence! {
    Request {
        identity "initialUE-Identity": InitialUeIdentity,
        cause "establishmentCause": EstablishmentCause,
        error "protocolErrorIndicator": ErrorIndicator,
        measurements "measuredResultsOnRACH"?: Tail<RachMeasurements>,
        extension "v3d0NonCriticalExtensions"?: Skipped,
    }
    SetupComplete {
        transaction "rrc-TransactionIdentifier": TransactionId,
        start "startList": List<DomainStart, 1, 4>,
        capability "ue-RadioAccessCapability"?: RadioAccessCapability,
        other_systems "ue-RATSpecificCapability"?: Skipped,
        extension "v370NonCriticalExtensions"?: Skipped,
    }
    DomainStart {
        domain "cn-DomainIdentity": Domain,
        start "start-Value": Start,
    }
    InitialTransfer {
        domain "cn-DomainIdentity": Domain,
        // Each of its forms takes 16 bits.
        node_selector "intraDomainNasNodeSelector": Bits<u16, 16>,
        nas "nas-Message": NasMessage,
        measurements "measuredResultsOnRACH"?: RachMeasurements,
        extension "v3a0NonCriticalExtensions"?: InitialTransferV3a0,
    }
    InitialTransferV3a0 {
        fields "initialDirectTransfer-v3a0ext": StartValue,
        extension "laterNonCriticalExtensions"?: Skipped,
    }
    StartValue {
        start "start-Value"?: Start,
    }
    DirectTransfer {
        domain "cn-DomainIdentity": Domain,
        nas "nas-Message": NasMessage,
        measurements "measuredResultsOnRACH"?: Tail<RachMeasurements>,
        extension "laterNonCriticalExtensions"?: Skipped,
    }
    SecurityModeComplete {
        transaction "rrc-TransactionIdentifier": TransactionId,
        integrity "ul-IntegProtActivationInfo"?: IntegrityActivation,
        ciphering "rb-UL-CiphActivationTimeInfo"?: ActivationTimes,
        extension "laterNonCriticalExtensions"?: Skipped,
    }
    SecurityModeFailure {
        transaction "rrc-TransactionIdentifier": TransactionId,
        cause "failureCause": FailureCause,
        extension "laterNonCriticalExtensions"?: Skipped,
    }
    ReleaseIndication {
        domain "cn-DomainIdentity": Domain,
        extension "laterNonCriticalExtensions"?: Skipped,
    }
    ReleaseComplete {
        transaction "rrc-TransactionIdentifier": TransactionId,
        error "errorIndication"?: FailureCause,
        extension "laterNonCriticalExtensions"?: Skipped,
    }
    Status {
        error "protocolErrorInformation": ProtocolError,
        extension "laterNonCriticalExtensions"?: Skipped,
    }
}

/// The Release 99 form for GSM-MAP, with the routing basis `iMSIcauseUEinitiatedEvent` and the parameter 0.
const NODE_SELECTOR: u16 = 4 << 11;

const CAUSES: [plain::EstablishmentCause; 24] = {
    use plain::EstablishmentCause::*;
    [
        OriginatingConversationalCall,
        OriginatingStreamingCall,
        OriginatingInteractiveCall,
        OriginatingBackgroundCall,
        OriginatingSubscribedTrafficCall,
        TerminatingConversationalCall,
        TerminatingStreamingCall,
        TerminatingInteractiveCall,
        TerminatingBackgroundCall,
        EmergencyCall,
        InterRatCellReselection,
        InterRatCellChangeOrder,
        Registration,
        Detach,
        OriginatingHighPrioritySignalling,
        OriginatingLowPrioritySignalling,
        CallReestablishment,
        TerminatingHighPrioritySignalling,
        TerminatingLowPrioritySignalling,
        TerminatingCauseUnknown,
        MbmsReception,
        MbmsPtpRbRequest,
        DelayTolerantAccess,
        Spare,
    ]
};

impl UlCcchType {
    pub(crate) fn new(message: &plain::UlCcch) -> Result<Self> {
        match *message {
            plain::UlCcch::Request { identity, cause } => Ok(Self::Request(Tail(Some(Request {
                identity: InitialUeIdentity::new(identity),
                cause: EstablishmentCause::among(&CAUSES, cause)?,
                error: ErrorIndicator::named("noError")?,
                measurements: None,
                extension: None,
            })))),
            plain::UlCcch::Other(name) => Err(not_modelled(name)),
        }
    }

    pub(crate) fn read(self) -> Result<plain::UlCcch> {
        Ok(match self {
            Self::Request(Tail(Some(request))) => plain::UlCcch::Request {
                identity: request.identity.read()?,
                cause: request.cause.pick(&CAUSES).unwrap_or(plain::EstablishmentCause::Spare),
            },
            other => plain::UlCcch::Other(message_name(&other)?),
        })
    }
}

impl UlDcchType {
    pub(crate) fn new(message: &plain::UlDcch) -> Result<Self> {
        use plain::UlDcch as Plain;
        Ok(match *message {
            Plain::SetupComplete(ref complete) => Self::SetupComplete(SetupComplete::new(complete)?),
            Plain::InitialDirectTransfer { domain, ref nas, start } => {
                Self::InitialTransfer(InitialTransfer {
                    domain: Domain::new(domain),
                    node_selector: Bits(NODE_SELECTOR),
                    nas: ShortOctets(nas.clone()),
                    measurements: None,
                    extension: start.map(|start| InitialTransferV3a0 {
                        fields: StartValue { start: Some(Bits(start)) },
                        extension: None,
                    }),
                })
            }
            Plain::DirectTransfer { domain, ref nas } => {
                let (domain, nas) = (Domain::new(domain), ShortOctets(nas.clone()));
                Self::DirectTransfer(DirectTransfer { domain, nas, measurements: None, extension: None })
            }
            Plain::SecurityModeComplete(ref complete) => {
                Self::SecurityModeComplete(SecurityModeComplete::new(complete))
            }
            Plain::SecurityModeFailure { transaction, cause } => {
                let (transaction, cause) = (Int(transaction), FailureCause::named(cause)?);
                Self::SecurityModeFailure(SecurityModeFailure { transaction, cause, extension: None })
            }
            Plain::SignallingConnectionReleaseIndication { domain } => {
                Self::ReleaseIndication(ReleaseIndication { domain: Domain::new(domain), extension: None })
            }
            Plain::ReleaseComplete { transaction } => Self::ReleaseComplete(ReleaseComplete {
                transaction: Int(transaction),
                error: None,
                extension: None,
            }),
            Plain::Status { cause } => {
                Self::Status(Status { error: ProtocolError::named(cause)?, extension: None })
            }
            Plain::Other(name) => return Err(not_modelled(name)),
        })
    }

    pub(crate) fn read(self) -> Result<plain::UlDcch> {
        use plain::UlDcch as Plain;
        Ok(match self {
            Self::SetupComplete(complete) => Plain::SetupComplete(complete.read()),
            Self::InitialTransfer(InitialTransfer { domain, nas, extension, .. }) => {
                let start = extension.and_then(|extension| extension.fields.start).map(|start| start.0);
                Plain::InitialDirectTransfer { domain: domain.read(), nas: nas.0, start }
            }
            Self::DirectTransfer(DirectTransfer { domain, nas, .. }) => {
                Plain::DirectTransfer { domain: domain.read(), nas: nas.0 }
            }
            Self::SecurityModeComplete(complete) => Plain::SecurityModeComplete(complete.read()),
            Self::SecurityModeFailure(SecurityModeFailure { transaction, cause, .. }) => {
                Plain::SecurityModeFailure { transaction: transaction.0, cause: cause.name() }
            }
            Self::ReleaseIndication(indication) => {
                Plain::SignallingConnectionReleaseIndication { domain: indication.domain.read() }
            }
            Self::ReleaseComplete(complete) => Plain::ReleaseComplete { transaction: complete.transaction.0 },
            Self::Status(status) => Plain::Status { cause: status.error.name() },
            other => Plain::Other(message_name(&other)?),
        })
    }
}

impl SetupComplete {
    fn new(complete: &plain::SetupComplete) -> Result<Self> {
        let start = |&(domain, start)| DomainStart { domain: Domain::new(domain), start: Bits(start) };
        Ok(Self {
            transaction: Int(complete.transaction),
            start: complete.start.iter().map(start).collect(),
            capability: complete.capability.map(RadioAccessCapability::new).transpose()?,
            other_systems: None,
            extension: None,
        })
    }

    fn read(&self) -> plain::SetupComplete {
        plain::SetupComplete {
            transaction: self.transaction.0,
            start: self.start.iter().map(|entry| (entry.domain.read(), entry.start.0)).collect(),
            capability: self.capability.as_ref().map(|capability| capability.security.read()),
        }
    }
}

impl SecurityModeComplete {
    fn new(complete: &plain::SecurityModeComplete) -> Self {
        let numbers = &complete.integrity_activation;
        Self {
            transaction: Int(complete.transaction),
            integrity: (!numbers.is_empty()).then(|| IntegrityActivation::new(numbers)),
            ciphering: RbActivationTime::list(&complete.ciphering_activation),
            extension: None,
        }
    }

    fn read(&self) -> plain::SecurityModeComplete {
        plain::SecurityModeComplete {
            transaction: self.transaction.0,
            integrity_activation: self.integrity.as_ref().map(IntegrityActivation::read).unwrap_or_default(),
            ciphering_activation: RbActivationTime::read_list(&self.ciphering),
        }
    }
}
