use cellbench_engine as engine;

use super::{Cell, Message, Outcome, Stop};
use crate::generic::ordinary;
use crate::prelude::{
    Action, CnDomain, Downlink, Duration, Guti, Level, SecurityHeader, Tp, attach, postamble, preamble,
    service,
};

/// The bench, as a running case sees it. All times are air time.
///
/// Until the first [`step`](Self::step) or [`check`](Self::check) the case is in its preamble, where anything that goes
/// wrong gives `INCONC`. After it, a wrong message or a missing one gives `FAIL`.
pub struct Test<'t, 'r>(pub(super) &'t mut engine::Test<'r>);

/// Preambles and the postamble.
impl Test<'_, '_> {
    /// Registers the UE on this cell and switches it off: state 1 of TS 36.508. The cell stays on the air.
    pub fn start_switched_off(&mut self, cell: Cell) -> Outcome {
        preamble::switched_off(self.0, cell.0).map(drop).map_err(Stop)
    }

    /// Registers the UE on this cell and leaves it idle: state 2.
    pub fn start_idle(&mut self, cell: Cell) -> Outcome {
        preamble::registered_idle(self.0, cell.0).map(drop).map_err(Stop)
    }

    /// Ends the test body and switches the UE off, expecting its detach if it is registered.
    pub fn finish(&mut self) -> Outcome {
        let end = if self.0.mme().is_registered() { postamble::registered } else { postamble::deregistered };
        end(self.0).map_err(Stop)
    }
}

/// Steps and cells.
impl Test<'_, '_> {
    /// Begins a step.
    pub fn step(&mut self, number: &str) -> &mut Self {
        self.0.step(number);
        self
    }

    /// Begins a step that checks the test purpose with this number.
    pub fn check(&mut self, number: &str, purpose: u8) -> &mut Self {
        self.0.check(number, Tp(purpose));
        self
    }

    /// From now on, messages are expected and pages sent on this cell.
    pub fn on(&mut self, cell: Cell) -> &mut Self {
        self.0.on(cell.0);
        self
    }

    /// Sets cells' levels in dBm per 15 kHz, all in one subframe. `None` is off.
    pub fn set_levels(&mut self, levels: &[(Cell, Option<f32>)]) -> Outcome {
        let row: Vec<_> =
            levels.iter().map(|&(cell, dbm)| (cell.0, dbm.map_or(Level::OFF, Level::dbm))).collect();
        self.0.set_levels(&row).map_err(Stop)
    }
}

/// What is done to the UE.
impl Test<'_, '_> {
    /// By its switch, or else by removing its USIM, or else its power.
    pub fn switch_off(&mut self) -> Outcome {
        self.0.switch_off().map_err(Stop)
    }

    /// Undoes [`switch_off`](Self::switch_off).
    pub fn switch_on(&mut self) -> Outcome {
        self.0.switch_on().map_err(Stop)
    }

    /// Tells the UE to attach.
    pub fn user_attach(&mut self) -> Outcome {
        self.0.user(Action::Attach).map_err(Stop)
    }

    /// Tells the UE to detach.
    pub fn user_detach(&mut self) -> Outcome {
        self.0.user(Action::Detach).map_err(Stop)
    }
}

/// Messages.
impl Test<'_, '_> {
    /// Sends a plain NAS message, integrity-protected and ciphered with the current context.
    pub fn send(&mut self, octets: &[u8]) -> Outcome {
        self.0.send(downlink(octets)).map_err(Stop)
    }

    /// Sends the octets as they are.
    pub fn send_unprotected(&mut self, octets: &[u8]) -> Outcome {
        self.0.send_as(SecurityHeader::Plain, downlink(octets)).map_err(Stop)
    }

    /// The UE's next NAS message must have this name, such as `IDENTITY RESPONSE`, and come within the limit.
    pub fn expect(&mut self, name: &'static str, limit: Duration) -> Outcome<Message> {
        let seen = self.0.expect_by_name(name, limit).map_err(Stop)?;
        Ok(Message::new(name, seen.to_vec(), seen.is_verified()))
    }

    /// The [field](Message::field) must have this value, or with `None` be absent.
    pub fn require(&mut self, message: &Message, field: &str, expected: Option<&str>) -> Outcome {
        self.0.inside(message.name).field(field, message.field(field).as_deref(), expected).map_err(Stop)
    }

    /// Ends the case with `FAIL`, for a check of the case's own.
    pub fn fail(&mut self, message: &Message, field: &str, expected: &str, received: &str) -> Stop {
        Stop(self.0.inside(message.name).wrong_field(field, expected, received))
    }

    /// The UE must send nothing for this long. Ignoring a message proves nothing unless it has arrived, so on a
    /// connection the time starts once the UE has acknowledged all that was sent; if it does not, that is `INCONC`.
    pub fn silent_for(&mut self, span: Duration) -> Outcome {
        if self.0.network().connected_cell().is_some() {
            self.0.confirm_delivery().map_err(Stop)?;
        }
        self.0.silent_for(span).map_err(Stop)
    }

    /// Releases the RRC connection.
    pub fn release(&mut self) -> Outcome {
        self.0.release().map_err(Stop)
    }
}

/// Generic procedures of TS 36.508.
impl Test<'_, '_> {
    /// Expects ATTACH REQUEST, and registers the UE and releases it (§4.5.2.3).
    pub fn register(&mut self) -> Outcome {
        attach::register(self.0).map_err(Stop)
    }

    /// Pages the idle UE, and sets up security and its bearers (§4.5.3).
    pub fn connect(&mut self) -> Outcome {
        let guti = self.guti()?;
        service::connect(self.0, guti).map_err(Stop)
    }

    /// Hands the connected UE over to a cell on the same carrier, which it is first given time to measure. That cell is
    /// observed from then on.
    pub fn hand_over(&mut self, target: Cell) -> Outcome {
        const COMPLETE: &str = "RRCConnectionReconfigurationComplete";
        let procedure = |t: &mut engine::Test| {
            t.settle()?;
            t.network().measure_neighbours()?;
            t.expect_rrc(COMPLETE)?;
            t.pause(Duration::from_secs(2))?;
            t.network().hand_over(target.0)?;
            t.on(target.0).expect_rrc(COMPLETE)
        };
        procedure(self.0).map_err(Stop)
    }

    /// For this long, grants any attach, update, service request or detach, and judges none of them. Afterwards there
    /// is no connection.
    pub fn grant_requests_for(&mut self, span: Duration) -> Outcome {
        ordinary::serve_for(self.0, span).map_err(Stop)
    }

    /// The UE must not answer a page with its last S-TMSI (§6.4.2.5).
    pub fn ignores_paging(&mut self) -> Outcome {
        let guti = self.guti()?;
        self.0.ignores_paging(guti.s_tmsi(), CnDomain::Ps).map_err(Stop)
    }

    fn guti(&mut self) -> Outcome<Guti> {
        self.0
            .mme()
            .guti()
            .ok_or_else(|| Stop::inconclusive("the UE cannot be paged, as it was never registered"))
    }
}

/// The MME follows a message that it understands. Either way the octets go out unchanged.
fn downlink(octets: &[u8]) -> Downlink {
    let known = Downlink::decode(octets).ok();
    let name = known.as_ref().map_or("UNKNOWN MESSAGE", Downlink::name);
    let faithful = known.filter(|message| message.encode().is_ok_and(|encoded| encoded == octets));
    faithful.unwrap_or_else(|| Downlink::Other { name, bytes: octets.to_vec() })
}
