//! Unmodified srsUE against the bench, over ZeroMQ on loopback. `$SRSUE` names the program.

mod sounding;
mod stack;

use std::path::PathBuf;
use std::sync::{Mutex, MutexGuard, PoisonError};

/// The right to run srsUE. One runs at a time, since each keeps a core busy.
struct Turn {
    program: PathBuf,
    _exclusive: MutexGuard<'static, ()>,
}

impl Turn {
    fn take() -> Option<Self> {
        static RUNNING: Mutex<()> = Mutex::new(());
        let Some(program) = std::env::var_os("SRSUE").filter(|path| !path.is_empty()) else {
            println!("skipped: $SRSUE does not name srsUE");
            return None;
        };
        let program = std::fs::canonicalize(program).expect("$SRSUE names a file");
        Some(Self { program, _exclusive: RUNNING.lock().unwrap_or_else(PoisonError::into_inner) })
    }
}

/// What srsUE says of itself.
struct Log(String);

impl Log {
    /// Its own account is the evidence, so these make it give one.
    const ARGUMENTS: [&str; 4] =
        ["--log.phy_level=info", "--log.mac_level=info", "--log.rrc_level=info", "--log.nas_level=info"];

    fn lines_with<'a>(&'a self, words: &'a [&str]) -> impl Iterator<Item = &'a str> {
        self.0.lines().filter(|line| words.iter().all(|word| line.contains(word)))
    }

    fn count(&self, words: &[&str]) -> usize {
        self.lines_with(words).count()
    }

    /// Of at least `blocks` in each direction, HARQ may repeat two: a late thread in srsUE can drop a subframe.
    fn assert_few_repeats(&self, blocks: usize) {
        let (downlink, uplink) =
            (self.count(&["PDSCH:", "rnti=0x100", "crc={OK}"]), self.count(&["UL ", "New TX"]));
        assert!(
            downlink >= blocks && uplink >= blocks,
            "only {downlink} downlink and {uplink} uplink blocks"
        );
        let repeats = self.count(&["rnti=0x100", "crc={KO}"])
            + self.count(&["duplicate TB"])
            + self.count(&["daptive retx="]);
        assert!(repeats <= 2, "{repeats} HARQ retransmissions for {} blocks", downlink + uplink);
    }
}
