//! Blind decoding in one occurrence of a search space (TS 36.213 §16.6).

use cellbench_phy::nbiot::downlink::{Dci, Decoder, Ncces, Reception, SoftBits, npdcch_scrambling};
use cellbench_types::nbiot::SearchSpaceConfig;
use cellbench_types::{Rnti, Tti};

use super::Schedule;

/// A search space is dropped if the next begins less than this many subframes after its last.
const LEAST_DISTANCE: u64 = 5;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Kind {
    /// Type 1: all candidates begin with the search space.
    Paging,
    /// Type 2.
    RandomAccess,
    UeSpecific,
}

impl Kind {
    /// R by the field "DCI subframe repetition number" (Tables 16.6-1 to 16.6-3).
    fn repetitions(self, r_max: usize) -> Vec<usize> {
        match (self, r_max) {
            (Self::Paging, 256) => vec![1, 4, 8, 16, 32, 64, 128, 256],
            (Self::Paging, 512) => vec![1, 4, 16, 32, 64, 128, 256, 512],
            (Self::Paging, 1024) => vec![1, 8, 32, 64, 128, 256, 512, 1024],
            (Self::Paging, 2048) => vec![1, 8, 64, 128, 256, 512, 1024, 2048],
            (Self::Paging, _) | (_, ..8) => (0..8).map(|n| 1 << n).take_while(|&r| r <= r_max).collect(),
            _ => vec![r_max / 8, r_max / 4, r_max / 2, r_max],
        }
    }
}

/// T, which is also the unit of MAC's timers (TS 36.321 §3.1).
pub(super) fn period(config: SearchSpaceConfig) -> u64 {
    (u64::from(config.max_repetitions) * u64::from(config.start_sf_halves) / 2).max(1)
}

/// The first k0 at or after `from`. A period need not divide the cycle of the SFN.
fn next_start(config: SearchSpaceConfig, from: Tti) -> Tti {
    let period = period(config);
    let offset = period * u64::from(config.offset_eighths) / 8 % period.min(Tti::PERIOD);
    let place = from.0 % Tti::PERIOD;
    let ahead = (offset + period - place % period) % period;
    from + if place + ahead < Tti::PERIOD { ahead } else { Tti::PERIOD - place + offset }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct Detection {
    pub(super) rnti: Rnti,
    pub(super) dci: Dci,
    /// The last subframe of the NPDCCH, which may still be to come.
    pub(super) end: Tti,
    pub(super) r_max: u16,
}

pub(super) struct Monitor {
    kind: Kind,
    /// Each with the subframe that initialised its scrambling.
    subframes: Vec<(Tti, Tti)>,
    /// Each R, and the soft bits of its candidate that is under way.
    levels: Vec<(usize, Option<SoftBits>)>,
    /// Candidates that begin before this place in `subframes` are not monitored.
    first: usize,
    next: usize,
}

impl Monitor {
    pub(super) fn new(kind: Kind, r_max: u16, k0: Tti, schedule: &Schedule) -> Self {
        let subframes = npdcch_scrambling(schedule.usable(k0, r_max)).take(r_max.into()).collect();
        let levels = kind.repetitions(r_max.into()).into_iter().map(|r| (r, None)).collect();
        Self { kind, subframes, levels, first: 0, next: 0 }
    }

    /// The first search space that has a candidate which begins at or after `from`.
    pub(super) fn periodic(
        kind: Kind,
        config: SearchSpaceConfig,
        from: Tti,
        schedule: &Schedule,
    ) -> Option<Self> {
        let mut k0 = next_start(config, Tti((from.0 + 1).saturating_sub(period(config))));
        while k0 < from + Tti::PERIOD {
            let following = next_start(config, k0 + 1);
            let mut monitor = Self::new(kind, config.max_repetitions, k0, schedule);
            let &(last, _) = monitor.subframes.last()?;
            monitor.first = monitor.subframes.partition_point(|&(tti, _)| tti < from);
            monitor.skip_to(monitor.first);
            if monitor.next_subframe().is_some() && last + LEAST_DISTANCE <= following {
                return Some(monitor);
            }
            k0 = following;
        }
        None
    }

    /// `None` once the search space is over.
    pub(super) fn next_subframe(&self) -> Option<Tti> {
        self.subframes.get(self.next).map(|&(tti, _)| tti)
    }

    /// Drops the candidates that are under way, and goes on with the first that begins at or after a place.
    fn skip_to(&mut self, place: usize) {
        self.levels.iter_mut().for_each(|(_, soft)| *soft = None);
        let step = self.levels.first().filter(|_| self.kind != Kind::Paging).map(|&(r, _)| r);
        self.next = place.next_multiple_of(step.unwrap_or(self.subframes.len()));
    }

    /// Takes the [next subframe](Self::next_subframe).
    pub(super) fn receive(
        &mut self,
        reception: &mut Reception,
        rntis: &[Rnti],
        decoder: &mut Decoder,
    ) -> Option<Detection> {
        let (place, &(_, scrambled_from)) = (self.next, self.subframes.get(self.next)?);
        if reception.is_empty() {
            self.skip_to(place + 1);
            return None;
        }
        self.next += 1;
        let empty = SoftBits::for_dci(*rntis.first()?);
        let mut read = |ncces| {
            let mut soft = empty.clone();
            reception.npdcch(ncces, scrambled_from, &mut soft);
            soft
        };
        let mut decode = |soft: &SoftBits| decoder.dci(soft).filter(|(rnti, _)| rntis.contains(rnti));
        let (whole, mut found) = (read(Ncces::Both), None);
        for (r, candidate) in &mut self.levels {
            if place == 0 || self.kind != Kind::Paging && place.is_multiple_of(*r) {
                *candidate = Some(empty.clone());
            }
            candidate.iter_mut().for_each(|soft| soft.add(&whole));
            let complete = candidate.take_if(|_| (place + 1).is_multiple_of(*r));
            found = found.or_else(|| decode(&complete?));
        }
        if self.kind == Kind::UeSpecific && self.subframes.len() <= 2 {
            found = found
                .or_else(|| [Ncces::Lower, Ncces::Upper].into_iter().find_map(|ncce| decode(&read(ncce))));
        }
        self.detection(place, found?)
    }

    /// A strong NPDCCH decodes before its end, so the end follows from the DCI.
    fn detection(&self, place: usize, (rnti, dci): (Rnti, Dci)) -> Option<Detection> {
        let field = match dci {
            Dci::N0(dci) => dci.dci_repetition,
            Dci::N1(dci) => dci.dci_repetition,
            Dci::N2(dci) => dci.dci_repetition,
            Dci::Order { .. } | Dci::DirectIndication(_) => return None,
        };
        let &(r, _) = self.levels.get(usize::from(field))?;
        let start = place - place % r;
        let &(end, _) = self.subframes.get(start + r - 1).filter(|_| start >= self.first)?;
        Some(Detection { rnti, dci, end, r_max: self.subframes.len() as u16 })
    }
}
