//! SIB11 (TS 25.331 §10.2.48.8.14), in its form for ranking by RSCP without a hierarchy of cells.

use cellbench_types::umts::ScramblingCode;

use super::*;

type CellId = U8<0, 31>;

sequence! {
    Sib11 {
        has_sib12 "sib12indicator": bool,
        fach_occasions "fach-MeasurementOccasionInfo"?: Obstacle,
        control "measurementControlSysInfo": Control,
        extension "v4b0NonCriticalExtensions"?: Skipped,
    }
    Control {
        hierarchy "use-of-HCS": Hierarchy,
        traffic "trafficVolumeMeasSysInfo"?: Skipped,
        internal "dummy"?: Skipped,
    }
    Flat {
        measure "cellSelectQualityMeasure": Measure,
        others "interRATMeasurementSysInfo"?: Skipped,
    }
    Rscp {
        intra "intraFreqMeasurementSysInfo"?: IntraFrequency,
        inter "interFreqMeasurementSysInfo"?: InterFrequency,
    }
    #[derive(Default)]
    IntraFrequency {
        id "intraFreqMeasurementID"?: U8<1, 16>,
        cells "intraFreqCellInfoSI-List"?: IntraCells,
        quantity "intraFreqMeasQuantity"?: Obstacle,
        rach_quantity "intraFreqReportingQuantityForRACH"?: Obstacle,
        rach_cells "maxReportedCellsOnRACH"?: Obstacle,
        dch_reports "reportingInfoForCellDCH"?: Obstacle,
    }
    IntraCells {
        removed "removedIntraFreqCellList"?: Obstacle,
        added "newIntraFreqCellList": List<IntraCell, 1, 32>,
    }
    IntraCell {
        id "intraFreqCellID"?: CellId,
        cell "cellInfo": Cell,
    }
    InterFrequency {
        cells "interFreqCellInfoSI-List"?: InterCells,
    }
    InterCells {
        removed "removedInterFreqCellList"?: Obstacle,
        added "newInterFreqCellList"?: List<InterCell, 1, 32>,
    }
    InterCell {
        id "interFreqCellID"?: CellId,
        frequency "frequencyInfo"?: FrequencyInfo,
        cell "cellInfo": Cell,
    }
    Cell {
        offset "cellIndividualOffset"?: I8<-20, 20>,
        timing "referenceTimeDifferenceToCell"?: Obstacle,
        mode "modeSpecificInfo": Fdd<CellFdd>,
        selection "cellSelectionReselectionInfo"?: Obstacle,
    }
    CellFdd {
        cpich "primaryCPICH-Info"?: CpichInfo,
        cpich_power "primaryCPICH-TX-Power"?: CpichTxPower,
        read_sfn "readSFN-Indicator": bool,
        diversity "tx-DiversityIndicator": bool,
    }
}

choice! {
    Hierarchy {
        Flat "hcs-not-used": Flat,
        Layered "hcs-used": Obstacle,
    }
    Measure {
        Rscp "cpich-RSCP": Rscp,
        EcN0 "cpich-Ec-N0": Obstacle,
    }
}

impl Sib11 {
    pub(super) fn new(sib: &plain::Sib11) -> Self {
        let intra: List<_, 1, 32> =
            sib.intra_frequency.iter().map(|&code| IntraCell { id: None, cell: Cell::new(code) }).collect();
        let intra = intra.unless_empty().map(|added| IntraFrequency {
            cells: Some(IntraCells { removed: None, added }),
            ..IntraFrequency::default()
        });
        let inter = sib.inter_frequency.iter().map(|&(uarfcn, code)| InterCell {
            id: None,
            frequency: Some(FrequencyInfo::new(uarfcn)),
            cell: Cell::new(code),
        });
        let inter = inter.collect::<List<_, 1, 32>>().unless_empty();
        let inter = inter
            .map(|added| InterFrequency { cells: Some(InterCells { removed: None, added: Some(added) }) });
        let hierarchy = Hierarchy::Flat(Flat { measure: Measure::Rscp(Rscp { intra, inter }), others: None });
        let control = Control { hierarchy, traffic: None, internal: None };
        Self { has_sib12: false, fach_occasions: None, control, extension: None }
    }

    pub(super) fn read(&self) -> Result<plain::Sib11> {
        let Hierarchy::Flat(Flat { measure: Measure::Rscp(lists), .. }) = &self.control.hierarchy else {
            return Err(unsupported("a ranking of cells other than by RSCP"));
        };
        let intra = lists.intra.iter().flat_map(|intra| &intra.cells).flat_map(|cells| cells.added.iter());
        let inter = lists.inter.iter().flat_map(|inter| &inter.cells).flat_map(|cells| items(&cells.added));
        // An entry without a frequency has that of the one before it.
        let mut uarfcn = None;
        let inter = inter.map(|entry| {
            uarfcn = entry.frequency.as_ref().map(FrequencyInfo::read).or(uarfcn);
            Ok((required(uarfcn, "frequencyInfo")?, entry.cell.read()?))
        });
        Ok(plain::Sib11 {
            intra_frequency: intra.map(|entry| entry.cell.read()).collect::<Result<_>>()?,
            inter_frequency: inter.collect::<Result<_>>()?,
        })
    }
}

impl Cell {
    fn new(code: ScramblingCode) -> Self {
        let fdd = CellFdd {
            cpich: Some(CpichInfo::new(code)),
            cpich_power: None,
            read_sfn: false,
            diversity: false,
        };
        Self { offset: None, timing: None, mode: Fdd(fdd), selection: None }
    }

    fn read(&self) -> Result<ScramblingCode> {
        required(self.mode.0.cpich.as_ref(), "primaryCPICH-Info").map(CpichInfo::read)
    }
}
