//! A scripted cell, over a clean channel.

use std::collections::BTreeMap;

use cellbench_phy::nbiot::downlink::*;
use cellbench_types::AirTime;
use cellbench_types::lte::RadioBearer;
use cellbench_types::nbiot::{CoverageLevel, NprachResource, RachConfig};

use super::*;
use crate::mac::pdu::{self, Element, Rar, UplinkControl};

const C_RNTI: Rnti = Rnti(0x1001);
const REQUEST: [u8; 9] = [1, 2, 3, 4, 5, 6, 7, 8, 9];
/// With `REQUEST`'s identity, and a CCCH message.
const MSG4: [u8; 15] = [0x3c, 0, 1, 2, 3, 4, 5, 6, 7, 7, 7, 7, 7, 7, 7];

/// Preambles take 13 subframes from 8 and 52 from 32, and search spaces begin every 32 subframes.
pub(super) fn common() -> CommonConfig {
    let level = |periodicity, start_time, repetitions| CoverageLevel {
        nprach: NprachResource {
            periodicity,
            start_time,
            subcarrier_offset: 0,
            subcarriers: 12,
            repetitions,
        },
        msg3_range_start_thirds: 2,
        max_preamble_attempts: 2,
        search_space: SearchSpaceConfig { max_repetitions: 4, start_sf_halves: 16, offset_eighths: 0 },
        ra_response_window_pp: 2,
        contention_resolution_timer_pp: 4,
        ack_nack_repetitions_msg4: 2,
    };
    CommonConfig {
        rach: RachConfig {
            preamble_trans_max_ce: 3,
            power_ramping_step_db: 2,
            preamble_initial_received_target_power_dbm: -104,
        },
        nprach_format: NprachFormat::Format1,
        levels: vec![level(320, 8, 2), level(1280, 1024, 8)],
        rsrp_thresholds_dbm: vec![-110],
        nrs_power_dbm: 18,
        ..CommonConfig::default()
    }
}

struct Bench {
    mac: UeMac,
    transmitter: Transmitter,
    receiver: Receiver,
    plan: BTreeMap<u64, Content>,
    now: u64,
    heard: usize,
}

impl Bench {
    fn new(rsrp: f32, multi_tone: bool) -> Self {
        let cell = UplinkCell::new(CELL.pci, &common()).unwrap();
        let access = Access { message: REQUEST.into(), waiting_bytes: 60, multi_tone };
        Self {
            mac: UeMac::connect(cell, common(), access, Tti(0), Dbm(rsrp), 1),
            transmitter: Transmitter::new(128, &CELL, 0, 0.0).unwrap(),
            receiver: Receiver::new(128, &CELL, 0.0, 0.0),
            plan: BTreeMap::new(),
            now: 0,
            heard: 0,
        }
    }

    fn npdcch(&mut self, subframes: &[u64], scrambled_from: u64, rnti: Rnti, dci: Dci) {
        let npdcch = Npdcch { rnti, dci, ncces: Ncces::Both, scrambled_from: Tti(scrambled_from) };
        self.plan.extend(subframes.iter().map(|&tti| (tti, Content::Npdcch([Some(npdcch), None]))));
    }

    fn npdsch(&mut self, subframes: &[u64], rnti: Rnti, payload: &[u8]) {
        let params = size(subframes.len()).params(rnti).unwrap();
        let parts = params.parts(subframes.iter().copied().map(Tti));
        self.plan.extend(
            parts.map(|(tti, part)| {
                (tti.0, Content::Npdsch(Npdsch { params, payload: payload.into(), part }))
            }),
        );
    }

    /// Runs until the UE has a transmission, or else up to a subframe.
    fn run(&mut self, until: u64) -> Option<Transmission> {
        let schedule = Schedule::new(CELL);
        while self.now < until {
            let tti = Tti(self.now);
            self.now += 1;
            self.mac.advance(tti, &schedule);
            if self.mac.next_subframe() == Some(tti) {
                let subframe = Subframe { tti, content: self.plan.remove(&tti.0).unwrap_or_default() };
                let mut samples = [Default::default(); 1920];
                self.transmitter.add(&subframe, AirTime::from_millis(tti.0), 1.0, &mut samples).unwrap();
                let mut reception = self.receiver.receive(&samples, 1920 * tti.0, tti.subframe()).unwrap();
                self.mac.receive(tti, &schedule, &mut reception);
                self.heard += 1;
            }
            if let Some(transmission) = self.mac.poll_transmission() {
                return Some(transmission);
            }
        }
        None
    }

    /// The preamble starts at `at`, which is 8 modulo 320. Msg3 takes the 8 subframes from 52 after it.
    fn up_to_msg3(&mut self, at: u64, temporary_c_rnti: Rnti) -> Vec<u8> {
        let (base, preamble) = (at - 8, self.run(at).unwrap());
        let Channel::Nprach { level: 0, subcarrier } = preamble.channel else { panic!("{preamble:?}") };
        assert_eq!(preamble.earliest, Tti(at));
        let ra_rnti = Rnti(1 + (base / 40) as u16);
        let dci = DciN1 { i_delay: 1, size: size(1), dci_repetition: 2, ..DciN1::default() };
        self.npdcch(&[32, 33, 34, 36].map(|n| base + n), base + 32, ra_rnti, Dci::N1(dci));
        let grant = RarGrant { spacing_15_khz: true, i_sc: 5, i_delay: 0, i_rep: 0, i_mcs: 2 };
        let response = Rar {
            preamble: subcarrier,
            timing_advance: 3,
            grant: u32::from(grant.pack()) << 5,
            temporary_c_rnti,
        };
        let mut pdu = Vec::new();
        Rar::write_pdu(&[response], 7, &mut pdu);
        self.npdsch(&[base + 47], ra_rnti, &pdu);
        self.data(base + 60)
    }

    fn data(&mut self, at: u64) -> Vec<u8> {
        let Transmission { channel, earliest, timing_advance, .. } = self.run(at).unwrap();
        assert_eq!((earliest, timing_advance), (Tti(at), 48));
        let Channel::Data { payload, .. } = channel else { panic!("{channel:?}") };
        payload
    }

    fn acknowledgement(&mut self, at: u64) -> bool {
        let Transmission { channel, earliest, .. } = self.run(at).unwrap();
        let Channel::Acknowledgement { ack, .. } = channel else { panic!("{channel:?}") };
        assert_eq!(earliest, Tti(at));
        ack
    }

    fn msg4(&mut self, npdcch: u64, npdsch: [u64; 2], payload: &[u8]) {
        let dci = DciN1 { size: size(2), harq_ack_resource: 5, ..DciN1::default() };
        self.npdcch(&[npdcch], 66, C_RNTI, Dci::N1(dci));
        self.npdsch(&npdsch, C_RNTI, payload);
    }

    /// The acknowledgement of Msg4 ends in subframe 95.
    fn connected() -> Self {
        let mut bench = Self::new(-85.0, false);
        assert_eq!(bench.up_to_msg3(8, C_RNTI), [[0x00, 0x37].as_slice(), &REQUEST].concat());
        bench.msg4(71, [76, 77], &MSG4);
        assert!(bench.acknowledgement(92));
        assert_eq!(bench.events(), [Event::RandomAccessDone, Event::Ccch(vec![7; 7])]);
        bench.mac.configure(&DedicatedConfig::for_level(&common().levels[0]));
        bench
    }

    fn events(&mut self) -> Vec<Event> {
        std::iter::from_fn(|| self.mac.poll_event()).collect()
    }
}

/// 56 or 120 bits.
fn size(subframes: usize) -> NpdschSize {
    NpdschSize { i_sf: subframes as u8 - 1, i_mcs: 4, i_rep: 0 }
}

/// 120 bits in 8 subframes.
fn grant(ndi: bool) -> Dci {
    Dci::N0(DciN0 { i_sc: 5, i_mcs: 8, ndi, ..DciN0::default() })
}

#[test]
fn unanswered_preambles_ramp_up_climb_a_level_and_end() {
    let mut bench = Bench::new(-85.0, true);
    let attempts: Vec<_> = std::iter::from_fn(|| bench.run(5000))
        .map(|Transmission { channel, earliest, power, .. }| {
            let Channel::Nprach { level, subcarrier: 8.. } = channel else { panic!("{channel:?}") };
            (level, earliest.0, power.0.round() as i32)
        })
        .collect();
    assert_eq!(attempts, [(0, 8, -4), (0, 328, -2), (1, 1024, 23)]);
    assert_eq!(bench.events(), [Event::RandomAccessProblem]);
    let weak = Bench::new(-111.0, false).run(5000).unwrap();
    assert!(matches!(weak.channel, Channel::Nprach { level: 1, subcarrier: ..8 }));
}

#[test]
fn a_msg4_that_comes_too_early_or_is_for_another_ue_leads_to_a_new_preamble() {
    let mut foreign = MSG4;
    foreign[2] ^= 1;
    for (npdcch, npdsch, payload) in [(68, [73, 74], MSG4), (71, [76, 77], foreign)] {
        let mut bench = Bench::new(-85.0, false);
        let msg3 = bench.up_to_msg3(8, C_RNTI);
        bench.msg4(npdcch, npdsch, &payload);
        assert_eq!(bench.up_to_msg3(328, C_RNTI), msg3);
        assert_eq!(bench.events(), []);
    }
}

#[test]
fn a_grant_replaces_random_access_and_an_unchanged_ndi_repeats_the_block() {
    let mut bench = Bench::connected();
    bench.mac.bearers().send(RadioBearer::Srb(1), &[9; 20]).unwrap();
    bench.npdcch(&[99], 96, C_RNTI, grant(false));
    let first = bench.data(108);
    let reports = |block| {
        pdu::parse(block)
            .unwrap()
            .any(|element| matches!(element, Element::Control(UplinkControl::BufferStatus(_))))
    };
    assert!(reports(&first));
    bench.npdcch(&[128], 128, C_RNTI, grant(false));
    assert_eq!(bench.data(137), first);
    bench.npdcch(&[161], 161, C_RNTI, grant(true));
    assert_ne!(bench.data(170), first);
    bench.heard = 0;
    assert_eq!((bench.run(192 + 100 * 32), bench.heard), (None, 400));
}

#[test]
fn random_access_stands_in_for_a_scheduling_request() {
    let mut bench = Bench::connected();
    bench.mac.bearers().send(RadioBearer::Srb(1), &[9; 20]).unwrap();
    let msg3 = bench.up_to_msg3(328, Rnti(0x1002));
    assert_eq!(pdu::parse(&msg3).unwrap().next(), Some(Element::Control(UplinkControl::CRnti(C_RNTI))));
    bench.npdcch(&[416], 416, C_RNTI, grant(false));
    bench.data(425);
    assert_eq!(bench.events(), [Event::RandomAccessDone]);
}

#[test]
fn a_block_is_delivered_once_however_often_it_is_sent() {
    let mut bench = Bench::connected();
    let dci = Dci::N1(DciN1 { size: size(1), ..DciN1::default() });
    for (npdcch, npdsch, sent) in [(128, 133, false), (161, 166, true), (192, 197, true)] {
        bench.npdcch(&[npdcch], npdcch, C_RNTI, dci);
        if sent {
            bench.npdsch(&[npdsch], C_RNTI, &[0, 1, 2, 3, 4, 5, 6]);
        }
        assert_eq!(bench.acknowledgement(npdsch + 13), sent);
    }
    assert_eq!(bench.events(), [Event::Ccch(vec![1, 2, 3, 4, 5, 6])]);
}
