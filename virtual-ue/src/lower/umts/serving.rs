//! The serving cell: what is read from it and sent to it, and when the receiver has to be on for that.

use std::collections::VecDeque;

use cellbench_phy::umts::downlink::{BchReceiver, FoundCell, Tracker};
use cellbench_radio::Burst;
use cellbench_types::umts::CommonConfig;
use cellbench_types::{AirTime, StreamFormat};
use num_complex::Complex32;

use super::Unusable;
use super::access::{Fach, RandomAccess};
use super::dedicated::Dedicated;
use super::paging::Paging;
use super::sap::{Drx, LowerIndication, LowerRequest, Measurement};
use super::transmitter::Transmitter;

enum Activity {
    /// Nothing but the BCH can be read yet.
    Waiting,
    Idle(Box<Paging>),
    Connecting(Box<Fach>, Option<Box<RandomAccess>>),
    Dedicated(Box<Dedicated>),
}

pub(super) struct Serving {
    tracker: Tracker,
    transmitter: Transmitter,
    bch: Option<BchReceiver>,
    common: Option<(Box<CommonConfig>, Drx)>,
    activity: Activity,
    rng: fastrand::Rng,
}

impl Serving {
    pub(super) fn new(format: StreamFormat, found: &FoundCell, rng: fastrand::Rng) -> Result<Self, Unusable> {
        Ok(Self {
            tracker: Tracker::new(format, found)?,
            transmitter: Transmitter::new(format, found.level.earfcn)?,
            bch: Some(BchReceiver::new()?),
            common: None,
            activity: Activity::Waiting,
            rng,
        })
    }

    /// In CELL_DCH it is for RRC to give the cell up.
    pub(super) fn is_lost(&self) -> bool {
        self.tracker.is_lost() && !matches!(self.activity, Activity::Dedicated(_))
    }

    pub(super) fn measurement(&self) -> Measurement {
        self.tracker.measurement()
    }

    pub(super) fn handle_request(
        &mut self,
        request: LowerRequest,
        next: AirTime,
        indications: &mut VecDeque<LowerIndication>,
    ) -> Result<(), Unusable> {
        use LowerRequest as R;
        match (request, &mut self.activity) {
            (R::ReadBch(false), _) => self.bch = None,
            (R::ReadBch(true), _) => self.bch = Some(self.bch.take().map_or_else(BchReceiver::new, Ok)?),
            (R::SetCommon { common, drx }, _) => self.set_common(common, drx, next)?,
            (R::Connect(message), _) => self.connect(&message, next)?,
            (R::Configure(config), _) => {
                self.activity = Activity::Dedicated(Box::new(Dedicated::new(&config, &self.tracker)?));
            }
            (R::SendSrb { srb, message }, Activity::Dedicated(link)) => link.send(srb, &message)?,
            (R::StartCiphering(ciphering), Activity::Dedicated(link)) => {
                indications.push_front(link.start_ciphering(&ciphering));
            }
            (R::Disconnect, Activity::Connecting(..) | Activity::Dedicated(_)) => self.become_idle(next)?,
            (request, _) => {
                tracing::debug!(?request, "the UE's lower layers are in no state for this request")
            }
        }
        indications.extend(self.transmit(next));
        Ok(())
    }

    /// A paging occasion that is under way goes on, if it can.
    fn set_common(&mut self, common: Box<CommonConfig>, drx: Drx, next: AirTime) -> Result<(), Unusable> {
        let stale = match &self.activity {
            Activity::Waiting => true,
            Activity::Idle(paging) => !paging.obeys(&common.sccpch, drx),
            Activity::Connecting(..) | Activity::Dedicated(_) => false,
        };
        self.common = Some((common, drx));
        if stale { self.become_idle(next) } else { Ok(()) }
    }

    fn become_idle(&mut self, next: AirTime) -> Result<(), Unusable> {
        self.activity = Activity::Waiting;
        if let Some((common, drx)) = &self.common {
            self.activity = Activity::Idle(Box::new(Paging::new(&common.sccpch, *drx, &self.tracker, next)?));
        }
        Ok(())
    }

    fn connect(&mut self, message: &[u8], next: AirTime) -> Result<(), Unusable> {
        let (common, _) = self.common.as_ref().ok_or("SIB5 has not been read")?;
        let access =
            Some(Box::new(RandomAccess::new(common, message, &self.tracker, next, self.rng.fork())?));
        match &mut self.activity {
            Activity::Connecting(_, earlier) => *earlier = access,
            _ => self.activity = Activity::Connecting(Box::new(Fach::new(common)?), access),
        }
        Ok(())
    }

    pub(super) fn receive(
        &mut self,
        block: AirTime,
        samples: &[Complex32],
        indications: &mut VecDeque<LowerIndication>,
    ) {
        let (tracker, next) = (&mut self.tracker, block.next());
        tracker.push(block, samples);
        indications.extend(self.bch.as_mut().and_then(|bch| bch.poll(tracker)).map(LowerIndication::Bch));
        match &mut self.activity {
            Activity::Waiting => {}
            Activity::Idle(paging) => paging.receive(tracker, next, indications),
            Activity::Connecting(fach, _) => fach.receive(tracker, indications),
            Activity::Dedicated(link) => indications.extend(link.receive(tracker, next)),
        }
        indications.extend(self.transmit(next));
    }

    /// Gives the outcome of random access, when it has one.
    fn transmit(&mut self, next: AirTime) -> Option<LowerIndication> {
        match &mut self.activity {
            Activity::Connecting(_, access) => {
                let outcome = access.as_mut()?.advance(&self.tracker, next, &mut self.transmitter)?;
                *access = None;
                return Some(outcome);
            }
            Activity::Dedicated(link) => link.transmit(&self.tracker, next, &mut self.transmitter),
            Activity::Waiting | Activity::Idle(_) => {}
        }
        None
    }

    /// The first block that has to be received, if `next` comes next.
    pub(super) fn wake_time(&self, next: AirTime) -> Option<AirTime> {
        match &self.activity {
            _ if self.bch.is_some() || self.tracker.is_in_doubt() => Some(next),
            Activity::Waiting => None,
            Activity::Idle(paging) => Some(paging.wake_time(&self.tracker)),
            Activity::Connecting(..) | Activity::Dedicated(_) => Some(next),
        }
    }

    pub(super) fn poll_indication(&mut self) -> Option<LowerIndication> {
        if let Activity::Dedicated(link) = &mut self.activity { link.poll_indication() } else { None }
    }

    pub(super) fn poll_uplink(&mut self) -> Option<Burst<'_>> {
        self.transmitter.poll_burst()
    }
}
