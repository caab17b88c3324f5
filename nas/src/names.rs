//! The name of every plain message, from its protocol discriminator and message type.

use crate::{Error, SecurityHeader};

/// Protocol discriminators (TS 24.007 §11.2.3.1.1).
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Protocol {
    Esm = 2,
    Emm = 7,
    Gmm = 8,
    TestControl = 15,
}

impl Protocol {
    pub(crate) fn of(bytes: &[u8]) -> Result<Self, Error> {
        let first = bytes.first().ok_or_else(|| Error::Unknown("it is empty".into()))?;
        let discriminator = first & 0xf;
        [Self::Esm, Self::Emm, Self::Gmm, Self::TestControl]
            .into_iter()
            .find(|&protocol| protocol as u8 == discriminator)
            .ok_or_else(|| Error::Unknown(format!("protocol discriminator {discriminator}")))
    }

    pub(crate) fn name(self) -> &'static str {
        match self {
            Self::Esm => "ESM",
            Self::Emm => "EMM",
            Self::Gmm => "GMM",
            Self::TestControl => "test control",
        }
    }

    /// The octets up to and including the message type.
    pub(crate) fn header_len(self) -> usize {
        if self == Self::Esm { 3 } else { 2 }
    }

    fn messages(self) -> &'static [(u8, &'static str)] {
        match self {
            Self::Esm => ESM,
            Self::Emm => EMM,
            Self::Gmm => GMM,
            Self::TestControl => TEST_CONTROL,
        }
    }
}

/// The protocol and the name of a plain message.
pub(crate) fn identify(bytes: &[u8]) -> Result<(Protocol, &'static str), Error> {
    let protocol = Protocol::of(bytes)?;
    let unknown = |cause: String| Error::Unknown(format!("{} {cause}", protocol.name()));
    match (protocol, bytes[0] >> 4) {
        (Protocol::Esm, _) | (_, 0) => {}
        (Protocol::Emm, _) if SecurityHeader::of(bytes) == Ok(SecurityHeader::ServiceRequest) => {
            return Ok((protocol, "SERVICE REQUEST"));
        }
        (Protocol::Emm, header) => {
            return Err(unknown(format!("security header type {header} where a plain message is expected")));
        }
        (_, skip) => return Err(unknown(format!("message with skip indicator {skip}"))),
    }
    let code =
        *bytes.get(protocol.header_len() - 1).ok_or_else(|| unknown("message without a type".into()))?;
    let entry = protocol.messages().iter().find(|&&(known, _)| known == code);
    entry.map(|&(_, name)| (protocol, name)).ok_or_else(|| unknown(format!("message type {code:#04x}")))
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
