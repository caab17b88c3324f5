use cellbench_types::Earfcn;
use fastrand::Rng;

use super::*;

const CHIPS: usize = 1003;

fn format(samples_per_chip: usize) -> StreamFormat {
    StreamFormat { centre: Earfcn(300), fft_size: 256 * samples_per_chip }
}

fn random_chips() -> Vec<Complex32> {
    let mut rng = Rng::with_seed(1);
    (0..CHIPS + 2 * SPAN).map(|_| Complex32::I.powu(rng.u32(..4))).collect()
}

fn shaped(shaper: &mut Shaper, chips: &[Complex32], first_sample: u64) -> Vec<Complex32> {
    let mut samples = vec![Complex32::ZERO; (chips.len() - SPAN) * shaper.samples_per_chip()];
    shaper.add(chips, first_sample, &mut samples);
    samples
}

fn filtered(filter: &mut MatchedFilter, samples: &[Complex32], first_sample: u64) -> Vec<Complex32> {
    let mut chips = vec![Complex32::ZERO; CHIPS];
    filter.filter(samples, first_sample, &mut chips);
    chips
}

fn power_db(samples: impl ExactSizeIterator<Item = Complex32>) -> f32 {
    let count = samples.len() as f32;
    10.0 * (samples.map(|x| x.norm_sqr()).sum::<f32>() / count).log10()
}

fn error_db(got: &[Complex32], wanted: &[Complex32]) -> f32 {
    power_db(got.iter().zip(wanted).map(|(a, b)| a - b))
}

#[test]
fn the_chips_come_back_at_every_rate_and_keep_their_power() {
    let (chips, start) = (random_chips(), 1 << 36);
    for (ratio, carrier_hz) in [(2, 0.0), (4, 5.2e6), (6, -5.1e6), (8, 10_200_300.0)] {
        let samples = shaped(&mut Shaper::new(format(ratio), carrier_hz).unwrap(), &chips, start);
        assert!(power_db(samples.iter().copied()).abs() < 0.1);
        let back = filtered(&mut MatchedFilter::new(format(ratio), carrier_hz).unwrap(), &samples, start);
        assert!(error_db(&back, &chips[SPAN..]) < -37.0, "{ratio} samples per chip");
    }
}

#[test]
fn the_adjacent_channel_is_far_down() {
    let samples = shaped(&mut Shaper::new(format(4), 0.0).unwrap(), &random_chips(), 0);
    let leaked = filtered(&mut MatchedFilter::new(format(4), 5e6).unwrap(), &samples, 0);
    assert!(power_db(leaked.into_iter()) < -54.0);
}

#[test]
fn pieces_join_without_a_seam_also_when_the_carrier_is_tuned() {
    let (chips, mut shaper) = (random_chips(), Shaper::new(format(4), 1.3e6).unwrap());
    let whole = shaped(&mut shaper, &chips, 7);
    shaper.tune(1.3e6 + 1.0, 7 + 4 * 333);
    assert!(error_db(&shaped(&mut shaper, &chips[333..], 7 + 4 * 333), &whole[4 * 333..]) < -55.0);
}

#[test]
fn the_matched_filter_finds_peaks_between_samples() {
    let chips = random_chips();
    let fine = shaped(&mut Shaper::new(format(8), 0.0).unwrap(), &chips, 0);
    let early: Vec<_> = fine.into_iter().skip(1).step_by(4).collect();
    let mut filter = MatchedFilter::new(format(2), 0.0).unwrap();
    assert!(error_db(&filtered(&mut filter, &early, 0), &chips[SPAN..]) > -20.0);
    filter.set_delay(-0.25);
    assert!(error_db(&filtered(&mut filter, &early, 0), &chips[SPAN..]) < -37.0);
}

#[test]
fn a_stream_must_hold_the_carrier() {
    assert_eq!(Shaper::new(format(1), 0.0).err(), Some(StreamError::Rate(3_840_000)));
    assert_eq!(MatchedFilter::new(format(2), -1.6e6).err(), Some(StreamError::OutsideStream(-1.6e6)));
}
