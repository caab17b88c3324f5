//! The uplink CCCH and DCCH (TS 36.331 §6.2.1).

use cellbench_types::{EstablishmentCause as Cause, Pci, Rnti};

use super::elements::*;
use super::{Empty, message_name, not_modelled};
use crate::asn1::*;
use crate::lte as plain;

pub(crate) type UlCcch = Either<UlCcchMessage, Either<UlCcchR13, Critical<UlCcchR15, 3>>>;
pub(crate) type UlDcch = Either<UlDcchMessage, Either<UlDcchLater, Skipped>>;

enumerated! {
    EstablishmentCause = "emergency highPriorityAccess mt-Access mo-Signalling mo-Data
        delayTolerantAccess-v1020 mo-VoiceCall-v1280 spare1";
    ReestablishmentCause = "reconfigurationFailure handoverFailure otherFailure spare1";
}

const ESTABLISHMENT_CAUSES: [Cause; 8] = {
    use Cause::*;
    [Emergency, HighPriorityAccess, MtAccess, MoSignalling, MoData, DelayTolerantAccess, MoVoiceCall, Spare]
};
const REESTABLISHMENT_CAUSES: [plain::ReestablishmentCause; 4] = {
    use plain::ReestablishmentCause::*;
    [ReconfigurationFailure, HandoverFailure, OtherFailure, Spare]
};

choice! {
    UlCcchMessage {
        Reestablishment "RRCConnectionReestablishmentRequest": Critical<ReestablishmentRequest, 0>,
        Request "RRCConnectionRequest": Critical<Request, 0>,
    }
    UlCcchR13 {
        Resume "RRCConnectionResumeRequest": Skipped,
    }
    UlCcchR15 {
        EarlyData "RRCEarlyDataRequest": Skipped,
    }
    UlDcchMessage {
        CsfbParameters "CSFBParametersRequestCDMA2000": Skipped,
        Measurement "MeasurementReport": Critical<MeasurementReport, 7>,
        Reconfigured "RRCConnectionReconfigurationComplete": Transaction<Empty, 0>,
        Reestablished "RRCConnectionReestablishmentComplete": Transaction<Empty, 0>,
        SetupComplete "RRCConnectionSetupComplete": Transaction<SetupComplete, 3>,
        SecurityComplete "SecurityModeComplete": Transaction<Empty, 0>,
        SecurityFailure "SecurityModeFailure": Transaction<Empty, 0>,
        Capability "UECapabilityInformation": Transaction<CapabilityInformation, 7>,
        HandoverPreparation "ULHandoverPreparationTransfer": Skipped,
        Transfer "ULInformationTransfer": Critical<InformationTransfer, 3>,
        CounterCheck "CounterCheckResponse": Skipped,
        UeInformation "UEInformationResponse": Skipped,
        Proximity "ProximityIndication": Skipped,
        RelayNode "RNReconfigurationComplete": Skipped,
        MbmsCounting "MBMSCountingResponse": Skipped,
        Rstd "InterFreqRSTDMeasurementIndication": Skipped,
    }
    UlDcchLater {
        Assistance "UEAssistanceInformation": Skipped,
        Coexistence "InDeviceCoexIndication": Skipped,
        MbmsInterest "MBMSInterestIndication": Skipped,
        ScgFailure "SCGFailureInformation": Skipped,
        Sidelink "SidelinkUEInformation": Skipped,
        Wlan "WLANConnectionStatusReport": Skipped,
        Resumed "RRCConnectionResumeComplete": Skipped,
        TransferMrdc "ULInformationTransferMRDC": Skipped,
        ScgFailureNr "SCGFailureInformationNR": Skipped,
        ApplicationLayer "MeasReportAppLayer": Skipped,
        FailureR15 "FailureInformation": Skipped,
        Segment "ULDedicatedMessageSegment": Skipped,
        Pur "PURConfigurationRequest": Skipped,
        FailureR16 "FailureInformation": Skipped,
        McgFailure "MCGFailureInformation": Skipped,
        TransferIrat "ULInformationTransferIRAT": Skipped,
    }
    InitialIdentity {
        STmsi "s-TMSI": STmsi,
        Random "randomValue": Bits<u64, 40>,
    }
    NeighbourResults {
        Eutra "measResultListEUTRA": List<EutraResult, 1, 8>,
        Utra "measResultListUTRA": Skipped,
        Geran "measResultListGERAN": Skipped,
        Cdma2000 "measResultsCDMA2000": Skipped,
    }
}

sequence! {
    Request {
        identity "ue-Identity": InitialIdentity,
        cause "establishmentCause": EstablishmentCause,
        spare "spare": Bits<u8, 1>,
    }
    ReestablishmentRequest {
        identity "ue-Identity": ReestablishmentIdentity,
        cause "reestablishmentCause": ReestablishmentCause,
        spare "spare": Bits<u8, 2>,
    }
    ReestablishmentIdentity {
        c_rnti "c-RNTI": CRnti,
        pci "physCellId": PhysCellId,
        short_mac_i "shortMAC-I": Bits<u16, 16>,
    }
    /// TS 36.331 §7.1.
    VarShortMacInput {
        cell_identity "cellIdentity": CellIdentity,
        pci "physCellId": PhysCellId,
        c_rnti "c-RNTI": CRnti,
    }
    SetupComplete {
        selected_plmn "selectedPLMN-Identity": U8<1, 6>,
        registered_mme "registeredMME"?: RegisteredMme,
        nas "dedicatedInfoNAS": Octets,
        extension "nonCriticalExtension"?: Skipped,
    }
    RegisteredMme {
        plmn "plmn-Identity"?: PlmnIdentity,
        mmegi "mmegi": Bits<u16, 16>,
        mmec "mmec": Bits<u8, 8>,
    }
    CapabilityInformation {
        containers "ue-CapabilityRAT-ContainerList": List<Container, 0, 8>,
        extension "nonCriticalExtension"?: Skipped,
    }
    Container {
        rat "rat-Type": RatType,
        bytes "ueCapabilityRAT-Container": Octets,
    }
    MeasurementReport {
        results "measResults": MeasResults,
        extension "nonCriticalExtension"?: Skipped,
    }
    /// The additions come after a part that may be skipped, so the extension bit is read as a presence bit.
    MeasResults {
        additions "extensionAdditions"?: Skipped,
        meas_id "measId": U8<1, 32>,
        serving "measResultPCell": ServingLevels,
        neighbours "measResultNeighCells"?: Extensible<NeighbourResults>,
    }
    ServingLevels {
        rsrp "rsrpResult": U8<0, 97>,
        rsrq "rsrqResult": U8<0, 34>,
    }
    EutraResult {
        pci "physCellId": PhysCellId,
        cgi "cgi-Info"?: CgiInfo,
        levels "measResult": NeighbourLevels,
    }
    CgiInfo {
        cell "cellGlobalId": CellGlobalId,
        tac "trackingAreaCode": TrackingAreaCode,
        plmns "plmn-IdentityList"?: List<PlmnIdentity, 1, 5>,
    }
    CellGlobalId {
        plmn "plmn-Identity": PlmnIdentity,
        identity "cellIdentity": CellIdentity,
    }
    #[non_exhaustive]
    NeighbourLevels {
        rsrp "rsrpResult"?: U8<0, 97>,
        rsrq "rsrqResult"?: U8<0, 34>,
    }
}

impl UlCcch {
    pub(crate) fn new(message: &plain::UlCcch) -> Result<Self> {
        Ok(Self::First(match *message {
            plain::UlCcch::Request { multi_tone: true, .. } => return Err(not_modelled("multiToneSupport")),
            plain::UlCcch::Request { identity, cause, .. } => {
                let identity = InitialIdentity::new(identity);
                let cause = Enumerated::among(&ESTABLISHMENT_CAUSES, cause)?;
                UlCcchMessage::Request(Critical(Some(Request { identity, cause, spare: Bits(0) })))
            }
            plain::UlCcch::ReestablishmentRequest { c_rnti, pci, short_mac_i, cause } => {
                UlCcchMessage::Reestablishment(Critical(Some(ReestablishmentRequest {
                    identity: ReestablishmentIdentity::new(c_rnti, pci, short_mac_i),
                    cause: Enumerated::among(&REESTABLISHMENT_CAUSES, cause)?,
                    spare: Bits(0),
                })))
            }
            plain::UlCcch::Other(name) => return Err(not_modelled(name)),
        }))
    }

    pub(crate) fn read(self) -> Result<plain::UlCcch> {
        let name = message_name(&self)?;
        Ok(match self.first() {
            Some(UlCcchMessage::Request(Critical(Some(request)))) => plain::UlCcch::Request {
                identity: request.identity.read(),
                cause: request.cause.pick(&ESTABLISHMENT_CAUSES)?,
                multi_tone: false,
            },
            Some(UlCcchMessage::Reestablishment(Critical(Some(request)))) => {
                plain::UlCcch::ReestablishmentRequest {
                    c_rnti: Rnti(request.identity.c_rnti.0),
                    pci: Pci(request.identity.pci.0),
                    short_mac_i: request.identity.short_mac_i.0,
                    cause: request.cause.pick(&REESTABLISHMENT_CAUSES)?,
                }
            }
            _ => plain::UlCcch::Other(name),
        })
    }
}

impl UlDcch {
    pub(crate) fn new(message: &plain::UlDcch) -> Result<Self> {
        use {UlDcchMessage as Wire, plain::UlDcch as Plain};
        let empty = |transaction: &u8| Transaction::new(*transaction, Empty::default());
        Ok(Self::First(match message {
            Plain::SetupComplete(message) if message.s_tmsi.is_some() || message.attach_without_pdn => {
                return Err(not_modelled("RRCConnectionSetupComplete-v1320-IEs"));
            }
            Plain::SetupComplete(message) => {
                Wire::SetupComplete(Transaction::new(message.transaction, SetupComplete::new(message)))
            }
            Plain::InformationTransfer { nas } => {
                Wire::Transfer(Critical(Some(InformationTransfer::new(nas))))
            }
            Plain::SecurityModeComplete { transaction } => Wire::SecurityComplete(empty(transaction)),
            Plain::SecurityModeFailure { transaction } => Wire::SecurityFailure(empty(transaction)),
            Plain::ReconfigurationComplete { transaction } => Wire::Reconfigured(empty(transaction)),
            Plain::ReestablishmentComplete { transaction } => Wire::Reestablished(empty(transaction)),
            Plain::CapabilityInformation { transaction, containers } => {
                let containers = containers.iter().map(Container::new).collect::<Result<_>>()?;
                Wire::Capability(Transaction::new(
                    *transaction,
                    CapabilityInformation { containers, extension: None },
                ))
            }
            Plain::MeasurementReport(report) => {
                let results = MeasResults::new(report);
                Wire::Measurement(Critical(Some(MeasurementReport { results, extension: None })))
            }
            Plain::CapabilityInformationNb { .. } | Plain::Other(_) => {
                return Err(not_modelled(message.name()));
            }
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
        Some(Ok(match self {
            Self::SetupComplete(message) => {
                let (transaction, body) = message.open()?;
                return Some(body.read(transaction).map(Plain::SetupComplete));
            }
            Self::Transfer(message) => Plain::InformationTransfer { nas: message.0?.into_nas()? },
            Self::SecurityComplete(message) => Plain::SecurityModeComplete { transaction: message.open()?.0 },
            Self::SecurityFailure(message) => Plain::SecurityModeFailure { transaction: message.open()?.0 },
            Self::Reconfigured(message) => Plain::ReconfigurationComplete { transaction: message.open()?.0 },
            Self::Reestablished(message) => Plain::ReestablishmentComplete { transaction: message.open()?.0 },
            Self::Capability(message) => {
                let (transaction, body) = message.open()?;
                let containers = body.containers.0.into_iter().map(Container::read).collect();
                Plain::CapabilityInformation { transaction, containers }
            }
            Self::Measurement(message) => Plain::MeasurementReport(message.0?.results.read()),
            _ => return None,
        }))
    }
}

impl SetupComplete {
    fn new(message: &plain::SetupComplete) -> Self {
        Self {
            selected_plmn: Int(message.selected_plmn),
            registered_mme: message.registered_mme.map(RegisteredMme::new),
            nas: Octets(message.nas.clone()),
            extension: None,
        }
    }

    fn read(self, transaction: u8) -> Result<plain::SetupComplete> {
        Ok(plain::SetupComplete {
            transaction,
            selected_plmn: self.selected_plmn.0,
            s_tmsi: None,
            registered_mme: self.registered_mme.map(RegisteredMme::read).transpose()?,
            attach_without_pdn: false,
            nas: self.nas.0,
        })
    }
}

impl InitialIdentity {
    pub(crate) fn new(identity: plain::InitialUeIdentity) -> Self {
        match identity {
            plain::InitialUeIdentity::STmsi(s_tmsi) => Self::STmsi(STmsi::new(s_tmsi)),
            plain::InitialUeIdentity::Random(value) => Self::Random(Bits(value)),
        }
    }

    pub(crate) fn read(&self) -> plain::InitialUeIdentity {
        match self {
            Self::STmsi(s_tmsi) => plain::InitialUeIdentity::STmsi(s_tmsi.read()),
            Self::Random(value) => plain::InitialUeIdentity::Random(value.0),
        }
    }
}

impl ReestablishmentIdentity {
    pub(crate) fn new(c_rnti: Rnti, pci: Pci, short_mac_i: u16) -> Self {
        Self { c_rnti: Bits(c_rnti.0), pci: Int(pci.0), short_mac_i: Bits(short_mac_i) }
    }
}

impl RegisteredMme {
    pub(crate) fn new(mme: plain::RegisteredMme) -> Self {
        Self { plmn: mme.plmn.map(PlmnIdentity::new), mmegi: Bits(mme.mmegi), mmec: Bits(mme.mmec) }
    }

    pub(crate) fn read(self) -> Result<plain::RegisteredMme> {
        let plmn = self.plmn.map(|plmn| plmn.read(None)).transpose()?;
        Ok(plain::RegisteredMme { plmn, mmegi: self.mmegi.0, mmec: self.mmec.0 })
    }
}

impl Container {
    fn new(container: &plain::CapabilityContainer) -> Result<Self> {
        Ok(Self { rat: RatType::new(container.rat)?, bytes: Octets(container.bytes.clone()) })
    }

    fn read(self) -> plain::CapabilityContainer {
        plain::CapabilityContainer { rat: self.rat.read(), bytes: self.bytes.0 }
    }
}

impl MeasResults {
    fn new(report: &plain::MeasurementReport) -> Self {
        let neighbours = report.neighbours.iter().map(|cell| EutraResult {
            pci: Int(cell.pci.0),
            cgi: None,
            levels: NeighbourLevels { rsrp: cell.rsrp.map(Int), rsrq: cell.rsrq.map(Int) },
        });
        Self {
            additions: None,
            meas_id: Int(report.meas_id),
            serving: ServingLevels { rsrp: Int(report.rsrp), rsrq: Int(report.rsrq) },
            neighbours: List::unless_empty(neighbours.collect())
                .map(|list| Extensible(Some(NeighbourResults::Eutra(list)))),
        }
    }

    fn read(self) -> plain::MeasurementReport {
        let neighbours = match self.neighbours {
            Some(Extensible(Some(NeighbourResults::Eutra(list)))) => list.0,
            _ => Vec::new(),
        };
        let neighbours = neighbours.iter().map(|cell| plain::NeighbourResult {
            pci: Pci(cell.pci.0),
            rsrp: cell.levels.rsrp.map(|level| level.0),
            rsrq: cell.levels.rsrq.map(|level| level.0),
        });
        plain::MeasurementReport {
            meas_id: self.meas_id.0,
            rsrp: self.serving.rsrp.0,
            rsrq: self.serving.rsrq.0,
            neighbours: neighbours.collect(),
        }
    }
}
