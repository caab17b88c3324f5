//! Which subframes hold the system information and the pages that RRC wants, and their reception.

use cellbench_phy::lte::downlink::{Dci, Reception};
use cellbench_phy::lte::transport::SoftBuffer;
use cellbench_types::lte::{PcchConfig, SiSchedule};
use cellbench_types::{Bandwidth, Rnti, Tti};

/// SIB1 is sent every 20 ms, and may change every 80 ms (TS 36.331 §5.2.1.2).
const SIB1_REPETITION: u64 = 20;
const SIB1_PERIOD: u64 = 80;

fn next_sib1(from: Tti) -> Tti {
    from + (SIB1_REPETITION + 5 - from.0 % SIB1_REPETITION) % SIB1_REPETITION
}

/// Combines the transmissions of one message within one period or window.
#[derive(Default)]
struct Combiner {
    since: Option<Tti>,
    soft: SoftBuffer,
}

impl Combiner {
    fn buffer(&mut self, since: Tti) -> &mut SoftBuffer {
        if self.since.replace(since) != Some(since) {
            self.soft.clear();
        }
        &mut self.soft
    }
}

#[derive(Default)]
pub(super) struct SystemInformation {
    wants_sib1: bool,
    wanted: Option<(SiSchedule, Vec<usize>)>,
    sib1: Combiner,
    message: Combiner,
}

impl SystemInformation {
    pub(super) fn want_sib1(&mut self) {
        self.wants_sib1 = true;
    }

    pub(super) fn want_messages(&mut self, schedule: SiSchedule, messages: Vec<usize>) {
        self.wanted = Some((schedule, messages));
    }

    /// The first subframe from `from` on that may hold something wanted.
    pub(super) fn next_subframe(&self, from: Tti) -> Option<Tti> {
        let message = self.wanted.as_ref().filter(|(_, messages)| !messages.is_empty()).and_then(|_| {
            (from.0..from.0 + Tti::PERIOD).map(Tti).find(|&tti| self.wanted_window(tti).is_some())
        });
        [self.wants_sib1.then(|| next_sib1(from)), message].into_iter().flatten().min()
    }

    /// The wanted message whose window holds `tti`, and the start of that window.
    fn wanted_window(&self, tti: Tti) -> Option<(usize, Tti)> {
        let (schedule, messages) = self.wanted.as_ref()?;
        let (n, passed) = schedule.window_at(tti)?;
        (messages.contains(&n) && next_sib1(tti) != tti)
            .then(|| (n, Tti(tti.0.saturating_sub(passed.into()))))
    }

    pub(super) fn read(
        &mut self,
        tti: Tti,
        bandwidth: Bandwidth,
        reception: &mut Reception,
    ) -> Option<Vec<u8>> {
        if self.wants_sib1 && next_sib1(tti) == tti {
            let soft = self.sib1.buffer(Tti(tti.0 - tti.0 % SIB1_PERIOD));
            let sib1 = read_common(Rnti::SI, bandwidth, reception, soft)?;
            self.wants_sib1 = false;
            return Some(sib1);
        }
        let (n, since) = self.wanted_window(tti)?;
        let message = read_common(Rnti::SI, bandwidth, reception, self.message.buffer(since))?;
        self.wanted.as_mut()?.1.retain(|&wanted| wanted != n);
        Some(message)
    }
}

/// The receiver's cycle in idle mode (TS 36.304 §7).
#[derive(Clone, Copy)]
pub(super) struct PagingCycle {
    pub(super) config: PcchConfig,
    /// Without an identity the UE wakes all the same, to measure.
    pub(super) ue_id: Option<u16>,
}

impl PagingCycle {
    pub(super) fn next_subframe(self, from: Tti) -> Tti {
        self.config.next_occasion(self.ue_id.unwrap_or(0), from)
    }

    pub(super) fn read(self, bandwidth: Bandwidth, reception: &mut Reception) -> Option<Vec<u8>> {
        self.ue_id.and_then(|_| read_common(Rnti::PAGING, bandwidth, reception, &mut SoftBuffer::new()))
    }
}

fn read_common(
    rnti: Rnti,
    bandwidth: Bandwidth,
    reception: &mut Reception,
    soft: &mut SoftBuffer,
) -> Option<Vec<u8>> {
    let Dci::Downlink(assignment) = reception.pdcchs(&[rnti]).first()?.dci else { return None };
    reception.pdsch(&assignment.pdsch(bandwidth, rnti, None).ok()?, soft).map(<[u8]>::to_vec)
}
