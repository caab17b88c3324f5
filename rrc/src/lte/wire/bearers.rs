//! Radio bearers, with their PDCP, RLC and logical channel settings (TS 36.331 §6.3.2).

use cellbench_types::lte::{self as plain, BearerConfig, RadioBearer, RlcConfig};

use super::required;
use crate::Error;
use crate::asn1::*;

pub(super) type DrbIdentity = U8<1, 32>;

/// The length of PDCP's sequence number unless a UM bearer has a short one.
const LONG_PDCP_SN_BITS: u8 = 12;
const BYTES_PER_KB: u32 = 1000;

enumerated! {
    DiscardTimer = "ms50 ms100 ms150 ms300 ms500 ms750 ms1500 infinity";
    PdcpSnSize = "len7bits len12bits";
    SnFieldLength = "size5 size10";
    TPollRetransmit = "ms5 ms10 ms15 ms20 ms25 ms30 ms35 ms40 ms45 ms50 ms55 ms60 ms65 ms70 ms75 ms80 ms85
        ms90 ms95 ms100 ms105 ms110 ms115 ms120 ms125 ms130 ms135 ms140 ms145 ms150 ms155 ms160 ms165 ms170
        ms175 ms180 ms185 ms190 ms195 ms200 ms205 ms210 ms215 ms220 ms225 ms230 ms235 ms240 ms245 ms250
        ms300 ms350 ms400 ms450 ms500 ms800-v1310 ms1000-v1310 ms2000-v1310 ms4000-v1310
        spare5 spare4 spare3 spare2 spare1";
    PollPdu = "p4 p8 p16 p32 p64 p128 p256 pInfinity";
    PollByte = "kB25 kB50 kB75 kB100 kB125 kB250 kB375 kB500 kB750 kB1000 kB1250 kB1500 kB2000 kB3000
        kBinfinity spare1";
    MaxRetxThreshold = "t1 t2 t3 t4 t6 t8 t16 t32";
    TReordering = "ms0 ms5 ms10 ms15 ms20 ms25 ms30 ms35 ms40 ms45 ms50 ms55 ms60 ms65 ms70 ms75 ms80 ms85
        ms90 ms95 ms100 ms110 ms120 ms130 ms140 ms150 ms160 ms170 ms180 ms190 ms200 ms1600-v1310";
    TStatusProhibit = "ms0 ms5 ms10 ms15 ms20 ms25 ms30 ms35 ms40 ms45 ms50 ms55 ms60 ms65 ms70 ms75 ms80
        ms85 ms90 ms95 ms100 ms105 ms110 ms115 ms120 ms125 ms130 ms135 ms140 ms145 ms150 ms155 ms160 ms165
        ms170 ms175 ms180 ms185 ms190 ms195 ms200 ms205 ms210 ms215 ms220 ms225 ms230 ms235 ms240 ms245
        ms250 ms300 ms350 ms400 ms450 ms500 ms800-v1310 ms1000-v1310 ms1200-v1310 ms1600-v1310
        ms2000-v1310 ms2400-v1310 spare2 spare1";
    PrioritisedBitRate = "kBps0 kBps8 kBps16 kBps32 kBps64 kBps128 kBps256 infinity
        kBps512-v1020 kBps1024-v1020 kBps2048-v1020 spare5 spare4 spare3 spare2 spare1";
    BucketSizeDuration = "ms50 ms100 ms150 ms300 ms500 ms1000 spare2 spare1";
}

choice! {
    Rlc {
        Am "am": Am,
        Um "um-Bi-Directional": Um,
        UmUplink "um-Uni-Directional-UL": UmUplinkOnly,
        UmDownlink "um-Uni-Directional-DL": UmDownlinkOnly,
    }
    HeaderCompression {
        NotUsed "notUsed": (),
        Rohc "rohc": Rohc,
    }
}

sequence! {
    #[non_exhaustive]
    Srb {
        identity "srb-Identity": U8<1, 2>,
        rlc "rlc-Config"?: Explicit<Extensible<Rlc>>,
        channel "logicalChannelConfig"?: Explicit<LogicalChannel>,
    }
    #[non_exhaustive]
    Drb {
        eps_bearer "eps-BearerIdentity"?: U8<0, 15>,
        identity "drb-Identity": DrbIdentity,
        pdcp "pdcp-Config"?: Pdcp,
        rlc "rlc-Config"?: Extensible<Rlc>,
        lcid "logicalChannelIdentity"?: U8<3, 10>,
        channel "logicalChannelConfig"?: LogicalChannel,
    }
    #[non_exhaustive]
    Pdcp {
        discard_timer "discardTimer"?: DiscardTimer,
        am "rlc-AM"?: PdcpOverAm,
        um "rlc-UM"?: PdcpOverUm,
        compression "headerCompression": HeaderCompression,
    }
    PdcpOverAm {
        status_report "statusReportRequired": bool,
    }
    PdcpOverUm {
        sn_size "pdcp-SN-Size": PdcpSnSize,
    }
    #[non_exhaustive]
    Rohc {
        max_cid "maxCID"?: U16<1, 16383>,
        profiles "profiles": RohcProfiles,
    }
    RohcProfiles {
        rtp "profile0x0001": bool,
        udp "profile0x0002": bool,
        esp "profile0x0003": bool,
        ip "profile0x0004": bool,
        tcp "profile0x0006": bool,
        rtp_v2 "profile0x0101": bool,
        udp_v2 "profile0x0102": bool,
        esp_v2 "profile0x0103": bool,
        ip_v2 "profile0x0104": bool,
    }
    Am {
        uplink "ul-AM-RLC": AmUplink,
        downlink "dl-AM-RLC": AmDownlink,
    }
    AmUplink {
        t_poll_retransmit "t-PollRetransmit": TPollRetransmit,
        poll_pdu "pollPDU": PollPdu,
        poll_byte "pollByte": PollByte,
        max_retx "maxRetxThreshold": MaxRetxThreshold,
    }
    AmDownlink {
        t_reordering "t-Reordering": TReordering,
        t_status_prohibit "t-StatusProhibit": TStatusProhibit,
    }
    Um {
        uplink "ul-UM-RLC": UmUplink,
        downlink "dl-UM-RLC": UmDownlink,
    }
    UmUplinkOnly {
        uplink "ul-UM-RLC": UmUplink,
    }
    UmDownlinkOnly {
        downlink "dl-UM-RLC": UmDownlink,
    }
    UmUplink {
        sn_length "sn-FieldLength": SnFieldLength,
    }
    UmDownlink {
        sn_length "sn-FieldLength": SnFieldLength,
        t_reordering "t-Reordering": TReordering,
    }
    #[non_exhaustive]
    LogicalChannel {
        uplink "ul-SpecificParameters"?: LogicalChannelUplink,
    }
    LogicalChannelUplink {
        priority "priority": U8<1, 16>,
        bit_rate "prioritisedBitRate": PrioritisedBitRate,
        bucket "bucketSizeDuration": BucketSizeDuration,
        group "logicalChannelGroup"?: U8<0, 3>,
    }
}

impl Srb {
    /// Says `defaultValue` wherever the bearer has the default of TS 36.331 §9.2.1.
    pub(super) fn new(identity: u8, bearer: &BearerConfig) -> Result<Self> {
        let default = BearerConfig::srb(identity);
        if bearer.lcid != default.lcid || !matches!(bearer.rlc, RlcConfig::Am(_)) {
            return Err(Error::Unencodable(format!("SRB{identity} needs RLC AM and LCID {identity}")));
        }
        let channel = |bearer: &BearerConfig| (bearer.priority, bearer.logical_channel_group);
        Ok(Self {
            identity: Int(identity),
            rlc: Some(Explicit((bearer.rlc != default.rlc).then(|| Rlc::new(bearer.rlc)).transpose()?)),
            channel: Some(Explicit(
                (channel(bearer) != channel(&default)).then(|| LogicalChannel::new(bearer)).transpose()?,
            )),
        })
    }

    pub(super) fn read(&self) -> Result<BearerConfig> {
        let mut bearer = BearerConfig::srb(self.identity.0);
        if let Some(Explicit(Some(rlc))) = &self.rlc {
            bearer.rlc = Rlc::read(rlc, LONG_PDCP_SN_BITS)?;
        }
        if let Some(Explicit(Some(channel))) = &self.channel {
            (bearer.priority, bearer.logical_channel_group) = channel.read()?;
        }
        Ok(bearer)
    }
}

impl Drb {
    /// PDCP discards nothing, compresses nothing and sends no status report.
    pub(super) fn new(identity: u8, bearer: &BearerConfig) -> Result<Self> {
        let (am, um) = match bearer.rlc {
            RlcConfig::Am(_) => (Some(PdcpOverAm { status_report: false }), None),
            RlcConfig::Um(um) => (None, Some(PdcpOverUm { sn_size: Enumerated::of(um.pdcp_sn_bits)? })),
        };
        let discard_timer = Some(Enumerated::of_limit(None::<u16>)?);
        Ok(Self {
            eps_bearer: bearer.eps_bearer_identity.map(Int),
            identity: Int(identity),
            pdcp: Some(Pdcp { discard_timer, am, um, compression: HeaderCompression::NotUsed(()) }),
            rlc: Some(Rlc::new(bearer.rlc)?),
            lcid: Some(Int(bearer.lcid)),
            channel: Some(LogicalChannel::new(bearer)?),
        })
    }

    pub(super) fn read(&self) -> Result<BearerConfig> {
        let pdcp = required(self.pdcp.as_ref(), "pdcp-Config")?;
        let pdcp_sn_bits = pdcp.um.as_ref().map_or(Ok(LONG_PDCP_SN_BITS), |um| um.sn_size.number())?;
        let (priority, logical_channel_group) =
            required(self.channel.as_ref(), "logicalChannelConfig")?.read()?;
        Ok(BearerConfig {
            bearer: RadioBearer::Drb(self.identity.0),
            lcid: required(self.lcid, "logicalChannelIdentity")?.0,
            eps_bearer_identity: self.eps_bearer.map(|identity| identity.0),
            rlc: Rlc::read(required(self.rlc.as_ref(), "rlc-Config")?, pdcp_sn_bits)?,
            priority,
            logical_channel_group,
        })
    }
}

impl Rlc {
    fn new(rlc: RlcConfig) -> Result<Extensible<Self>> {
        Ok(Extensible(Some(match rlc {
            RlcConfig::Am(am) => Self::Am(Am::new(am)?),
            RlcConfig::Um(um) => {
                let (sn_length, t_reordering) =
                    (Enumerated::of(um.sn_bits)?, Enumerated::of(um.t_reordering)?);
                Self::Um(Um {
                    uplink: UmUplink { sn_length },
                    downlink: UmDownlink { sn_length, t_reordering },
                })
            }
        })))
    }

    fn read(rlc: &Extensible<Self>, pdcp_sn_bits: u8) -> Result<RlcConfig> {
        match &rlc.0 {
            Some(Self::Am(am)) => am.read().map(RlcConfig::Am),
            Some(Self::Um(Um { uplink, downlink })) if uplink.sn_length.0 == downlink.sn_length.0 => {
                let (sn_bits, t_reordering) = (downlink.sn_length.number()?, downlink.t_reordering.number()?);
                Ok(RlcConfig::Um(plain::UmConfig { sn_bits, t_reordering, pdcp_sn_bits }))
            }
            _ => Err(Error::Unsupported("an RLC entity that differs between the directions".into())),
        }
    }
}

impl Am {
    fn new(am: plain::AmConfig) -> Result<Self> {
        if let Some(bytes) = am.poll_byte.filter(|bytes| bytes % BYTES_PER_KB != 0) {
            return Err(Error::Unencodable(format!("PollByte has no value of {bytes} bytes")));
        }
        Ok(Self {
            uplink: AmUplink {
                t_poll_retransmit: Enumerated::of(am.t_poll_retransmit)?,
                poll_pdu: Enumerated::of_limit(am.poll_pdu)?,
                poll_byte: Enumerated::of_limit(am.poll_byte.map(|bytes| bytes / BYTES_PER_KB))?,
                max_retx: Enumerated::of(am.max_retx_threshold)?,
            },
            downlink: AmDownlink {
                t_reordering: Enumerated::of(am.t_reordering)?,
                t_status_prohibit: Enumerated::of(am.t_status_prohibit)?,
            },
        })
    }

    fn read(&self) -> Result<plain::AmConfig> {
        Ok(plain::AmConfig {
            t_poll_retransmit: self.uplink.t_poll_retransmit.number()?,
            poll_pdu: self.uplink.poll_pdu.limit()?,
            poll_byte: self.uplink.poll_byte.limit()?.map(|kb: u32| kb * BYTES_PER_KB),
            max_retx_threshold: self.uplink.max_retx.number()?,
            t_reordering: self.downlink.t_reordering.number()?,
            t_status_prohibit: self.downlink.t_status_prohibit.number()?,
        })
    }
}

impl LogicalChannel {
    /// With an infinite prioritised bit rate, channels are served in strict order of priority.
    fn new(bearer: &BearerConfig) -> Result<Self> {
        let uplink = LogicalChannelUplink {
            priority: Int(bearer.priority),
            bit_rate: Enumerated::of_limit(None::<u16>)?,
            bucket: Enumerated::of(100)?,
            group: Some(Int(bearer.logical_channel_group)),
        };
        Ok(Self { uplink: Some(uplink) })
    }

    /// The priority and the logical channel group.
    fn read(&self) -> Result<(u8, u8)> {
        let uplink = required(self.uplink.as_ref(), "ul-SpecificParameters")?;
        Ok((uplink.priority.0, required(uplink.group, "logicalChannelGroup")?.0))
    }
}
