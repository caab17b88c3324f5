//! The entity of a signalling bearer (TS 36.323 §5.1.1, §5.1.2.2, §6.2.2).

use super::{Counts, Keys};

const SN_BITS: u8 = 5;
const MAC_I_BYTES: usize = 4;

/// How a PDU is protected.
#[derive(Clone, Copy)]
pub(crate) enum Protection<'a> {
    None,
    Integrity(&'a Keys),
    Full(&'a Keys),
}

/// A deciphered PDU whose integrity is yet to be judged.
pub(crate) struct SrbPdu {
    input: super::Input,
    /// Header and SDU.
    message: Vec<u8>,
    mac_i: [u8; MAC_I_BYTES],
}

impl SrbPdu {
    pub(crate) fn sdu(&self) -> &[u8] {
        &self.message[1..]
    }

    pub(crate) fn verify(&self, keys: &Keys) -> bool {
        keys.mac_i(self.input, &self.message) == self.mac_i
    }

    /// Without integrity protection the MAC-I field is all zeros (§6.3.4).
    pub(crate) fn is_unprotected(&self) -> bool {
        self.mac_i == [0; MAC_I_BYTES]
    }
}

pub(crate) struct Srb(pub(super) Counts);

impl Srb {
    pub(crate) fn transmit(&mut self, sdu: &[u8], protection: Protection) -> Vec<u8> {
        let input = self.0.transmit();
        let mut pdu = [&[(input.count % (1 << SN_BITS)) as u8], sdu].concat();
        pdu.extend(match protection {
            Protection::None => [0; MAC_I_BYTES],
            Protection::Integrity(keys) | Protection::Full(keys) => keys.mac_i(input, &pdu),
        });
        if let Protection::Full(keys) = protection {
            keys.cipher(input, &mut pdu[1..]);
        }
        pdu
    }

    /// Deciphers with `keys`, if any. `None` if the PDU is too short to be one.
    pub(crate) fn receive(&mut self, mut pdu: Vec<u8>, keys: Option<&Keys>) -> Option<SrbPdu> {
        if pdu.len() <= MAC_I_BYTES {
            return None;
        }
        let input = self.0.estimate(pdu[0].into(), SN_BITS);
        self.0.next_rx = input.count + 1;
        if let Some(keys) = keys {
            keys.cipher(input, &mut pdu[1..]);
        }
        let mac_i = *pdu.last_chunk()?;
        pdu.truncate(pdu.len() - MAC_I_BYTES);
        Some(SrbPdu { input, message: pdu, mac_i })
    }

    /// §5.2.1.3, §5.2.2.3.
    pub(crate) fn reestablish(&mut self) {
        self.0.reset();
    }
}
