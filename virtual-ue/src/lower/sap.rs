//! What passes between RRC and the layers below it (PDCP, RLC, MAC, PHY).

use cellbench_types::lte::{CommonConfig, DedicatedConfig, PhysicalCell, SiSchedule};
use cellbench_types::{AsSecurity, Dbm, Earfcn, Pci, Rnti};

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Measurement {
    pub(crate) earfcn: Earfcn,
    pub(crate) pci: Pci,
    pub(crate) rsrp: Dbm,
}

/// From RRC downwards.
#[derive(Clone, Debug)]
pub(crate) enum LowerRequest {
    /// Drops the cell, any search and any connection. The receiver is off until the next request.
    Stop,
    /// Looks for cells on these carriers, or with `None` on the whole raster. The answer is `Found`. In idle mode only; the
    /// serving cell, if there is one, is kept and is among the results.
    Search(Option<Vec<Earfcn>>),
    /// Makes a cell that a search found the serving cell, and reads its MIB. The answer is `Synchronised` or `CellLost`.
    Synchronise {
        earfcn: Earfcn,
        pci: Pci,
    },
    /// Reads SIB1 once. The answer is `Bcch`; RRC supervises the time.
    ReadSib1,
    /// Reads each of these SI messages once, in its window.
    ReadSi {
        schedule: SiSchedule,
        messages: Vec<usize>,
    },
    /// Applies SIB2. In idle mode the receiver then wakes once per paging cycle and reports `Serving`.
    SetCommon(Box<CommonConfig>),
    /// The UE_ID whose paging occasions are read.
    SetPaging(Option<u16>),
    /// Random access with this CCCH message as Msg3. It goes on until it succeeds or `Disconnect` comes.
    Connect(Vec<u8>),
    Configure(DedicatedConfig),
    SendSrb {
        srb: u8,
        message: Vec<u8>,
    },
    SendDrb {
        drb: u8,
        packet: Vec<u8>,
    },
    /// Checks the last SRB1 message with these keys, and answers `SecurityChecked`. If it holds, the next uplink message on
    /// SRB1 is protected but not ciphered, and all else is both (TS 36.331 §5.3.4.3).
    StartSecurity(AsSecurity),
    /// Resets MAC, re-establishes RLC and PDCP, moves to the target and makes random access there.
    Handover(Box<Handover>),
    /// Resets MAC, releases all bearers, and returns to idle mode on the serving cell.
    Disconnect,
}

#[derive(Clone, Debug)]
pub(crate) struct Handover {
    pub(crate) earfcn: Earfcn,
    pub(crate) pci: Pci,
    pub(crate) rnti: Rnti,
    pub(crate) dedicated_preamble: Option<u8>,
    pub(crate) common: CommonConfig,
    pub(crate) dedicated: DedicatedConfig,
    pub(crate) security: AsSecurity,
}

/// Upwards to RRC.
#[derive(Clone, Debug)]
pub(crate) enum LowerIndication {
    /// The strongest first.
    Found(Vec<Measurement>),
    Synchronised(PhysicalCell),
    /// In idle mode: the serving cell can no longer be received.
    CellLost,
    /// The serving cell's level, once per paging cycle in idle mode.
    Serving(Measurement),
    Bcch(Vec<u8>),
    Pcch(Vec<u8>),
    Ccch(Vec<u8>),
    RandomAccessDone,
    /// The C-RNTI, once contention is resolved.
    Identified(Rnti),
    /// `preambleTransMax` was reached.
    RandomAccessProblem,
    /// In connected mode (TS 36.213 §4.2.1), at most once per radio frame.
    OutOfSync,
    InSync,
    /// RLC reached `maxRetxThreshold`.
    RlcFailure,
    Srb {
        srb: u8,
        message: Vec<u8>,
    },
    IntegrityFailure,
    SecurityChecked(bool),
    Drb {
        drb: u8,
        packet: Vec<u8>,
    },
    /// The network has acknowledged all that was sent on the signalling bearers.
    Delivered,
}
