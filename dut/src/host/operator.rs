//! Asks the person at the terminal to do something.

use std::io::{self, IsTerminal, Write};
use std::sync::LazyLock;
use std::time::Duration;

use crossbeam::channel::{Receiver, RecvTimeoutError, bounded};

use super::Ticket;

const POLL_INTERVAL: Duration = Duration::from_millis(50);

/// One message for each line of standard input. A read cannot be called off, so one thread does them all.
static ENTERS: LazyLock<Receiver<()>> = LazyLock::new(|| {
    let (sender, enters) = bounded(0);
    std::thread::spawn(move || io::stdin().lines().map_while(Result::ok).try_for_each(|_| sender.send(())));
    enters
});

pub(super) fn ask(text: &str, ticket: &Ticket) -> io::Result<String> {
    // What was typed before the question is no answer to it.
    while io::stdin().is_terminal() && ENTERS.recv_timeout(POLL_INTERVAL).is_ok() {}
    let text = text.replace(char::is_control, " ");
    writeln!(io::stderr(), "\n>>> {}, then press Enter.\n", text.trim_end_matches(['.', ' ']))?;
    while !ticket.is_cancelled() {
        match ENTERS.recv_timeout(POLL_INTERVAL) {
            Ok(()) => return Ok("the operator confirmed".into()),
            Err(RecvTimeoutError::Timeout) => {}
            Err(RecvTimeoutError::Disconnected) => return Err(io::Error::other("standard input is closed")),
        }
    }
    Err(io::ErrorKind::Interrupted.into())
}
