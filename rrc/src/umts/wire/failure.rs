//! Why a UE did not act on a message (TS 25.331 §10.3.3.13, §10.3.8.12).

use super::*;

const SPARE: &str = "spare";

enumerated! {
    ProtocolErrorCause = "asn1-ViolationOrEncodingError messageTypeNonexistent
        messageNotCompatibleWithReceiverState ie-ValueNotComprehended informationElementMissing
        messageExtensionNotComprehended spare2 spare1";
    ReceivedMessageType = "activeSetUpdate cellChangeOrderFromUTRAN cellUpdateConfirm counterCheck
        downlinkDirectTransfer interRATHandoverCommand measurementControl pagingType2
        physicalChannelReconfiguration physicalSharedChannelAllocation radioBearerReconfiguration
        radioBearerRelease radioBearerSetup rrcConnectionRelease rrcConnectionReject rrcConnectionSetup
        securityModeCommand signallingConnectionRelease transportChannelReconfiguration
        transportFormatCombinationControl ueCapabilityEnquiry ueCapabilityInformationConfirm
        uplinkPhysicalChannelControl uraUpdateConfirm utranMobilityInformation assistanceDataDelivery
        spare6 spare5 spare4 spare3 spare2 spare1";
}

choice! {
    FailureCause {
        Unsupported "configurationUnsupported": (),
        PhysicalChannel "physicalChannelFailure": (),
        Simultaneous "incompatibleSimultaneousReconfiguration": (),
        CompressedMode "compressedModeRuntimeError": U8<1, 6>,
        Protocol "protocolError": BriefError,
        CellUpdate "cellUpdateOccurred": (),
        Invalid "invalidConfiguration": (),
        Incomplete "configurationIncomplete": (),
        Measurement "unsupportedMeasurement": (),
        MbmsReceived "mbmsSessionAlreadyReceivedCorrectly": (),
        MbmsPriority "lowerPriorityMBMSService": (),
        Spare5 "spare5": (),
        Spare4 "spare4": (),
        Spare3 "spare3": (),
        Spare2 "spare2": (),
        Spare1 "spare1": (),
    }
    BriefDiagnostics {
        Type1 "type1": BriefCause,
        Spare "spare": (),
    }
    Diagnostics {
        Type1 "type1": Cause,
        Spare "spare": (),
    }
    Cause {
        Asn1 "asn1-ViolationOrEncodingError": (),
        MessageType "messageTypeNonexistent": (),
        State "messageNotCompatibleWithReceiverState": ReceivedMessage,
        Value "ie-ValueNotComprehended": ReceivedMessage,
        Conditional "conditionalInformationElementError": ReceivedMessage,
        Extension "messageExtensionNotComprehended": ReceivedMessage,
        Spare1 "spare1": (),
        Spare2 "spare2": (),
    }
}

sequence! {
    BriefError {
        diagnostics "diagnosticsType": BriefDiagnostics,
    }
    BriefCause {
        cause "protocolErrorCause": ProtocolErrorCause,
    }
    ProtocolError {
        diagnostics "diagnosticsType": Diagnostics,
    }
    ReceivedMessage {
        transaction "rrc-TransactionIdentifier": TransactionId,
        message "receivedMessageType": ReceivedMessageType,
    }
}

fn find_named<T: Describe, const N: usize>(alternatives: [T; N], name: &str) -> Result<T> {
    alternatives.into_iter().find(|cause| cause.alternative() == Some(name)).ok_or_else(|| not_modelled(name))
}

impl FailureCause {
    pub(super) fn named(name: &str) -> Result<Self> {
        find_named([Self::Unsupported(()), Self::Simultaneous(()), Self::Invalid(())], name)
    }

    pub(super) fn name(&self) -> &'static str {
        self.alternative().unwrap_or(SPARE)
    }
}

impl ProtocolError {
    pub(super) fn named(name: &str) -> Result<Self> {
        Ok(Self {
            diagnostics: Diagnostics::Type1(find_named([Cause::Asn1(()), Cause::MessageType(())], name)?),
        })
    }

    pub(super) fn name(&self) -> &'static str {
        match &self.diagnostics {
            Diagnostics::Type1(cause) => cause.alternative().unwrap_or(SPARE),
            Diagnostics::Spare(()) => SPARE,
        }
    }
}
