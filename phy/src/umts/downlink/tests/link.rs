use cellbench_types::umts::{ChannelisationCode, DedicatedConfig, DownlinkDpch};

use super::*;

/// The noise is as strong as the CPICH.
fn noisy_air(seed: u64) -> Air {
    Air::new(NARROW, vec![Cell::new(NARROW, 300, 77, -60.0, 12_345 + seed)], -60.0, seed)
}

#[test]
fn the_bch_gives_the_frame_number_and_every_block() {
    for seed in [0, 10] {
        let mut air = noisy_air(seed);
        let (mut tracker, mut bch) = (air.camp(), BchReceiver::new().unwrap());
        assert_eq!(tracker.sample_of(0), air.origin());
        let (first, mut blocks) = (air.frame(), Vec::new());
        for _ in 0..65 {
            air.feed(&mut tracker);
            blocks.extend(bch.poll(&mut tracker));
        }
        assert!(blocks.ends_with(&[0, 2, 4].map(|later| bch_block(first + later))));
    }
}

#[test]
fn a_sleeping_ue_reads_its_paging_indicator_in_two_blocks_and_then_the_page() {
    let (mut air, config) = (noisy_air(1), CommonConfig::default().sccpch);
    let mut tracker = air.camp();
    let (pich, mut sccpch) = (PichReceiver::new(&config).unwrap(), SccpchReceiver::new(&config).unwrap());
    for pi in 0..18 {
        let (occasion, paged) = (air.frame() + 128, pi % 3 == 0);
        let (frame, page) = (pch_frame(&config, occasion), block(pi.into(), 240));
        let transmitter = &mut air.cells[0].transmitter;
        (0..18)
            .filter(|&other| (other == pi) == paged)
            .for_each(|pi| transmitter.set_paging_indicator(occasion, pi));
        transmitter.set_sccpch(frame, Some(page), &[]);
        air.now = pich.wake_for(&tracker, occasion, pi);
        let indicator = (0..2).find_map(|_| {
            air.feed(&mut tracker);
            pich.poll(&tracker, occasion, pi)
        });
        assert_eq!(indicator, Some(paged), "indicator {pi}");
        air.now = sccpch.wake_for(&tracker, frame);
        let read = (0..12).find_map(|_| {
            air.feed(&mut tracker);
            sccpch.poll(&tracker)
        });
        assert_eq!(read, Some(SccpchFrame { frame, pch: Some(page), fach: Vec::new() }));
    }
}

#[test]
fn the_tfci_tells_the_pch_and_the_fach_apart() {
    let mut air = noisy_air(2);
    let mut tracker = air.camp();
    let mut sccpch = SccpchReceiver::new(&CommonConfig::default().sccpch).unwrap();
    let content = |i: u64| SccpchFrame {
        frame: air.frame() + 1 + i,
        pch: (i % 2 == 1).then(|| block(i, 240)),
        fach: (0..i / 2).map(|k| block(10 * i + k, 168)).collect(),
    };
    let (sent, mut read): (Vec<_>, Vec<_>) = ((0..6).map(content).collect(), Vec::new());
    sent.iter().for_each(|sent| air.cells[0].transmitter.set_sccpch(sent.frame, sent.pch, &sent.fach));
    for _ in 0..75 {
        air.feed(&mut tracker);
        read.extend(sccpch.poll(&tracker));
    }
    assert!(read.ends_with(&sent));
}

#[test]
fn an_acquisition_indicator_is_for_one_signature_and_one_access_slot() {
    let mut air = noisy_air(3);
    let (mut tracker, aich) = (air.camp(), AichReceiver::new(&CommonConfig::default().prach).unwrap());
    for signature in 0..16 {
        let slot = air.tti().0 * 3 / 4 + 2;
        air.cells[0].transmitter.acknowledge(slot, signature);
        (0..6).for_each(|_| air.feed(&mut tracker));
        let heard =
            |slot| (0..16).filter_map(|s| Some((s, aich.read(&tracker, slot, s)?))).collect::<Vec<_>>();
        assert_eq!([heard(slot - 1), heard(slot)], [vec![], vec![(signature, Acquisition::Positive)]]);
    }
}

fn connect(air: &mut Air, config: &DownlinkDpch) -> (Tracker, DpchReceiver) {
    let tracker = air.camp();
    air.cells[0].dpch = Some(Dpch::new(config).unwrap());
    let receiver = DpchReceiver::new(config, &tracker).unwrap();
    (tracker, receiver)
}

#[test]
fn the_dpch_carries_blocks_and_commands_in_each_slot_format() {
    let formats =
        [(128, 4, false, 0), (128, 8, true, 7 * 512), (256, 2, true, 599 * 512), (64, 8, true, 75 * 512)];
    for (spreading_factor, pilot_bits, has_tfci, offset_chips) in formats {
        let code = ChannelisationCode { spreading_factor, number: spreading_factor - 1 };
        let config = DownlinkDpch {
            code,
            pilot_bits,
            has_tfci,
            offset_chips,
            ..DedicatedConfig::signalling(0).downlink
        };
        let mut air = noisy_air(offset_chips.into());
        air.cells[0].first_tti %= 20_000;
        air.noise = Dbm(-66.0);
        let (mut tracker, mut receiver) = connect(&mut air, &config);
        let sent = |frame: Frame| (frame.0 % 3 < 2).then(|| block(frame.0, 148));
        let (mut frames, mut commands) = (0, 0);
        for _ in 0..72 {
            let tti = air.tti();
            let dpch = air.cells[0].dpch.as_mut().unwrap();
            for slot in dpch.tpc_slots(tti) {
                dpch.set_tpc(slot, slot % 7 < 3);
                (slot / 15..=slot / 15 + 1)
                    .for_each(|frame| dpch.set_block(Frame(frame), sent(Frame(frame))));
            }
            air.feed(&mut tracker);
            while let Some((slot, up)) = receiver.poll_tpc(&tracker) {
                commands += usize::from(up == (slot % 7 < 3));
            }
            frames +=
                usize::from(receiver.poll_frame(&tracker).is_some_and(|read| read.block == sent(read.frame)));
        }
        assert!(frames >= 6 && commands >= 107, "{config:?}: {frames} frames, {commands} commands");
    }
}

#[test]
fn the_ue_asks_for_power_until_it_has_enough() {
    let mut air = noisy_air(4);
    let (mut tracker, mut receiver) = connect(&mut air, &DedicatedConfig::signalling(1).downlink);
    for (db, wanted) in [(-1.0, false), (-20.0, true)] {
        air.cells[0].dpch.as_mut().unwrap().set_power(db);
        let right = (0..20).filter(|_| {
            air.feed(&mut tracker);
            receiver.wants_more_power(&tracker) == wanted
        });
        assert!(right.count() >= 18, "{db} dB");
    }
}

#[test]
fn the_link_is_in_sync_after_40_ms_and_out_of_sync_within_160_ms() {
    let mut air = noisy_air(5);
    let (mut tracker, mut receiver) = connect(&mut air, &DedicatedConfig::signalling(2).downlink);
    let mut reports = |air: &mut Air, frames: usize| -> Vec<Option<bool>> {
        let next = || {
            air.feed(&mut tracker);
            receiver.poll_frame(&tracker)
        };
        std::iter::repeat_with(next).flatten().take(frames).map(|frame| frame.in_sync).collect()
    };
    let dpch = air.cells[0].dpch.take();
    assert_eq!(reports(&mut air, 20), [None; 20]);
    air.cells[0].dpch = dpch;
    assert_eq!(reports(&mut air, 20)[3..], [Some(true); 17]);
    air.cells[0].dpch = None;
    let fading = reports(&mut air, 16);
    assert_eq!((fading[2], fading[15]), (Some(true), Some(false)));
}
