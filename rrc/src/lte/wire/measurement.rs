//! `MeasConfig` (TS 36.331 §6.3.5), as far as it concerns E-UTRA cells.

use cellbench_types::{Bandwidth, Earfcn};

use super::elements::{Arfcn, PhysCellId};
use super::physical::FilterCoefficient;
use super::reselection::*;
use crate::asn1::*;
use crate::lte::A3Measurement;

type Id = U8<1, 32>;
type Several<T> = List<T, 1, 32>;

const ID: Id = Int(A3Measurement::MEAS_ID);

enumerated! {
    TimeToTrigger = "ms0 ms40 ms64 ms80 ms100 ms128 ms160 ms256 ms320 ms480 ms512 ms640 ms1024 ms1280
        ms2560 ms5120";
    TriggerQuantity = "rsrp rsrq";
    ReportQuantity = "sameAsTriggerQuantity both";
    ReportInterval = "ms120 ms240 ms480 ms640 ms1024 ms2048 ms5120 ms10240 min1 min6 min12 min30 min60
        spare3 spare2 spare1";
    ReportAmount = "r1 r2 r4 r8 r16 r32 r64 infinity";
}

choice! {
    Object {
        Eutra "measObjectEUTRA": EutraObject,
        Utra "measObjectUTRA": Obstacle,
        Geran "measObjectGERAN": Obstacle,
        Cdma2000 "measObjectCDMA2000": Obstacle,
    }
    Report {
        Eutra "reportConfigEUTRA": EutraReport,
        InterRat "reportConfigInterRAT": Obstacle,
    }
    Trigger {
        Event "event": Event,
        Periodical "periodical": Obstacle,
    }
    EventId {
        A1 "eventA1": Obstacle,
        A2 "eventA2": Obstacle,
        A3 "eventA3": EventA3,
        A4 "eventA4": Obstacle,
        A5 "eventA5": Obstacle,
    }
}

sequence! {
    #[derive(Default)]
    #[non_exhaustive]
    MeasConfig {
        old_objects "measObjectToRemoveList"?: Several<Id>,
        objects "measObjectToAddModList"?: Several<NewObject>,
        old_reports "reportConfigToRemoveList"?: Several<Id>,
        reports "reportConfigToAddModList"?: Several<NewReport>,
        old_links "measIdToRemoveList"?: Several<Id>,
        links "measIdToAddModList"?: Several<Link>,
        quantities "quantityConfig"?: Quantities,
        gaps "measGapConfig"?: Obstacle,
        s_measure "s-Measure"?: U8<0, 97>,
        hrpd "preRegistrationInfoHRPD"?: Obstacle,
        speed "speedStatePars"?: Obstacle,
    }
    NewObject {
        id "measObjectId": Id,
        object "measObject": Extensible<Object>,
    }
    #[non_exhaustive]
    EutraObject {
        earfcn "carrierFreq": Arfcn,
        bandwidth "allowedMeasBandwidth": AllowedMeasBandwidth,
        port_1 "presenceAntennaPort1": bool,
        neighbours "neighCellConfig": Bits<u8, 2>,
        offset "offsetFreq"?: QOffset,
        old_cells "cellsToRemoveList"?: Several<Id>,
        cells "cellsToAddModList"?: Obstacle,
        old_exclusions "excludedCellsToRemoveList"?: Several<Id>,
        exclusions "excludedCellsToAddModList"?: Obstacle,
        cgi "cellForWhichToReportCGI"?: PhysCellId,
    }
    NewReport {
        id "reportConfigId": Id,
        report "reportConfig": Report,
    }
    #[non_exhaustive]
    EutraReport {
        trigger "triggerType": Trigger,
        trigger_quantity "triggerQuantity": TriggerQuantity,
        quantity "reportQuantity": ReportQuantity,
        cells "maxReportCells": U8<1, 8>,
        interval "reportInterval": ReportInterval,
        amount "reportAmount": ReportAmount,
    }
    Event {
        id "eventId": Extensible<EventId>,
        hysteresis "hysteresis": U8<0, 30>,
        time_to_trigger "timeToTrigger": TimeToTrigger,
    }
    EventA3 {
        offset "a3-Offset": I8<-30, 30>,
        on_leave "reportOnLeave": bool,
    }
    Link {
        id "measId": Id,
        object "measObjectId": Id,
        report "reportConfigId": Id,
    }
    #[derive(Default)]
    #[non_exhaustive]
    Quantities {
        eutra "quantityConfigEUTRA"?: Filters,
        utra "quantityConfigUTRA"?: Obstacle,
        geran "quantityConfigGERAN"?: Obstacle,
        cdma2000 "quantityConfigCDMA2000"?: Obstacle,
    }
    #[derive(Default)]
    Filters {
        rsrp "filterCoefficientRSRP"?: FilterCoefficient,
        rsrq "filterCoefficientRSRQ"?: FilterCoefficient,
    }
}

impl MeasConfig {
    pub(super) fn new(measurement: &A3Measurement) -> Result<Self> {
        let object = Extensible(Some(Object::Eutra(EutraObject::new(measurement)?)));
        let report = Report::Eutra(EutraReport::new(measurement)?);
        Ok(Self {
            objects: Some(List(vec![NewObject { id: ID, object }])),
            reports: Some(List(vec![NewReport { id: ID, report }])),
            links: Some(List(vec![Link { id: ID, object: ID, report: ID }])),
            quantities: Some(Quantities { eutra: Some(Filters::default()), ..Default::default() }),
            ..Default::default()
        })
    }

    /// `None` for any other configuration than one that `new` makes.
    pub(super) fn read(&self) -> Option<A3Measurement> {
        let Some(Object::Eutra(object)) = &items(&self.objects).next()?.object.0 else { return None };
        let Report::Eutra(report) = &items(&self.reports).next()?.report else { return None };
        let Trigger::Event(event) = &report.trigger else { return None };
        let Some(EventId::A3(a3)) = &event.id.0 else { return None };
        let measurement = A3Measurement {
            earfcn: Earfcn(object.earfcn.0),
            bandwidth: object.bandwidth.pick(&Bandwidth::ALL).ok()?,
            offset_half_db: a3.offset.0,
            time_to_trigger: event.time_to_trigger.number().ok()?,
        };
        (Self::new(&measurement).ok()?.describe() == self.describe()).then_some(measurement)
    }
}

impl EutraObject {
    fn new(measurement: &A3Measurement) -> Result<Self> {
        Ok(Self {
            earfcn: Int(measurement.earfcn.0),
            bandwidth: Enumerated::among(&Bandwidth::ALL, measurement.bandwidth)?,
            port_1: false,
            neighbours: NO_MBSFN,
            offset: None,
            old_cells: None,
            cells: None,
            old_exclusions: None,
            exclusions: None,
            cgi: None,
        })
    }
}

impl EutraReport {
    fn new(measurement: &A3Measurement) -> Result<Self> {
        let a3 = EventA3 { offset: Int(measurement.offset_half_db), on_leave: false };
        Ok(Self {
            trigger: Trigger::Event(Event {
                id: Extensible(Some(EventId::A3(a3))),
                hysteresis: Int(0),
                time_to_trigger: Enumerated::of(measurement.time_to_trigger)?,
            }),
            trigger_quantity: Enumerated::named("rsrp")?,
            quantity: Enumerated::named("both")?,
            cells: Int(8),
            interval: Enumerated::of(1024)?,
            amount: Enumerated::of(1)?,
        })
    }
}
