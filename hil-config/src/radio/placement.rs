//! Shares carriers out among real radios, and chooses each one's oscillator and sample rate.

use cellbench_types::{Bandwidth, Earfcn, SUBCARRIER_SPACING_HZ, StreamFormat};

use super::SdrConfig;

/// The radio's filters take the rest of a stream.
const USABLE_PERCENT: u64 = 80;
/// The 100 kHz raster and the 15 kHz grid meet at every third EARFCN.
const GRID: u32 = 3;
/// From the oscillator, with its leakage and DC offset, to the nearest subcarrier.
const LEAST_CLEARANCE_HZ: u64 = 100_000;
const GOOD_CLEARANCE_HZ: u64 = 400_000;

/// One radio's stream, and the carriers in it.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Placement {
    pub format: StreamFormat,
    pub carriers: Vec<Earfcn>,
}

impl Placement {
    /// Puts each carrier on the first radio that has room for it. Radios that are not needed get no entry.
    pub fn share_out(carriers: &[Earfcn], bandwidth: Bandwidth, radios: &[SdrConfig]) -> Option<Vec<Self>> {
        let mut placed: Vec<Self> = Vec::new();
        for &carrier in carriers {
            let (index, grown) =
                radios.iter().enumerate().take(placed.len() + 1).find_map(|(index, radio)| {
                    let held = placed.get(index).map_or(&[][..], |placement| &placement.carriers);
                    Some((index, Self::new([held, &[carrier]].concat(), bandwidth, radio)?))
                })?;
            match placed.get_mut(index) {
                Some(placement) => *placement = grown,
                None => placed.push(grown),
            }
        }
        Some(placed)
    }

    /// The narrowest stream whose centre is clear of the carriers. Failing that, one carrier sits on the centre.
    fn new(carriers: Vec<Earfcn>, bandwidth: Bandwidth, radio: &SdrConfig) -> Option<Self> {
        let first = *carriers.first()?;
        let half_hz = (bandwidth.subcarriers() as u64 + 1) * u64::from(SUBCARRIER_SPACING_HZ) / 2;
        let distances =
            |format: StreamFormat| carriers.iter().map(move |&c| format.offset_hz(c).unsigned_abs());
        let clearance = |format| distances(format).min().unwrap_or(0).saturating_sub(half_hz);
        let reach = |format| distances(format).max().unwrap_or(0) + half_hz;
        let fits = |format: &StreamFormat| {
            200 * reach(*format) <= USABLE_PERCENT * u64::from(format.sample_rate_hz())
        };
        let centres = first.band()?.earfcns().filter(|centre| centre % GRID == first.0 % GRID).map(Earfcn);
        let streams = |centre| radio.fft_sizes().map(move |fft_size| StreamFormat { centre, fft_size });

        let beside = centres
            .flat_map(streams)
            .filter(|format| fits(format) && clearance(*format) >= LEAST_CLEARANCE_HZ)
            .min_by_key(|&format| (format.fft_size, clearance(format) < GOOD_CLEARANCE_HZ, reach(format)));
        let format = beside.or_else(|| streams(first).find(fits).filter(|_| carriers.len() == 1))?;
        Some(Self { format, carriers })
    }

    pub fn has_carrier_on_oscillator(&self) -> bool {
        self.carriers.contains(&self.format.centre)
    }
}

#[cfg(test)]
mod tests {
    use super::super::sdr::tests::b210;
    use super::*;

    /// Each radio's centre, FFT size and number of carriers.
    fn streams(
        carriers: &[u32],
        bandwidth: Bandwidth,
        radios: &[SdrConfig],
    ) -> Option<Vec<(u32, usize, usize)>> {
        let carriers: Vec<Earfcn> = carriers.iter().copied().map(Earfcn).collect();
        let placed = Placement::share_out(&carriers, bandwidth, radios)?;
        Some(placed.iter().map(|p| (p.format.centre.0, p.format.fft_size, p.carriers.len())).collect())
    }

    #[test]
    fn the_oscillator_lies_beside_or_between_the_carriers() {
        let radios = [b210(""), b210("")];
        assert_eq!(streams(&[300], Bandwidth::N6, &radios).unwrap(), [(288, 512, 1)]);
        assert_eq!(streams(&[300], Bandwidth::N25, &radios).unwrap(), [(273, 1024, 1)]);
        assert_eq!(streams(&[300, 351], Bandwidth::N25, &radios).unwrap(), [(324, 1024, 2)]);
        assert_eq!(streams(&[300, 351, 249], Bandwidth::N25, &radios).unwrap(), [(276, 2048, 3)]);
    }

    #[test]
    fn a_carrier_too_wide_for_that_sits_on_it() {
        assert_eq!(streams(&[300], Bandwidth::N100, &[b210("")]).unwrap(), [(300, 2048, 1)]);
    }

    #[test]
    fn what_one_radio_cannot_hold_goes_to_the_next() {
        let slow = b210("max_sample_rate_mhz = 15.36");
        assert_eq!(streams(&[300, 351, 249], Bandwidth::N25, std::slice::from_ref(&slow)), None);
        assert_eq!(
            streams(&[300, 351, 249], Bandwidth::N25, &[slow.clone(), slow]).unwrap(),
            [(324, 1024, 2), (222, 1024, 1)]
        );
    }
}
