//! Recordings of other people's LTE cells, against what their README says that they hold.

use cellbench_phy::lte::downlink::*;
use cellbench_phy::lte::transport::SoftBuffer;
use cellbench_types::lte::{PhichConfig, PhichResource, PhysicalCell};
use cellbench_types::{AirTime, Bandwidth, Earfcn, Pci, Rnti, StreamFormat};
use num_complex::Complex32;

use crate::{read_cf32, shared_data};

const FORMAT: StreamFormat = StreamFormat { centre: Earfcn(3100), fft_size: 128 };
const PHICH: PhichConfig = PhichConfig { extended_duration: false, resource: PhichResource::One };
const OVER_THE_AIR: PhysicalCell =
    PhysicalCell { pci: Pci(150), bandwidth: Bandwidth::N50, ports: 2, phich: PHICH };

pub(crate) fn recording(name: &str) -> Option<Vec<Complex32>> {
    let path = shared_data("captures").join(name);
    if !path.exists() {
        println!("skipped: there is no {}", path.display());
        return None;
    }
    Some(read_cf32(&path))
}

fn blocks(samples: &[Complex32]) -> impl Iterator<Item = (AirTime, &[Complex32])> {
    (0..).map(AirTime::from_millis).zip(samples.chunks_exact(FORMAT.subframe_samples()))
}

fn only_cell(samples: &[Complex32]) -> FoundCell {
    let mut search = CellSearch::new(FORMAT);
    blocks(samples).for_each(|(block, samples)| search.push(block, samples));
    let cells = search.cells(None);
    assert!(cells.len() == 1 && cells[0].earfcn == FORMAT.centre, "{cells:?}");
    cells[0]
}

#[test]
fn a_two_port_cell_is_found_and_its_mib_is_read() {
    let Some(samples) = recording("signal.1.92M.dat") else { return };
    let found = only_cell(&samples);
    let mib = MibReader::new(FORMAT.fft_size, found.pci).read(&samples, 0, found.frequency_error_hz).unwrap();
    assert_eq!(mib, Some(Mib { cell: OVER_THE_AIR, sfn: 28 }));
    assert_eq!(mib.map(Mib::octets), Some([0x68, 0x1c, 0x00]));
}

#[test]
fn the_cfi_of_a_wide_two_port_cell_is_read() {
    let Some(mut samples) = recording("signal.10M.dat") else { return };
    // The recording ends with the first slot.
    samples.resize(15 * 1024, Complex32::ZERO);
    let mut receiver = Receiver::new(1024, &OVER_THE_AIR).unwrap();
    let mut reception = receiver.receive(&samples, 0, 0.0).unwrap();
    assert!(reception.measurement().detected);
    assert_eq!(reception.cfi(), 1);
}

#[test]
fn a_ue_reads_the_system_information_of_a_commercial_enb() {
    let Some(frame) = recording("signal.1.92M.amar.dat") else { return };
    let cell = PhysicalCell { pci: Pci(1), bandwidth: Bandwidth::N6, ports: 1, phich: PHICH };
    let mut tracker = Tracker::new(FORMAT, &only_cell(&frame));
    let mut messages = Vec::new();
    for (block, samples) in blocks(&frame.repeat(3)) {
        tracker.push(block, samples);
        while let Some((tti, mut reception)) = tracker.poll() {
            assert_eq!(reception.cfi(), 3);
            let [Pdcch { location, dci: Dci::Downlink(assignment), .. }] = *reception.pdcchs(&[Rnti::SI])
            else {
                continue;
            };
            assert_eq!(location, CceLocation { first: 0, aggregation: 4 });
            assert_eq!(assignment.allocation, Allocation::Localised(PrbRange { start: 0, len: 6 }));
            let params = assignment.pdsch(cell.bandwidth, Rnti::SI, None).unwrap();
            let payload =
                reception.pdsch(&params, &mut SoftBuffer::new()).map(hex::encode).unwrap_or_default();
            messages.push(format!("{tti} MCS {} {payload}", assignment.mcs));
        }
    }
    assert_eq!(tracker.cell(), Some(cell));
    let expected = [
        "656.2 MCS 6 00800c61bc8ca883d601ba01000408019739dcb2d5425c700308518b613a9690",
        "656.5 MCS 2 6040040300011a2d4018028180420c800000",
    ];
    assert_eq!(messages[..2], expected);
}
