//! The capture: pcapng of exported PDUs, each of which names its dissector, so that Wireshark needs no settings.

mod lte;
mod umts;

use std::collections::BTreeMap;

use cellbench_config::Level;
use cellbench_network::{Entry, Record};
use cellbench_types::{AirTime, Direction, Rat};

const SECTION_HEADER: u32 = 0x0a0d_0d0a;
const INTERFACE_DESCRIPTION: u32 = 1;
const ENHANCED_PACKET: u32 = 6;
const BYTE_ORDER_MAGIC: u32 = 0x1a2b_3c4d;
const LINKTYPE_WIRESHARK_UPPER_PDU: u32 = 252;
const OPTION_COMMENT: u16 = 1;
const OPTION_FLAGS: u16 = 2;
const INBOUND: u32 = 1;
const OUTBOUND: u32 = 2;
const TAG_DISSECTOR_NAME: u16 = 12;

pub(crate) fn pcapng(records: &[Record], start: AirTime) -> Vec<u8> {
    let mut file = Vec::new();
    // Version 1.0, and a section of unknown length.
    block(&mut file, SECTION_HEADER, &words(&[BYTE_ORDER_MAGIC, 1, u32::MAX, u32::MAX]));
    block(&mut file, INTERFACE_DESCRIPTION, &words(&[LINKTYPE_WIRESHARK_UPPER_PDU, 0]));
    let mut outages = BTreeMap::<_, u8>::new();
    for record in records {
        let outages = outages.entry(record.cell).or_default();
        *outages = outages.wrapping_add(matches!(record.entry, Entry::Level(Level(None))).into());
        let Some((packet, direction)) = packet(record, *outages) else { continue };
        let (micros, len) = ((record.at - start).as_micros() as u64, packet.len() as u32);
        let header = words(&[0, (micros >> 32) as u32, micros as u32, len, len]);
        block(&mut file, ENHANCED_PACKET, &[header, padded(&packet), options(record, direction)].concat());
    }
    file
}

/// With its direction, if the dissector takes that from the file. `outages` counts how often its cell has gone off the air.
fn packet(record: &Record, outages: u8) -> Option<(Vec<u8>, Option<Direction>)> {
    let rat = rat_of(record);
    Some(match &record.entry {
        Entry::Mac(pdu) => (exported("mac-lte-framed", &lte::mac_frame(pdu)), None),
        Entry::UmtsBlock(block) => {
            let (direction, frame) = umts::hinted_frame(block, record.cell?, outages);
            (exported("fp_hint", &frame), Some(direction))
        }
        Entry::Rrc { channel, bytes, .. } => {
            let channel = channel.name().replace('-', ".");
            let dissector = match rat {
                Rat::Lte => format!("lte-rrc.{channel}"),
                Rat::NbIot => format!("lte-rrc.{channel}.nb"),
                Rat::Umts => format!("rrc.{channel}"),
            };
            (exported(&dissector, bytes), None)
        }
        Entry::Nas { direction, bytes, .. } if rat == Rat::Umts => {
            (exported("gsm_a_dtap", bytes), Some(*direction))
        }
        Entry::Nas { bytes, .. } => (exported("nas-eps_plain", bytes), None),
        Entry::Level(_) | Entry::Step(_) | Entry::Recovery(_) | Entry::Device(_) | Entry::Note(_) => {
            return None;
        }
    })
}

fn options(record: &Record, direction: Option<Direction>) -> Vec<u8> {
    let Some(cell) = record.cell else { return Vec::new() };
    let option = |code: u16, value: &[u8]| {
        [&code.to_le_bytes()[..], &(value.len() as u16).to_le_bytes(), &padded(value)].concat()
    };
    let flags = direction.map(|direction| if direction == Direction::Uplink { INBOUND } else { OUTBOUND });
    let flags = flags.map(|flags| option(OPTION_FLAGS, &flags.to_le_bytes()));
    [option(OPTION_COMMENT, format!("cell {cell}").as_bytes()), flags.unwrap_or_default(), vec![0; 4]]
        .concat()
}

pub(crate) fn rat_of(record: &Record) -> Rat {
    record.cell.map_or(Rat::Lte, |cell| cell.rat())
}

fn block(file: &mut Vec<u8>, kind: u32, body: &[u8]) {
    let len = body.len() as u32 + 12;
    file.extend([&words(&[kind, len]), body, &words(&[len])].concat());
}

fn words(words: &[u32]) -> Vec<u8> {
    words.iter().flat_map(|word| word.to_le_bytes()).collect()
}

fn padded(bytes: &[u8]) -> Vec<u8> {
    let mut padded = bytes.to_vec();
    padded.resize(bytes.len().next_multiple_of(4), 0);
    padded
}

fn exported(dissector: &str, payload: &[u8]) -> Vec<u8> {
    let name = padded(dissector.as_bytes());
    [&TAG_DISSECTOR_NAME.to_be_bytes()[..], &(name.len() as u16).to_be_bytes(), &name, &[0; 4], payload]
        .concat()
}
