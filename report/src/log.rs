//! The log of a case as text: its steps, messages, levels and AT dialogue.

use cellbench_network::{Entry, Record};
use cellbench_rrc::lte::Channel;
use cellbench_types::{AirTime, Direction};

pub(crate) fn text(records: &[Record], start: AirTime) -> String {
    let line = |record: &Record| {
        let message = |is_uplink: bool, name: &str, bytes: &[u8]| {
            format!("{} {name}  {}", if is_uplink { "-->" } else { "<--" }, hex::encode(bytes))
        };
        let what = match &record.entry {
            Entry::Mac(_) => return None,
            Entry::Rrc { channel, name, bytes } => {
                message(matches!(channel, Channel::UlCcch | Channel::UlDcch), name, bytes)
            }
            Entry::Nas { direction, name, bytes } => message(*direction == Direction::Uplink, name, bytes),
            Entry::Level(level) => level.0.map_or("off".into(), |level| format!("level {level}")),
            Entry::Step(step) => format!("step {step}"),
            Entry::Device(text) | Entry::Note(text) => text.clone(),
        };
        let cell = record.cell.map_or(" ".into(), |cell| cell.to_string());
        Some(format!("{:9.3}  {cell}  {what}\n", (record.at - start).as_secs_f64()))
    };
    records.iter().filter_map(line).collect()
}
