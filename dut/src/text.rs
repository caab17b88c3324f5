//! Turns what a device or a program sends into lines that are safe to show.

/// The rest of a longer line is dropped.
const MAX_LINE: usize = 1024;

#[derive(Default)]
pub(crate) struct Lines {
    unfinished: Vec<u8>,
}

impl Lines {
    /// Gives the line that this byte ends, unless it is blank.
    pub(crate) fn push(&mut self, byte: u8) -> Option<String> {
        if byte == b'\r' || byte == b'\n' {
            let line = printable(&std::mem::take(&mut self.unfinished));
            return (!line.is_empty()).then_some(line);
        }
        if self.unfinished.len() < MAX_LINE {
            self.unfinished.push(byte);
        }
        None
    }
}

/// Noise around a line is dropped. Within it, all but printable ASCII is written as `\xNN`.
pub(crate) fn printable(bytes: &[u8]) -> String {
    let start = bytes.iter().position(u8::is_ascii_graphic).unwrap_or(0);
    let end = bytes.iter().rposition(u8::is_ascii_graphic).map_or(0, |last| last + 1);
    let shown = |&byte: &u8| match byte {
        b' '..=b'~' => char::from(byte).to_string(),
        _ => format!("\\x{byte:02x}"),
    };
    bytes[start..end].iter().map(shown).collect()
}
