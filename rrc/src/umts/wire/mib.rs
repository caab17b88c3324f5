//! The master information block (TS 25.331 §10.2.48.8.1).

use super::*;
use crate::lte::wire::elements::{PlmnIdentity as AbridgedPlmn, True};

type CellTag = U8<1, 4>;
type PlmnTag = U16<1, 256>;

enumerated! {
    Period = "rep4 rep8 rep16 rep32 rep64 rep128 rep256 rep512 rep1024 rep2048 rep4096";
    Offset = "so2 so4 so6 so8 so10 so12 so14 so16 so18 so20 so22 so24 so26 so28 so30 so32";
    Release6Type = "systemInfoType11bis systemInfoType15bis systemInfoType15-1bis systemInfoType15-2bis
        systemInfoType15-3bis systemInfoType15-6 systemInfoType15-7 systemInfoType15-8";
    Release8Type = "systemInfoType19 systemInfoType15-2ter systemInfoType20 systemInfoType21 systemInfoType22
        systemInfoType15-1ter systemInfoType23 systemInfoType24";
}

sequence! {
    Mib {
        value_tag "mib-ValueTag": U8<1, 8>,
        plmn "plmn-Type": PlmnType,
        references "sibSb-ReferenceList": List<Reference, 1, 32>,
        extension "v690NonCriticalExtensions"?: V690,
    }
    GsmMap {
        plmn "plmn-Identity": PlmnIdentity,
    }
    Reference {
        block "sibSb-Type": TypeAndTag,
        scheduling "scheduling": SchedulingInformation,
    }
    SchedulingInformation {
        scheduling "scheduling": Scheduling,
    }
    Scheduling {
        segments "segCount"?: U8<1, 16>,
        position "sib-Pos": Doubling<Period, 2>,
        offsets "sib-PosOffsetInfo"?: List<Offset, 1, 15>,
    }
    V690 {
        fields "masterInformationBlock-v690ext": V690Fields,
        extension "v6b0NonCriticalExtensions"?: V6b0,
    }
    V690Fields {
        plmns "multiplePLMN-List"?: SharedNetwork,
    }
    SharedNetwork {
        includes_own "mibPLMN-Identity": bool,
        others "multiplePLMNs": List<AbridgedPlmn, 1, 5>,
    }
    V6b0 {
        fields "masterInformationBlock-v6b0ext": V6b0Fields,
        extension "v860NonCriticalExtensions"?: V860,
    }
    V6b0Fields {
        references "extSIBTypeInfoSchedulingInfo-List"?: List<Release6Reference, 1, 32>,
    }
    Release6Reference {
        block "extensionSIB-Type": Among<Release6Type, (), 8>,
        scheduling "schedulingInfo": SchedulingInformation,
        tag "valueTagInfo": ValueTag,
    }
    V860 {
        fields "masterInformationBlock-v860ext": V860Fields,
        extension "vc50NonCriticalExtensions"?: Skipped,
    }
    V860Fields {
        references "extSIBTypeInfoSchedulingInfo-List"?: List<Release8Reference, 1, 32>,
        ganss "extGANSS-SIBTypeInfoSchedulingInfoList"?: Skipped,
        csg "csg-Indicator"?: True,
    }
    Release8Reference {
        block "extensionSIB-Type2": Among<Release8Type, (), 8>,
        scheduling "schedulingInfo": SchedulingInformation,
        tag "valueTagInfo": ValueTag,
    }
}

choice! {
    PlmnType {
        GsmMap "gsm-MAP": GsmMap,
        Ansi41 "ansi-41": Obstacle,
        Both "gsm-MAP-and-ANSI-41": Obstacle,
        Spare "spare": (),
    }
    TypeAndTag {
        Sib1 "sysInfoType1": PlmnTag,
        Sib2 "sysInfoType2": CellTag,
        Sib3 "sysInfoType3": CellTag,
        Sib4 "sysInfoType4": CellTag,
        Sib5 "sysInfoType5": CellTag,
        Sib6 "sysInfoType6": CellTag,
        Sib7 "sysInfoType7": (),
        Sib8 "dummy": CellTag,
        Sib9 "dummy2": (),
        Sib10 "dummy3": (),
        Sib11 "sysInfoType11": CellTag,
        Sib12 "sysInfoType12": CellTag,
        Sib13 "sysInfoType13": CellTag,
        Sib13_1 "sysInfoType13-1": CellTag,
        Sib13_2 "sysInfoType13-2": CellTag,
        Sib13_3 "sysInfoType13-3": CellTag,
        Sib13_4 "sysInfoType13-4": CellTag,
        Sib14 "sysInfoType14": (),
        Sib15 "sysInfoType15": CellTag,
        Sib16 "sysInfoType16": Obstacle,
        Sib17 "sysInfoType17": (),
        Sb1 "sysInfoTypeSB1": CellTag,
        Sb2 "sysInfoTypeSB2": CellTag,
        Sib15_1 "sysInfoType15-1": CellTag,
        Sib15_2 "sysInfoType15-2": Obstacle,
        Sib15_3 "sysInfoType15-3": Obstacle,
        Sib15_4 "sysInfoType15-4": CellTag,
        Sib18 "sysInfoType18": CellTag,
        Sib15_5 "sysInfoType15-5": CellTag,
        Sib5Bis "sysInfoType5bis": CellTag,
        Spare2 "spare2": (),
        Spare1 "spare1": (),
    }
    ValueTag {
        None "none": (),
        Cell "cellValueTag": CellTag,
        Plmn "plmn-ValueTag": PlmnTag,
        Occurrence "sIBOccurrenceIdentityAndValueTag": Obstacle,
    }
}

impl Mib {
    /// `schedule` has an entry for each of `sibs`.
    pub(super) fn new(mib: &plain::Mib, sibs: &[plain::Sib]) -> Result<Self> {
        let (mut references, mut extension) = (Vec::new(), None);
        let tag = Int(1 + mib.value_tag % 4);
        for (sib, entry) in sibs.iter().zip(&mib.schedule) {
            let scheduling = SchedulingInformation { scheduling: Scheduling::new(entry)? };
            match TypeAndTag::new(sib, tag) {
                Some(block) => references.push(Reference { block, scheduling }),
                None => extension = Some(V690::for_sib19(scheduling, tag)?),
            }
        }
        let plmn = PlmnType::GsmMap(GsmMap { plmn: PlmnIdentity::new(mib.plmn) });
        Ok(Self { value_tag: Int(mib.value_tag), plmn, references: List(references), extension })
    }

    pub(super) fn read(&self) -> Result<plain::Mib> {
        let PlmnType::GsmMap(GsmMap { plmn }) = &self.plmn else {
            return Err(unsupported("a core network other than GSM-MAP"));
        };
        let own = self.references.iter().filter_map(|entry| Some((entry.block.number()?, &entry.scheduling)));
        let sib19 = self.extension.as_ref().and_then(V690::sib19).map(|scheduling| (19, scheduling));
        let schedule = own.chain(sib19).map(|(sib, information)| information.scheduling.read(sib));
        Ok(plain::Mib {
            value_tag: self.value_tag.0,
            plmn: plmn.read()?,
            schedule: schedule.collect::<Result<_>>()?,
        })
    }
}

impl TypeAndTag {
    /// None for SIB19, which an extension schedules.
    fn new(sib: &plain::Sib, tag: CellTag) -> Option<Self> {
        Some(match sib {
            // A UE keeps SIB1 throughout the PLMN for as long as its tag is the same (TS 25.331 §8.1.1.1.2), so the
            // tag must tell neighbouring areas apart.
            plain::Sib::Sib1(sib) => Self::Sib1(Int(1 + ((sib.lac % 16 * 16) ^ u16::from(sib.rac)))),
            plain::Sib::Sib3(_) => Self::Sib3(tag),
            plain::Sib::Sib5(sib) if sib.is_bis() => Self::Sib5Bis(tag),
            plain::Sib::Sib5(_) => Self::Sib5(tag),
            plain::Sib::Sib7(_) => Self::Sib7(()),
            plain::Sib::Sib11(_) => Self::Sib11(tag),
            plain::Sib::Sib19(_) => return None,
        })
    }

    fn number(&self) -> Option<u8> {
        match self {
            Self::Sib1(_) => Some(1),
            Self::Sib3(_) => Some(3),
            Self::Sib5(_) | Self::Sib5Bis(_) => Some(5),
            Self::Sib7(()) => Some(7),
            Self::Sib11(_) => Some(11),
            _ => None,
        }
    }
}

impl V690 {
    fn for_sib19(scheduling: SchedulingInformation, tag: CellTag) -> Result<Self> {
        let block = Among(Release8Type::of(19)?, ());
        let references = Some(List(vec![Release8Reference { block, scheduling, tag: ValueTag::Cell(tag) }]));
        let v860 = V860 { fields: V860Fields { references, ganss: None, csg: None }, extension: None };
        let v6b0 = V6b0 { fields: V6b0Fields { references: None }, extension: Some(v860) };
        Ok(Self { fields: V690Fields { plmns: None }, extension: Some(v6b0) })
    }

    fn sib19(&self) -> Option<&SchedulingInformation> {
        let references = &self.extension.as_ref()?.extension.as_ref()?.fields.references;
        items(references).find(|entry| entry.block.0.number() == Ok(19)).map(|entry| &entry.scheduling)
    }
}

impl Scheduling {
    fn new(entry: &plain::Scheduling) -> Result<Self> {
        let gaps = || entry.positions.windows(2).map(|pair| pair[1] - pair[0]);
        let count = u8::try_from(entry.positions.len()).unwrap_or(u8::MAX);
        let offsets = gaps().any(|gap| gap != 2).then(|| gaps().map(Offset::of).collect());
        Ok(Self {
            segments: (count != 1).then_some(Int(count)),
            position: Doubling(Period::of(entry.period)?, entry.positions[0] / 2),
            offsets: offsets.transpose()?,
        })
    }

    fn read(&self, sib: u8) -> Result<plain::Scheduling> {
        let period = self.position.0.number()?;
        let mut positions = vec![2 * self.position.1];
        let mut offsets = items(&self.offsets);
        for index in 1..usize::from(self.segments.map_or(1, |count| count.0)) {
            let offset: u16 = offsets.next().map_or(Ok(2), |offset| offset.number())?;
            positions.push((positions[index - 1] + offset) % period);
        }
        Ok(plain::Scheduling { sib, period, positions })
    }
}
