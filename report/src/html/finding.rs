//! What a case that did not pass leads with.

use askama::Template;
use cellbench_engine::{CaseResult, Mismatch};

use super::class;
use super::ladder::{Excerpt, Ladder};
use crate::text::place_of_stop;
use crate::trace::Trace;

#[derive(Template)]
#[template(path = "finding.html")]
pub(super) struct Finding<'a> {
    result: &'a CaseResult,
    reason: &'a str,
    place: Option<String>,
    /// The number and the summary of the test purpose that the step checks.
    purpose: Option<(u8, String)>,
    expected: Vec<Piece<'a>>,
    received: Vec<Piece<'a>>,
    lead_up: Option<Excerpt>,
}

#[derive(Debug, PartialEq)]
struct Piece<'a> {
    text: &'a str,
    differs: bool,
}

impl<'a> Finding<'a> {
    pub(super) fn new(result: &'a CaseResult, trace: &Trace, ladder: &Ladder) -> Option<Self> {
        let checked = result.steps.last().and_then(|step| step.purpose);
        let purpose = trace.purposes.iter().find(|purpose| Some(purpose.number) == checked);
        let (expected, received) = result.mismatch.as_ref().map_or_else(Default::default, |mismatch| {
            let Mismatch { expected, received, .. } = mismatch;
            (pieces(expected, received), pieces(received, expected))
        });
        Some(Self {
            result,
            reason: result.reason.as_deref()?,
            place: place_of_stop(result),
            purpose: purpose.map(|purpose| (purpose.number, purpose.summary.clone())),
            expected,
            received,
            lead_up: ladder.lead_up(),
        })
    }
}

/// Where two values have the same form, as two GUTIs do, only their unequal words differ. Otherwise all does.
fn pieces<'a>(text: &'a str, other: &str) -> Vec<Piece<'a>> {
    let (ours, theirs) = (words(text), words(other));
    let shared = ours.iter().zip(&theirs).filter(|(a, b)| a == b).count();
    match ours.len() == theirs.len() && 2 * shared > ours.len() {
        true => {
            ours.into_iter().zip(theirs).map(|(text, other)| Piece { text, differs: text != other }).collect()
        }
        false => vec![Piece { text, differs: true }],
    }
}

/// Runs of letters and digits, and the runs between them.
fn words(mut text: &str) -> Vec<&str> {
    let mut words = Vec::new();
    while let Some(first) = text.chars().next() {
        let end = text.find(|c: char| c.is_alphanumeric() != first.is_alphanumeric()).unwrap_or(text.len());
        words.push(&text[..end]);
        text = &text[end..];
    }
    words
}

#[cfg(test)]
mod tests {
    use super::*;

    fn differing<'a>(text: &'a str, other: &str) -> Vec<&'a str> {
        pieces(text, other).iter().filter(|piece| piece.differs).map(|piece| piece.text).collect()
    }

    #[test]
    fn only_the_unequal_part_of_like_values_is_marked() {
        assert_eq!(differing("001-01 TAC 2", "001-01 TAC 12"), ["2"]);
        assert_eq!(differing("not present", "001-01 TAC 12"), ["not present"]);
    }
}
