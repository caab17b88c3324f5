//! What passes between NAS and the access stratum (TS 36.304 §4.2, TS 36.331 §5, TS 25.331 §8.1).

use cellbench_types::umts::KeySet;
use cellbench_types::{
    CnDomain, Dbm, EstablishmentCause, Gummei, Imsi, Key256, Lai, PagingIdentity, Plmn, Rai, Rat, STmsi, Tai,
};

/// Where a cell is, for one of its PLMNs.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Area {
    Tracking(Tai),
    Routing(RoutingArea),
}

impl Area {
    pub(crate) fn plmn(self) -> Plmn {
        match self {
            Self::Tracking(tai) => tai.plmn,
            Self::Routing(area) => area.rai.lai.plmn,
        }
    }
}

/// The NAS system information of a UTRA cell (TS 24.008 §10.5.1.12).
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct RoutingArea {
    pub(crate) rai: Rai,
    /// Network operation mode I, as against II.
    pub(crate) combined_procedures: bool,
    /// ATT: IMSI attach and detach apply.
    pub(crate) imsi_attach: bool,
    /// In tenths of an hour; 0 for no periodic updating.
    pub(crate) t3212_decihours: u8,
}

/// What decides whether a cell is suitable, besides the selected PLMN.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub(crate) struct Restrictions {
    pub(crate) equivalent_plmns: Vec<Plmn>,
    pub(crate) forbidden_tais: Vec<Tai>,
    pub(crate) forbidden_lais: Vec<Lai>,
    /// Technologies that the UE supports but is not to use, not even in a search for PLMNs.
    pub(crate) disabled_rats: Vec<Rat>,
}

/// From NAS to RRC.
#[derive(Clone, Debug)]
pub(crate) enum AsRequest {
    /// Turns the radio off at once, and ends any connection.
    Deactivate,
    /// Asks for `AvailablePlmns`, from a search of all carriers. In connected mode the search waits for the release.
    SearchPlmns,
    /// Camp on a suitable cell of this PLMN or an equivalent one, in any technology. The answer is `Camped` or
    /// `NoSuitableCell`, in connected mode not before the release.
    SelectPlmn(Plmn),
    /// It may cause a reselection.
    SetRestrictions(Restrictions),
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
    /// Ends the RRC connection, or its establishment, without signalling. `Released` follows; in UTRA, the `Released` of
    /// each domain and then `Idle`.
    ReleaseLocally,
    /// As `ReleaseLocally`, and the cell counts as barred for 300 s (TS 24.301 §5.4.2.7 f).
    BarCell,
    Umts(UmtsRequest),
}

impl AsRequest {
    pub(crate) fn carries_message(&self) -> bool {
        use UmtsRequest::{Establish, Send};
        matches!(self, Self::Establish(_) | Self::Send(_) | Self::Umts(Establish { .. } | Send { .. }))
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

/// In UTRA each domain has a signalling connection of its own, and both share one RRC connection.
#[derive(Clone, Debug)]
pub(crate) enum UmtsRequest {
    /// Replaces the identities. They are kept until `Deactivate`, whatever the technology, and must precede `Establish`.
    SetIdentities(Identities),
    /// Replaces the keys that the domain's next security mode command takes into use. They are kept until `Deactivate`.
    SetKeys {
        domain: CnDomain,
        keys: Option<KeySet>,
        /// They come from an authentication just made, so their START value is 0 (TS 33.102 §6.4.8).
        is_new: bool,
    },
    /// Opens the domain's signalling connection, and an RRC connection if there is none. The answer is `Established` or
    /// `EstablishmentFailed`. Both domains may ask at the same time.
    Establish {
        domain: CnDomain,
        cause: UmtsCause,
        initial_message: Vec<u8>,
    },
    Send {
        domain: CnDomain,
        message: Vec<u8>,
    },
    /// Aborts the domain's signalling connection, or its establishment (TS 25.331 §8.1.14). `Released` follows at once.
    Release(CnDomain),
}

/// For paging, for the initial UE identity (TS 25.331 §8.5.1), and for the routing of an initial message. Every page for
/// one of them is passed up.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) struct Identities {
    pub(crate) imsi: Option<Imsi>,
    pub(crate) tmsi: Option<(u32, Lai)>,
    pub(crate) p_tmsi: Option<(u32, Rai)>,
}

/// Why NAS wants a signalling connection (TS 24.008 annex L).
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum UmtsCause {
    Registration,
    Detach,
    /// Session management, for which the traffic class is the subscribed one.
    SubscribedTraffic,
    /// Any other signalling that the UE starts.
    Signalling,
    /// RRC gives the cause of the latest page.
    PagingResponse,
}

/// From RRC to NAS.
#[derive(Clone, Debug)]
pub(crate) enum AsIndication {
    /// One area for each PLMN of the strongest cell on each carrier, within a technology the strongest first. May be empty.
    AvailablePlmns(Vec<Area>),
    /// On a suitable cell: after each selection, reselection, release and handover.
    Camped(Area, Rat),
    /// The RSRP of the cell camped on, or in UTRA its RSCP, now and then.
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
    /// The network has acknowledged, in RLC, every NAS message sent so far. Also in UTRA.
    Delivered,
    /// The EPS bearers that have a radio bearer now.
    UserPlaneUp(Vec<u8>),
    UserData {
        eps_bearer_identity: u8,
        packet: Vec<u8>,
    },
    Released(ReleaseCause),
    Umts(UmtsIndication),
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) enum UmtsIndication {
    Paged {
        domain: CnDomain,
        /// Or else by the domain's temporary identity.
        by_imsi: bool,
    },
    /// The initial message is on its way.
    Established(CnDomain),
    /// N300 was exceeded, the network rejected the request, or the area changed.
    EstablishmentFailed(CnDomain),
    Received {
        domain: CnDomain,
        message: Vec<u8>,
    },
    /// Integrity protection has started with the domain's keys.
    SecurityModeComplete(CnDomain),
    /// The domain's signalling connection has ended, alone or with the RRC connection.
    Released(CnDomain, ReleaseCause),
    /// The RRC connection has ended, after the `Released` of each domain that still used it. A cell selection follows.
    Idle,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum ReleaseCause {
    LoadBalancingTauRequired,
    /// "RRC connection failure".
    Failure,
    Other,
}
