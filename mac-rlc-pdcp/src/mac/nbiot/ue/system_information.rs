//! Reads the system information that RRC wants, and combines its repetitions.

use cellbench_phy::nbiot::downlink::{Decoder, NpdschParams, Part, Reception, SoftBits};
use cellbench_types::Tti;

use super::Schedule;
use super::schedule::{SIB1_PERIOD, onwards};

/// A message is combined over at most this many repetitions, in case it changes on the way.
const MOST_REPETITIONS: usize = 64;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Message {
    Sib1,
    Si(usize),
}

struct Wanted {
    message: Message,
    /// With the period of SIB1-NB in which it was begun.
    soft: Option<(u64, SoftBits)>,
    repetitions: usize,
}

#[derive(Default)]
pub struct SystemInformation {
    wanted: Vec<Wanted>,
    decoder: Decoder,
}

fn carried(tti: Tti, schedule: &Schedule) -> Option<(Message, NpdschParams, Part)> {
    let sib1 = schedule.sib1(tti).map(|(params, part)| (Message::Sib1, params, part));
    sib1.or_else(|| schedule.si_message(tti).map(|(n, params, part)| (Message::Si(n), params, part)))
}

impl SystemInformation {
    pub fn want_sib1(&mut self) {
        self.want(Message::Sib1);
    }

    /// By their places in the list of SIB1-NB. They replace those that were wanted before.
    pub fn want_messages(&mut self, messages: &[usize]) {
        self.wanted.retain(|wanted| wanted.message == Message::Sib1);
        messages.iter().for_each(|&n| self.want(Message::Si(n)));
    }

    fn want(&mut self, message: Message) {
        if self.place_of(message).is_none() {
            self.wanted.push(Wanted { message, soft: None, repetitions: 0 });
        }
    }

    fn place_of(&self, message: Message) -> Option<usize> {
        self.wanted.iter().position(|wanted| wanted.message == message)
    }

    pub fn wants(&self, tti: Tti, schedule: &Schedule) -> bool {
        !self.wanted.is_empty()
            && carried(tti, schedule).is_some_and(|(message, ..)| self.place_of(message).is_some())
    }

    pub fn next_subframe(&self, from: Tti, schedule: &Schedule) -> Option<Tti> {
        if self.wanted.is_empty() { None } else { onwards(from).find(|&tti| self.wants(tti, schedule)) }
    }

    /// Gives the BCCH message that this subframe completes.
    pub fn receive(&mut self, tti: Tti, schedule: &Schedule, reception: &mut Reception) -> Option<Vec<u8>> {
        let (message, params, part) = carried(tti, schedule).filter(|_| !self.wanted.is_empty())?;
        let place = self.place_of(message)?;
        let wanted = &mut self.wanted[place];
        let period = tti.0 / 10 / SIB1_PERIOD;
        wanted.soft.take_if(|(begun, _)| message == Message::Sib1 && *begun != period);
        let (_, soft) = wanted.soft.get_or_insert_with(|| (period, SoftBits::for_npdsch(params.tbs_bits)));
        reception.npdsch(&params, part, soft);
        if part.index + 1 < params.subframes {
            return None;
        }
        let block = self.decoder.npdsch(soft);
        wanted.repetitions += 1;
        if block.is_some() {
            self.wanted.remove(place);
        } else if wanted.repetitions.is_multiple_of(MOST_REPETITIONS) {
            wanted.soft = None;
        }
        block
    }
}
