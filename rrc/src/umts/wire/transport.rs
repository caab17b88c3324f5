//! Transport format sets and their combinations (TS 25.331 §10.3.5).

use cellbench_types::umts::{CodingRate, GainFactors, TransportChannel};

use super::*;

/// The C/T field. A dedicated channel's RLC size leaves it out; a common channel's is that of the whole block
/// (TS 25.331 §8.6.5.1).
const DCH_MAC_HEADER_BITS: u16 = 4;

enumerated! {
    Tti = "tti10 tti20 tti40 tti80 dynamic";
    Rate = "half third";
    CrcSize = "crc0 crc8 crc12 crc16 crc24";
}

sequence! {
    DedicatedTfs {
        tti "tti": Among<Tti, List<DedicatedFormats, 1, 32>, 4>,
        semi_static "semistaticTF-Information": SemiStatic,
    }
    CommonTfs {
        tti "tti": Among<Tti, List<CommonFormats, 1, 32>, 4>,
        semi_static "semistaticTF-Information": SemiStatic,
    }
    DedicatedFormats {
        size "rlc-Size": DedicatedSize,
        blocks "numberOfTbSizeList": List<Blocks, 1, 32>,
        logical_channels "logicalChannelList": LogicalChannels,
    }
    CommonFormats {
        size "rlc-Size": Fdd<CommonSize>,
        blocks "numberOfTbSizeList": List<Blocks, 1, 32>,
        logical_channels "logicalChannelList": LogicalChannels,
    }
    CommonSize {
        size "octetModeRLC-SizeInfoType2": OctetSize2,
    }
    BitSize {
        part1 "part1": U16<0, 15>,
        part2 "part2"?: U16<1, 7>,
    }
    SemiStatic {
        coding "channelCodingType": Coding,
        rate_matching "rateMatchingAttribute": U16<1, 256>,
        crc "crc-Size": CrcSize,
    }
    Combinations {
        size "ctfcSize": CtfcSize,
    }
    Ctfc2 {
        ctfc "ctfc2": U16<0, 3>,
        power "powerOffsetInformation"?: PowerOffsets,
    }
    Ctfc4 {
        ctfc "ctfc4": U16<0, 15>,
        power "powerOffsetInformation"?: PowerOffsets,
    }
    Ctfc6 {
        ctfc "ctfc6": U16<0, 63>,
        power "powerOffsetInformation"?: PowerOffsets,
    }
    PowerOffsets {
        gains "gainFactorInformation": Gains,
        message "powerOffsetPp-m"?: I8<-5, 10>,
    }
    SignalledGains {
        mode "modeSpecificInfo": Fdd<ControlGain>,
        data "gainFactorBetaD": U8<0, 15>,
        reference "referenceTFC-ID"?: U8<0, 3>,
    }
    ControlGain {
        control "gainFactorBetaC": U8<0, 15>,
    }
}

choice! {
    Tfs {
        Dedicated "dedicatedTransChTFS": DedicatedTfs,
        Common "commonTransChTFS": CommonTfs,
    }
    DedicatedSize {
        Bits "bitMode": BitMode,
        Octets "octetModeType1": OctetSize1,
    }
    BitMode {
        Type1 "sizeType1": U16<0, 127>,
        Type2 "sizeType2": BitSize,
        Type3 "sizeType3": Obstacle,
        Type4 "sizeType4": Obstacle,
    }
    OctetSize1 {
        Type1 "sizeType1": U16<0, 31>,
        Type2 "sizeType2": Obstacle,
        Type3 "sizeType3": Obstacle,
    }
    OctetSize2 {
        Type1 "sizeType1": U16<0, 31>,
        Type2 "sizeType2": U16<0, 63>,
        Type3 "sizeType3": U16<0, 56>,
    }
    Blocks {
        Zero "zero": (),
        One "one": (),
        Small "small": U8<2, 17>,
        Large "large": U16<18, 512>,
    }
    LogicalChannels {
        All "allSizes": (),
        Configured "configured": (),
        Explicit "explicitList": Obstacle,
    }
    Coding {
        None "noCoding": (),
        Convolutional "convolutional": Rate,
        Turbo "turbo": (),
    }
    Tfcs {
        Normal "normalTFCI-Signalling": ExplicitTfcs,
        Split "dummy": Obstacle,
    }
    ExplicitTfcs {
        Complete "complete": Combinations,
        Addition "addition": Combinations,
        Removal "removal": Obstacle,
        Replacement "replacement": Obstacle,
    }
    CtfcSize {
        Two "ctfc2Bit": List<Ctfc2, 1, 1024>,
        Four "ctfc4Bit": List<Ctfc4, 1, 1024>,
        Six "ctfc6Bit": List<Ctfc6, 1, 1024>,
        Eight "ctfc8Bit": Obstacle,
        Twelve "ctfc12Bit": Obstacle,
        Sixteen "ctfc16Bit": Obstacle,
        TwentyFour "ctfc24Bit": Obstacle,
    }
    Gains {
        Signalled "signalledGainFactors": SignalledGains,
        Computed "computedGainFactors": U8<0, 3>,
    }
}

const RATES: [CodingRate; 2] = [CodingRate::Half, CodingRate::Third];

impl Tfs {
    pub(super) fn dedicated(channel: &TransportChannel) -> Result<Self> {
        let size = Self::octets_above(channel, 16 + DCH_MAC_HEADER_BITS)?;
        let formats = DedicatedFormats {
            size: DedicatedSize::Octets(OctetSize1::Type1(size)),
            blocks: Blocks::list(channel),
            logical_channels: LogicalChannels::All(()),
        };
        let tti = Among(Self::tti(channel)?, List(vec![formats]));
        Ok(Self::Dedicated(DedicatedTfs { tti, semi_static: SemiStatic::new(channel)? }))
    }

    pub(super) fn common(channel: &TransportChannel, logical_channels: LogicalChannels) -> Result<Self> {
        let size = Fdd(CommonSize { size: OctetSize2::Type1(Self::octets_above(channel, 48)?) });
        let formats = CommonFormats { size, blocks: Blocks::list(channel), logical_channels };
        let tti = Among(Self::tti(channel)?, List(vec![formats]));
        Ok(Self::Common(CommonTfs { tti, semi_static: SemiStatic::new(channel)? }))
    }

    fn octets_above(channel: &TransportChannel, least_bits: u16) -> Result<U16<0, 31>> {
        let bits = channel.block_bits;
        let above = bits.checked_sub(least_bits).filter(|above| above.is_multiple_of(8));
        above.map(|above| Int(above / 8)).ok_or_else(|| not_modelled(&format!("a block of {bits} bits")))
    }

    fn tti(channel: &TransportChannel) -> Result<Tti> {
        Tti::of(10 * u16::from(channel.tti_frames))
    }

    pub(super) fn read(&self, identity: TransportChannelIdentity) -> Result<TransportChannel> {
        let (tti, formats, semi_static): (_, Vec<_>, _) = match self {
            Self::Dedicated(DedicatedTfs { tti, semi_static }) => {
                let formats = tti
                    .1
                    .iter()
                    .map(|set| (set.size.bits().map(|bits| bits + DCH_MAC_HEADER_BITS), &set.blocks));
                (tti.0, formats.collect(), semi_static)
            }
            Self::Common(CommonTfs { tti, semi_static }) => {
                (tti.0, tti.1.iter().map(|set| (Some(set.size.0.bits()), &set.blocks)).collect(), semi_static)
            }
        };
        let block_bits = formats[0].0.filter(|&first| formats.iter().all(|set| set.0 == Some(first)));
        let Coding::Convolutional(rate) = semi_static.coding else {
            return Err(unsupported("a transport channel without a convolutional code"));
        };
        Ok(TransportChannel {
            identity: identity.0,
            tti_frames: tti.number::<u8>()? / 10,
            block_bits: block_bits
                .ok_or_else(|| unsupported("a transport channel with several block sizes"))?,
            blocks: formats.iter().flat_map(|set| set.1.iter()).map(Blocks::read).collect::<Result<_>>()?,
            coding_rate: rate.pick(&RATES)?,
            crc_bits: semi_static.crc.number()?,
            rate_matching_attribute: semi_static.rate_matching.0,
        })
    }
}

impl DedicatedSize {
    fn bits(&self) -> Option<u16> {
        match self {
            Self::Bits(BitMode::Type1(bits)) => Some(bits.0),
            Self::Bits(BitMode::Type2(size)) => {
                Some(128 + 8 * size.part1.0 + size.part2.map_or(0, |part| part.0))
            }
            Self::Octets(OctetSize1::Type1(size)) => Some(16 + 8 * size.0),
            _ => None,
        }
    }
}

impl CommonSize {
    fn bits(&self) -> u16 {
        match self.size {
            OctetSize2::Type1(size) => 48 + 8 * size.0,
            OctetSize2::Type2(size) => 312 + 16 * size.0,
            OctetSize2::Type3(size) => 1384 + 64 * size.0,
        }
    }
}

impl Blocks {
    fn list(channel: &TransportChannel) -> List<Self, 1, 32> {
        let new = |&count: &u8| match count {
            0 => Self::Zero(()),
            1 => Self::One(()),
            _ => Self::Small(Int(count)),
        };
        channel.blocks.iter().map(new).collect()
    }

    fn read(&self) -> Result<u8> {
        match self {
            Self::Zero(()) => Ok(0),
            Self::One(()) => Ok(1),
            Self::Small(count) => Ok(count.0),
            Self::Large(_) => Err(unsupported("a transport format of more than 17 blocks")),
        }
    }
}

impl SemiStatic {
    fn new(channel: &TransportChannel) -> Result<Self> {
        Ok(Self {
            coding: Coding::Convolutional(Rate::among(&RATES, channel.coding_rate)?),
            rate_matching: Int(channel.rate_matching_attribute),
            crc: CrcSize::of(channel.crc_bits)?,
        })
    }
}

/// What goes with every combination of an uplink: its gain factors, and on the PRACH P_p-m.
pub(super) type UplinkPower = (GainFactors, Option<i8>);

impl Tfcs {
    pub(super) fn new(ctfcs: &[u16], uplink: Option<UplinkPower>) -> Self {
        let entries = ctfcs.iter().map(|&ctfc| (ctfc, uplink.map(PowerOffsets::new)));
        let size = match ctfcs.iter().max() {
            None | Some(..4) => {
                CtfcSize::Two(entries.map(|(n, power)| Ctfc2 { ctfc: Int(n), power }).collect())
            }
            Some(4..16) => CtfcSize::Four(entries.map(|(n, power)| Ctfc4 { ctfc: Int(n), power }).collect()),
            Some(_) => CtfcSize::Six(entries.map(|(n, power)| Ctfc6 { ctfc: Int(n), power }).collect()),
        };
        Self::Normal(ExplicitTfcs::Complete(Combinations { size }))
    }

    fn entries(&self) -> Vec<(u16, &Option<PowerOffsets>)> {
        let Self::Normal(ExplicitTfcs::Complete(all) | ExplicitTfcs::Addition(all)) = self else {
            return Vec::new();
        };
        match &all.size {
            CtfcSize::Two(list) => list.iter().map(|entry| (entry.ctfc.0, &entry.power)).collect(),
            CtfcSize::Four(list) => list.iter().map(|entry| (entry.ctfc.0, &entry.power)).collect(),
            CtfcSize::Six(list) => list.iter().map(|entry| (entry.ctfc.0, &entry.power)).collect(),
            _ => Vec::new(),
        }
    }

    pub(super) fn ctfcs(&self) -> Vec<u16> {
        self.entries().into_iter().map(|(ctfc, _)| ctfc).collect()
    }

    /// That of the last combination whose gain factors are signalled.
    pub(super) fn uplink_power(&self) -> Result<UplinkPower> {
        let power = self.entries().into_iter().rev().find_map(|(_, power)| power.as_ref()?.read());
        required(power, "signalled gain factors")
    }
}

impl PowerOffsets {
    fn new((gains, message): UplinkPower) -> Self {
        let mode = Fdd(ControlGain { control: Int(gains.control) });
        let gains = Gains::Signalled(SignalledGains { mode, data: Int(gains.data), reference: None });
        Self { gains, message: message.map(Int) }
    }

    fn read(&self) -> Option<UplinkPower> {
        let Gains::Signalled(gains) = &self.gains else { return None };
        let gains = GainFactors { control: gains.mode.0.control.0, data: gains.data.0 };
        Some((gains, self.message.map(|offset| offset.0)))
    }
}
