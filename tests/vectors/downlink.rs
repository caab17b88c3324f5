//! The `dl` vectors: one subframe each, through the transmitter and the receiver.

use cellbench_phy::lte::downlink::*;
use cellbench_phy::lte::transport::SoftBuffer;
use cellbench_types::lte::{PhichConfig, PhichResource, PhysicalCell};
use cellbench_types::{Bandwidth, Pci, Rnti, Tti};
use num_complex::Complex32;
use serde::Deserialize;

use crate::{bits, check_vectors, relative_error};

#[derive(Deserialize)]
struct Vector {
    n_rb: usize,
    fft_size: usize,
    pci: u16,
    sfn: u16,
    subframe: u8,
    rnti: u16,
    ports: u8,
    cfi: u8,
    phich_extended: u8,
    phich_ng: String,
    mib_hex: Option<String>,
    n_cce_total: usize,
    n_phich_groups: usize,
    phich: Vec<PhichFields>,
    dl_dci: Option<DciFields>,
    ul_dci: Option<UplinkFields>,
    #[serde(flatten)]
    pdsch: Option<PdschFields>,
}

#[derive(Deserialize)]
struct PhichFields {
    lowest_prb: usize,
    n_dmrs: u8,
    group: usize,
    sequence: usize,
    ack: u8,
}

#[derive(Deserialize)]
struct DciFields {
    aggregation: usize,
    first_cce: usize,
    bits: String,
}

#[derive(Deserialize)]
struct UplinkFields {
    #[serde(flatten)]
    dci: DciFields,
    prb_start: usize,
    n_prb: usize,
    mcs: u8,
    ndi: u8,
    tpc: u8,
    cyclic_shift_field: u8,
    cqi_request: u8,
    hopping: u8,
}

#[derive(Deserialize)]
struct PdschFields {
    mcs: u8,
    rv: u8,
    ndi: Option<u8>,
    harq: Option<u8>,
    tpc: Option<u8>,
    tbs_bits: usize,
    pdsch_res: usize,
    coded_bits_total: usize,
    pdsch_prbs: Vec<usize>,
    payload_hex: String,
}

impl Vector {
    fn cell(&self) -> PhysicalCell {
        let resource = match self.phich_ng.as_str() {
            "1/6" => PhichResource::OneSixth,
            "1/2" => PhichResource::Half,
            "1" => PhichResource::One,
            "2" => PhichResource::Two,
            other => panic!("{other} is not a value of Ng"),
        };
        PhysicalCell {
            pci: Pci(self.pci),
            bandwidth: Bandwidth::from_n_rb(self.n_rb).expect("an LTE bandwidth"),
            ports: self.ports,
            phich: PhichConfig { extended_duration: self.phich_extended == 1, resource },
        }
    }

    fn pdcch(&self, fields: &DciFields) -> Pdcch {
        let (rnti, bits) = (Rnti(self.rnti), bits(&fields.bits).into_iter().collect());
        let dci = Dci::unpack(bits, self.cell().bandwidth, rnti).unwrap();
        assert_eq!(dci.pack(self.cell().bandwidth, rnti), Ok(bits));
        Pdcch {
            rnti,
            location: CceLocation { first: fields.first_cce, aggregation: fields.aggregation },
            dci,
        }
    }

    fn pdsch(&self, dci: &DciFields) -> Pdsch {
        let Dci::Downlink(assignment) = self.pdcch(dci).dci else { panic!("not a downlink assignment") };
        let params = assignment.pdsch(self.cell().bandwidth, Rnti(self.rnti), None).unwrap();
        Pdsch { params, payload: hex::decode(&self.pdsch.as_ref().expect("a PDSCH").payload_hex).unwrap() }
    }

    fn subframe(&self) -> Subframe {
        let phich = |fields: &PhichFields| Phich {
            index: PhichIndex { group: fields.group, sequence: fields.sequence },
            ack: fields.ack == 1,
        };
        let dcis = self.dl_dci.iter().chain(self.ul_dci.as_ref().map(|uplink| &uplink.dci));
        Subframe {
            tti: Tti::new(self.sfn, self.subframe),
            cfi: self.cfi,
            phichs: self.phich.iter().map(phich).collect(),
            pdcchs: dcis.map(|fields| self.pdcch(fields)).collect(),
            pdschs: self.dl_dci.iter().map(|dci| self.pdsch(dci)).collect(),
        }
    }
}

#[test]
fn control_resources_are_counted_as_in_the_vectors() {
    check_vectors("dl", |vector: &Vector, _| {
        let cell = vector.cell();
        assert_eq!(cce_count(&cell, vector.cfi), vector.n_cce_total);
        assert_eq!(phich_groups(&cell), vector.n_phich_groups);
        for &PhichFields { lowest_prb, n_dmrs, group, sequence, .. } in &vector.phich {
            assert_eq!(PhichIndex::for_pusch(&cell, lowest_prb, n_dmrs), PhichIndex { group, sequence });
        }
        if let Some(mib) = &vector.mib_hex {
            assert_eq!(&hex::encode(Mib { cell, sfn: vector.sfn }.octets()), mib);
        }
    });
}

#[test]
fn uplink_grants_mean_what_the_vectors_say() {
    check_vectors("dl", |vector: &Vector, _| {
        let Some(fields) = &vector.ul_dci else { return };
        let Dci::Uplink(grant) = vector.pdcch(&fields.dci).dci else { panic!("not an uplink grant") };
        assert_eq!(grant.prbs, PrbRange { start: fields.prb_start, len: fields.n_prb });
        assert_eq!(
            (grant.mcs, grant.tpc, grant.cyclic_shift),
            (fields.mcs, fields.tpc, fields.cyclic_shift_field)
        );
        let flags = [grant.ndi, grant.cqi_request, grant.hopping.is_some()];
        assert_eq!(flags.map(u8::from), [fields.ndi, fields.cqi_request, fields.hopping]);
    });
}

#[test]
fn downlink_assignments_mean_what_the_vectors_say() {
    check_vectors("dl", |vector: &Vector, _| {
        let Some(dci) = &vector.dl_dci else { return };
        let (params, fields) = (vector.pdsch(dci).params, vector.pdsch.as_ref().expect("a PDSCH"));
        let Dci::Downlink(assignment) = vector.pdcch(dci).dci else { panic!("not a downlink assignment") };
        assert_eq!((assignment.mcs, params.rv, params.tbs_bits), (fields.mcs, fields.rv, fields.tbs_bits));
        if !params.rnti.is_common() {
            assert_eq!([assignment.ndi.into(), assignment.harq_process].map(Some), [fields.ndi, fields.harq]);
        }
        // The listed bits of format 1A have a TPC field of zero, whatever `tpc` says.
        if Dci::Downlink(assignment).format() == DciFormat::Format1 {
            assert_eq!(Some(assignment.tpc), fields.tpc);
        }
        assert_eq!(params.prbs[0].iter().collect::<Vec<_>>(), fields.pdsch_prbs);
        let elements = pdsch_elements(&vector.cell(), vector.subframe, vector.cfi, params.prbs);
        assert_eq!(elements, fields.pdsch_res);
        assert_eq!(elements * params.modulation.bits_per_symbol(), fields.coded_bits_total);
    });
}

#[test]
fn the_transmitter_reproduces_the_one_port_vectors() {
    check_vectors("dl", |vector: &Vector, files| {
        let [reference] = files else { return };
        let mut transmitter = Transmitter::new(&vector.cell());
        transmitter.encode(&vector.subframe()).unwrap();
        let amplitude = (vector.fft_size as f32).sqrt().recip();
        let carrier = Carrier { grid: transmitter.grid(), amplitude, offset_subcarriers: 0 };
        let mut samples = vec![Complex32::ZERO; reference.len()];
        Modulator::new(vector.fft_size).modulate([carrier], &mut samples).unwrap();
        let error = relative_error(&samples, reference);
        // The PSS of the vectors is rounded to about 1e-4.
        assert!(error < 1e-3, "the samples differ by {error} of the RMS value");
    });
}

/// Sums the ports, each through a path with its own gain and its own delay in samples.
fn through_channel(ports: &[Vec<Complex32>], paths: [(Complex32, usize); 2]) -> Vec<Complex32> {
    let mut sum = vec![Complex32::ZERO; ports[0].len()];
    for (samples, (gain, delay)) in ports.iter().zip(paths) {
        sum[delay..].iter_mut().zip(samples).for_each(|(sum, sample)| *sum += sample * gain);
    }
    sum
}

fn assert_received(vector: &Vector, samples: &[Complex32]) {
    let (cell, mut sent) = (vector.cell(), vector.subframe());
    if vector.subframe == 0 {
        let mib = MibReader::new(vector.fft_size, cell.pci).read(samples, 0, 0.0);
        assert_eq!(mib, Ok(Some(Mib { cell, sfn: vector.sfn })));
    }
    let mut receiver = Receiver::new(vector.fft_size, &cell).unwrap();
    let mut reception = receiver.receive(samples, vector.subframe, 0.0).unwrap();
    assert_eq!(reception.cfi(), vector.cfi);
    for phich in &sent.phichs {
        assert_eq!(reception.phich(phich.index), phich.ack, "{phich:?}");
    }
    sent.pdcchs.sort_by_key(|pdcch| pdcch.location.first);
    assert_eq!(reception.pdcchs(&[Rnti(vector.rnti)]), sent.pdcchs);
    for Pdsch { params, payload } in &sent.pdschs {
        assert!(reception.pdsch(params, &mut SoftBuffer::new()) == Some(payload), "the PDSCH is not decoded");
    }
}

#[test]
fn the_receiver_decodes_every_vector() {
    check_vectors("dl", |vector: &Vector, files| {
        let faint = |re, im, delay| (Complex32::new(re, im) * 1e-5, delay * vector.fft_size / 128);
        assert_received(vector, &through_channel(files, [(Complex32::ONE, 0); 2]));
        assert_received(vector, &through_channel(files, [faint(0.3, -0.5, 2), faint(-0.9, -0.1, 3)]));
    });
}
