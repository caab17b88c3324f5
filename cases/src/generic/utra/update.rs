//! Routing area updating (TS 24.008 §4.7.5.1).

use cellbench_network::Sgsn;

use crate::prelude::*;

/// ROUTING AREA UPDATE ACCEPT with P-TMSI-1 and the RAI of the observed cell.
pub(crate) fn accept(t: &mut Test, request: &gmm::RoutingAreaUpdateRequest) -> Outcome {
    let (cell, p_tmsi_1) = (t.cell()?, t.sgsn().allocation(1));
    t.send(Sgsn::routing_area_update_accept(&cell, request, p_tmsi_1))
}
