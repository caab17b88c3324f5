//! Where the threads run, and at what priority.

use std::sync::mpsc;
use std::thread::{self, JoinHandle};

use tracing::subscriber::NoSubscriber;

use super::os;
use crate::RadioError;

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Threads {
    /// Handed out in turn: to each radio's PHY thread, then to the receive threads, then to the transmit threads. If
    /// there are none, all cores but the first are used, from the last one down.
    pub cores: Vec<usize>,
    pub real_time_priority: bool,
}

impl Default for Threads {
    fn default() -> Self {
        Self { cores: Vec::new(), real_time_priority: true }
    }
}

#[derive(Clone, Copy)]
pub(super) enum Role {
    Phy,
    Receive,
    Transmit,
}

/// Starts the threads of one radio, and collects what the system would not grant them.
pub(super) struct Spawner<'a> {
    pub(super) threads: &'a Threads,
    /// This radio's number, and how many there are.
    pub(super) radio: (usize, usize),
    pub(super) warnings: Vec<String>,
}

impl Spawner<'_> {
    /// Nothing that `work` logs is written.
    pub(super) fn spawn<T: Send + 'static>(
        &mut self,
        role: Role,
        work: impl FnOnce() -> T + Send + 'static,
    ) -> Result<JoinHandle<T>, RadioError> {
        // Below the kernel's interrupt threads, at 50, which carry the samples. The short jobs preempt the long one.
        let (name, priority) = match role {
            Role::Phy => ("radio-phy", 47),
            Role::Transmit => ("radio-tx", 48),
            Role::Receive => ("radio-rx", 49),
        };
        let (core, priority) = (self.core(role), self.threads.real_time_priority.then_some(priority));
        let (report, refusals) = mpsc::channel();
        let handle = thread::Builder::new().name(name.into()).spawn(move || {
            _ = report.send([pin(core), priority.and_then(raise)]);
            drop(report);
            tracing::subscriber::with_default(NoSubscriber::new(), work)
        });
        self.warnings.extend(refusals.into_iter().flatten().flatten());
        handle.map_err(|error| RadioError(format!("cannot start the thread {name}: {error}")))
    }

    fn core(&self, role: Role) -> Option<usize> {
        let mut cores = self.threads.cores.clone();
        if cores.is_empty() {
            cores = os::allowed_cores().ok()?;
            cores.reverse();
            cores.truncate(cores.len().max(2) - 1);
        }
        let (radio, radios) = self.radio;
        cores.into_iter().cycle().nth(role as usize * radios + radio)
    }
}

fn pin(core: Option<usize>) -> Option<String> {
    let Some(core) = core else { return Some("This system cannot pin the radio's threads.".into()) };
    os::pin(core).err().map(|error| format!("A thread of the radio is not pinned to core {core}: {error}."))
}

fn raise(priority: i32) -> Option<String> {
    os::set_fifo_priority(priority).err().map(|error| {
        format!(
            "The radio's threads have no real-time priority, so subframes may be late: {error}. \
             Set this user's rtprio limit to 50 in /etc/security/limits.conf."
        )
    })
}
