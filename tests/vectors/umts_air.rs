//! The physical channels of TS 25.211, against the modem of OpenBTS-UMTS: the downlink against what it sends, and the
//! uplink against chips together with what it has read from them.
//!
//! `CELLBENCH_UMTS_VECTORS` names the folder. A file has one sample for each chip, from the start of frame 0.

use cellbench_phy::umts::downlink::{Dpch, Transmitter};
use cellbench_phy::umts::pulse::{MatchedFilter, SPAN, Shaper};
use cellbench_phy::umts::uplink::{AccessSlot, DpchTransmitter, PrachTransmitter};
use cellbench_types::umts::{
    CHIPS_PER_BLOCK, ChannelisationCode, CodingRate, CommonConfig, DedicatedConfig, DownlinkDpch, Frame,
    PrachConfig, ScramblingCode,
};
use cellbench_types::{Earfcn, StreamFormat, Tti};
use num_complex::Complex32;
use serde::Deserialize;

use crate::relative_error;
use crate::umts_chain::{Chain, block, check};

const FORMAT: StreamFormat = StreamFormat { centre: Earfcn(300), fft_size: 512 };
const CHANNELS: [&str; 7] = ["CPICH", "P-SCH", "S-SCH", "P-CCPCH", "S-CCPCH", "DPCH", "AICH"];

/// Its file has each of [`CHANNELS`] alone, one after the other and at any power. There is no PICH, no channel has a
/// timing offset, and every TPC command is "up".
#[derive(Deserialize)]
struct Downlink {
    cell: u16,
    bch: Vec<String>,
    sccpch_code: [u16; 2],
    sccpch: Chain,
    dpch_code: [u16; 2],
    pilot_bits: u8,
    has_tfci: bool,
    dpch: Chain,
    aich_code: u8,
    access_slot: u64,
    signature: u8,
}

/// Its file has a preamble and a message. The fields from `aich_chip` on are the receiver's findings.
#[derive(Deserialize)]
struct Prach {
    cell: u16,
    index: u8,
    signature: u8,
    sub_channel: u8,
    aich_chip: i64,
    wrong_pilots: usize,
    block: String,
}

/// Its DCH has the code of rate 1/2. The fields from `wrong_pilots` on are the receiver's findings.
#[derive(Deserialize)]
struct UplinkDpch {
    scrambling_code: u32,
    block_bits: u16,
    wrong_pilots: usize,
    frames: Vec<UplinkFrame>,
}

#[derive(Deserialize)]
struct UplinkFrame {
    /// Two bits for each slot.
    tpc: String,
    block: Option<String>,
}

/// Its file has IT++'s root-raised-cosine pulse, over [`SPAN`] chips and one more sample.
#[derive(Deserialize)]
struct Pulse {
    samples_per_chip: usize,
}

fn code([spreading_factor, number]: [u16; 2]) -> ChannelisationCode {
    ChannelisationCode { spreading_factor, number }
}

impl Downlink {
    fn transmitter(&self) -> Transmitter {
        let mut common = CommonConfig::default();
        common.sccpch.code = code(self.sccpch_code);
        common.sccpch.cctrch = self.sccpch.cctrch();
        common.sccpch.timing_offset_chips = 0;
        common.sccpch.pich_power_offset_db = i8::MIN;
        common.prach.aich_code = self.aich_code;
        Transmitter::new(FORMAT, FORMAT.centre, ScramblingCode(self.cell), &common).unwrap()
    }

    fn link(&self) -> Dpch {
        let config = DownlinkDpch {
            code: code(self.dpch_code),
            pilot_bits: self.pilot_bits,
            has_tfci: self.has_tfci,
            offset_chips: 0,
            pilot_power_offset: 0,
            cctrch: self.dpch.cctrch(),
        };
        Dpch::new(&config).unwrap()
    }

    /// Our samples after the matched filter, which lacks the last [`SPAN`] chips.
    fn our_chips(&self, blocks: usize) -> Vec<Complex32> {
        let (mut transmitter, mut link) = (self.transmitter(), self.link());
        transmitter.acknowledge(self.access_slot, self.signature);
        let mut samples = vec![Complex32::ZERO; blocks * FORMAT.subframe_samples()];
        for (tti, samples) in samples.chunks_mut(FORMAT.subframe_samples()).enumerate() {
            if tti % 10 == 0 {
                let (n, frame) = (tti / 10, Frame(tti as u64 / 10));
                let common = &self.sccpch.frames[n];
                transmitter.set_bch(Frame(frame.0 / 2 * 2), &block(&self.bch[n / 2]));
                transmitter.set_sccpch(frame, common.blocks(0).pop(), &common.blocks(1));
                link.set_block(frame, self.dpch.frames[n].blocks(0).pop());
            }
            transmitter.modulate(Tti(tti as u64), 1.0, [&mut link].into_iter(), samples);
        }
        let mut chips = vec![Complex32::ZERO; blocks * CHIPS_PER_BLOCK - SPAN];
        MatchedFilter::new(FORMAT, 0.0).unwrap().filter(&samples, 0, &mut chips);
        chips
    }
}

/// Takes as much of `channel` out of `chips` as they hold, and gives its gain.
fn cancel(channel: &[Complex32], chips: &mut [Complex32]) -> f32 {
    let product =
        |a: &[Complex32]| a.iter().zip(channel).map(|(a, b)| f64::from((a * b.conj()).re)).sum::<f64>();
    let gain = (product(chips) / product(&channel[..chips.len()])) as f32;
    chips.iter_mut().zip(channel).for_each(|(chip, theirs)| *chip -= gain * theirs);
    gain
}

/// Our signal is a sum of their channels, none inverted, with nothing left over in any symbol.
#[test]
fn downlink_chips_agree() {
    check("downlink_air", |vector: &Downlink, files| {
        let length = files[0].len() / CHANNELS.len();
        let mut rest = vector.our_chips(length / CHIPS_PER_BLOCK);
        let mut gains = [0.0; CHANNELS.len()];
        // The SCH is not orthogonal to the others, so it takes several rounds.
        for (n, channel) in files[0].chunks(length).enumerate().cycle().take(4 * CHANNELS.len()) {
            gains[n] += cancel(channel, &mut rest);
        }
        for (name, gain) in CHANNELS.into_iter().zip(gains) {
            assert!(gain > 0.01, "the {name} has a gain of {gain}");
        }
        // One missing bit would leave at least 0.02 of the CPICH's power.
        for (n, symbol) in rest.chunks(256).enumerate() {
            let power = symbol.iter().map(Complex32::norm_sqr).sum::<f32>() / 256.0;
            assert!(power < 2e-3, "{power} of the CPICH's power is left in symbol {n}");
        }
    });
}

#[test]
fn the_prach_is_what_was_detected_and_read() {
    check("prach_air", |vector: &Prach, files| {
        let config = PrachConfig {
            preamble_scrambling_code: vector.index,
            sub_channels: 1 << vector.sub_channel,
            ..CommonConfig::default().prach
        };
        let slots = std::iter::successors(Some(AccessSlot(0)), |slot| Some(AccessSlot(slot.0 + 1)));
        let slot = slots.take_while(|slot| slot.aich_chip() <= vector.aich_chip).last().unwrap();
        assert_eq!((slot.aich_chip(), slot.available_from(&config)), (vector.aich_chip, Some(slot)));

        let mut transmitter = PrachTransmitter::new(ScramblingCode(vector.cell), &config).unwrap();
        let mut ours = vec![Complex32::ZERO; slot.preamble_chip(&config).try_into().unwrap()];
        ours.extend(transmitter.preamble(vector.signature));
        ours.resize(slot.message_chip(&config).try_into().unwrap(), Complex32::ZERO);
        ours.extend(transmitter.message(vector.signature, &block(&vector.block)).unwrap());
        assert!(relative_error(&ours, &files[0]) < 1e-5);
        assert_eq!(vector.wrong_pilots, 0);
    });
}

#[test]
fn the_uplink_dpch_is_what_was_read() {
    check("dpch_air", |vector: &UplinkDpch, files| {
        let mut config = DedicatedConfig::signalling(0).uplink;
        config.scrambling_code = vector.scrambling_code;
        config.cctrch.channels[0].block_bits = vector.block_bits;
        config.cctrch.channels[0].coding_rate = CodingRate::Half;
        let (mut transmitter, mut ours) = (DpchTransmitter::new(&config).unwrap(), Vec::new());
        for frame in &vector.frames {
            transmitter.start_frame(frame.block.as_deref().map(block).as_ref()).unwrap();
            for (slot, command) in frame.tpc.as_bytes().chunks(2).enumerate() {
                assert_eq!(command[0], command[1]);
                ours.extend_from_slice(transmitter.slot(slot, command == b"11"));
            }
        }
        assert!(relative_error(&ours, &files[0]) < 1e-5);
        assert_eq!(vector.wrong_pilots, 0);
    });
}

/// The two differ by our taper.
#[test]
fn the_pulse_agrees() {
    check("pulse", |&Pulse { samples_per_chip }, files| {
        let format = StreamFormat { fft_size: 256 * samples_per_chip, ..FORMAT };
        let (mut chips, mut ours) =
            ([Complex32::ZERO; 2 * SPAN], vec![Complex32::ZERO; SPAN * samples_per_chip]);
        chips[SPAN] = Complex32::ONE;
        Shaper::new(format, 0.0).unwrap().add(&chips, 0, &mut ours);
        let energy = |samples: &[Complex32]| samples.iter().map(Complex32::norm_sqr).sum::<f32>();
        let sent = energy(&ours);
        cancel(&files[0], &mut ours);
        let difference_db = 10.0 * (energy(&ours) / sent).log10();
        assert!(difference_db < -35.0, "the difference is at {difference_db} dB");
    });
}
