//! What a UMTS cell sends to no UE in particular: the BCH, the PCH with its PICH, and the FACH.

use cellbench_l2::umts::FachSender;
use cellbench_phy::umts::downlink::{Transmitter, pch_frame};
use cellbench_types::Imsi;
use cellbench_types::umts::{Frame, SccpchConfig, TransportBlock};

use super::Report;
use crate::enb::{Event, Fault, UmtsBlock, UmtsCellConfig, UmtsChannel};

const BCH_FRAMES: u64 = 2;
/// The most that a FACH's format set has in TS 34.108 §6.10.2.4.3.
const MAX_FACH_BLOCKS: usize = 2;

struct Page {
    occasion: Frame,
    indicator: u8,
    block: TransportBlock,
}

pub(super) struct CommonChannels {
    sccpch: SccpchConfig,
    broadcast: Vec<TransportBlock>,
    paging_cycle: u64,
    pch_bits: u16,
    pages: Vec<Page>,
    fach: FachSender,
    fach_bits: u16,
    fach_blocks: usize,
}

impl CommonChannels {
    pub(super) fn new(config: &UmtsCellConfig) -> Result<Self, Fault> {
        let (sccpch, cycle) = (&config.common.sccpch, config.broadcast.len() as u64 * BCH_FRAMES);
        let [pch, fach] = &sccpch.cctrch.channels[..] else {
            return Err("the S-CCPCH must carry the PCH and one FACH".into());
        };
        for (name, frames) in [("BCH", cycle), ("paging", config.paging_cycle_frames.into())] {
            if !Frame::PERIOD.is_multiple_of(frames) {
                return Err(format!("a {name} cycle of {frames} frames does not divide the SFN's").into());
            }
        }
        Ok(Self {
            sccpch: sccpch.clone(),
            broadcast: config.broadcast.clone(),
            paging_cycle: config.paging_cycle_frames.into(),
            pch_bits: pch.block_bits,
            pages: Vec::new(),
            fach: FachSender::new(fach.block_bits),
            fach_bits: fach.block_bits,
            fach_blocks: usize::from(fach.blocks.iter().copied().max().unwrap_or(0)).min(MAX_FACH_BLOCKS),
        })
    }

    /// At the UE's first paging occasion from `earliest` on that no other page has (TS 25.304 §8.3).
    pub(super) fn page(&mut self, earliest: Frame, imsi: Imsi, message: &[u8]) -> Result<(), Fault> {
        let block = TransportBlock::from_octets(message)
            .filter(|_| 8 * message.len() <= self.pch_bits.into())
            .ok_or_else(|| format!("a page of {} octets does not fit the PCH", message.len()))?;
        let (number, cycle) = (imsi.number(), self.paging_cycle);
        let mut occasion = earliest + (number % cycle + cycle - earliest.0 % cycle) % cycle;
        while self.pages.iter().any(|page| page.occasion == occasion) {
            occasion = occasion + cycle;
        }
        let indicator = (number / 8192 % u64::from(self.sccpch.paging_indicators)) as u8;
        self.pages.push(Page { occasion, indicator, block });
        Ok(())
    }

    pub(super) fn send_ccch(&mut self, message: &[u8]) {
        self.fach.send(message);
    }

    /// Forgets what has not gone out.
    pub(super) fn reset(&mut self) {
        self.pages.clear();
        self.fach = FachSender::new(self.fach_bits);
    }

    pub(super) fn schedule(&mut self, frame: Frame, transmitter: &mut Transmitter, report: Report) {
        if frame.0.is_multiple_of(BCH_FRAMES) {
            transmitter.set_bch(frame, &self.bch_block(frame));
        }
        if let Some(page) = self.pages.iter().find(|page| page.occasion == frame) {
            transmitter.set_paging_indicator(frame, page.indicator);
        }
        let is_due = |page: &mut Page| pch_frame(&self.sccpch, page.occasion) == frame;
        let pch = self.pages.extract_if(.., is_due).next().map(|page| page.block);
        if pch.is_some() {
            report(Event::Paged);
        }

        let (mut fach, mut count) = ([TransportBlock::ZERO; MAX_FACH_BLOCKS], 0);
        for block in std::iter::from_fn(|| self.fach.poll_block()).take(self.fach_blocks) {
            fach[count] = block;
            count += 1;
            let (channel, bits) = (UmtsChannel::Fach, self.fach_bits);
            report(Event::UmtsBlock(UmtsBlock { channel, connection: None, frame, bits, block }));
        }
        transmitter.set_sccpch(frame, pch, &fach[..count]);
    }

    /// SFNprime is the first 11 bits (TS 25.331 §10.2.48).
    fn bch_block(&self, frame: Frame) -> TransportBlock {
        let prime = frame.sfn() / BCH_FRAMES as u16;
        let mut block = self.broadcast[usize::from(prime) % self.broadcast.len()];
        let [high, low] = (prime << 5).to_be_bytes();
        (block.0[0], block.0[1]) = (high, low | block.0[1] & 0x1f);
        block
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::enb::umts::tests::config;

    #[test]
    fn the_bch_goes_through_its_cycle_and_carries_the_sfn() {
        let broadcast = (0..4).map(|n| TransportBlock::from_octets(&[0xff, 0xff, n]).unwrap()).collect();
        let channels = CommonChannels::new(&UmtsCellConfig { broadcast, ..config() }).unwrap();
        for (frame, octets) in
            [(0, [0, 0x1f, 0]), (10, [0, 0xbf, 1]), (4094, [0xff, 0xff, 3]), (4098, [0, 0x3f, 1])]
        {
            assert_eq!(channels.bch_block(Frame(frame)).0[..3], octets, "frame {frame}");
        }
    }
}
