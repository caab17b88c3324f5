//! Acknowledged mode (TS 36.322 §5.1.3, §5.2).
//!
//! State variables count on without wrapping; only the header holds them modulo the SN space.

mod config;
mod pdu;
mod receiver;
mod transmitter;

use std::collections::VecDeque;

use self::config::Config;
use self::pdu::Pdu;
use self::receiver::Receiver;
use self::transmitter::Transmitter;
use super::Malformed;

const WINDOW: u64 = 512;

pub(crate) struct Am {
    config: Config,
    transmitter: Transmitter,
    receiver: Receiver,
}

impl Am {
    pub(super) fn new(config: impl Into<Config>) -> Self {
        Self { config: config.into(), transmitter: Transmitter::default(), receiver: Receiver::default() }
    }

    pub(super) fn reconfigure(&mut self, config: impl Into<Config>) {
        self.config = config.into();
    }

    pub(super) fn send(&mut self, sdu: Vec<u8>) {
        self.transmitter.send(sdu);
    }

    pub(super) fn held_sdus(&self) -> usize {
        self.transmitter.held_sdus()
    }

    pub(super) fn has_failed(&self) -> bool {
        self.transmitter.has_failed()
    }

    pub(super) fn pending_bytes(&self) -> usize {
        self.receiver.pending_bytes() + self.transmitter.pending_bytes()
    }

    pub(super) fn stalled_bytes(&self) -> usize {
        self.transmitter.stalled_bytes()
    }

    pub(super) fn pull(&mut self, max_bytes: usize) -> Option<Vec<u8>> {
        self.receiver.pull(max_bytes, &self.config).or_else(|| self.transmitter.pull(max_bytes, &self.config))
    }

    pub(super) fn push(&mut self, pdu: &[u8]) -> Result<(), Malformed> {
        match Pdu::decode(pdu)? {
            Pdu::Data(data) => self.receiver.handle_data(&data, &self.config),
            Pdu::Status(status) => self.transmitter.handle_status(status, &self.config)?,
        }
        Ok(())
    }

    pub(super) fn tick(&mut self) {
        self.receiver.tick(&self.config);
        self.transmitter.tick(&self.config);
    }

    pub(super) fn poll_sdu(&mut self) -> Option<Vec<u8>> {
        self.receiver.poll_sdu()
    }

    pub(super) fn flush(self) -> VecDeque<Vec<u8>> {
        self.receiver.flush()
    }
}

#[cfg(test)]
mod tests;
