//! The matrix of the LTE cases: each check, and each uplink field that a message table fixes.

use cellbench_virtual_ue::Fault::*;

use super::matrix::Symptom::{self, Field, Sends, Silence};
use super::matrix::{Row, Rows, check, step};

pub(super) const ATTACH: Symptom = Sends("ATTACH REQUEST");
const DETACH: Symptom = Sends("DETACH REQUEST");
pub(super) const SERVICE: Symptom = Sends("SERVICE REQUEST");
pub(super) const UPDATE: Symptom = Sends("TRACKING AREA UPDATE REQUEST");

pub(super) const IDENTITY: Symptom = Field("Old GUTI or IMSI");
const LAST_TAI: Symptom = Field("Last visited registered TAI");
const KSI: Symptom = Field("NAS key set identifier");
pub(super) const HEADER: Symptom = Field("Security header type");
const OLD_LAI: Symptom = Field("Old location area identification");
pub(super) const TMSI_STATUS: Symptom = Field("TMSI status");
const CONTAINER: Symptom = Field("ESM message container");
const UPDATE_TYPE: Symptom = Field("EPS update type");
pub(super) const DETACH_TYPE: Symptom = Field("Type of detach");
const DETACH_IDENTITY: Symptom = Field("GUTI or IMSI");
const SWITCH_OFF: Symptom = Field("Switch off");
const REGISTERED_MME: Symptom = Field("registeredMME");

/// ATTACH REQUEST with the IMSI, no last visited TAI and no key.
pub(super) const fn has_forgotten(step: &'static str, purpose: u8) -> [Row; 3] {
    [
        check(step, purpose, KeepsGutiAfterReject, IDENTITY),
        check(step, purpose, KeepsTaiAfterReject, LAST_TAI),
        check(step, purpose, KeepsKeyAfterReject, KSI),
    ]
}

const INVALID_USIM: &[&[Row]] = &[
    &[
        check("7", 1, BarsOnlyAreaAfterReject, ATTACH),
        check("9", 1, AttachesOnCommandWithInvalidUsim, ATTACH),
        check("11", 1, AnswersPagingWhenDeregistered, ATTACH),
        check("13", 1, UsesInvalidUsimWhenRoaming, ATTACH),
        check("15", 1, RoamsOnCommandWithInvalidUsim, ATTACH),
    ],
    &has_forgotten("19", 2),
    &[
        check("19", 2, OmitsPdnRequestAfterReject, CONTAINER),
        check("19", 2, SendsOldLaiInEpsAttach, OLD_LAI),
        check("19", 2, AlwaysSendsTmsiStatus, TMSI_STATUS),
        check("19", 2, KeepsUsimInvalidAfterRestart, Silence),
    ],
];

pub(super) const ROWS: &[Rows] = &[
    (
        "9.1.2.3",
        &[
            &[
                step("2", AttachesWithImsi, IDENTITY),
                check("7", 1, IgnoresAuthenticationReject, ATTACH),
                check("8", 1, AnswersPagingWhenDeregistered, ATTACH),
                check("9", 1, AnswersImsiPagingWhenDeregistered, ATTACH),
            ],
            &has_forgotten("12", 1),
            &[check("12", 1, ProtectsAttachWithoutKey, HEADER)],
        ],
    ),
    (
        "9.2.1.1.1",
        &[&[
            check("2", 1, GivesSTmsiInAnyArea, Field("ue-Identity")),
            check("2", 1, SignalsWithCauseMoData, Field("establishmentCause")),
            check("4", 1, OmitsRegisteredMme, REGISTERED_MME),
            check("4", 1, OmitsPlmnOfRegisteredMme, REGISTERED_MME),
            check("4", 1, SwapsOctetsOfMmeGroup, REGISTERED_MME),
            check("4", 1, ReversesBitsOfMmeCode, REGISTERED_MME),
            check("4", 2, AttachesWithImsi, IDENTITY),
            check("4", 2, OmitsLastVisitedTai, LAST_TAI),
            check("4", 2, AttachesAsEmergency, Field("EPS attach type")),
            check("4", 2, OmitsPdnRequestWithGuti, CONTAINER),
            check("4", 2, RequestsPdnAsHandover, Field("Request type")),
            check("4", 2, NamesApnInAttach, Field("Access point name")),
            check("16", 3, AcceptsWrongBearer, Field("EPS bearer identity")),
            check("19", 3, KeepsOldGuti, Silence),
        ]],
    ),
    (
        "9.2.1.1.1a",
        &[&[
            check("18", 1, KeepsStaleLastVisitedTai, LAST_TAI),
            check("18", 1, AttachesWithImsi, IDENTITY),
            check("18", 2, AttachesWithWrongMac, Field("Message authentication code")),
            check("18", 2, ForgetsKeyOnDetach, HEADER),
            check("18", 2, AttachesWithWrongKsi, KSI),
            check("25", 3, ReadsFirstPartialTaiListOnly, UPDATE),
            check("26", 3, NoIntraFrequencyReselection, Silence),
            check("28", 5, KeepsOldEquivalentPlmns, UPDATE),
            check("29", 5, ReselectsCellOfAnyPlmn, SERVICE),
            check("31", 4, UpdatesWithCurrentTai, LAST_TAI),
            check("31", 4, UpdatesWithWrongGuti, Field("Old GUTI")),
            check("31", 4, UpdatesWithWrongKsi, KSI),
            check("31", 4, IgnoresNewTrackingArea, Silence),
        ]],
    ),
    ("9.2.1.1.9", INVALID_USIM),
    ("9.2.1.1.11", INVALID_USIM),
    (
        "9.2.1.1.25",
        &[&[
            check("8", 1, MarksNormalDetachAsImsi, DETACH_TYPE),
            check("8", 1, AlwaysSetsSwitchOffBit, SWITCH_OFF),
            check("10", 1, AnswersPagingWhenDeregistered, ATTACH),
        ]],
    ),
    (
        "9.2.1.2.12",
        &[
            &[
                step("3", AttachesWithImsi, IDENTITY),
                step("3", OmitsLastVisitedTai, LAST_TAI),
                step("3", OmitsOldLai, OLD_LAI),
                step("3", AlwaysSendsTmsiStatus, TMSI_STATUS),
                check("6", 1, AnswersPagingWhenDeregistered, ATTACH),
                check("7", 1, AnswersImsiPagingWhenDeregistered, ATTACH),
            ],
            &has_forgotten("6", 1),
            &[
                check("9", 2, KeepsGutiAfterCause9, IDENTITY),
                check("9", 2, KeepsTaiAfterCause9, LAST_TAI),
                check("9", 2, KeepsKeyAfterCause9, KSI),
                check("14", 3, LeavesGutiOnUsim, IDENTITY),
                check("14", 3, LeavesTaiOnUsim, LAST_TAI),
                check("14", 3, LeavesKeyOnUsim, KSI),
                check("14", 3, KeepsPlmnForbiddenAfterRestart, Silence),
            ],
        ],
    ),
    (
        "9.2.2.1.2",
        &[&[
            check("2", 1, AlwaysDetachesAsCombined, DETACH_TYPE),
            check("2", 1, AlwaysDetachesAsEps, DETACH_TYPE).with("phone"),
            check("2", 1, DetachesWithImsi, DETACH_IDENTITY),
            check("2", 1, NoDetachOnUsimRemoval, Silence),
            check("4", 1, StaysRegisteredAfterDetach, SERVICE),
        ]],
    ),
    (
        "9.2.2.1.3",
        &[&[
            check("2", 1, AlwaysDetachesAsCombined, DETACH_TYPE).with("phone"),
            check("2", 1, AlwaysSetsSwitchOffBit, SWITCH_OFF),
            check("2", 1, DetachesWithImsi, DETACH_IDENTITY),
            check("2", 1, NoDetachWhenEpsDisabled, Silence),
            check("4", 1, StaysRegisteredAfterDetach, SERVICE),
        ]],
    ),
    (
        "9.2.2.1.8",
        &[&[
            step("2", NeverSetsSwitchOffBit, SWITCH_OFF),
            check("4", 1, AnswersWhileSwitchingOff, Sends("GUTI REALLOCATION COMPLETE")),
            check("5", 1, StaysRegisteredAfterDetach, SERVICE),
            step("8", MarksNormalDetachAsImsi, DETACH_TYPE),
            step("8", AlwaysSetsSwitchOffBit, SWITCH_OFF),
            check("11", 2, AcceptsGutiWhileDetaching, Sends("GUTI REALLOCATION COMPLETE")),
            check("19", 3, IgnoresAuthenticationWhileDetaching, DETACH),
            check("27", 3, IgnoresSecurityModeWhileDetaching, DETACH),
            check("35", 3, IgnoresIdentificationWhileDetaching, DETACH),
            check("35", 3, AnswersWithWrongIdentity, Field("Mobile identity")),
        ]],
    ),
    (
        "9.2.2.1.9",
        &[&[
            step("2", MarksNormalDetachAsImsi, DETACH_TYPE),
            step("2", AlwaysSetsSwitchOffBit, SWITCH_OFF),
            step("2", DetachesWithImsi, DETACH_IDENTITY),
            check("5", 1, ContinuesDetachInNewArea, DETACH),
            step("7", OmitsUpdateComplete, DETACH),
            check("8", 2, KeepsOldGuti, DETACH_IDENTITY),
            check("8", 2, ResumesDetachAsImsi, DETACH_TYPE),
            check("8", 2, ResumesDetachAsSwitchOff, SWITCH_OFF),
            check("8", 2, ForgetsDetachAfterUpdate, Silence),
            step("10", StaysRegisteredAfterDetach, SERVICE),
        ]],
    ),
    (
        "9.2.3.2.4",
        &[&[
            step("2", UpdatesForEpsOnly, UPDATE_TYPE),
            check("6", 1, StaysImsiAttachedAfterCause18, Sends("EXTENDED SERVICE REQUEST")),
            check("7", 1, LeavesEutranAfterCause18, Silence),
            check("9", 2, RetriesCombinedAfterCause18, UPDATE_TYPE),
        ]],
    ),
    (
        "9.3.1.6",
        &[
            &[
                check("5", 1, RetriesAfterServiceReject, SERVICE),
                check("6", 1, AnswersPagingWhenDeregistered, ATTACH),
            ],
            &has_forgotten("11", 1),
        ],
    ),
    (
        "9.3.1.16",
        &[&[
            check("5", 1, NeverSetsSwitchOffBit, SWITCH_OFF),
            check("5", 1, NoDetachDuringServiceRequest, Silence),
            check("6", 1, StaysRegisteredAfterDetach, SERVICE),
        ]],
    ),
];
