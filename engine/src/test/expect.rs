//! Steps in which the UE must send something, and the checks of its fields.

use std::fmt::Debug;
use std::ops::{Deref, RangeInclusive};
use std::time::Duration;

use cellbench_nas::{Integrity, SecurityHeader, Uplink, UplinkMessage};
use cellbench_network::{Envelope, EutraOpening, Message, Opening, Received, TRANSACTION, UtraOpening};
use cellbench_rrc::lte::UlDcch;
use cellbench_rrc::umts;
use cellbench_types::Rat;

use super::Test;
use crate::show::show;
use crate::stop::Cause;
use crate::{Mismatch, Outcome, Stop};

/// A NAS message that was expected and has come.
#[derive(Clone, Debug)]
pub struct Seen<M> {
    message: M,
    pub envelope: Envelope,
}

impl<M> Deref for Seen<M> {
    type Target = M;

    fn deref(&self) -> &M {
        &self.message
    }
}

impl<M> Seen<M> {
    pub fn is_verified(&self) -> bool {
        self.envelope.integrity == Integrity::Verified
    }
}

impl Test<'_> {
    /// The next message must be this one, on the observed cell. In the test body only the guard timer limits the wait,
    /// except for an answer in UTRA.
    pub fn expect<M: UplinkMessage>(&mut self) -> Outcome<Seen<M>> {
        self.expect_within(self.patience())
    }

    pub fn expect_within<M: UplinkMessage>(&mut self, limit: Duration) -> Outcome<Seen<M>> {
        self.take_nas(M::NAME, limit, |message, _| M::from_uplink(message).cloned())
    }

    /// As `expect_within`, for any message that has a name. Gives its plain octets.
    pub fn expect_by_name(&mut self, name: &'static str, limit: Duration) -> Outcome<Seen<Vec<u8>>> {
        self.network().await_by_name(Some(name));
        let seen =
            self.take_nas(name, limit, |message, plain| (message.name() == name).then(|| plain.to_vec()));
        self.network().await_by_name(None);
        seen
    }

    /// The next message must come within `span` of the air time `since`, when one of the UE's timers started. It is left
    /// for the step to examine.
    pub fn await_in_window(
        &mut self,
        awaited: &str,
        since: Duration,
        span: RangeInclusive<Duration>,
    ) -> Outcome {
        self.open_window(Some(awaited), since, span.clone());
        let expected =
            format!("{awaited} after {} to {} s", span.start().as_secs_f32(), span.end().as_secs_f32());
        let received = self.next(&expected, (since + *span.end()).saturating_sub(self.air_time()))?;
        self.measure_window();
        self.trust_timing(since, &expected)?;
        // A connection that was begun in time is in time, so only an early one can be wrong here.
        let after = (received.at - self.start).saturating_sub(since);
        if after < *span.start() {
            let early = format!("{} after {} s", received.message.name(), after.as_secs_f32());
            let stop = self.unless_in_doubt(Cause::Mismatch(Mismatch::of_message(&expected, early)));
            // The message that started the timer may have been held up.
            let hold_up = self.pace().random_access;
            let is_close = after + hold_up >= *span.start();
            return Err(if is_close { self.unless_disturbed(stop, hold_up, since) } else { stop });
        }
        Ok(())
    }

    /// As `expect`, if the next message is an `M`. Any other is left for the next step.
    pub fn accept<M: UplinkMessage>(&mut self, otherwise: &str) -> Outcome<Option<Seen<M>>> {
        match self.next(otherwise, self.patience())?.message {
            Message::Nas { message: nas, .. } if M::from_uplink(&nas).is_some() => self.expect().map(Some),
            _ => Ok(None),
        }
    }

    /// The UE must complete the RRC procedure that the case started, with the message of this name.
    pub fn expect_rrc(&mut self, name: &'static str) -> Outcome {
        let transaction = self.take(name, self.patience(), |message| match *message {
            Message::Rrc(
                UlDcch::SecurityModeComplete { transaction }
                | UlDcch::CapabilityInformation { transaction, .. }
                | UlDcch::CapabilityInformationNb { transaction, .. }
                | UlDcch::ReconfigurationComplete { transaction },
            ) if message.name().trim_end_matches("-NB") == name => Some(transaction),
            Message::UtraRrc(umts::UlDcch::SecurityModeComplete(ref complete)) if message.name() == name => {
                Some(complete.transaction)
            }
            _ => None,
        })?;
        self.field("rrc-TransactionIdentifier", transaction, TRANSACTION)
    }

    /// The UE must open a connection on the observed cell. The NAS message in it is left for the next step.
    pub fn expect_connection(&mut self) -> Outcome<EutraOpening> {
        self.expect_opening(
            |opening| if let Opening::Eutra(opening) = opening { Some(opening) } else { None },
        )
    }

    /// Likewise in UTRA, where the CS domain may have used the connection first.
    pub fn expect_utra_connection(&mut self) -> Outcome<UtraOpening> {
        self.expect_opening(|opening| if let Opening::Utra(opening) = opening { Some(opening) } else { None })
    }

    /// Names the message that the following fields belong to, if it is not the one last expected.
    pub fn inside(&mut self, message: &'static str) -> &mut Self {
        self.last_message = message;
        self
    }

    /// One row of a message table. Like all of them, it binds only in the test body.
    pub fn field<T: PartialEq + Debug>(&mut self, name: &str, received: T, expected: T) -> Outcome {
        self.field_in(name, received, &[expected])
    }

    /// A row that allows several values.
    pub fn field_in<T: PartialEq + Debug>(&mut self, name: &str, received: T, allowed: &[T]) -> Outcome {
        if allowed.contains(&received) || !self.in_body() {
            return Ok(());
        }
        let expected: Vec<String> = allowed.iter().map(show).collect();
        Err(self.wrong_field(name, &expected.join(" or "), &show(&received)))
    }

    /// A field of the last message is wrong.
    pub fn wrong_field(&self, name: &str, expected: &str, received: &str) -> Stop {
        let (message, field) = (Some(self.last_message.into()), Some(name.into()));
        Cause::Mismatch(Mismatch { message, field, expected: expected.into(), received: received.into() })
            .into()
    }

    /// The message must have one of these headers and, unless it is plain, a MAC that holds.
    pub fn protection(&mut self, envelope: &Envelope, allowed: &[SecurityHeader]) -> Outcome {
        self.field_in("Security header type", envelope.header, allowed)?;
        if envelope.header == SecurityHeader::Plain {
            return Ok(());
        }
        self.field("Message authentication code", envelope.integrity, Integrity::Verified)
    }

    /// Waits for the next message and leaves it in place. Connections that came to nothing are passed over.
    pub fn next(&mut self, awaited: &str, limit: Duration) -> Outcome<Received> {
        let end = self.now() + limit;
        loop {
            match self.rig.network.peek() {
                Some(Received { message: Message::IncompleteConnection, .. }) => {
                    _ = self.network().poll_received()
                }
                Some(received) => return Ok(received.clone()),
                None if self.now() < end || self.rig.network.is_screening() => self.tick(awaited)?,
                None => {
                    let silence = self.silence(&format!("in {} s", limit.as_secs_f32()));
                    let stop = self.unless_in_doubt(Cause::Mismatch(Mismatch::of_message(awaited, silence)));
                    return Err(self.unless_disturbed(stop, self.pace().random_access, self.air_time()));
                }
            }
        }
    }

    pub(super) fn unexpected(&self, expected: &str, received: &Received) -> Stop {
        let mut name = received.message.name().to_owned();
        match &received.message {
            Message::ReestablishmentRequest => {
                return Stop::inconclusive(format!("the radio link failed: the UE sent {name}"));
            }
            Message::IncompleteConnection if self.has_met_stranger() => {
                return Stop::inconclusive(format!("an {name} came that may be another UE's"));
            }
            Message::UtraRrc(umts::UlDcch::SecurityModeFailure { cause, .. }) => {
                name += &format!(" with cause {cause}")
            }
            Message::Nas { message: nas, .. } => {
                name.extend(cause_of(nas).map(|cause| format!(" with cause #{cause}")))
            }
            _ => {}
        }
        let mut mismatch = Mismatch::of_message(expected, name);
        if received.cell != self.cell {
            mismatch.expected += &format!(" on cell {}", self.cell);
            mismatch.received += &format!(" on cell {}", received.cell);
        }
        let stop = self.unless_in_doubt(Cause::Mismatch(mismatch));
        match received.message {
            // It may have been for traffic that the case allows.
            Message::IncompleteConnection => {
                self.unless_disturbed(stop, self.pace().connection, self.air_time())
            }
            _ => stop,
        }
    }

    fn expect_opening<T>(&mut self, pick: fn(Opening) -> Option<T>) -> Outcome<T> {
        const NAME: &str = "RRCConnectionRequest";
        let received = self.next(NAME, Duration::MAX)?;
        let opening = match received.message {
            Message::Nas { envelope, .. } if received.cell == self.cell => envelope.opening.and_then(pick),
            _ => None,
        };
        self.last_message = NAME;
        opening.ok_or_else(|| self.unexpected(NAME, &received))
    }

    fn patience(&self) -> Duration {
        let (pace, network) = (self.pace(), &self.rig.network);
        // In UTRA an answer is due before the UE's own timers, of 15 s, send it down another path.
        let is_answer = network.connected_cell().is_some_and(|cell| cell.rat() == Rat::Umts)
            && !network.has_unattended_access();
        if self.in_body() && !is_answer { Duration::MAX } else { pace.answer + 2 * pace.delivery }
    }

    fn take_nas<M>(
        &mut self,
        name: &'static str,
        limit: Duration,
        pick: impl Fn(&Uplink, &[u8]) -> Option<M>,
    ) -> Outcome<Seen<M>> {
        let (seen, headers) = self.take(name, limit, |message| match message {
            Message::Nas { message, envelope, plain } => {
                Some((Seen { message: pick(message, plain)?, envelope: *envelope }, secure_headers(message)))
            }
            _ => None,
        })?;
        if seen.envelope.secure_exchange {
            self.protection(&seen.envelope, headers)?;
        }
        Ok(seen)
    }

    /// A message that does not fit stays in place, for a preamble to deal with.
    fn take<T>(
        &mut self,
        name: &'static str,
        limit: Duration,
        pick: impl Fn(&Message) -> Option<T>,
    ) -> Outcome<T> {
        let received = self.next(name, limit)?;
        let picked = pick(&received.message).filter(|_| received.cell == self.cell);
        let picked = picked.ok_or_else(|| self.unexpected(name, &received))?;
        self.network().poll_received();
        (self.last_message, self.doubt) = (name, None);
        self.note_heard(received.at);
        Ok(picked)
    }
}

/// What TS 24.301 §4.4.5 and TS 36.508 §4.7 allow once the secure exchange of NAS messages has begun.
fn secure_headers(message: &Uplink) -> &'static [SecurityHeader] {
    use SecurityHeader::*;
    match message {
        Uplink::SecurityModeComplete(_) => &[IntegrityCipheredNewContext],
        Uplink::AttachRequest(_) | Uplink::TrackingAreaUpdateRequest(_) => &[Integrity],
        Uplink::ServiceRequest(_) => &[ServiceRequest],
        Uplink::ControlPlaneServiceRequest(_) => &[Integrity, PartiallyCiphered],
        Uplink::DetachRequest(request) if request.switch_off => &[Integrity, IntegrityCiphered],
        _ => &[IntegrityCiphered],
    }
}

fn cause_of(message: &Uplink) -> Option<u8> {
    match message {
        Uplink::AuthenticationFailure(failure) => Some(failure.cause.into()),
        Uplink::SecurityModeReject(reject) => Some(reject.cause.into()),
        Uplink::EmmStatus(status) => Some(status.cause.into()),
        Uplink::EsmStatus(status) => Some(status.cause.into()),
        Uplink::GmmAuthenticationAndCipheringFailure(failure) => Some(failure.cause.into()),
        Uplink::GmmStatus(status) => Some(status.cause.into()),
        _ => None,
    }
}
