//! Which control information a UE may send in a subframe, and where (TS 36.213 §7.2.2, §10.1).

use cellbench_phy::lte::uplink::{PucchParams, PucchResult, UciSizes, is_cqi_occasion, is_sr_occasion};
use cellbench_types::lte::PhysicalConfigDedicated;
use cellbench_types::{Rnti, Tti};

use super::UplinkPhy;

const WIDEBAND_CQI_BITS: u8 = 4;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Resource {
    Ack,
    SchedulingRequest,
    Cqi,
}

/// The PUCCH resource of each thing that is due.
#[derive(Clone, Copy, Debug)]
pub(super) struct Feedback {
    ack: Option<u16>,
    scheduling_request: Option<u16>,
    cqi: Option<u16>,
    ack_with_cqi: bool,
}

impl Feedback {
    pub(super) fn due(tti: Tti, config: &PhysicalConfigDedicated, ack: Option<u16>) -> Self {
        let scheduling_request = config.scheduling_request.filter(|&sr| is_sr_occasion(sr, tti));
        let cqi = config.cqi.filter(|&cqi| is_cqi_occasion(cqi, tti));
        Self {
            ack,
            scheduling_request: scheduling_request.map(|sr| sr.pucch_resource_index),
            cqi: cqi.map(|cqi| cqi.pucch_resource_index),
            ack_with_cqi: cqi.is_some_and(|cqi| cqi.simultaneous_ack_nack_and_cqi),
        }
    }

    pub(super) fn is_any(self) -> bool {
        self.ack.or(self.scheduling_request).or(self.cqi).is_some()
    }

    pub(super) fn has_cqi(self) -> bool {
        self.cqi.is_some()
    }

    /// What a PUSCH carries besides its data.
    pub(super) fn on_pusch(self) -> UciSizes {
        UciSizes { ack: self.ack.is_some().into(), ri: 0, cqi: self.cqi.map_or(0, |_| WIDEBAND_CQI_BITS) }
    }

    /// A UE sends on one resource only, so the strongest is taken and anything else is leakage. Looking at them all
    /// also finds a UE that has missed an assignment, or has not applied its configuration yet.
    pub(super) fn receive_pucch(
        self,
        rnti: Rnti,
        phy: &mut impl UplinkPhy,
    ) -> Option<(Resource, PucchResult)> {
        let all = self.on_pusch();
        let ack = UciSizes { cqi: 0, ..all };
        let cqi = if self.ack_with_cqi { all } else { UciSizes { ack: 0, ..all } };
        let hypotheses = [
            (Resource::Ack, self.ack, ack),
            (Resource::SchedulingRequest, self.scheduling_request, ack),
            (Resource::Cqi, self.cqi, cqi),
        ];
        hypotheses
            .into_iter()
            .filter_map(|(kind, resource, uci)| {
                Some((kind, phy.pucch(PucchParams { rnti, resource: resource? }, uci)?))
            })
            .max_by(|(_, a), (_, b)| a.measurement.power_per_prb.total_cmp(&b.measurement.power_per_prb))
    }
}
