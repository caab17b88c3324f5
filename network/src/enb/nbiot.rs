//! An NB-IoT cell: its MAC over its transmitter and receiver.

use cellbench_l2::mac::nbiot::enb::Mac;
use cellbench_phy::nbiot::downlink::{Transmitter, raster_offset_hz};
use cellbench_phy::nbiot::uplink::Receiver;
use cellbench_rrc::nbiot::set_hyper_sfn;
use cellbench_types::{AirTime, StreamFormat, Tti};
use num_complex::Complex32;

use super::{Event, Fault, NbCellConfig};

/// The H-SFN has ten bits.
const HYPER_FRAMES: u64 = 1024;

pub(super) struct NbCell {
    pub(super) mac: Mac,
    transmitter: Transmitter,
    receiver: Receiver,
}

impl NbCell {
    pub(super) fn new(config: &NbCellConfig, format: StreamFormat) -> Result<Self, Fault> {
        let NbCellConfig { physical, common, downlink, .. } = config;
        let mac = Mac::new(physical, common, downlink, config.tones, &config.sib1, &config.si_messages)?;
        let raster_hz = format.offset_hz(config.earfcn) as f64;
        let downlink_hz = raster_hz + f64::from(raster_offset_hz(physical.mode));
        Ok(Self {
            transmitter: Transmitter::new(
                format.fft_size,
                physical,
                downlink.eutra_control_region_size,
                downlink_hz,
            )?,
            receiver: Receiver::new(format.fft_size, mac.uplink_cell(), raster_hz)?,
            mac,
        })
    }

    pub(super) fn mib(&self, tti: Tti) -> Vec<u8> {
        self.transmitter.mib(tti).octets().to_vec()
    }

    /// Adds the subframe that was scheduled last to the stream.
    pub(super) fn transmit(
        &mut self,
        at: AirTime,
        tti: Tti,
        amplitude: f32,
        samples: &mut [Complex32],
    ) -> Result<(), Fault> {
        set_hyper_sfn(self.mac.sib1_mut(), (tti.0 / Tti::PERIOD % HYPER_FRAMES) as u16);
        Ok(self.transmitter.add(&self.mac.subframe(tti), at, amplitude, samples)?)
    }

    pub(super) fn listens(&self, tti: Tti) -> bool {
        self.receiver.expects_preamble(tti) || self.mac.expects(tti)
    }

    pub(super) fn receive(
        &mut self,
        tti: Tti,
        samples: Option<&[Complex32]>,
        mut report: impl FnMut(Event),
    ) -> Result<(), Fault> {
        self.receiver.load(tti, samples.filter(|_| self.listens(tti)))?;
        for preamble in self.receiver.preambles() {
            report(Event::Preamble { index: preamble.subcarrier, delay_us: preamble.delay_us });
        }
        self.mac.receive(tti, &mut self.receiver);
        Ok(())
    }
}
