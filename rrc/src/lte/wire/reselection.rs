//! SIB3 to SIB6 (TS 36.331 §6.3.1).

use std::ops::RangeInclusive;

use cellbench_types::umts::Uarfcn;
use cellbench_types::{Bandwidth, Earfcn, Pci};

use super::elements::{Arfcn, PMax, PhysCellId, QRxLevMin};
use super::{half, half_of_odd};
use crate::asn1::*;
use crate::lte as plain;

pub(crate) type Threshold = U8<0, 31>;
type Priority = U8<0, 7>;
type TReselection = U8<0, 7>;

/// `neighCellConfig`: no neighbour has MBSFN subframes.
pub(super) const NO_MBSFN: Bits<u8, 2> = Bits(0b01);

enumerated! {
    QHyst = "dB0 dB1 dB2 dB3 dB4 dB5 dB6 dB8 dB10 dB12 dB14 dB16 dB18 dB20 dB22 dB24";
    QHystScale = "dB-6 dB-4 dB-2 dB0";
    MobilityTime = "s30 s60 s120 s180 s240 spare3 spare2 spare1";
    TimeScale = "oDot25 oDot5 oDot75 lDot0";
    AllowedMeasBandwidth = "mbw6 mbw15 mbw25 mbw50 mbw75 mbw100";
    PciRangeLength = "n4 n8 n12 n16 n24 n32 n48 n64 n84 n96 n128 n168 n252 n504 spare2 spare1";
    QOffset = "dB-24 dB-22 dB-20 dB-18 dB-16 dB-14 dB-12 dB-10 dB-8 dB-6 dB-5 dB-4 dB-3 dB-2 dB-1
        dB0 dB1 dB2 dB3 dB4 dB5 dB6 dB8 dB10 dB12 dB14 dB16 dB18 dB20 dB22 dB24";
}

sequence! {
    #[non_exhaustive]
    Sib3 {
        common "cellReselectionInfoCommon": ReselectionCommon,
        serving "cellReselectionServingFreqInfo": ServingFreqInfo,
        intra "intraFreqCellReselectionInfo": IntraFreqInfo,
    }
    ReselectionCommon {
        q_hyst "q-Hyst": QHyst,
        speed "speedStateReselectionPars"?: SpeedStateParameters,
    }
    SpeedStateParameters {
        mobility "mobilityStateParameters": MobilityStateParameters,
        q_hyst "q-HystSF": QHystScaling,
    }
    MobilityStateParameters {
        t_evaluation "t-Evaluation": MobilityTime,
        t_hyst_normal "t-HystNormal": MobilityTime,
        medium "n-CellChangeMedium": U8<1, 16>,
        high "n-CellChangeHigh": U8<1, 16>,
    }
    QHystScaling {
        medium "sf-Medium": QHystScale,
        high "sf-High": QHystScale,
    }
    TimeScaling {
        medium "sf-Medium": TimeScale,
        high "sf-High": TimeScale,
    }
    ServingFreqInfo {
        s_search "s-NonIntraSearch"?: Threshold,
        low "threshServingLow": Threshold,
        priority "cellReselectionPriority": Priority,
    }
    IntraFreqInfo {
        q_rx_lev_min "q-RxLevMin": QRxLevMin,
        p_max "p-Max"?: PMax,
        s_search "s-IntraSearch"?: Threshold,
        bandwidth "allowedMeasBandwidth"?: AllowedMeasBandwidth,
        port_1 "presenceAntennaPort1": bool,
        neighbours "neighCellConfig": Bits<u8, 2>,
        t_reselection "t-ReselectionEUTRA": TReselection,
        scaling "t-ReselectionEUTRA-SF"?: TimeScaling,
    }
    #[non_exhaustive]
    Sib4 {
        offsets "intraFreqNeighCellList"?: List<IntraFreqNeighbour, 1, 16>,
        excluded "intraFreqExcludedCellList"?: List<PciRange, 1, 16>,
        csg "csg-PhysCellIdRange"?: PciRange,
    }
    #[non_exhaustive]
    IntraFreqNeighbour {
        pci "physCellId": PhysCellId,
        offset "q-OffsetCell": QOffset,
    }
    PciRange {
        start "start": PhysCellId,
        length "range"?: PciRangeLength,
    }
    #[non_exhaustive]
    Sib5 {
        carriers "interFreqCarrierFreqList": List<Carrier, 1, 8>,
    }
    #[non_exhaustive]
    Carrier {
        earfcn "dl-CarrierFreq": Arfcn,
        q_rx_lev_min "q-RxLevMin": QRxLevMin,
        p_max "p-Max"?: PMax,
        t_reselection "t-ReselectionEUTRA": TReselection,
        scaling "t-ReselectionEUTRA-SF"?: TimeScaling,
        high "threshX-High": Threshold,
        low "threshX-Low": Threshold,
        bandwidth "allowedMeasBandwidth": AllowedMeasBandwidth,
        port_1 "presenceAntennaPort1": bool,
        priority "cellReselectionPriority"?: Priority,
        neighbours "neighCellConfig": Bits<u8, 2>,
        offset "q-OffsetFreq"?: QOffset,
        offsets "interFreqNeighCellList"?: List<InterFreqNeighbour, 1, 16>,
        excluded "interFreqExcludedCellList"?: List<PciRange, 1, 16>,
    }
    InterFreqNeighbour {
        pci "physCellId": PhysCellId,
        offset "q-OffsetCell": QOffset,
    }
    #[non_exhaustive]
    Sib6 {
        fdd "carrierFreqListUTRA-FDD"?: List<UtraFddCarrier, 1, 16>,
        tdd "carrierFreqListUTRA-TDD"?: List<UtraTddCarrier, 1, 16>,
        t_reselection "t-ReselectionUTRA": TReselection,
        scaling "t-ReselectionUTRA-SF"?: TimeScaling,
    }
    #[non_exhaustive]
    UtraFddCarrier {
        uarfcn "carrierFreq": U16<0, 16383>,
        priority "cellReselectionPriority"?: Priority,
        high "threshX-High": Threshold,
        low "threshX-Low": Threshold,
        q_rx_lev_min "q-RxLevMin": Int<i16, -60, -13>,
        p_max "p-MaxUTRA": I8<-50, 33>,
        q_qual_min "q-QualMin": I8<-24, 0>,
    }
    #[non_exhaustive]
    UtraTddCarrier {
        uarfcn "carrierFreq": U16<0, 16383>,
        priority "cellReselectionPriority"?: Priority,
        high "threshX-High": Threshold,
        low "threshX-Low": Threshold,
        q_rx_lev_min "q-RxLevMin": I8<-60, -13>,
        p_max "p-MaxUTRA": I8<-50, 33>,
    }
}

pub(crate) fn threshold(db: u8) -> Result<Threshold> {
    half(db).map(Int)
}

impl Sib3 {
    pub(super) fn new(sib: &plain::Sib3) -> Result<Self> {
        Ok(Self {
            common: ReselectionCommon { q_hyst: Enumerated::of(sib.q_hyst_db)?, speed: None },
            serving: ServingFreqInfo {
                s_search: sib.s_non_intra_search_db.map(threshold).transpose()?,
                low: threshold(sib.thresh_serving_low_db)?,
                priority: Int(sib.priority),
            },
            intra: IntraFreqInfo {
                q_rx_lev_min: Int(half(sib.q_rx_lev_min_dbm)?),
                p_max: None,
                s_search: sib.s_intra_search_db.map(threshold).transpose()?,
                bandwidth: None,
                port_1: false,
                neighbours: NO_MBSFN,
                t_reselection: Int(sib.t_reselection_s),
                scaling: None,
            },
        })
    }

    pub(super) fn read(&self) -> Result<plain::Sib3> {
        Ok(plain::Sib3 {
            q_hyst_db: self.common.q_hyst.number()?,
            s_non_intra_search_db: self.serving.s_search.map(|steps| 2 * steps.0),
            thresh_serving_low_db: 2 * self.serving.low.0,
            priority: self.serving.priority.0,
            q_rx_lev_min_dbm: 2 * self.intra.q_rx_lev_min.0,
            s_intra_search_db: self.intra.s_search.map(|steps| 2 * steps.0),
            t_reselection_s: self.intra.t_reselection.0,
        })
    }
}

impl PciRange {
    pub(crate) fn list(cells: &plain::NeighbourCells) -> Result<Option<List<Self, 1, 16>>> {
        cells.excluded.iter().map(Self::new).collect::<Result<_>>().map(List::unless_empty)
    }

    fn new(range: &RangeInclusive<Pci>) -> Result<Self> {
        let length = i64::from(range.end().0) - i64::from(range.start().0) + 1;
        let length = (length != 1).then(|| Enumerated::of(length)).transpose()?;
        Ok(Self { start: Int(range.start().0), length })
    }

    fn read(&self) -> Result<RangeInclusive<Pci>> {
        let length: u16 = self.length.map_or(Ok(1), Enumerated::number)?;
        Ok(Pci(self.start.0)..=Pci(self.start.0 + length - 1))
    }
}

/// The two lists of cell offsets differ only in an extension marker, so `entry` makes an item.
pub(crate) fn offset_list<T>(
    cells: &plain::NeighbourCells,
    entry: fn(PhysCellId, QOffset) -> T,
) -> Result<Option<List<T, 1, 16>>> {
    let entries = cells.offsets.iter().map(|&(pci, db)| Ok(entry(Int(pci.0), Enumerated::of(db)?)));
    entries.collect::<Result<_>>().map(List::unless_empty)
}

pub(crate) fn read_cells(
    offsets: impl Iterator<Item = (PhysCellId, QOffset)>,
    excluded: &Option<List<PciRange, 1, 16>>,
) -> Result<plain::NeighbourCells> {
    Ok(plain::NeighbourCells {
        offsets: offsets.map(|(pci, offset)| Ok((Pci(pci.0), offset.number()?))).collect::<Result<_>>()?,
        excluded: items(excluded).map(PciRange::read).collect::<Result<_>>()?,
    })
}

impl Sib4 {
    pub(super) fn new(cells: &plain::Sib4) -> Result<Self> {
        let offsets = offset_list(cells, |pci, offset| IntraFreqNeighbour { pci, offset })?;
        Ok(Self { offsets, excluded: PciRange::list(cells)?, csg: None })
    }

    pub(super) fn read(&self) -> Result<plain::Sib4> {
        read_cells(items(&self.offsets).map(|cell| (cell.pci, cell.offset)), &self.excluded)
    }
}

impl Sib5 {
    pub(super) fn new(sib: &plain::Sib5) -> Result<Self> {
        Ok(Self { carriers: sib.carriers.iter().map(Carrier::new).collect::<Result<_>>()? })
    }

    pub(super) fn read(&self) -> Result<plain::Sib5> {
        Ok(plain::Sib5 { carriers: self.carriers.iter().map(Carrier::read).collect::<Result<_>>()? })
    }
}

impl Carrier {
    fn new(carrier: &plain::InterFreqCarrier) -> Result<Self> {
        Ok(Self {
            earfcn: Int(carrier.earfcn.0),
            q_rx_lev_min: Int(half(carrier.q_rx_lev_min_dbm)?),
            p_max: None,
            t_reselection: Int(carrier.t_reselection_s),
            scaling: None,
            high: threshold(carrier.thresh_x_high_db)?,
            low: threshold(carrier.thresh_x_low_db)?,
            bandwidth: Enumerated::among(&Bandwidth::ALL, carrier.allowed_meas_bandwidth)?,
            port_1: false,
            priority: carrier.priority.map(Int),
            neighbours: NO_MBSFN,
            offset: (carrier.q_offset_freq_db != 0)
                .then(|| QOffset::of(carrier.q_offset_freq_db))
                .transpose()?,
            offsets: offset_list(&carrier.cells, |pci, offset| InterFreqNeighbour { pci, offset })?,
            excluded: PciRange::list(&carrier.cells)?,
        })
    }

    fn read(&self) -> Result<plain::InterFreqCarrier> {
        Ok(plain::InterFreqCarrier {
            earfcn: Earfcn(self.earfcn.0),
            q_rx_lev_min_dbm: 2 * self.q_rx_lev_min.0,
            t_reselection_s: self.t_reselection.0,
            thresh_x_high_db: 2 * self.high.0,
            thresh_x_low_db: 2 * self.low.0,
            allowed_meas_bandwidth: self.bandwidth.pick(&Bandwidth::ALL)?,
            priority: self.priority.map(|priority| priority.0),
            q_offset_freq_db: self.offset.map_or(Ok(0), Enumerated::number)?,
            cells: read_cells(items(&self.offsets).map(|cell| (cell.pci, cell.offset)), &self.excluded)?,
        })
    }
}

impl Sib6 {
    pub(super) fn new(sib: &plain::Sib6) -> Result<Self> {
        let carrier = |carrier: &plain::UtraCarrier| {
            Ok(UtraFddCarrier {
                uarfcn: Int(carrier.uarfcn.0),
                priority: carrier.priority.map(Int),
                high: threshold(carrier.thresh_x_high_db)?,
                low: threshold(carrier.thresh_x_low_db)?,
                q_rx_lev_min: Int(half_of_odd(carrier.q_rx_lev_min_dbm)?),
                p_max: Int(carrier.p_max_dbm),
                q_qual_min: Int(carrier.q_qual_min_db),
            })
        };
        let fdd = sib.carriers.iter().map(carrier).collect::<Result<_>>().map(List::unless_empty)?;
        Ok(Self { fdd, tdd: None, t_reselection: Int(sib.t_reselection_s), scaling: None })
    }

    pub(super) fn read(&self) -> plain::Sib6 {
        let carriers = items(&self.fdd).map(|carrier| plain::UtraCarrier {
            uarfcn: Uarfcn(carrier.uarfcn.0),
            priority: carrier.priority.map(|priority| priority.0),
            thresh_x_high_db: 2 * carrier.high.0,
            thresh_x_low_db: 2 * carrier.low.0,
            q_rx_lev_min_dbm: 2 * carrier.q_rx_lev_min.0 + 1,
            p_max_dbm: carrier.p_max.0,
            q_qual_min_db: carrier.q_qual_min.0,
        });
        plain::Sib6 { carriers: carriers.collect(), t_reselection_s: self.t_reselection.0 }
    }
}
