//! The PCCH (TS 25.331 §10.2.20).

use super::*;

enumerated! {
    PagingCause = "terminatingConversationalCall terminatingStreamingCall terminatingInteractiveCall
        terminatingBackgroundCall terminatingHighPrioritySignalling terminatingLowPrioritySignalling
        terminatingCauseUnknown spare";
    RecordType = "imsi-GSM-MAP tmsi-GSM-MAP-P-TMSI imsi-DS-41 tmsi-DS-41";
}

choice! {
    Pcch {
        Paging "PagingType1": Tail<Paging>,
        Spare "spare": (),
    }
    Record {
        Idle "cn-Identity": IdleRecord,
        Connected "utran-Identity": ConnectedRecord,
    }
    PagedIdentity {
        Imsi "imsi-GSM-MAP": ImsiDigits,
        Tmsi "tmsi-GSM-MAP": Bits<u32, 32>,
        PTmsi "p-TMSI-GSM-MAP": Bits<u32, 32>,
        Imsi41 "imsi-DS-41": Obstacle,
        Tmsi41 "tmsi-DS-41": Obstacle,
        Spare3 "spare3": (),
        Spare2 "spare2": (),
        Spare1 "spare1": (),
    }
}

sequence! {
    Paging {
        records "pagingRecordList"?: List<Record, 1, 8>,
        modification "bcch-ModificationInfo"?: Modification,
        extension "laterNonCriticalExtensions"?: Skipped,
    }
    IdleRecord {
        cause "pagingCause": PagingCause,
        domain "cn-DomainIdentity": Domain,
        identity "cn-pagedUE-Identity": PagedIdentity,
    }
    ConnectedRecord {
        u_rnti "u-RNTI": URnti,
        origin "cn-OriginatedPage-connectedMode-UE"?: Origin,
    }
    Origin {
        cause "pagingCause": PagingCause,
        domain "cn-DomainIdentity": Domain,
        kind "pagingRecordTypeID": RecordType,
    }
    Modification {
        value_tag "mib-ValueTag": U8<1, 8>,
        time "bcch-ModificationTime"?: U16<0, 511>,
    }
}

const CAUSES: [plain::EstablishmentCause; 8] = {
    use plain::EstablishmentCause::*;
    [
        TerminatingConversationalCall,
        TerminatingStreamingCall,
        TerminatingInteractiveCall,
        TerminatingBackgroundCall,
        TerminatingHighPrioritySignalling,
        TerminatingLowPrioritySignalling,
        TerminatingCauseUnknown,
        Spare,
    ]
};

impl Pcch {
    pub(crate) fn new(paging: &plain::Pcch) -> Result<Self> {
        Ok(Self::Paging(Tail(Some(Paging {
            records: paging.records.iter().map(Record::new).collect::<Result<_>>().map(List::unless_empty)?,
            modification: paging
                .modified_value_tag
                .map(|tag| Modification { value_tag: Int(tag), time: None }),
            extension: None,
        }))))
    }

    pub(crate) fn read(self) -> Result<plain::Pcch> {
        let Self::Paging(Tail(Some(paging))) = self else {
            return Err(unsupported(&format!("{} for ANSI-41", message_name(&self)?)));
        };
        Ok(plain::Pcch {
            records: items(&paging.records).filter_map(Record::read).collect(),
            modified_value_tag: paging.modification.map(|modification| modification.value_tag.0),
        })
    }
}

impl Record {
    fn new(record: &plain::PagingRecord) -> Result<Self> {
        Ok(Self::Idle(IdleRecord {
            cause: PagingCause::among(&CAUSES, record.cause)?,
            domain: Domain::new(record.domain),
            identity: match record.identity {
                plain::PagedIdentity::Imsi(imsi) => PagedIdentity::Imsi(Digits(imsi.digits().to_vec())),
                plain::PagedIdentity::Tmsi(tmsi) => PagedIdentity::Tmsi(Bits(tmsi)),
                plain::PagedIdentity::PTmsi(p_tmsi) => PagedIdentity::PTmsi(Bits(p_tmsi)),
            },
        }))
    }

    fn read(&self) -> Option<plain::PagingRecord> {
        let Self::Idle(record) = self else { return None };
        let identity = match &record.identity {
            PagedIdentity::Imsi(digits) => plain::PagedIdentity::Imsi(read_imsi(digits).ok()?),
            PagedIdentity::Tmsi(tmsi) => plain::PagedIdentity::Tmsi(tmsi.0),
            PagedIdentity::PTmsi(p_tmsi) => plain::PagedIdentity::PTmsi(p_tmsi.0),
            _ => return None,
        };
        Some(plain::PagingRecord {
            identity,
            domain: record.domain.read(),
            cause: CAUSES[record.cause.index()],
        })
    }
}
