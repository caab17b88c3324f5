//! What passes between NAS and the access stratum (TS 36.304 §4.2, TS 36.331 §5).

use cellbench_types::{
    CnDomain, Dbm, EstablishmentCause, Gummei, Imsi, Key256, PagingIdentity, Plmn, Rat, STmsi, Tai,
};

/// From NAS to RRC.
#[derive(Clone, Debug)]
pub(crate) enum AsRequest {
    /// Turns the radio off at once, and ends any connection.
    Deactivate,
    /// Asks for `AvailablePlmns`, from a search of all carriers. Idle mode only.
    SearchPlmns,
    /// Camp on a suitable cell of this PLMN or an equivalent one. The answer is `Camped` or `NoSuitableCell`, in
    /// connected mode not before the release.
    SelectPlmn(Plmn),
    /// Replaces what decides whether a cell is suitable. It may cause a reselection.
    SetRestrictions {
        equivalent_plmns: Vec<Plmn>,
        forbidden_tais: Vec<Tai>,
    },
    /// Replaces the identities whose pages are passed up. With no IMSI, no paging occasion is read.
    SetPagingIdentities {
        imsi: Option<Imsi>,
        s_tmsi: Option<STmsi>,
    },
    Establish(Establish),
    /// A NAS message on the existing connection.
    Send(Vec<u8>),
    /// K_eNB for the connection, should the network start AS security; and K_ASME, for the next-hop chain.
    SetKeys {
        k_enb: Key256,
        k_asme: Key256,
    },
    SendUserData {
        eps_bearer_identity: u8,
        packet: Vec<u8>,
    },
    /// Ends the connection, or its establishment, without signalling. `Released` follows.
    ReleaseLocally,
    /// As `ReleaseLocally`, and the cell counts as barred for 300 s (TS 24.301 §5.4.2.7 f).
    BarCell,
}

impl AsRequest {
    pub(crate) fn carries_message(&self) -> bool {
        matches!(self, Self::Establish(_) | Self::Send(_))
    }
}

#[derive(Clone, Debug)]
pub(crate) struct Establish {
    pub(crate) cause: EstablishmentCause,
    pub(crate) s_tmsi: Option<STmsi>,
    pub(crate) registered_mme: Option<Gummei>,
    /// The initial message is an ATTACH REQUEST that asks for no PDN.
    pub(crate) attach_without_pdn: bool,
    pub(crate) initial_message: Vec<u8>,
}

/// From RRC to NAS.
#[derive(Clone, Debug)]
pub(crate) enum AsIndication {
    /// One TAI for each PLMN of the strongest cell on each carrier, the strongest first. May be empty.
    AvailablePlmns(Vec<Tai>),
    /// On a suitable cell: after each selection, reselection, release and handover.
    Camped(Tai, Rat),
    /// The reference signal received power of the cell camped on, now and then.
    ServingLevel(Dbm),
    /// The selected PLMN has no suitable cell, or no longer. RRC does nothing more until it is asked.
    NoSuitableCell,
    Paged {
        identity: PagingIdentity,
        domain: CnDomain,
    },
    Established,
    /// T300 expired, random access failed, the network rejected the request, or the cell changed.
    EstablishmentFailed,
    Received(Vec<u8>),
    /// The network has acknowledged, in RLC, every NAS message sent so far.
    Delivered,
    /// The EPS bearers that have a radio bearer now.
    UserPlaneUp(Vec<u8>),
    UserData {
        eps_bearer_identity: u8,
        packet: Vec<u8>,
    },
    Released(ReleaseCause),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum ReleaseCause {
    LoadBalancingTauRequired,
    /// "RRC connection failure".
    Failure,
    Other,
}
