//! Measured results on RACH (TS 25.331 §10.3.7.45). They are only ever read, to get at what follows them.

use super::*;

sequence! {
    RachMeasurements {
        current "currentCell": CurrentCell,
        monitored "monitoredCells"?: List<MonitoredCell, 1, 8>,
    }
    CurrentCell {
        mode "modeSpecificInfo": Fdd<CurrentCellFdd>,
    }
    CurrentCellFdd {
        quantity "measurementQuantity": CurrentQuantity,
    }
    BothQuantities {
        ec_n0 "cpich-Ec-N0": U8<0, 63>,
        rscp "cpich-RSCP": U8<0, 127>,
    }
    MonitoredCell {
        time_difference "sfn-SFN-ObsTimeDifference"?: TimeDifference,
        mode "modeSpecificInfo": Fdd<MonitoredCellFdd>,
    }
    MonitoredCellFdd {
        cpich "primaryCPICH-Info": CpichInfo,
        quantity "measurementQuantity"?: MonitoredQuantity,
    }
}

choice! {
    CurrentQuantity {
        EcN0 "cpich-Ec-N0": U8<0, 63>,
        Rscp "cpich-RSCP": U8<0, 127>,
        PathLoss "pathloss": U8<46, 173>,
        Both "cpich-Ec-N0-RSCP": BothQuantities,
    }
    MonitoredQuantity {
        EcN0 "cpich-Ec-N0": U8<0, 63>,
        Rscp "cpich-RSCP": U8<0, 127>,
        PathLoss "pathloss": U8<46, 173>,
        Spare "spare": (),
    }
    TimeDifference {
        Type1 "type1": Bits<u32, 24>,
        Type2 "type2": Bits<u16, 16>,
    }
}
