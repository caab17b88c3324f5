//! The BCCH and the PCCH (TS 36.331 §6.7.1).

use cellbench_types::CnDomain;
use cellbench_types::nbiot::{self as radio, DownlinkBitmap, DownlinkConfig, SiSchedule};

use super::common::Sib2;
use super::elements::*;
use super::not_in_nb_iot;
use super::reselection::{Sib3, Sib4, Sib5};
use crate::asn1::*;
use crate::lte::wire::broadcast::{CellBarred, CellReserved, IntraFreqReselection, PagedIdentity, YES_NO};
use crate::lte::wire::elements::{CellIdentity, PMax, PlmnIdentity, QRxLevMin, TrackingAreaCode, True};
use crate::lte::wire::{half, message_name, unknown_message};
use crate::{Error, lte, nbiot as plain};

pub(crate) type BcchDlSch = Either<BcchDlSchMessage, Skipped>;
pub(crate) type Pcch = Either<PcchMessage, Skipped>;

enumerated! {
    CrsPorts = "same four";
    RasterOffset = "khz-7dot5 khz-2dot5 khz2dot5 khz7dot5";
    ControlRegionSize = "n1 n2 n3";
    NrsCrsPowerOffset = "dB-6 dB-4dot77 dB-3 dB-1dot77 dB0 dB1 dB1dot23 dB2 dB3 dB4 dB4dot23 dB5 dB6 dB7 dB8 dB9";
    SiWindowLength = "ms160 ms320 ms480 ms640 ms960 ms1280 ms1600 spare1";
    SiPeriodicity = "rf64 rf128 rf256 rf512 rf1024 rf2048 rf4096 spare";
    SiRepetitionPattern = "every2ndRF every4thRF every8thRF every16thRF";
    SiTransportBlock = "b56 b120 b208 b256 b328 b440 b552 b680";
    SibType = "sibType3-NB-r13 sibType4-NB-r13 sibType5-NB-r13 sibType14-NB-r13 sibType16-NB-r13
        sibType15-NB-r14 sibType20-NB-r14 sibType22-NB-r14";
}

const POWER_OFFSETS: [i16; 16] =
    [-600, -477, -300, -177, 0, 100, 123, 200, 300, 400, 423, 500, 600, 700, 800, 900];
/// The lowest value, so that quality bars no cell.
const Q_QUAL_MIN: QQualMin = Int(-34);

choice! {
    BcchBch {
        Mib "MasterInformationBlock-NB": Mib,
    }
    BcchDlSchMessage {
        SystemInformation "SystemInformation-NB": Critical<SystemInformation, 0>,
        Sib1 "SystemInformationBlockType1-NB": Sib1,
    }
    PcchMessage {
        Paging "Paging-NB": Paging,
    }
    OperationMode {
        SamePci "inband-SamePCI-r13": SamePci,
        DifferentPci "inband-DifferentPCI-r13": DifferentPci,
        GuardBand "guardband-r13": GuardBand,
        StandAlone "standalone-r13": StandAlone,
    }
    Bitmap {
        Ten "subframePattern10-r13": Bits<u64, 10>,
        Forty "subframePattern40-r13": Bits<u64, 40>,
    }
    Sib {
        Type2 "sib2-r13": Sib2,
        Type3 "sib3-r13": Sib3,
        Type4 "sib4-r13": Sib4,
        Type5 "sib5-r13": Sib5,
        Type14 "sib14-r13": Skipped,
        Type16 "sib16-r13": Skipped,
    }
}

sequence! {
    Mib {
        sfn "systemFrameNumber-MSB-r13": Bits<u8, 4>,
        hyper_sfn "hyperSFN-LSB-r13": Bits<u8, 2>,
        sib1 "schedulingInfoSIB1-r13": U8<0, 15>,
        value_tag "systemInfoValueTag-r13": U8<0, 31>,
        barring "ab-Enabled-r13": bool,
        mode "operationModeInfo-r13": OperationMode,
        more_sib1 "additionalTransmissionSIB1-r15": bool,
        barring_5gc "ab-Enabled-5GC-r16": bool,
        part_earfcn "partEARFCN-r17": lte::wire::broadcast::PartEarfcn,
        spare "spare": Bits<u8, 6>,
    }
    SamePci {
        sequence "eutra-CRS-SequenceInfo-r13": U8<0, 31>,
    }
    DifferentPci {
        ports "eutra-NumCRS-Ports-r13": CrsPorts,
        offset "rasterOffset-r13": RasterOffset,
        spare "spare": Bits<u8, 2>,
    }
    GuardBand {
        offset "rasterOffset-r13": RasterOffset,
        spare "spare": Bits<u8, 3>,
    }
    StandAlone {
        spare "spare": Bits<u8, 5>,
    }
    Sib1 {
        hyper_sfn "hyperSFN-MSB-r13": Bits<u8, 8>,
        access "cellAccessRelatedInfo-r13": CellAccess,
        selection "cellSelectionInfo-r13": CellSelection,
        p_max "p-Max-r13"?: PMax,
        band "freqBandIndicator-r13": Band,
        limits "freqBandInfo-r13"?: NsPmaxList,
        other_bands "multiBandInfoList-r13"?: MultiBandList,
        bitmap "downlinkBitmap-r13"?: Bitmap,
        control_region "eutraControlRegionSize-r13"?: ControlRegionSize,
        power_offset "nrs-CRS-PowerOffset-r13"?: NrsCrsPowerOffset,
        scheduling "schedulingInfoList-r13": List<SchedulingInfo, 1, 8>,
        window "si-WindowLength-r13": SiWindowLength,
        frame_offset "si-RadioFrameOffset-r13"?: U8<1, 15>,
        value_tags "systemInfoValueTagList-r13"?: List<U8<0, 3>, 1, 8>,
        late "lateNonCriticalExtension"?: Skipped,
        extension "nonCriticalExtension"?: Skipped,
    }
    CellAccess {
        plmns "plmn-IdentityList-r13": List<PlmnInfo, 1, 6>,
        tac "trackingAreaCode-r13": TrackingAreaCode,
        identity "cellIdentity-r13": CellIdentity,
        barred "cellBarred-r13": CellBarred,
        reselection "intraFreqReselection-r13": IntraFreqReselection,
    }
    PlmnInfo {
        plmn "plmn-Identity-r13": PlmnIdentity,
        reserved "cellReservedForOperatorUse-r13": CellReserved,
        without_pdn "attachWithoutPDN-Connectivity-r13"?: True,
    }
    CellSelection {
        q_rx_lev_min "q-RxLevMin-r13": QRxLevMin,
        q_qual_min "q-QualMin-r13": QQualMin,
    }
    SchedulingInfo {
        periodicity "si-Periodicity-r13": SiPeriodicity,
        pattern "si-RepetitionPattern-r13": SiRepetitionPattern,
        sibs "sib-MappingInfo-r13": List<SibType, 0, 31>,
        size "si-TB-r13": SiTransportBlock,
    }
    SystemInformation {
        sibs "sib-TypeAndInfo-r13": List<Extensible<Sib>, 1, 32>,
        late "lateNonCriticalExtension"?: Skipped,
        extension "nonCriticalExtension"?: Skipped,
    }
    Paging {
        records "pagingRecordList-r13"?: List<PagingRecord, 1, 16>,
        modification "systemInfoModification-r13"?: True,
        modification_edrx "systemInfoModification-eDRX-r13"?: True,
        extension "nonCriticalExtension"?: Skipped,
    }
    #[non_exhaustive]
    PagingRecord {
        identity "ue-Identity-r13": Extensible<PagedIdentity>,
    }
}

impl BcchDlSch {
    pub(crate) fn new(message: &plain::BcchDlSch) -> Result<Self> {
        Ok(Self::First(match message {
            plain::BcchDlSch::Sib1(sib) => BcchDlSchMessage::Sib1(Sib1::new(sib)?),
            plain::BcchDlSch::SystemInformation(sibs) => {
                let sibs = sibs.iter().map(Sib::new).collect::<Result<_>>()?;
                let body = SystemInformation { sibs, late: None, extension: None };
                BcchDlSchMessage::SystemInformation(Critical(Some(body)))
            }
        }))
    }

    pub(crate) fn read(self) -> Result<plain::BcchDlSch> {
        let name = message_name(&self)?;
        match self.first() {
            Some(BcchDlSchMessage::Sib1(sib)) => sib.read().map(plain::BcchDlSch::Sib1),
            Some(BcchDlSchMessage::SystemInformation(Critical(Some(body)))) => body.read(),
            _ => Err(Error::Unsupported(format!("a later version of {name}"))),
        }
    }
}

impl Sib {
    fn new(sib: &plain::Sib) -> Result<Extensible<Self>> {
        Ok(Extensible(Some(match sib {
            plain::Sib::Sib2(sib) => Self::Type2(Sib2::new(sib)?),
            plain::Sib::Sib3(sib) => Self::Type3(Sib3::new(sib)?),
            plain::Sib::Sib4(sib) => Self::Type4(Sib4::new(sib)?),
            plain::Sib::Sib5(sib) => Self::Type5(Sib5::new(sib)?),
        })))
    }
}

impl SystemInformation {
    fn read(&self) -> Result<plain::BcchDlSch> {
        let sibs = self.sibs.iter().filter_map(|sib| match sib.0.as_ref()? {
            Sib::Type2(sib) => Some(sib.read().map(plain::Sib::Sib2)),
            Sib::Type3(sib) => Some(sib.read().map(plain::Sib::Sib3)),
            Sib::Type4(sib) => Some(sib.read().map(plain::Sib::Sib4)),
            Sib::Type5(sib) => Some(sib.read().map(plain::Sib::Sib5)),
            Sib::Type14(_) | Sib::Type16(_) => None,
        });
        sibs.collect::<Result<_>>().map(plain::BcchDlSch::SystemInformation)
    }
}

impl Sib1 {
    fn new(sib: &plain::Sib1) -> Result<Self> {
        let DownlinkConfig { bitmap, eutra_control_region_size: symbols, ref si } = sib.downlink;
        if si.messages.len() != sib.sib_mapping.len() {
            return Err(Error::Unencodable(
                "the SI messages and their lists of SIBs differ in number".into(),
            ));
        }
        let power_offset = sib.nrs_crs_power_offset.map(|offset| Enumerated::among(&POWER_OFFSETS, offset));
        Ok(Self {
            hyper_sfn: Bits(0),
            access: CellAccess::new(sib)?,
            selection: CellSelection {
                q_rx_lev_min: Int(half(sib.q_rx_lev_min_dbm)?),
                q_qual_min: Q_QUAL_MIN,
            },
            p_max: sib.p_max_dbm.map(Int),
            band: Int(sib.band),
            limits: None,
            other_bands: None,
            bitmap: bitmap.map(Bitmap::new).transpose()?,
            control_region: (symbols != 0).then(|| Enumerated::of(symbols)).transpose()?,
            power_offset: power_offset.transpose()?,
            scheduling: si
                .messages
                .iter()
                .zip(&sib.sib_mapping)
                .map(SchedulingInfo::new)
                .collect::<Result<_>>()?,
            window: Enumerated::of(si.window_length)?,
            frame_offset: (si.radio_frame_offset != 0).then_some(Int(si.radio_frame_offset)),
            value_tags: None,
            late: None,
            extension: None,
        })
    }

    fn read(self) -> Result<plain::Sib1> {
        let numbers = |info: &SchedulingInfo| info.sibs.iter().map(|sib| sib.number()).collect();
        Ok(plain::Sib1 {
            plmns: self.access.read_plmns()?,
            tac: self.access.tac.0,
            cell_identity: self.access.identity.0,
            cell_barred: self.access.barred.pick(&YES_NO)?,
            intra_freq_reselection_allowed: self.access.reselection.pick(&YES_NO)?,
            q_rx_lev_min_dbm: 2 * self.selection.q_rx_lev_min.0,
            p_max_dbm: self.p_max.map(|power| power.0),
            band: self.band.0,
            nrs_crs_power_offset: self.power_offset.map(|offset| offset.pick(&POWER_OFFSETS)).transpose()?,
            downlink: DownlinkConfig {
                bitmap: self.bitmap.as_ref().map(Bitmap::read),
                eutra_control_region_size: self.control_region.map_or(Ok(0), Enumerated::number)?,
                si: SiSchedule {
                    window_length: self.window.number()?,
                    radio_frame_offset: self.frame_offset.map_or(0, |offset| offset.0),
                    messages: self.scheduling.iter().map(SchedulingInfo::read).collect::<Result<_>>()?,
                },
            },
            sib_mapping: self.scheduling.iter().map(numbers).collect::<Result<_>>()?,
        })
    }
}

impl CellAccess {
    fn new(sib: &plain::Sib1) -> Result<Self> {
        let plmns = sib.plmns.iter().map(|info| {
            Ok(PlmnInfo {
                plmn: PlmnIdentity::new(info.plmn),
                reserved: Enumerated::among(&YES_NO, info.reserved_for_operator_use)?,
                without_pdn: True::when(info.attach_without_pdn),
            })
        });
        Ok(Self {
            plmns: plmns.collect::<Result<_>>()?,
            tac: Bits(sib.tac),
            identity: Bits(sib.cell_identity),
            barred: Enumerated::among(&YES_NO, sib.cell_barred)?,
            reselection: Enumerated::among(&YES_NO, sib.intra_freq_reselection_allowed)?,
        })
    }

    fn read_plmns(&self) -> Result<Vec<plain::PlmnInfo>> {
        let mut plmns: Vec<plain::PlmnInfo> = Vec::new();
        for info in self.plmns.iter() {
            plmns.push(plain::PlmnInfo {
                plmn: info.plmn.read(plmns.last().map(|previous| previous.plmn))?,
                reserved_for_operator_use: info.reserved.pick(&YES_NO)?,
                attach_without_pdn: info.without_pdn.is_some(),
            });
        }
        Ok(plmns)
    }
}

/// Subframe 0 is the first bit of the string, and the least significant of the plain form.
fn reversed(bits: u64, length: u8) -> u64 {
    bits.reverse_bits() >> (64 - length)
}

impl Bitmap {
    fn new(DownlinkBitmap { length, valid }: DownlinkBitmap) -> Result<Self> {
        match length {
            10 => Ok(Self::Ten(Bits(reversed(valid, length)))),
            40 => Ok(Self::Forty(Bits(reversed(valid, length)))),
            _ => Err(Error::Unencodable(format!("no downlink bitmap has {length} subframes"))),
        }
    }

    fn read(&self) -> DownlinkBitmap {
        let (length, bits) = match self {
            Self::Ten(bits) => (10, bits.0),
            Self::Forty(bits) => (40, bits.0),
        };
        DownlinkBitmap { length, valid: reversed(bits, length) }
    }
}

impl SchedulingInfo {
    fn new((info, sibs): (&radio::SchedulingInfo, &Vec<u8>)) -> Result<Self> {
        Ok(Self {
            periodicity: Enumerated::of(info.periodicity)?,
            pattern: Enumerated::of(info.repetition_pattern)?,
            sibs: sibs.iter().copied().map(Enumerated::of).collect::<Result<_>>()?,
            size: Enumerated::of(info.tbs_bits)?,
        })
    }

    fn read(&self) -> Result<radio::SchedulingInfo> {
        Ok(radio::SchedulingInfo {
            periodicity: self.periodicity.number()?,
            repetition_pattern: self.pattern.number()?,
            tbs_bits: self.size.number()?,
        })
    }
}

impl Pcch {
    pub(crate) fn new(paging: &lte::Pcch) -> Result<Self> {
        let records = paging.records.iter().map(|record| match record.domain {
            CnDomain::Ps => Ok(PagingRecord { identity: PagedIdentity::new(record.identity) }),
            CnDomain::Cs => Err(not_in_nb_iot("a page from the CS domain")),
        });
        Ok(Self::First(PcchMessage::Paging(Paging {
            records: List::unless_empty(records.collect::<Result<_>>()?),
            modification: True::when(paging.system_info_modification),
            modification_edrx: None,
            extension: None,
        })))
    }

    pub(crate) fn read(self) -> Result<lte::Pcch> {
        let PcchMessage::Paging(paging) = self.first().ok_or_else(unknown_message)?;
        let identities = items(&paging.records).filter_map(|record| record.identity.0.as_ref()?.read());
        Ok(lte::Pcch {
            records: identities
                .map(|identity| lte::PagingRecord { identity, domain: CnDomain::Ps })
                .collect(),
            system_info_modification: paging.modification.is_some(),
        })
    }
}
