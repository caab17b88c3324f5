//! `RadioResourceConfigDedicated-NB` (TS 36.331 §6.7.3.2), without data radio bearers.

use cellbench_types::nbiot as plain;

use super::elements::*;
use crate::Error;
use crate::asn1::*;
use crate::lte::wire::bearers::MaxRetxThreshold;
use crate::lte::wire::elements::{TimeAlignmentTimer, True};

enumerated! {
    TPollRetransmit = "ms250 ms500 ms1000 ms2000 ms3000 ms4000 ms6000 ms10000 ms15000 ms25000 ms40000 ms60000
        ms90000 ms120000 ms180000 ms300000-v1530";
    PeriodicBsrTimer = "pp2 pp4 pp8 pp16 pp64 pp128 infinity spare";
    RetxBsrTimer = "pp4 pp16 pp64 pp128 pp256 pp512 infinity spare";
    SrProhibitTimer = "pp2 pp8 pp32 pp128 pp512 pp1024 pp2048 spare";
}

choice! {
    MacChoice {
        Explicit "explicitValue-r13": Mac,
        Default "defaultValue-r13": (),
    }
    Rlc {
        Am "am": Am,
    }
}

sequence! {
    #[non_exhaustive]
    Dedicated {
        srbs "srb-ToAddModList-r13"?: List<Srb, 1, 1>,
        drbs "drb-ToAddModList-r13"?: Obstacle,
        old_drbs "drb-ToReleaseList-r13"?: Obstacle,
        mac "mac-MainConfig-r13"?: MacChoice,
        physical "physicalConfigDedicated-r13"?: Physical,
        timers "rlf-TimersAndConstants-r13"?: Obstacle,
    }
    #[non_exhaustive]
    Srb {
        rlc "rlc-Config-r13"?: Explicit<Extensible<Rlc>>,
        channel "logicalChannelConfig-r13"?: Explicit<LogicalChannel>,
    }
    Am {
        uplink "ul-AM-RLC-r13": UplinkAm,
        downlink "dl-AM-RLC-r13": DownlinkAm,
    }
    UplinkAm {
        t_poll_retransmit "t-PollRetransmit-r13": TPollRetransmit,
        max_retx "maxRetxThreshold-r13": MaxRetxThreshold,
    }
    DownlinkAm {
        report_gaps "enableStatusReportSN-Gap-r13"?: True,
    }
    #[non_exhaustive]
    LogicalChannel {
        priority "priority-r13"?: U8<1, 16>,
        prohibit "logicalChannelSR-Prohibit-r13"?: bool,
    }
    #[non_exhaustive]
    Mac {
        uplink "ul-SCH-Config-r13"?: UlSch,
        drx "drx-Config-r13"?: Setup<Obstacle>,
        time_alignment "timeAlignmentTimerDedicated-r13": TimeAlignmentTimer,
        requests "logicalChannelSR-Config-r13"?: Setup<SrProhibit>,
    }
    UlSch {
        periodic "periodicBSR-Timer-r13"?: PeriodicBsrTimer,
        retx "retxBSR-Timer-r13": RetxBsrTimer,
    }
    SrProhibit {
        timer "logicalChannelSR-ProhibitTimer-r13": SrProhibitTimer,
    }
    #[non_exhaustive]
    Physical {
        carrier "carrierConfigDedicated-r13"?: Obstacle,
        npdcch "npdcch-ConfigDedicated-r13"?: Npdcch,
        npusch "npusch-ConfigDedicated-r13"?: Npusch,
        power "uplinkPowerControlDedicated-r13"?: PowerControl,
    }
    Npdcch {
        r_max "npdcch-NumRepetitions-r13": NpdcchRepetitions,
        start "npdcch-StartSF-USS-r13": NpdcchStart,
        offset "npdcch-Offset-USS-r13": NpdcchOffset,
    }
    Npusch {
        ack_nack "ack-NACK-NumRepetitions-r13"?: AckNackRepetitions,
        all_symbols "npusch-AllSymbols-r13"?: bool,
        no_hopping "groupHoppingDisabled-r13"?: True,
    }
    PowerControl {
        p0 "p0-UE-NPUSCH-r13": I8<-8, 7>,
    }
}

impl Dedicated {
    pub(super) fn new(config: &plain::DedicatedConfig) -> Result<Self> {
        let has_physical = config.npdcch.is_some() || config.npusch.is_some();
        Ok(Self {
            srbs: List::unless_empty(config.srb.into_iter().map(Srb::new).collect::<Result<_>>()?),
            drbs: None,
            old_drbs: None,
            mac: config.mac.map(Mac::new).transpose()?.map(MacChoice::Explicit),
            physical: has_physical.then(|| Physical::new(config)).transpose()?,
            timers: None,
        })
    }

    pub(super) fn read(&self) -> Result<plain::DedicatedConfig> {
        let physical = self.physical.as_ref();
        let npdcch = physical.and_then(|physical| physical.npdcch.as_ref());
        let mac = self.mac.as_ref().map(|mac| match mac {
            MacChoice::Explicit(mac) => mac.read(),
            MacChoice::Default(()) => Ok(plain::MacMainConfig::default()),
        });
        Ok(plain::DedicatedConfig {
            srb: items(&self.srbs).next().map(Srb::read).transpose()?,
            mac: mac.transpose()?,
            npdcch: npdcch
                .map(|space| read_search_space((space.r_max, space.start, space.offset)))
                .transpose()?,
            npusch: physical.and_then(|physical| physical.npusch.as_ref()).map(Npusch::read).transpose()?,
        })
    }
}

impl Srb {
    fn new(config: plain::AmConfig) -> Result<Self> {
        let am = Am {
            uplink: UplinkAm {
                t_poll_retransmit: Enumerated::of(config.t_poll_retransmit)?,
                max_retx: Enumerated::of(config.max_retx_threshold)?,
            },
            downlink: DownlinkAm { report_gaps: True::when(config.enable_status_report_sn_gap) },
        };
        let rlc = (config != plain::AmConfig::default()).then_some(Extensible(Some(Rlc::Am(am))));
        Ok(Self { rlc: Some(Explicit(rlc)), channel: Some(Explicit(None)) })
    }

    fn read(&self) -> Result<plain::AmConfig> {
        match &self.rlc {
            None | Some(Explicit(None)) => Ok(plain::AmConfig::default()),
            Some(Explicit(Some(Extensible(None)))) => Err(Error::Unsupported("an SRB without RLC AM".into())),
            Some(Explicit(Some(Extensible(Some(Rlc::Am(am)))))) => Ok(plain::AmConfig {
                t_poll_retransmit: am.uplink.t_poll_retransmit.number()?,
                max_retx_threshold: am.uplink.max_retx.number()?,
                enable_status_report_sn_gap: am.downlink.report_gaps.is_some(),
            }),
        }
    }
}

impl Mac {
    fn new(config: plain::MacMainConfig) -> Result<Self> {
        Ok(Self {
            uplink: Some(UlSch {
                periodic: Some(Enumerated::of_limit(config.periodic_bsr_timer_pp)?),
                retx: Enumerated::of_limit(config.retx_bsr_timer_pp)?,
            }),
            drx: None,
            time_alignment: Enumerated::of_limit(config.time_alignment_timer)?,
            requests: None,
        })
    }

    fn read(&self) -> Result<plain::MacMainConfig> {
        let (default, uplink) = (plain::MacMainConfig::default(), self.uplink.as_ref());
        let periodic = uplink.and_then(|uplink| uplink.periodic);
        Ok(plain::MacMainConfig {
            periodic_bsr_timer_pp: periodic.map_or(Ok(default.periodic_bsr_timer_pp), Enumerated::limit)?,
            retx_bsr_timer_pp: uplink.map_or(Ok(default.retx_bsr_timer_pp), |uplink| uplink.retx.limit())?,
            time_alignment_timer: self.time_alignment.limit()?,
        })
    }
}

impl Physical {
    fn new(config: &plain::DedicatedConfig) -> Result<Self> {
        let space = config.npdcch.map(search_space).transpose()?;
        Ok(Self {
            carrier: None,
            npdcch: space.map(|(r_max, start, offset)| Npdcch { r_max, start, offset }),
            npusch: config.npusch.map(Npusch::new).transpose()?,
            power: None,
        })
    }
}

impl Npusch {
    fn new(config: plain::NpuschConfigDedicated) -> Result<Self> {
        Ok(Self {
            ack_nack: config.ack_nack_repetitions.map(Enumerated::of).transpose()?,
            all_symbols: None,
            no_hopping: True::when(config.group_hopping_disabled),
        })
    }

    fn read(&self) -> Result<plain::NpuschConfigDedicated> {
        Ok(plain::NpuschConfigDedicated {
            ack_nack_repetitions: self.ack_nack.map(Enumerated::number).transpose()?,
            group_hopping_disabled: self.no_hopping.is_some(),
        })
    }
}
