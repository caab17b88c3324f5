//! The UE's AT port, a relay board that switches its power and its USIM, and a file that unplugs the radios.

use std::io::{self, Read, Write};
use std::path::{Path, PathBuf};

use cellbench_virtual_ue::VirtualUe;

use crate::system::PseudoTerminal;

/// A frame of the common serial relay boards is this octet, the relay, its state, and the sum of the three.
const FRAME_START: u8 = 0xa0;
const POWER_RELAY: u8 = 1;
const USIM_RELAY: u8 = 2;

pub(super) struct Connectors {
    at: PseudoTerminal,
    relay: PseudoTerminal,
    /// The last octets that the relay board got.
    frame: [u8; 4],
    unplug_file: PathBuf,
}

impl Connectors {
    pub(super) fn new(folder: &Path) -> io::Result<Self> {
        let (at, relay) =
            (PseudoTerminal::new(&folder.join("at"))?, PseudoTerminal::new(&folder.join("relay"))?);
        Ok(Self { at, relay, frame: [0; 4], unplug_file: folder.join("unplug") })
    }

    /// Never waits. As on a real line, output that nobody reads is lost.
    pub(super) fn serve(&mut self, ue: &mut VirtualUe) {
        if self.unplug_file.exists() {
            crate::radio::unplug();
        }
        let mut buffer = [0; 1024];
        let count = self.relay.master.read(&mut buffer).unwrap_or(0);
        for &octet in &buffer[..count] {
            self.frame.rotate_left(1);
            self.frame[3] = octet;
            let [start, relay, state, sum] = self.frame;
            let is_frame = start == FRAME_START && sum == start.wrapping_add(relay).wrapping_add(state);
            match relay {
                POWER_RELAY if is_frame => ue.set_power(state != 0),
                USIM_RELAY if is_frame => ue.set_usim_inserted(state != 0),
                _ => {}
            }
        }
        if let Ok(count @ 1..) = self.at.master.read(&mut buffer) {
            ue.write_at(&buffer[..count]);
        }
        _ = self.at.master.write_all(&ue.read_at());
    }
}
