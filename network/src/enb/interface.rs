//! What passes between the control path (RRC, MME, the case) and the cells (PDCP and below).

use cellbench_l2::mac::enb::PduBytes;
use cellbench_l2::umts::Ciphering;
pub use cellbench_phy::nbiot::uplink::Tones;
use cellbench_types::lte::{CommonConfig, DedicatedConfig, PhysicalCell, SiSchedule};
use cellbench_types::{AirTime, AsSecurity, Dbm, Direction, Earfcn, Imsi, Rnti, Tti, nbiot, umts};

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

#[derive(Clone, Debug)]
pub struct UmtsCellConfig {
    pub scrambling_code: umts::ScramblingCode,
    pub earfcn: Earfcn,
    /// The cell's millisecond at air time zero. Ten of them make a frame.
    pub first_tti: Tti,
    /// The PRACH must have one signature and one sub-channel.
    pub common: umts::CommonConfig,
    /// The BCH's blocks from SFN 0 on, one for every two frames, over and over. The cell fills in SFNprime.
    pub broadcast: Vec<umts::TransportBlock>,
    /// The DRX cycle that SIB1 gives to both core network domains.
    pub paging_cycle_frames: u16,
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
    ConfigureUmts {
        cell: CellId,
        config: Box<UmtsCellConfig>,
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
    /// Likewise in a UMTS cell, where the occasion and the paging indicator follow from the whole IMSI.
    PageUmts {
        cell: CellId,
        imsi: Imsi,
        message: Vec<u8>,
    },
    Connection {
        id: ConnectionId,
        command: ConnectionCommand,
    },
}

#[derive(Clone, Debug)]
pub enum ConnectionCommand {
    /// Msg4: resolves the contention, with this CCCH message. Until then the cell says nothing to the UE. In UMTS
    /// the message goes on the FACH, and again whenever the UE repeats its request.
    SendCcch(Vec<u8>),
    /// Adds bearers and the like, at once. It comes just before the message that tells the UE.
    Configure(DedicatedConfig),
    /// Likewise in NB-IoT, where `srb: 1` is SRB1bis, and where there is no DRB, AS security or handover.
    ConfigureNb(nbiot::DedicatedConfig),
    /// Likewise in UMTS: starts the radio link.
    ConfigureUmts(Box<umts::DedicatedConfig>),
    /// In UMTS the message comes with its integrity protection, which is RRC's.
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
    /// UMTS: ciphers the downlink from [`ConnectionEvent::ActivationTimes`] on. The next message on SRB2 must be the
    /// SECURITY MODE COMMAND that tells them, in 48 octets at most.
    PrepareCiphering(Ciphering),
    /// UMTS: after SECURITY MODE COMPLETE, with its activation times.
    StartDeciphering {
        ciphering: Ciphering,
        activation_times: Vec<(u8, u16)>,
    },
    /// UMTS: after SECURITY MODE FAILURE.
    AbandonCiphering,
    /// Sends the handover command on SRB1 and expects the UE on the target cell, with RLC and PDCP re-established.
    Handover(Box<Handover>),
    /// Sends what is queued and then this message on SRB1, and forgets the UE once it has acknowledged everything, or
    /// plainly never will. Without a message the release is local, after what is queued and the due acknowledgements.
    /// In UMTS the message is repeated in unacknowledged mode, and the UE's next message on SRB1 is its acknowledgement.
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
    /// For the capture: each block of a UMTS channel that has MAC and RLC.
    UmtsBlock(UmtsBlock),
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

/// A transport block as it was on the air: with its MAC header, and ciphered if the bearer is.
#[derive(Clone, Debug)]
pub struct UmtsBlock {
    pub channel: UmtsChannel,
    pub connection: Option<ConnectionId>,
    /// The first of its TTI.
    pub frame: umts::Frame,
    pub bits: u16,
    pub block: umts::TransportBlock,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum UmtsChannel {
    Fach,
    Rach,
    Dch(Direction),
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
    /// An RRC message, deciphered. `protected` says that it had a MAC-I, which holds; in UMTS that is for RRC to
    /// find out, and it is false.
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
    /// Answers `PrepareCiphering`: each SRB, with the RLC sequence number of its first PDU under the new configuration.
    ActivationTimes(Vec<(u8, u16)>),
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
