//! RRC CONNECTION SETUP (TS 25.331 §10.2.40), with the choices of TS 34.108 §9.1.1 for all that its plain form leaves open.

use cellbench_types::umts::{Cctrch, DedicatedConfig, TransportChannel};

use super::bearers::Srb;
use super::dedicated::{DlCommon, RadioLink, UlChannelRequirement};
use super::transport::{Tfcs, Tfs};
use super::*;

/// A block error rate of 1 %, as ten times its logarithm.
const BLER_TARGET: i8 = -20;
/// It matters only in the paging states.
const UTRAN_DRX_COEFFICIENT: u8 = 9;

enumerated! {
    State = "cell-DCH cell-FACH cell-PCH ura-PCH";
    UlChannelType = "dch usch";
    DlChannelType = "dch dsch";
    OtherSystem = "gsm";
}

sequence! {
    ConnectionSetup {
        identity "initialUE-Identity": InitialUeIdentity,
        transaction "rrc-TransactionIdentifier": TransactionId,
        activation "activationTime"?: U8<0, 255>,
        u_rnti "new-U-RNTI": URnti,
        c_rnti "new-c-RNTI"?: Bits<u16, 16>,
        state "rrc-StateIndicator": State,
        drx "utran-DRX-CycleLengthCoeff": U8<3, 9>,
        capability "capabilityUpdateRequirement"?: CapabilityRequirement,
        srbs "srb-InformationSetupList": List<Srb, 3, 4>,
        ul_common "ul-CommonTransChInfo"?: UlCommon,
        ul_channels "ul-AddReconfTransChInfoList": List<UlChannel, 1, 32>,
        dl_common "dl-CommonTransChInfo"?: DlCommonChannels,
        dl_channels "dl-AddReconfTransChInfoList": List<DlChannel, 1, 32>,
        frequency "frequencyInfo"?: FrequencyInfo,
        max_power "maxAllowedUL-TX-Power"?: MaxUlPower,
        uplink "ul-ChannelRequirement"?: UlChannelRequirement,
        downlink "dl-CommonInformation"?: DlCommon,
        links "dl-InformationPerRL-List"?: List<RadioLink, 1, 8>,
    }
    CapabilityRequirement {
        fdd "ue-RadioCapabilityFDDUpdateRequirement": bool,
        tdd "ue-RadioCapabilityTDDUpdateRequirement": bool,
        others "systemSpecificCapUpdateReqList"?: List<OtherSystem, 1, 16>,
    }
    UlCommon {
        subset "tfc-Subset"?: Obstacle,
        prach "prach-TFCS"?: Tfcs,
        mode "modeSpecificInfo"?: Fdd<UlCommonFdd>,
    }
    UlCommonFdd {
        tfcs "ul-TFCS": Tfcs,
    }
    UlChannel {
        kind "ul-TransportChannelType": UlChannelType,
        identity "transportChannelIdentity": TransportChannelIdentity,
        formats "transportFormatSet": Tfs,
    }
    DlCommonChannels {
        sccpch "sccpch-TFCS"?: Tfcs,
        mode "modeSpecificInfo": Fdd<DlCommonChannelsFdd>,
    }
    DlCommonChannelsFdd {
        tfcs "dl-Parameters"?: DlTfcs,
    }
    DlChannel {
        kind "dl-TransportChannelType": DlChannelType,
        identity "dl-transportChannelIdentity": TransportChannelIdentity,
        formats "tfs-SignallingMode": DlTfs,
        quality "dch-QualityTarget"?: QualityTarget,
        tm_signalling "dummy"?: Obstacle,
    }
    UlChannelReference {
        kind "ul-TransportChannelType": UlChannelType,
        identity "ul-TransportChannelIdentity": TransportChannelIdentity,
    }
    QualityTarget {
        bler "bler-QualityValue": I8<-63, 0>,
    }
}

choice! {
    DlTfcs {
        Explicit "dl-DCH-TFCS": Tfcs,
        AsUplink "sameAsUL": (),
    }
    DlTfs {
        Explicit "explicit-config": Tfs,
        AsUplink "sameAsULTrCH": UlChannelReference,
    }
}

fn one_dch(cctrch: &Cctrch) -> Result<&TransportChannel> {
    match &cctrch.channels[..] {
        [dch] => Ok(dch),
        _ => Err(not_modelled("a connection that has not exactly one DCH each way")),
    }
}

impl ConnectionSetup {
    pub(super) fn new(setup: &plain::Setup) -> Result<Self> {
        let DedicatedConfig { downlink, uplink, srbs } = &setup.config;
        let (ul_dch, dl_dch) = (one_dch(&uplink.cctrch)?, one_dch(&downlink.cctrch)?);
        let ul_tfcs = Tfcs::new(&uplink.cctrch.ctfcs, Some((uplink.gain_factors, None)));
        let dl_tfcs = Some(DlTfcs::Explicit(Tfcs::new(&downlink.cctrch.ctfcs, None)));
        Ok(Self {
            identity: InitialUeIdentity::new(setup.identity),
            transaction: Int(setup.transaction),
            activation: None,
            u_rnti: URnti { srnc: Bits(setup.u_rnti >> 20), s_rnti: Bits(setup.u_rnti & 0xf_ffff) },
            c_rnti: None,
            state: State::named("cell-DCH")?,
            drx: Int(UTRAN_DRX_COEFFICIENT),
            capability: Some(CapabilityRequirement { fdd: true, tdd: false, others: None }),
            srbs: srbs
                .iter()
                .map(|srb| Srb::new(srb, ul_dch.identity, dl_dch.identity))
                .collect::<Result<_>>()?,
            ul_common: Some(UlCommon {
                subset: None,
                prach: None,
                mode: Some(Fdd(UlCommonFdd { tfcs: ul_tfcs })),
            }),
            ul_channels: List(vec![UlChannel::new(ul_dch)?]),
            dl_common: Some(DlCommonChannels {
                sccpch: None,
                mode: Fdd(DlCommonChannelsFdd { tfcs: dl_tfcs }),
            }),
            dl_channels: List(vec![DlChannel::new(dl_dch)?]),
            frequency: None,
            max_power: None,
            uplink: Some(UlChannelRequirement::new(uplink)?),
            downlink: Some(DlCommon::new(downlink)?),
            links: Some(List(vec![RadioLink::new(setup.cell, downlink)?])),
        })
    }

    pub(super) fn read(&self) -> Result<plain::Setup> {
        // Only the first state, CELL_DCH, has a plain form.
        self.state.pick(&[()])?;
        let ul_common = self.ul_common.as_ref().and_then(|common| common.mode.as_ref());
        let ul_tfcs = &required(ul_common, "ul-TFCS")?.0.tfcs;
        let dl_common = self.dl_common.as_ref().and_then(|common| common.mode.0.tfcs.as_ref());
        let dl_tfcs = match required(dl_common, "dl-Parameters")? {
            DlTfcs::Explicit(tfcs) => tfcs,
            DlTfcs::AsUplink(()) => ul_tfcs,
        };
        let ul_channels = self.ul_channels.iter().map(|channel| channel.formats.read(channel.identity));
        let dl_channels = self.dl_channels.iter().map(|channel| channel.read(&self.ul_channels.0));
        let ul_cctrch = Cctrch { channels: ul_channels.collect::<Result<_>>()?, ctfcs: ul_tfcs.ctfcs() };
        let dl_cctrch = Cctrch { channels: dl_channels.collect::<Result<_>>()?, ctfcs: dl_tfcs.ctfcs() };

        let link = required(items(&self.links).next(), "a radio link")?;
        let uplink = required(self.uplink.as_ref(), "an uplink DPCH")?;
        let config = DedicatedConfig {
            downlink: required(self.downlink.as_ref(), "a downlink DPCH")?.read(link, dl_cctrch)?,
            uplink: uplink.read(ul_cctrch, ul_tfcs.uplink_power()?.0)?,
            srbs: self.srbs.iter().zip(1..).map(|(srb, place)| srb.read(place)).collect::<Result<_>>()?,
        };
        Ok(plain::Setup {
            identity: self.identity.read()?,
            transaction: self.transaction.0,
            u_rnti: self.u_rnti.srnc.0 << 20 | self.u_rnti.s_rnti.0,
            cell: link.cell(),
            config,
        })
    }
}

impl UlChannel {
    fn new(dch: &TransportChannel) -> Result<Self> {
        Ok(Self {
            kind: Enumerated::named("dch")?,
            identity: Int(dch.identity),
            formats: Tfs::dedicated(dch)?,
        })
    }
}

impl DlChannel {
    fn new(dch: &TransportChannel) -> Result<Self> {
        Ok(Self {
            kind: Enumerated::named("dch")?,
            identity: Int(dch.identity),
            formats: DlTfs::Explicit(Tfs::dedicated(dch)?),
            quality: Some(QualityTarget { bler: Int(BLER_TARGET) }),
            tm_signalling: None,
        })
    }

    fn read(&self, uplink: &[UlChannel]) -> Result<TransportChannel> {
        let formats = match &self.formats {
            DlTfs::Explicit(formats) => formats,
            DlTfs::AsUplink(reference) => {
                let channel = uplink.iter().find(|channel| channel.identity.0 == reference.identity.0);
                &required(channel, "the uplink channel that it refers to")?.formats
            }
        };
        formats.read(self.identity)
    }
}
