//! The messages that the bench and the virtual UE act on, by direction.

mod ciot;
mod emm;
mod esm;
pub mod gmm;
pub mod mm;
pub mod sm;
mod test_control;

pub use ciot::*;
pub use emm::*;
pub use esm::*;
pub use test_control::*;

use crate::Error;

/// The enum of the messages of one direction, and the trait that picks one kind out of it. A variant is
/// followed by its struct if that has another name.
macro_rules! direction {
    (
        $(#[$meta:meta])* $enum:ident, $trait:ident::$pick:ident
        { $($message:ident $(($struct:ty))? = $name:literal,)* }
    ) => {
        direction! {
            @typed $(#[$meta])* $enum, $trait::$pick
            { $($message(direction!(@first $($struct,)? $message)) = $name,)* }
        }
    };
    (@first $type:ty $(, $other:ty)?) => { $type };
    (
        @typed $(#[$meta:meta])* $enum:ident, $trait:ident::$pick:ident
        { $($message:ident($struct:ty) = $name:literal,)* }
    ) => {
        $(#[$meta])*
        #[derive(Clone, Debug, PartialEq)]
        pub enum $enum {
            $($message($struct),)*
            /// A message that has a name but no struct. It encodes to `bytes`, whatever they are.
            Other { name: &'static str, bytes: Vec<u8> },
        }

        #[doc = concat!("A message that [`", stringify!($enum), "`] can hold.")]
        pub trait $trait: Clone + std::fmt::Debug + Into<$enum> {
            const NAME: &'static str;

            fn $pick(message: &$enum) -> Option<&Self>;
        }

        impl $enum {
            /// The name that the specification gives the message.
            pub fn name(&self) -> &'static str {
                match self {
                    $(Self::$message(_) => $name,)*
                    Self::Other { name, .. } => name,
                }
            }
        }

        impl EsmContainer<$enum> {
            /// The contained message, if it is an `M`.
            pub fn get<M: $trait>(&self) -> Option<&M> {
                self.message().and_then(M::$pick)
            }
        }

        $(
            impl From<$struct> for $enum {
                fn from(message: $struct) -> Self {
                    Self::$message(message)
                }
            }

            impl $trait for $struct {
                const NAME: &'static str = $name;

                fn $pick(message: &$enum) -> Option<&Self> {
                    match message {
                        $enum::$message(message) => Some(message),
                        _ => None,
                    }
                }
            }
        )*
    };
}

direction! {
    /// A plain message from the UE.
    Uplink, UplinkMessage::from_uplink {
        AttachRequest = "ATTACH REQUEST",
        AttachComplete = "ATTACH COMPLETE",
        DetachRequest = "DETACH REQUEST",
        DetachAccept = "DETACH ACCEPT",
        TrackingAreaUpdateRequest = "TRACKING AREA UPDATE REQUEST",
        TrackingAreaUpdateComplete = "TRACKING AREA UPDATE COMPLETE",
        ServiceRequest = "SERVICE REQUEST",
        ExtendedServiceRequest = "EXTENDED SERVICE REQUEST",
        ControlPlaneServiceRequest = "CONTROL PLANE SERVICE REQUEST",
        GutiReallocationComplete = "GUTI REALLOCATION COMPLETE",
        AuthenticationResponse = "AUTHENTICATION RESPONSE",
        AuthenticationFailure = "AUTHENTICATION FAILURE",
        IdentityResponse = "IDENTITY RESPONSE",
        SecurityModeComplete = "SECURITY MODE COMPLETE",
        SecurityModeReject = "SECURITY MODE REJECT",
        EmmStatus = "EMM STATUS",
        PdnConnectivityRequest = "PDN CONNECTIVITY REQUEST",
        PdnDisconnectRequest = "PDN DISCONNECT REQUEST",
        ActivateDefaultEpsBearerContextAccept = "ACTIVATE DEFAULT EPS BEARER CONTEXT ACCEPT",
        ActivateDefaultEpsBearerContextReject = "ACTIVATE DEFAULT EPS BEARER CONTEXT REJECT",
        DeactivateEpsBearerContextAccept = "DEACTIVATE EPS BEARER CONTEXT ACCEPT",
        EsmInformationResponse = "ESM INFORMATION RESPONSE",
        EsmStatus = "ESM STATUS",
        EsmDummyMessage = "ESM DUMMY MESSAGE",
        EsmDataTransport = "ESM DATA TRANSPORT",
        ActivateTestModeComplete = "ACTIVATE TEST MODE COMPLETE",
        DeactivateTestModeComplete = "DEACTIVATE TEST MODE COMPLETE",
        CloseUeTestLoopComplete = "CLOSE UE TEST LOOP COMPLETE",
        OpenUeTestLoopComplete = "OPEN UE TEST LOOP COMPLETE",
        GmmAttachRequest(gmm::AttachRequest) = "ATTACH REQUEST",
        GmmAttachComplete(gmm::AttachComplete) = "ATTACH COMPLETE",
        GmmDetachRequest(gmm::DetachRequest) = "DETACH REQUEST",
        GmmDetachAccept(gmm::UeDetachAccept) = "DETACH ACCEPT",
        GmmRoutingAreaUpdateRequest(gmm::RoutingAreaUpdateRequest) = "ROUTING AREA UPDATE REQUEST",
        GmmRoutingAreaUpdateComplete(gmm::RoutingAreaUpdateComplete) = "ROUTING AREA UPDATE COMPLETE",
        GmmServiceRequest(gmm::ServiceRequest) = "SERVICE REQUEST",
        GmmAuthenticationAndCipheringResponse(gmm::AuthenticationAndCipheringResponse) = "AUTHENTICATION AND CIPHERING RESPONSE",
        GmmAuthenticationAndCipheringFailure(gmm::AuthenticationAndCipheringFailure) = "AUTHENTICATION AND CIPHERING FAILURE",
        GmmIdentityResponse(gmm::IdentityResponse) = "IDENTITY RESPONSE",
        GmmStatus(gmm::Status) = "GMM STATUS",
        MmLocationUpdatingRequest(mm::LocationUpdatingRequest) = "LOCATION UPDATING REQUEST",
        MmTmsiReallocationComplete(mm::TmsiReallocationComplete) = "TMSI REALLOCATION COMPLETE",
        MmImsiDetachIndication(mm::ImsiDetachIndication) = "IMSI DETACH INDICATION",
        MmAuthenticationResponse(mm::AuthenticationResponse) = "AUTHENTICATION RESPONSE",
        MmAuthenticationFailure(mm::AuthenticationFailure) = "AUTHENTICATION FAILURE",
        MmIdentityResponse(mm::IdentityResponse) = "IDENTITY RESPONSE",
        MmCmServiceRequest(mm::CmServiceRequest) = "CM SERVICE REQUEST",
        MmStatus(mm::Status) = "MM STATUS",
        MmPagingResponse(mm::PagingResponse) = "PAGING RESPONSE",
        SmActivatePdpContextRequest(sm::ActivatePdpContextRequest) = "ACTIVATE PDP CONTEXT REQUEST",
    }
}

direction! {
    /// A plain message from the network.
    Downlink, DownlinkMessage::from_downlink {
        AttachAccept = "ATTACH ACCEPT",
        AttachReject = "ATTACH REJECT",
        NetworkDetachRequest = "DETACH REQUEST",
        DetachAccept = "DETACH ACCEPT",
        TrackingAreaUpdateAccept = "TRACKING AREA UPDATE ACCEPT",
        TrackingAreaUpdateReject = "TRACKING AREA UPDATE REJECT",
        ServiceAccept = "SERVICE ACCEPT",
        ServiceReject = "SERVICE REJECT",
        GutiReallocationCommand = "GUTI REALLOCATION COMMAND",
        AuthenticationRequest = "AUTHENTICATION REQUEST",
        AuthenticationReject = "AUTHENTICATION REJECT",
        IdentityRequest = "IDENTITY REQUEST",
        SecurityModeCommand = "SECURITY MODE COMMAND",
        EmmStatus = "EMM STATUS",
        EmmInformation = "EMM INFORMATION",
        PdnConnectivityReject = "PDN CONNECTIVITY REJECT",
        PdnDisconnectReject = "PDN DISCONNECT REJECT",
        ActivateDefaultEpsBearerContextRequest = "ACTIVATE DEFAULT EPS BEARER CONTEXT REQUEST",
        DeactivateEpsBearerContextRequest = "DEACTIVATE EPS BEARER CONTEXT REQUEST",
        EsmInformationRequest = "ESM INFORMATION REQUEST",
        EsmStatus = "ESM STATUS",
        EsmDummyMessage = "ESM DUMMY MESSAGE",
        EsmDataTransport = "ESM DATA TRANSPORT",
        ActivateTestMode = "ACTIVATE TEST MODE",
        DeactivateTestMode = "DEACTIVATE TEST MODE",
        CloseUeTestLoop = "CLOSE UE TEST LOOP",
        OpenUeTestLoop = "OPEN UE TEST LOOP",
        GmmAttachAccept(gmm::AttachAccept) = "ATTACH ACCEPT",
        GmmAttachReject(gmm::AttachReject) = "ATTACH REJECT",
        GmmNetworkDetachRequest(gmm::NetworkDetachRequest) = "DETACH REQUEST",
        GmmDetachAccept(gmm::DetachAccept) = "DETACH ACCEPT",
        GmmRoutingAreaUpdateAccept(gmm::RoutingAreaUpdateAccept) = "ROUTING AREA UPDATE ACCEPT",
        GmmRoutingAreaUpdateReject(gmm::RoutingAreaUpdateReject) = "ROUTING AREA UPDATE REJECT",
        GmmServiceAccept(gmm::ServiceAccept) = "SERVICE ACCEPT",
        GmmServiceReject(gmm::ServiceReject) = "SERVICE REJECT",
        GmmAuthenticationAndCipheringRequest(gmm::AuthenticationAndCipheringRequest) = "AUTHENTICATION AND CIPHERING REQUEST",
        GmmAuthenticationAndCipheringReject(gmm::AuthenticationAndCipheringReject) = "AUTHENTICATION AND CIPHERING REJECT",
        GmmIdentityRequest(gmm::IdentityRequest) = "IDENTITY REQUEST",
        GmmStatus(gmm::Status) = "GMM STATUS",
        MmLocationUpdatingAccept(mm::LocationUpdatingAccept) = "LOCATION UPDATING ACCEPT",
        MmLocationUpdatingReject(mm::LocationUpdatingReject) = "LOCATION UPDATING REJECT",
        MmAuthenticationRequest(mm::AuthenticationRequest) = "AUTHENTICATION REQUEST",
        MmAuthenticationReject(mm::AuthenticationReject) = "AUTHENTICATION REJECT",
        MmIdentityRequest(mm::IdentityRequest) = "IDENTITY REQUEST",
        MmCmServiceReject(mm::CmServiceReject) = "CM SERVICE REJECT",
        MmStatus(mm::Status) = "MM STATUS",
        SmActivatePdpContextReject(sm::ActivatePdpContextReject) = "ACTIVATE PDP CONTEXT REJECT",
    }
}

/// ESM message container (§9.9.3.15). `D` is [`Uplink`] or [`Downlink`].
#[derive(Clone, Debug, PartialEq)]
pub enum EsmContainer<D> {
    Message(Box<D>),
    /// The EMM message around it is still read.
    Undecodable {
        bytes: Vec<u8>,
        error: Error,
    },
}

impl<D> EsmContainer<D> {
    pub fn new(message: impl Into<D>) -> Self {
        Self::Message(Box::new(message.into()))
    }

    pub fn message(&self) -> Option<&D> {
        match self {
            Self::Message(message) => Some(message),
            Self::Undecodable { .. } => None,
        }
    }
}
