//! The ways in which the UE can be made to break the specifications, one requirement each.

/// Each entry is a line of description, the variant, its name, and the clause that it breaks.
macro_rules! faults {
    ($(#[doc = $description:literal] $variant:ident = $name:literal, $clause:literal;)*) => {
        #[derive(Clone, Copy, Debug, PartialEq, Eq)]
        pub enum Fault {
            $(#[doc = $description] $variant,)*
        }

        impl Fault {
            pub const ALL: &'static [Self] = &[$(Self::$variant),*];

            pub const fn name(self) -> &'static str {
                match self { $(Self::$variant => $name,)* }
            }

            pub const fn description(self) -> &'static str {
                match self { $(Self::$variant => $description.trim_ascii(),)* }
            }

            /// Where the requirement that it breaks is stated.
            pub const fn clause(self) -> &'static str {
                match self { $(Self::$variant => $clause,)* }
            }
        }
    };
}

faults! {
    // Cells and connections.

    /// Never reselects a better cell of its own carrier
    NoIntraFrequencyReselection = "no-intra-frequency-reselection", "TS 36.304 §5.2.4.6";
    /// Reselects a better cell of any PLMN, and takes it to be in the same tracking area
    ReselectsCellOfAnyPlmn = "reselects-cell-of-any-plmn", "TS 36.304 §5.2.4.4";
    /// Connects with its S-TMSI in a tracking area where it is not registered
    GivesSTmsiInAnyArea = "gives-s-tmsi-in-any-area", "TS 24.301 §5.3.1.1";
    /// Connects for signalling with the establishment cause mo-Data
    SignalsWithCauseMoData = "signals-with-cause-mo-data", "TS 24.301 annex D";
    /// Does not name its registered MME
    OmitsRegisteredMme = "omits-registered-mme", "TS 24.301 §5.3.1.1";
    /// Leaves out the registered MME's PLMN although it is not the selected one
    OmitsPlmnOfRegisteredMme = "omits-plmn-of-registered-mme", "TS 36.331 §5.3.3.4";
    /// Swaps the two octets of the registered MME's group
    SwapsOctetsOfMmeGroup = "swaps-octets-of-mme-group", "TS 36.331 §5.3.3.4";
    /// Reverses the bits of the registered MME's code
    ReversesBitsOfMmeCode = "reverses-bits-of-mme-code", "TS 36.331 §5.3.3.4";

    // ATTACH REQUEST.

    /// Gives the type "EPS emergency attach" to every attach
    AttachesAsEmergency = "attaches-as-emergency", "TS 24.301 §5.5.1.2.1";
    /// Attaches with its IMSI although it has a GUTI
    AttachesWithImsi = "attaches-with-imsi", "TS 24.301 §5.5.1.2.2";
    /// Leaves the last visited registered TAI out of its requests
    OmitsLastVisitedTai = "omits-last-visited-tai", "TS 24.301 §5.5.1.2.2";
    /// Keeps its last visited registered TAI as it moves within its TAI list
    KeepsStaleLastVisitedTai = "keeps-stale-last-visited-tai", "TS 24.301 §5.5.1.2.2";
    /// Leaves the old LAI out of a combined attach
    OmitsOldLai = "omits-old-lai", "TS 24.301 §5.5.1.3.2";
    /// Names a deleted LAI in an attach for EPS services only
    SendsOldLaiInEpsAttach = "sends-old-lai-in-eps-attach", "TS 24.301 §8.2.4.7";
    /// Says "no valid TMSI" in every attach
    AlwaysSendsTmsiStatus = "always-sends-tmsi-status", "TS 24.301 §8.2.4.8";
    /// Asks for no PDN when it attaches with a GUTI
    OmitsPdnRequestWithGuti = "omits-pdn-request-with-guti", "TS 24.301 §5.5.1.2.2";
    /// Asks for no PDN when it attaches after a reject
    OmitsPdnRequestAfterReject = "omits-pdn-request-after-reject", "TS 24.301 §5.5.1.2.2";
    /// Names an APN in ATTACH REQUEST, which is not ciphered
    NamesApnInAttach = "names-apn-in-attach", "TS 24.301 §6.5.1.2";
    /// Asks for its first PDN with the request type "handover"
    RequestsPdnAsHandover = "requests-pdn-as-handover", "TS 24.301 §6.5.1.2";

    // Attaches that fail.

    /// Does not lengthen its timers in NB-S1 mode
    ShortTimersInNbIot = "short-timers-in-nb-iot", "TS 24.301 §4.7";
    /// Keeps its connection when T3410 expires
    KeepsConnectionAfterT3410 = "keeps-connection-after-t3410", "TS 24.301 §5.5.1.2.6 c";
    /// Deletes its GUTI the first time that T3410 expires
    ForgetsGutiAfterT3410 = "forgets-guti-after-t3410", "TS 24.301 §5.5.1.2.6 c";
    /// Does not wait for T3411 when an attach loses its connection
    RetriesAtOnceAfterRelease = "retries-at-once-after-release", "TS 24.301 §5.5.1.2.6 b";
    /// Deletes its GUTI at the first ATTACH REJECT with cause #17
    ForgetsGutiAfterCause17 = "forgets-guti-after-cause-17", "TS 24.301 §5.5.1.2.6 d";
    /// Waits for T3402 after the first ATTACH REJECT with cause #17
    GivesUpAfterCause17 = "gives-up-after-cause-17", "TS 24.301 §5.5.1.2.6 d";
    /// Deletes its GUTI at the first ATTACH REJECT with cause #22 and no T3346
    ForgetsGutiAfterCause22 = "forgets-guti-after-cause-22", "TS 24.301 §5.5.1.2.6 d";
    /// Waits for T3402 after the first ATTACH REJECT with cause #22 and no T3346
    GivesUpAfterCause22 = "gives-up-after-cause-22", "TS 24.301 §5.5.1.2.6 d";
    /// Goes on after the fifth attempt to attach as after the first
    NeverCountsAttachAttempts = "never-counts-attach-attempts", "TS 24.301 §5.5.1.2.6";
    /// Holds itself to be registered although ATTACH COMPLETE never left
    UpdatesAfterUnfinishedAttach = "updates-after-unfinished-attach", "TS 24.301 §5.5.1.2.6 e";
    /// Ignores a detach with "re-attach not required" during an attach
    IgnoresDetachDuringAttach = "ignores-detach-during-attach", "TS 24.301 §5.5.1.2.6 g";
    /// Treats "re-attach required" during an attach by the rule of another release than its own
    ReattachesAsAnotherRelease = "reattaches-as-another-release", "TS 24.301 §5.5.1.2.6 g";

    // Registration, updates and paging.

    /// Accepts the default bearer under another EPS bearer identity
    AcceptsWrongBearer = "accepts-wrong-bearer", "TS 24.301 §6.4.1.3";
    /// Keeps its old GUTI when it is assigned a new one
    KeepsOldGuti = "keeps-old-guti", "TS 24.301 §5.5.1.2.4";
    /// Stores only the first part of a TAI list
    ReadsFirstPartialTaiListOnly = "reads-first-partial-tai-list-only", "TS 24.301 §9.9.3.33";
    /// Adds a new list of equivalent PLMNs to the old one
    KeepsOldEquivalentPlmns = "keeps-old-equivalent-plmns", "TS 24.301 §5.5.1.2.4";
    /// Does not update on entering a tracking area that is not in its list
    IgnoresNewTrackingArea = "ignores-new-tracking-area", "TS 24.301 §5.5.3.2.2";
    /// Updates with a GUTI whose M-TMSI has its octets in reverse order
    UpdatesWithWrongGuti = "updates-with-wrong-guti", "TS 24.301 §5.5.3.2.2";
    /// Makes a normal update where a combined one is due
    UpdatesForEpsOnly = "updates-for-eps-only", "TS 24.301 §5.5.3.3.2";
    /// Gives the current TAI as the last visited one in an update
    UpdatesWithCurrentTai = "updates-with-current-tai", "TS 24.301 §5.5.3.2.2";
    /// Does not acknowledge the GUTI that an update assigns
    OmitsUpdateComplete = "omits-update-complete", "TS 24.301 §5.5.3.2.4";
    /// Answers a page with a "mobile originating" CONTROL PLANE SERVICE REQUEST
    AnswersPagingAsOriginating = "answers-paging-as-originating", "TS 24.301 §5.6.1.2.2";
    /// Stays attached for non-EPS services after cause #18
    StaysImsiAttachedAfterCause18 = "stays-imsi-attached-after-cause-18", "TS 24.301 §5.5.3.3.4.3";
    /// Leaves E-UTRAN after cause #18 although it is data-centric
    LeavesEutranAfterCause18 = "leaves-eutran-after-cause-18", "TS 24.301 §5.5.3.3.4.3";
    /// Goes on with combined procedures in a PLMN that gave cause #18
    RetriesCombinedAfterCause18 = "retries-combined-after-cause-18", "TS 24.301 §5.5.3.3.4.3";

    // Security and identification.

    /// Does not store its security context when it deregisters
    ForgetsKeyOnDetach = "forgets-key-on-detach", "TS 24.301 §4.4.2.1";
    /// Gives ATTACH REQUEST a wrong MAC
    AttachesWithWrongMac = "attaches-with-wrong-mac", "TS 24.301 §4.4.3.3";
    /// Gives ATTACH REQUEST a security header although it has no key
    ProtectsAttachWithoutKey = "protects-attach-without-key", "TS 24.301 §5.5.1.2.2";
    /// Names another key set than its current one in ATTACH REQUEST
    AttachesWithWrongKsi = "attaches-with-wrong-ksi", "TS 24.301 §4.4.2.3";
    /// Names another key set than its current one in TRACKING AREA UPDATE REQUEST
    UpdatesWithWrongKsi = "updates-with-wrong-ksi", "TS 24.301 §4.4.2.3";
    /// Acts on an ATTACH ACCEPT without integrity protection before security mode control
    AcceptsPlainAttachAccept = "accepts-plain-attach-accept", "TS 24.301 §4.4.4.2";
    /// Acts on messages without integrity protection after security mode control
    AcceptsPlainAfterSecurityMode = "accepts-plain-after-security-mode", "TS 24.301 §4.4.4.2";
    /// Acts on messages whose MAC is wrong
    IgnoresWrongMac = "ignores-wrong-mac", "TS 24.301 §4.4.4.2";
    /// Stops protecting its own messages once it has discarded one of the network's
    AnswersPlainAfterDiscard = "answers-plain-after-discard", "TS 24.301 §4.4.4.1";
    /// Gives its IMEI when it is asked for its IMSI
    AnswersWithWrongIdentity = "answers-with-wrong-identity", "TS 24.301 §5.4.4.3";

    // Rejects.

    /// Ignores AUTHENTICATION REJECT
    IgnoresAuthenticationReject = "ignores-authentication-reject", "TS 24.301 §5.4.2.5";
    /// Ends the service request on SERVICE REJECT, whatever the cause, and starts another
    RetriesAfterServiceReject = "retries-after-service-reject", "TS 24.301 §5.6.1.5";
    /// Keeps its GUTI after a reject that deletes it
    KeepsGutiAfterReject = "keeps-guti-after-reject", "TS 24.301 §5.5.1.2.5";
    /// Keeps its last visited registered TAI after a reject that deletes it
    KeepsTaiAfterReject = "keeps-tai-after-reject", "TS 24.301 §5.5.1.2.5";
    /// Keeps its key after a reject that deletes it
    KeepsKeyAfterReject = "keeps-key-after-reject", "TS 24.301 §5.5.1.2.5";
    /// Keeps its GUTI after cause #9
    KeepsGutiAfterCause9 = "keeps-guti-after-cause-9", "TS 24.301 §5.5.3.2.5";
    /// Keeps its last visited registered TAI after cause #9
    KeepsTaiAfterCause9 = "keeps-tai-after-cause-9", "TS 24.301 §5.5.3.2.5";
    /// Keeps its key after cause #9
    KeepsKeyAfterCause9 = "keeps-key-after-cause-9", "TS 24.301 §5.5.3.2.5";
    /// Deletes its GUTI in the ME but not on the USIM
    LeavesGutiOnUsim = "leaves-guti-on-usim", "TS 24.301 annex C";
    /// Deletes its last visited registered TAI in the ME but not on the USIM
    LeavesTaiOnUsim = "leaves-tai-on-usim", "TS 24.301 annex C";
    /// Deletes its key in the ME but not on the USIM
    LeavesKeyOnUsim = "leaves-key-on-usim", "TS 24.301 §4.4.2.1";
    /// Forbids only the tracking area after a reject that makes the USIM invalid
    BarsOnlyAreaAfterReject = "bars-only-area-after-reject", "TS 24.301 §5.5.1.2.5";
    /// Holds an invalid USIM to be invalid in the home PLMN only
    UsesInvalidUsimWhenRoaming = "uses-invalid-usim-when-roaming", "TS 24.301 §5.5.1.2.5";
    /// Obeys the user's command to attach although the USIM is invalid
    AttachesOnCommandWithInvalidUsim = "attaches-on-command-with-invalid-usim", "TS 24.301 §5.5.1.2.5";
    /// Obeys the user's command to attach in a visited PLMN although the USIM is invalid
    RoamsOnCommandWithInvalidUsim = "roams-on-command-with-invalid-usim", "TS 24.301 §5.5.1.2.5";
    /// Holds the USIM to be invalid beyond a switch-off
    KeepsUsimInvalidAfterRestart = "keeps-usim-invalid-after-restart", "TS 24.301 §5.5.1.2.5";
    /// Stores a PLMN that is forbidden for GPRS service on the USIM, where it outlasts a switch-off
    KeepsPlmnForbiddenAfterRestart = "keeps-plmn-forbidden-after-restart", "TS 23.122 §3.1";
    /// Stays reachable when it is deregistered, and attaches when paged with its old S-TMSI
    AnswersPagingWhenDeregistered = "answers-paging-when-deregistered", "TS 24.301 §5.6.2.2.1";
    /// Stays reachable when it is deregistered, and attaches when paged with its IMSI
    AnswersImsiPagingWhenDeregistered = "answers-imsi-paging-when-deregistered", "TS 24.301 §5.6.2.2.2";

    // Detach.

    /// Does not detach when its USIM is removed
    NoDetachOnUsimRemoval = "no-detach-on-usim-removal", "TS 24.301 §5.5.2.1";
    /// Does not detach when its EPS capability is disabled
    NoDetachWhenEpsDisabled = "no-detach-when-eps-disabled", "TS 24.301 §5.5.2.1";
    /// Does not detach when it is switched off during a service request
    NoDetachDuringServiceRequest = "no-detach-during-service-request", "TS 24.301 §5.6.1.6 g";
    /// Detaches with its IMSI although it has a GUTI
    DetachesWithImsi = "detaches-with-imsi", "TS 24.301 §5.5.2.2.1";
    /// Gives the type "EPS detach" to every detach
    AlwaysDetachesAsEps = "always-detaches-as-eps", "TS 24.301 §5.5.2.2.1";
    /// Gives the type "combined EPS/IMSI detach" to every detach
    AlwaysDetachesAsCombined = "always-detaches-as-combined", "TS 24.301 §5.5.2.2.1";
    /// Gives the type "IMSI detach" to every normal detach
    MarksNormalDetachAsImsi = "marks-normal-detach-as-imsi", "TS 24.301 §5.5.2.2.1";
    /// Sets the switch-off bit in every detach
    AlwaysSetsSwitchOffBit = "always-sets-switch-off-bit", "TS 24.301 §5.5.2.2.1";
    /// Sets the switch-off bit in no detach
    NeverSetsSwitchOffBit = "never-sets-switch-off-bit", "TS 24.301 §5.5.2.2.1";
    /// Stays registered after its own detach
    StaysRegisteredAfterDetach = "stays-registered-after-detach", "TS 24.301 §5.5.2.2.2";
    /// Stays registered after the detach that the removal of its USIM causes
    StaysRegisteredWithoutUsim = "stays-registered-without-usim", "TS 24.301 §5.5.2.2.1";
    /// Lingers after a switch-off detach, and answers common procedures
    AnswersWhileSwitchingOff = "answers-while-switching-off", "TS 24.301 §5.5.2.2.4 e";
    /// Completes a GUTI reallocation during a detach
    AcceptsGutiWhileDetaching = "accepts-guti-while-detaching", "TS 24.301 §5.5.2.2.4 e";
    /// Ignores AUTHENTICATION REQUEST during a normal detach
    IgnoresAuthenticationWhileDetaching = "ignores-authentication-while-detaching", "TS 24.301 §5.5.2.2.4 e";
    /// Ignores SECURITY MODE COMMAND during a normal detach
    IgnoresSecurityModeWhileDetaching = "ignores-security-mode-while-detaching", "TS 24.301 §5.5.2.2.4 e";
    /// Ignores IDENTITY REQUEST during a normal detach
    IgnoresIdentificationWhileDetaching = "ignores-identification-while-detaching", "TS 24.301 §5.5.2.2.4 e";
    /// Goes on with a detach in a tracking area that is not in its list
    ContinuesDetachInNewArea = "continues-detach-in-new-area", "TS 24.301 §5.5.2.2.4 f";
    /// Does not resume a detach after the update that interrupted it
    ForgetsDetachAfterUpdate = "forgets-detach-after-update", "TS 24.301 §5.5.2.2.4 f";
    /// Resumes an interrupted detach as an IMSI detach
    ResumesDetachAsImsi = "resumes-detach-as-imsi", "TS 24.301 §5.5.2.2.4 f";
    /// Resumes an interrupted detach as a switch-off
    ResumesDetachAsSwitchOff = "resumes-detach-as-switch-off", "TS 24.301 §5.5.2.2.4 f";

    // GPRS attach, routing area update, service request and detach.

    /// Connects for a registration in UTRAN with the cause of a call
    RegistersWithWrongCause = "registers-with-wrong-cause", "TS 24.008 annex L";
    /// Makes a combined GPRS attach in any operation mode
    GprsAttachesAsCombined = "gprs-attaches-as-combined", "TS 24.008 §4.7.3.2";
    /// Attaches in UTRAN with its IMSI although it has a P-TMSI
    GprsAttachesWithImsi = "gprs-attaches-with-imsi", "TS 24.008 §4.7.3.1.1";
    /// Names a deleted RAI beside its P-TMSI in an attach
    GprsAttachesWithDeletedRai = "gprs-attaches-with-deleted-rai", "TS 24.008 §4.7.3.1.1";
    /// Does not say "no valid TMSI" in a combined GPRS attach
    OmitsTmsiStatusInUtran = "omits-tmsi-status-in-utran", "TS 24.008 §9.4.1.3";
    /// Does not acknowledge the P-TMSI that an attach assigns
    OmitsGprsAttachComplete = "omits-gprs-attach-complete", "TS 24.008 §4.7.3.1.3";
    /// Updates only when the location area changes, and not the routing area alone
    IgnoresNewRoutingArea = "ignores-new-routing-area", "TS 24.008 §4.7.5.1";
    /// Connects for a routing area update with the cause of other signalling
    UpdatesRoutingAreaWithWrongCause = "updates-routing-area-with-wrong-cause", "TS 24.008 annex L";
    /// Gives the type "periodic updating" to every routing area update
    UpdatesRoutingAreaAsPeriodic = "updates-routing-area-as-periodic", "TS 24.008 §4.7.5.1.1";
    /// Gives the current RAI as the old one in an update
    UpdatesWithCurrentRai = "updates-with-current-rai", "TS 24.008 §4.7.5.1.1";
    /// Leaves its P-TMSI signature out of a routing area update
    UpdatesWithoutPTmsiSignature = "updates-without-p-tmsi-signature", "TS 24.008 §4.7.5.1.1";
    /// Names another key set than its own in a routing area update
    UpdatesWithWrongCksn = "updates-with-wrong-cksn", "TS 24.008 §4.7.7.4";
    /// Does not acknowledge the P-TMSI that an update assigns
    OmitsRoutingAreaUpdateComplete = "omits-routing-area-update-complete", "TS 24.008 §4.7.5.1.3";
    /// Gives the service type "data" to a service request for signalling
    RequestsServiceForData = "requests-service-for-data", "TS 24.008 §4.7.13.1";
    /// Does not detach in UTRAN when it is switched off
    NoGprsDetachAtSwitchOff = "no-gprs-detach-at-switch-off", "TS 24.008 §4.7.4.1";

    // Authentication in UTRAN.

    /// Answers a UMTS challenge whose MAC is wrong
    IgnoresWrongMacInAutn = "ignores-wrong-mac-in-autn", "TS 24.008 §4.7.7.5.1";
    /// Discards a UMTS challenge whose MAC is wrong, without a word
    SilentOnMacFailure = "silent-on-mac-failure", "TS 24.008 §4.7.7.5.1";
    /// Answers a UMTS challenge whose SQN is out of range
    IgnoresSqnOutOfRange = "ignores-sqn-out-of-range", "TS 24.008 §4.7.7.5.1";
    /// Calls a MAC failure in UTRAN a synch failure, and the reverse
    SwapsCausesOfFailure = "swaps-causes-of-failure", "TS 24.008 §4.7.7.5.1";
    /// Reports a synch failure in UTRAN without AUTS
    OmitsAuts = "omits-auts", "TS 24.008 §9.4.10a.1";
    /// Ignores IDENTITY REQUEST once it has refused a UMTS challenge
    IgnoresIdentificationAfterFailure = "ignores-identification-after-failure", "TS 24.008 §4.7.7.6 f";
    /// Ignores the UMTS challenge that follows one that it has refused
    IgnoresChallengeAfterFailure = "ignores-challenge-after-failure", "TS 24.008 §4.7.7.6 f";
    /// Answers with a RES of zeros once it has refused a UMTS challenge
    SendsWrongResAfterFailure = "sends-wrong-res-after-failure", "TS 24.008 §4.7.7.2";

    // Rejects, as they show in UTRAN.

    /// Keeps its P-TMSI after a GMM reject that deletes it
    KeepsPTmsiAfterReject = "keeps-p-tmsi-after-reject", "TS 24.008 §4.7.3.1.4";
    /// Deletes its registration after GMM cause #11, but does not forbid the PLMN
    DoesNotForbidPlmnInUtran = "does-not-forbid-plmn-in-utran", "TS 24.008 §4.7.13.4";
    /// Takes the request for a PDP context as leave to attach in a forbidden PLMN
    AttachesInForbiddenPlmnForPdpContext = "attaches-in-forbidden-plmn-for-pdp-context", "TS 23.122 §3.1";
    /// Stays reachable after GMM cause #11, and attaches when paged with its old P-TMSI
    AnswersPagingInForbiddenPlmn = "answers-paging-in-forbidden-plmn", "TS 24.008 §4.7.13.4";
    /// Attaches in no other PLMN either after GMM cause #11
    HoldsUsimInvalidAfterCause11 = "holds-usim-invalid-after-cause-11", "TS 24.008 §4.7.13.4";
    /// Holds a USIM that E-UTRAN has made invalid to be valid in UTRAN
    UsesInvalidUsimInUtran = "uses-invalid-usim-in-utran", "TS 24.301 §5.5.1.2.5";
    /// Obeys the user's command to attach in UTRAN although the USIM is invalid
    AttachesInUtranOnCommandWithInvalidUsim =
        "attaches-in-utran-on-command-with-invalid-usim", "TS 24.301 §5.5.1.2.5";
    /// Keeps its P-TMSI after an EMM reject that deletes it
    KeepsPTmsiAfterEmmReject = "keeps-p-tmsi-after-emm-reject", "TS 24.301 §5.5.1.2.5";
    /// Keeps its RAI after an EMM reject that deletes it
    KeepsRaiAfterEmmReject = "keeps-rai-after-emm-reject", "TS 24.301 §5.5.1.2.5";
    /// Keeps its UMTS keys of the PS domain after an EMM reject that deletes them
    KeepsGprsKeyAfterEmmReject = "keeps-gprs-key-after-emm-reject", "TS 24.301 §5.5.1.2.5";
    /// Keeps its TMSI after an EMM reject that deletes it
    KeepsTmsiAfterEmmReject = "keeps-tmsi-after-emm-reject", "TS 24.301 §5.5.1.2.5";
}

impl Fault {
    pub fn by_name(name: &str) -> Option<Self> {
        Self::ALL.iter().copied().find(|fault| fault.name() == name)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn each_fault_is_named_as_its_variant() {
        for &fault in Fault::ALL {
            assert_eq!(fault.name().replace('-', ""), format!("{fault:?}").to_lowercase());
            assert_eq!(Fault::by_name(fault.name()), Some(fault));
        }
    }
}
