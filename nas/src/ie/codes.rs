//! Information elements that are one code out of a table.

/// An enum of the codes that have a name. Any other code survives as `Other`, so that a verdict can
/// quote it; `From<u8>` never gives `Other` for a named code.
macro_rules! codes {
    ($(#[$meta:meta])* $name:ident { $($variant:ident = $code:literal,)* }) => {
        $(#[$meta])*
        #[derive(Clone, Copy, Debug, PartialEq, Eq)]
        pub enum $name {
            $($variant,)*
            Other(u8),
        }

        impl From<u8> for $name {
            fn from(code: u8) -> Self {
                match code {
                    $($code => Self::$variant,)*
                    _ => Self::Other(code),
                }
            }
        }

        impl From<$name> for u8 {
            fn from(value: $name) -> u8 {
                match value {
                    $($name::$variant => $code,)*
                    $name::Other(code) => code,
                }
            }
        }
    };
}

pub(crate) use codes;

codes! {
    /// §9.9.3.9.
    EmmCause {
        ImsiUnknownInHss = 2,
        IllegalUe = 3,
        ImeiNotAccepted = 5,
        IllegalMe = 6,
        EpsServicesNotAllowed = 7,
        EpsAndNonEpsServicesNotAllowed = 8,
        UeIdentityCannotBeDerived = 9,
        ImplicitlyDetached = 10,
        PlmnNotAllowed = 11,
        TrackingAreaNotAllowed = 12,
        RoamingNotAllowedInTrackingArea = 13,
        EpsServicesNotAllowedInPlmn = 14,
        NoSuitableCellsInTrackingArea = 15,
        MscTemporarilyNotReachable = 16,
        NetworkFailure = 17,
        CsDomainNotAvailable = 18,
        EsmFailure = 19,
        MacFailure = 20,
        SynchFailure = 21,
        Congestion = 22,
        UeSecurityCapabilitiesMismatch = 23,
        SecurityModeRejectedUnspecified = 24,
        NotAuthorizedForCsg = 25,
        NonEpsAuthenticationUnacceptable = 26,
        ServiceOptionNotAuthorizedInPlmn = 35,
        CsServiceTemporarilyNotAvailable = 39,
        NoEpsBearerContextActivated = 40,
        SevereNetworkFailure = 42,
        SemanticallyIncorrectMessage = 95,
        InvalidMandatoryInformation = 96,
        MessageTypeNonExistent = 97,
        MessageTypeNotCompatibleWithState = 98,
        IeNonExistent = 99,
        ConditionalIeError = 100,
        MessageNotCompatibleWithState = 101,
        ProtocolErrorUnspecified = 111,
    }
}

codes! {
    /// §9.9.4.4.
    EsmCause {
        OperatorDeterminedBarring = 8,
        InsufficientResources = 26,
        MissingOrUnknownApn = 27,
        UnknownPdnType = 28,
        RequestRejectedUnspecified = 31,
        ServiceOptionNotSupported = 32,
        ServiceOptionNotSubscribed = 33,
        PtiAlreadyInUse = 35,
        RegularDeactivation = 36,
        NetworkFailure = 38,
        ReactivationRequested = 39,
        InvalidEpsBearerIdentity = 43,
        PtiMismatch = 47,
        LastPdnDisconnectionNotAllowed = 49,
        Ipv4OnlyAllowed = 50,
        Ipv6OnlyAllowed = 51,
        SingleAddressBearersOnlyAllowed = 52,
        EsmInformationNotReceived = 53,
        PdnConnectionDoesNotExist = 54,
        MaximumNumberOfBearersReached = 65,
        InvalidPtiValue = 81,
        SemanticallyIncorrectMessage = 95,
        InvalidMandatoryInformation = 96,
        MessageTypeNonExistent = 97,
        MessageTypeNotCompatibleWithState = 98,
        ProtocolErrorUnspecified = 111,
    }
}

codes! {
    /// §9.9.3.11.
    AttachType {
        Eps = 1,
        Combined = 2,
        Emergency = 6,
    }
}

codes! {
    /// §9.9.3.10.
    AttachResult {
        EpsOnly = 1,
        Combined = 2,
    }
}

codes! {
    /// The type of a detach that the UE starts (§9.9.3.7).
    DetachType {
        Eps = 1,
        Imsi = 2,
        Combined = 3,
    }
}

codes! {
    /// The type of a detach that the network starts (§9.9.3.7).
    NetworkDetachType {
        ReattachRequired = 1,
        ReattachNotRequired = 2,
        Imsi = 3,
    }
}

codes! {
    /// §9.9.3.14.
    UpdateType {
        Ta = 0,
        Combined = 1,
        CombinedWithImsiAttach = 2,
        Periodic = 3,
    }
}

codes! {
    /// §9.9.3.13.
    UpdateResult {
        Ta = 0,
        Combined = 1,
        TaWithIsr = 4,
        CombinedWithIsr = 5,
    }
}

codes! {
    /// §9.9.3.0A.
    AdditionalUpdateResult {
        NoInformation = 0,
        CsFallbackNotPreferred = 1,
        SmsOnly = 2,
    }
}

codes! {
    /// §9.9.3.27.
    ServiceType {
        MoCsFallback = 0,
        MtCsFallback = 1,
        MoCsFallbackEmergency = 2,
        PacketServices = 8,
    }
}

codes! {
    /// §9.9.3.47.
    ControlPlaneServiceType {
        MobileOriginating = 0,
        MobileTerminating = 1,
    }
}

codes! {
    /// §9.9.4.25: what the UE expects after this uplink data.
    ReleaseAssistance {
        NoInformation = 0,
        NoFurtherData = 1,
        OneDownlinkTransmission = 2,
    }
}

codes! {
    /// §9.9.3.5.
    CsfbResponse {
        Rejected = 0,
        Accepted = 1,
    }
}

codes! {
    /// §9.9.3.17.
    IdentityType {
        Imsi = 1,
        Imei = 2,
        Imeisv = 3,
        Tmsi = 4,
    }
}

codes! {
    /// §9.9.3.45.
    GutiType {
        Native = 0,
        Mapped = 1,
    }
}

codes! {
    /// §9.9.3.31.
    TmsiStatus {
        NoValidTmsi = 0,
        ValidTmsi = 1,
    }
}

codes! {
    /// The voice domain preference for E-UTRAN (TS 24.008 §10.5.5.28).
    VoiceDomain {
        CsOnly = 0,
        ImsOnly = 1,
        CsPreferred = 2,
        ImsPreferred = 3,
    }
}

codes! {
    /// §9.9.4.10.
    PdnType {
        Ipv4 = 1,
        Ipv6 = 2,
        Ipv4v6 = 3,
        NonIp = 5,
        Ethernet = 6,
    }
}

codes! {
    /// §9.9.4.14.
    RequestType {
        Initial = 1,
        Handover = 2,
        Emergency = 4,
    }
}

codes! {
    /// TS 36.509 §6.1.
    LoopMode {
        A = 0,
        B = 1,
    }
}
