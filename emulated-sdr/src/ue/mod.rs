//! The thread in which the virtual UE lives, on the wall clock.

mod connectors;
mod link;

use std::sync::mpsc::{Receiver, SyncSender, sync_channel};
use std::sync::{Arc, Mutex};

use self::connectors::Connectors;
use self::link::Link;
use crate::air::{Air, Clock};
use crate::options::Options;
use crate::{journal, lock, system};

const MILLISECONDS: Clock = Clock(1000);

static THREAD: Mutex<Option<SyncSender<Link>>> = Mutex::new(None);

/// Cables the UE to this radio, unless it is tuned outside the UE's band. The UE's ports exist on return.
pub(crate) fn connect(options: &Options, air: &Arc<Air>) -> Result<(), String> {
    let (Some(link), Some(folder)) = (Link::new(options, air), journal::folder()) else { return Ok(()) };
    let mut thread = lock(&THREAD);
    let sender = match &mut *thread {
        Some(sender) => sender,
        None => {
            let connectors = Connectors::new(&folder)
                .map_err(|error| format!("cannot make the UE's ports in {}: {error}", folder.display()))?;
            let (sender, links) = sync_channel(0);
            std::thread::Builder::new()
                .name("emulated-ue".into())
                .spawn(move || live(connectors, &links))
                .map_err(|error| error.to_string())?;
            thread.insert(sender)
        }
    };
    sender.send(link).map_err(|_| "the UE has crashed".into())
}

fn live(mut connectors: Connectors, links: &Receiver<Link>) {
    system::raise_priority();
    let Ok(mut link) = links.recv() else { return };
    let (mut ue, mut block) = (link.new_ue(), MILLISECONDS.now());
    loop {
        if let Ok(new) = links.try_recv() {
            // A virtual UE is built for one stream, so another one makes it start afresh.
            if new.format != link.format {
                (ue, block) = (new.new_ue(), MILLISECONDS.now());
            }
            link = new;
        }
        let now = MILLISECONDS.now();
        // Taking a block as soon as it is written buys the UE the time that its cell search takes.
        while block < now || link.is_written(block) {
            link.exchange(&mut ue, block);
            block += 1;
        }
        connectors.serve(&mut ue);
        MILLISECONDS.sleep_until(now + 1);
    }
}
