//! Wording that all reports share, and making foreign text harmless.

use cellbench_engine::CaseResult;

/// Spells out each character that would steer a terminal, reorder a line or be refused by an XML parser.
pub fn printable(text: &str) -> String {
    let mut shown = String::with_capacity(text.len());
    for c in text.chars() {
        let is_layout = matches!(c, '\u{2028}'..='\u{202e}' | '\u{2066}'..='\u{2069}');
        match c.is_control() || is_layout || matches!(c, '\u{fffe}' | '\u{ffff}') {
            true => shown.extend(c.escape_default()),
            false => shown.push(c),
        }
    }
    shown
}

pub(crate) fn printable_lines<S: AsRef<str>>(lines: impl IntoIterator<Item = S>) -> String {
    lines.into_iter().map(|line| printable(line.as_ref()) + "\n").collect()
}

/// As one would say it: `42 s`, `3 min 20 s`, `2 h 5 min`.
pub fn duration(seconds: f64) -> String {
    match seconds.round() as u64 {
        whole @ ..60 => format!("{whole} s"),
        whole @ ..3600 => format!("{} min {} s", whole / 60, whole % 60),
        whole => format!("{} h {} min", whole / 3600, whole % 3600 / 60),
    }
}

/// `step 7`, or `preamble`.
pub(crate) fn place(step: &str) -> String {
    match step.starts_with(|c: char| c.is_ascii_digit()) {
        true => format!("step {step}"),
        false => step.into(),
    }
}

/// `7 (mode A)`, or only the step in a case without passes.
pub(crate) fn in_pass(step: &str, pass: Option<&str>) -> String {
    pass.map_or_else(|| step.into(), |pass| format!("{step} ({pass})"))
}

/// Where a case stopped, if it did.
pub(crate) fn place_of_stop(result: &CaseResult) -> Option<String> {
    Some(place(&in_pass(result.step.as_ref()?, result.pass.as_deref())))
}

/// Where and why a case stopped, and the clause.
pub(crate) fn explanation(result: &CaseResult) -> Option<String> {
    let place = place_of_stop(result).map_or(String::new(), |place| place + ": ");
    let clause = result.clause.as_ref().map_or(String::new(), |clause| format!(" ({clause})"));
    result.reason.as_ref().map(|reason| format!("{place}{reason}{clause}"))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn control_characters_are_spelt_out() {
        assert_eq!(printable("a\x1b[2J\r\n\u{202e}µ§\u{ffff}"), r"a\u{1b}[2J\r\n\u{202e}µ§\u{ffff}");
    }

    #[test]
    fn durations_have_two_units_at_most() {
        assert_eq!([0.4, 59.6, 200.0, 7520.0].map(duration), ["0 s", "1 min 0 s", "3 min 20 s", "2 h 5 min"]);
    }
}
