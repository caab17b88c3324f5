//! What passes between the control path (RRC, MME, the case) and the cells (PDCP and below).

use cellbench_l2::mac::enb::PduBytes;
pub use cellbench_phy::nbiot::uplink::Tones;
use cellbench_types::lte::{CommonConfig, DedicatedConfig, PhysicalCell, SiSchedule};
use cellbench_types::{AirTime, AsSecurity, Dbm, Direction, Earfcn, Rnti, Tti, nbiot};

/// A cell, numbered by the control path.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct CellId(pub u8);

/// One RRC connection, from its Msg3 on. It stays the same over a handover and is never used again.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct ConnectionId(pub u32);

#[derive(Clone, Debug)]
pub struct CellConfig {
    pub physical: PhysicalCell,
    /// A multiple of 15 kHz away from the centre of the stream.
    pub earfcn: Earfcn,
    /// The cell's subframe at air time zero.
    pub first_tti: Tti,
    pub common: CommonConfig,
    pub si_schedule: SiSchedule,
    /// Encoded BCCH-DL-SCH messages.
    pub sib1: Vec<u8>,
    pub si_messages: Vec<Vec<u8>>,
}

/// An NB-IoT anchor carrier. It lies its raster offset away from `earfcn` in the downlink, and on it in the uplink.
#[derive(Clone, Debug)]
pub struct NbCellConfig {
    pub physical: nbiot::PhysicalCell,
    pub earfcn: Earfcn,
    /// The cell's subframe at air time zero, counted from H-SFN 0.
    pub first_tti: Tti,
    pub common: nbiot::CommonConfig,
    pub downlink: nbiot::DownlinkConfig,
    /// Encoded BCCH-DL-SCH messages. The cell pads them, and keeps `hyperSFN-MSB` up to date.
    pub sib1: Vec<u8>,
    pub si_messages: Vec<Vec<u8>>,
    /// Of every grant, except that a UE whose preamble does not announce several tones gets one.
    pub tones: Tones,
}

/// A command, and the first downlink subframe that it affects. Commands with the same time apply together, in order.
/// One whose time has passed applies to the next subframe.
#[derive(Clone, Debug)]
pub struct TimedCommand {
    pub at: AirTime,
    pub command: Command,
}

#[derive(Clone, Debug)]
pub enum Command {
    /// Creates the cell, or replaces it and drops its connections. It starts with its power off.
    Configure {
        cell: CellId,
        config: Box<CellConfig>,
    },
    ConfigureNb {
        cell: CellId,
        config: Box<NbCellConfig>,
    },
    /// Whether an NB-IoT cell gives no uplink grants and answers no preambles. It still reports preambles, sends
    /// downlink data and hears its HARQ acknowledgements.
    Withhold {
        cell: CellId,
        withhold: bool,
    },
    /// A cell with no level is off: it neither sends nor hears, and costs no time.
    SetLevel {
        cell: CellId,
        level: Option<Dbm>,
    },
    /// Sends a PCCH message once, at the next paging occasion of this UE_ID.
    Page {
        cell: CellId,
        ue_id: u16,
        message: Vec<u8>,
    },
    Connection {
        id: ConnectionId,
        command: ConnectionCommand,
    },
}

#[derive(Clone, Debug)]
pub enum ConnectionCommand {
    /// Msg4: resolves the contention, with this CCCH message. Until then the cell says nothing to the UE.
    SendCcch(Vec<u8>),
    /// Adds bearers and the like, at once. It comes just before the message that tells the UE.
    Configure(DedicatedConfig),
    /// Likewise in NB-IoT, where `srb: 1` is SRB1bis, and where there is no DRB, AS security or handover.
    ConfigureNb(nbiot::DedicatedConfig),
    SendSrb {
        srb: u8,
        message: Vec<u8>,
    },
    SendDrb {
        drb: u8,
        packet: Vec<u8>,
    },
    /// Sends SecurityModeCommand on SRB1 and starts protection as TS 36.331 §5.3.4 says.
    StartSecurity {
        message: Vec<u8>,
        security: AsSecurity,
    },
    /// Sends the handover command on SRB1 and expects the UE on the target cell, with RLC and PDCP re-established.
    Handover(Box<Handover>),
    /// Sends what is queued and then this message on SRB1, and forgets the UE once it has acknowledged everything, or
    /// plainly never will. Without a message the release is local, after what is queued and the due acknowledgements.
    Release(Option<Vec<u8>>),
}

#[derive(Clone, Debug)]
pub struct Handover {
    pub message: Vec<u8>,
    pub target: CellId,
    /// From `HANDOVER_RNTIS`.
    pub rnti: Rnti,
    pub dedicated_preamble: u8,
    pub security: AsSecurity,
    pub dedicated: DedicatedConfig,
}

/// C-RNTIs that the control path assigns. Random access never uses them.
pub const HANDOVER_RNTIS: std::ops::Range<u16> = 0xf000..0xff00;

/// An event, and the subframe in which it was on the air.
#[derive(Clone, Debug)]
pub struct TimedEvent {
    pub at: AirTime,
    pub cell: CellId,
    pub event: Event,
}

#[derive(Clone, Debug)]
pub enum Event {
    Preamble {
        index: u8,
        delay_us: f32,
    },
    /// What was measured of an LTE transport block that has been decoded.
    Pusch {
        frequency_error_hz: f32,
        sinr_db: f32,
    },
    /// A page has gone out.
    Paged,
    /// For the capture: each transport block once, without HARQ repeats. A broadcast comes only when it is new.
    MacPdu(MacPdu),
    Connection {
        id: ConnectionId,
        event: ConnectionEvent,
    },
    /// A command could not be carried out, or the cell broke. It is never the UE's fault.
    Fault(String),
}

#[derive(Clone, Debug)]
pub struct MacPdu {
    pub direction: Direction,
    pub nb_iot: bool,
    /// None for the BCH.
    pub rnti: Option<Rnti>,
    pub connection: Option<ConnectionId>,
    pub tti: Tti,
    pub bytes: PduBytes,
}

#[derive(Clone, Debug)]
pub enum ConnectionEvent {
    /// Msg3 with a CCCH message: the first event of every connection.
    Ccch(Vec<u8>),
    /// Takes the place of `Ccch` in NB-IoT. `level` is the coverage level at which the UE came in.
    CcchNb {
        message: Vec<u8>,
        level: usize,
    },
    /// An RRC message, deciphered. `protected` says that it had a MAC-I, which holds.
    Srb {
        srb: u8,
        message: Vec<u8>,
        protected: bool,
    },
    /// An RRC message whose MAC-I is wrong.
    IntegrityFailure {
        srb: u8,
        message: Vec<u8>,
    },
    Drb {
        drb: u8,
        packet: Vec<u8>,
    },
    /// The UE has acknowledged all that was sent on the signalling bearers: by RLC, or by HARQ while its cell
    /// withholds grants.
    Delivered,
    /// The last event of every connection.
    Closed(CloseReason),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum CloseReason {
    /// As commanded. `acknowledged` says whether the UE confirmed everything that was sent to it.
    Released { acknowledged: bool },
    /// The UE stopped answering, its contention was never resolved, or its cell went away.
    Lost,
}
