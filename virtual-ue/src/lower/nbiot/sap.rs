//! What passes between RRC-NB and the layers below it.

use cellbench_phy::nbiot::downlink::Mib;
use cellbench_types::nbiot::{CommonConfig, DedicatedConfig, DownlinkConfig};
use cellbench_types::{Earfcn, Pci};

pub(crate) use crate::lower::sap::Measurement;

/// From RRC downwards.
#[derive(Clone, Debug)]
pub(crate) enum LowerRequest {
    /// Drops the cell, any search and any connection. The receiver is off until the next request.
    Stop,
    /// Looks for cells on these carriers, or with `None` on the whole raster. The answer is `Found`, within 250 ms. In
    /// idle mode only; the serving cell, if there is one, is kept and is among the results.
    Search(Option<Vec<Earfcn>>),
    /// Makes a cell that a search found the serving cell, and reads its MIB-NB. The answer is `Synchronised` or `CellLost`.
    Synchronise {
        earfcn: Earfcn,
        pci: Pci,
    },
    /// Reads SIB1-NB once. The answer is `Bcch`; RRC supervises the time.
    ReadSib1,
    /// Applies SIB1-NB, and reads each of these SI messages once. Each answer is a `Bcch`.
    ReadSi {
        config: DownlinkConfig,
        messages: Vec<usize>,
    },
    /// Applies SIB2-NB. In idle mode the receiver then wakes once per paging cycle and reports `Serving`.
    SetCommon(Box<CommonConfig>),
    /// The UE_ID whose paging occasions are read.
    SetPaging(Option<u16>),
    /// Random access with this CCCH message in Msg3. It ends with `RandomAccessDone` or `RandomAccessProblem`.
    Connect {
        message: Vec<u8>,
        /// The size of the NAS message that waits for the connection, for the data volume report.
        waiting_bytes: usize,
        /// Whether the UE can send Msg3 on several tones.
        multi_tone: bool,
    },
    Configure(DedicatedConfig),
    SendSrb1bis(Vec<u8>),
    /// Resets MAC, releases the bearer, and returns to idle mode on the serving cell.
    Disconnect,
}

/// Upwards to RRC.
#[derive(Clone, Debug)]
pub(crate) enum LowerIndication {
    /// The strongest first.
    Found(Vec<Measurement>),
    Synchronised(Mib),
    /// In idle mode: the serving cell can no longer be received.
    CellLost,
    /// The serving cell's level, once per paging cycle in idle mode.
    Serving(Measurement),
    Bcch(Vec<u8>),
    Pcch(Vec<u8>),
    /// Contention is resolved. It comes before `Ccch`, and also after random access in connected mode.
    RandomAccessDone,
    Ccch(Vec<u8>),
    /// `preambleTransMax-CE` was reached.
    RandomAccessProblem,
    /// In connected mode, at most once per radio frame. `InSync` comes only in the second after an `OutOfSync`.
    OutOfSync,
    InSync,
    /// RLC reached `maxRetxThreshold`.
    RlcFailure,
    Srb1bis(Vec<u8>),
    /// The network has acknowledged all that was sent on SRB1bis.
    Delivered,
    /// The HARQ acknowledgement of the latest downlink message is sent, and RLC has no status report left to send.
    Acknowledged,
}
