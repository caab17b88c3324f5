//! A UTRA cell, with the defaults of TS 34.108 §6.1, and what it tells each UE.

use cellbench_config::{CellSpec, NetworkConfig};
use cellbench_rrc::umts::{Sib, Sib1, Sib3, Sib5, Sib7, Sib11, Sib19, bch_cycle};
use cellbench_types::umts::{CommonConfig, DedicatedConfig, Frame};
use cellbench_types::{Earfcn, Tti};

use super::neighbours::Neighbours;
use crate::NetworkError;
use crate::enb::{ConnectionId, UmtsCellConfig};

/// With the values of TS 34.108, a UE in the serving cell starts at -20 dBm. An LTE UE sends one resource block of PUSCH
/// at -3 dBm, and that is what the radio's receive gain is set for.
const TOWARDS_LTE_DB: i16 = 14;

pub(super) fn config(
    spec: &CellSpec,
    earfcn: Earfcn,
    network: &NetworkConfig,
    neighbours: &Neighbours,
) -> Result<UmtsCellConfig, NetworkError> {
    let mut common = CommonConfig::default();
    // The first preamble rises with it (TS 25.331 §8.5.7).
    common.ul_interference_dbm += open_loop_shift_db(network) as i8;

    let combined = spec.has_combined_procedures();
    let sib1 = Sib1 { imsi_attach: combined, ..Sib1::new(spec.rai(), combined) };
    let mut sib11 = Sib11::default();
    for &(carrier, uarfcn, code) in &neighbours.utra_cells {
        match carrier == earfcn {
            true => sib11.intra_frequency.push(code),
            false => sib11.inter_frequency.push((uarfcn, code)),
        }
    }
    let mut sibs = vec![
        Sib::Sib1(sib1),
        Sib::Sib3(Sib3::new(spec.cell_identity())),
        Sib::Sib5(Sib5::new(common.clone(), network.band.number())),
        Sib::Sib7(Sib7 { ul_interference_dbm: common.ul_interference_dbm }),
        Sib::Sib11(sib11),
    ];
    if !neighbours.eutra_carriers.is_empty() {
        sibs.push(Sib::Sib19(Sib19::new(&neighbours.eutra_carriers, network.bandwidth)));
    }

    let first_frame = Frame::PERIOD + u64::from(spec.sfn_offset);
    Ok(UmtsCellConfig {
        scrambling_code: spec.scrambling_code(),
        earfcn,
        first_tti: Tti(10 * first_frame - u64::from(spec.delay_subframes)),
        common,
        broadcast: bch_cycle(spec.plmn, &sibs)?,
        paging_cycle_frames: 1 << sib1.ps_drx_coefficient,
    })
}

/// The DPCH and the signalling bearers of a connection.
pub(crate) fn dedicated_config(network: &NetworkConfig, connection: ConnectionId) -> DedicatedConfig {
    // Connections are short and few, so those that overlap differ in their lowest bits.
    let mut config = DedicatedConfig::signalling(connection.0 as u8);
    config.uplink.dpcch_power_offset_db += open_loop_shift_db(network);
    config
}

/// How much louder than in TS 34.108 the UE is to start. It follows the LTE cells' referenceSignalPower, in the even
/// steps of the DPCCH power offset and within the range of SIB7's interference.
fn open_loop_shift_db(network: &NetworkConfig) -> i16 {
    let moved = i16::from(network.reference_signal_power_dbm)
        - i16::from(NetworkConfig::default().reference_signal_power_dbm);
    (TOWARDS_LTE_DB + moved).clamp(-10, 30).div_euclid(2) * 2
}
