//! UMTS transport blocks, as they would cross the Iub interface (TS 25.427 §6.2, TS 25.435 §6.2).
//!
//! Wireshark reads UMTS MAC only inside that frame protocol, and its `fp_hint` header is the one way to tell it the
//! channel without a setting.

use cellbench_config::CellName;
use cellbench_network::enb::{UmtsBlock, UmtsChannel};
use cellbench_types::Direction;

/// The kinds of channel, RLC mode and content, as `fp_hint` numbers them.
const RACH: u8 = 1;
const FACH: u8 = 2;
const DCH: u8 = 3;
const TM: u16 = 0;
const UM: u16 = 1;
const AM: u16 = 2;
const DCCH: u16 = 1;

pub(super) fn hinted_frame(block: &UmtsBlock, cell: CellName, outages: u8) -> (Direction, Vec<u8>) {
    let bits = u32::from(block.bits);
    // One transport format, of one block.
    let common = (1 | bits << 9).to_le_bytes().to_vec();
    let (direction, channel, formats) = match block.channel {
        UmtsChannel::Rach => (Direction::Uplink, RACH, common),
        UmtsChannel::Fach => (Direction::Downlink, FACH, common),
        UmtsChannel::Dch(direction) => {
            (direction, DCH, [&[1][..], &(1 << 5 | bits << 14).to_le_bytes()].concat())
        }
    };
    // Wireshark keeps RLC state per U-RNTI, and here cannot tell the directions apart by itself. The state of
    // the CCCH begins anew whenever its cell comes on the air.
    let owner = match block.connection.filter(|_| channel == DCH) {
        Some(id) => 0x1_0000 + id.0 % 0xffff,
        None => u16::from_be_bytes([outages, cell as u8]).into(),
    };
    let u_rnti = owner << 4 | if direction == Direction::Uplink { 1 } else { 2 };
    let hint =
        [&[0, channel][..], &formats, &[1], &u_rnti.to_le_bytes(), &bearer(block).to_le_bytes(), &[0; 2]]
            .concat();
    let length = (hint.len() as u16 + 2).to_le_bytes();
    // An AAL2 connection with the first identifier that is not reserved, and an empty ATM header.
    let transport = [0, 0, 0, 8, 0, 0, 0, 0];
    (direction, [&length[..], &hint, &transport, &data_frame(block)].concat())
}

/// The RLC mode, the content, the radio bearer, and whether there is a C/T field.
fn bearer(block: &UmtsBlock) -> u16 {
    match block.channel {
        UmtsChannel::Dch(_) => {
            let srb = u16::from(block.block.0[0] >> 4) + 1;
            (if srb == 1 { UM } else { AM }) | DCCH << 2 | srb << 4 | 1 << 9
        }
        UmtsChannel::Fach => UM,
        UmtsChannel::Rach => TM,
    }
}

fn data_frame(block: &UmtsBlock) -> Vec<u8> {
    // After the TFI, a propagation delay or a power level. After the block, a quality estimate and its CRC indicator.
    let (after_tfi, after_block): (&[u8], &[u8]) = match block.channel {
        UmtsChannel::Rach => (&[0], &[0]),
        UmtsChannel::Fach => (&[0], &[]),
        UmtsChannel::Dch(Direction::Uplink) => (&[], &[0, 0]),
        _ => (&[], &[]),
    };
    let (cfn, tfi) = (block.frame.0 as u8, u8::from(block.channel != UmtsChannel::Rach));
    let header = [&[cfn, tfi], after_tfi].concat();
    let octets = block.block.0.iter().take(block.bits.div_ceil(8).into());
    let payload: Vec<u8> = octets.chain(after_block).copied().collect();
    let (header_crc, payload_crc) = (crc(&header, 0x45 << 9), crc(&payload, 0x8005));
    [&[(header_crc >> 8) as u8][..], &header, &payload, &payload_crc.to_be_bytes()].concat()
}

/// TS 25.427 §7.2. The polynomial, without its highest term, and the result begin at the top bit.
fn crc(octets: &[u8], polynomial: u16) -> u16 {
    let shift = |register: u16, _| register << 1 ^ if register >> 15 == 1 { polynomial } else { 0 };
    octets.iter().fold(0, |register, &octet| (0..8).fold(register ^ u16::from(octet) << 8, shift))
}
