//! The 3GPP test cases and their generic procedures.

mod generic;
pub mod lab;
mod lte;
mod nbiot;
mod umts;

use cellbench_engine::Case;

pub use generic::ordinary::{serve, serve_for};
pub use generic::preamble::bearers_established as connect;
pub use generic::trial::{end_attach, try_attach};
pub use lab::case::into_engine as lab_case;

/// Every case, in the order of TS 36.523-1 and then of TS 34.123-1.
pub fn all() -> impl Iterator<Item = &'static Case> {
    lte::ALL.iter().chain(nbiot::ALL).chain(umts::ALL)
}

/// What a case file needs.
mod prelude {
    pub(crate) use std::time::Duration;

    pub(crate) use cellbench_config::CellName::{self, *};
    pub(crate) use cellbench_config::Frequency::*;
    pub(crate) use cellbench_config::{CellSpec, Level};
    pub(crate) use cellbench_dut::Action;
    pub(crate) use cellbench_engine::{
        AttachMode, Case, Outcome, Purpose, Requirement, Seen, Stop, Test, Tp,
    };
    pub(crate) use cellbench_nas::*;
    pub(crate) use cellbench_types::{CnDomain, Guti, Lai, Plmn, Tai};

    pub(crate) use crate::generic::{
        attach, detach, postamble, preamble, reject, security, service, update, utra,
    };

    pub(crate) const fn secs(seconds: u64) -> Duration {
        Duration::from_secs(seconds)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn cases_and_their_purposes_are_numbered_once() {
        for (n, case) in all().enumerate() {
            assert!(all().take(n).all(|other| other.id != case.id), "{}", case.id);
            assert!(case.purposes.is_sorted_by(|a, b| a.number.0 < b.number.0), "{}", case.id);
        }
    }
}
