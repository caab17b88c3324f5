//! The UE's transmit power (TS 36.213 §5.1 and §6.1).

use cellbench_types::Dbm;
use cellbench_types::lte::{CommonConfig, UplinkPowerControlCommon};

use super::dsp::decibels;
use super::{PucchFormat, UciSizes};

/// P_CMAX of power class 3 (TS 36.101 §6.2.2).
pub const P_CMAX: Dbm = Dbm(23.0);
/// TS 36.101 §6.3.2.
const MINIMUM_POWER: Dbm = Dbm(-40.0);

/// The closed-loop part of a channel's power: f(i) or g(i).
#[derive(Clone, Copy, Debug, Default, PartialEq)]
struct Accumulator {
    db: f32,
    /// What the formula gave for the latest transmission, before any limit.
    wanted: Option<Dbm>,
}

impl Accumulator {
    /// Tables 5.1.1.1-2 and 5.1.2.1-1. A UE at either limit does not accumulate towards it.
    fn command(&mut self, tpc: u8) {
        let step = [-1.0, 0.0, 1.0, 3.0][usize::from(tpc & 3)];
        let at_limit = |wanted| if step > 0.0 { wanted >= P_CMAX } else { wanted <= MINIMUM_POWER };
        if !self.wanted.is_some_and(at_limit) {
            self.db += step;
            self.wanted = self.wanted.map(|wanted| wanted + step);
        }
    }

    fn transmit(&mut self, open_loop: Dbm) -> Dbm {
        let wanted = open_loop + self.db;
        self.wanted = Some(wanted);
        limited(wanted)
    }
}

fn limited(power: Dbm) -> Dbm {
    Dbm(power.0.min(P_CMAX.0))
}

/// Power control with accumulation, without UE-specific offsets and without Δ_TF.
///
/// The path loss is `referenceSignalPower` less the filtered RSRP. A TPC command is given here when it
/// takes effect: just before the transmission that its DCI leads to.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct PowerControl {
    config: UplinkPowerControlCommon,
    preamble_initial_target: Dbm,
    pusch: Accumulator,
    pucch: Accumulator,
}

impl PowerControl {
    pub fn new(common: &CommonConfig) -> Self {
        Self {
            config: common.power,
            preamble_initial_target: Dbm(common.rach.preamble_initial_received_target_power_dbm.into()),
            pusch: Accumulator::default(),
            pucch: Accumulator::default(),
        }
    }

    /// `target` is PREAMBLE_RECEIVED_TARGET_POWER of TS 36.321 §5.1.3.
    pub fn prach(target: Dbm, path_loss_db: f32) -> Dbm {
        limited(target + path_loss_db)
    }

    /// Restarts both loops from the preamble's total ramp-up and the response's 3-bit TPC (Table 6.2-1).
    pub fn handle_random_access_response(&mut self, ramp_up_db: f32, tpc: u8) {
        self.pusch = Accumulator { db: ramp_up_db + 2.0 * f32::from(tpc & 7) - 6.0, wanted: None };
        self.pucch = self.pusch;
    }

    /// The TPC field of a DCI 0.
    pub fn handle_pusch_tpc(&mut self, tpc: u8) {
        self.pusch.command(tpc);
    }

    /// The TPC field of a downlink assignment.
    pub fn handle_pucch_tpc(&mut self, tpc: u8) {
        self.pucch.command(tpc);
    }

    /// For a transmission or retransmission on the grant of a random access response (j = 2).
    pub fn msg3(&mut self, n_prb: usize, path_loss_db: f32) -> Dbm {
        let p0 = self.preamble_initial_target + f32::from(self.config.delta_preamble_msg3_db);
        self.pusch.transmit(p0 + decibels(n_prb as f32) + path_loss_db)
    }

    pub fn pusch(&mut self, n_prb: usize, path_loss_db: f32) -> Dbm {
        self.pusch.transmit(self.pusch_open_loop(n_prb, path_loss_db))
    }

    pub fn pucch(&mut self, uci: UciSizes, path_loss_db: f32) -> Dbm {
        let [f1, f1b, f2, f2a, f2b] = self.config.delta_f_pucch_db;
        let delta_f = match PucchFormat::carrying(uci) {
            PucchFormat::F1 => f1,
            PucchFormat::F1a => 0,
            PucchFormat::F1b => f1b,
            PucchFormat::F2 => f2,
            PucchFormat::F2a => f2a,
            PucchFormat::F2b => f2b,
        };
        let h = decibels(f32::from(uci.cqi.max(4)) / 4.0);
        let p0 = Dbm(self.config.p0_nominal_pucch_dbm.into());
        self.pucch.transmit(p0 + path_loss_db + h + f32::from(delta_f))
    }

    /// The power headroom of a PUSCH (§5.1.1.2); negative if the UE is short of power.
    pub fn headroom_db(&self, n_prb: usize, path_loss_db: f32) -> f32 {
        P_CMAX - (self.pusch_open_loop(n_prb, path_loss_db) + self.pusch.db)
    }

    fn pusch_open_loop(&self, n_prb: usize, path_loss_db: f32) -> Dbm {
        Dbm(self.config.p0_nominal_pusch_dbm.into())
            + decibels(n_prb as f32)
            + self.config.alpha * path_loss_db
    }
}

#[cfg(test)]
mod tests {
    use cellbench_types::Bandwidth;

    use super::*;

    fn control() -> PowerControl {
        PowerControl::new(&CommonConfig::default_for(Bandwidth::N25, 22))
    }

    #[track_caller]
    fn assert_dbm(power: Dbm, expected: f32) {
        assert!((power.0 - expected).abs() < 0.02, "{power} instead of {expected}");
    }

    #[test]
    fn random_access_sets_the_start_of_both_loops() {
        let mut control = control();
        assert_dbm(PowerControl::prach(Dbm(-104.0), 100.0), -4.0);
        assert_dbm(PowerControl::prach(Dbm(-104.0), 140.0), 23.0);
        control.handle_random_access_response(4.0, 2);
        assert_dbm(control.msg3(1, 100.0), -104.0 + 8.0 + 100.0 + 2.0);
        assert_dbm(control.pusch(10, 100.0), -85.0 + 10.0 + 80.0 + 2.0);
        assert_dbm(control.pucch(UciSizes { ack: 2, ri: 0, cqi: 0 }, 100.0), -117.0 + 100.0 + 3.0 + 2.0);
        control.handle_pucch_tpc(0);
        assert_dbm(control.pucch(UciSizes { ack: 0, ri: 0, cqi: 8 }, 100.0), -117.0 + 100.0 + 3.01 + 1.0);
    }

    #[test]
    fn commands_stop_accumulating_at_the_limits() {
        for (tpc, power, headroom) in [(3, 23.0, -2.0), (0, -40.0, 63.0)] {
            let mut control = control();
            for _ in 0..100 {
                control.pusch(1, 100.0);
                control.handle_pusch_tpc(tpc);
            }
            assert_dbm(control.pusch(1, 100.0), power);
            assert!((control.headroom_db(1, 100.0) - headroom).abs() < 0.01);
        }
    }
}
