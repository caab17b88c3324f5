use cellbench_types::umts::{CommonConfig, PrachConfig, ScramblingCode};

use super::*;
use crate::lte::uplink::dsp::{energy, phasor};
use crate::umts::uplink::{AccessSlot, PrachReceiver, PrachReport, PrachTransmitter, UplinkError};

const CELL: ScramblingCode = ScramblingCode(100);

fn first_slot(config: &PrachConfig) -> AccessSlot {
    AccessSlot::first_choices((FIRST.0 as i64 + 1) * CHIPS_PER_BLOCK as i64, config)[0]
}

/// Each report with its block of the stream. `disturb` has the blocks that the receiver listens to.
fn listen(
    air: &mut Air,
    config: &PrachConfig,
    blocks: u64,
    mut disturb: impl FnMut(Tti, &mut [Complex32]),
) -> Vec<(Tti, PrachReport)> {
    let (mut receiver, mut reports) = (PrachReceiver::new(CELL, config).unwrap(), Vec::new());
    for tti in (0..blocks).map(|block| FIRST + block) {
        if receiver.listens(tti) {
            let mut block = air.block(tti);
            disturb(tti, &mut block);
            air.window.load(tti, Some(&block));
            receiver.receive(tti, &mut air.window, |report| reports.push((tti, report)));
        }
    }
    reports
}

#[test]
fn the_second_preamble_is_acknowledged_in_time_and_the_message_is_read() {
    for seed in 0..24 {
        let mut rng = Rng::with_seed(seed);
        let (channel, signature) = (Channel::random(&mut rng), rng.u8(..16));
        let config = PrachConfig {
            signatures: 1 << signature,
            sub_channels: 1 << (seed % 12),
            aich_long_timing: rng.bool(),
            ..CommonConfig::default().prach
        };
        let (mut air, mut ue) = (Air::new(channel, seed), PrachTransmitter::new(CELL, &config).unwrap());
        let (first, sent) = (first_slot(&config), air.random_block(168));
        let second = first.next_attempt(&config).unwrap();
        air.send(first.preamble_chip(&config), ue.preamble(signature), -14.0);
        air.send(second.preamble_chip(&config), ue.preamble(signature), -14.0);
        air.send(second.message_chip(&config), ue.message(signature, &sent).unwrap(), -17.0);

        let reports = listen(&mut air, &config, 75, |_, _| {});
        let [
            (known, PrachReport::Preamble { delay_us, acknowledge }),
            (_, PrachReport::Preamble { acknowledge: None, .. }),
            (_, PrachReport::Message { block, .. }),
        ] = reports[..]
        else {
            panic!("seed {seed}, {channel:?}: {reports:?}");
        };
        assert_eq!((acknowledge, block), (Some(second), sent), "seed {seed}");
        assert!((delay_us - channel.delay_us()).abs() < 0.08, "{delay_us} µs for {channel:?}");
        assert!(second.aich_chip() / CHIPS_PER_BLOCK as i64 > known.0 as i64 + 10, "seed {seed}");
    }
}

#[test]
fn the_message_is_read_although_the_acknowledged_preamble_was_lost() {
    let config = CommonConfig::default().prach;
    let (mut air, mut ue) = (Air::new(Channel::PLAIN, 1), PrachTransmitter::new(CELL, &config).unwrap());
    let (first, sent) = (first_slot(&config), air.random_block(168));
    air.send(first.preamble_chip(&config), ue.preamble(0), 40.0);
    air.send(first.next_attempt(&config).unwrap().message_chip(&config), ue.message(0, &sent).unwrap(), 40.0);
    let reports = listen(&mut air, &config, 75, |_, _| {});
    assert!(
        matches!(reports[..], [_, (_, PrachReport::Message { block, .. })] if block == sent),
        "{reports:?}"
    );
}

#[test]
fn another_cells_preamble_and_another_signature_are_ignored() {
    let config = CommonConfig::default().prach;
    for (cell, signature) in [(ScramblingCode(150), 0), (CELL, 1), (CELL, 8)] {
        let (mut air, mut ue) = (Air::new(Channel::PLAIN, 1), PrachTransmitter::new(cell, &config).unwrap());
        air.send(first_slot(&config).preamble_chip(&config), ue.preamble(signature), 40.0);
        assert_eq!(listen(&mut air, &config, 40, |_, _| {}), []);
    }
}

/// Like an LTE or NB-IoT uplink in the band: a run of subcarriers for a part of a block, 40 dB above the noise.
fn add_burst(rng: &mut Rng, block: &mut [Complex32]) {
    let (lowest, count) = (rng.i32(-130..130), [1, 1, 3, 12][rng.usize(..4)]);
    for symbol in block.chunks_mut(548).skip(rng.usize(..14)).take(rng.usize(1..=14)) {
        for subcarrier in lowest..lowest + count {
            let (mut value, step) = (phasor(rng.f64()) * 100.0, phasor(f64::from(subcarrier) / 512.0));
            for sample in symbol.iter_mut() {
                value *= step;
                *sample += value;
            }
        }
    }
}

fn false_alarms(blocks: u64) -> usize {
    let (config, mut rng) = (CommonConfig::default().prach, Rng::with_seed(2));
    let disturb = |_, block: &mut [Complex32]| match rng.u8(..6) {
        0 => {}
        1 => block.fill(Complex32::ZERO),
        2 => block.iter_mut().for_each(|sample| *sample += 300.0),
        3 => block[rng.usize(..block.len())] = Complex32::new(1e4, 0.0),
        _ => add_burst(&mut rng, block),
    };
    let mut air = Air::new(Channel::PLAIN, 3);
    listen(&mut air, &config, blocks, disturb).len()
}

#[test]
fn noise_gaps_dc_and_other_uplinks_are_no_preambles() {
    assert_eq!(false_alarms(32_000), 0);
}

#[test]
#[ignore = "an hour of air time"]
fn nor_are_they_in_an_hour() {
    assert_eq!(false_alarms(3_600_000), 0);
}

#[test]
fn an_idle_receiver_listens_to_two_blocks_in_sixteen() {
    let receiver = PrachReceiver::new(CELL, &CommonConfig::default().prach).unwrap();
    assert_eq!((0..160).filter(|&block| receiver.listens(FIRST + block)).count(), 20);
}

#[test]
fn the_message_has_the_power_of_its_gain_factors() {
    let mut ue = PrachTransmitter::new(CELL, &CommonConfig::default().prach).unwrap();
    let chips = ue.message(0, &TransportBlock::ZERO).unwrap();
    assert_eq!(chips.len(), 76_800);
    assert!((energy(chips) / 76_800.0 - 1.0 - (15f32 / 11.0).powi(2)).abs() < 0.01);
}

#[test]
fn a_prach_with_a_choice_is_refused() {
    let config = PrachConfig { signatures: 3, ..CommonConfig::default().prach };
    assert_eq!(PrachReceiver::new(CELL, &config).err(), Some(UplinkError::Choice));
}
