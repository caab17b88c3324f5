//! Iu mode: GMM, MM and SM. Clause numbers without a document are those of TS 24.008 in this module.
//!
//! GMM and EMM have one registration between them (TS 24.301 §5.1.4), so they share its states, timers and
//! reject causes, and only GMM's messages are here. MM runs beside them, on a signalling connection of its own.

mod connection;
mod distortion;
mod gmm;
mod mm;
mod pdp_context;
mod reception;

use super::connection::Link;

/// What the UE holds for Iu mode alone.
#[derive(Default)]
pub(super) struct Iu {
    /// Whether there is an RRC connection. It can outlast the signalling connections.
    pub(super) rrc_connected: bool,
    pub(super) cs_link: Link,
    /// By domain: whether integrity protection has started on its signalling connection.
    protected: [bool; 2],
    /// V(SD) of the CS signalling connection (TS 24.007 §11.2.3.2.3).
    send_sequence: u8,
    mm: mm::Mm,
    pub(super) pdp_request: Option<pdp_context::Request>,
}
