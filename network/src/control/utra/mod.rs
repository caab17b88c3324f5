//! The RNC (TS 25.331), with the SGSN and the MSC behind it. A connection is always in CELL_DCH.

mod background;
mod downlink;
mod security;
mod uplink;

use std::collections::VecDeque;

use cellbench_rrc::umts::DlDcch;
use cellbench_types::CnDomain;

use super::{Network, Rrc};
use crate::enb::ConnectionId;
use crate::{NetworkError, UtraOpening};

/// Of one connection.
#[derive(Default)]
pub(super) struct Context {
    opening: Option<UtraOpening>,
    /// The domains in which the UE has spoken.
    opened: Vec<CnDomain>,
    security: security::Security,
    /// What waits for a security mode procedure, or is one.
    queue: VecDeque<Queued>,
    is_updating_location: bool,
}

enum Queued {
    Message(DlDcch),
    SecurityMode(security::Request),
}

impl Context {
    pub(super) fn is_busy(&self) -> bool {
        self.is_updating_location || self.security.is_pending()
    }

    /// Whether all that was to be sent has gone to RLC.
    pub(super) fn is_flushed(&self) -> bool {
        self.queue.is_empty() && !self.security.is_pending()
    }
}

impl Network {
    fn utra(&mut self, id: ConnectionId) -> Result<&mut Context, NetworkError> {
        match &mut self.connection(id)?.rrc {
            Rrc::Utra(context) => Ok(context),
            Rrc::Eutra(_) => Err(NetworkError::Misuse("only a UTRA cell can do that".into())),
        }
    }
}
