//! The NB-IoT downlink against the vectors, and against the recordings and what their README says that they hold.

use cellbench_phy::lte::downlink::Bits;
use cellbench_phy::nbiot::downlink::*;
use cellbench_types::nbiot::{OperationMode, PhysicalCell};
use cellbench_types::{AirTime, Earfcn, Pci, Rnti, StreamFormat, Tti};
use num_complex::Complex32;
use serde::Deserialize;

use crate::captures::recording;
use crate::{bits, check_vectors, relative_error};

const FORMAT: StreamFormat = StreamFormat { centre: Earfcn(300), fft_size: 128 };
const SUBFRAME: usize = FORMAT.subframe_samples();

#[derive(Deserialize)]
struct Vector {
    n_cell_id: u16,
    hfn: u16,
    sfn: u16,
    npbch_rotation: u8,
    scheduling_info_sib1: u8,
    system_info_value_tag: u8,
    rnti: u16,
    npdcch_subframe: u8,
    i_delay: u8,
    i_mcs: u8,
    i_sf: u8,
    i_rep: u8,
    harq_ack_resource: u8,
    ndi: u8,
    mib_nb_bits: String,
    dci_n1_bits: String,
    payload_hex: String,
    npdsch_subframes: Vec<(u16, u8)>,
}

impl Vector {
    fn mib(&self) -> Mib {
        let cell = PhysicalCell {
            early_release_13: self.npbch_rotation == 0,
            scheduling_info_sib1: self.scheduling_info_sib1,
            ..PhysicalCell::new(Pci(self.n_cell_id), OperationMode::StandAlone)
        };
        let frame = self.hfn % 4 * 1024 + self.sfn;
        Mib { cell, value_tag: self.system_info_value_tag, access_barring: false, frame }
    }

    fn tti(&self, sfn: u16, subframe: u8) -> Tti {
        Tti::new(sfn, subframe) + u64::from(self.hfn % 4) * Tti::PERIOD
    }

    fn dci(&self) -> DciN1 {
        let size = NpdschSize { i_sf: self.i_sf, i_mcs: self.i_mcs, i_rep: self.i_rep };
        let (i_delay, harq_ack_resource) = (self.i_delay, self.harq_ack_resource);
        DciN1 { i_delay, size, ndi: self.ndi == 1, harq_ack_resource, dci_repetition: 0 }
    }

    fn content(&self, tti: Tti) -> Content {
        let rnti = Rnti(self.rnti);
        if tti == self.tti(self.sfn, self.npdcch_subframe) {
            let npdcch = Npdcch { rnti, dci: Dci::N1(self.dci()), ncces: Ncces::Both, scrambled_from: tti };
            return Content::Npdcch([Some(npdcch), None]);
        }
        let params = self.dci().size.params(rnti).unwrap();
        assert_eq!(params.total_subframes(), self.npdsch_subframes.len());
        let mut parts =
            params.parts(self.npdsch_subframes.iter().map(|&(sfn, number)| self.tti(sfn, number)));
        let payload = hex::decode(&self.payload_hex).unwrap().into();
        let part = parts.find(|&(at, _)| at == tti);
        part.map_or(Content::Empty, |(_, part)| Content::Npdsch(Npdsch { params, payload, part }))
    }
}

/// The samples begin with a frame, which is given an air time with its own SFN modulo 8.
fn blocks(samples: &[Complex32], sfn: u16) -> impl Iterator<Item = (AirTime, &[Complex32])> {
    (80 + u64::from(sfn % 8) * 10..).map(AirTime::from_millis).zip(samples.chunks_exact(SUBFRAME))
}

fn track_only_cell(samples: &[Complex32], sfn: u16) -> Tracker {
    let mut search = CellSearch::new(FORMAT);
    search.start(None);
    let early = blocks(samples, sfn).find_map(|(block, samples)| search.push(block, samples));
    let cells = early.unwrap_or_else(|| search.finish());
    assert!(cells.len() == 1 && cells[0].earfcn == FORMAT.centre, "{cells:?}");
    Tracker::new(FORMAT, &cells[0])
}

#[test]
fn the_transmitter_reproduces_the_vectors() {
    check_vectors("nbiot_dl", |vector: &Vector, files| {
        let mut transmitter = Transmitter::new(FORMAT.fft_size, &vector.mib().cell, 0, 0.0).unwrap();
        transmitter.set_value_tag(vector.system_info_value_tag);
        for (n, reference) in (0..).zip(files[0].chunks(SUBFRAME)) {
            let (tti, mut ours) = (vector.tti(vector.sfn, 0) + n, [Complex32::ZERO; SUBFRAME]);
            let subframe = Subframe { tti, content: vector.content(tti) };
            transmitter.add(&subframe, AirTime::from_millis(n), 128f32.sqrt().recip(), &mut ours).unwrap();
            // The phases of an NSSS reach 10⁵ radians, which single precision holds only roughly.
            let (error, limit) =
                (relative_error(&ours, reference), if tti.0 % 20 == 9 { 1e-2 } else { 2e-4 });
            assert!(error < limit, "error {error} in {tti}");
        }
        assert_eq!(Dci::N1(vector.dci()).pack(), bits(&vector.dci_n1_bits).into_iter().collect());
        let mib: Bits = bits(&vector.mib_nb_bits).into_iter().collect();
        assert_eq!(vector.mib().octets(), (mib.value() << 6).to_be_bytes()[3..]);
    });
}

#[test]
fn a_ue_finds_the_cell_of_each_vector_and_decodes_it() {
    check_vectors("nbiot_dl", |vector: &Vector, files| {
        let (rnti, mut tracker) = (Rnti(vector.rnti), track_only_cell(&files[0], vector.sfn));
        let mut dci = SoftBits::for_dci(rnti);
        let mut block = SoftBits::for_npdsch(4 * vector.payload_hex.len());
        for (time, samples) in blocks(&files[0], vector.sfn) {
            tracker.push(time, samples);
            while let Some(tti) = tracker.poll() {
                match vector.content(tti) {
                    Content::Empty => {}
                    Content::Npdcch(_) => tracker.receive().unwrap().npdcch(Ncces::Both, tti, &mut dci),
                    Content::Npdsch(sent) => {
                        tracker.receive().unwrap().npdsch(&sent.params, sent.part, &mut block)
                    }
                }
            }
        }
        assert_eq!(tracker.mib(), Some(vector.mib()));
        assert_eq!(Decoder::default().dci(&dci), Some((rnti, Dci::N1(vector.dci()))));
        assert_eq!(Decoder::default().npdsch(&block).map(hex::encode), Some(vector.payload_hex.clone()));
    });
}

#[test]
fn a_ue_reads_sib2_of_a_commercial_enb() {
    let Some(samples) = recording("signal_nbiot_amari_nid0_sfn514_sib2.bin") else { return };
    let (params, mut tracker) = (NpdschParams::bcch(208), track_only_cell(&samples, 514));
    let parts: Vec<_> = params.parts([1, 2, 3, 6, 7, 8, 11, 12].map(|n| Tti::new(514, 0) + n)).collect();
    let mut soft = SoftBits::for_npdsch(params.tbs_bits);
    for (time, samples) in blocks(&samples, 514) {
        tracker.push(time, samples);
        while let Some(tti) = tracker.poll() {
            if let Some(&(_, part)) = parts.iter().find(|&&(at, _)| at == tti) {
                tracker.receive().unwrap().npdsch(&params, part, &mut soft);
            }
        }
    }
    let mib = tracker.mib().unwrap();
    assert_eq!((hex::encode(mib.octets()).as_str(), mib.frame, mib.cell.pci), ("8000c00000", 514, Pci(0)));
    assert!(mib.cell.early_release_13);
    let sib2 = Decoder::default().npdsch(&soft).map(hex::encode);
    assert_eq!(sib2.as_deref(), Some("000003303d040104a40c2f100000bb1006380700000000000000"));
}

fn receiver(pci: u16) -> Receiver {
    Receiver::new(FORMAT.fft_size, &PhysicalCell::new(Pci(pci), OperationMode::StandAlone), 0.0, 0.0)
}

#[test]
fn the_recorded_npbchs_are_read() {
    for (name, pci, frame, ports, early, octets) in [
        ("nid257_r13", 257, 32, 1, true, "1082c00000"),
        ("nid256_r14", 256, 0, 2, false, "dc86260000"),
        ("nid257_r14", 257, 63, 2, false, "688c900000"),
    ] {
        let Some(samples) = recording(&format!("signal_nbiot_{name}_sf0.bin")) else { return };
        let mut receiver = receiver(pci);
        let mib = MibReader::new(Pci(pci)).add(&mut receiver.receive(&samples, 0, 0).unwrap(), frame % 8);
        let read = mib.map(|mib| {
            (u64::from(mib.frame % 64), mib.cell.ports, mib.cell.early_release_13, hex::encode(mib.octets()))
        });
        assert_eq!(read, Some((frame, ports, early, octets.into())), "{name}");
    }
}

#[test]
fn the_recorded_dcis_are_read() {
    let n0 = DciN0 { i_ru: 7, i_mcs: 4, rv: 1, ndi: true, ..DciN0::default() };
    let n1 = DciN1 { size: NpdschSize { i_sf: 1, i_mcs: 3, i_rep: 0 }, ..DciN1::default() };
    for (name, tti, ncces, rnti, dci) in [
        ("N0_L_1_nid0_tti_8624_rnti_0x102", Tti(8624), Ncces::Lower, Rnti(0x102), Dci::N0(n0)),
        ("N1_nid0_tti_5461_rnti_0x89", Tti(5461), Ncces::Both, Rnti(0x89), Dci::N1(n1)),
    ] {
        let Some(samples) = recording(&format!("signal_nbiot_dci_format{name}.bin")) else { return };
        let mut soft = SoftBits::for_dci(rnti);
        receiver(0).receive(&samples, 0, tti.subframe()).unwrap().npdcch(ncces, tti, &mut soft);
        assert_eq!(Decoder::default().dci(&soft), Some((rnti, dci)), "{name}");
    }
}

#[test]
fn a_recorded_lte_cell_is_no_nb_iot_cell() {
    let Some(frame) = recording("signal.1.92M.amar.dat") else { return };
    let mut search = CellSearch::new(FORMAT);
    search.start(None);
    let cells = blocks(&frame.repeat(24), 0).find_map(|(block, samples)| search.push(block, samples));
    assert_eq!(cells, Some(Vec::new()));
}
