//! `cellbench init`: writes a bench file from what is plugged in.

use std::fmt::Write;
use std::path::PathBuf;
use std::process::ExitCode;
use std::time::Duration;

use cellbench_config::{Bench, ModemProfile, PortSpec, RadioAccess};
use cellbench_dut::{Action, AtDevice, Findings, ModemSettings, usb_ports};
use cellbench_report::{printable, write_atomically};
use cellbench_soapy::{Arguments, Found};
use cellbench_types::Imsi;

use crate::error::Error;
use crate::setup::{Claim, inspect};

const BAUD_RATES: [u32; 2] = [115_200, 9600];
const ANSWER_TIME: Duration = Duration::from_secs(2);
/// Countries whose MNCs have three digits. The IMSI itself does not show it.
const LONG_MNC: [&str; 10] = ["302", "310", "311", "312", "313", "314", "315", "316", "334", "722"];

#[derive(clap::Args)]
pub(crate) struct InitArgs {
    /// The file to write
    #[arg(long, value_name = "FILE", default_value = "bench.toml")]
    pub(crate) bench: PathBuf,
    /// The modem's AT port, in any form that the bench file takes [default: AT is sent to every serial port on USB]
    #[arg(long, value_name = "PORT")]
    pub(crate) port: Option<PortSpec>,
    /// Allow replacing the file
    #[arg(long)]
    pub(crate) overwrite: bool,
}

struct FoundModem {
    port: PortSpec,
    baud: u32,
    findings: Findings,
}

pub(crate) fn run(args: &InitArgs) -> Result<ExitCode, Error> {
    let file = args.bench.display();
    if args.bench.symlink_metadata().is_ok() && !args.overwrite {
        return Err(Error::usage(format!(
            "{file} exists; name another file with --bench, or add --overwrite"
        )));
    }
    let radios = find_radios()?;
    let modem = find_modem(args.port.clone())?;
    let imsi = modem.as_ref().and_then(|modem| modem.findings.imsi);
    let text = [HEADING.into(), radio_tables(&radios), network_tables(imsi), device_tables(modem.as_ref())]
        .join("\n");
    write_atomically(&args.bench, text.as_bytes()).map_err(Error::usage)?;
    say(&format!(
        "\nWrote {file}. Read it, and mend what is marked CHECK. Once the device is shielded or cabled, state"
    ))?;
    say(&format!(
        "so there. Then run `cellbench calibrate --bench {file}` and `cellbench doctor --bench {file}`."
    ))?;
    Ok(ExitCode::SUCCESS)
}

fn say(text: &str) -> Result<(), Error> {
    text.lines().try_for_each(|line| crate::print(&(printable(line) + "\n")))
}

fn find_radios() -> Result<Vec<Found>, Error> {
    let mut radios = match cellbench_soapy::enumerate(&Arguments::new()) {
        Ok(radios) => radios,
        Err(error) => return say(&format!("Radio: {error}")).map(|()| Vec::new()),
    };
    // SoapySDR also lists sound cards and receivers.
    radios.retain(|radio| radio.preset().is_some());
    radios.iter().try_for_each(|radio| say(&format!("Radio: {}", radio.label())))?;
    if radios.is_empty() {
        say("Radio: SoapySDR finds no USRP or LimeSDR; `SoapySDRUtil --find` lists what it sees")?;
    }
    Ok(radios)
}

/// The first port that answers. All are asked at once.
fn find_modem(named: Option<PortSpec>) -> Result<Option<FoundModem>, Error> {
    let on_usb = || usb_ports().iter().map(|port| PortSpec::Path(port.stable_path())).collect();
    let ports: Vec<PortSpec> = named.map_or_else(on_usb, |port| vec![port]);
    let outcomes: Vec<_> = std::thread::scope(|scope| {
        let probes: Vec<_> = ports.iter().map(|port| scope.spawn(move || probe(port))).collect();
        probes
            .into_iter()
            .map(|probe| probe.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic)))
            .collect()
    });
    for (port, outcome) in ports.iter().zip(&outcomes) {
        match outcome {
            Ok(modem) => {
                say(&format!("Port {port}: {}", modem.findings.model.as_deref().unwrap_or("a modem")))?
            }
            Err(error) => say(&format!("Port {port}: {error}"))?,
        }
    }
    if ports.is_empty() {
        say("Port: there is no serial port on USB; name any other with --port")?;
    }
    Ok(outcomes.into_iter().find_map(Result::ok))
}

/// Only asks; no setting of the modem changes.
fn probe(port: &PortSpec) -> Result<FoundModem, Error> {
    let _claim = Claim::take("port", &port.to_string())?;
    let at = |baud| {
        let settings =
            ModemSettings { boot_time: ANSWER_TIME, ..ModemSettings::new(&Bench::default(), None) };
        let device = AtDevice::open(Some((port.clone(), baud)), settings).map_err(Error::usage)?;
        let findings = inspect(Box::new(device), &[Action::Inspect])?.unwrap_or_default();
        Ok(FoundModem { port: port.clone(), baud, findings })
    };
    at(BAUD_RATES[0]).or_else(|_: Error| at(BAUD_RATES[1]))
}

const HEADING: &str = "\
# Written by `cellbench init`. Lines marked CHECK are guesses. docs/hardware.md shows the wiring.
format = 1
";

fn radio_tables(radios: &[Found]) -> String {
    let mut text = String::from(
        r#"[radio]
kind = "soapy"
# Nothing is transmitted until you state that the signal cannot get on the air: "shielded" or "cabled".
# isolation = "cabled"

[[radio.sdr]]
"#,
    );
    match radios.first().and_then(|radio| Some((radio, radio.preset()?))) {
        Some((radio, preset)) => {
            _ = writeln!(text, "# {}\npreset = {}", printable(radio.label()), quoted(preset.name));
            text.extend(radio.serial().map(|serial| format!("serial = {}\n", quoted(serial))));
            if radio.driver() == "emulated" {
                text += "arguments = \"driver=emulated\"\n";
            }
        }
        None => {
            text += "# CHECK: no radio was found. One of b200, b210, x300, limesdr, limesdr-mini.\npreset = \"b210\"\n"
        }
    }
    text + r#"# Some devices do not find a cell whose frequency is 1 ppm off. With a 10 MHz reference use "external".
clock = "internal"
# CHECK: what is really fitted. The loss is that of cables and combiner, in each direction.
cable_loss_db = 4
tx_attenuator_db = 30
rx_attenuator_db = 40
"#
}

fn network_tables(found: Option<Imsi>) -> String {
    let imsi = found.unwrap_or(Bench::default().usim.imsi).to_string();
    let (mcc, rest) = imsi.split_at(3);
    let mnc = rest.get(..if LONG_MNC.contains(&mcc) { 3 } else { 2 }).unwrap_or(rest);
    let origin = match found {
        Some(_) if ["001", "901", "999"].contains(&mcc) => "Read from the card.",
        Some(_) => "CHECK: this is no test network's IMSI. The bench needs a card whose keys you know.",
        None => "CHECK: no card could be read. This is the IMSI of the test USIM of TS 36.508.",
    };
    format!(
        r#"[network]
# CHECK: an FDD band that the device has.
band = 1
bandwidth_mhz = 5
# The start of the IMSI.
plmn = "{mcc}-{mnc}"

[usim]
# {origin}
imsi = "{imsi}"
# CHECK: keys cannot be read from a card; take them from its data sheet. Without these lines the bench
# uses the XOR test algorithm of TS 34.108, with K = 000102030405060708090a0b0c0d0e0f.
# algorithm = "milenage"
# k = "32 hex digits"
# opc = "32 hex digits"
"#
    )
}

fn device_tables(modem: Option<&FoundModem>) -> String {
    let model = modem.and_then(|modem| modem.findings.model.as_deref());
    let name = model.map_or(ModemProfile::GENERIC, ModemProfile::name_for);
    let has_lte =
        ModemProfile::built_in(name).is_ok_and(|profile| profile.radio_access.contains(&RadioAccess::Lte));
    let port = match modem {
        Some(FoundModem { port, baud, .. }) => {
            format!("# {}\nport = {}\nbaud = {baud}", model.unwrap_or("A modem"), quoted(&port.to_string()))
        }
        None => "# CHECK: no port answered AT. A path, a pattern, usb:VENDOR:PRODUCT or tcp://HOST:PORT.\n\
                 port = \"/dev/serial/by-id/CHECK\""
            .into(),
    };
    let lock = if has_lte { "lte" } else { "nb-iot" };
    format!(
        r#"[device]
kind = "modem"
{port}
# `cellbench modems` lists the profiles, and prints one to copy.
profile = "{name}"
# Shortens the search for the cell to the band above. The modem keeps this setting afterwards.
# lock = "{lock}"

# Without power control the modem is reset between cases. docs/modems.md has more examples.
# [device.actions]
# power_off = {{ run = ["uhubctl", "-l", "1-1", "-p", "2", "-a", "off"] }}
# power_on = {{ run = ["uhubctl", "-l", "1-1", "-p", "2", "-a", "on"] }}

[pics]
# CHECK: what the device's maker declares. docs/bench-file.md lists the items.
pc_eFDD = {has_lte}
pc_NB = {}
# pc_Combined_Attach = true
"#,
        !has_lte
    )
}

/// As a TOML string, whose escapes are a superset of JSON's.
fn quoted(text: &str) -> String {
    serde_json::Value::from(printable(text)).to_string()
}
