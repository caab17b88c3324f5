//! The capture: pcapng of exported PDUs, each of which names its dissector, so that Wireshark needs no settings.

use cellbench_network::enb::MacPdu;
use cellbench_network::{Entry, Record};
use cellbench_types::{AirTime, Direction, Rat, Rnti};

const SECTION_HEADER: u32 = 0x0a0d_0d0a;
const INTERFACE_DESCRIPTION: u32 = 1;
const ENHANCED_PACKET: u32 = 6;
const BYTE_ORDER_MAGIC: u32 = 0x1a2b_3c4d;
const LINKTYPE_WIRESHARK_UPPER_PDU: u32 = 252;
const OPTION_COMMENT: u16 = 1;
const TAG_DISSECTOR_NAME: u16 = 12;

pub(crate) fn pcapng(records: &[Record], start: AirTime) -> Vec<u8> {
    let mut file = Vec::new();
    // Version 1.0, and a section of unknown length.
    block(&mut file, SECTION_HEADER, &words(&[BYTE_ORDER_MAGIC, 1, u32::MAX, u32::MAX]));
    block(&mut file, INTERFACE_DESCRIPTION, &words(&[LINKTYPE_WIRESHARK_UPPER_PDU, 0]));
    for record in records {
        let packet = match &record.entry {
            Entry::Mac(pdu) => exported("mac-lte-framed", &mac_frame(pdu)),
            Entry::Rrc { channel, bytes, .. } => {
                let suffix = if rat_of(record) == Rat::NbIot { ".nb" } else { "" };
                exported(&format!("lte-rrc.{}{suffix}", channel.name().replace('-', ".")), bytes)
            }
            Entry::Nas { bytes, .. } => exported("nas-eps_plain", bytes),
            Entry::Level(_) | Entry::Step(_) | Entry::Device(_) | Entry::Note(_) => continue,
        };
        let (micros, len) = ((record.at - start).as_micros() as u64, packet.len() as u32);
        let mut body =
            [words(&[0, (micros >> 32) as u32, micros as u32, len, len]), padded(&packet)].concat();
        if let Some(cell) = record.cell {
            let comment = format!("cell {cell}");
            body.extend([OPTION_COMMENT, comment.len() as u16].map(u16::to_le_bytes).concat());
            body.extend(padded(comment.as_bytes()));
            body.extend([0; 4]);
        }
        block(&mut file, ENHANCED_PACKET, &body);
    }
    file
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

/// The context that Wireshark's MAC-LTE dissector wants before the PDU.
fn mac_frame(pdu: &MacPdu) -> Vec<u8> {
    const FDD: u8 = 1;
    const TAG_PAYLOAD: u8 = 1;
    const TAG_RNTI: u8 = 2;
    const TAG_UE_ID: u8 = 3;
    const TAG_FRAME_SUBFRAME: u8 = 4;
    const TAG_NB_MODE: u8 = 0x0f;
    /// TS 36.321 §5.1.4: 1 + SFN / 4.
    const LAST_NB_RA_RNTI: u16 = 256;

    let rnti_type = match pdu.rnti {
        None => 0,
        Some(Rnti::PAGING) => 1,
        Some(rnti) if rnti.is_random_access() || (pdu.nb_iot && rnti.0 <= LAST_NB_RA_RNTI) => 2,
        Some(Rnti::SI) => 4,
        Some(_) => 3,
    };
    let mut frame = vec![FDD, u8::from(pdu.direction == Direction::Downlink), rnti_type];
    for (tag, value) in [
        (TAG_RNTI, pdu.rnti.map_or(0, |rnti| rnti.0)),
        // Wireshark keeps RLC and PDCP state per UE id, and that state begins anew with each connection.
        (TAG_UE_ID, pdu.connection.map_or(0, |id| (id.0 % 0xffff) as u16 + 1)),
        (TAG_FRAME_SUBFRAME, pdu.tti.sfn() << 4 | u16::from(pdu.tti.subframe())),
    ] {
        frame.push(tag);
        frame.extend(value.to_be_bytes());
    }
    if pdu.nb_iot {
        frame.extend([TAG_NB_MODE, 1]);
    }
    frame.push(TAG_PAYLOAD);
    frame.extend_from_slice(&pdu.bytes);
    frame
}
