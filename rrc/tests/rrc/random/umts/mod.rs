//! UTRA messages.

mod broadcast;
mod channels;

pub(crate) use broadcast::{bch_sample, system_information};
use cellbench_rrc::lte::Channel;
use cellbench_rrc::umts::*;
use cellbench_types::umts::{ScramblingCode, Uea};
use cellbench_types::{CnDomain, Lai, Rai, Rat};
use serde_json::json;

use super::{Draw, Sample};

/// Encodes a message, which must decode to itself.
macro_rules! utra_sample {
    ($draw:ident, $channel:ident, $message:expr $(, $protected:expr)?) => {{
        let message = $message;
        let bytes = message.to_uper($($protected)?).unwrap();
        assert_eq!($channel::from_uper(&bytes).unwrap(), message);
        $draw.finish(Rat::Umts, Channel::$channel, message.name(), bytes)
    }};
}

/// One message for each channel but the BCH.
pub(crate) fn samples(seed: u64) -> [Sample; 5] {
    let mut draw = Draw::new(seed);
    [
        utra_sample!(draw, Pcch, draw.paging_type_1()),
        utra_sample!(draw, DlCcch, draw.utra_dl_ccch()),
        utra_sample!(draw, DlDcch, draw.utra_dl_dcch(), draw.protected()),
        utra_sample!(draw, UlCcch, draw.utra_request()),
        utra_sample!(draw, UlDcch, draw.utra_ul_dcch(), draw.protected()),
    ]
}

const TERMINATING: [(&str, EstablishmentCause); 3] = [
    ("terminatingConversationalCall", EstablishmentCause::TerminatingConversationalCall),
    ("terminatingLowPrioritySignalling", EstablishmentCause::TerminatingLowPrioritySignalling),
    ("terminatingCauseUnknown", EstablishmentCause::TerminatingCauseUnknown),
];

impl Draw {
    fn protected(&mut self) -> bool {
        let zeros = json!({"messageAuthenticationCode": 0, "rrc-MessageSequenceNumber": 0});
        self.maybe(|draw| draw.note("integrityCheckInfo", zeros)).is_some()
    }

    fn domain(&mut self) -> CnDomain {
        self.label("cn-DomainIdentity", &[("cs-domain", CnDomain::Cs), ("ps-domain", CnDomain::Ps)])
    }

    fn word(&mut self, name: &'static str) -> u32 {
        self.int(name, 0..=0xffff_ffff)
    }

    fn scrambling_code(&mut self) -> ScramblingCode {
        ScramblingCode(self.int("primaryScramblingCode", 0..=511))
    }

    fn nas_message(&mut self) -> Vec<u8> {
        let length = self.rng.usize(1..300);
        self.bytes("nas-Message", length)
    }

    fn paging_type_1(&mut self) -> Pcch {
        let records = self.list(0..=8, |draw| PagingRecord {
            identity: match draw.rng.u8(..3) {
                0 => PagedIdentity::Imsi(draw.digits("imsi-GSM-MAP", 6..=15).parse().unwrap()),
                1 => PagedIdentity::Tmsi(draw.word("tmsi-GSM-MAP")),
                _ => PagedIdentity::PTmsi(draw.word("p-TMSI-GSM-MAP")),
            },
            domain: draw.domain(),
            cause: draw.label("pagingCause", &TERMINATING),
        });
        Pcch { records, modified_value_tag: self.maybe(|draw| draw.int("mib-ValueTag", 1..=8)) }
    }

    fn utra_identity(&mut self) -> InitialUeIdentity {
        let lai = |draw: &mut Self| Lai { plmn: draw.plmn(), lac: draw.int("lac", 0..=0xffff) };
        match self.rng.u8(..4) {
            0 => InitialUeIdentity::Imsi(self.digits("imsi", 6..=15).parse().unwrap()),
            1 => InitialUeIdentity::Tmsi(self.word("tmsi"), lai(self)),
            2 => InitialUeIdentity::PTmsi(
                self.word("p-TMSI"),
                Rai { lai: lai(self), rac: self.int("rac", 0..=255) },
            ),
            _ => InitialUeIdentity::Imei(std::array::from_fn(|_| self.int("imei", 0..=15))),
        }
    }

    fn utra_request(&mut self) -> UlCcch {
        use EstablishmentCause::*;
        let others = [
            ("originatingSubscribedTrafficCall", OriginatingSubscribedTrafficCall),
            ("emergencyCall", EmergencyCall),
            ("interRAT-CellReselection", InterRatCellReselection),
            ("registration", Registration),
            ("detach", Detach),
            ("originatingHighPrioritySignalling", OriginatingHighPrioritySignalling),
            ("delayTolerantAccess", DelayTolerantAccess),
        ];
        let cause = self.label("establishmentCause", &[&TERMINATING[..], &others].concat());
        UlCcch::Request { identity: self.utra_identity(), cause }
    }

    fn utra_dl_ccch(&mut self) -> DlCcch {
        let (identity, transaction) = (self.utra_identity(), self.transaction());
        if self.rng.u8(..4) == 0 {
            return DlCcch::Reject { identity, transaction, wait_time_s: self.int("waitTime", 0..=15) };
        }
        let u_rnti =
            self.int::<u32>("srnc-Identity", 0..=0xfff) << 20 | self.int::<u32>("s-RNTI", 0..=0xf_ffff);
        let (cell, config) = (self.scrambling_code(), self.dch_config());
        DlCcch::Setup(Box::new(Setup { identity, transaction, u_rnti, cell, config }))
    }

    fn utra_dl_dcch(&mut self) -> DlDcch {
        let transaction = self.transaction();
        match self.rng.u8(..5) {
            0 => DlDcch::DirectTransfer { transaction, domain: self.domain(), nas: self.nas_message() },
            1 => DlDcch::SignallingConnectionRelease { transaction, domain: self.domain() },
            2 => DlDcch::Release {
                transaction,
                n308: self.maybe(|draw| draw.int("n-308", 1..=8)),
                cause: self.label(
                    "releaseCause",
                    &[
                        ("normalEvent", ReleaseCause::NormalEvent),
                        ("userInactivity", ReleaseCause::UserInactivity),
                    ],
                ),
            },
            _ => DlDcch::SecurityModeCommand(SecurityModeCommand {
                transaction,
                domain: self.domain(),
                capability: self.security_capability(),
                ciphering: self.maybe(|draw| CipheringMode {
                    algorithm: draw.label("startRestart", &[("uea0", Uea::Uea0), ("uea1", Uea::Uea1)]),
                    activation: draw.activation_times(),
                }),
                integrity: self.maybe(|draw| match draw.maybe(Self::sequence_numbers) {
                    Some(activation) => IntegrityMode::Modify { activation },
                    None => IntegrityMode::Start { fresh: draw.word("integrityProtInitNumber") },
                }),
            }),
        }
    }

    fn security_capability(&mut self) -> SecurityCapability {
        SecurityCapability {
            ciphering: self.int("cipheringAlgorithmCap", 0..=0xffff),
            integrity: self.int("integrityProtectionAlgorithmCap", 0..=0xffff),
        }
    }

    fn activation_times(&mut self) -> Vec<ActivationTime> {
        self.list(0..=4, |draw| ActivationTime {
            bearer: draw.int("rb-Identity", 1..=32),
            sequence_number: draw.int("rlc-SequenceNumber", 0..=4095),
        })
    }

    fn sequence_numbers(&mut self) -> Vec<u8> {
        self.list(4..=5, |draw| draw.int("rrc-MessageSequenceNumberList", 0..=15))
    }

    fn start(&mut self) -> u32 {
        self.int("start-Value", 0..=0xf_ffff)
    }

    /// The name of an alternative that holds nothing.
    fn empty_alternative(&mut self, names: &[&'static str]) -> &'static str {
        let name = names[self.rng.usize(..names.len())];
        self.note(name, ());
        name
    }

    fn utra_ul_dcch(&mut self) -> UlDcch {
        match self.rng.u8(..8) {
            0 => UlDcch::SetupComplete(SetupComplete {
                transaction: self.transaction(),
                start: self.list(1..=4, |draw| (draw.domain(), draw.start())),
                capability: self.maybe(Self::security_capability),
            }),
            1 => UlDcch::InitialDirectTransfer {
                domain: self.domain(),
                nas: self.nas_message(),
                start: self.maybe(Self::start),
            },
            2 => UlDcch::DirectTransfer { domain: self.domain(), nas: self.nas_message() },
            3 => UlDcch::SecurityModeComplete(SecurityModeComplete {
                transaction: self.transaction(),
                integrity_activation: self.maybe(Self::sequence_numbers).unwrap_or_default(),
                ciphering_activation: self.activation_times(),
            }),
            4 => UlDcch::SecurityModeFailure {
                transaction: self.transaction(),
                cause: self.empty_alternative(&["configurationUnsupported", "invalidConfiguration"]),
            },
            5 => UlDcch::SignallingConnectionReleaseIndication { domain: self.domain() },
            6 => UlDcch::ReleaseComplete { transaction: self.transaction() },
            _ => UlDcch::Status {
                cause: self.empty_alternative(&["asn1-ViolationOrEncodingError", "messageTypeNonexistent"]),
            },
        }
    }
}
