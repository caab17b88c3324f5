//! Reads a bench file, and says where and why it is wrong.

use std::fmt::Display;
use std::path::Path;
use std::str::FromStr;

use serde::de::Error;
use serde::{Deserialize, Deserializer};

use crate::tidy::{Line, tidy};
use crate::{Bench, read_text};

const FORMAT: i64 = 1;

/// A bench file that cannot be used. The text never repeats a line of the file, which may hold a key.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error("{0}")]
pub struct ConfigError(String);

impl Bench {
    pub fn load(path: &Path) -> Result<Self, ConfigError> {
        let name = path.display();
        let text = read_text(path).map_err(|why| ConfigError(format!("the bench file {name} {why}")))?;
        let mut bench =
            Self::parse(&text).map_err(|ConfigError(why)| ConfigError(format!("{name}: {why}")))?;
        if let (Some(file), Some(folder)) = (&mut bench.usim.sqn_file, path.parent()) {
            *file = folder.join(&file);
        }
        bench.radio.locate_calibration(path);
        Ok(bench)
    }

    fn parse(text: &str) -> Result<Self, ConfigError> {
        let lines = tidy(text);
        if let Some(garbled) = lines.iter().position(|line| line.is_garbled) {
            return Err(at_line(
                &lines,
                garbled,
                "a character is in an unknown code page; save the file as UTF-8",
            ));
        }
        let strict = lines.iter().map(|line| line.toml.as_str()).collect::<Vec<_>>().join("\n");
        let located = |error: toml::de::Error| {
            let before = strict.bytes().take(error.span().map_or(0, |span| span.start));
            at_line(&lines, before.filter(|&c| c == b'\n').count(), &with_remedy(error.message()))
        };
        let table = strict.parse::<toml::Table>().map_err(located)?;
        if table.is_empty() {
            // A file that lost its contents would otherwise give verdicts on the virtual UE in place of the device.
            return Err(ConfigError("it has no settings; for the simulated bench, leave out --bench".into()));
        }
        match table.get("format") {
            None | Some(toml::Value::Integer(FORMAT)) => {}
            Some(other) => {
                return Err(at_key(
                    &lines,
                    "format",
                    &format!("{other} is unknown; this version reads format = {FORMAT}"),
                ));
            }
        }
        let bench: Self = toml::from_str(&strict).map_err(located)?;
        bench.network.check_home_of(bench.usim.imsi).map_err(|why| at_key(&lines, "usim.imsi", &why))?;
        bench.validate().map_err(|(key, why)| at_key(&lines, key, &why))?;
        Ok(bench)
    }
}

fn at_line(lines: &[Line], index: usize, why: &str) -> ConfigError {
    let key = lines
        .get(index)
        .filter(|line| !line.path.is_empty())
        .map_or(String::new(), |line| format!(", {}", line.path));
    let text = format!("line {}{key}: {why}", index + 1);
    ConfigError(text.replace(char::is_control, "\u{fffd}"))
}

/// A key that the file leaves out is placed at its table.
fn at_key(lines: &[Line], key: &str, why: &str) -> ConfigError {
    let find = |path: &str| lines.iter().position(|line| line.path == path);
    match find(key).or_else(|| find(key.rsplit_once('.')?.0)) {
        Some(index) => ConfigError(format!("line {}, {key}: {why}", index + 1)),
        None => ConfigError(format!("{key}: {why}")),
    }
}

/// Rewords serde's and TOML's messages for someone who has to mend the file.
fn with_remedy(message: &str) -> String {
    let mut quoted = message.split('`').skip(1).step_by(2);
    let (given, known) = (quoted.next().unwrap_or_default(), quoted.collect::<Vec<_>>());
    let likeness = |name: &str| strsim::jaro_winkler(&given.to_lowercase(), &name.to_lowercase());
    let nearest =
        known.iter().max_by(|a, b| likeness(a).total_cmp(&likeness(b))).filter(|name| likeness(name) > 0.8);
    let remedy = nearest
        .map_or_else(|| format!("use one of {}", known.join(", ")), |name| format!("did you mean {name}?"));
    match message.rsplit_once(", expected ").map(|(_, expected)| expected) {
        _ if message.starts_with("unknown field") => format!("there is no such key; {remedy}"),
        _ if message.starts_with("unknown variant") => format!("{given:?} is not supported; {remedy}"),
        _ if message.starts_with("duplicate key") => "this is given twice; remove one".into(),
        Some("a boolean") => "use true or false".into(),
        Some("f32" | "f64") => "use a number, without quotes or unit and with a point for decimals".into(),
        Some("u8" | "u16" | "u32" | "u64" | "i64" | "usize") if message.starts_with("invalid type") => {
            "use a whole number, without quotes or unit".into()
        }
        Some("u8" | "u16" | "u32" | "u64" | "usize") => "the number is negative or too large".into(),
        Some("a string") if message.starts_with("invalid type") => "put the value in quotes".into(),
        _ => message.into(),
    }
}

pub(crate) fn parsed<'de, D: Deserializer<'de>, T: FromStr<Err: Display>>(value: D) -> Result<T, D::Error> {
    String::deserialize(value)?.replace(char::is_whitespace, "").parse().map_err(D::Error::custom)
}

pub(crate) fn hex_octets<'de, D: Deserializer<'de>, const N: usize>(value: D) -> Result<[u8; N], D::Error> {
    let wrong = || D::Error::custom(format!("use {} hex digits", 2 * N));
    let mut octets = [0; N];
    let text = String::deserialize(value).map_err(|_| wrong())?.to_lowercase();
    let groups = text.split(|c: char| c.is_whitespace() || ":-,".contains(c));
    let digits: String = groups.map(|group| group.strip_prefix("0x").unwrap_or(group)).collect();
    hex::decode_to_slice(digits, &mut octets).map_err(|_| wrong())?;
    Ok(octets)
}

pub(crate) fn in_range<'de, D: Deserializer<'de>, const MIN: i32, const MAX: i32>(
    value: D,
) -> Result<Option<f32>, D::Error> {
    let number = f32::deserialize(value)?;
    if (MIN as f32..=MAX as f32).contains(&number) {
        Ok(Some(number))
    } else {
        Err(D::Error::custom(format!("{number} is out of range; use {MIN} to {MAX}")))
    }
}

/// The choice that has this name.
pub(crate) fn one_of<T, E: Error>(
    given: &str,
    choices: impl IntoIterator<Item = T>,
    name: impl Fn(&T) -> String,
) -> Result<T, E> {
    let mut names = Vec::new();
    for choice in choices {
        if name(&choice).eq_ignore_ascii_case(given) {
            return Ok(choice);
        }
        names.push(name(&choice));
    }
    Err(E::custom(format!("{given:?} is not supported; use one of {}", names.join(", "))))
}

#[cfg(test)]
mod tests {
    use cellbench_types::{Bandwidth, Eea};

    use super::*;
    use crate::Pics;

    const SAMPLE: &str = "format = 1\n[radio]\nsnr_db = 10\n[network]\nband = 20\nbandwidth_mhz = 1.4\n\
        ciphering = \"eea2\"\n[usim]\nalgorithm = \"milenage\"\nopc = \"63bfa50ee6523365ff14c1f45f88737d\"\n\
        [pics]\npc_SwitchOnOff = false\n";

    #[test]
    fn keys_are_read_and_the_rest_has_its_default() {
        let bench = Bench::parse(SAMPLE).unwrap();
        assert_eq!(bench.radio.snr_db, Some(10.0));
        assert_eq!((bench.network.centre().0, bench.network.bandwidth), (6300, Bandwidth::N6));
        assert_eq!(bench.network.ciphering, Eea::Eea2);
        assert_eq!(bench.pics.apply_to(Pics::default()), Pics { switch_on_off: false, ..Pics::default() });
        assert_eq!(Bench::parse("[radio]").unwrap(), Bench::default());
    }

    #[test]
    fn a_file_as_people_type_it_gives_the_same_bench() {
        let loose = SAMPLE
            .replace(
                "\"63bfa50ee6523365ff14c1f45f88737d\"",
                "0X63BFA50E E6523365 ff14c1f4 5f88737d # \u{fffd}",
            )
            .replace("false", "No\npc_Attach = TRUE")
            .replace("band = 20", "band = 20\nplmn = 00101");
        assert_eq!(Bench::parse(&loose), Bench::parse(&format!("{SAMPLE}pc_Attach = true")));
        assert!(Bench::parse(&loose).is_ok());
    }

    #[test]
    fn errors_name_the_place_and_the_remedy() {
        for (text, expected) in [
            ("# nothing", "it has no settings"),
            ("format = 2\nnew = 1", "line 1, format: 2 is unknown"),
            (
                "[network]\nbandwidth_mhz = 7",
                "line 2, network.bandwidth_mhz: \"7\" is not supported; use one of 1.4, 3, 5, 10, 15, 20",
            ),
            ("[radio]\n\nsnr = 3", "line 3, radio.snr: there is no such key; did you mean snr_db?"),
            ("[radio]\nsnr_db = nan", "line 2, radio.snr_db: NaN is out of range"),
            ("[radio]\nuplink_port = 2000", "line 2, radio.uplink_port: has no effect"),
            ("[radio]\nsnr_db = 10,5", "line 2, radio.snr_db: use a number"),
            ("[pics]\npc_attach = true", "did you mean pc_Attach?"),
            ("[pics]\npc_Attach = maybe", "line 2, pics.pc_Attach: use true or false"),
            ("[network]\napn = \"\u{fffd}\"", "line 2, network.apn: a character is in an unknown code page"),
            (
                "[usim]\nimsi = 999700000000001",
                "line 2, usim.imsi: it does not begin with the home PLMN 001-01",
            ),
            ("[usim]\nalgorithm = \"milenage\"", "exactly one of op and opc"),
            ("[network]\nband = 13\nbandwidth_mhz = 20", "band 13 has no room"),
        ] {
            let error = Bench::parse(text).unwrap_err().to_string();
            assert!(error.contains(expected), "{error}");
        }
    }

    #[test]
    fn an_error_never_shows_a_key() {
        for line in ["k = \"1122334455\"", "k = 1122334455", "k = 1122334455aabb"] {
            let error = Bench::parse(&format!("[usim]\n{line}")).unwrap_err().to_string();
            assert!(error.starts_with("line 2") && !error.contains("1122"), "{error}");
        }
    }

    #[test]
    fn damaged_files_never_panic() {
        let mut rng = fastrand::Rng::with_seed(1);
        let mut refused = 0;
        for _ in 0..3000 {
            let mut bytes = SAMPLE.as_bytes().to_vec();
            for _ in 0..rng.usize(1..4) {
                bytes[rng.usize(..SAMPLE.len())] = rng.u8(..);
            }
            refused += usize::from(Bench::parse(&String::from_utf8_lossy(&bytes)).is_err());
        }
        assert!(refused > 2500, "{refused}");
    }
}
