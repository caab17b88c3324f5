//! LTE and NB-IoT transport blocks.

use cellbench_network::enb::MacPdu;
use cellbench_types::{Direction, Rnti};

/// The context that Wireshark's MAC-LTE dissector wants before the PDU.
pub(super) fn mac_frame(pdu: &MacPdu) -> Vec<u8> {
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
