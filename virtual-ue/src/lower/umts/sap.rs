//! What passes between the RRC of UTRA and the layers below it.

use cellbench_types::umts::{CommonConfig, DedicatedConfig, ScramblingCode, TransportBlock, Uea};
use cellbench_types::{Earfcn, Key128};

pub(crate) use cellbench_phy::umts::downlink::Measurement;

/// What the paging occasions and the paging indicator follow from (TS 25.304 §8.3).
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Drx {
    /// `Imsi::number`, or 0 without a USIM.
    pub(crate) imsi: u64,
    pub(crate) cycle_frames: u16,
}

/// From RRC downwards.
#[derive(Clone, Debug)]
pub(crate) enum LowerRequest {
    /// Drops the cell, any search, any connection and the indications not yet taken. The receiver is off until the next
    /// request.
    Stop,
    /// Looks for cells on these carriers, or with `None` on the whole raster. The answer is `Found`: at once, if the stream
    /// is too narrow. In idle mode only. There may be no serving cell; if there is one, it is kept and is among the results.
    Search(Option<Vec<Earfcn>>),
    /// Makes a cell that a search found the serving cell. From then on its BCH is read.
    Synchronise {
        earfcn: Earfcn,
        code: ScramblingCode,
    },
    /// Whether the BCH is read. Each block with a good CRC is a `Bch`; RRC supervises the time.
    ReadBch(bool),
    /// Applies SIB5 and SIB7. In idle mode the receiver then wakes once per DRX cycle, reads the paging indicator, and
    /// reports `Serving`.
    SetCommon {
        common: Box<CommonConfig>,
        drx: Drx,
    },
    /// Sends this CCCH message once on the RACH, in place of any that still waits. The answer is `RandomAccessDone` or
    /// `RandomAccessProblem`. The FACH is read from now until `Configure` or `Disconnect`.
    Connect(Vec<u8>),
    /// Enters CELL_DCH. Messages may be sent at once: they wait for the uplink to start (TS 25.214 §4.3.2.3).
    Configure(Box<DedicatedConfig>),
    SendSrb {
        srb: u8,
        message: Vec<u8>,
    },
    /// The answer is `CipheringPrepared`, and the next `SendSrb` is the SECURITY MODE COMPLETE.
    StartCiphering(Ciphering),
    /// Releases the dedicated channel or gives up random access, and returns to idle mode on the serving cell.
    Disconnect,
}

/// A new ciphering configuration for all signalling bearers (TS 25.331 §8.6.3.4).
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Ciphering {
    pub(crate) algorithm: Uea,
    pub(crate) ck: Key128,
    /// What the hyper frame numbers start from; `None` if the key is the one in use, and they count on.
    pub(crate) start: Option<u32>,
    /// Each SRB, with the RLC sequence number from which the configuration holds.
    pub(crate) downlink_activation: Vec<(u8, u16)>,
}

/// Upwards to RRC.
#[derive(Clone, Debug)]
pub(crate) enum LowerIndication {
    /// The strongest first.
    Found(Vec<Measurement>),
    /// In idle mode: the serving cell can no longer be received.
    CellLost,
    /// The serving cell's level, once per DRX cycle in idle mode.
    Serving(Measurement),
    /// A whole BCCH-BCH message, with its SFNprime.
    Bch(TransportBlock),
    Pcch(Vec<u8>),
    /// A preamble was acknowledged, and the message is sent.
    RandomAccessDone,
    /// M_max ramping cycles have passed in vain.
    RandomAccessProblem,
    /// An RLC SDU from the FACH. It may be for another UE.
    Ccch(Vec<u8>),
    /// In CELL_DCH, at most once per radio frame (TS 25.214 §4.3.1.2). The first `InSync` establishes the channel.
    InSync,
    OutOfSync,
    /// An unrecoverable error in RLC.
    RlcFailure,
    Srb {
        srb: u8,
        message: Vec<u8>,
    },
    /// Each SRB, with the RLC sequence number from which the uplink has the new configuration.
    CipheringPrepared(Vec<(u8, u16)>),
    /// The START value that follows from the COUNT-Cs (TS 25.331 §8.5.9), whenever it has changed.
    NextStart(u32),
    /// The network has acknowledged all that was sent in acknowledged mode.
    Delivered,
}
