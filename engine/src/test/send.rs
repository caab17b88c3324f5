//! Steps in which the network sends something.

use std::time::Duration;

use cellbench_nas::{Downlink, SecurityHeader};
use cellbench_network::Network;
use cellbench_types::Rat;

use super::Test;
use crate::{Outcome, Stop};

/// TS 36.523-3 schedules a release this far ahead, and then gives the UE this long to camp again.
const BEFORE_RELEASE: Duration = Duration::from_millis(300);
const AFTER_RELEASE: Duration = Duration::from_millis(720);

impl Test<'_> {
    /// Integrity-protected and ciphered, with the current context. In UTRA it has whatever protection RRC has started.
    pub fn send(&mut self, message: impl Into<Downlink>) -> Outcome {
        self.send_as(SecurityHeader::IntegrityCiphered, message)
    }

    pub fn send_as(&mut self, header: SecurityHeader, message: impl Into<Downlink>) -> Outcome {
        Ok(self.network().send_nas(message.into(), header)?)
    }

    /// Ignoring a message proves nothing unless the UE's RLC has acknowledged it.
    pub fn confirm_delivery(&mut self) -> Outcome {
        match self.pause_until(self.pace().delivery, Network::is_delivered)? {
            true => Ok(()),
            false => Err(Stop::inconclusive("the UE's RLC did not acknowledge the message")),
        }
    }

    /// Lets a background procedure on the connection finish.
    pub fn settle(&mut self) -> Outcome {
        self.pause_until(self.pace().background, |network| !network.is_busy()).map(drop)
    }

    /// Releases the RRC connection, if there still is one.
    pub fn release(&mut self) -> Outcome {
        let opened_by_now = self.rig.network.counters().accesses;
        self.pause(BEFORE_RELEASE)?;
        self.settle()?;
        if self.cell.rat() != Rat::Lte {
            // An acknowledgement may need a random access first, or in UTRA wait for its prohibit timer.
            self.pause_until(self.pace().delivery, |network| {
                network.is_delivered() || network.peek().is_some()
            })?;
        }
        // A UE that has already dropped the connection and opened the next keeps that one.
        let is_next =
            self.rig.network.counters().accesses > opened_by_now && self.rig.network.peek().is_some();
        if is_next || self.rig.network.connected_cell().is_none() {
            return Ok(());
        }
        if !self.rig.network.is_delivered() {
            self.doubt = Some("the UE had not acknowledged the last message before the release");
        }
        self.network().release()?;
        self.pause_until(self.pace().delivery, |network| network.is_idle() || network.peek().is_some())?;
        self.pause_until(AFTER_RELEASE, |network| network.peek().is_some()).map(drop)
    }
}
