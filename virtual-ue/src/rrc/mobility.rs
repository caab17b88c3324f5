//! Handover to a cell of the same carrier (§5.3.5.4, §5.3.5.6).

use cellbench_rrc::lte::{Handover, ReestablishmentCause};
use cellbench_types::lte::{CommonConfig, DedicatedConfig};

use super::Rrc;
use super::blocks::Sib2;
use super::cell::Cell;
use super::timers::Timer;
use crate::lower::sap::{self, LowerRequest};

impl Rrc {
    pub(super) fn hand_over(&mut self, command: &Handover, dedicated: DedicatedConfig) {
        let Some(connection) = self.link.connection() else { return };
        let Some(security) = connection.security else { return };
        let Sib2::Lte(sib2) = &mut connection.sib2 else { return };
        let earfcn = connection.cell.earfcn;
        let security = security.after(command, earfcn, self.keys);
        let CommonConfig { pcch, modification_period_coeff, time_alignment_timer, .. } = sib2.common;
        let common = CommonConfig { pcch, modification_period_coeff, time_alignment_timer, ..command.common };

        sib2.common = common;
        connection.source = connection.identity();
        connection.cell.pci = command.target;
        connection.c_rnti = Some(command.new_rnti);
        connection.security = Some(security);
        connection.sync_count = 0;
        self.tuned = None;
        self.timers.stop(&[Timer::T310]);
        self.timers.start(Timer::T304, self.now, command.t304);
        self.request(LowerRequest::Handover(Box::new(sap::Handover {
            earfcn,
            pci: command.target,
            rnti: command.new_rnti,
            dedicated_preamble: command.dedicated_preamble,
            common,
            dedicated,
            security: security.active,
        })));
    }

    pub(super) fn on_random_access_done(&mut self) {
        let Some(connection) = self.link.connection().filter(|_| self.timers.is_running(Timer::T304)) else {
            return;
        };
        connection.source = None;
        self.tuned = Some(connection.cell);
        self.timers.stop(&[Timer::T304]);
        self.request(LowerRequest::ReadSib1);
    }

    /// Tells NAS where the network has taken the UE, whether or not the UE would have chosen that cell (§5.2.2.7).
    pub(super) fn on_target(&mut self, cell: Cell) {
        let area = self.suitability.allowed_area(&cell).or(cell.access.areas.first().copied());
        if let (Some(area), Some(_)) = (area, self.link.connection()) {
            self.adopt_cell(cell);
            self.report_cell(area);
        }
    }

    pub(super) fn on_handover_failure(&mut self) {
        self.stop_receiver();
        self.recover(ReestablishmentCause::HandoverFailure);
    }
}
