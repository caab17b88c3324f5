//! Unacknowledged mode (TS 36.322 §5.1.2).
//!
//! State variables count on without wrapping; only the header holds them modulo the SN space.

use std::collections::{BTreeMap, VecDeque};

use cellbench_types::lte::UmConfig;

use super::Malformed;
use super::bits::{Reader, Writer};
use super::framing::{DataField, Framing, Reassembler, Segmenter};
use crate::timer::Timer;

pub(crate) struct Um {
    sn_bits: u8,
    t_reordering: u16,
    buffer: Segmenter,
    vt_us: u64,
    received: BTreeMap<u64, DataField>,
    reassembler: Reassembler,
    vr_ur: u64,
    vr_ux: u64,
    vr_uh: u64,
    reordering: Timer,
}

impl Um {
    pub(super) fn new(config: UmConfig) -> Self {
        let sn_bits = if config.sn_bits == 5 { 5 } else { 10 };
        // One cycle in, so that the lower edge of the window is never negative.
        let zero = 1 << sn_bits;
        Self {
            sn_bits,
            t_reordering: config.t_reordering,
            buffer: Segmenter::default(),
            vt_us: 0,
            received: BTreeMap::new(),
            reassembler: Reassembler::default(),
            vr_ur: zero,
            vr_ux: zero,
            vr_uh: zero,
            reordering: Timer::default(),
        }
    }

    pub(super) fn reconfigure(&mut self, config: UmConfig) {
        self.t_reordering = config.t_reordering;
    }

    fn header_bytes(&self) -> usize {
        usize::from(self.sn_bits / 5)
    }

    fn reserved_bits(&self) -> u8 {
        if self.sn_bits == 5 { 0 } else { 3 }
    }

    pub(super) fn send(&mut self, sdu: Vec<u8>) {
        self.buffer.push(sdu);
    }

    pub(super) fn held_sdus(&self) -> usize {
        self.buffer.sdus()
    }

    pub(super) fn pending_bytes(&self) -> usize {
        self.buffer.pending_bytes(self.header_bytes())
    }

    pub(super) fn pull(&mut self, max_bytes: usize) -> Option<Vec<u8>> {
        let field = self.buffer.pull(max_bytes.saturating_sub(self.header_bytes()))?;
        let mut writer = Writer::default();
        writer.put(0, self.reserved_bits());
        field.write_framing(&mut writer);
        writer.put(self.vt_us as usize, self.sn_bits);
        self.vt_us += 1;
        Some(field.finish(writer))
    }

    pub(super) fn push(&mut self, pdu: &[u8]) -> Result<(), Malformed> {
        let mut reader = Reader::new(pdu);
        reader.get(self.reserved_bits())?;
        let framing = Framing::read(&mut reader)?;
        let sn = reader.get(self.sn_bits)? as u64;
        let field = DataField::read(framing, reader)?;

        let window = 1 << (self.sn_bits - 1);
        let x = super::unwrap_sn(sn, self.vr_uh - window, self.sn_bits);
        if x < self.vr_ur || self.received.contains_key(&x) {
            return Ok(());
        }
        self.received.insert(x, field);
        self.vr_uh = self.vr_uh.max(x + 1);
        self.advance(self.vr_uh - window);
        if self.vr_ux <= self.vr_ur {
            self.reordering.stop();
        }
        self.supervise_gap();
        Ok(())
    }

    /// Gives up the PDUs below `edge`, and reassembles up to the next gap.
    fn advance(&mut self, edge: u64) {
        loop {
            match self.received.remove(&self.vr_ur) {
                Some(field) => self.reassembler.push(&field),
                None if self.vr_ur < edge => self.reassembler.skip(),
                None => return,
            }
            self.vr_ur += 1;
        }
    }

    fn supervise_gap(&mut self) {
        if !self.reordering.is_running() && self.vr_uh > self.vr_ur {
            self.reordering.start(self.t_reordering);
            self.vr_ux = self.vr_uh;
        }
    }

    pub(super) fn tick(&mut self) {
        if self.reordering.tick() {
            self.advance(self.vr_ux);
            self.supervise_gap();
        }
    }

    pub(super) fn poll_sdu(&mut self) -> Option<Vec<u8>> {
        self.reassembler.pop()
    }

    pub(super) fn flush(mut self) -> VecDeque<Vec<u8>> {
        self.advance(self.vr_uh);
        self.reassembler.drain()
    }
}
