//! `RadioResourceConfigDedicated` and its MAC settings (TS 36.331 §6.3.2).

use cellbench_types::lte::{self as plain, RadioBearer};

use super::bearers::{Drb, DrbIdentity, Srb};
use super::elements::{CRnti, TimeAlignmentTimer, True};
use super::physical::Physical;
use super::required;
use crate::asn1::*;

enumerated! {
    MaxHarqTx = "n1 n2 n3 n4 n5 n6 n7 n8 n10 n12 n16 n20 n24 n28 spare2 spare1";
    PeriodicBsrTimer = "sf5 sf10 sf16 sf20 sf32 sf40 sf64 sf80 sf128 sf160 sf320 sf640 sf1280 sf2560
        infinity spare1";
    RetxBsrTimer = "sf320 sf640 sf1280 sf2560 sf5120 sf10240 spare2 spare1";
    PeriodicPhrTimer = "sf10 sf20 sf50 sf100 sf200 sf500 sf1000 infinity";
    ProhibitPhrTimer = "sf0 sf10 sf20 sf50 sf100 sf200 sf500 sf1000";
    PathlossChange = "dB1 dB3 dB6 infinity";
    OnDurationTimer = "psf1 psf2 psf3 psf4 psf5 psf6 psf8 psf10 psf20 psf30 psf40 psf50 psf60 psf80
        psf100 psf200";
    InactivityTimer = "psf1 psf2 psf3 psf4 psf5 psf6 psf8 psf10 psf20 psf30 psf40 psf50 psf60 psf80
        psf100 psf200 psf300 psf500 psf750 psf1280 psf1920 psf2560 psf0-v1020
        spare9 spare8 spare7 spare6 spare5 spare4 spare3 spare2 spare1";
    RetransmissionTimer = "psf1 psf2 psf4 psf6 psf8 psf16 psf24 psf33";
    ShortDrxCycle = "sf2 sf5 sf8 sf10 sf16 sf20 sf32 sf40 sf64 sf80 sf128 sf160 sf256 sf320 sf512 sf640";
    SpsIntervalDownlink = "sf10 sf20 sf32 sf40 sf64 sf80 sf128 sf160 sf320 sf640
        spare6 spare5 spare4 spare3 spare2 spare1";
    SpsIntervalUplink = "sf10 sf20 sf32 sf40 sf64 sf80 sf128 sf160 sf320 sf640
        sf1-v1430 sf2-v1430 sf3-v1430 sf4-v1430 sf5-v1430 spare1";
    ImplicitReleaseAfter = "e2 e3 e4 e8";
}

choice! {
    LongDrxCycle {
        Sf10 "sf10": U16<0, 9>,
        Sf20 "sf20": U16<0, 19>,
        Sf32 "sf32": U16<0, 31>,
        Sf40 "sf40": U16<0, 39>,
        Sf64 "sf64": U16<0, 63>,
        Sf80 "sf80": U16<0, 79>,
        Sf128 "sf128": U16<0, 127>,
        Sf160 "sf160": U16<0, 159>,
        Sf256 "sf256": U16<0, 255>,
        Sf320 "sf320": U16<0, 319>,
        Sf512 "sf512": U16<0, 511>,
        Sf640 "sf640": U16<0, 639>,
        Sf1024 "sf1024": U16<0, 1023>,
        Sf1280 "sf1280": U16<0, 1279>,
        Sf2048 "sf2048": U16<0, 2047>,
        Sf2560 "sf2560": U16<0, 2559>,
    }
}

sequence! {
    #[non_exhaustive]
    Dedicated {
        srbs "srb-ToAddModList"?: List<Srb, 1, 2>,
        drbs "drb-ToAddModList"?: List<Drb, 1, 11>,
        released "drb-ToReleaseList"?: List<DrbIdentity, 1, 11>,
        mac "mac-MainConfig"?: Explicit<MacMain>,
        sps "sps-Config"?: Sps,
        physical "physicalConfigDedicated"?: Physical,
    }
    #[non_exhaustive]
    MacMain {
        ul_sch "ul-SCH-Config"?: UlSch,
        drx "drx-Config"?: Setup<Drx>,
        time_alignment "timeAlignmentTimerDedicated": TimeAlignmentTimer,
        phr "phr-Config"?: Setup<Phr>,
    }
    UlSch {
        max_harq_tx "maxHARQ-Tx"?: MaxHarqTx,
        periodic_bsr "periodicBSR-Timer"?: PeriodicBsrTimer,
        retx_bsr "retxBSR-Timer": RetxBsrTimer,
        tti_bundling "ttiBundling": bool,
    }
    Phr {
        periodic "periodicPHR-Timer": PeriodicPhrTimer,
        prohibit "prohibitPHR-Timer": ProhibitPhrTimer,
        pathloss_change "dl-PathlossChange": PathlossChange,
    }
    Drx {
        on_duration "onDurationTimer": OnDurationTimer,
        inactivity "drx-InactivityTimer": InactivityTimer,
        retransmission "drx-RetransmissionTimer": RetransmissionTimer,
        long "longDRX-CycleStartOffset": LongDrxCycle,
        short "shortDRX"?: ShortDrx,
    }
    ShortDrx {
        cycle "shortDRX-Cycle": ShortDrxCycle,
        timer "drxShortCycleTimer": U8<1, 16>,
    }
    Sps {
        rnti "semiPersistSchedC-RNTI"?: CRnti,
        downlink "sps-ConfigDL"?: Setup<SpsDownlink>,
        uplink "sps-ConfigUL"?: Setup<SpsUplink>,
    }
    #[non_exhaustive]
    SpsDownlink {
        interval "semiPersistSchedIntervalDL": SpsIntervalDownlink,
        processes "numberOfConfSPS-Processes": U8<1, 8>,
        pucch "n1PUCCH-AN-PersistentList": List<U16<0, 2047>, 1, 4>,
    }
    #[non_exhaustive]
    SpsUplink {
        interval "semiPersistSchedIntervalUL": SpsIntervalUplink,
        release_after "implicitReleaseAfter": ImplicitReleaseAfter,
        p0 "p0-Persistent"?: SpsPower,
        two_intervals "twoIntervalsConfig"?: True,
    }
    SpsPower {
        nominal "p0-NominalPUSCH-Persistent": I8<-126, 24>,
        ue "p0-UE-PUSCH-Persistent": I8<-8, 7>,
    }
}

impl Dedicated {
    pub(super) fn new(config: &plain::DedicatedConfig) -> Result<Self> {
        let (mut srbs, mut drbs) = (Vec::new(), Vec::new());
        for bearer in &config.add_bearers {
            match bearer.bearer {
                RadioBearer::Srb(identity) => srbs.push(Srb::new(identity, bearer)?),
                RadioBearer::Drb(identity) => drbs.push(Drb::new(identity, bearer)?),
            }
        }
        Ok(Self {
            srbs: List(srbs).unless_empty(),
            drbs: List(drbs).unless_empty(),
            released: List::unless_empty(config.release_drbs.iter().copied().map(Int).collect()),
            mac: config.mac.map(MacMain::new).transpose()?.map(|mac| Explicit(Some(mac))),
            sps: None,
            physical: config.physical.map(Physical::new).transpose()?,
        })
    }

    pub(super) fn read(&self) -> Result<plain::DedicatedConfig> {
        let bearers = items(&self.srbs).map(Srb::read).chain(items(&self.drbs).map(Drb::read));
        let mac = |mac: &Explicit<MacMain>| mac.0.as_ref().map_or(Ok(Default::default()), MacMain::read);
        Ok(plain::DedicatedConfig {
            add_bearers: bearers.collect::<Result<_>>()?,
            release_drbs: items(&self.released).map(|identity| identity.0).collect(),
            mac: self.mac.as_ref().map(mac).transpose()?,
            physical: self.physical.as_ref().map(Physical::read).transpose()?,
        })
    }
}

impl MacMain {
    fn new(mac: plain::MacMainConfig) -> Result<Self> {
        Ok(Self {
            ul_sch: Some(UlSch {
                max_harq_tx: Some(Enumerated::of(mac.max_harq_tx)?),
                periodic_bsr: Some(Enumerated::of_limit(mac.periodic_bsr_timer)?),
                retx_bsr: Enumerated::of(mac.retx_bsr_timer)?,
                tti_bundling: false,
            }),
            drx: None,
            time_alignment: Enumerated::of_limit(mac.time_alignment_timer)?,
            phr: Some(Setup(mac.phr.map(Phr::new).transpose()?)),
        })
    }

    fn read(&self) -> Result<plain::MacMainConfig> {
        let ul_sch = required(self.ul_sch.as_ref(), "ul-SCH-Config")?;
        Ok(plain::MacMainConfig {
            max_harq_tx: required(ul_sch.max_harq_tx, "maxHARQ-Tx")?.number()?,
            periodic_bsr_timer: ul_sch.periodic_bsr.map_or(Ok(None), Enumerated::limit)?,
            retx_bsr_timer: ul_sch.retx_bsr.number()?,
            time_alignment_timer: self.time_alignment.limit()?,
            phr: self.phr.as_ref().and_then(|phr| phr.0.as_ref()).map(Phr::read).transpose()?,
        })
    }
}

impl Phr {
    fn new(phr: plain::PhrConfig) -> Result<Self> {
        Ok(Self {
            periodic: Enumerated::of_limit(phr.periodic_timer)?,
            prohibit: Enumerated::of(phr.prohibit_timer)?,
            pathloss_change: Enumerated::of_limit(phr.dl_pathloss_change_db)?,
        })
    }

    fn read(&self) -> Result<plain::PhrConfig> {
        Ok(plain::PhrConfig {
            periodic_timer: self.periodic.limit()?,
            prohibit_timer: self.prohibit.number()?,
            dl_pathloss_change_db: self.pathloss_change.limit()?,
        })
    }
}
