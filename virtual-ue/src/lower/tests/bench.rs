//! One cell without RRC, and `Lower` in the simulated box.

use std::cell::RefCell;
use std::rc::Rc;

use cellbench_l2::Bearers;
use cellbench_l2::mac::enb::{Indication, LogicalChannels, Mac, UplinkPhy};
use cellbench_l2::mac::pdu::{DownlinkControl, PduBuilder};
use cellbench_phy::lte::downlink::{Carrier, Modulator, Transmitter};
use cellbench_phy::lte::transport::SoftBuffer;
use cellbench_phy::lte::uplink::{
    PrachSpectrum, PucchParams, PucchResult, PuschParams, PuschResult, Receiver, Spectrum, UciSizes,
    UplinkCell, is_prach_occasion,
};
use cellbench_radio::{Channel, Radio, SimulatedBox, Terminal};
use cellbench_types::lte::{PhichConfig, PhichResource, PhysicalCell, SiSchedule};
use cellbench_types::{Bandwidth, Dbm, Direction, Rnti, Tti};

use super::*;

pub(super) const LEVEL: Dbm = Dbm(-85.0);
pub(super) const EARFCN: Earfcn = Earfcn(303);
pub(super) const SIB1: [u8; 18] = [1; 18];
pub(super) const SI_MESSAGES: [[u8; 26]; 2] = [[2; 26], [3; 26]];
/// So that the SFN wraps early.
const FIRST_TTI: Tti = Tti(9_880);
const LEAD: u64 = 4;

pub(super) fn si_schedule() -> SiSchedule {
    SiSchedule { window_length: 20, periodicities: vec![16, 32] }
}

impl Terminal for Lower {
    fn listens(&self, block: AirTime) -> bool {
        Lower::listens(self, block)
    }

    /// A sleeping receiver is handed samples that would ruin any estimate they reached.
    fn handle_downlink(&mut self, block: AirTime, samples: Option<&[Complex32]>) {
        static POISON: [Complex32; 15 * 2048] = [Complex32::new(f32::NAN, f32::NAN); _];
        Lower::handle_downlink(self, block, samples.or(Some(&POISON[..self.format.subframe_samples()])));
    }

    fn poll_uplink(&mut self) -> Option<Burst<'_>> {
        Lower::poll_uplink(self)
    }
}

pub(super) struct Channels(pub(super) Bearers);

impl LogicalChannels for Channels {
    fn pending_bytes(&self, _: Rnti) -> usize {
        self.0.pending().map(|channel| channel.bytes + 6).sum()
    }

    fn fill(&mut self, _: Rnti, pdu: &mut PduBuilder<DownlinkControl>) {
        for channel in self.0.pending().collect::<Vec<_>>() {
            while let Some(sdu) = self.0.pull(channel.lcid, pdu.sdu_room()) {
                pdu.push_sdu(channel.lcid, &sdu);
            }
        }
    }
}

struct Uplink {
    receiver: Receiver,
    spectrum: Spectrum,
    tti: Tti,
}

impl UplinkPhy for Uplink {
    fn pusch(
        &mut self,
        params: &PuschParams,
        uci: UciSizes,
        soft: &mut SoftBuffer,
        block: &mut Vec<u8>,
    ) -> PuschResult {
        self.receiver.pusch(&self.spectrum, self.tti, params, uci, soft, block).unwrap()
    }

    fn pucch(&mut self, params: PucchParams, uci: UciSizes) -> Option<PucchResult> {
        self.receiver.pucch(&self.spectrum, self.tti, params, uci).unwrap()
    }
}

pub(super) struct Bench {
    pub(super) cell: PhysicalCell,
    pub(super) common: CommonConfig,
    pub(super) mac: Mac,
    pub(super) channels: Channels,
    pub(super) on_air: bool,
    pub(super) msg3: Option<(Rnti, Vec<u8>)>,
    pub(super) preambles: usize,
    /// How many blocks the UE has listened to.
    pub(super) awake: usize,
    now: u64,
    ue: Rc<RefCell<Lower>>,
    radio: SimulatedBox,
    channel: Channel,
    transmitter: Transmitter,
    modulator: Modulator,
    uplink: Uplink,
    samples: Vec<Complex32>,
    prach_spectrum: PrachSpectrum,
}

impl Bench {
    /// With 300 Hz of frequency error and 20 µs of delay, on a carrier 300 kHz off centre.
    pub(super) fn new(bandwidth: Bandwidth, snr_db: f32, seed: u64) -> Self {
        let format = StreamFormat { centre: Earfcn(300), fft_size: bandwidth.fft_size() };
        let phich = PhichConfig { extended_duration: false, resource: PhichResource::One };
        let cell = PhysicalCell { pci: Pci(seed as u16 % 504), bandwidth, ports: 1, phich };
        let common = CommonConfig::default_for(bandwidth, 22);
        let channel = Channel {
            path_loss_db: 40.0,
            downlink_noise: LEVEL + -snr_db,
            // The open-loop power of a PUSCH subcarrier at this level, less the path loss.
            uplink_noise: Dbm(-53.4 - snr_db),
            round_trip_delay_us: 20.0,
            frequency_error_hz: 300.0,
        };
        let mut mac = Mac::new(cell, common, &si_schedule(), &SIB1, &SI_MESSAGES.map(Vec::from)).unwrap();
        mac.set_levels(LEVEL, Some(channel.uplink_full_scale()));
        let ue = Rc::new(RefCell::new(Lower::new(format, seed)));
        let receiver =
            Receiver::new(format.fft_size, &UplinkCell { pci: cell.pci, bandwidth, common }, 20).unwrap();
        Self {
            cell,
            common,
            mac,
            channels: Channels(Bearers::new(Direction::Downlink)),
            on_air: true,
            msg3: None,
            preambles: 0,
            awake: 0,
            now: 0,
            radio: SimulatedBox::new(format, channel, ue.clone(), seed),
            ue,
            channel,
            transmitter: Transmitter::new(&cell),
            modulator: Modulator::new(format.fft_size),
            uplink: Uplink { receiver, spectrum: Spectrum::new(format.fft_size).unwrap(), tti: FIRST_TTI },
            prach_spectrum: PrachSpectrum::new(format.fft_size).unwrap(),
            samples: vec![Complex32::ZERO; format.subframe_samples()],
        }
    }

    /// The subframe that is transmitted next.
    pub(super) fn tti(&self) -> Tti {
        FIRST_TTI + self.now
    }

    pub(super) fn request(&mut self, request: LowerRequest) {
        self.ue.borrow_mut().handle_request(request);
    }

    /// Runs until `done` gives something, for at most five seconds.
    #[track_caller]
    pub(super) fn run_until<T>(&mut self, mut done: impl FnMut(&mut Self) -> Option<T>) -> T {
        for _ in 0..5000 {
            match done(self) {
                Some(result) => return result,
                None => self.run_for(1),
            }
        }
        panic!("nothing came in time with {:?}", self.cell);
    }

    /// The next indication that `wanted` takes.
    #[track_caller]
    pub(super) fn expect<T>(&mut self, wanted: impl Fn(LowerIndication) -> Option<T>) -> T {
        self.run_until(|bench| {
            std::iter::from_fn(|| bench.ue.borrow_mut().poll_indication()).find_map(&wanted)
        })
    }

    pub(super) fn run_for(&mut self, ms: usize) {
        for _ in 0..ms {
            self.transmit();
            self.now += 1;
            if let Some(at) = self.now.checked_sub(LEAD) {
                self.receive(at);
            }
        }
    }

    fn transmit(&mut self) {
        let at = AirTime::from_millis(self.now);
        self.channels.0.tick();
        let subframe = self.mac.schedule(FIRST_TTI + self.now, &mut self.channels);
        let heard = self.radio.needs_downlink(at);
        if heard {
            self.awake += 1;
            self.transmitter.encode(subframe).unwrap();
            let amplitude = LEVEL.amplitude(self.channel.downlink_full_scale());
            let carrier = Carrier { grid: self.transmitter.grid(), amplitude, offset_subcarriers: 20 };
            self.modulator.modulate(self.on_air.then_some(carrier), &mut self.samples).unwrap();
        }
        self.radio.transmit(at, heard.then_some(&self.samples)).unwrap();
    }

    fn receive(&mut self, at: u64) {
        let tti = FIRST_TTI + at;
        let (prach, channels) = (is_prach_occasion(self.common.prach, tti), self.mac.expects(tti));
        self.radio
            .receive(AirTime::from_millis(at), (prach || channels).then_some(&mut self.samples))
            .unwrap();
        if prach {
            let spectrum = self.prach_spectrum.load(self.common.prach, &self.samples).unwrap();
            for detection in self.uplink.receiver.prach(spectrum).unwrap() {
                self.preambles += 1;
                self.mac.handle_preamble(tti, detection);
            }
        }
        if channels {
            self.uplink.spectrum.load(&self.samples).unwrap();
        }
        self.uplink.tti = tti;
        self.mac.receive(tti, &mut self.uplink);
        while let Some(indication) = self.mac.poll_indication() {
            match indication {
                Indication::Ccch { rnti, message } => self.msg3 = Some((rnti, message)),
                Indication::Sdu { lcid, bytes, .. } => self.channels.0.push(lcid, &bytes),
                _ => {}
            }
        }
    }
}
