//! How long things may take on a cell. None of these is a protocol timer that a case checks.

use std::time::Duration;

use cellbench_config::NetworkConfig;
use cellbench_types::Rat;

#[derive(Clone, Copy, Debug)]
pub struct Pace {
    /// From a preamble to its Msg3, retransmissions included.
    pub random_access: Duration,
    /// For RLC to get a message across and acknowledged, with all its retransmissions.
    pub delivery: Duration,
    /// From a UE's decision to connect until its first NAS message has arrived.
    pub connection: Duration,
    /// For a UE's answer to a message: T3470 of TS 24.301 §10.2.
    pub answer: Duration,
    /// From a page until a UE's random access.
    pub paging: Duration,
    /// After this much silence, a UE has no more data to send.
    pub inactivity: Duration,
    /// For a UE's answer in a procedure of the background. In UTRA it is T3260 of TS 24.008 §11.2.
    pub background_answer: Duration,
    /// For such a procedure to end.
    pub background: Duration,
}

impl Pace {
    pub(crate) fn of(rat: Rat, config: &NetworkConfig) -> Self {
        let ms = match (rat, config.nb_iot.deep_coverage) {
            // The paging window is that of TS 36.508 §6.4.2.5, with its tolerance.
            (Rat::Lte, _) => [200, 3000, 3000, 6000, 3300, 1500, 1500, 3000],
            (Rat::Umts, _) => [500, 4000, 5000, 6000, 3300, 1500, 12_000, 30_000],
            (Rat::NbIot, false) => [5000, 15_000, 15_000, 246_000, 10_000, 5000, 5000, 15_000],
            (Rat::NbIot, true) => [15_000, 60_000, 60_000, 246_000, 20_000, 20_000, 20_000, 60_000],
        };
        let [random_access, delivery, connection, answer, paging, inactivity, background_answer, background] =
            ms.map(Duration::from_millis);
        Self {
            random_access,
            delivery,
            connection,
            answer,
            paging,
            inactivity,
            background_answer,
            background,
        }
    }
}
