//! Samples over ZeroMQ, in lock-step with a software UE such as srsUE.
//!
//! Whoever sends samples binds a REP socket, and the other end asks for them. Time is the count of samples since the
//! peer started, so the peer sets the pace. While there is no peer, air time follows the wall clock.

mod link;

use std::collections::VecDeque;
use std::net::SocketAddr;
use std::sync::mpsc::RecvTimeoutError;
use std::time::{Duration, Instant};

use cellbench_types::{AirTime, StreamFormat};
use num_complex::Complex32;

use self::link::{Link, Peer, SAMPLE_BYTES};
use crate::{Radio, RadioError};

const SUBFRAME: Duration = Duration::from_millis(1);
/// How much of a delay is made up for by running faster than the wall clock.
const CATCH_UP: Duration = Duration::from_millis(20);
/// Longer than srsUE takes to plan its FFTs for a new cell, or to shut down.
const STALL_LIMIT: Duration = Duration::from_secs(30);

/// A radio whose peer may come and go. Each new peer starts at a subframe boundary.
pub struct ZeroMq {
    link: Link,
    subframe_samples: usize,
    stall_limit: Duration,
    peer: Option<Peer>,
    /// What the peer has sent beyond the last subframe received.
    uplink: VecDeque<Complex32>,
    next_transmission: AirTime,
    /// When the last subframe without a peer ended.
    paced_until: Instant,
}

impl ZeroMq {
    /// Binds `downlink`, and keeps trying to connect to `uplink`.
    pub fn open(format: StreamFormat, downlink: SocketAddr, uplink: SocketAddr) -> Result<Self, RadioError> {
        Ok(Self {
            link: Link::open(downlink, uplink)?,
            subframe_samples: format.subframe_samples(),
            stall_limit: STALL_LIMIT,
            peer: None,
            uplink: VecDeque::new(),
            next_transmission: AirTime::ZERO,
            paced_until: Instant::now(),
        })
    }

    /// Lets one subframe of wall time pass, unless a peer turns up: then `at` is its first subframe.
    fn await_peer(&mut self, at: AirTime) -> Result<(), RadioError> {
        let now = Instant::now();
        self.paced_until = self.paced_until.max(now.checked_sub(CATCH_UP).unwrap_or(now)) + SUBFRAME;
        self.peer = self.link.next_peer(self.paced_until.saturating_duration_since(now))?;
        if let Some(peer) = &self.peer {
            tracing::debug!(%at, "a ZeroMQ peer has started");
            let missed = (self.next_transmission - at).as_millis() as usize;
            peer.send(vec![0; missed * self.subframe_samples * SAMPLE_BYTES]);
        }
        Ok(())
    }

    /// Waits until there is a subframe of uplink, or no peer any more.
    fn await_uplink(&mut self) -> Result<(), RadioError> {
        while let Some(peer) = self.peer.as_ref().filter(|_| self.uplink.len() < self.subframe_samples) {
            let ending = match peer.receive(self.stall_limit) {
                Ok(Ok(samples)) => {
                    self.uplink.extend(samples);
                    continue;
                }
                Ok(Err(error)) => Err(error),
                Err(RecvTimeoutError::Timeout) => Err(RadioError(format!(
                    "the ZeroMQ peer has stalled: it is connected, but sent no samples for {:?}",
                    self.stall_limit
                ))),
                Err(RecvTimeoutError::Disconnected) => Ok(()),
            };
            tracing::debug!("the ZeroMQ peer has gone");
            self.peer = None;
            self.uplink.clear();
            ending?;
        }
        Ok(())
    }
}

impl Radio for ZeroMq {
    fn needs_downlink(&self, _at: AirTime) -> bool {
        self.peer.is_some()
    }

    fn transmit(&mut self, at: AirTime, samples: Option<&[Complex32]>) -> Result<(), RadioError> {
        self.next_transmission = at.next();
        if let Some(peer) = &self.peer {
            let mut bytes = vec![0; self.subframe_samples * SAMPLE_BYTES];
            link::encode(samples.unwrap_or_default(), &mut bytes);
            peer.send(bytes);
        }
        Ok(())
    }

    fn receive(&mut self, at: AirTime, samples: Option<&mut [Complex32]>) -> Result<(), RadioError> {
        if self.peer.is_none() {
            self.await_peer(at)?;
        }
        self.await_uplink()?;
        let mut received = self.uplink.drain(..self.subframe_samples.min(self.uplink.len()));
        samples.unwrap_or_default().fill_with(|| received.next().unwrap_or_default());
        Ok(())
    }
}

#[cfg(test)]
mod tests;
