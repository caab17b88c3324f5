//! The security header, the NAS COUNTs and the protection of messages (§4.4, §9.1).
//!
//! Nothing here decides which protection a message ought to have: a sender may use any header with any
//! octets, and a receiver is told what it got.

use cellbench_types::{AsSecurity, Direction, Eea, Eia, Key256};
use oxirush_security::nas_eps::{KAsme, derive_knas_enc, derive_knas_int, nas_cipher, nas_mac};
use oxirush_security::{CipheringAlgorithm, IntegrityAlgorithm, NasCount};

use crate::names::Protocol;
use crate::{Error, Ksi, keys};

const EMM: u8 = Protocol::Emm as u8;
const COUNT_MASK: u32 = 0x00ff_ffff;
const SHORT_SEQUENCE_BITS: u32 = 5;

/// Security header type (§9.3.1); the discriminant is its code.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum SecurityHeader {
    Plain = 0,
    Integrity = 1,
    IntegrityCiphered = 2,
    IntegrityNewContext = 3,
    IntegrityCipheredNewContext = 4,
    /// For a CONTROL PLANE SERVICE REQUEST with a container, whose value alone is ciphered (§4.4.5).
    PartiallyCiphered = 5,
    ServiceRequest = 12,
}

impl SecurityHeader {
    /// The header type of a received message.
    pub fn of(pdu: &[u8]) -> Result<Self, Error> {
        let first = pdu.first().ok_or_else(|| Error::Unknown("it is empty".into()))?;
        if first & 0xf != EMM {
            return Ok(Self::Plain);
        }
        Ok(match first >> 4 {
            0 => Self::Plain,
            1 => Self::Integrity,
            2 => Self::IntegrityCiphered,
            3 => Self::IntegrityNewContext,
            4 => Self::IntegrityCipheredNewContext,
            5 => Self::PartiallyCiphered,
            12..=15 => Self::ServiceRequest,
            other => return Err(Error::Unknown(format!("security header type {other} is not supported"))),
        })
    }

    pub fn is_ciphered(self) -> bool {
        matches!(self, Self::IntegrityCiphered | Self::IntegrityCipheredNewContext)
    }

    /// The octets of the message that this header says are ciphered.
    fn ciphered_part(self, message: &mut [u8]) -> Option<&mut [u8]> {
        match self {
            Self::PartiallyCiphered => container_value(message),
            _ => self.is_ciphered().then_some(message),
        }
    }

    pub(crate) fn first_octet(self) -> u8 {
        (self as u8) << 4 | EMM
    }
}

/// The value of the ESM or NAS message container that follows the three mandatory octets of a CONTROL PLANE
/// SERVICE REQUEST (table 8.2.33.1).
fn container_value(message: &mut [u8]) -> Option<&mut [u8]> {
    match message {
        [_, _, _, 0x78, high, low, rest @ ..] => rest.get_mut(..u16::from_be_bytes([*high, *low]).into()),
        [_, _, _, 0x67, length, rest @ ..] => rest.get_mut(..(*length).into()),
        _ => None,
    }
}

/// The outcome of the integrity check.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Integrity {
    /// The message is plain.
    Unprotected,
    /// There is no context to check the MAC with.
    NoContext,
    Verified,
    /// The MAC is right, but for a COUNT below the next expected one (§4.4.3.2).
    Replayed,
    Failed,
}

/// A message without its security header, and what the header said.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Received {
    pub header: SecurityHeader,
    /// As sent: eight bits, or five in a SERVICE REQUEST.
    pub sequence_number: Option<u8>,
    /// The estimated NAS COUNT of a protected message, if there is a context.
    pub count: Option<u32>,
    pub integrity: Integrity,
    /// For `decode`. A ciphered message is deciphered whether or not its MAC is right; without a context
    /// it is left as it came, which is readable under EEA0.
    pub plain: Vec<u8>,
}

/// An EPS NAS security context, at either end.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct SecurityContext {
    pub ksi: Ksi,
    pub k_asme: Key256,
    pub eea: Eea,
    pub eia: Eia,
    /// The COUNT of the next uplink message: the one to send with, or the lowest to accept.
    pub uplink_count: u32,
    /// The same for the downlink.
    pub downlink_count: u32,
}

impl SecurityContext {
    /// With both COUNTs at zero.
    pub fn new(ksi: Ksi, k_asme: Key256, eea: Eea, eia: Eia) -> Self {
        Self { ksi, k_asme, eea, eia, uplink_count: 0, downlink_count: 0 }
    }

    /// Puts `plain` under `header`, which uses up a COUNT unless it is `Plain`. A SERVICE REQUEST has no
    /// body, so for that header `plain` is not used.
    pub fn protect(&mut self, direction: Direction, header: SecurityHeader, plain: &[u8]) -> Vec<u8> {
        match header {
            SecurityHeader::Plain => return plain.to_vec(),
            SecurityHeader::ServiceRequest => return self.service_request(),
            _ => {}
        }
        let count = self.take_count(direction);
        let mut covered = [&[count as u8], plain].concat();
        if let Some(part) = header.ciphered_part(&mut covered[1..]) {
            self.cipher(direction, count, part);
        }
        [&[header.first_octet()][..], &self.mac(direction, count, &covered), &covered].concat()
    }

    /// A SERVICE REQUEST with the next uplink COUNT and its short MAC (§9.9.3.28).
    pub fn service_request(&mut self) -> Vec<u8> {
        let count = self.take_count(Direction::Uplink);
        let covered =
            [SecurityHeader::ServiceRequest.first_octet(), self.ksi.value << 5 | count as u8 & 0x1f];
        [&covered, &self.mac(Direction::Uplink, count, &covered)[2..]].concat()
    }

    /// The keying of the access stratum. `uplink_count` is that of the message that opened the connection,
    /// or of the SECURITY MODE COMPLETE if authentication has run since (TS 33.401 §7.2.5.2.2, §7.2.6.2).
    pub fn as_security(&self, uplink_count: u32, eea: Eea, eia: Eia) -> AsSecurity {
        AsSecurity { k_enb: keys::k_enb(&self.k_asme, uplink_count), eea, eia }
    }

    fn next_count(&mut self, direction: Direction) -> &mut u32 {
        match direction {
            Direction::Uplink => &mut self.uplink_count,
            Direction::Downlink => &mut self.downlink_count,
        }
    }

    pub(crate) fn take_count(&mut self, direction: Direction) -> u32 {
        let next = self.next_count(direction);
        let count = *next & COUNT_MASK;
        *next = (count + 1) & COUNT_MASK;
        count
    }

    /// Estimates the COUNT (§4.4.3.1) and checks the MAC. Only a verified message moves the COUNT on.
    fn verify(&mut self, direction: Direction, pdu: &Protected) -> (u32, Integrity) {
        let span = 1 << pdu.sequence_bits;
        let lowest = *self.next_count(direction) & COUNT_MASK;
        let count = lowest + u32::from(pdu.sequence_number).wrapping_sub(lowest) % span;
        let fits = |count| self.mac(direction, count, pdu.covered).ends_with(pdu.mac);
        // A COUNT must not wrap around under one key (§4.4.3.5).
        if count <= COUNT_MASK && fits(count) {
            *self.next_count(direction) = (count + 1) & COUNT_MASK;
            return (count, Integrity::Verified);
        }
        match count.checked_sub(span).filter(|&earlier| fits(earlier)) {
            Some(earlier) => (earlier, Integrity::Replayed),
            None => (count & COUNT_MASK, Integrity::Failed),
        }
    }

    fn mac(&self, direction: Direction, count: u32, covered: &[u8]) -> [u8; 4] {
        let algorithm = match self.eia {
            Eia::Eia1 => IntegrityAlgorithm::EIA1,
            Eia::Eia2 => IntegrityAlgorithm::EIA2,
            Eia::Eia3 => IntegrityAlgorithm::EIA3,
        };
        let key = derive_knas_int(&KAsme::new(&self.k_asme.0), algorithm);
        nas_mac(&key, nas_count(count), direction_bit(direction), covered, algorithm).to_be_bytes()
    }

    fn cipher(&self, direction: Direction, count: u32, data: &mut [u8]) {
        let algorithm = match self.eea {
            Eea::Eea0 => return,
            Eea::Eea1 => CipheringAlgorithm::EEA1,
            Eea::Eea2 => CipheringAlgorithm::EEA2,
            Eea::Eea3 => CipheringAlgorithm::EEA3,
        };
        let key = derive_knas_enc(&KAsme::new(&self.k_asme.0), algorithm);
        nas_cipher(&key, nas_count(count), direction_bit(direction), data, algorithm);
    }
}

fn nas_count(count: u32) -> NasCount {
    NasCount::from_parts((count >> 8) as u16, count as u8)
}

fn direction_bit(direction: Direction) -> oxirush_security::Direction {
    match direction {
        Direction::Uplink => oxirush_security::Direction::Uplink,
        Direction::Downlink => oxirush_security::Direction::Downlink,
    }
}

/// The parts of a protected message.
struct Protected<'a> {
    mac: &'a [u8],
    sequence_number: u8,
    sequence_bits: u32,
    /// What the MAC is computed over.
    covered: &'a [u8],
    body: &'a [u8],
}

impl<'a> Protected<'a> {
    fn split(header: SecurityHeader, pdu: &'a [u8]) -> Result<Self, Error> {
        let short = header == SecurityHeader::ServiceRequest;
        let (message, len) =
            if short { ("SERVICE REQUEST", 4) } else { ("SECURITY PROTECTED NAS MESSAGE", 6) };
        if pdu.len() < len {
            let cause = format!("it ends after {} of the {len} octets of its header", pdu.len());
            return Err(Error::Decode { message, cause });
        }
        Ok(if short {
            Self {
                mac: &pdu[2..4],
                sequence_number: pdu[1] & 0x1f,
                sequence_bits: SHORT_SEQUENCE_BITS,
                covered: &pdu[..2],
                body: pdu,
            }
        } else {
            Self {
                mac: &pdu[1..5],
                sequence_number: pdu[5],
                sequence_bits: u8::BITS,
                covered: &pdu[5..],
                body: &pdu[6..],
            }
        })
    }
}

/// Checks and removes the security header of a message that was sent in `direction`. Only a header that
/// cannot be read is an error.
pub fn unprotect(
    context: Option<&mut SecurityContext>,
    direction: Direction,
    pdu: &[u8],
) -> Result<Received, Error> {
    let header = SecurityHeader::of(pdu)?;
    if header == SecurityHeader::Plain {
        let integrity = Integrity::Unprotected;
        return Ok(Received { header, sequence_number: None, count: None, integrity, plain: pdu.to_vec() });
    }
    let protected = Protected::split(header, pdu)?;
    let mut plain = protected.body.to_vec();
    let (count, integrity) = context.map_or((None, Integrity::NoContext), |context| {
        let (count, integrity) = context.verify(direction, &protected);
        if let Some(part) = header.ciphered_part(&mut plain) {
            context.cipher(direction, count, part);
        }
        (Some(count), integrity)
    });
    Ok(Received { header, sequence_number: Some(protected.sequence_number), count, integrity, plain })
}

/// Inverts the MAC of a protected message. Any other octets stay as they are.
pub fn corrupt_mac(pdu: &mut [u8]) {
    let mac = match SecurityHeader::of(pdu) {
        Ok(SecurityHeader::Plain) | Err(_) => return,
        Ok(SecurityHeader::ServiceRequest) => 2..4,
        Ok(_) => 1..5,
    };
    pdu.get_mut(mac).into_iter().flatten().for_each(|octet| *octet = !*octet);
}
