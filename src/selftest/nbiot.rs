//! The matrix of the NB-IoT case.

use cellbench_virtual_ue::Fault::*;

use super::lte::{ATTACH, DETACH_TYPE, HEADER, IDENTITY, UPDATE, has_forgotten};
use super::matrix::Symptom::{self, Field, Sends, Silence};
use super::matrix::{Rows, check};

const COMPLETE: Symptom = Sends("ATTACH COMPLETE");

pub(super) const ROWS: &[Rows] = &[(
    "22.5.6",
    &[
        &[
            check("3a", 1, KeepsConnectionAfterT3410, ATTACH),
            check("3a", 1, ShortTimersInNbIot, ATTACH),
            check("4", 2, ForgetsGutiAfterT3410, IDENTITY),
            check("7", 3, RetriesAtOnceAfterRelease, ATTACH),
            check("11", 4, ForgetsGutiAfterCause17, IDENTITY),
            check("11", 4, GivesUpAfterCause17, Silence),
            check("15", 5, ForgetsGutiAfterCause22, IDENTITY),
            check("15", 5, GivesUpAfterCause22, Silence),
            check("19", 6, NeverCountsAttachAttempts, ATTACH),
        ],
        &has_forgotten("19", 6),
        &[
            check("49", 8, UpdatesAfterUnfinishedAttach, UPDATE),
            check("49", 8, KeepsOldGuti, IDENTITY),
            check("58", 9, BarsOnlyAreaAfterReject, ATTACH),
            check("60", 9, AttachesOnCommandWithInvalidUsim, ATTACH),
            check("67", 10, AcceptsPlainAttachAccept, COMPLETE),
            check("73", 11, AcceptsPlainAfterSecurityMode, COMPLETE),
            check("75", 12, IgnoresWrongMac, COMPLETE),
            check("77", 13, AnswersPlainAfterDiscard, HEADER),
            check("78", 13, AnswersPagingAsOriginating, Field("Control plane service type")),
            check("81", 14, AlwaysDetachesAsCombined, DETACH_TYPE),
            check("82a1", 14, StaysRegisteredWithoutUsim, Sends("CONTROL PLANE SERVICE REQUEST")),
            check("87", 15, IgnoresDetachDuringAttach, ATTACH),
            check("99", 16, ReattachesAsAnotherRelease, Silence),
            check("99", 16, ReattachesAsAnotherRelease, Sends("DETACH ACCEPT")).with("data-module"),
        ],
    ],
)];
