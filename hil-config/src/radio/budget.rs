//! Power budgets of a real radio: which levels its downlink reaches, and how to hear the device.

use cellbench_types::Direction::{Downlink, Uplink};
use cellbench_types::lte::CommonConfig;
use cellbench_types::{Bandwidth, Dbm, Direction};

use super::SdrConfig;

/// Between the mean power of a fully loaded cell and full scale: OFDM's peaks, and a second cell as strong.
const CREST_DB: f32 = 15.0;
/// The noise of a 12-bit converter in one of 512 subcarriers is 101 dB below full scale. A cell stays 15 dB above it.
const DOWNLINK_RANGE_DB: f32 = 86.0;

/// The levels between which a UE camps in the cases (TS 36.508 Table 6.2.2.1-1).
const CAMPING_LEVELS: (Dbm, Dbm) = (Dbm(-97.0), Dbm(-85.0));
/// TS 36.101 §6.2.2 and §6.3.2.
const UE_POWER: (Dbm, Dbm) = (Dbm(-40.0), Dbm(23.0));
/// The scheduler's widest grant, and that of Msg3.
const PUSCH_PRBS: usize = 25;
const MSG3_PRBS: usize = 3;
/// Above this an SDR's input stage distorts, whatever its gain.
const CLEAN_INPUT: Dbm = Dbm(-30.0);
/// For the uplink's peaks, and for the error of an open loop (TS 36.101 §6.3.5.1).
const UPLINK_HEADROOM_DB: f32 = 15.0;
/// One resource block has to be 10 dB above the thermal noise, and above the receiver's own at its gain.
const FAINTEST_INPUT: Dbm = Dbm(-103.0);
const UPLINK_RANGE_DB: f32 = 60.0;

pub struct DownlinkBudget<'a> {
    sdr: &'a SdrConfig,
    bandwidth: Bandwidth,
    /// The power of a tone of amplitude 1 at the device's connector.
    pub full_scale: Dbm,
}

impl<'a> DownlinkBudget<'a> {
    /// `port_full_scale` is at the radio's connector.
    pub fn new(sdr: &'a SdrConfig, bandwidth: Bandwidth, port_full_scale: Dbm) -> Self {
        Self { sdr, bandwidth, full_scale: port_full_scale + -sdr.loss_db(Downlink) }
    }

    /// Whether a cell can have every level from `lowest` to `highest`. If not, the error has the remedy.
    pub fn check(&self, lowest: Dbm, highest: Dbm) -> Result<(), String> {
        let ceiling = self.full_scale + -(CREST_DB + decibels(self.bandwidth.subcarriers()));
        let floor = self.full_scale + -DOWNLINK_RANGE_DB;
        let (least_db, most_db) = ((floor - lowest).ceil(), (ceiling - highest).floor());
        let problem = match () {
            () if most_db < 0.0 => format!("a cell at {highest} would clip: this set-up reaches {ceiling}"),
            () if least_db > 0.0 => {
                format!("a cell at {lowest} would drown in the radio's noise below {floor}")
            }
            () => return Ok(()),
        };
        Err(format!("{problem}; {}", remedy(self.sdr, Downlink, least_db, most_db)))
    }
}

/// What makes a UE's open-loop power (TS 36.213 §5.1) arrive neither clipped nor buried.
#[derive(Clone, Debug, PartialEq)]
pub struct UplinkBudget {
    /// For SIB2. The UE takes its path loss from it, and sets its power by that.
    pub reference_signal_power_dbm: i8,
    /// For each radio.
    pub rx_gains_db: Vec<f32>,
}

impl UplinkBudget {
    /// As near to the `referenceSignalPower` of TS 36.508 as all the radios allow.
    pub fn new(radios: &[SdrConfig], bandwidth: Bandwidth) -> Result<Self, String> {
        radios.iter().try_for_each(check_safety)?;
        let standard = CommonConfig::default_for(bandwidth, 0);
        // The range is that of TS 36.331 §6.3.2, PDSCH-ConfigCommon.
        let mut powers: Vec<i8> = (-60..=50).collect();
        powers.sort_by_key(|power| power.abs_diff(standard.reference_signal_power_dbm));
        let open_loop =
            |power| OpenLoop::new(&CommonConfig { reference_signal_power_dbm: power, ..standard }, bandwidth);
        let budget = powers.iter().find_map(|&power| {
            let ue = open_loop(power)?;
            let gains = radios.iter().map(|sdr| ue.rx_gain_db(sdr, sdr.loss_db(Uplink)));
            Some(Self { reference_signal_power_dbm: power, rx_gains_db: gains.collect::<Option<_>>()? })
        });
        budget.ok_or_else(|| {
            let ue = open_loop(standard.reference_signal_power_dbm);
            let remedies: Vec<String> = radios.iter().filter_map(|sdr| ue?.remedy(sdr)).collect();
            format!("the device's uplink would be clipped or buried in noise; {}", remedies.join("; "))
        })
    }
}

/// A device may send its full power whatever it is told.
fn check_safety(sdr: &SdrConfig) -> Result<(), String> {
    let (input, limit) = (UE_POWER.1 + -sdr.loss_db(Uplink), sdr.preset.max_input);
    if input <= limit {
        return Ok(());
    }
    let least_db = (input - limit).ceil();
    Err(format!(
        "a device at full power would put {input} into a receiver that takes {limit}; {}",
        remedy(sdr, Uplink, least_db, least_db + 30.0)
    ))
}

/// The extremes of what a camping UE sends.
#[derive(Clone, Copy)]
struct OpenLoop {
    quietest: Dbm,
    loudest: Dbm,
}

impl OpenLoop {
    /// None if a UE cannot be that quiet, or has no power to spare for it.
    fn new(common: &CommonConfig, bandwidth: Bandwidth) -> Option<Self> {
        let (power, reference) = (common.power, Dbm(common.reference_signal_power_dbm.into()));
        let (far_db, near_db) = (reference - CAMPING_LEVELS.0, reference - CAMPING_LEVELS.1);
        let preamble = Dbm(common.rach.preamble_initial_received_target_power_dbm.into()) + far_db;
        let msg3 = preamble + (f32::from(power.delta_preamble_msg3_db) + decibels(MSG3_PRBS));
        let pusch = Dbm(power.p0_nominal_pusch_dbm.into())
            + (power.alpha * far_db + decibels(bandwidth.n_rb().min(PUSCH_PRBS)));
        let quietest = Dbm(power.p0_nominal_pucch_dbm.into()) + near_db;
        let loudest = Dbm(msg3.0.max(pusch.0).min(UE_POWER.1.0));
        (quietest >= UE_POWER.0 && preamble <= UE_POWER.1).then_some(Self { quietest, loudest })
    }

    /// None if no gain that this radio may use suits both extremes.
    fn rx_gain_db(&self, sdr: &SdrConfig, loss_db: f32) -> Option<f32> {
        let (port, quietest, loudest) = (&sdr.preset.rx, self.quietest + -loss_db, self.loudest + -loss_db);
        let highest_db = port.full_scale - loudest - UPLINK_HEADROOM_DB;
        let gain_db =
            sdr.rx_gain_db.unwrap_or(highest_db.floor().clamp(*port.gain_db.start(), *port.gain_db.end()));
        let is_clean = loudest <= CLEAN_INPUT && gain_db <= highest_db;
        let is_heard =
            quietest >= FAINTEST_INPUT && quietest >= port.full_scale + -(gain_db + UPLINK_RANGE_DB);
        (is_clean && is_heard).then_some(gain_db)
    }

    /// None if this radio is not the trouble.
    fn remedy(&self, sdr: &SdrConfig) -> Option<String> {
        let suits = |change_db: &f32| self.rx_gain_db(sdr, sdr.loss_db(Uplink) + change_db).is_some();
        let mut changes = (-240i16..=120).map(f32::from).filter(suits);
        let least_db = changes.next().unwrap_or(f32::MAX);
        (!suits(&0.0)).then(|| remedy(sdr, Uplink, least_db, changes.next_back().unwrap_or(least_db)))
    }
}

/// Says how to add from `least_db` to `most_db` of loss. Both may be negative.
fn remedy(sdr: &SdrConfig, direction: Direction, least_db: f32, most_db: f32) -> String {
    let (path, key) = match direction {
        Downlink => ("transmit", "tx_attenuator_db"),
        Uplink => ("receive", "rx_attenuator_db"),
    };
    let fitted = sdr.attenuator_db(direction);
    let (least, most) = ((fitted + least_db).max(0.0), fitted + most_db);
    match () {
        () if least_db > most_db => "no attenuator helps, as the levels are too far apart".into(),
        () if most < 0.0 => format!("even without an attenuator the {path} path loses {} dB too much", -most),
        () => {
            format!("use {least} to {most} dB of attenuation in the {path} path, not {fitted}, and set {key}")
        }
    }
}

fn decibels(count: usize) -> f32 {
    10.0 * (count as f32).log10()
}

#[cfg(test)]
mod tests {
    use super::super::sdr::tests::b210;
    use super::*;

    fn downlink(attenuator_db: u32, cable_db: u32) -> Result<(), String> {
        let sdr = b210(&format!("cable_loss_db = {cable_db}\ntx_attenuator_db = {attenuator_db}"));
        DownlinkBudget::new(&sdr, Bandwidth::N25, Dbm(-2.0)).check(Dbm(-115.0), Dbm(-85.0))
    }

    fn uplink(keys: &str) -> Result<(i8, f32), String> {
        let budget = UplinkBudget::new(&[b210(keys)], Bandwidth::N25)?;
        Ok((budget.reference_signal_power_dbm, budget.rx_gains_db[0]))
    }

    #[test]
    fn exactly_the_attenuators_that_a_refusal_names_are_accepted() {
        for attenuator_db in 0..=80 {
            match downlink(attenuator_db, 4) {
                Ok(()) => assert!((23..=39).contains(&attenuator_db)),
                Err(why) => {
                    assert!(!(23..=39).contains(&attenuator_db) && why.contains("use 23 to 39 dB"), "{why}")
                }
            }
        }
        assert!(downlink(10, 50).unwrap_err().contains("loses 7 dB too much"));
    }

    #[test]
    fn the_ue_is_made_quieter_or_louder_only_where_the_loss_asks_for_it() {
        assert_eq!(uplink("rx_attenuator_db = 60"), Ok((18, 34.0)));
        assert_eq!(uplink("rx_attenuator_db = 44"), Ok((8, 27.0)));
        assert_eq!(uplink("rx_attenuator_db = 95"), Ok((24, 69.0)));
        assert_eq!(uplink("rx_attenuator_db = 60\nrx_gain_db = 50"), Ok((0, 50.0)));
    }

    #[test]
    fn an_uplink_that_harms_the_radio_or_cannot_be_heard_is_refused() {
        let harmful = uplink("rx_attenuator_db = 30").unwrap_err();
        assert!(harmful.contains("-7.0 dBm into a receiver") && harmful.contains("use 38 to"), "{harmful}");
        let buried = uplink("rx_attenuator_db = 110").unwrap_err();
        assert!(buried.contains("use 53 to 89 dB"), "{buried}");
    }
}
