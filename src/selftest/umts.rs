//! The matrix of the UTRA cases, and of the UTRA branches of the LTE cases.

use cellbench_virtual_ue::Fault::*;

use super::lte::{ATTACH, SERVICE, TMSI_STATUS};
use super::matrix::Symptom::{self, Field, Sends, Silence};
use super::matrix::{Row, Rows, check, step};

const CAUSE: Symptom = Field("Establishment cause");
const ATTACH_TYPE: Symptom = Field("Attach type");
const IDENTITY: Symptom = Field("Mobile identity");
const P_TMSI_OR_IMSI: Symptom = Field("P-TMSI or IMSI");
const OLD_RAI: Symptom = Field("Old routing area identification");
const CKSN: Symptom = Field("GPRS ciphering key sequence number");
const GMM_CAUSE: Symptom = Field("GMM cause");
const RESPONSE: Symptom = Sends("AUTHENTICATION AND CIPHERING RESPONSE");

/// The profile that declares `EUTRA_UTRA`.
const MULTIMODE: &str = "multimode";

const fn keeps_out(silence: &'static str, after_command: &'static str, purpose: u8) -> [Row; 2] {
    [
        check(silence, purpose, UsesInvalidUsimInUtran, ATTACH).with(MULTIMODE),
        check(after_command, purpose, AttachesInUtranOnCommandWithInvalidUsim, ATTACH).with(MULTIMODE),
    ]
}

/// A UMTS case takes several times the processor time of an LTE one, so it meets only the habits that bear on it.
pub(super) const PROFILES: &[(&str, &[&str])] = &[
    ("12.6.1.3.1", &["default", "phone", "usb-stick", "sluggish"]),
    ("12.6.1.3.2", &["phone", "data-module", "milenage-stale-sqn"]),
    ("12.9.6", &["default", "phone", "data-module"]),
];

pub(super) const ROWS: &[Rows] = &[
    (
        "9.2.1.1.11",
        &[
            &keeps_out("21a2", "21a4", 1),
            &[
                check("21a8", 3, KeepsPTmsiAfterEmmReject, P_TMSI_OR_IMSI).with(MULTIMODE),
                check("21a8", 3, KeepsTmsiAfterEmmReject, TMSI_STATUS).with(MULTIMODE),
                check("21a8", 3, OmitsTmsiStatusInUtran, TMSI_STATUS).with(MULTIMODE),
            ],
        ],
    ),
    (
        "9.3.1.6",
        &[
            &keeps_out("7a2", "7a4", 2),
            &[
                check("19a3", 2, KeepsPTmsiAfterEmmReject, P_TMSI_OR_IMSI).with(MULTIMODE),
                check("19a3", 2, KeepsGprsKeyAfterEmmReject, CKSN).with(MULTIMODE),
                check("19a3", 2, KeepsRaiAfterEmmReject, OLD_RAI).with(MULTIMODE),
            ],
        ],
    ),
    (
        "12.6.1.3.1",
        &[&[
            check("6", 1, GprsAttachesAsCombined, ATTACH_TYPE),
            check("5a", 1, RegistersWithWrongCause, CAUSE),
            check("9", 2, IgnoresWrongMacInAutn, RESPONSE),
            check("9", 2, SilentOnMacFailure, Silence),
            check("9", 2, SwapsCausesOfFailure, GMM_CAUSE),
            check("9b", 3, AnswersWithWrongIdentity, IDENTITY),
            check("9b", 3, IgnoresIdentificationAfterFailure, Silence),
            check("11", 4, SendsWrongResAfterFailure, Field("RES")),
            check("11", 4, IgnoresChallengeAfterFailure, Silence),
            step("17", OmitsGprsAttachComplete, Silence),
            check("19", 5, UpdatesWithWrongCksn, CKSN),
            check("18a", 5, UpdatesRoutingAreaWithWrongCause, CAUSE),
            check("18a", 5, IgnoresNewRoutingArea, Silence),
            check("19", 5, UpdatesRoutingAreaAsPeriodic, Field("Update type")),
            check("19", 5, UpdatesWithoutPTmsiSignature, Field("Old P-TMSI signature")),
            check("19", 5, UpdatesWithCurrentRai, OLD_RAI),
            step("22", OmitsRoutingAreaUpdateComplete, Silence),
            step("24", NoGprsDetachAtSwitchOff, Silence),
            step("24", NeverSetsSwitchOffBit, Field("Power off")),
            step("24", AlwaysDetachesAsCombined, Field("Detach type")),
        ]],
    ),
    (
        "12.6.1.3.2",
        &[&[
            check("4", 1, GprsAttachesAsCombined, ATTACH_TYPE),
            check("7", 2, IgnoresSqnOutOfRange, RESPONSE),
            check("7", 2, SwapsCausesOfFailure, GMM_CAUSE),
            check("7", 2, OmitsAuts, Field("AUTS")),
            check("10", 3, SendsWrongResAfterFailure, Field("RES")),
            check("15", 4, UpdatesWithWrongCksn, CKSN),
        ]],
    ),
    (
        "12.9.6",
        &[&[
            check("4", 1, GprsAttachesWithImsi, IDENTITY),
            check("4", 1, GprsAttachesWithDeletedRai, OLD_RAI),
            step("8", RequestsServiceForData, Field("Service type")),
            check("12", 2, DoesNotForbidPlmnInUtran, ATTACH),
            check("12", 2, RetriesAfterServiceReject, SERVICE),
            check("12", 2, AttachesInForbiddenPlmnForPdpContext, ATTACH),
            check("14", 3, AnswersPagingInForbiddenPlmn, ATTACH),
            check("18", 4, KeepsPTmsiAfterReject, IDENTITY),
            check("17a", 4, HoldsUsimInvalidAfterCause11, Silence),
        ]],
    ),
];
