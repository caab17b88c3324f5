//! An NB-IoT cell, with system information combination 2 (TS 36.508 §8.1.4.3.1.1).

use cellbench_config::{CellName, CellSpec, NbIotMode, NetworkConfig, UplinkTones};
use cellbench_rrc::nbiot::{BcchDlSch, Sib, Sib1, Sib2, Sib3, Sib4};
use cellbench_types::nbiot::{
    CommonConfig, NprachFormat, OperationMode, PhysicalCell, RasterOffset, SiSchedule,
};
use cellbench_types::{Earfcn, Pci, Tti};

use crate::NetworkError;
use crate::enb::{NbCellConfig, Tones};

pub(super) fn config(
    spec: &CellSpec,
    earfcn: Earfcn,
    network: &NetworkConfig,
) -> Result<NbCellConfig, NetworkError> {
    let settings = network.nb_iot;
    let mode = match settings.mode {
        NbIotMode::StandAlone => OperationMode::StandAlone,
        NbIotMode::GuardBand => OperationMode::GuardBand { raster_offset: RasterOffset::Plus2500 },
        // Any row of TS 36.213 Table 16.8-1 would do, as the LTE carrier is not sent.
        NbIotMode::InBand => OperationMode::InBandSamePci { crs_sequence_info: 7 },
        NbIotMode::InBandDifferentPci => OperationMode::InBandDifferentPci {
            four_crs_ports: false,
            raster_offset: RasterOffset::Minus7500,
        },
    };
    let (defaults, schedule): (_, fn(&[u16]) -> SiSchedule) = match settings.deep_coverage {
        true => (CommonConfig::deep_coverage(), SiSchedule::deep_coverage),
        false => (CommonConfig::default(), SiSchedule::new),
    };
    let mut common = CommonConfig {
        nprach_format: if settings.nprach_format == 0 {
            NprachFormat::Format0
        } else {
            NprachFormat::Format1
        },
        nrs_power_dbm: network.reference_signal_power_dbm,
        ..defaults
    };
    if settings.deep_coverage {
        // The UE is to reckon with a path loss of some 135 dB, and so to send even its first preamble at full power.
        common.nrs_power_dbm = 50;
        common.rach.preamble_initial_received_target_power_dbm = -96;
    }

    let mut sib1 = Sib1::new(&[spec.plmn], spec.tac, spec.cell_identity(), network.band.number(), mode);
    let sibs = vec![
        Sib::Sib2(Sib2::new(common.clone(), mode, earfcn)),
        Sib::Sib3(Sib3::default()),
        Sib::Sib4(Sib4::default()),
    ];
    let si_messages = sib1.schedule(sibs, schedule)?;
    let downlink = sib1.downlink.clone();
    let sib1 = BcchDlSch::Sib1(sib1).to_uper()?;

    let pci = Pci(settings.pcis[usize::from(spec.name == CellName::N51)]);
    let physical = PhysicalCell {
        early_release_13: settings.early_release_13,
        // Sixteen repetitions of 208 or 328 bits (TS 36.213 Table 16.4.1.5.2-1).
        scheduling_info_sib1: if 8 * sib1.len() <= 208 { 2 } else { 5 },
        ..PhysicalCell::new(pci, mode)
    };
    let tones = match settings.tones {
        UplinkTones::OneNarrow => Tones::OneAt3_75Khz,
        UplinkTones::One => Tones::One,
        UplinkTones::Three => Tones::Three,
        UplinkTones::Six => Tones::Six,
        UplinkTones::Twelve => Tones::Twelve,
    };
    // With one frame timing, neither cell's NPSS and NPBCH fall on the other's data.
    Ok(NbCellConfig { physical, earfcn, first_tti: Tti(0), common, downlink, sib1, si_messages, tones })
}
