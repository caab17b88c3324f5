//! An LTE cell, and what it tells each UE.

use cellbench_config::{CarrierPlan, CellSpec, NetworkConfig};
use cellbench_rrc::lte::{BcchDlSch, InterFreqCarrier, Sib, Sib1, Sib2, Sib3, Sib5, Sib6};
use cellbench_types::lte::{
    CommonConfig, CqiReportPeriodic, DedicatedConfig, MacMainConfig, PhichConfig, PhichResource, PhrConfig,
    PhysicalCell, PhysicalConfigDedicated, SchedulingRequestConfig,
};
use cellbench_types::{Bandwidth, Earfcn, Tti};

use super::Neighbours;
use crate::NetworkError;
use crate::enb::{CellConfig, ConnectionId};

pub(super) fn config(
    spec: &CellSpec,
    earfcn: Earfcn,
    network: &NetworkConfig,
    plan: &CarrierPlan,
    others: &Neighbours,
) -> Result<CellConfig, NetworkError> {
    let bandwidth = network.bandwidth;
    // Cells that are meant for different carriers may have the same root, and would answer the same preamble.
    let root = if network.single_carrier { 22 + 64 * spec.name as u16 } else { spec.root_sequence_index };
    let mut common = CommonConfig::default_for(bandwidth, root);
    common.reference_signal_power_dbm = network.reference_signal_power_dbm;
    common.prach.zero_correlation_zone_config = network.prach_zone;

    let mut neighbours: Vec<Earfcn> =
        spec.neighbour_frequencies.iter().filter_map(|&f| plan.earfcn(f)).collect();
    neighbours.retain(|&neighbour| neighbour != earfcn);
    let mut sibs = vec![Sib::Sib2(Sib2::new(common)), Sib::Sib3(Sib3::default())];
    let mut scheduled = vec![3];
    if !neighbours.is_empty() {
        let carriers =
            neighbours.into_iter().map(|earfcn| InterFreqCarrier::new(earfcn, bandwidth)).collect();
        sibs.push(Sib::Sib5(Sib5 { carriers }));
        scheduled.push(5);
    }
    let utra_carriers = others.utra_carriers();
    if !utra_carriers.is_empty() {
        sibs.push(Sib::Sib6(Sib6::new(&utra_carriers)));
        scheduled.push(6);
    }
    let sib1 = Sib1::new(&[spec.plmn], spec.tac, spec.cell_identity(), network.band.number(), &scheduled);

    let phich = PhichConfig { extended_duration: false, resource: PhichResource::One };
    Ok(CellConfig {
        physical: PhysicalCell { pci: spec.pci, bandwidth, ports: 1, phich },
        earfcn,
        first_tti: Tti::new(spec.sfn_offset, 0) + (Tti::PERIOD - u64::from(spec.delay_subframes)),
        common,
        si_schedule: sib1.schedule(),
        sib1: BcchDlSch::Sib1(sib1).to_uper()?,
        si_messages: sibs
            .into_iter()
            .map(|sib| BcchDlSch::SystemInformation(vec![sib]).to_uper())
            .collect::<Result<_, _>>()?,
    })
}

/// The MAC and PHY settings of a connection. Connections that follow one another get different subframes.
pub(crate) fn dedicated_config(config: &CellConfig, connection: ConnectionId) -> DedicatedConfig {
    // The first resource above those of HARQ-ACK (TS 36.508 §4.6.3).
    let pucch_resource_index = match config.physical.bandwidth {
        Bandwidth::N6 => 11,
        Bandwidth::N15 | Bandwidth::N25 => 20,
        Bandwidth::N50 => 41,
        Bandwidth::N75 => 63,
        Bandwidth::N100 => 84,
    };
    // CQI takes subframe 0 of every fourth frame and PRACH subframe 1, so SR gets one of the other eight.
    let scheduling_request = SchedulingRequestConfig {
        pucch_resource_index,
        config_index: 7 + (connection.0 % 8) as u8,
        dsr_trans_max: 4,
    };
    let cqi = CqiReportPeriodic {
        pucch_resource_index: 0,
        config_index: 37 + 10 * (connection.0 % 4) as u16,
        simultaneous_ack_nack_and_cqi: true,
    };
    DedicatedConfig {
        mac: Some(MacMainConfig {
            periodic_bsr_timer: Some(20),
            retx_bsr_timer: 320,
            time_alignment_timer: config.common.time_alignment_timer,
            phr: Some(PhrConfig {
                periodic_timer: Some(500),
                prohibit_timer: 200,
                dl_pathloss_change_db: Some(3),
            }),
            ..MacMainConfig::default()
        }),
        physical: Some(PhysicalConfigDedicated {
            scheduling_request: Some(scheduling_request),
            cqi: (config.common.pucch.n_rb_cqi > 0).then_some(cqi),
            ..PhysicalConfigDedicated::default()
        }),
        ..DedicatedConfig::default()
    }
}
