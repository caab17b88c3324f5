//! The uplink CCCH and DCCH (TS 36.331 §6.7.1).

use cellbench_types::{EstablishmentCause as Cause, Pci, Rnti};

use super::elements::{Band, Empty, InformationTransfer};
use super::not_in_nb_iot;
use crate::asn1::*;
use crate::lte::wire::elements::{STmsi, True};
use crate::lte::wire::uplink::{InitialIdentity, ReestablishmentIdentity, RegisteredMme};
use crate::lte::wire::{self as shared, message_name};
use crate::{lte as plain, nbiot};

pub(crate) type UlCcch = Either<UlCcchMessage, Skipped>;
pub(crate) type UlDcch = Either<UlDcchMessage, Skipped>;

enumerated! {
    EstablishmentCause = "mt-Access mo-Signalling mo-Data mo-ExceptionData delayTolerantAccess-v1330
        mt-EDT-v1610 spare2 spare1";
    ReestablishmentCause = "reconfigurationFailure otherFailure spare2 spare1";
    Cqi = "noMeasurements candidateRep-A candidateRep-B candidateRep-C candidateRep-D candidateRep-E
        candidateRep-F candidateRep-G candidateRep-H candidateRep-I candidateRep-J candidateRep-K candidateRep-L";
    AccessStratumRelease = "rel13 rel14 rel15 rel16 rel17 rel18 spare2 spare1 ...";
    Category = "nb1";
    Supported = "supported";
    RohcSessions = "cs2 cs4 cs8 cs12";
}

const ESTABLISHMENT_CAUSES: [Cause; 8] = {
    use Cause::*;
    [MtAccess, MoSignalling, MoData, MoExceptionData, DelayTolerantAccess, MtEarlyData, Spare, Spare]
};
const REESTABLISHMENT_CAUSES: [plain::ReestablishmentCause; 4] = {
    use plain::ReestablishmentCause::*;
    [ReconfigurationFailure, OtherFailure, Spare, Spare]
};
const NO_MEASUREMENTS: Cqi = Cqi(0);
const NB1: Option<Category> = Some(Category(0));

choice! {
    UlCcchMessage {
        Reestablishment "RRCConnectionReestablishmentRequest-NB": Critical<ReestablishmentRequest, 0>,
        Request "RRCConnectionRequest-NB": Critical<Request, 0>,
        Resume "RRCConnectionResumeRequest-NB": Skipped,
        EarlyData "RRCEarlyDataRequest-NB": Skipped,
    }
    UlDcchMessage {
        Reconfigured "RRCConnectionReconfigurationComplete-NB": Transaction<Empty, 0>,
        Reestablished "RRCConnectionReestablishmentComplete-NB": Transaction<Empty, 0>,
        SetupComplete "RRCConnectionSetupComplete-NB": Transaction<SetupComplete, 0>,
        SecurityComplete "SecurityModeComplete": Transaction<shared::Empty, 0>,
        SecurityFailure "SecurityModeFailure": Transaction<shared::Empty, 0>,
        Capability "UECapabilityInformation-NB": Transaction<CapabilityInformation, 0>,
        Transfer "ULInformationTransfer-NB": Critical<InformationTransfer, 0>,
        Resumed "RRCConnectionResumeComplete-NB": Skipped,
        UeInformation "UEInformationResponse-NB": Skipped,
        Pur "PURConfigurationRequest-NB": Skipped,
        Spare6 "spare6": (),
        Spare5 "spare5": (),
        Spare4 "spare4": (),
        Spare3 "spare3": (),
        Spare2 "spare2": (),
        Spare1 "spare1": (),
    }
}

sequence! {
    Request {
        identity "ue-Identity-r13": InitialIdentity,
        cause "establishmentCause-r13": EstablishmentCause,
        multi_tone "multiToneSupport-r13"?: True,
        multi_carrier "multiCarrierSupport-r13"?: True,
        early_resolution "earlyContentionResolution-r14": bool,
        cqi "cqi-NPDCCH-r14": Cqi,
        spare "spare": Bits<u32, 17>,
    }
    ReestablishmentRequest {
        identity "ue-Identity-r13": ReestablishmentIdentity,
        cause "reestablishmentCause-r13": ReestablishmentCause,
        cqi "cqi-NPDCCH-r14": Cqi,
        early_resolution "earlyContentionResolution-r14": bool,
        spare "spare": Bits<u32, 20>,
    }
    SetupComplete {
        selected_plmn "selectedPLMN-Identity-r13": U8<1, 6>,
        s_tmsi "s-TMSI-r13"?: STmsi,
        registered_mme "registeredMME-r13"?: RegisteredMme,
        nas "dedicatedInfoNAS-r13": Octets,
        without_pdn "attachWithoutPDN-Connectivity-r13"?: True,
        user_plane "up-CIoT-EPS-Optimisation-r13"?: True,
        late "lateNonCriticalExtension"?: Skipped,
        extension "nonCriticalExtension"?: Skipped,
    }
    CapabilityInformation {
        capability "ue-Capability-r13": Capability,
        paging "ue-RadioPagingInfo-r13": PagingInfo,
        late "lateNonCriticalExtension"?: Skipped,
        extension "nonCriticalExtension"?: Skipped,
    }
    Capability {
        release "accessStratumRelease-r13": AccessStratumRelease,
        category "ue-Category-NB-r13"?: Category,
        drbs "multipleDRB-r13"?: Supported,
        pdcp "pdcp-Parameters-r13"?: PdcpParameters,
        physical "phyLayerParameters-r13": PhyParameters,
        radio "rf-Parameters-r13": RfParameters,
        // An empty SEQUENCE, which takes no bits.
        dummy "dummy"?: Skipped,
    }
    #[non_exhaustive]
    PdcpParameters {
        profiles "supportedROHC-Profiles-r13": RohcProfiles,
        sessions "maxNumberROHC-ContextSessions-r13"?: RohcSessions,
    }
    RohcProfiles {
        udp "profile0x0002": bool,
        esp "profile0x0003": bool,
        ip "profile0x0004": bool,
        tcp "profile0x0006": bool,
        udp_v2 "profile0x0102": bool,
        esp_v2 "profile0x0103": bool,
        ip_v2 "profile0x0104": bool,
    }
    PhyParameters {
        multi_tone "multiTone-r13"?: Supported,
        multi_carrier "multiCarrier-r13"?: Supported,
    }
    RfParameters {
        bands "supportedBandList-r13": List<SupportedBand, 1, 64>,
        several_limits "multiNS-Pmax-r13"?: Supported,
    }
    SupportedBand {
        band "band-r13": Band,
        low_power "powerClassNB-20dBm-r13"?: Supported,
    }
    #[non_exhaustive]
    PagingInfo {
        category "ue-Category-NB-r13"?: Category,
    }
}

impl UlCcch {
    pub(crate) fn new(message: &plain::UlCcch) -> Result<Self> {
        Ok(Self::First(match *message {
            plain::UlCcch::Request { identity, cause, multi_tone } => {
                UlCcchMessage::Request(Critical(Some(Request {
                    identity: InitialIdentity::new(identity),
                    cause: Enumerated::among(&ESTABLISHMENT_CAUSES, cause)?,
                    multi_tone: True::when(multi_tone),
                    multi_carrier: None,
                    early_resolution: false,
                    cqi: NO_MEASUREMENTS,
                    spare: Bits(0),
                })))
            }
            plain::UlCcch::ReestablishmentRequest { c_rnti, pci, short_mac_i, cause } => {
                UlCcchMessage::Reestablishment(Critical(Some(ReestablishmentRequest {
                    identity: ReestablishmentIdentity::new(c_rnti, pci, short_mac_i),
                    cause: Enumerated::among(&REESTABLISHMENT_CAUSES, cause)?,
                    cqi: NO_MEASUREMENTS,
                    early_resolution: false,
                    spare: Bits(0),
                })))
            }
            plain::UlCcch::Other(name) => return Err(not_in_nb_iot(name)),
        }))
    }

    pub(crate) fn read(self) -> Result<plain::UlCcch> {
        let name = message_name(&self)?;
        Ok(match self.first() {
            Some(UlCcchMessage::Request(Critical(Some(request)))) => plain::UlCcch::Request {
                identity: request.identity.read(),
                cause: request.cause.pick(&ESTABLISHMENT_CAUSES)?,
                multi_tone: request.multi_tone.is_some(),
            },
            Some(UlCcchMessage::Reestablishment(Critical(Some(ReestablishmentRequest {
                identity,
                cause,
                ..
            })))) => plain::UlCcch::ReestablishmentRequest {
                c_rnti: Rnti(identity.c_rnti.0),
                pci: Pci(identity.pci.0),
                short_mac_i: identity.short_mac_i.0,
                cause: cause.pick(&REESTABLISHMENT_CAUSES)?,
            },
            _ => plain::UlCcch::Other(name),
        })
    }
}

impl UlDcch {
    pub(crate) fn new(message: &plain::UlDcch) -> Result<Self> {
        use {UlDcchMessage as Wire, plain::UlDcch as Plain};
        Ok(Self::First(match message {
            Plain::SetupComplete(message) => {
                Wire::SetupComplete(Transaction::new(message.transaction, SetupComplete::new(message)))
            }
            Plain::InformationTransfer { nas } => {
                Wire::Transfer(Critical(Some(InformationTransfer::new(nas))))
            }
            Plain::CapabilityInformationNb { transaction, capability } => {
                let (capability, paging) = (Capability::new(capability)?, PagingInfo { category: NB1 });
                let body = CapabilityInformation { capability, paging, late: None, extension: None };
                Wire::Capability(Transaction::new(*transaction, body))
            }
            _ => return Err(not_in_nb_iot(message.name())),
        }))
    }

    pub(crate) fn read(self) -> Result<plain::UlDcch> {
        let other = plain::UlDcch::Other(message_name(&self)?);
        self.first().and_then(UlDcchMessage::read).unwrap_or(Ok(other))
    }
}

impl UlDcchMessage {
    fn read(self) -> Option<Result<plain::UlDcch>> {
        use plain::UlDcch as Plain;
        Some(match self {
            Self::SetupComplete(message) => {
                let (transaction, body) = message.open()?;
                body.read(transaction).map(Plain::SetupComplete)
            }
            Self::Transfer(message) => Ok(Plain::InformationTransfer { nas: message.0?.nas.0 }),
            Self::Capability(message) => {
                let (transaction, body) = message.open()?;
                Ok(Plain::CapabilityInformationNb { transaction, capability: body.capability.read() })
            }
            _ => return None,
        })
    }
}

impl SetupComplete {
    fn new(message: &plain::SetupComplete) -> Self {
        Self {
            selected_plmn: Int(message.selected_plmn),
            s_tmsi: message.s_tmsi.map(STmsi::new),
            registered_mme: message.registered_mme.map(RegisteredMme::new),
            nas: Octets(message.nas.clone()),
            without_pdn: True::when(message.attach_without_pdn),
            user_plane: None,
            late: None,
            extension: None,
        }
    }

    fn read(self, transaction: u8) -> Result<plain::SetupComplete> {
        Ok(plain::SetupComplete {
            transaction,
            selected_plmn: self.selected_plmn.0,
            s_tmsi: self.s_tmsi.as_ref().map(STmsi::read),
            registered_mme: self.registered_mme.map(RegisteredMme::read).transpose()?,
            attach_without_pdn: self.without_pdn.is_some(),
            nas: self.nas.0,
        })
    }
}

impl Capability {
    fn new(capability: &nbiot::Capability) -> Result<Self> {
        let supported = |flag: bool| flag.then_some(Supported(0));
        let bands = capability.bands.iter().map(|&band| SupportedBand { band: Int(band), low_power: None });
        Ok(Self {
            release: Enumerated::of(capability.release.ok_or_else(|| not_in_nb_iot("a release after 18"))?)?,
            category: NB1,
            drbs: None,
            pdcp: None,
            physical: PhyParameters {
                multi_tone: supported(capability.multi_tone),
                multi_carrier: supported(capability.multi_carrier),
            },
            radio: RfParameters { bands: bands.collect(), several_limits: None },
            dummy: None,
        })
    }

    fn read(&self) -> nbiot::Capability {
        nbiot::Capability {
            release: self.release.number().ok(),
            multi_tone: self.physical.multi_tone.is_some(),
            multi_carrier: self.physical.multi_carrier.is_some(),
            bands: self.radio.bands.iter().map(|entry| entry.band.0).collect(),
        }
    }
}
