//! The downlink CCCH and DCCH (TS 36.331 §6.7.1).

use super::dedicated::Dedicated;
use super::elements::{Empty, InformationTransfer};
use super::not_in_nb_iot;
use crate::asn1::*;
use crate::lte as plain;
use crate::lte::wire::elements::True;
use crate::lte::wire::{self as shared, message_name};

pub(crate) type DlCcch = Either<DlCcchMessage, Skipped>;
pub(crate) type DlDcch = Either<DlDcchMessage, Skipped>;

type WaitTime = U16<1, 1800>;

enumerated! {
    ReleaseCause = "loadBalancingTAUrequired other rrc-Suspend spare1";
}

const RELEASE_CAUSES: [plain::ReleaseCause; 3] = {
    use plain::ReleaseCause::*;
    [LoadBalancingTauRequired, Other, RrcSuspend]
};

choice! {
    DlCcchMessage {
        Reestablishment "RRCConnectionReestablishment-NB": Transaction<Skipped, 1>,
        ReestablishmentReject "RRCConnectionReestablishmentReject": Critical<shared::Empty, 0>,
        Reject "RRCConnectionReject-NB": Critical<Reject, 1>,
        Setup "RRCConnectionSetup-NB": Transaction<Tail<ConnectionSetup>, 1>,
        EarlyDataComplete "RRCEarlyDataComplete-NB": Skipped,
        Spare3 "spare3": (),
        Spare2 "spare2": (),
        Spare1 "spare1": (),
    }
    DlDcchMessage {
        Transfer "DLInformationTransfer-NB": Transaction<InformationTransfer, 1>,
        Reconfiguration "RRCConnectionReconfiguration-NB": Transaction<Skipped, 1>,
        Release "RRCConnectionRelease-NB": Transaction<Release, 1>,
        SecurityMode "SecurityModeCommand": Transaction<shared::downlink::SecurityModeCommand, 3>,
        Enquiry "UECapabilityEnquiry-NB": Transaction<Empty, 1>,
        Resume "RRCConnectionResume-NB": Skipped,
        UeInformation "UEInformationRequest-NB": Skipped,
        Spare1 "spare1": (),
    }
}

sequence! {
    Reject {
        wait_time "extendedWaitTime-r13": WaitTime,
        suspend "rrc-SuspendIndication-r13"?: True,
        late "lateNonCriticalExtension"?: Skipped,
        extension "nonCriticalExtension"?: Skipped,
    }
    ConnectionSetup {
        config "radioResourceConfigDedicated-r13": Dedicated,
        late "lateNonCriticalExtension"?: Skipped,
        extension "nonCriticalExtension"?: Skipped,
    }
    Release {
        cause "releaseCause-r13": ReleaseCause,
        resume "resumeIdentity-r13"?: Bits<u64, 40>,
        wait_time "extendedWaitTime-r13"?: WaitTime,
        redirection "redirectedCarrierInfo-r13"?: super::elements::CarrierFreq,
        late "lateNonCriticalExtension"?: Skipped,
        extension "nonCriticalExtension"?: Skipped,
    }
}

impl DlCcch {
    pub(crate) fn new(message: &plain::DlCcch) -> Result<Self> {
        use {DlCcchMessage as Wire, plain::DlCcch as Plain};
        Ok(Self::First(match *message {
            Plain::SetupNb { transaction, ref config } => {
                let body = ConnectionSetup { config: Dedicated::new(config)?, late: None, extension: None };
                Wire::Setup(Transaction::new(transaction, Tail(Some(body))))
            }
            Plain::Reject { wait_time_s } => {
                let body = Reject { wait_time: Int(wait_time_s), suspend: None, late: None, extension: None };
                Wire::Reject(Critical(Some(body)))
            }
            Plain::ReestablishmentReject => Wire::ReestablishmentReject(Critical(Some(Default::default()))),
            Plain::Setup { .. } | Plain::Other(_) => return Err(not_in_nb_iot(message.name())),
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
                let (transaction, Tail(body)) = message.open()?;
                body?.config.read().map(|config| plain::DlCcch::SetupNb { transaction, config })
            }
            Self::Reject(message) => Ok(plain::DlCcch::Reject { wait_time_s: message.0?.wait_time.0 }),
            Self::ReestablishmentReject(_) => Ok(plain::DlCcch::ReestablishmentReject),
            _ => return None,
        })
    }
}

impl DlDcch {
    pub(crate) fn new(message: &plain::DlDcch) -> Result<Self> {
        use {DlDcchMessage as Wire, plain::DlDcch as Plain};
        Ok(Self::First(match *message {
            Plain::InformationTransfer { transaction, ref nas } => {
                Wire::Transfer(Transaction::new(transaction, InformationTransfer::new(nas)))
            }
            Plain::CapabilityEnquiry { transaction, .. } => {
                Wire::Enquiry(Transaction::new(transaction, Empty::default()))
            }
            Plain::Release { transaction, cause } => {
                let cause = ReleaseCause::among(&RELEASE_CAUSES, cause)?;
                let body = Release {
                    cause,
                    resume: None,
                    wait_time: None,
                    redirection: None,
                    late: None,
                    extension: None,
                };
                Wire::Release(Transaction::new(transaction, body))
            }
            _ => return Err(not_in_nb_iot(message.name())),
        }))
    }

    pub(crate) fn read(self) -> Result<plain::DlDcch> {
        let other = plain::DlDcch::Other(message_name(&self)?);
        self.first().and_then(DlDcchMessage::read).unwrap_or(Ok(other))
    }
}

impl DlDcchMessage {
    fn read(self) -> Option<Result<plain::DlDcch>> {
        use plain::DlDcch as Plain;
        Some(match self {
            Self::Transfer(message) => {
                let (transaction, body) = message.open()?;
                Ok(Plain::InformationTransfer { transaction, nas: body.nas.0 })
            }
            Self::Enquiry(message) => {
                Ok(Plain::CapabilityEnquiry { transaction: message.open()?.0, rats: Vec::new() })
            }
            Self::Release(message) => {
                let (transaction, body) = message.open()?;
                body.cause.pick(&RELEASE_CAUSES).map(|cause| Plain::Release { transaction, cause })
            }
            _ => return None,
        })
    }
}
