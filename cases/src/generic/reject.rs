//! Rejects that take a UE out of service.
//!
//! The cases send them plain. From Release 13 on, a UE may answer such a reject by merely trying another tracking area
//! (TS 24.301 §5.3.7b), and would fail although it conforms. So the protection follows the UE's declared release.

use crate::prelude::*;

pub(crate) fn send<M>(t: &mut Test, request: &Seen<M>, reject: impl Into<Downlink>) -> Outcome {
    let pics = t.pics();
    let release = pics.release;
    if !pics.distrusts_plain_rejects() {
        t.deviate(&format!(
            "Rejects are sent without integrity protection, as the UE declares Release {release}."
        ));
        return t.send_as(SecurityHeader::Plain, reject);
    }
    t.deviate(&format!(
        "Rejects are integrity-protected, as the UE declares Release {release} (TS 24.301 §5.3.7b)."
    ));
    security::ensure(t, request)?;
    t.send(reject)
}
