//! Mobility management messages of the CS domain, and the answer to its paging. Clause numbers are those of
//! TS 24.008. An `Option` is an optional information element.

use cellbench_types::{Lai, Plmn};

use crate::ie::{Cksn, IdentityType, MobileIdentity, codes};
use crate::names::Protocol;

codes! {
    /// The reject cause (§10.5.3.6).
    Cause {
        ImsiUnknownInHlr = 2,
        IllegalMs = 3,
        IllegalMe = 6,
        PlmnNotAllowed = 11,
        LocationAreaNotAllowed = 12,
        RoamingNotAllowedInLocationArea = 13,
        NoSuitableCellsInLocationArea = 15,
        NetworkFailure = 17,
        MacFailure = 20,
        SynchFailure = 21,
        Congestion = 22,
        GsmAuthenticationUnacceptable = 23,
        ServiceOptionNotSupported = 32,
        InvalidMandatoryInformation = 96,
        MessageTypeNonExistent = 97,
        MessageTypeNotCompatibleWithState = 98,
        ProtocolErrorUnspecified = 111,
    }
}

codes! {
    /// §10.5.3.5.
    UpdateType {
        Normal = 0,
        Periodic = 1,
        ImsiAttach = 2,
    }
}

/// Writes the send sequence number N(SD), modulo 4, into an encoded MM message from the UE (TS 24.007
/// §11.2.3.2.3). Returns whether the message has one. `encode` leaves it 0, and `decode` ignores it.
pub fn set_send_sequence(message: &mut [u8], number: u8) -> bool {
    let is_mm = Protocol::of(message) == Ok(Protocol::Mm);
    let message_type = message.get_mut(1).filter(|_| is_mm);
    message_type.map(|octet| *octet = number << 6 | *octet & Protocol::Mm.type_mask()).is_some()
}

/// RES as its first four octets and the rest (§10.5.3.2).
pub(super) fn split_res(res: &[u8]) -> ([u8; 4], Option<Vec<u8>>) {
    let head = std::array::from_fn(|index| res.get(index).copied().unwrap_or(0));
    (head, res.get(4..).filter(|rest| !rest.is_empty()).map(<[u8]>::to_vec))
}

/// §9.2.15.
#[derive(Clone, Debug, PartialEq)]
pub struct LocationUpdatingRequest {
    pub update_type: UpdateType,
    pub follow_on_request: bool,
    pub cksn: Cksn,
    /// Its LAC is [`Lai::DELETED`] if the UE has none.
    pub old_lai: Lai,
    pub classmark_1: u8,
    pub identity: MobileIdentity,
    pub classmark_2: Option<[u8; 3]>,
}

/// §9.2.13.
#[derive(Clone, Debug, PartialEq)]
pub struct LocationUpdatingAccept {
    pub lai: Lai,
    /// A TMSI to assign, which the UE confirms, or the IMSI to withdraw it.
    pub identity: Option<MobileIdentity>,
    pub equivalent_plmns: Option<Vec<Plmn>>,
}

/// §9.2.14.
#[derive(Clone, Debug, PartialEq)]
pub struct LocationUpdatingReject {
    pub cause: Cause,
}

/// §9.2.18.
#[derive(Clone, Debug, PartialEq)]
pub struct TmsiReallocationComplete;

/// §9.2.12.
#[derive(Clone, Debug, PartialEq)]
pub struct ImsiDetachIndication {
    pub classmark_1: u8,
    pub identity: MobileIdentity,
}

/// §9.2.2. Without AUTN it is a GSM challenge.
#[derive(Clone, Debug, PartialEq)]
pub struct AuthenticationRequest {
    pub cksn: Cksn,
    pub rand: [u8; 16],
    pub autn: Option<[u8; 16]>,
}

/// §9.2.3.
#[derive(Clone, Debug, PartialEq)]
pub struct AuthenticationResponse {
    /// The first four octets of RES: see [`Self::full_res`].
    pub res: [u8; 4],
    pub res_extension: Option<Vec<u8>>,
}

impl AuthenticationResponse {
    pub fn new(res: &[u8]) -> Self {
        let (res, res_extension) = split_res(res);
        Self { res, res_extension }
    }

    /// RES with its extension.
    pub fn full_res(&self) -> Vec<u8> {
        self.res.iter().chain(self.res_extension.iter().flatten()).copied().collect()
    }
}

/// §9.2.3a.
#[derive(Clone, Debug, PartialEq)]
pub struct AuthenticationFailure {
    pub cause: Cause,
    pub auts: Option<[u8; 14]>,
}

/// §9.2.1.
#[derive(Clone, Debug, PartialEq)]
pub struct AuthenticationReject;

/// §9.2.10.
#[derive(Clone, Debug, PartialEq)]
pub struct IdentityRequest {
    pub identity_type: IdentityType,
}

/// §9.2.11.
#[derive(Clone, Debug, PartialEq)]
pub struct IdentityResponse {
    pub identity: MobileIdentity,
}

/// §9.2.9.
#[derive(Clone, Debug, PartialEq)]
pub struct CmServiceRequest {
    /// §10.5.3.3: 1 for a call, 4 for a short message.
    pub service_type: u8,
    pub cksn: Cksn,
    pub classmark_2: [u8; 3],
    pub identity: MobileIdentity,
}

/// §9.2.6.
#[derive(Clone, Debug, PartialEq)]
pub struct CmServiceReject {
    pub cause: Cause,
}

/// §9.2.16, in both directions.
#[derive(Clone, Debug, PartialEq)]
pub struct Status {
    pub cause: Cause,
}

/// TS 44.018 §9.1.25. It has the discriminator of RR, but in Iu mode MM sends it.
#[derive(Clone, Debug, PartialEq)]
pub struct PagingResponse {
    pub cksn: Cksn,
    pub classmark_2: [u8; 3],
    pub identity: MobileIdentity,
}
