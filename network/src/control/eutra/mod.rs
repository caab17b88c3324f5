//! RRC of LTE and NB-IoT (TS 36.331), with the MME behind it.

mod background;
mod downlink;
mod uplink;

use cellbench_types::AsSecurity;

use super::{Network, Rrc};
use crate::enb::ConnectionId;
use crate::{Envelope, Message, NetworkError};

/// Of one connection.
#[derive(Default)]
pub(super) struct Context {
    secure_exchange: bool,
    /// The uplink NAS COUNT from which K_eNB is derived.
    k_enb_count: u32,
    security: Option<AsSecurity>,
    /// The EPS bearers that have a DRB. SRB2 comes with the first.
    drbs: Vec<u8>,
    /// The UE has confirmed SRB2, so NAS messages go there.
    srb2_ready: bool,
    /// Present while a reconfiguration is unconfirmed. HARQ can let a message on SRB2 overtake the confirmation on
    /// SRB1; it waits here, so that a case sees the order in which the UE sent them.
    overtakers: Option<Vec<Message>>,
    background: background::Work,
}

impl Context {
    pub(super) fn is_busy(&self) -> bool {
        self.background.awaits_rrc || self.background.awaits_esm
    }

    /// Keeps the message if it has to wait.
    pub(super) fn unless_overtaking(&mut self, message: Message) -> Option<Message> {
        match (&mut self.overtakers, &message) {
            (Some(waiting), Message::Nas { envelope: Envelope { srb: 2, .. }, .. }) => {
                waiting.push(message);
                None
            }
            _ => Some(message),
        }
    }
}

impl Network {
    pub(super) fn deliver_overtakers(&mut self, id: ConnectionId) -> Result<(), NetworkError> {
        self.eutra(id)?
            .overtakers
            .take()
            .into_iter()
            .flatten()
            .try_for_each(|message| self.deliver(id, message))
    }

    fn eutra(&mut self, id: ConnectionId) -> Result<&mut Context, NetworkError> {
        match &mut self.connection(id)?.rrc {
            Rrc::Eutra(context) => Ok(context),
            Rrc::Utra(_) => Err(NetworkError::Misuse("a UTRA cell cannot do that".into())),
        }
    }
}
