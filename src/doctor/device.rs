//! The modem's profile, its port and its USIM.

use cellbench_config::{ActionName, Bench, ModemProfile, Pics, RadioAccess, Step};
use cellbench_dut::Findings;

use super::checklist::Checklist;
use crate::setup::Modem;

pub(super) const IF_SILENT: &[&str] = &[
    "Check the device's supply, and that port and baud under [device] are right; `cellbench init` finds them.",
    "Keep ModemManager away from the port: see docs/hardware.md.",
    "A modem asleep in PSM hears nothing: pulse its power key, or map wake under [device.actions].",
];

pub(super) fn check_profile(list: &mut Checklist, modem: &Modem, bench: &Bench) {
    let actions = &modem.settings.actions;
    if let Some(profile) = &modem.profile {
        list.ok("Profile", &profile.title);
        let pics = bench.pics.apply_to(Pics::default());
        if pics.lte && !profile.radio_access.contains(&RadioAccess::Lte) {
            let advice = "Set pc_eFDD = false and pc_NB = true under [pics], to run the NB-IoT cases.";
            list.problem(
                "Profile",
                "this modem has only LTE-M or NB-IoT, and the bench has no LTE-M cell",
                &[advice],
            );
        }
    }
    let mut unconfirmed: Vec<&str> = actions
        .steps()
        .filter_map(|step| match step {
            Step::At(command) if !command.confirmed => Some(command.text.as_str()),
            _ => None,
        })
        .collect();
    unconfirmed.sort_unstable();
    unconfirmed.dedup();
    if !unconfirmed.is_empty() {
        let advice = "Check them against the modem's manual; [device.actions] can replace them.";
        list.note("Profile", format!("not confirmed for this modem: {}", unconfirmed.join("  ")), &[advice]);
    }
    if actions.get(ActionName::PowerOff).is_empty() {
        let between = if actions.get(ActionName::Reset).is_empty() { "only switched off" } else { "reset" };
        list.note("Power", format!("the bench cannot cut it, so between cases the device is {between}"), &[]);
    }
}

/// There are none without an AT port.
pub(super) fn check_findings(list: &mut Checklist, findings: Option<&Findings>, bench: &Bench) {
    let Some(findings) = findings else {
        return list.note("Port", "the device has no AT port, so its USIM cannot be checked", &[]);
    };
    if let Some(port) = &findings.port {
        list.ok("Port", port);
    }
    if let Some(model) = &findings.model {
        list.ok("Device", format!("{model}, firmware {}", findings.firmware.as_deref().unwrap_or("unknown")));
        let fitting = ModemProfile::name_for(model);
        let is_generic = bench.device.profile.as_deref().is_none_or(|name| name == ModemProfile::GENERIC);
        if bench.device.port.is_some() && is_generic && fitting != ModemProfile::GENERIC {
            list.note("Device", format!("it has a profile of its own: profile = {fitting:?}"), &[]);
        }
    }
    if let Some(state) = &findings.usim_state {
        check_usim(list, state, findings, bench);
    }
}

fn check_usim(list: &mut Checklist, state: &str, findings: &Findings, bench: &Bench) {
    let expected = bench.usim.imsi;
    match findings.imsi {
        Some(imsi) if imsi == expected => list.ok("USIM", format!("IMSI {imsi}, as in the bench file")),
        Some(imsi) => list.problem(
            "USIM",
            format!("its IMSI is {imsi}, but the bench file has {expected}"),
            &["Put the test USIM in, or copy its IMSI and keys to [usim]. No other card is served or written to."],
        ),
        None if state.starts_with("SIM P") => {
            list.problem("USIM", format!("it asks for its {state}"), &["Turn the PIN off, in a phone or by AT+CLCK."]);
        }
        None if state == "READY" => list.note("USIM", "it is ready, but the device does not tell its IMSI", &[]),
        None => list.problem(
            "USIM",
            format!("the device cannot read it: {state}"),
            &["Check that it is in, and the right way round. Most modems notice a card only as they start."],
        ),
    }
    match findings.forbidden_plmns.as_deref() {
        Some([]) => {
            let last = findings.registered_plmn.map_or("no GUTI".into(), |plmn| format!("a GUTI of {plmn}"));
            list.ok("USIM files", format!("no forbidden PLMN, and {last}"));
        }
        Some(plmns) => {
            let plmns: Vec<String> = plmns.iter().map(ToString::to_string).collect();
            let advice = "If one of them is the bench's, clear EF_FPLMN in a card reader.";
            list.note(
                "USIM files",
                format!("these PLMNs are still forbidden: {}", plmns.join(", ")),
                &[advice],
            );
        }
        None if findings.imsi.is_some() => {
            list.note(
                "USIM files",
                "AT+CRSM does not work, so a PLMN that one case forbids stays so in the next",
                &[],
            );
        }
        None => {}
    }
}
