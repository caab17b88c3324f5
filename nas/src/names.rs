//! The name of every plain message, from its protocol discriminator and message type.

use crate::{Error, SecurityHeader};

/// Protocol discriminators (TS 24.007 §11.2.3.1.1).
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Protocol {
    Esm = 2,
    Mm = 5,
    Rr = 6,
    Emm = 7,
    Gmm = 8,
    Sm = 10,
    TestControl = 15,
}

impl Protocol {
    pub(crate) fn of(bytes: &[u8]) -> Result<Self, Error> {
        let first = bytes.first().ok_or_else(|| Error::Unknown("it is empty".into()))?;
        let discriminator = first & 0xf;
        [Self::Esm, Self::Mm, Self::Rr, Self::Emm, Self::Gmm, Self::Sm, Self::TestControl]
            .into_iter()
            .find(|&protocol| protocol as u8 == discriminator)
            .ok_or_else(|| Error::Unknown(format!("protocol discriminator {discriminator}")))
    }

    pub(crate) fn name(self) -> &'static str {
        match self {
            Self::Esm => "ESM",
            Self::Emm => "EMM",
            Self::Gmm => "GMM",
            Self::Mm => "MM",
            Self::Rr => "RR",
            Self::Sm => "SM",
            Self::TestControl => "test control",
        }
    }

    /// The bits of its octet that are the message type. The rest is the send sequence number.
    pub(crate) fn type_mask(self) -> u8 {
        if self == Self::Mm { 0x3f } else { 0xff }
    }

    fn messages(self) -> &'static [(u8, &'static str)] {
        match self {
            Self::Esm => ESM,
            Self::Emm => EMM,
            Self::Gmm => GMM,
            Self::Mm => MM,
            Self::Rr => RR,
            Self::Sm => SM,
            Self::TestControl => TEST_CONTROL,
        }
    }
}

/// The value of a transaction identifier that says that it is in the next octet (TS 24.007 §11.2.3.1.3).
pub(crate) const EXTENDED_TRANSACTION: u8 = 7;

/// What the first octets of a plain message say.
#[derive(Clone, Copy)]
pub(crate) struct Header {
    pub(crate) protocol: Protocol,
    pub(crate) message_type: u8,
    pub(crate) name: &'static str,
    /// The value of the transaction identifier of an SM message.
    pub(crate) transaction: u8,
    /// The octets up to and including the message type.
    pub(crate) len: usize,
}

pub(crate) fn identify(bytes: &[u8]) -> Result<Header, Error> {
    let protocol = Protocol::of(bytes)?;
    let unknown = |cause: String| Error::Unknown(format!("{} {cause}", protocol.name()));
    let high_half = bytes[0] >> 4;
    let len = match (protocol, high_half) {
        (Protocol::Esm, _) => 3,
        (Protocol::Sm, _) if high_half & 7 == EXTENDED_TRANSACTION => 3,
        (Protocol::Sm, _) | (_, 0) => 2,
        (Protocol::Emm, _) if SecurityHeader::of(bytes) == Ok(SecurityHeader::ServiceRequest) => {
            return Ok(Header { protocol, message_type: 0, name: "SERVICE REQUEST", transaction: 0, len: 1 });
        }
        (Protocol::Emm, header) => {
            return Err(unknown(format!("security header type {header} where a plain message is expected")));
        }
        (_, skip) => return Err(unknown(format!("message with skip indicator {skip}"))),
    };
    let octet = bytes.get(len - 1).ok_or_else(|| unknown("message without a type".into()))?;
    let message_type = octet & protocol.type_mask();
    let entry = protocol.messages().iter().find(|&&(known, _)| known == message_type);
    let &(_, name) = entry.ok_or_else(|| unknown(format!("message type {message_type:#04x}")))?;
    let transaction = if len == 3 { bytes[1] & 0x7f } else { high_half & 7 };
    Ok(Header { protocol, message_type, name, transaction, len })
}

/// Table 9.8.1.
const EMM: &[(u8, &str)] = &[
    (0x41, "ATTACH REQUEST"),
    (0x42, "ATTACH ACCEPT"),
    (0x43, "ATTACH COMPLETE"),
    (0x44, "ATTACH REJECT"),
    (0x45, "DETACH REQUEST"),
    (0x46, "DETACH ACCEPT"),
    (0x48, "TRACKING AREA UPDATE REQUEST"),
    (0x49, "TRACKING AREA UPDATE ACCEPT"),
    (0x4a, "TRACKING AREA UPDATE COMPLETE"),
    (0x4b, "TRACKING AREA UPDATE REJECT"),
    (0x4c, "EXTENDED SERVICE REQUEST"),
    (0x4d, "CONTROL PLANE SERVICE REQUEST"),
    (0x4e, "SERVICE REJECT"),
    (0x4f, "SERVICE ACCEPT"),
    (0x50, "GUTI REALLOCATION COMMAND"),
    (0x51, "GUTI REALLOCATION COMPLETE"),
    (0x52, "AUTHENTICATION REQUEST"),
    (0x53, "AUTHENTICATION RESPONSE"),
    (0x54, "AUTHENTICATION REJECT"),
    (0x55, "IDENTITY REQUEST"),
    (0x56, "IDENTITY RESPONSE"),
    (0x5c, "AUTHENTICATION FAILURE"),
    (0x5d, "SECURITY MODE COMMAND"),
    (0x5e, "SECURITY MODE COMPLETE"),
    (0x5f, "SECURITY MODE REJECT"),
    (0x60, "EMM STATUS"),
    (0x61, "EMM INFORMATION"),
    (0x62, "DOWNLINK NAS TRANSPORT"),
    (0x63, "UPLINK NAS TRANSPORT"),
    (0x64, "CS SERVICE NOTIFICATION"),
    (0x68, "DOWNLINK GENERIC NAS TRANSPORT"),
    (0x69, "UPLINK GENERIC NAS TRANSPORT"),
];

/// Table 9.8.2.
const ESM: &[(u8, &str)] = &[
    (0xc1, "ACTIVATE DEFAULT EPS BEARER CONTEXT REQUEST"),
    (0xc2, "ACTIVATE DEFAULT EPS BEARER CONTEXT ACCEPT"),
    (0xc3, "ACTIVATE DEFAULT EPS BEARER CONTEXT REJECT"),
    (0xc5, "ACTIVATE DEDICATED EPS BEARER CONTEXT REQUEST"),
    (0xc6, "ACTIVATE DEDICATED EPS BEARER CONTEXT ACCEPT"),
    (0xc7, "ACTIVATE DEDICATED EPS BEARER CONTEXT REJECT"),
    (0xc9, "MODIFY EPS BEARER CONTEXT REQUEST"),
    (0xca, "MODIFY EPS BEARER CONTEXT ACCEPT"),
    (0xcb, "MODIFY EPS BEARER CONTEXT REJECT"),
    (0xcd, "DEACTIVATE EPS BEARER CONTEXT REQUEST"),
    (0xce, "DEACTIVATE EPS BEARER CONTEXT ACCEPT"),
    (0xd0, "PDN CONNECTIVITY REQUEST"),
    (0xd1, "PDN CONNECTIVITY REJECT"),
    (0xd2, "PDN DISCONNECT REQUEST"),
    (0xd3, "PDN DISCONNECT REJECT"),
    (0xd4, "BEARER RESOURCE ALLOCATION REQUEST"),
    (0xd5, "BEARER RESOURCE ALLOCATION REJECT"),
    (0xd6, "BEARER RESOURCE MODIFICATION REQUEST"),
    (0xd7, "BEARER RESOURCE MODIFICATION REJECT"),
    (0xd9, "ESM INFORMATION REQUEST"),
    (0xda, "ESM INFORMATION RESPONSE"),
    (0xdb, "NOTIFICATION"),
    (0xdc, "ESM DUMMY MESSAGE"),
    (0xe8, "ESM STATUS"),
    (0xe9, "REMOTE UE REPORT"),
    (0xea, "REMOTE UE REPORT RESPONSE"),
    (0xeb, "ESM DATA TRANSPORT"),
];

/// TS 24.008 table 10.4.
const GMM: &[(u8, &str)] = &[
    (0x01, "ATTACH REQUEST"),
    (0x02, "ATTACH ACCEPT"),
    (0x03, "ATTACH COMPLETE"),
    (0x04, "ATTACH REJECT"),
    (0x05, "DETACH REQUEST"),
    (0x06, "DETACH ACCEPT"),
    (0x08, "ROUTING AREA UPDATE REQUEST"),
    (0x09, "ROUTING AREA UPDATE ACCEPT"),
    (0x0a, "ROUTING AREA UPDATE COMPLETE"),
    (0x0b, "ROUTING AREA UPDATE REJECT"),
    (0x0c, "SERVICE REQUEST"),
    (0x0d, "SERVICE ACCEPT"),
    (0x0e, "SERVICE REJECT"),
    (0x10, "P-TMSI REALLOCATION COMMAND"),
    (0x11, "P-TMSI REALLOCATION COMPLETE"),
    (0x12, "AUTHENTICATION AND CIPHERING REQUEST"),
    (0x13, "AUTHENTICATION AND CIPHERING RESPONSE"),
    (0x14, "AUTHENTICATION AND CIPHERING REJECT"),
    (0x15, "IDENTITY REQUEST"),
    (0x16, "IDENTITY RESPONSE"),
    (0x1c, "AUTHENTICATION AND CIPHERING FAILURE"),
    (0x20, "GMM STATUS"),
    (0x21, "GMM INFORMATION"),
];

/// TS 24.008 table 10.2.
const MM: &[(u8, &str)] = &[
    (0x01, "IMSI DETACH INDICATION"),
    (0x02, "LOCATION UPDATING ACCEPT"),
    (0x04, "LOCATION UPDATING REJECT"),
    (0x08, "LOCATION UPDATING REQUEST"),
    (0x11, "AUTHENTICATION REJECT"),
    (0x12, "AUTHENTICATION REQUEST"),
    (0x14, "AUTHENTICATION RESPONSE"),
    (0x18, "IDENTITY REQUEST"),
    (0x19, "IDENTITY RESPONSE"),
    (0x1a, "TMSI REALLOCATION COMMAND"),
    (0x1b, "TMSI REALLOCATION COMPLETE"),
    (0x1c, "AUTHENTICATION FAILURE"),
    (0x21, "CM SERVICE ACCEPT"),
    (0x22, "CM SERVICE REJECT"),
    (0x23, "CM SERVICE ABORT"),
    (0x24, "CM SERVICE REQUEST"),
    (0x25, "CM SERVICE PROMPT"),
    (0x28, "CM RE-ESTABLISHMENT REQUEST"),
    (0x29, "ABORT"),
    (0x30, "MM NULL"),
    (0x31, "MM STATUS"),
    (0x32, "MM INFORMATION"),
];

/// The one message of TS 44.018 table 10.4.1 that is sent in Iu mode.
const RR: &[(u8, &str)] = &[(0x27, "PAGING RESPONSE")];

/// TS 24.008 table 10.4a, without MBMS.
const SM: &[(u8, &str)] = &[
    (0x41, "ACTIVATE PDP CONTEXT REQUEST"),
    (0x42, "ACTIVATE PDP CONTEXT ACCEPT"),
    (0x43, "ACTIVATE PDP CONTEXT REJECT"),
    (0x44, "REQUEST PDP CONTEXT ACTIVATION"),
    (0x45, "REQUEST PDP CONTEXT ACTIVATION REJECT"),
    (0x46, "DEACTIVATE PDP CONTEXT REQUEST"),
    (0x47, "DEACTIVATE PDP CONTEXT ACCEPT"),
    (0x48, "MODIFY PDP CONTEXT REQUEST"),
    (0x49, "MODIFY PDP CONTEXT ACCEPT"),
    (0x4a, "MODIFY PDP CONTEXT REQUEST"),
    (0x4b, "MODIFY PDP CONTEXT ACCEPT"),
    (0x4c, "MODIFY PDP CONTEXT REJECT"),
    (0x4d, "ACTIVATE SECONDARY PDP CONTEXT REQUEST"),
    (0x4e, "ACTIVATE SECONDARY PDP CONTEXT ACCEPT"),
    (0x4f, "ACTIVATE SECONDARY PDP CONTEXT REJECT"),
    (0x55, "SM STATUS"),
];

/// TS 34.109 §6 for UMTS, from 0x40; TS 36.509 §6 for LTE, from 0x80.
const TEST_CONTROL: &[(u8, &str)] = &[
    (0x40, "CLOSE UE TEST LOOP"),
    (0x41, "CLOSE UE TEST LOOP COMPLETE"),
    (0x42, "OPEN UE TEST LOOP"),
    (0x43, "OPEN UE TEST LOOP COMPLETE"),
    (0x44, "ACTIVATE RB TEST MODE"),
    (0x45, "ACTIVATE RB TEST MODE COMPLETE"),
    (0x46, "DEACTIVATE RB TEST MODE"),
    (0x47, "DEACTIVATE RB TEST MODE COMPLETE"),
    (0x48, "RESET UE POSITIONING STORED INFORMATION"),
    (0x49, "UE TEST LOOP MODE 3 RLC SDU COUNTER REQUEST"),
    (0x4a, "UE TEST LOOP MODE 3 RLC SDU COUNTER RESPONSE"),
    (0x80, "CLOSE UE TEST LOOP"),
    (0x81, "CLOSE UE TEST LOOP COMPLETE"),
    (0x82, "OPEN UE TEST LOOP"),
    (0x83, "OPEN UE TEST LOOP COMPLETE"),
    (0x84, "ACTIVATE TEST MODE"),
    (0x85, "ACTIVATE TEST MODE COMPLETE"),
    (0x86, "DEACTIVATE TEST MODE"),
    (0x87, "DEACTIVATE TEST MODE COMPLETE"),
    (0x88, "RESET UE POSITIONING STORED INFORMATION"),
    (0x89, "UE TEST LOOP MODE C MBMS PACKET COUNTER REQUEST"),
    (0x8a, "UE TEST LOOP MODE C MBMS PACKET COUNTER RESPONSE"),
    (0x8b, "UPDATE UE LOCATION INFORMATION"),
    (0x8c, "UE TEST LOOP PROSE PACKET COUNTER REQUEST"),
    (0x8d, "UE TEST LOOP PROSE PACKET COUNTER RESPONSE"),
    (0x8e, "UE TEST LOOP MODE F SCPTM PACKET COUNTER REQUEST"),
    (0x8f, "UE TEST LOOP MODE F SCPTM PACKET COUNTER RESPONSE"),
];
