use cellbench_types::Rnti;

use super::*;
use crate::synthetic::random_bytes;

const RNTI: Rnti = Rnti(0x1234);
const DCI: Dci = Dci::Order { i_rep: 1, i_sc: 33 };
const DEEP: Dbm = Dbm(-135.0);
const PAGING_CYCLE: u64 = 1280;

fn lone(cell: PhysicalCell, level: Dbm, seed: u64) -> (Air, Tracker) {
    let mut air = Air::new(NARROW, seed).with(cell, NARROW.centre, level, Tti(seed * 7919 % 30_000));
    let mut tracker = air.camp();
    tracker.set_control_region(control_region(&cell));
    (air, tracker)
}

/// The free subframes of the first source from a little after now.
fn coming(air: &Air) -> impl Iterator<Item = Tti> + use<> {
    (air.sources[0].first.0 + air.now.as_millis() + 1..).map(Tti).filter(|&tti| is_free(tti))
}

/// Sends a plan, and gathers the soft bits of what was planned.
fn run(air: &mut Air, tracker: &mut Tracker, plan: Vec<(Tti, Content)>, mut soft: SoftBits) -> SoftBits {
    let end = plan.last().unwrap().0.0 - air.sources[0].first.0 + 2;
    // The UE knows only the lowest bits of the hyper-SFN.
    let is_at = |at: Tti, tti: Tti| at.0.abs_diff(tti.0).is_multiple_of(4 * Tti::PERIOD);
    air.sources[0].plan = plan.clone();
    while air.now.as_millis() < end {
        air.listen(tracker, |tti, mut reception| match plan.iter().find(|(at, _)| is_at(*at, tti)) {
            Some((_, Content::Npdcch([Some(sent), _]))) => {
                assert!(!reception.is_empty());
                reception.npdcch(sent.ncces, sent.scrambled_from, &mut soft);
            }
            Some((_, Content::Npdsch(sent))) => reception.npdsch(&sent.params, sent.part, &mut soft),
            _ => {}
        });
    }
    soft
}

fn dci_arrives(air: &mut Air, tracker: &mut Tracker, ncces: Ncces, repetitions: usize) -> bool {
    let npdcch = |scrambled_from| {
        Content::Npdcch([Some(Npdcch { rnti: RNTI, dci: DCI, ncces, scrambled_from }), None])
    };
    let plan =
        npdcch_scrambling(coming(air)).take(repetitions).map(|(tti, from)| (tti, npdcch(from))).collect();
    Decoder::default().dci(&run(air, tracker, plan, SoftBits::for_dci(RNTI))) == Some((RNTI, DCI))
}

fn block_arrives(air: &mut Air, tracker: &mut Tracker, params: NpdschParams) -> bool {
    let payload = random_bytes(&mut air.rng, params.tbs_bits / 8);
    let npdsch = |part| Content::Npdsch(Npdsch { params, payload: payload.as_slice().into(), part });
    let plan = params.parts(coming(air)).map(|(tti, part)| (tti, npdsch(part))).collect();
    Decoder::default().npdsch(&run(air, tracker, plan, SoftBits::for_npdsch(params.tbs_bits)))
        == Some(payload)
}

fn unicast(i_mcs: u8, i_sf: u8, i_rep: u8) -> NpdschParams {
    NpdschSize { i_sf, i_mcs, i_rep }.params(RNTI).unwrap()
}

#[test]
fn all_channels_work_in_all_modes_and_both_forms() {
    for (seed, mode) in (0..).zip(MODES.repeat(2)) {
        let cell = PhysicalCell { early_release_13: seed >= 4, ..PhysicalCell::new(Pci(61 * seed), mode) };
        let (mut air, mut tracker) = lone(cell, Dbm(-110.0), seed.into());
        assert_eq!(tracker.mib().map(|mib| mib.cell), Some(cell));
        for ncces in [Ncces::Lower, Ncces::Upper, Ncces::Both] {
            assert!(dci_arrives(&mut air, &mut tracker, ncces, 1), "{mode:?} {ncces:?}");
        }
        for params in [unicast(10, 3, 0), NpdschParams::sib1(680), NpdschParams::bcch(56)] {
            assert!(block_arrives(&mut air, &mut tracker, params), "{mode:?} {params:?}");
        }
        assert!((tracker.frequency_error_hz() - air.frequency_error_hz).abs() < 5.0);
        assert!((tracker.rsrp() - Dbm(-110.0)).abs() < 1.0 && (tracker.sinr_db() - 15.0).abs() < 2.0);
    }
}

#[test]
fn repetitions_carry_both_channels_at_minus_ten_db_straight_after_sleep() {
    for (seed, mode) in (0..).zip(MODES) {
        let (mut air, mut tracker) = lone(PhysicalCell::new(Pci(50), mode), DEEP, seed);
        for _ in 0..3 {
            air.sleep(PAGING_CYCLE);
            assert!(dci_arrives(&mut air, &mut tracker, Ncces::Both, 32), "{mode:?}");
            assert!(block_arrives(&mut air, &mut tracker, unicast(2, 3, 5)), "{mode:?}");
        }
        assert!(!block_arrives(&mut air, &mut tracker, unicast(2, 3, 0)));
        assert!((tracker.rsrp() - DEEP).abs() < 2.5 && !tracker.needs_samples());
    }
}

#[test]
fn a_cell_is_received_beside_an_idle_one_that_is_as_strong_or_stronger() {
    for (seed, level) in [(0, Dbm(-85.0)), (1, Dbm(-85.0)), (2, Dbm(-97.0))] {
        let air = Air::new(NARROW, seed).with(stand_alone(50), NARROW.centre, level, Tti(0));
        let mut air = air.with(stand_alone(51), NARROW.centre, Dbm(-85.0), Tti(0));
        let mut tracker = air.camp();
        air.sleep(PAGING_CYCLE);
        assert!(dci_arrives(&mut air, &mut tracker, Ncces::Both, 1));
        assert!(block_arrives(&mut air, &mut tracker, unicast(4, 5, 0)));
        assert!((tracker.rsrp() - level).abs() < 0.5);
    }
}

#[test]
fn one_subframe_a_cycle_follows_a_strong_cell_until_it_is_gone() {
    let (mut air, mut tracker) = lone(stand_alone(51), Dbm(-85.0), 3);
    let mut wake = |air: &mut Air| {
        air.sleep(PAGING_CYCLE);
        let mut received = 0;
        while received == 0 || tracker.needs_samples() {
            air.listen(&mut tracker, |_, _| received += 1);
        }
        (received, tracker.rsrp(), tracker.is_lost())
    };
    for (level, tolerance, most) in [(-85.0, 0.2, 1), (-97.0, 0.5, 1), (-120.0, 2.5, 12)] {
        air.sources[0].level = Dbm(level);
        let (received, rsrp, lost) = wake(&mut air);
        assert!(received <= most && (rsrp.0 - level).abs() < tolerance && !lost, "{received} {rsrp}");
    }
    air.sources.clear();
    assert!(wake(&mut air).2);
}

#[test]
fn noise_is_no_dci() {
    let (mut air, mut tracker) = lone(stand_alone(50), Dbm(-120.0), 4);
    let (mut decoder, mut passed) = (Decoder::default(), 0);
    for _ in 0..2000 {
        air.listen(&mut tracker, |tti, mut reception| {
            let mut soft = SoftBits::for_dci(RNTI);
            reception.npdcch(Ncces::Both, tti, &mut soft);
            passed += usize::from(decoder.dci(&soft).is_some());
        });
    }
    assert!(passed < 15, "{passed} candidates of 1500 were left to their CRC alone");
}

#[test]
#[ignore = "a sweep of about half a minute"]
fn error_rates_at_minus_ten_db() {
    let mut lost = [0; 6];
    for seed in 0..100 {
        let (mut air, mut tracker) = lone(stand_alone(seed), DEEP, seed.into());
        for (lost, log2) in lost.as_chunks_mut::<2>().0.iter_mut().zip(3..) {
            air.sleep(PAGING_CYCLE);
            lost[0] += u32::from(!dci_arrives(&mut air, &mut tracker, Ncces::Both, 1 << log2));
            lost[1] += u32::from(!block_arrives(&mut air, &mut tracker, unicast(4, 3, log2)));
        }
    }
    println!("lost of 100, DCI and 256 bits in 4 subframes, with 8, 16 and 32 repetitions: {lost:?}");
    assert_eq!(lost[4..], [0, 0]);
}
