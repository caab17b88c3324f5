//! Signalling radio bearers: their RLC and their place on the transport channels (TS 25.331 §10.3.4).

use cellbench_types::umts::{AmConfig, SrbConfig};

use super::*;

type LogicalChannelIdentity = U8<1, 15>;

enumerated! {
    MaxDat = "dat1 dat2 dat3 dat4 dat5 dat6 dat7 dat8 dat9 dat10 dat15 dat20 dat25 dat30 dat35 dat40";
    MaxRst = "rst1 rst4 rst6 rst8 rst12 rst16 rst24 rst32";
    TransmissionWindow = "tw1 tw8 tw16 tw32 tw64 tw128 tw256 tw512 tw768 tw1024 tw1536 tw2047 tw2560 tw3072
        tw3584 tw4095";
    ReceivingWindow = "rw1 rw8 rw16 rw32 rw64 rw128 rw256 rw512 rw768 rw1024 rw1536 rw2047 rw2560 rw3072
        rw3584 rw4095";
    TimerRst = "tr50 tr100 tr150 tr200 tr250 tr300 tr350 tr400 tr450 tr500 tr550 tr600 tr700 tr800 tr900
        tr1000";
    TimerPollProhibit = "tpp10 tpp20 tpp30 tpp40 tpp50 tpp60 tpp70 tpp80 tpp90 tpp100 tpp110 tpp120
        tpp130 tpp140 tpp150 tpp160 tpp170 tpp180 tpp190 tpp200 tpp210 tpp220 tpp230 tpp240 tpp250
        tpp260 tpp270 tpp280 tpp290 tpp300 tpp310 tpp320 tpp330 tpp340 tpp350 tpp360 tpp370 tpp380
        tpp390 tpp400 tpp410 tpp420 tpp430 tpp440 tpp450 tpp460 tpp470 tpp480 tpp490 tpp500 tpp510
        tpp520 tpp530 tpp540 tpp550 tpp600 tpp650 tpp700 tpp750 tpp800 tpp850 tpp900 tpp950 tpp1000";
    TimerPoll = "tp10 tp20 tp30 tp40 tp50 tp60 tp70 tp80 tp90 tp100 tp110 tp120 tp130 tp140 tp150
        tp160 tp170 tp180 tp190 tp200 tp210 tp220 tp230 tp240 tp250 tp260 tp270 tp280 tp290 tp300
        tp310 tp320 tp330 tp340 tp350 tp360 tp370 tp380 tp390 tp400 tp410 tp420 tp430 tp440 tp450
        tp460 tp470 tp480 tp490 tp500 tp510 tp520 tp530 tp540 tp550 tp600 tp650 tp700 tp750 tp800
        tp850 tp900 tp950 tp1000";
    TimerStatusProhibit = "tsp10 tsp20 tsp30 tsp40 tsp50 tsp60 tsp70 tsp80 tsp90 tsp100 tsp110 tsp120
        tsp130 tsp140 tsp150 tsp160 tsp170 tsp180 tsp190 tsp200 tsp210 tsp220 tsp230 tsp240 tsp250
        tsp260 tsp270 tsp280 tsp290 tsp300 tsp310 tsp320 tsp330 tsp340 tsp350 tsp360 tsp370 tsp380
        tsp390 tsp400 tsp410 tsp420 tsp430 tsp440 tsp450 tsp460 tsp470 tsp480 tsp490 tsp500 tsp510
        tsp520 tsp530 tsp540 tsp550 tsp600 tsp650 tsp700 tsp750 tsp800 tsp850 tsp900 tsp950 tsp1000";
    PollSdu = "sdu1 sdu4 sdu16 sdu64";
    PollWindow = "pw50 pw60 pw70 pw80 pw85 pw90 pw95 pw99";
}

sequence! {
    Srb {
        identity "rb-Identity"?: RbIdentity,
        rlc "rlc-InfoChoice": RlcChoice,
        mappings "rb-MappingInfo": List<Mapping, 1, 8>,
    }
    Rlc {
        uplink "ul-RLC-Mode"?: UlMode,
        downlink "dl-RLC-Mode"?: DlMode,
    }
    UlAm {
        discard "transmissionRLC-Discard": Discard,
        window "transmissionWindowSize": TransmissionWindow,
        timer_rst "timerRST": TimerRst,
        max_rst "max-RST": MaxRst,
        polling "pollingInfo"?: Polling,
    }
    UlUm {
        discard "transmissionRLC-Discard"?: Discard,
    }
    Polling {
        prohibit "timerPollProhibit"?: TimerPollProhibit,
        timer "timerPoll"?: TimerPoll,
        pdus "poll-PDU"?: Obstacle,
        sdus "poll-SDU"?: PollSdu,
        last "lastTransmissionPDU-Poll": bool,
        last_retransmission "lastRetransmissionPDU-Poll": bool,
        window "pollWindow"?: PollWindow,
        periodic "timerPollPeriodic"?: Obstacle,
    }
    DlAm {
        in_sequence "inSequenceDelivery": bool,
        window "receivingWindowSize": ReceivingWindow,
        status "dl-RLC-StatusInfo": StatusInfo,
    }
    StatusInfo {
        prohibit "timerStatusProhibit"?: TimerStatusProhibit,
        epc "dummy"?: Obstacle,
        missing_pdu "missingPDU-Indicator": bool,
        periodic "timerStatusPeriodic"?: Obstacle,
    }
    Mapping {
        uplink "ul-LogicalChannelMappings"?: UlMappings,
        downlink "dl-LogicalChannelMappingList"?: List<DlMapping, 1, 2>,
    }
    UlMapping {
        channel "ul-TransportChannelType": UlChannel,
        identity "logicalChannelIdentity"?: LogicalChannelIdentity,
        sizes "rlc-SizeList": RlcSizes,
        priority "mac-LogicalChannelPriority": U8<1, 8>,
    }
    RlcSize {
        index "rlc-SizeIndex": U8<1, 32>,
    }
    DlMapping {
        channel "dl-TransportChannelType": DlChannel,
        identity "logicalChannelIdentity"?: LogicalChannelIdentity,
    }
}

choice! {
    RlcChoice {
        Explicit "rlc-Info": Rlc,
        SameAs "same-as-RB": RbIdentity,
    }
    UlMode {
        Am "ul-AM-RLC-Mode": UlAm,
        Um "ul-UM-RLC-Mode": UlUm,
        Tm "ul-TM-RLC-Mode": Obstacle,
        Spare "spare": (),
    }
    DlMode {
        Am "dl-AM-RLC-Mode": DlAm,
        Um "dl-UM-RLC-Mode": (),
        Tm "dl-TM-RLC-Mode": Obstacle,
    }
    Discard {
        TimerExplicit "timerBasedExplicit": Obstacle,
        Timer "timerBasedNoExplicit": Obstacle,
        Retransmissions "maxDAT-Retransmissions": Obstacle,
        Never "noDiscard": MaxDat,
    }
    UlMappings {
        One "oneLogicalChannel": UlMapping,
        Two "twoLogicalChannels": Obstacle,
    }
    UlChannel {
        Dch "dch": TransportChannelIdentity,
        Rach "rach": (),
        Cpch "dummy": (),
        Usch "usch": TransportChannelIdentity,
    }
    RlcSizes {
        All "allSizes": (),
        Configured "configured": (),
        Explicit "explicitList": List<RlcSize, 1, 32>,
    }
    DlChannel {
        Dch "dch": TransportChannelIdentity,
        Fach "fach": (),
        Dsch "dsch": TransportChannelIdentity,
        DchAndDsch "dch-and-dsch": Obstacle,
    }
}

impl Srb {
    /// As in TS 34.108 §9.1.1 it also has a place on RACH and FACH, which a UE falls back on when its link fails.
    pub(super) fn new(srb: &SrbConfig, uplink_dch: u8, downlink_dch: u8) -> Result<Self> {
        let identity = Some(Int(srb.identity));
        let mapping = |channel, sizes, downlink| Mapping {
            uplink: Some(UlMappings::One(UlMapping {
                channel,
                identity,
                sizes,
                priority: Int(srb.mac_priority),
            })),
            downlink: Some(List(vec![DlMapping { channel: downlink, identity }])),
        };
        let first_size = RlcSizes::Explicit(List(vec![RlcSize { index: Int(1) }]));
        let mappings = List(vec![
            mapping(
                UlChannel::Dch(Int(uplink_dch)),
                RlcSizes::Configured(()),
                DlChannel::Dch(Int(downlink_dch)),
            ),
            mapping(UlChannel::Rach(()), first_size, DlChannel::Fach(())),
        ]);
        let (uplink, downlink) = match &srb.am {
            Some(am) => (UlMode::Am(UlAm::new(am)?), DlMode::Am(DlAm::new(am)?)),
            None => (UlMode::Um(UlUm { discard: None }), DlMode::Um(())),
        };
        let rlc = RlcChoice::Explicit(Rlc { uplink: Some(uplink), downlink: Some(downlink) });
        Ok(Self { identity: Some(Int(srb.identity)), rlc, mappings })
    }

    /// `place` in the list, from 1, is its identity unless it gives one.
    pub(super) fn read(&self, place: u8) -> Result<SrbConfig> {
        let on_dch = self.mappings.iter().find_map(|mapping| match &mapping.uplink {
            Some(UlMappings::One(uplink)) if matches!(uplink.channel, UlChannel::Dch(_)) => Some(uplink),
            _ => None,
        });
        let RlcChoice::Explicit(Rlc { uplink: Some(uplink), downlink: Some(downlink) }) = &self.rlc else {
            return Err(unsupported("a signalling bearer without its own RLC in both directions"));
        };
        let am = match (uplink, downlink) {
            (UlMode::Am(uplink), DlMode::Am(downlink)) => Some(uplink.read(downlink)?),
            (UlMode::Um(_), DlMode::Um(())) => None,
            _ => return Err(unsupported("a signalling bearer with two RLC modes")),
        };
        Ok(SrbConfig {
            identity: self.identity.map_or(place, |identity| identity.0),
            mac_priority: required(on_dch, "a DCH for each bearer")?.priority.0,
            am,
        })
    }
}

impl UlAm {
    /// With the poll triggers of TS 34.108 §9.1.1.
    fn new(am: &AmConfig) -> Result<Self> {
        Ok(Self {
            discard: Discard::Never(MaxDat::of(am.max_dat)?),
            window: Enumerated::of(am.window)?,
            timer_rst: Enumerated::of(am.timer_rst_ms)?,
            max_rst: Enumerated::of(am.max_rst)?,
            polling: Some(Polling {
                prohibit: Some(Enumerated::of(am.timer_poll_prohibit_ms)?),
                timer: Some(Enumerated::of(am.timer_poll_ms)?),
                pdus: None,
                sdus: Some(PollSdu::of(1)?),
                last: true,
                last_retransmission: true,
                window: Some(PollWindow::of(99)?),
                periodic: None,
            }),
        })
    }

    fn read(&self, downlink: &DlAm) -> Result<AmConfig> {
        let Discard::Never(max_dat) = self.discard else { return Err(unsupported("SDU discard")) };
        let polling = required(self.polling.as_ref(), "pollingInfo")?;
        Ok(AmConfig {
            max_dat: max_dat.number()?,
            max_rst: self.max_rst.number()?,
            timer_rst_ms: self.timer_rst.number()?,
            timer_poll_ms: required(polling.timer, "timerPoll")?.number()?,
            timer_poll_prohibit_ms: polling.prohibit.map_or(Ok(0), Enumerated::number)?,
            timer_status_prohibit_ms: downlink.status.prohibit.map_or(Ok(0), Enumerated::number)?,
            window: self.window.number()?,
        })
    }
}

impl DlAm {
    fn new(am: &AmConfig) -> Result<Self> {
        let prohibit = Some(Enumerated::of(am.timer_status_prohibit_ms)?);
        let status = StatusInfo { prohibit, epc: None, missing_pdu: true, periodic: None };
        Ok(Self { in_sequence: true, window: Enumerated::of(am.window)?, status })
    }
}
