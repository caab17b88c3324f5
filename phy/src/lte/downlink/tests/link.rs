use super::*;
use crate::lte::transport::SoftBuffer;

/// Whether everything that the subframe carries is received.
pub(super) fn is_received(reception: &mut Reception<'_>, sent: &Subframe) -> bool {
    reception.cfi() == sent.cfi
        && sent.phichs.iter().all(|phich| reception.phich(phich.index) == phich.ack)
        && reception.pdcchs(&[Rnti::SI, UE]) == sent.pdcchs
        && sent
            .pdschs
            .iter()
            .all(|pdsch| reception.pdsch(&pdsch.params, &mut SoftBuffer::new()) == Some(&pdsch.payload))
}

/// Of this many subframes of the first station, which is aligned with the blocks.
fn failures(air: &mut Air, subframes: u64) -> usize {
    let station = air.stations[0].clone();
    let mut receiver = Receiver::new(air.format.fft_size, &station.cell).unwrap();
    let fails = |&block: &u64| {
        let (samples, sent) = (air.block(block), station.subframe(Tti(block)));
        !is_received(&mut receiver.receive(&samples, sent.tti.subframe(), 0.0).unwrap(), &sent)
    };
    (0..subframes).filter(fails).count()
}

fn loaded(pci: u16, bandwidth: Bandwidth, level_dbm: f32, mcs: u8, rnti: Rnti) -> Station {
    Station { load: Some((mcs, rnti)), ..Station::new(pci, bandwidth, level_dbm) }
}

#[test]
fn low_rate_qpsk_is_received_at_0_db() {
    for (bandwidth, mcs, rnti) in [(Bandwidth::N6, 2, Rnti::SI), (Bandwidth::N25, 2, UE)] {
        let mut air = Air::new(bandwidth.fft_size(), &[loaded(1, bandwidth, -100.0, mcs, rnti)], -100.0, 1);
        let failures = failures(&mut air, 200);
        assert!(failures <= 4, "{failures} at {bandwidth:?}");
    }
}

#[test]
fn qam64_is_received_late_and_off_frequency_at_every_bandwidth() {
    for bandwidth in Bandwidth::ALL {
        let fft_size = bandwidth.fft_size();
        let station = Station { delay: fft_size / 32, ..loaded(301, bandwidth, -70.0, 22, UE) };
        let mut air = Air::new(fft_size, &[station], -95.0, 2);
        air.frequency_error_hz = -250.0;
        // Subframes 0 and 5 of a narrow cell have too few elements for this rate.
        let allowed = usize::from(bandwidth == Bandwidth::N6) * 2;
        assert!(failures(&mut air, 10) <= allowed, "{bandwidth:?}");
    }
}

#[test]
fn an_echo_is_equalised() {
    let station = loaded(8, Bandwidth::N25, -70.0, 16, UE);
    let echo = Station { delay: 20, level: Dbm(-76.0), ..station.clone() };
    assert_eq!(failures(&mut Air::new(512, &[station, echo], -90.0, 3), 20), 0);
}

#[test]
fn a_busy_cell_6_db_weaker_is_overcome() {
    for pci in [2, 4, 7] {
        let stations =
            [loaded(1, Bandwidth::N25, -85.0, 6, UE), loaded(pci, Bandwidth::N25, -91.0, 9, Rnti(99))];
        assert_eq!(failures(&mut Air::new(512, &stations, -115.0, 4), 40), 0, "PCI {pci}");
    }
}

#[test]
fn retransmissions_are_combined() {
    let station = loaded(5, Bandwidth::N25, 0.0, 14, UE);
    let mut receiver = Receiver::new(512, &station.cell).unwrap();
    let (mut buffer, mut rng) = (SoftBuffer::new(), fastrand::Rng::with_seed(5));
    let mut subframe = station.subframe(Tti(1));
    let outcomes = [0, 2, 3].map(|rv| {
        subframe.pdschs[0].params.rv = rv;
        let mut samples = modulate(&station.cell, &subframe, 512);
        add_noise(&mut samples, 0.8, &mut rng);
        let Pdsch { params, payload } = &subframe.pdschs[0];
        receiver.receive(&samples, 1, 0.0).unwrap().pdsch(params, &mut buffer) == Some(payload)
    });
    assert_eq!(outcomes, [false, false, true]);
}

#[test]
fn noise_and_the_grants_of_others_give_no_dci() {
    // So many identities that the CRC alone would let some through.
    let rntis: Vec<_> = (0x100..0x100 + 2000).map(Rnti).collect();
    for noise_dbm in [-70.0, -85.0, -120.0] {
        let station = loaded(1, Bandwidth::N6, -85.0, 0, UE);
        let mut receiver = Receiver::new(128, &station.cell).unwrap();
        let mut air = Air::new(128, &[station], noise_dbm, 6);
        for block in 0..3 {
            let samples = air.block(block);
            assert_eq!(receiver.receive(&samples, block as u8, 0.0).unwrap().pdcchs(&rntis), []);
        }
    }
}

#[test]
fn silence_and_bad_samples_give_nothing() {
    let station = loaded(1, Bandwidth::N6, 0.0, 0, UE);
    let params = station.subframe(Tti(0)).pdschs[0].params;
    let mut receiver = Receiver::new(128, &station.cell).unwrap();
    for value in [0.0, f32::NAN, f32::INFINITY, f32::MAX] {
        let samples = [Complex32::new(value, 0.0); 1920];
        let mut reception = receiver.receive(&samples, 0, 0.0).unwrap();
        assert!(!reception.measurement().detected && !reception.phich(PhichIndex { group: 0, sequence: 0 }));
        assert_eq!(reception.pdcchs(&[UE, Rnti::SI]), []);
        assert_eq!(reception.pdsch(&params, &mut SoftBuffer::new()), None);
        assert_eq!(MibReader::new(128, Pci(1)).read(&samples, 0, 0.0), Ok(None));

        let mut search = CellSearch::new(StreamFormat { centre: CENTRE, fft_size: 128 });
        (0..20).for_each(|block| search.push(AirTime::from_millis(block), &samples));
        assert_eq!(search.cells(None), []);
    }
    assert_eq!(receiver.receive(&[], 0, 0.0).err(), Some(ReceiveError::Short(0)));
    assert!(Receiver::new(256, &cell(1, Bandwidth::N25)).is_err());
}

#[test]
fn rsrp_is_unbiased_under_noise_and_under_another_cell() {
    let other = |pci| vec![loaded(pci, Bandwidth::N25, -94.0, 9, UE)];
    for (others, noise_dbm) in [(vec![], -94.0), (other(4), -120.0), (other(7), -120.0)] {
        let stations = [vec![Station::new(1, Bandwidth::N25, -97.0)], others].concat();
        let mut receiver = Receiver::new(512, &stations[0].cell).unwrap();
        let mut air = Air::new(512, &stations, noise_dbm, 7);
        let rsrp =
            |block| receiver.receive(&air.block(block), (block % 10) as u8, 0.0).unwrap().measurement().rsrp;
        let mean = Dbm::from_milliwatts((0..40).map(rsrp).sum::<f32>() / 40.0);
        assert!((mean - Dbm(-97.0)).abs() < 0.4, "{mean}");
    }
}
