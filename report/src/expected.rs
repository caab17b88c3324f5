//! The list of expected verdicts, which keeps known failures from hiding new ones.

use std::fmt;

use cellbench_engine::{CaseResult, Verdict};
use serde::{Deserialize, Serialize};

use crate::text::place;

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Expectation {
    pub(crate) id: String,
    pub(crate) verdict: Verdict,
    /// With one, the same verdict at another step is not expected.
    step: Option<String>,
    pub(crate) note: Option<String>,
}

impl Expectation {
    /// Reads lines of the form `CASE VERDICT [STEP] [# note]`. An error names the line.
    pub fn parse_list(text: &str, is_case: impl Fn(&str) -> bool) -> Result<Vec<Self>, String> {
        let mut list: Vec<Self> = Vec::new();
        for (index, line) in text.lines().enumerate() {
            let blame = |why| format!("line {}: {why}", index + 1);
            let Some(entry) = Self::parse(line).map_err(blame)? else { continue };
            if !is_case(&entry.id) {
                return Err(blame(format!("there is no case {:?}; `cellbench list` shows them", entry.id)));
            }
            if list.iter().any(|earlier| earlier.id == entry.id) {
                return Err(blame(format!("{} is listed twice; keep one line", entry.id)));
            }
            list.push(entry);
        }
        Ok(list)
    }

    pub(crate) fn covers(&self, result: &CaseResult) -> bool {
        self.verdict == result.verdict && (self.step.is_none() || self.step == result.step)
    }

    fn parse(line: &str) -> Result<Option<Self>, String> {
        let (entry, note) = line.split_once('#').unwrap_or((line, ""));
        let words = entry.split(|c: char| c.is_whitespace() || ",;:=".contains(c));
        let words: Vec<&str> =
            words.map(|word| word.trim_matches('"')).filter(|word| !word.is_empty()).collect();
        let (id, verdict, step) = match words[..] {
            [] => return Ok(None),
            [id, verdict] => (id, verdict, None),
            [id, verdict, step] | [id, verdict, "step", step] => (id, verdict, Some(step)),
            _ => {
                return Err("expected a case, a verdict and perhaps a step, such as `9.3.1.16 FAIL 5`".into());
            }
        };
        if step
            .is_some_and(|step| !step.starts_with(|c: char| c.is_ascii_digit()) && !step.ends_with("amble"))
        {
            return Err("a step is a number, preamble or postamble; begin a note with #".into());
        }
        let verdict = serde_json::from_value(verdict.to_uppercase().into())
            .map_err(|_| format!("{verdict:?} is not PASS, FAIL, INCONC, ERROR or N/A"))?;
        let note = Some(note.trim()).filter(|note| !note.is_empty()).map(String::from);
        Ok(Some(Self { id: id.into(), verdict, step: step.map(String::from), note }))
    }
}

impl fmt::Display for Expectation {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}", self.verdict)?;
        self.step.iter().try_for_each(|step| write!(f, " at {}", place(step)))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn parse(text: &str) -> Result<Vec<Expectation>, String> {
        Expectation::parse_list(text, |id| id.starts_with('9'))
    }

    #[test]
    fn lines_are_read_as_people_write_them() {
        let list =
            parse("# known\r\n\r\n9.1 FAIL\r\n9.2;fail;7a # FW-12\n\"9.3\" = \"Inconc\" step preamble")
                .unwrap();
        let shown: Vec<String> = list.iter().map(|entry| format!("{} {entry}", entry.id)).collect();
        assert_eq!(shown, ["9.1 FAIL", "9.2 FAIL at step 7a", "9.3 INCONC at preamble"]);
        assert_eq!(list[1].note.as_deref(), Some("FW-12"));
    }

    #[test]
    fn an_error_names_the_line_and_the_cause() {
        for (text, cause) in [
            ("\n9.1", "line 2: expected a case"),
            ("9.1 FAILED", "line 1: \"FAILED\" is not"),
            ("9.1 FAIL flaky", "line 1: a step is"),
            ("8.1 FAIL", "line 1: there is no case"),
            ("9.1 FAIL\n9.1 PASS", "line 2: 9.1 is listed twice"),
        ] {
            assert!(parse(text).unwrap_err().starts_with(cause), "{text}");
        }
    }

    #[test]
    fn no_text_makes_it_panic() {
        let mut rng = fastrand::Rng::with_seed(1);
        let pieces = ["9.1", "FAIL", "step", "7", " ", ";", "#", "\"", "\n", "µ", "\0"];
        for _ in 0..2000 {
            let text: String = (0..rng.usize(..12)).map(|_| pieces[rng.usize(..pieces.len())]).collect();
            assert!(parse(&text).err().is_none_or(|why| why.starts_with("line ")));
        }
    }
}
