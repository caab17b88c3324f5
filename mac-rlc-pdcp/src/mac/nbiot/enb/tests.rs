//! The scheduler against a scripted UE. Its times were worked out by hand from TS 36.213 §16.

use cellbench_phy::nbiot::downlink::{Dci, DciN0, Npdsch, RarGrant};
use cellbench_phy::nbiot::uplink::{Emission, NpuschParams, Spacing, Transmitter};
use cellbench_types::Pci;
use cellbench_types::nbiot::{DlGapConfig, DownlinkBitmap, OperationMode, RasterOffset, SiSchedule};
use num_complex::Complex32;

use super::*;
use crate::mac::pdu::{DownlinkControl, PduBuilder, RarPdu};

const RNTI: Rnti = Rnti(0x1001);
/// CCCH, a data volume of up to 36 bytes, and the message.
const MSG3: [u8; 11] = [0, 5, 1, 2, 3, 4, 5, 6, 7, 8, 9];

/// One SDU on LCID 3.
#[derive(Default)]
struct Queue(Vec<u8>);

impl LogicalChannels for Queue {
    fn pending_bytes(&self, _: Rnti) -> usize {
        if self.0.is_empty() { 0 } else { self.0.len() + 1 }
    }

    fn fill(&mut self, _: Rnti, pdu: &mut PduBuilder<DownlinkControl>) {
        assert!(pdu.push_sdu(3, &std::mem::take(&mut self.0)));
    }
}

/// Search spaces of 4 subframes every 32, and NPRACH from subframe 8 to 20 of every 320.
fn common() -> CommonConfig {
    let mut common = CommonConfig::default();
    common.levels[0].search_space.start_sf_halves = 16;
    common
}

/// The SI windows are frames 15 to 46 of 4096.
fn downlink() -> DownlinkConfig {
    let mut si = SiSchedule { radio_frame_offset: 15, ..SiSchedule::new(&[56, 208]) };
    si.messages.iter_mut().for_each(|message| message.periodicity = 4096);
    DownlinkConfig { bitmap: None, eutra_control_region_size: 0, si }
}

fn mac(physical: PhysicalCell, common: &CommonConfig, downlink: &DownlinkConfig) -> Result<Mac, ConfigError> {
    Mac::new(&physical, common, downlink, Tones::Twelve, &[1; 20], &[vec![2; 7], vec![3; 20]])
}

fn physical() -> PhysicalCell {
    PhysicalCell::new(Pci(51), OperationMode::StandAlone)
}

struct Bench {
    mac: Mac,
    receiver: Receiver,
    ue: Transmitter,
    queue: Queue,
    /// The next downlink subframe.
    now: u64,
    indications: Vec<Indication>,
}

impl Bench {
    fn new() -> Self {
        Self::with(mac(physical(), &common(), &downlink()).unwrap())
    }

    fn with(mac: Mac) -> Self {
        let (receiver, ue) = (
            Receiver::new(128, mac.uplink_cell(), 0.0).unwrap(),
            Transmitter::new(128, mac.uplink_cell()).unwrap(),
        );
        Self { mac, receiver, ue, queue: Queue::default(), now: 0, indications: Vec::new() }
    }

    fn step(&mut self) -> Subframe {
        if let Some(tti) = self.now.checked_sub(4).map(Tti) {
            let samples = self.ue.sends(tti).then(|| {
                let mut samples = vec![Complex32::ZERO; 1920];
                self.ue
                    .subframe(tti, Emission { power_mw: 1.0, shift_hz: 0.0, start_sample: 0 }, &mut samples)
                    .unwrap();
                samples
            });
            self.receiver.load(tti, samples.as_deref()).unwrap();
            self.mac.receive(tti, &mut self.receiver);
        }
        self.mac.schedule(Tti(self.now), &mut self.queue);
        self.indications.extend(std::iter::from_fn(|| self.mac.poll_indication()));
        self.now += 1;
        self.mac.subframe(Tti(self.now - 1))
    }

    fn run_to(&mut self, end: u64) -> Sent {
        let mut sent = Sent::default();
        while self.now < end {
            sent.record(self.step());
        }
        sent
    }

    /// From a preamble at `first` to Msg3. Returns the grant.
    fn access(&mut self, first: u64, subcarrier: u8, msg3: &[u8]) -> RarGrant {
        self.ue.start_nprach(0, subcarrier, Tti(first)).unwrap();
        let sent = self.run_to(first + 44);
        let response = RarPdu::parse(&sent.payload).unwrap().responses[0];
        assert_eq!(
            (sent.dci.unwrap().0, response.preamble),
            (Rnti(1 + (first % 10_240 / 40) as u16), subcarrier)
        );
        let grant = RarGrant::unpack((response.grant >> 5) as u16);
        let params = NpuschParams::msg3(response.temporary_c_rnti, grant).unwrap();
        let last = self.ue.start_npusch(params, msg3, Tti(sent.end() + 13)).unwrap();
        self.run_to(last.0 + 5);
        grant
    }

    /// The next DCI and any NPDSCH, up to where the cell expects the NPUSCH that answers them.
    fn next(&mut self) -> Sent {
        let mut sent = Sent::default();
        while sent.dci.is_none() || !self.mac.expects(Tti(self.now)) {
            assert!(self.now < 1_000_000, "nothing is scheduled");
            sent.record(self.step());
        }
        sent
    }

    fn acknowledge(&mut self, sent: &Sent, ack: bool) {
        let Some((RNTI, Dci::N1(dci))) = sent.dci else { panic!("{:?}", sent.dci) };
        assert!(dci.harq_ack_resource < 4);
        let params = NpuschParams::acknowledgement(RNTI, Spacing::Khz15, dci.harq_ack_resource, 2).unwrap();
        let last = self.ue.start_acknowledgement(params, ack, Tti(sent.end() + 13)).unwrap();
        self.run_to(last.0 + 5);
    }

    fn answer(&mut self, sent: &Sent, sdu: &[u8]) {
        let params = NpuschParams::granted(RNTI, Spacing::Khz15, sent.grant()).unwrap();
        let (mut builder, mut pdu) = (PduBuilder::<UplinkControl>::default(), Vec::new());
        builder.start(params.tbs_bytes());
        assert!(builder.push_sdu(3, sdu));
        builder.finish(&mut pdu);
        let last = self.ue.start_npusch(params, &pdu, Tti(sent.end() + 9)).unwrap();
        self.run_to(last.0 + 5);
        assert_eq!(
            self.indications.last(),
            Some(&Indication::Sdu { rnti: RNTI, lcid: 3, bytes: sdu.to_vec() })
        );
    }

    fn connected() -> Self {
        let mut bench = Self::new();
        bench.access(8, 9, &MSG3);
        bench.mac.send_ccch(RNTI, &[0xcc; 10]).unwrap();
        let msg4 = bench.next();
        bench.acknowledge(&msg4, true);
        let grant = bench.next();
        bench.answer(&grant, &[7; 36]);
        bench
    }

    fn is_lost(&self) -> bool {
        self.indications.contains(&Indication::Lost(RNTI))
    }
}

#[derive(Debug, Default)]
struct Sent {
    npdcch: Vec<u64>,
    dci: Option<(Rnti, Dci)>,
    npdsch: Vec<u64>,
    payload: Vec<u8>,
}

impl Sent {
    /// Leaves out system information.
    fn record(&mut self, subframe: Subframe) {
        match subframe {
            Subframe { tti, content: Content::Npdcch([Some(npdcch), None]) } => {
                self.npdcch.push(tti.0);
                self.dci = Some((npdcch.rnti, npdcch.dci));
            }
            Subframe { tti, content: Content::Npdsch(Npdsch { params, payload, .. }) }
                if params.rnti != Rnti::SI =>
            {
                self.npdsch.push(tti.0);
                self.payload = payload.to_vec();
            }
            _ => {}
        }
    }

    fn end(&self) -> u64 {
        *self.npdsch.last().or(self.npdcch.last()).unwrap()
    }

    fn grant(&self) -> DciN0 {
        let Some((RNTI, Dci::N0(dci))) = self.dci else { panic!("{self:?}") };
        dci
    }
}

fn broadcast_subframes(mac: Mac, first_byte: u8, end: u64) -> Vec<u64> {
    let mut bench = Bench::with(mac);
    let carries = |subframe: &Subframe| matches!(&subframe.content, Content::Npdsch(npdsch) if npdsch.payload[0] == first_byte);
    (0..end).map(|_| bench.step()).filter(carries).map(|subframe| subframe.tti.0).collect()
}

#[test]
fn sib1_starts_where_the_cell_identity_says() {
    for (scheduling_info_sib1, starts) in [(0, [48, 112]), (4, [16, 48]), (2, [1, 17])] {
        let mac = mac(PhysicalCell { scheduling_info_sib1, ..physical() }, &common(), &downlink()).unwrap();
        let expected: Vec<_> =
            starts.into_iter().flat_map(|start| (0..8).map(move |n| 10 * (start + 2 * n) + 4)).collect();
        assert_eq!(broadcast_subframes(mac, 1, 10 * starts[1] + 150), expected);
    }
}

#[test]
fn si_messages_take_the_first_valid_subframes_of_each_repetition() {
    let subframes = |downlink, first_byte| {
        broadcast_subframes(mac(physical(), &common(), &downlink).unwrap(), first_byte, 700)
    };
    assert_eq!(subframes(downlink(), 2), [151, 152, 191, 192, 231, 232, 271, 272]);
    let second = subframes(downlink(), 3);
    assert_eq!((&second[..9], second.len()), (&[311, 312, 313, 316, 317, 318, 319, 321, 351][..], 32));
    let bitmap = Some(DownlinkBitmap { length: 10, valid: 0b11_1111_1001 });
    assert_eq!(subframes(DownlinkConfig { bitmap, ..downlink() }, 2)[..2], [153, 156]);
}

#[test]
fn a_page_starts_in_the_first_valid_subframe_of_its_occasion() {
    let mut bench = Bench::new();
    bench.mac.page(Tti(0), 4096 - 128 + 6, &[9; 7]).unwrap();
    let sent = bench.run_to(2000);
    // Subframe 69 has the NSSS, and 74 SIB1-NB.
    assert_eq!(sent.npdcch, [71, 72, 73, 76, 77, 78, 79, 81]);
    assert_eq!((sent.npdsch[0], &sent.payload[..7]), (86, &[9; 7][..]));
    assert!(matches!(sent.dci, Some((Rnti::PAGING, Dci::N2(dci))) if dci.dci_repetition == 3));
    assert_eq!(bench.indications.iter().filter(|&indication| *indication == Indication::Paged).count(), 1);
}

#[test]
fn a_gap_postpones_a_large_search_space_only() {
    let common = CommonConfig {
        dl_gap: Some(DlGapConfig { threshold: 32, periodicity: 64, duration_eighths: 2 }),
        ..common()
    };
    let calendar = Calendar::new(&physical(), &common, &downlink()).unwrap();
    let usable = |r_max| calendar.usable(Tti(63), r_max).take(2).map(|tti| tti.0).collect::<Vec<_>>();
    assert_eq!((usable(16), usable(32)), (vec![63, 64], vec![63, 81]));
}

#[test]
fn the_response_comes_in_the_first_search_space_of_the_window() {
    let mut bench = Bench::new();
    bench.ue.start_nprach(0, 3, Tti(8)).unwrap();
    let sent = bench.run_to(60);
    assert_eq!((sent.npdcch, sent.npdsch[0]), (vec![32, 33, 36, 37], 42));
}

#[test]
fn the_preamble_says_how_many_tones_msg3_gets() {
    for (subcarrier, i_sc) in [(7, 11), (8, 18)] {
        let mut bench = Bench::new();
        assert_eq!(bench.access(8, subcarrier, &MSG3).i_sc, i_sc);
        assert!(bench.indications.contains(&Indication::Ccch { rnti: RNTI, message: MSG3[2..].to_vec() }));
    }
}

#[test]
fn msg4_is_repeated_until_it_is_acknowledged() {
    let mut bench = Bench::new();
    bench.access(8, 9, &MSG3);
    bench.mac.send_ccch(RNTI, &[0xcc; 10]).unwrap();
    let (first, second) = (bench.next(), bench.next());
    let elements: Vec<_> = pdu::parse(&first.payload).unwrap().collect();
    let identity = Element::Control(DownlinkControl::ContentionResolution([1, 2, 3, 4, 5, 6]));
    assert_eq!(elements, [identity, Element::Sdu { lcid: LCID_CCCH, bytes: &[0xcc; 10] }]);
    assert_eq!((&second.payload, second.npdsch.len()), (&first.payload, 2 * first.npdsch.len()));
    bench.acknowledge(&second, true);
    assert!(bench.mac.is_flushed(RNTI));
}

#[test]
fn a_silent_connection_stays_and_asks_for_a_grant_by_random_access() {
    let mut bench = Bench::connected();
    assert!(bench.run_to(320_000).dci.is_none());
    // The C-RNTI, and a report of up to 125 bytes.
    bench.access(320_008, 10, &[0x3b, 0x3d, 0x1f, 0x10, 0x01, 17, 0, 0, 0, 0, 0]);
    let first = bench.next();
    let again = bench.next();
    assert_eq!((again.grant().ndi, again.grant().i_rep), (first.grant().ndi, first.grant().i_rep + 1));
    bench.answer(&again, &[8; 120]);
    let next = bench.next();
    assert_ne!(next.grant().ndi, again.grant().ndi);
    assert!(!bench.is_lost());
}

#[test]
fn a_cell_that_withholds_sends_data_but_no_grant_and_no_response() {
    let mut bench = Bench::connected();
    bench.mac.withhold(true);
    bench.queue.0 = vec![4; 50];
    bench.mac.expect_status(RNTI);
    for ack in [false, true] {
        let data = bench.next();
        bench.acknowledge(&data, ack);
        assert_eq!(bench.mac.is_flushed(RNTI), ack);
    }
    bench.ue.start_nprach(0, 9, Tti(968)).unwrap();
    assert!(bench.run_to(20_000).dci.is_none());
    bench.mac.withhold(false);
    let grant = bench.next();
    bench.answer(&grant, &[0, 4]);
}

#[test]
fn a_ue_that_ignores_its_data_is_lost() {
    let mut bench = Bench::connected();
    bench.queue.0 = vec![4; 50];
    bench.run_to(10_000);
    assert!(!bench.is_lost());
    bench.run_to(12_000);
    assert!(bench.is_lost());
}

#[test]
fn every_size_has_a_block_in_every_mode() {
    let in_band =
        OperationMode::InBandDifferentPci { four_crs_ports: true, raster_offset: RasterOffset::Plus2500 };
    let sizes = DownlinkSizes::new(
        &PhysicalCell::new(Pci(0), in_band),
        &DownlinkConfig { eutra_control_region_size: 3, ..downlink() },
    );
    for (bytes, r_max, snr_db) in (0..140).flat_map(|bytes| [(bytes, 1, 30.0), (bytes, 2048, -30.0)]) {
        assert!(sizes.holding(RNTI, bytes, r_max).params.tbs_bits >= 8 * bytes.min(85));
        for tones in [Tones::OneAt3_75Khz, Tones::One, Tones::Three, Tones::Six, Tones::Twelve] {
            let params =
                NpuschParams::granted(RNTI, tones.spacing(), link::uplink_size(bytes, tones, snr_db))
                    .unwrap();
            assert!((bytes.min(125)..=125).contains(&params.tbs_bytes()) && params.tones() == tones);
        }
    }
}

#[test]
fn impossible_cells_are_refused() {
    let refusal = |physical, downlink| mac(physical, &common(), &downlink).err().unwrap().to_string();
    assert!(
        refusal(PhysicalCell { scheduling_info_sib1: 12, ..physical() }, downlink())
            .contains("schedulingInfoSIB1")
    );
    let bitmap = Some(DownlinkBitmap { length: 10, valid: 0b10_0001 });
    assert!(refusal(physical(), DownlinkConfig { bitmap, ..downlink() }).contains("does not end"));
    let si = SiSchedule::new(&[56, 120]);
    assert!(refusal(physical(), DownlinkConfig { si, ..downlink() }).contains("20 bytes"));
}
