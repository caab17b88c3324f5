//! System information of LTE and of NB-IoT, in one form.

use cellbench_rrc::lte::{
    self, InterFreqCarrier, NeighbourCells, PlmnInfo, SchedulingInfo, Sib3, Sib4, Sib5, Sib6,
};
use cellbench_rrc::nbiot;
use cellbench_types::lte::{SiSchedule, UeTimers};
use cellbench_types::nbiot::DownlinkConfig;
use cellbench_types::{Bandwidth, Earfcn};

/// NB-IoT ranks the cells of all carriers together, as LTE does where their priorities are equal.
const NB_IOT_PRIORITY: u8 = 0;

pub(super) enum Broadcast {
    Sib1(Sib1),
    SystemInformation(Vec<Sib>),
}

#[derive(PartialEq)]
pub(super) struct Sib1 {
    pub(super) plmns: Vec<PlmnInfo>,
    pub(super) tac: u16,
    pub(super) cell_identity: u32,
    pub(super) cell_barred: bool,
    pub(super) intra_freq_reselection_allowed: bool,
    pub(super) csg_indication: bool,
    pub(super) q_rx_lev_min_dbm: i16,
    pub(super) p_max_dbm: Option<i8>,
    pub(super) si_messages: Vec<SchedulingInfo>,
    pub(super) schedule: Schedule,
    /// In NB-IoT it is the MIB's.
    value_tag: u8,
}

/// What the lower layers need to read the SI messages.
#[derive(Clone, PartialEq)]
pub(super) enum Schedule {
    Lte(SiSchedule),
    NbIot(DownlinkConfig),
}

pub(super) enum Sib {
    Access(Box<Sib2>),
    Reselection(Sib3),
    Neighbours(Sib4),
    Carriers(Sib5),
    UtraCarriers(Sib6),
}

#[derive(Clone)]
pub(super) enum Sib2 {
    Lte(lte::Sib2),
    NbIot(nbiot::Sib2),
}

impl Broadcast {
    pub(super) fn of_lte(message: lte::BcchDlSch) -> Self {
        match message {
            lte::BcchDlSch::Sib1(sib1) => Self::Sib1(Sib1::of_lte(sib1)),
            lte::BcchDlSch::SystemInformation(sibs) => {
                Self::SystemInformation(sibs.into_iter().map(Sib::of_lte).collect())
            }
        }
    }

    pub(super) fn of_nb_iot(message: nbiot::BcchDlSch, value_tag: u8) -> Self {
        match message {
            nbiot::BcchDlSch::Sib1(sib1) => Self::Sib1(Sib1::of_nb_iot(sib1, value_tag)),
            nbiot::BcchDlSch::SystemInformation(sibs) => {
                Self::SystemInformation(sibs.into_iter().map(Sib::of_nb_iot).collect())
            }
        }
    }
}

impl Sib1 {
    fn of_lte(sib: lte::Sib1) -> Self {
        Self {
            schedule: Schedule::Lte(sib.schedule()),
            plmns: sib.plmns,
            tac: sib.tac,
            cell_identity: sib.cell_identity,
            cell_barred: sib.cell_barred,
            intra_freq_reselection_allowed: sib.intra_freq_reselection_allowed,
            csg_indication: sib.csg_indication,
            q_rx_lev_min_dbm: sib.q_rx_lev_min_dbm,
            p_max_dbm: sib.p_max_dbm,
            si_messages: sib.si_messages,
            value_tag: sib.value_tag,
        }
    }

    fn of_nb_iot(sib: nbiot::Sib1, value_tag: u8) -> Self {
        let plmn = |info: &nbiot::PlmnInfo| PlmnInfo {
            plmn: info.plmn,
            reserved_for_operator_use: info.reserved_for_operator_use,
        };
        let messages = sib.downlink.si.messages.iter().zip(sib.sib_mapping);
        Self {
            plmns: sib.plmns.iter().map(plmn).collect(),
            tac: sib.tac,
            cell_identity: sib.cell_identity,
            cell_barred: sib.cell_barred,
            intra_freq_reselection_allowed: sib.intra_freq_reselection_allowed,
            csg_indication: false,
            q_rx_lev_min_dbm: sib.q_rx_lev_min_dbm,
            p_max_dbm: sib.p_max_dbm,
            si_messages: messages
                .map(|(info, sibs)| SchedulingInfo { periodicity: info.periodicity, sibs })
                .collect(),
            schedule: Schedule::NbIot(sib.downlink),
            value_tag,
        }
    }
}

impl Sib {
    fn of_lte(sib: lte::Sib) -> Self {
        match sib {
            lte::Sib::Sib2(sib) => Self::Access(Box::new(Sib2::Lte(sib))),
            lte::Sib::Sib3(sib) => Self::Reselection(sib),
            lte::Sib::Sib4(sib) => Self::Neighbours(sib),
            lte::Sib::Sib5(sib) => Self::Carriers(sib),
            lte::Sib::Sib6(sib) => Self::UtraCarriers(sib),
        }
    }

    fn of_nb_iot(sib: nbiot::Sib) -> Self {
        match sib {
            nbiot::Sib::Sib2(sib) => Self::Access(Box::new(Sib2::NbIot(sib))),
            nbiot::Sib::Sib3(sib) => Self::Reselection(Sib3 {
                q_hyst_db: sib.q_hyst_db,
                s_non_intra_search_db: Some(sib.s_non_intra_search_db),
                thresh_serving_low_db: 0,
                priority: NB_IOT_PRIORITY,
                q_rx_lev_min_dbm: sib.q_rx_lev_min_dbm,
                s_intra_search_db: Some(sib.s_intra_search_db),
                t_reselection_s: sib.t_reselection_s,
            }),
            nbiot::Sib::Sib4(sib) => Self::Neighbours(sib),
            nbiot::Sib::Sib5(sib) => {
                let carriers =
                    sib.carriers.iter().map(|carrier| ranked_carrier(carrier, sib.t_reselection_s));
                Self::Carriers(Sib5 { carriers: carriers.collect() })
            }
        }
    }
}

fn ranked_carrier(carrier: &nbiot::InterFreqCarrier, t_reselection_s: u8) -> InterFreqCarrier {
    let excluded = carrier.excluded.iter().map(|&pci| pci..=pci).collect();
    InterFreqCarrier {
        q_rx_lev_min_dbm: carrier.q_rx_lev_min_dbm,
        t_reselection_s,
        priority: Some(NB_IOT_PRIORITY),
        q_offset_freq_db: carrier.q_offset_freq_db,
        cells: NeighbourCells { offsets: Vec::new(), excluded },
        ..InterFreqCarrier::new(Earfcn(carrier.frequency.channel), Bandwidth::N6)
    }
}

impl Sib2 {
    pub(super) fn timers(&self) -> UeTimers {
        match self {
            Self::Lte(sib) => sib.timers,
            Self::NbIot(sib) => sib.timers,
        }
    }

    pub(super) fn modification_period_coeff(&self) -> u8 {
        match self {
            Self::Lte(sib) => sib.common.modification_period_coeff,
            Self::NbIot(sib) => sib.common.modification_period_coeff,
        }
    }
}
