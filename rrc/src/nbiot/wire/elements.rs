//! Small elements that several messages share.

use cellbench_types::nbiot::SearchSpaceConfig;

use crate::asn1::*;
use crate::lte::wire::elements::PMax;
use crate::nbiot as plain;

pub(super) type Band = U16<1, 256>;
pub(super) type QQualMin = I8<-34, -3>;
pub(super) type Emission = U8<1, 32>;
pub(super) type NsPmaxList = List<NsPmax, 1, 4>;
pub(super) type MultiBandList = List<MultiBand, 1, 8>;

enumerated! {
    CarrierOffset = "v-10 v-9 v-8 v-7 v-6 v-5 v-4 v-3 v-2 v-1 v-0dot5 v0 v1 v2 v3 v4 v5 v6 v7 v8 v9";
    AckNackRepetitions = "r1 r2 r4 r8 r16 r32 r64 r128";
    NpdcchRepetitions = "r1 r2 r4 r8 r16 r32 r64 r128 r256 r512 r1024 r2048 spare4 spare3 spare2 spare1";
    NpdcchStart = "v1dot5 v2 v4 v8 v16 v32 v48 v64";
    NpdcchOffset = "zero oneEighth oneFourth threeEighth";
}

const OFFSET_HALVES: [i8; 21] =
    [-20, -18, -16, -14, -12, -10, -8, -6, -4, -2, -1, 0, 2, 4, 6, 8, 10, 12, 14, 16, 18];
const START_HALVES: [u8; 8] = [3, 4, 8, 16, 32, 64, 96, 128];
/// For labels that count thirds or eighths from zero.
pub(super) const FRACTIONS: [u8; 4] = [0, 1, 2, 3];

sequence! {
    CarrierFreq {
        channel "carrierFreq-r13": Int<u32, 0, 262_143>,
        offset "carrierFreqOffset-r13"?: CarrierOffset,
    }
    NsPmax {
        p_max "additionalPmax-r13"?: PMax,
        emission "additionalSpectrumEmission-r13": Emission,
    }
    MultiBand {
        band "freqBandIndicator-r13"?: Band,
        limits "freqBandInfo-r13"?: NsPmaxList,
    }
    /// A message body that has nothing in Release 13.
    #[derive(Default)]
    Empty {
        late "lateNonCriticalExtension"?: Skipped,
        extension "nonCriticalExtension"?: Skipped,
    }
    /// The body of `DLInformationTransfer-NB` and of `ULInformationTransfer-NB`.
    InformationTransfer {
        nas "dedicatedInfoNAS-r13": Octets,
        late "lateNonCriticalExtension"?: Skipped,
        extension "nonCriticalExtension"?: Skipped,
    }
}

impl CarrierFreq {
    pub(super) fn new(frequency: plain::CarrierFreq) -> Result<Self> {
        let offset = frequency.offset_halves.map(|halves| Enumerated::among(&OFFSET_HALVES, halves));
        Ok(Self { channel: Int(frequency.channel), offset: offset.transpose()? })
    }

    pub(super) fn read(&self) -> Result<plain::CarrierFreq> {
        let offset_halves = self.offset.map(|offset| offset.pick(&OFFSET_HALVES)).transpose()?;
        Ok(plain::CarrierFreq { channel: self.channel.0, offset_halves })
    }
}

impl InformationTransfer {
    pub(super) fn new(nas: &[u8]) -> Self {
        Self { nas: Octets(nas.to_vec()), late: None, extension: None }
    }
}

/// The three fields of a search space, which have other names wherever they stand.
pub(super) type SearchSpace = (NpdcchRepetitions, NpdcchStart, NpdcchOffset);

pub(super) fn search_space(config: SearchSpaceConfig) -> Result<SearchSpace> {
    Ok((
        Enumerated::of(config.max_repetitions)?,
        Enumerated::among(&START_HALVES, config.start_sf_halves)?,
        Enumerated::among(&FRACTIONS, config.offset_eighths)?,
    ))
}

pub(super) fn read_search_space((repetitions, start, offset): SearchSpace) -> Result<SearchSpaceConfig> {
    Ok(SearchSpaceConfig {
        max_repetitions: repetitions.number()?,
        start_sf_halves: start.pick(&START_HALVES)?,
        offset_eighths: offset.pick(&FRACTIONS)?,
    })
}
