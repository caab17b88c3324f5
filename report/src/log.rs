//! The log of a case as text: its steps, messages, levels and AT dialogue.

use crate::text::printable_lines;
use crate::trace::{Event, Message, Trace, What};

pub(crate) fn text(trace: &Trace) -> String {
    let line = |event: &Event| {
        let what = match &event.what {
            What::Message(Message { name, uplink, octets, .. }) => {
                format!("{} {name}  {octets}", if *uplink { "-->" } else { "<--" })
            }
            What::Level { dbm } => dbm.map_or("off".into(), |dbm| format!("level {dbm:.1} dBm")),
            What::Step { step } => format!("step {step}"),
            What::Recovery { text } | What::Device { text } | What::Note { text } => text.clone(),
            What::Unknown => return None,
        };
        Some(format!("{:9.3}  {}  {what}", event.at_s, event.cell.as_deref().unwrap_or(" ")))
    };
    printable_lines(trace.events.iter().filter_map(line))
}
