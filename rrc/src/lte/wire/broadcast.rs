//! The BCCH and the PCCH (TS 36.331 §6.2.1).

use cellbench_types::lte::UeTimers;
use cellbench_types::{CnDomain, Imsi, PagingIdentity};

use super::common::CommonSib;
use super::elements::*;
use super::reselection::{Sib3, Sib4, Sib5, Sib6};
use super::{half, message_name};
use crate::asn1::*;
use crate::{Error, lte as plain};

pub(crate) type BcchDlSch = Either<BcchDlSchMessage, Skipped>;
pub(crate) type Pcch = Either<PcchMessage, Skipped>;

enumerated! {
    CellBarred = "barred notBarred";
    IntraFreqReselection = "allowed notAllowed";
    CellReserved = "reserved notReserved";
    SiWindowLength = "ms1 ms2 ms5 ms10 ms15 ms20 ms40";
    SiPeriodicity = "rf8 rf16 rf32 rf64 rf128 rf256 rf512";
    SibType = "sibType3 sibType4 sibType5 sibType6 sibType7 sibType8 sibType9 sibType10 sibType11
        sibType12-v920 sibType13-v920 sibType14-v1130 sibType15-v1130 sibType16-v1130 sibType17-v1250
        sibType18-v1250 ... sibType19-v1250 sibType20-v1310 sibType21-v1430 sibType24-v1530 sibType25-v1530
        sibType26-v1530 sibType26a-v1610 sibType27-v1610 sibType28-v1610 sibType29-v1610";
    BarringFactor = "p00 p05 p10 p15 p20 p25 p30 p40 p50 p60 p70 p75 p80 p85 p90 p95";
    BarringTime = "s4 s8 s16 s32 s64 s128 s256 s512";
    MbsfnPeriod = "n1 n2 n4 n8 n16 n32";
    T300 = "ms100 ms200 ms300 ms400 ms600 ms1000 ms1500 ms2000";
    T310 = "ms0 ms50 ms100 ms200 ms500 ms1000 ms2000";
    N310 = "n1 n2 n3 n4 n6 n8 n10 n20";
    T311 = "ms1000 ms3000 ms5000 ms10000 ms15000 ms20000 ms30000";
    N311 = "n1 n2 n3 n4 n5 n6 n8 n10";
    Domain = "ps cs";
}

/// For labels such as `barred notBarred`.
pub(crate) const YES_NO: [bool; 2] = [true, false];
const DOMAINS: [CnDomain; 2] = [CnDomain::Ps, CnDomain::Cs];

choice! {
    BcchBch {
        Mib "MasterInformationBlock": Mib,
    }
    BcchDlSchMessage {
        SystemInformation "SystemInformation": Critical<SystemInformation, 0>,
        Sib1 "SystemInformationBlockType1": Sib1,
    }
    PcchMessage {
        Paging "Paging": Paging,
    }
    PartEarfcn {
        Spare "spare": Bits<u8, 2>,
        Lsb "earfcn-LSB": Bits<u8, 2>,
    }
    Sib {
        Type2 "sib2": Sib2,
        Type3 "sib3": Sib3,
        Type4 "sib4": Sib4,
        Type5 "sib5": Sib5,
        Type6 "sib6": Sib6,
        Type7 "sib7": Skipped,
        Type8 "sib8": Skipped,
        Type9 "sib9": Skipped,
        Type10 "sib10": Skipped,
        Type11 "sib11": Skipped,
    }
    MbsfnSubframes {
        OneFrame "oneFrame": Bits<u8, 6>,
        FourFrames "fourFrames": Bits<u32, 24>,
    }
    PagedIdentity {
        STmsi "s-TMSI": STmsi,
        Imsi "imsi": Digits<6, 21>,
    }
}

sequence! {
    Mib {
        bandwidth "dl-Bandwidth": Bandwidth,
        phich "phich-Config": PhichConfig,
        sfn "systemFrameNumber": Bits<u8, 8>,
        sib1_br "schedulingInfoSIB1-BR-r13": U8<0, 31>,
        unchanged_br "systemInfoUnchanged-BR-r15": bool,
        part_earfcn "partEARFCN-r17": PartEarfcn,
        spare "spare": Bits<u8, 1>,
    }
    Sib1 {
        access "cellAccessRelatedInfo": CellAccess,
        selection "cellSelectionInfo": CellSelection,
        p_max "p-Max"?: PMax,
        band "freqBandIndicator": FreqBandIndicator,
        scheduling "schedulingInfoList": List<SchedulingInfo, 1, 32>,
        tdd "tdd-Config"?: TddConfig,
        window "si-WindowLength": SiWindowLength,
        value_tag "systemInfoValueTag": U8<0, 31>,
        extension "nonCriticalExtension"?: Sib1V890,
    }
    CellAccess {
        plmns "plmn-IdentityList": List<PlmnInfo, 1, 6>,
        tac "trackingAreaCode": TrackingAreaCode,
        identity "cellIdentity": CellIdentity,
        barred "cellBarred": CellBarred,
        reselection "intraFreqReselection": IntraFreqReselection,
        csg_indication "csg-Indication": bool,
        csg_identity "csg-Identity"?: Bits<u32, 27>,
    }
    PlmnInfo {
        plmn "plmn-Identity": PlmnIdentity,
        reserved "cellReservedForOperatorUse": CellReserved,
    }
    CellSelection {
        q_rx_lev_min "q-RxLevMin": QRxLevMin,
        offset "q-RxLevMinOffset"?: U8<1, 8>,
    }
    SchedulingInfo {
        periodicity "si-Periodicity": SiPeriodicity,
        sibs "sib-MappingInfo": List<SibType, 0, 31>,
    }
    Sib1V890 {
        late "lateNonCriticalExtension"?: Octets,
        extension "nonCriticalExtension"?: Sib1V920,
    }
    Sib1V920 {
        ims_emergency "ims-EmergencySupport-r9"?: True,
        selection "cellSelectionInfo-v920"?: CellSelectionV920,
        extension "nonCriticalExtension"?: Skipped,
    }
    CellSelectionV920 {
        q_qual_min "q-QualMin-r9": I8<-34, -3>,
        offset "q-QualMinOffset-r9"?: U8<1, 8>,
    }
    SystemInformation {
        sibs "sib-TypeAndInfo": List<Extensible<Sib>, 1, 32>,
        extension "nonCriticalExtension"?: Skipped,
    }
    #[non_exhaustive]
    Sib2 {
        barring "ac-BarringInfo"?: BarringInfo,
        common "radioResourceConfigCommon": CommonSib,
        timers "ue-TimersAndConstants": Timers,
        frequency "freqInfo": FreqInfo,
        mbsfn "mbsfn-SubframeConfigList"?: List<MbsfnConfig, 1, 8>,
        time_alignment "timeAlignmentTimerCommon": TimeAlignmentTimer,
    }
    BarringInfo {
        emergency "ac-BarringForEmergency": bool,
        signalling "ac-BarringForMO-Signalling"?: Barring,
        data "ac-BarringForMO-Data"?: Barring,
    }
    Barring {
        factor "ac-BarringFactor": BarringFactor,
        time "ac-BarringTime": BarringTime,
        special "ac-BarringForSpecialAC": Bits<u8, 5>,
    }
    #[non_exhaustive]
    Timers {
        t300 "t300": T300,
        t301 "t301": T300,
        t310 "t310": T310,
        n310 "n310": N310,
        t311 "t311": T311,
        n311 "n311": N311,
    }
    FreqInfo {
        earfcn "ul-CarrierFreq"?: Arfcn,
        bandwidth "ul-Bandwidth"?: Bandwidth,
        emission "additionalSpectrumEmission": U8<1, 32>,
    }
    MbsfnConfig {
        period "radioframeAllocationPeriod": MbsfnPeriod,
        offset "radioframeAllocationOffset": U8<0, 7>,
        subframes "subframeAllocation": MbsfnSubframes,
    }
    Paging {
        records "pagingRecordList"?: List<PagingRecord, 1, 16>,
        modification "systemInfoModification"?: True,
        etws "etws-Indication"?: True,
        extension "nonCriticalExtension"?: Skipped,
    }
    #[non_exhaustive]
    PagingRecord {
        identity "ue-Identity": Extensible<PagedIdentity>,
        domain "cn-Domain": Domain,
    }
}

impl BcchDlSch {
    pub(crate) fn new(message: &plain::BcchDlSch) -> Result<Self> {
        Ok(Self::First(match message {
            plain::BcchDlSch::Sib1(sib) => BcchDlSchMessage::Sib1(Sib1::new(sib)?),
            plain::BcchDlSch::SystemInformation(sibs) => {
                let sibs =
                    sibs.iter().map(|sib| Ok(Extensible(Some(Sib::new(sib)?)))).collect::<Result<_>>()?;
                BcchDlSchMessage::SystemInformation(Critical(Some(SystemInformation {
                    sibs,
                    extension: None,
                })))
            }
        }))
    }

    pub(crate) fn read(self) -> Result<plain::BcchDlSch> {
        let name = message_name(&self)?;
        match self.first() {
            Some(BcchDlSchMessage::Sib1(sib)) => sib.read().map(plain::BcchDlSch::Sib1),
            Some(BcchDlSchMessage::SystemInformation(Critical(Some(body)))) => {
                let sibs = body.sibs.iter().filter_map(|sib| sib.0.as_ref()?.read());
                sibs.collect::<Result<_>>().map(plain::BcchDlSch::SystemInformation)
            }
            _ => Err(Error::Unsupported(format!("a later version of {name}"))),
        }
    }
}

impl Sib1 {
    fn new(sib: &plain::Sib1) -> Result<Self> {
        let v920 = |flag| Sib1V920 { ims_emergency: Some(flag), selection: None, extension: None };
        Ok(Self {
            access: CellAccess {
                plmns: sib.plmns.iter().map(PlmnInfo::new).collect::<Result<_>>()?,
                tac: Bits(sib.tac),
                identity: Bits(sib.cell_identity),
                barred: Enumerated::among(&YES_NO, sib.cell_barred)?,
                reselection: Enumerated::among(&YES_NO, sib.intra_freq_reselection_allowed)?,
                csg_indication: sib.csg_indication,
                csg_identity: sib.csg_identity.map(Bits),
            },
            selection: CellSelection { q_rx_lev_min: Int(half(sib.q_rx_lev_min_dbm)?), offset: None },
            p_max: sib.p_max_dbm.map(Int),
            band: Int(sib.band),
            scheduling: sib.si_messages.iter().map(SchedulingInfo::new).collect::<Result<_>>()?,
            tdd: None,
            window: Enumerated::of(sib.si_window_length)?,
            value_tag: Int(sib.value_tag),
            extension: True::when(sib.ims_emergency_support)
                .map(|flag| Sib1V890 { late: None, extension: Some(v920(flag)) }),
        })
    }

    fn read(self) -> Result<plain::Sib1> {
        let mut plmns: Vec<plain::PlmnInfo> = Vec::new();
        for info in self.access.plmns.iter() {
            let plmn = info.plmn.read(plmns.last().map(|previous| previous.plmn))?;
            plmns.push(plain::PlmnInfo { plmn, reserved_for_operator_use: info.reserved.pick(&YES_NO)? });
        }
        Ok(plain::Sib1 {
            plmns,
            tac: self.access.tac.0,
            cell_identity: self.access.identity.0,
            cell_barred: self.access.barred.pick(&YES_NO)?,
            intra_freq_reselection_allowed: self.access.reselection.pick(&YES_NO)?,
            csg_indication: self.access.csg_indication,
            csg_identity: self.access.csg_identity.map(|identity| identity.0),
            q_rx_lev_min_dbm: 2 * self.selection.q_rx_lev_min.0,
            p_max_dbm: self.p_max.map(|power| power.0),
            band: self.band.0,
            si_window_length: self.window.number()?,
            si_messages: self.scheduling.iter().map(SchedulingInfo::read).collect::<Result<_>>()?,
            value_tag: self.value_tag.0,
            ims_emergency_support: self.extension.and_then(|v890| v890.extension?.ims_emergency).is_some(),
        })
    }
}

impl PlmnInfo {
    fn new(info: &plain::PlmnInfo) -> Result<Self> {
        let reserved = Enumerated::among(&YES_NO, info.reserved_for_operator_use)?;
        Ok(Self { plmn: PlmnIdentity::new(info.plmn), reserved })
    }
}

impl SchedulingInfo {
    fn new(info: &plain::SchedulingInfo) -> Result<Self> {
        let sibs = info.sibs.iter().copied().map(Enumerated::of).collect::<Result<_>>()?;
        Ok(Self { periodicity: Enumerated::of(info.periodicity)?, sibs })
    }

    fn read(&self) -> Result<plain::SchedulingInfo> {
        let sibs = self.sibs.iter().filter_map(|sib| sib.number().ok()).collect();
        Ok(plain::SchedulingInfo { periodicity: self.periodicity.number()?, sibs })
    }
}

impl Sib {
    fn new(sib: &plain::Sib) -> Result<Self> {
        match sib {
            plain::Sib::Sib2(sib) => Sib2::new(sib).map(Self::Type2),
            plain::Sib::Sib3(sib) => Sib3::new(sib).map(Self::Type3),
            plain::Sib::Sib4(sib) => Sib4::new(sib).map(Self::Type4),
            plain::Sib::Sib5(sib) => Sib5::new(sib).map(Self::Type5),
            plain::Sib::Sib6(sib) => Sib6::new(sib).map(Self::Type6),
        }
    }

    fn read(&self) -> Option<Result<plain::Sib>> {
        match self {
            Self::Type2(sib) => Some(sib.read().map(plain::Sib::Sib2)),
            Self::Type3(sib) => Some(sib.read().map(plain::Sib::Sib3)),
            Self::Type4(sib) => Some(sib.read().map(plain::Sib::Sib4)),
            Self::Type5(sib) => Some(sib.read().map(plain::Sib::Sib5)),
            Self::Type6(sib) => Some(Ok(plain::Sib::Sib6(sib.read()))),
            _ => None,
        }
    }
}

impl Sib2 {
    fn new(plain::Sib2 { common, timers }: &plain::Sib2) -> Result<Self> {
        Ok(Self {
            barring: None,
            common: CommonSib::new(common)?,
            timers: Timers {
                t300: Enumerated::of(timers.t300)?,
                t301: Enumerated::of(timers.t301)?,
                t310: Enumerated::of(timers.t310)?,
                n310: Enumerated::of(timers.n310)?,
                t311: Enumerated::of(timers.t311)?,
                n311: Enumerated::of(timers.n311)?,
            },
            frequency: FreqInfo { earfcn: None, bandwidth: None, emission: Int(1) },
            mbsfn: None,
            time_alignment: Enumerated::of_limit(common.time_alignment_timer)?,
        })
    }

    fn read(&self) -> Result<plain::Sib2> {
        Ok(plain::Sib2 {
            common: self.common.read(self.time_alignment)?,
            timers: UeTimers {
                t300: self.timers.t300.number()?,
                t301: self.timers.t301.number()?,
                t310: self.timers.t310.number()?,
                n310: self.timers.n310.number()?,
                t311: self.timers.t311.number()?,
                n311: self.timers.n311.number()?,
            },
        })
    }
}

impl Pcch {
    pub(crate) fn new(paging: &plain::Pcch) -> Result<Self> {
        let records: List<_, 1, 16> = paging.records.iter().map(PagingRecord::new).collect::<Result<_>>()?;
        Ok(Self::First(PcchMessage::Paging(Paging {
            records: records.unless_empty(),
            modification: True::when(paging.system_info_modification),
            etws: None,
            extension: None,
        })))
    }

    pub(crate) fn read(self) -> Result<plain::Pcch> {
        let Self::First(PcchMessage::Paging(paging)) = self else {
            return Err(super::unknown_message());
        };
        Ok(plain::Pcch {
            records: items(&paging.records).filter_map(PagingRecord::read).collect(),
            system_info_modification: paging.modification.is_some(),
        })
    }
}

impl PagingRecord {
    fn new(record: &plain::PagingRecord) -> Result<Self> {
        Ok(Self {
            identity: PagedIdentity::new(record.identity),
            domain: Domain::among(&DOMAINS, record.domain)?,
        })
    }

    fn read(&self) -> Option<plain::PagingRecord> {
        let identity = self.identity.0.as_ref()?.read()?;
        Some(plain::PagingRecord { identity, domain: self.domain.pick(&DOMAINS).ok()? })
    }
}

impl PagedIdentity {
    pub(crate) fn new(identity: PagingIdentity) -> Extensible<Self> {
        Extensible(Some(match identity {
            PagingIdentity::STmsi(s_tmsi) => Self::STmsi(STmsi::new(s_tmsi)),
            PagingIdentity::Imsi(imsi) => Self::Imsi(Digits(imsi.digits().to_vec())),
        }))
    }

    /// `None` if the identity is not one that a UE of the EPC can have.
    pub(crate) fn read(&self) -> Option<PagingIdentity> {
        match self {
            Self::STmsi(s_tmsi) => Some(s_tmsi.read().into()),
            Self::Imsi(digits) => Imsi::from_digits(&digits.0).map(Into::into),
        }
    }
}
