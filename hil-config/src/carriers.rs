//! Places the test frequencies f1 to f4 in one sample stream.

use cellbench_types::umts::Uarfcn;
use cellbench_types::{Bandwidth, Earfcn, Rat, SUBCARRIER_SPACING_HZ, StreamFormat};

use crate::{CellSpec, NetworkConfig};

/// A test frequency of TS 36.508 §6.2.3.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Frequency {
    F1,
    F2,
    F3,
    F4,
}

/// f1 is the band's mid channel, as in TS 36.508. There f2 and f3 lie at the band's edges, which no stream spans,
/// so here they are the adjacent channels above and below. f4 takes the place of one of them that is unused.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct CarrierPlan {
    centre: Earfcn,
    channel_hz: u32,
    occupied_hz: u32,
    /// The place of each frequency, in channels from the centre.
    places: [i8; 4],
    /// Whether some cell is not at the centre.
    spread: bool,
    fft_size: usize,
}

impl CarrierPlan {
    /// The plan for these cells, or why the band cannot hold them.
    pub fn for_cells(network: &NetworkConfig, cells: &[CellSpec]) -> Result<Self, String> {
        let bandwidth = Self::widest(network.bandwidth, cells);
        let used: Vec<Frequency> = cells.iter().map(|cell| cell.frequency).collect();
        let plan = Self::new(&NetworkConfig { bandwidth, ..network.clone() }, &used)?;
        match cells.iter().all(|cell| plan.carrier(cell).is_some()) {
            true => Ok(plan),
            false => Err(format!("band {} has no UTRA channels", network.band.number())),
        }
    }

    /// The LTE bandwidth whose channel holds any one of these cells.
    pub fn widest(lte: Bandwidth, cells: &[CellSpec]) -> Bandwidth {
        let of = |cell: &CellSpec| match cell.name.rat() {
            Rat::Lte => lte,
            Rat::NbIot => Bandwidth::N6,
            Rat::Umts => Bandwidth::N25,
        };
        cells.iter().map(of).max().unwrap_or(Bandwidth::N6)
    }

    /// The plan for LTE cells on these frequencies, or why the band cannot hold them.
    pub fn new(network: &NetworkConfig, used: &[Frequency]) -> Result<Self, String> {
        let f4 = match (used.contains(&Frequency::F2), used.contains(&Frequency::F3)) {
            (false, _) => 1,
            (true, false) => -1,
            (true, true) => 2,
        };
        let mut plan = Self {
            centre: network.centre(),
            channel_hz: network.bandwidth.channel_hz(),
            occupied_hz: (network.bandwidth.subcarriers() as u32 + 1) * SUBCARRIER_SPACING_HZ,
            places: if network.single_carrier { [0; 4] } else { [0, 1, -1, f4] },
            spread: false,
            fft_size: network.bandwidth.fft_size(),
        };
        for &frequency in used {
            let (mhz, name) = (f64::from(plan.channel_hz) / 1e6, format!("{frequency:?}").to_lowercase());
            let Some(earfcn) = plan.earfcn(frequency) else {
                return Err(format!(
                    "band {} has no room for a {mhz} MHz carrier on {name}",
                    network.band.number()
                ));
            };
            if network.held_carriers.as_ref().is_some_and(|held| !held.contains(&earfcn)) {
                return Err(format!(
                    "the radios have no room for a {mhz} MHz carrier on {name}; add a [[radio.sdr]], or lower \
                     network.bandwidth_mhz"
                ));
            }
            let place = u32::from(plan.places[frequency as usize].unsigned_abs());
            let span_hz = 2 * place * plan.spacing() * 100_000 + plan.occupied_hz;
            if place > 0 {
                plan.spread = true;
                plan.fft_size =
                    plan.fft_size.max((span_hz / SUBCARRIER_SPACING_HZ).next_power_of_two() as usize);
            }
        }
        Ok(plan)
    }

    /// In EARFCNs. A multiple of 300 kHz keeps all carriers on one subcarrier grid (TS 36.101 §5.7.1A).
    fn spacing(&self) -> u32 {
        self.channel_hz.next_multiple_of(300_000) / 100_000
    }

    /// None if the channel would cross an edge of the band.
    pub fn earfcn(&self, frequency: Frequency) -> Option<Earfcn> {
        let offset = i32::from(self.places[frequency as usize]) * self.spacing() as i32;
        let earfcn = self.centre.0.checked_add_signed(offset)?;
        let (band, half) = (self.centre.band()?.earfcns(), self.channel_hz / 200_000);
        (earfcn >= band.start() + half && earfcn + half <= band.end() + 1).then_some(Earfcn(earfcn))
    }

    /// The carrier of a cell. In UTRA it moves outwards to the raster of 200 kHz.
    pub fn carrier(&self, cell: &CellSpec) -> Option<Earfcn> {
        let earfcn = self.earfcn(cell.frequency)?;
        if cell.name.rat() != Rat::Umts {
            return Some(earfcn);
        }
        let outwards = if earfcn < self.centre { earfcn.0 - 1 } else { earfcn.0 + 1 };
        [earfcn, Earfcn(outwards)].into_iter().find(|&carrier| Uarfcn::of(carrier).is_some())
    }

    /// The narrowest stream that holds every cell.
    pub fn stream(&self) -> StreamFormat {
        StreamFormat { centre: self.centre, fft_size: self.fft_size }
    }

    /// Whether carriers lie closer together than TS 36.508 puts them.
    pub fn is_packed(&self) -> bool {
        self.spread
    }
}

#[cfg(test)]
mod tests {
    use cellbench_types::Band;

    use super::Frequency::*;
    use super::*;
    use crate::CellName;

    #[test]
    fn three_carriers_share_one_stream() {
        let plan = CarrierPlan::new(&NetworkConfig::default(), &[F1, F3, F4]).unwrap();
        assert_eq!([F1, F3, F4].map(|f| plan.earfcn(f).unwrap().0), [300, 249, 351]);
        assert_eq!((plan.stream().sample_rate_hz(), plan.is_packed()), (15_360_000, true));
    }

    #[test]
    fn one_carrier_needs_only_its_own_rate() {
        let single = NetworkConfig { single_carrier: true, ..NetworkConfig::default() };
        for plan in [CarrierPlan::new(&NetworkConfig::default(), &[F1]), CarrierPlan::new(&single, &[F1, F2])]
        {
            assert_eq!((plan.clone().unwrap().stream().fft_size, plan.unwrap().is_packed()), (512, false));
        }
    }

    #[test]
    fn a_utra_carrier_gets_five_megahertz_on_its_own_raster() {
        let narrow = NetworkConfig { bandwidth: Bandwidth::N6, ..NetworkConfig::default() };
        let cells = [CellName::A, CellName::U5, CellName::U9].map(CellSpec::new);
        let plan = CarrierPlan::for_cells(&narrow, &cells).unwrap();
        assert_eq!(cells.map(|cell| plan.carrier(&cell).unwrap().0), [300, 352, 248]);
        assert_eq!(plan.stream().samples_per_chip(), Some(4));

        let network = NetworkConfig { band: Band::new(28).unwrap(), ..narrow };
        assert_eq!(CarrierPlan::for_cells(&network, &cells).unwrap_err(), "band 28 has no UTRA channels");
    }

    #[test]
    fn a_narrow_band_is_refused_by_name() {
        let network = NetworkConfig { band: Band::new(13).unwrap(), ..NetworkConfig::default() };
        assert_eq!(
            CarrierPlan::new(&network, &[F1, F2]).unwrap_err(),
            "band 13 has no room for a 5 MHz carrier on f2"
        );
    }
}
