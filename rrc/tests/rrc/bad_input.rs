//! Nothing causes a panic, and errors say what is wrong.

use cellbench_rrc::describe;
use cellbench_rrc::lte::*;
use cellbench_types::lte::CommonConfig;
use cellbench_types::{Bandwidth, Rat};

use crate::{plain_name, random};

#[test]
fn mutated_messages_never_panic() {
    let mut rng = fastrand::Rng::with_seed(1);
    let (mut accepted, mut refused) = (0, 0);
    for sample in (0..200).flat_map(random::samples).chain((0..200).flat_map(random::umts::samples)) {
        for _ in 0..12 {
            let mut bytes = sample.bytes.clone();
            let at = rng.usize(..bytes.len());
            match rng.u8(..4) {
                0 => bytes.truncate(at),
                1 => rng.fill(&mut bytes[at..]),
                2 => bytes[at..].fill(0xff),
                _ => bytes[at] ^= 1 << rng.u8(..8),
            }
            let name = plain_name(sample.rat, sample.channel, &bytes);
            match describe(sample.rat, sample.channel, &bytes) {
                Ok(json) => {
                    assert!(name.is_err() || json["message"] == name.unwrap());
                    accepted += 1;
                }
                Err(_) => {
                    assert!(name.is_err());
                    refused += 1;
                }
            }
        }
    }
    assert!(accepted > 500 && refused > 500, "{accepted} accepted, {refused} refused");
}

#[test]
fn decoding_errors_name_the_cause() {
    let error = |bytes: &[u8]| UlDcch::from_uper(bytes).unwrap_err().to_string();
    assert_eq!(error(&[]), "not a valid ul-dcch message: it ends within the message type");
    assert_eq!(error(&[0x22, 0x00, 0x26]), "not a valid ul-dcch message: it ends within SetupComplete.nas");
    assert!(error(&[0x20, 0x0e, 0x00]).contains("SetupComplete.selected_plmn"));
    assert_eq!(error(&[0xc0]), "a message type that Release 18 does not define is not supported");
    assert!("ul".parse::<Channel>().unwrap_err().to_string().contains("ul-ccch, ul-dcch"));
}

#[test]
fn encoding_errors_name_the_value() {
    let error = |change: fn(&mut Sib2)| {
        let mut sib = Sib2::new(CommonConfig::default_for(Bandwidth::N25, 22));
        change(&mut sib);
        BcchDlSch::SystemInformation(vec![Sib::Sib2(sib)]).to_uper().unwrap_err().to_string()
    };
    assert_eq!(error(|sib| sib.timers.t310 = 7), "cannot be encoded: T310 has no value 7");
    assert_eq!(error(|sib| sib.common.p_b = 4), "cannot be encoded: the value 4 is outside 0 to 3");
    assert!(error(|sib| sib.common.power.delta_preamble_msg3_db = 3).contains("3 dB is not a multiple"));
    assert!(BcchDlSch::SystemInformation(Vec::new()).to_uper().is_err());
    assert!(UlDcch::Other("ProximityIndication").to_uper().is_err());
    let command = DlDcch::Reconfiguration(Reconfiguration::default());
    assert!(command.encode(Rat::NbIot).unwrap_err().to_string().contains("not modelled for NB-IoT"));
}
