use cellbench_types::Rnti;

use super::*;
use crate::lte::transport::SoftBuffer;
use crate::nbiot::downlink::{DciN0, RarGrant};
use crate::synthetic::random_bytes;

const RNTI: Rnti = Rnti(0x1234);
/// One allocation of each width.
const ALLOCATIONS: [(Spacing, u8); 5] = [
    (Spacing::Khz3_75, 5),
    (Spacing::Khz15, 7),
    (Spacing::Khz15, 13),
    (Spacing::Khz15, 17),
    (Spacing::Khz15, 18),
];

struct Link {
    rng: Rng,
    cell: UplinkCell,
    channel: Channel,
    transmitter: Transmitter,
    receiver: Receiver,
    buffer: SoftBuffer,
    block: Vec<u8>,
}

impl Link {
    fn new(common: &CommonConfig, channel: Channel) -> Self {
        let cell = cell(50, common);
        Self {
            rng: Rng::with_seed(5),
            transmitter: Transmitter::new(channel.fft_size, &cell).unwrap(),
            receiver: Receiver::new(channel.fft_size, &cell, channel.offset_hz).unwrap(),
            cell,
            channel,
            buffer: SoftBuffer::new(),
            block: Vec::new(),
        }
    }

    fn receive(&mut self, params: NpuschParams, earliest: Tti) -> NpuschResult {
        let mut reception = Reception::default();
        let last = reception.start(&self.cell, params, earliest);
        assert_eq!(last, npusch_end(&self.cell, &params, earliest));
        let tones = params.tones();
        let width_hz = if tones == Tones::OneAt3_75Khz { 3750.0 } else { 15e3 * tones.count() as f32 };
        self.channel.carry(&mut self.rng, &self.transmitter, [earliest, last], width_hz, |tti, samples| {
            self.receiver.load(tti, Some(samples)).unwrap();
            self.receiver.collect(&mut reception);
        });
        self.receiver.decode(&mut reception, &mut self.buffer, &mut self.block)
    }

    /// A new transport block at a random time.
    fn transfer(&mut self, params: NpuschParams) -> NpuschResult {
        let (payload, earliest) =
            (random_bytes(&mut self.rng, params.tbs_bytes()), Tti(self.rng.u64(..30_000)));
        self.transmitter.start_npusch(params, &payload, earliest).unwrap();
        self.buffer.clear();
        let result = self.receive(params, earliest);
        assert!(result.outcome != NpuschOutcome::Decoded || self.block == payload);
        result
    }
}

fn granted((spacing, i_sc): (Spacing, u8), dci: DciN0) -> NpuschParams {
    NpuschParams::granted(RNTI, spacing, DciN0 { i_sc, ..dci }).unwrap()
}

#[test]
fn every_width_decodes_off_centre_and_off_frequency() {
    let mut common = CommonConfig::default();
    for (fft_size, offset_hz, group_hopping) in [(128, 0.0, false), (512, -1_897_500.0, true)] {
        common.npusch.group_hopping = group_hopping;
        let channel =
            Channel { fft_size, offset_hz, frequency_error_hz: 150.0, delay: fft_size / 64, snr_db: 12.0 };
        let mut link = Link::new(&common, channel);
        for allocation in ALLOCATIONS {
            for (i_mcs, i_ru, i_rep, rv) in [(0, 0, 0, 0), (1, 2, 1, 1), (10, 5, 0, 0), (4, 1, 3, 1)] {
                let params = granted(allocation, DciN0 { i_mcs, i_ru, i_rep, rv, ..DciN0::default() });
                let result = link.transfer(params);
                assert_eq!(result.outcome, NpuschOutcome::Decoded, "{params:?}");
                assert!((result.frequency_error_hz - 150.0).abs() < 80.0, "{result:?}");
                assert!((result.snr_db - 12.0).abs() < 3.5, "{params:?} {result:?}");
            }
        }
    }
}

#[test]
fn msg3_decodes_at_minus_10_db() {
    let channel = Channel { frequency_error_hz: -60.0, delay: 3, snr_db: -10.0, ..CLEAR };
    let mut link = Link::new(&CommonConfig::deep_coverage(), channel);
    for (spacing, i_sc) in ALLOCATIONS {
        let i_rep = if i_sc < 12 { 4 } else { 3 };
        let grant =
            RarGrant { spacing_15_khz: spacing == Spacing::Khz15, i_sc, i_rep, ..RarGrant::default() };
        let params = NpuschParams::msg3(RNTI, grant).unwrap();
        let decoded = (0..8).filter(|_| link.transfer(params).outcome == NpuschOutcome::Decoded).count();
        assert!(decoded >= 7, "{grant:?}: {decoded}");
    }
}

#[test]
fn a_retransmission_is_combined_with_the_first() {
    let mut link = Link::new(&CommonConfig::default(), Channel { snr_db: 1.0, ..CLEAR });
    let payload = random_bytes(&mut link.rng, 125);
    let outcomes = [0, 1].map(|rv| {
        let params = granted(ALLOCATIONS[4], DciN0 { i_mcs: 10, i_ru: 5, rv, ..DciN0::default() });
        link.transmitter.start_npusch(params, &payload, Tti(200)).unwrap();
        link.receive(params, Tti(200)).outcome
    });
    assert_eq!(outcomes, [NpuschOutcome::Failed, NpuschOutcome::Decoded]);
    assert_eq!(link.block, payload);
}

#[test]
fn acknowledgements_are_told_apart() {
    for (snr_db, repetitions) in [(3.0, 1), (-10.0, 32)] {
        let channel = Channel { frequency_error_hz: 120.0, snr_db, ..CLEAR };
        let mut link = Link::new(&CommonConfig::default(), channel);
        for (resource, spacing) in (0..16).zip([Spacing::Khz3_75, Spacing::Khz15].into_iter().cycle()) {
            let params = NpuschParams::acknowledgement(RNTI, spacing, resource, repetitions).unwrap();
            let (ack, earliest) = (link.rng.bool(), Tti(link.rng.u64(..30_000)));
            link.transmitter.start_acknowledgement(params, ack, earliest).unwrap();
            let expected = if ack { NpuschOutcome::Ack } else { NpuschOutcome::Nack };
            assert_eq!(link.receive(params, earliest).outcome, expected, "{params:?}");
        }
    }
}

#[test]
fn noise_and_silence_are_dtx() {
    let mut link = Link::new(&CommonConfig::default(), CLEAR);
    let ack = NpuschParams::acknowledgement(RNTI, Spacing::Khz15, 3, 2).unwrap();
    for params in ALLOCATIONS.map(|allocation| granted(allocation, DciN0::default())).into_iter().chain([ack])
    {
        let heard = (0..100).filter(|_| link.receive(params, Tti(200)).outcome != NpuschOutcome::Dtx).count();
        assert!(heard <= 1, "{params:?}: {heard}");
        let mut reception = Reception::default();
        reception.start(&link.cell, params, Tti(200));
        assert_eq!(
            link.receiver.decode(&mut reception, &mut link.buffer, &mut link.block).outcome,
            NpuschOutcome::Dtx
        );
    }
}

#[test]
fn an_npusch_gives_way_to_nprach_and_pauses_after_256_ms() {
    // NPRACH takes the lowest three subcarriers from subframe 8 to 212.
    let cell = cell(0, &CommonConfig::deep_coverage());
    let end = |allocation, i_rep, earliest| {
        npusch_end(&cell, &granted(allocation, DciN0 { i_rep, ..DciN0::default() }), Tti(earliest)).0
    };
    assert_eq!(end((Spacing::Khz15, 3), 0, 4), 11);
    assert_eq!(end((Spacing::Khz15, 2), 0, 4), 216);
    assert_eq!(end((Spacing::Khz3_75, 11), 0, 3), 241);
    assert_eq!(end((Spacing::Khz15, 3), 5, 300), 555);
    assert_eq!(end((Spacing::Khz15, 3), 6, 300), 851);
    // 4 subframes, the postponement, 47 more up to subframe 259, the gap, and the last 13.
    assert_eq!(end((Spacing::Khz15, 2), 3, 4), 312);
}

#[test]
fn the_power_is_the_one_asked_for() {
    let mut transmitter = Transmitter::new(256, &cell(1, &CommonConfig::default())).unwrap();
    let mut samples = vec![Complex32::ZERO; 3840];
    for allocation in ALLOCATIONS {
        transmitter.start_npusch(granted(allocation, DciN0::default()), &[0x5a; 2], Tti(200)).unwrap();
        transmitter
            .subframe(Tti(200), Emission { power_mw: 4.0, shift_hz: 1e5, start_sample: 0 }, &mut samples)
            .unwrap();
        let power = samples.iter().map(Complex32::norm_sqr).sum::<f32>() / 3840.0;
        assert!((power - 4.0).abs() < 0.15, "{allocation:?}: {power}");
    }
}

#[test]
fn reserved_fields_are_refused() {
    let refused = |spacing, i_sc, i_mcs| {
        NpuschParams::granted(RNTI, spacing, DciN0 { i_sc, i_mcs, ..DciN0::default() }).is_err()
    };
    assert!(refused(Spacing::Khz15, 19, 0) && refused(Spacing::Khz3_75, 48, 0));
    assert!(
        refused(Spacing::Khz15, 0, 11) && refused(Spacing::Khz15, 18, 14) && !refused(Spacing::Khz15, 18, 13)
    );
    assert!(NpuschParams::msg3(RNTI, RarGrant { i_mcs: 3, ..RarGrant::default() }).is_err());
}
