//! Plain messages to octets and back.

mod element;
mod identity;
mod iu;
mod short;
mod tables;
mod value;

use cellbench_types::Direction;
use oxirush_nas::NasError;
use oxirush_nas::nas_eps::{NasEmmMessage, NasEpsMessage, NasEsmMessage};

use self::element::Framed;
pub(crate) use self::iu::{Element, elements};
use self::iu::{Layout, Tabled};
use self::short::Short;
pub(crate) use self::value::{Apn, Value};
use crate::Error;
use crate::message::*;
use crate::names::{Header, Protocol, identify};

/// What is wrong, without the name of the message.
pub(crate) type Cause = String;

fn cause(error: NasError) -> Cause {
    match error {
        NasError::EncodingError(cause) | NasError::DecodingError(cause) => cause,
        other => other.to_string(),
    }
}

/// The first `N` octets.
fn fixed<const N: usize>(octets: &[u8]) -> Result<[u8; N], Cause> {
    octets.first_chunk().copied().ok_or_else(|| format!("it has {} of {N} octets", octets.len()))
}

/// Splits a plain EMM or ESM message into its elements.
pub(crate) fn frame(direction: Direction, bytes: &[u8]) -> Result<NasEpsMessage, Cause> {
    let direction = match direction {
        Direction::Uplink => oxirush_nas::Direction::Uplink,
        Direction::Downlink => oxirush_nas::Direction::Downlink,
    };
    let (message, faults) = NasEpsMessage::decode_lenient_with_direction(bytes, direction).map_err(cause)?;
    // What an ESM message container holds is no concern of EMM.
    let in_container = |fault: &NasError| matches!(fault, NasError::InvalidMandatoryIe { ie, .. } if ie.field() == "esm_message_container");
    faults.into_iter().find(|fault| !in_container(fault)).map_or(Ok(message), |fault| Err(cause(fault)))
}

/// `encode` and `decode` for the enum of a direction, and the coding of its ESM message container. A
/// message that `oxirush_nas` calls by another name has that name after `as`.
macro_rules! codec {
    (
        $enum:ident,
        emm: [$($emm:ident $(as $counterpart:ident)?),* $(,)?],
        esm: [$($esm:ident),* $(,)?],
        short: [$($short:ident),* $(,)?],
        iu: [$($iu:ident($iu_struct:ty)),* $(,)?] $(,)?
    ) => {
        impl $enum {
            /// The plain message.
            pub fn encode(&self) -> Result<Vec<u8>, Error> {
                let encoded = match self {
                    $(Self::$emm(message) => message.encode(),)*
                    $(Self::$esm(message) => message.encode(),)*
                    $(Self::$short(message) => message.encode(),)*
                    $(Self::$iu(message) => message.encode(Direction::$enum),)*
                    Self::Other { bytes, .. } => Ok(bytes.clone()),
                };
                encoded.map_err(|cause| Error::Encode { message: self.name(), cause })
            }

            /// Reads a plain message. Optional elements that have no field are skipped.
            pub fn decode(bytes: &[u8]) -> Result<Self, Error> {
                let header @ Header { name, .. } = identify(bytes)?;
                let message =
                    Self::decode_struct(&header, bytes).map_err(|cause| Error::Decode { message: name, cause })?;
                Ok(message.unwrap_or_else(|| Self::Other { name, bytes: bytes.to_vec() }))
            }

            /// The table of a message of TS 24.008.
            fn layout(header: &Header) -> Option<Layout> {
                None$(.or(<$iu_struct>::layout_if(header)))*
            }

            fn decode_struct(header: &Header, bytes: &[u8]) -> Result<Option<Self>, Cause> {
                $(if let Some(message) = $short::decode(bytes) {
                    return Ok(Some(Self::$short(message?)));
                })*
                $(if let Some(message) = <$iu_struct>::decode(header, bytes) {
                    return Ok(Some(Self::$iu(message?)));
                })*
                if !matches!(header.protocol, Protocol::Emm | Protocol::Esm) {
                    return Ok(None);
                }
                Ok(Some(match frame(Direction::$enum, bytes)? {
                    $(NasEpsMessage::Emm(_, codec!(@variant message, $($counterpart)? $emm)) => {
                        Self::$emm($emm::from_counterpart((), &message)?)
                    })*
                    $(NasEpsMessage::Esm(header, NasEsmMessage::$esm(message)) => {
                        let header = (header.eps_bearer_identity, header.procedure_transaction_identity);
                        Self::$esm($esm::from_counterpart(header, &message)?)
                    })*
                    _ => return Ok(None),
                }))
            }
        }

        impl Value for EsmContainer<$enum> {
            fn write(&self) -> Result<Vec<u8>, Cause> {
                match self {
                    Self::Message(message) => message.encode().map_err(|error| error.to_string()),
                    Self::Undecodable { bytes, .. } => Ok(bytes.clone()),
                }
            }

            fn read(octets: &[u8]) -> Result<Self, Cause> {
                let message = expect_esm(octets).and_then(|()| $enum::decode(octets));
                Ok(message.map_or_else(|error| Self::Undecodable { bytes: octets.to_vec(), error }, Self::new))
            }
        }
    };
    (@variant $message:ident, $variant:ident $($ours:ident)?) => { NasEmmMessage::$variant($message) };
}

/// Refuses anything but ESM in an ESM message container, which also keeps containers from nesting.
pub(crate) fn expect_esm(octets: &[u8]) -> Result<(), Error> {
    match Protocol::of(octets)? {
        Protocol::Esm => Ok(()),
        other => Err(Error::Unknown(format!("{} in an ESM message container", other.name()))),
    }
}

codec! {
    Uplink,
    emm: [
        AttachRequest, AttachComplete, DetachRequest as DetachRequestUeOriginating, DetachAccept,
        TrackingAreaUpdateRequest, TrackingAreaUpdateComplete, ExtendedServiceRequest,
        GutiReallocationComplete, AuthenticationResponse, AuthenticationFailure, IdentityResponse,
        SecurityModeComplete, SecurityModeReject, EmmStatus, ControlPlaneServiceRequest,
    ],
    esm: [
        PdnConnectivityRequest, PdnDisconnectRequest, ActivateDefaultEpsBearerContextAccept,
        ActivateDefaultEpsBearerContextReject, DeactivateEpsBearerContextAccept, EsmInformationResponse,
        EsmStatus, EsmDummyMessage, EsmDataTransport,
    ],
    short: [
        ServiceRequest, ActivateTestModeComplete, DeactivateTestModeComplete, CloseUeTestLoopComplete,
        OpenUeTestLoopComplete,
    ],
    iu: [
        GmmAttachRequest(gmm::AttachRequest), GmmAttachComplete(gmm::AttachComplete),
        GmmDetachRequest(gmm::DetachRequest), GmmDetachAccept(gmm::UeDetachAccept),
        GmmRoutingAreaUpdateRequest(gmm::RoutingAreaUpdateRequest),
        GmmRoutingAreaUpdateComplete(gmm::RoutingAreaUpdateComplete),
        GmmServiceRequest(gmm::ServiceRequest),
        GmmAuthenticationAndCipheringResponse(gmm::AuthenticationAndCipheringResponse),
        GmmAuthenticationAndCipheringFailure(gmm::AuthenticationAndCipheringFailure),
        GmmIdentityResponse(gmm::IdentityResponse), GmmStatus(gmm::Status),
        MmLocationUpdatingRequest(mm::LocationUpdatingRequest),
        MmTmsiReallocationComplete(mm::TmsiReallocationComplete),
        MmImsiDetachIndication(mm::ImsiDetachIndication),
        MmAuthenticationResponse(mm::AuthenticationResponse),
        MmAuthenticationFailure(mm::AuthenticationFailure), MmIdentityResponse(mm::IdentityResponse),
        MmStatus(mm::Status), MmPagingResponse(mm::PagingResponse),
        SmActivatePdpContextRequest(sm::ActivatePdpContextRequest),
        MmCmServiceRequest(mm::CmServiceRequest),
    ],
}

codec! {
    Downlink,
    emm: [
        AttachAccept, AttachReject, NetworkDetachRequest as DetachRequestUeTerminated, DetachAccept,
        TrackingAreaUpdateAccept, TrackingAreaUpdateReject, ServiceReject, GutiReallocationCommand,
        AuthenticationRequest, AuthenticationReject, IdentityRequest, SecurityModeCommand, EmmStatus,
        EmmInformation, ServiceAccept,
    ],
    esm: [
        PdnConnectivityReject, PdnDisconnectReject, ActivateDefaultEpsBearerContextRequest,
        DeactivateEpsBearerContextRequest, EsmInformationRequest, EsmStatus, EsmDummyMessage,
        EsmDataTransport,
    ],
    short: [ActivateTestMode, DeactivateTestMode, CloseUeTestLoop, OpenUeTestLoop],
    iu: [
        GmmAttachAccept(gmm::AttachAccept), GmmAttachReject(gmm::AttachReject),
        GmmNetworkDetachRequest(gmm::NetworkDetachRequest), GmmDetachAccept(gmm::DetachAccept),
        GmmRoutingAreaUpdateAccept(gmm::RoutingAreaUpdateAccept),
        GmmRoutingAreaUpdateReject(gmm::RoutingAreaUpdateReject), GmmServiceAccept(gmm::ServiceAccept),
        GmmServiceReject(gmm::ServiceReject),
        GmmAuthenticationAndCipheringRequest(gmm::AuthenticationAndCipheringRequest),
        GmmAuthenticationAndCipheringReject(gmm::AuthenticationAndCipheringReject),
        GmmIdentityRequest(gmm::IdentityRequest), GmmStatus(gmm::Status),
        MmLocationUpdatingAccept(mm::LocationUpdatingAccept),
        MmLocationUpdatingReject(mm::LocationUpdatingReject),
        MmAuthenticationRequest(mm::AuthenticationRequest),
        MmAuthenticationReject(mm::AuthenticationReject), MmIdentityRequest(mm::IdentityRequest),
        MmStatus(mm::Status), SmActivatePdpContextReject(sm::ActivatePdpContextReject),
        MmCmServiceReject(mm::CmServiceReject),
    ],
}
