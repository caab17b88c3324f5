//! System information on the BCH: scheduling and reassembly (TS 25.331 §8.1.1.1).

use cellbench_types::Plmn;
use cellbench_types::umts::TransportBlock;

use super::wire::blocks::Encoded;
use super::wire::segments::{BcchBch, Payload, Place, Segment, SystemInformation};
use super::{Block, Mib, Scheduling, Sib};
use crate::Error;
use crate::asn1::{self, Int};

/// The name of every message on the BCH.
pub const SYSTEM_INFORMATION: &str = "SystemInformation-BCH";

const FRAMES_PER_PAYLOAD: u16 = 2;
/// The MIB is every fourth payload: its SIB_REP is 8 frames and its SIB_POS 0 (TS 25.331 Table 8.1.1).
const MIB_SPACING: usize = 4;

/// The payloads of the BCH with SFNprime 0: number `sfn / 2 % len` starts at `sfn`.
///
/// Each SIB comes once, and their number is the least power of two that has room for that. The value tags follow from
/// the contents, so that a UE is unlikely to take one cycle for another.
pub fn bch_cycle(plmn: Plmn, sibs: &[Sib]) -> Result<Vec<TransportBlock>, Error> {
    let blocks = sibs.iter().map(|sib| payloads(&Encoded::sib(sib)?)).collect::<Result<Vec<_>, _>>()?;
    let segments: usize = blocks.iter().map(Vec::len).sum();
    let length = (MIB_SPACING * segments.div_ceil(MIB_SPACING - 1).max(1)).next_power_of_two();

    let mut cycle = vec![payload(Payload::Empty(()))?; length];
    let mut free = (0..length).filter(|place| !place.is_multiple_of(MIB_SPACING));
    let frame = |place: usize| FRAMES_PER_PAYLOAD * place as u16;
    let mut schedule = Vec::new();
    for (sib, payloads) in sibs.iter().zip(blocks) {
        let mut positions = Vec::new();
        for (payload, place) in payloads.into_iter().zip(&mut free) {
            cycle[place] = payload;
            positions.push(frame(place));
        }
        schedule.push(Scheduling { sib: sib.number(), period: frame(length), positions });
    }

    let sum = cycle.iter().flat_map(|payload| payload.0).map(u32::from).sum::<u32>();
    // Modulo 7, every bit of an octet counts.
    let value_tag = 1 + (sum % 7) as u8;
    let [mib] = payloads(&Encoded::mib(&Mib { value_tag, plmn, schedule }, sibs)?)?[..] else {
        return Err(Error::Unencodable("the MIB does not fit in one segment".into()));
    };
    cycle.iter_mut().step_by(MIB_SPACING).for_each(|place| *place = mib);
    Ok(cycle)
}

fn payloads(block: &Encoded) -> Result<Vec<TransportBlock>, Error> {
    Payload::split(block).into_iter().map(payload).collect()
}

fn payload(payload: Payload) -> Result<TransportBlock, Error> {
    let octets = asn1::encode(&BcchBch(SystemInformation { sfn_prime: Int(0), payload }))?;
    TransportBlock::from_octets(&octets).ok_or_else(|| Error::Unencodable("a segment is too long".into()))
}

/// Puts the blocks of one cell together.
#[derive(Clone, Debug, Default)]
pub struct Reassembly {
    mib: Option<Mib>,
    /// At most one of each type.
    begun: Vec<Begun>,
}

#[derive(Clone, Debug)]
struct Begun {
    block: Encoded,
    received: u8,
    count: u8,
}

impl Reassembly {
    /// Takes a BCH payload, with its SFNprime, and gives the blocks that it completes.
    ///
    /// Blocks that have no plain form are left out, and so is SIB19 until a MIB has said where it is.
    pub fn handle(&mut self, payload: &TransportBlock) -> Result<Vec<Block>, Error> {
        let BcchBch(message) = asn1::decode("bcch-bch", &payload.0)?;
        let sfn = FRAMES_PER_PAYLOAD * message.sfn_prime.0;
        let mut blocks = Vec::new();
        for segment in message.payload.segments() {
            if segment.part.is_extension() && !self.is_sib19(sfn) {
                continue;
            }
            let Some(block) = self.join(segment) else { continue };
            let block = block.read()?;
            if let Some(Block::Mib(mib)) = &block {
                self.note(mib);
            }
            blocks.extend(block);
        }
        Ok(blocks)
    }

    fn is_sib19(&self, sfn: u16) -> bool {
        let mut schedule = self.mib.iter().flat_map(|mib| &mib.schedule);
        schedule.any(|entry| entry.sib == 19 && entry.positions.contains(&(sfn % entry.period)))
    }

    /// Segments from before a change of the system information do not go with those after it.
    fn note(&mut self, mib: &Mib) {
        if self.mib.replace(mib.clone()).is_some_and(|old| old.value_tag != mib.value_tag) {
            self.begun.clear();
        }
    }

    /// The block that this segment completes. One out of turn is dropped: it will come again.
    fn join(&mut self, Segment { part, place }: Segment) -> Option<Encoded> {
        let kind = part.kind;
        match place {
            Place::First { count } => {
                self.begun.retain(|begun| begun.block.kind != kind);
                self.begun.push(Begun { block: part, received: 1, count });
            }
            Place::Later { index } => {
                let begun = self
                    .begun
                    .iter_mut()
                    .find(|begun| (begun.block.kind, begun.received) == (kind, index))?;
                begun.block.bits.extend(part.bits);
                begun.received += 1;
            }
        }
        let complete = self.begun.iter().position(|begun| begun.received == begun.count)?;
        Some(self.begun.swap_remove(complete).block)
    }
}
