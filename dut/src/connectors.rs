//! The ways into a device other than its antenna.

use cellbench_config::Operation;

/// No call waits.
pub(crate) trait Connectors {
    /// To the AT port. While that is closed, the bytes are lost.
    fn write(&mut self, bytes: &[u8]);
    /// `Event::Done` follows, unless it is cancelled.
    fn start(&mut self, operation: &Operation);
    fn cancel(&mut self);
    /// All that has happened since the last call.
    fn poll(&mut self) -> Vec<Event>;
}

pub(crate) enum Event {
    Received(Vec<u8>),
    /// With the name under which the AT port was found.
    Opened(String),
    /// `is_local` unless only the connection to a serial server broke.
    Closed {
        why: String,
        is_local: bool,
    },
    /// With what the operation had to say.
    Done(Result<String, String>),
}

/// A module that the bench holds directly: its AT port, its supply and its USIM holder.
pub trait Module {
    fn write(&mut self, bytes: &[u8]);
    /// What has arrived since the last call. It is called once a subframe.
    fn read(&mut self) -> Vec<u8>;
    fn set_power(&mut self, on: bool);
    fn set_usim_inserted(&mut self, inserted: bool);

    /// Whether its AT port exists at the moment.
    fn is_present(&self) -> bool {
        true
    }
}

pub(crate) struct Direct<M> {
    module: M,
    was_present: bool,
    outcome: Option<Result<String, String>>,
}

impl<M> Direct<M> {
    pub(crate) fn new(module: M) -> Self {
        Self { module, was_present: true, outcome: None }
    }
}

impl<M: Module> Connectors for Direct<M> {
    fn write(&mut self, bytes: &[u8]) {
        self.module.write(bytes);
    }

    fn start(&mut self, operation: &Operation) {
        self.outcome = Some(Ok(String::new()));
        match *operation {
            Operation::Power(on) => self.module.set_power(on),
            Operation::Usim(inserted) => self.module.set_usim_inserted(inserted),
            _ => self.outcome = Some(Err("the module has no such connector".into())),
        }
    }

    fn cancel(&mut self) {
        self.outcome = None;
    }

    fn poll(&mut self) -> Vec<Event> {
        let received = Some(self.module.read()).filter(|bytes| !bytes.is_empty());
        let is_present = self.module.is_present();
        let change = match std::mem::replace(&mut self.was_present, is_present) {
            false if is_present => Some(Event::Opened("the module's port".into())),
            true if !is_present => {
                Some(Event::Closed { why: "the module's port is away".into(), is_local: true })
            }
            _ => None,
        };
        [change, received.map(Event::Received), self.outcome.take().map(Event::Done)]
            .into_iter()
            .flatten()
            .collect()
    }
}
