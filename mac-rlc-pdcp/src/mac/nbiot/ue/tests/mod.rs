//! Every subframe number here is worked out by hand from the specifications.

mod connection;

use cellbench_types::Pci;
use cellbench_types::nbiot::{
    DlGapConfig, DownlinkBitmap, DownlinkConfig, NprachFormat, OperationMode, PcchConfig, PhysicalCell,
    SchedulingInfo, SiSchedule,
};

use super::*;

/// SIB1-NB takes subframe 4 of every even frame.
const CELL: PhysicalCell =
    PhysicalCell { scheduling_info_sib1: 2, ..PhysicalCell::new(Pci(50), OperationMode::StandAlone) };

fn with_si(si: SiSchedule, bitmap: Option<DownlinkBitmap>) -> Schedule {
    let mut schedule = Schedule::new(CELL);
    schedule.downlink = Some(DownlinkConfig { bitmap, eutra_control_region_size: 0, si });
    schedule
}

fn those(range: std::ops::Range<u64>, holds: impl Fn(Tti) -> bool) -> Vec<u64> {
    range.filter(|&tti| holds(Tti(tti))).collect()
}

#[test]
fn sib1_starts_where_the_cell_identity_says() {
    for (info, pci, starts) in [(0, 51, [484, 1124, 1764]), (4, 51, [164, 484, 804]), (2, 51, [14, 174, 334])]
    {
        let schedule = Schedule::new(PhysicalCell { pci: Pci(pci), scheduling_info_sib1: info, ..CELL });
        let subframes = those(0..2560, |tti| schedule.sib1(tti).is_some());
        assert_eq!([subframes[0], subframes[8], subframes[16]], starts);
        let (_, last) = schedule.sib1(Tti(starts[1] + 140)).unwrap();
        assert_eq!((last.index, last.scrambled_from), (7, Tti(starts[1])));
    }
}

#[test]
fn an_si_message_takes_the_valid_subframes_from_each_start() {
    let message = |tbs_bits| SchedulingInfo { periodicity: 64, repetition_pattern: 8, tbs_bits };
    let si =
        SiSchedule { window_length: 160, radio_frame_offset: 2, messages: vec![message(56), message(208)] };
    let schedule = with_si(si, Some(DownlinkBitmap { length: 10, valid: 0b11_1111_1011 }));
    let of = |n| those(640..1280, |tti| schedule.si_message(tti).is_some_and(|(message, ..)| message == n));
    assert_eq!(of(0), [661, 663, 741, 743]);
    assert_eq!(of(1)[..9], [821, 823, 826, 827, 828, 831, 833, 834, 901]);
}

#[test]
fn gaps_apply_from_their_threshold() {
    let mut schedule = Schedule::new(CELL);
    schedule.gap = Some(DlGapConfig { threshold: 32, periodicity: 128, duration_eighths: 2 });
    let after = |r_max| schedule.usable(Tti(127), r_max).take(2).map(|tti| tti.0).collect::<Vec<_>>();
    assert_eq!((after(16), after(32)), (vec![127, 128], vec![127, 161]));
}

#[test]
fn search_spaces_start_again_with_the_sfn_and_need_room_before_the_next() {
    let first = |max_repetitions, start_sf_halves, offset_eighths, from| {
        let config = SearchSpaceConfig { max_repetitions, start_sf_halves, offset_eighths };
        Monitor::periodic(Kind::UeSpecific, config, Tti(from), &Schedule::new(CELL))?
            .next_subframe()
            .map(|tti| tti.0)
    };
    // T = 96 with an offset of 24: the last start in the cycle is 10200.
    assert_eq!(first(2, 96, 2, 10_150), Some(10_201));
    assert_eq!(first(2, 96, 2, 10_210), Some(10_266));
    // Candidates of R = 2 start at 1, 3, 7, 11, 13 and so on.
    assert_eq!(first(16, 8, 0, 8), Some(11));
    // T = 8: the search spaces at 0 and 8 end in 6 and 13, too near the next. That at 16 ends in 19.
    assert_eq!(first(4, 4, 0, 0), Some(16));
}

#[test]
fn paging_occasions_follow_the_identity() {
    let occasion = |nb_log2, ue_id, from| {
        let config = PcchConfig { default_paging_cycle: 128, nb_log2, npdcch_repetitions: 1 };
        paging::next_occasion(config, ue_id, Tti(from)).0
    };
    assert_eq!([occasion(0, 4095, 0), occasion(0, 130, 30), occasion(-2, 35, 0)], [1279, 1309, 129]);
    assert_eq!(
        [occasion(1, 1, 0), occasion(1, 129, 0), occasion(2, 257, 0), occasion(-10, 77, 9)],
        [14, 19, 15, 9]
    );
}

#[test]
fn a_preamble_avoids_the_resources_of_higher_levels() {
    let mut common = connection::common();
    common.levels[1].nprach.start_time = 256;
    common.levels[1].nprach.repetitions = 16;
    assert_eq!(random_access::next_occasion(&common, 0, Tti(9)), Tti(648));
    common.levels[1].nprach.subcarrier_offset = 12;
    assert_eq!(random_access::next_occasion(&common, 0, Tti(9)), Tti(328));
    common.levels[1].nprach.repetitions = 128;
    assert_eq!(random_access::preamble_subframes(NprachFormat::Format0, common.levels[1].nprach), 757);
}
