//! The random access response (TS 36.321 §6.1.5, §6.2.2, §6.2.3).

use cellbench_types::Rnti;

use super::PduError;

const EXTENSION: u8 = 0x80;
/// The T bit: the subheader has a preamble identifier and not a backoff indicator.
const HAS_PREAMBLE: u8 = 0x40;
const BODY_BYTES: usize = 6;

/// The answer to one preamble.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Rar {
    pub preamble: u8,
    /// 0 to 1282, in steps of 16 Ts.
    pub timing_advance: u16,
    /// The 20 bits of TS 36.213 §6.2.
    pub grant: u32,
    pub temporary_c_rnti: Rnti,
}

impl Rar {
    /// What one response takes, with its subheader.
    pub const BYTES: usize = 1 + BODY_BYTES;

    /// Replaces the contents of `out` with a PDU that holds these responses, padded to `size` if it is shorter.
    pub fn write_pdu(responses: &[Self], size: usize, out: &mut Vec<u8>) {
        out.clear();
        for (n, response) in responses.iter().enumerate() {
            let extension = if n + 1 < responses.len() { EXTENSION } else { 0 };
            out.push(extension | HAS_PREAMBLE | response.preamble & 0x3f);
        }
        for response in responses {
            let bits = u32::from(response.timing_advance & 0x7ff) << 20 | response.grant & 0xf_ffff;
            out.extend(bits.to_be_bytes());
            out.extend(response.temporary_c_rnti.0.to_be_bytes());
        }
        out.resize(size.max(out.len()), 0);
    }

    fn from_body(preamble: u8, [a, b, c, d, high, low]: [u8; BODY_BYTES]) -> Self {
        let bits = u32::from_be_bytes([a, b, c, d]);
        Self {
            preamble,
            timing_advance: (bits >> 20 & 0x7ff) as u16,
            grant: bits & 0xf_ffff,
            temporary_c_rnti: Rnti(u16::from_be_bytes([high, low])),
        }
    }
}

/// What a UE reads on an RA-RNTI.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct RarPdu {
    /// The backoff parameter, in milliseconds.
    pub backoff: Option<u16>,
    pub responses: Vec<Rar>,
}

impl RarPdu {
    /// Table 7.2-1. The reserved values count as the last one.
    const BACKOFF: [u16; 13] = [0, 10, 20, 30, 40, 60, 80, 120, 160, 240, 320, 480, 960];

    /// What the same indicator means to an NB-IoT UE, in milliseconds (Table 7.2-2).
    pub fn nb_iot_backoff(&self) -> u64 {
        let index = Self::BACKOFF.iter().position(|&ms| Some(ms) == self.backoff);
        index.filter(|&index| index > 0).map_or(0, |index| 128 << index)
    }

    pub fn parse(pdu: &[u8]) -> Result<Self, PduError> {
        let last = pdu.iter().position(|octet| octet & EXTENSION == 0).ok_or(PduError::TruncatedHeader)?;
        let (header, payload) = pdu.split_at(last + 1);
        let preambles = header.iter().filter(|&octet| octet & HAS_PREAMBLE != 0).map(|octet| octet & 0x3f);
        let announced = BODY_BYTES * preambles.clone().count();
        if announced > payload.len() {
            return Err(PduError::TruncatedPayload { announced, present: payload.len() });
        }
        let bodies = payload.as_chunks().0;
        let backoff = header.iter().find(|&octet| octet & HAS_PREAMBLE == 0);
        Ok(Self {
            backoff: backoff
                .map(|octet| Self::BACKOFF[usize::from(octet & 0xf).min(Self::BACKOFF.len() - 1)]),
            responses: preambles
                .zip(bodies)
                .map(|(preamble, &body)| Rar::from_body(preamble, body))
                .collect(),
        })
    }
}
