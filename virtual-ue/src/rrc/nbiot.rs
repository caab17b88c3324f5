//! The lower layers of NB-IoT, served by the procedures that RRC shares with LTE. The UE uses the control plane
//! optimisation alone, so it has SRB1bis and no AS security.

use cellbench_rrc::nbiot::BcchDlSch;
use cellbench_types::Rat;

use super::blocks::Broadcast;
use super::timers::Timer;
use super::{Rrc, or_log};
use crate::lower::nbiot::sap::{LowerIndication, LowerRequest};
use crate::lower::sap as lte;

/// The counterpart of a request that has the same contents in both technologies.
pub(super) fn counterpart(request: lte::LowerRequest) -> Option<LowerRequest> {
    use lte::LowerRequest as Lte;
    Some(match request {
        Lte::Stop => LowerRequest::Stop,
        Lte::Search(carriers) => LowerRequest::Search(carriers),
        Lte::Synchronise { earfcn, pci } => LowerRequest::Synchronise { earfcn, pci },
        Lte::ReadSib1 => LowerRequest::ReadSib1,
        Lte::SendSrb { message, .. } => LowerRequest::SendSrb1bis(message),
        Lte::Disconnect => LowerRequest::Disconnect,
        _ => return None,
    })
}

impl Rrc {
    pub(crate) fn poll_nb_iot_request(&mut self) -> Option<LowerRequest> {
        self.nb_iot_requests.pop_front()
    }

    pub(crate) fn handle_nb_iot_indication(&mut self, indication: LowerIndication) {
        use LowerIndication as Lower;
        use lte::LowerIndication as Lte;
        let counterpart = match indication {
            Lower::Synchronised(mib) => {
                self.mib_value_tag = mib.value_tag;
                return self.on_synchronised();
            }
            Lower::Bcch(bytes) => {
                if let Some(message) = or_log(BcchDlSch::from_uper(&bytes)) {
                    self.on_broadcast(Broadcast::of_nb_iot(message, self.mib_value_tag));
                }
                return;
            }
            Lower::Acknowledged => return self.on_acknowledged(),
            Lower::Found(cells) => return self.on_eutra_found(Rat::NbIot, cells),
            Lower::CellLost => Lte::CellLost,
            Lower::Serving(level) => Lte::Serving(level),
            Lower::Pcch(bytes) => Lte::Pcch(bytes),
            Lower::RandomAccessDone => Lte::RandomAccessDone,
            Lower::Ccch(bytes) => Lte::Ccch(bytes),
            Lower::RandomAccessProblem => Lte::RandomAccessProblem,
            Lower::OutOfSync => Lte::OutOfSync,
            Lower::InSync => Lte::InSync,
            Lower::RlcFailure => Lte::RlcFailure,
            Lower::Srb1bis(message) => Lte::Srb { srb: 1, message },
            Lower::Delivered => Lte::Delivered,
        };
        self.handle_indication(counterpart);
    }

    /// §5.3.8.3.
    fn on_acknowledged(&mut self) {
        if self.timers.is_running(Timer::Release) {
            self.finish_release();
        }
    }
}
