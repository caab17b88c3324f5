//! What is known of a case before it runs.

use std::time::Duration;

use cellbench_config::{CarrierPlan, CellSpec, NetworkConfig, Pics};
use cellbench_dut::{Action, Device};
use cellbench_types::Rat;

use crate::{Outcome, Test};

#[derive(Clone, Copy)]
pub struct Case {
    /// Its clause in its [specification](Self::spec).
    pub id: &'static str,
    pub title: &'static str,
    pub purposes: &'static [Purpose],
    pub requires: &'static [Requirement],
    pub attach: AttachMode,
    pub cells: &'static [CellSpec],
    /// About what a conforming UE needs, for planning a campaign.
    pub air_time: Duration,
    /// Covers the preamble and the postamble too.
    pub guard: Duration,
    /// Where every run departs from the published text.
    pub deviations: &'static [&'static str],
    pub run: &'static (dyn Fn(&mut Test) -> Outcome + Sync),
}

/// The number of a test purpose.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Tp(pub u8);

#[derive(Clone, Copy, Debug)]
pub struct Purpose {
    pub number: Tp,
    /// The purpose has not passed until this step has.
    pub last_step: &'static str,
    /// Where the requirement is stated.
    pub clause: &'static str,
    pub summary: &'static str,
}

impl Purpose {
    pub const fn new(
        number: u8,
        last_step: &'static str,
        clause: &'static str,
        summary: &'static str,
    ) -> Self {
        Self { number: Tp(number), last_step, clause, summary }
    }
}

/// What the UE is configured to attach for.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum AttachMode {
    /// Needs `pc_Attach`.
    EpsOnly,
    /// Needs `pc_Combined_Attach`.
    Combined,
    /// EPS only, unless the UE has only the combined attach.
    Any,
}

/// A condition of TS 36.523-2 Table 4-1a, or something that the bench must be able to do to the UE.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Requirement {
    SwitchOnOff,
    UsimRemoval,
    EpsDisable,
    Action(Action),
}

impl Case {
    /// What stands in for a case where the bench is used without judging: the caller gives the body to `Rig::run`.
    pub const fn unjudged(
        id: &'static str,
        cells: &'static [CellSpec],
        air_time: Duration,
        guard: Duration,
    ) -> Self {
        Self {
            id,
            title: id,
            purposes: &[],
            requires: &[],
            attach: AttachMode::Any,
            cells,
            air_time,
            guard,
            deviations: &[],
            run: &|_| Ok(()),
        }
    }

    pub fn spec(&self) -> &'static str {
        if self.uses_e_utra() { "TS 36.523-1" } else { "TS 34.123-1" }
    }

    /// An LTE case has its UTRA cells only for a device that is tested in both. An unjudged run has all that it names.
    pub fn cells_for(&self, pics: &Pics) -> Vec<CellSpec> {
        let has_utra = pics.tests_utra_branches() || !self.uses_e_utra() || self.purposes.is_empty();
        self.cells.iter().filter(|cell| has_utra || cell.name.rat() != Rat::Umts).copied().collect()
    }

    /// Where the case's carriers lie, or why the band cannot hold them.
    pub fn carrier_plan(&self, network: &NetworkConfig, pics: &Pics) -> Result<CarrierPlan, String> {
        CarrierPlan::for_cells(network, &self.cells_for(pics))
    }

    fn uses_e_utra(&self) -> bool {
        self.uses(Rat::Lte) || self.uses(Rat::NbIot)
    }

    fn uses(&self, rat: Rat) -> bool {
        self.cells.iter().any(|cell| cell.name.rat() == rat)
    }

    /// Why the case does not apply to this device, if it does not.
    pub(crate) fn exclusion(&self, pics: &Pics, device: &dyn Device) -> Option<String> {
        let undeclared = |declared: bool, item: &str| (!declared).then(|| format!("{item} is false"));
        let impossible = |action| {
            (!device.supports(action)).then(|| format!("the bench cannot make this device {action}"))
        };
        let attach = match self.attach {
            _ if !self.uses_e_utra() => undeclared(pics.utra, "pc_UTRA").or_else(|| {
                undeclared(
                    pics.operation_mode_a || pics.operation_mode_c,
                    "pc_SupportOpModeA, like pc_SupportOpModeC,",
                )
            }),
            AttachMode::EpsOnly => undeclared(pics.attach, "pc_Attach"),
            AttachMode::Combined => undeclared(pics.combined_attach, "pc_Combined_Attach"),
            AttachMode::Any => {
                undeclared(pics.attach || pics.combined_attach, "pc_Attach, like pc_Combined_Attach,")
            }
        };
        let rat = undeclared(pics.lte || !self.uses(Rat::Lte), "pc_eFDD")
            .or_else(|| undeclared(pics.nb_iot || !self.uses(Rat::NbIot), "pc_NB"));
        rat.or(attach).or_else(|| {
            self.requires.iter().find_map(|&requirement| match requirement {
                Requirement::SwitchOnOff => undeclared(pics.switch_on_off, "pc_SwitchOnOff"),
                Requirement::UsimRemoval => undeclared(pics.usim_removal, "pc_USIM_Removal")
                    .or_else(|| impossible(Action::RemoveUsim)),
                Requirement::EpsDisable => {
                    undeclared(pics.eps_disable, "pc_EPS_Disable").or_else(|| impossible(Action::DisableEps))
                }
                Requirement::Action(action) => impossible(action),
            })
        })
    }
}
