//! The layers joined into one device.

use cellbench_radio::{Burst, Terminal};
use cellbench_types::{AirTime, StreamFormat};
use num_complex::Complex32;

use crate::config::UeConfig;
use crate::lower::{Lower, nbiot, umts};
use crate::modem::Modem;
use crate::rrc::Rrc;

/// A UE as a lab has it: an antenna connector, an AT port, a power supply and a USIM slot.
///
/// Its time is that of the sample stream. What is done to it between two blocks takes effect before the second.
pub struct VirtualUe {
    /// The block that comes next.
    now: AirTime,
    modem: Modem,
    rrc: Rrc,
    lte: Lower,
    nb_iot: nbiot::Lower,
    umts: umts::Lower,
}

impl VirtualUe {
    /// Powered and with its USIM in, but with the radio off until `AT+CFUN=1`. It supports the band of the stream.
    pub fn new(config: UeConfig, format: StreamFormat, seed: u64) -> Self {
        let mut seeds = fastrand::Rng::with_seed(seed);
        Self {
            now: AirTime::ZERO,
            modem: Modem::new(&config, seeds.u64(..)),
            rrc: Rrc::new(&config, format.centre.band(), seeds.u64(..)),
            lte: Lower::new(format, seeds.u64(..)),
            nb_iot: nbiot::Lower::new(format, seeds.u64(..)),
            umts: umts::Lower::new(format, seeds.u64(..)),
        }
    }

    pub fn write_at(&mut self, bytes: &[u8]) {
        self.modem.write_at(self.now, bytes);
        self.settle();
    }

    /// What the AT port has put out since the last call.
    pub fn read_at(&mut self) -> Vec<u8> {
        self.modem.read_at()
    }

    pub fn set_power(&mut self, powered: bool) {
        self.modem.set_power(self.now, powered);
        self.settle();
    }

    pub fn set_usim_inserted(&mut self, inserted: bool) {
        self.modem.set_usim_inserted(self.now, inserted);
        self.settle();
    }

    /// Passes primitives between the layers until none is left. All that follows from one indication of the lower
    /// layers is done before the next is taken, since a message may bring the keys for those behind it.
    #[inline]
    fn settle(&mut self) {
        loop {
            if let Some(request) = self.rrc.poll_request() {
                self.lte.handle_request(request);
            } else if let Some(request) = self.rrc.poll_nb_iot_request() {
                self.nb_iot.handle_request(request);
            } else if let Some(request) = self.rrc.poll_umts_request() {
                self.umts.handle_request(request);
            } else if let Some(indication) = self.rrc.poll_indication() {
                self.modem.handle_indication(self.now, indication);
            } else if let Some(request) = self.modem.poll_request() {
                self.rrc.handle_request(request);
            } else if let Some(indication) = self.lte.poll_indication() {
                self.rrc.handle_indication(indication);
            } else if let Some(indication) = self.nb_iot.poll_indication() {
                self.rrc.handle_nb_iot_indication(indication);
            } else if let Some(indication) = self.umts.poll_indication() {
                self.rrc.handle_umts_indication(indication);
            } else {
                return;
            }
        }
    }
}

impl Terminal for VirtualUe {
    fn listens(&self, block: AirTime) -> bool {
        self.lte.listens(block) || self.nb_iot.listens(block) || self.umts.listens(block)
    }

    fn handle_downlink(&mut self, block: AirTime, samples: Option<&[Complex32]>) {
        self.lte.handle_downlink(block, samples);
        self.nb_iot.handle_downlink(block, samples);
        self.umts.handle_downlink(block, samples);
        self.now = block.next();
        self.rrc.tick(self.now);
        self.modem.tick(self.now);
        self.settle();
    }

    fn poll_uplink(&mut self) -> Option<Burst<'_>> {
        self.lte.poll_uplink().or_else(|| self.nb_iot.poll_uplink()).or_else(|| self.umts.poll_uplink())
    }
}

#[cfg(test)]
mod tests {
    use cellbench_types::Earfcn;

    use super::*;

    const FORMAT: StreamFormat = StreamFormat { centre: Earfcn(300), fft_size: 128 };

    /// Lets time pass in an empty box, and counts the blocks that the UE listens to.
    fn blocks_heard(ue: &mut VirtualUe, milliseconds: u64) -> usize {
        let silence = vec![Complex32::ZERO; FORMAT.subframe_samples()];
        let listened = (0..milliseconds).filter(|_| {
            let listens = ue.listens(ue.now);
            ue.handle_downlink(ue.now, listens.then_some(&silence));
            assert!(ue.poll_uplink().is_none());
            listens
        });
        listened.count()
    }

    #[test]
    fn it_searches_now_and_then_while_it_is_switched_on_and_powered() {
        let mut ue = VirtualUe::new(UeConfig::default(), FORMAT, 1);
        assert_eq!(blocks_heard(&mut ue, 5000), 0);
        ue.write_at(b"AT+CFUN=1\r");
        assert!(ue.read_at().ends_with(b"OK\r\n"));
        assert!((1..1000).contains(&blocks_heard(&mut ue, 5000)));
        ue.set_power(false);
        assert_eq!(blocks_heard(&mut ue, 20_000), 0);
    }
}
