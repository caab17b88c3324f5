//! Reads a bench file, and says where and why it is wrong.

use std::fmt::Display;
use std::io::Read;
use std::path::Path;
use std::str::FromStr;

use serde::de::Error;
use serde::{Deserialize, Deserializer};

use crate::Bench;

const FORMAT: i64 = 1;
const MAX_BYTES: u64 = 1_000_000;

/// A bench file that cannot be used. The text never repeats a line of the file, which may hold a key.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error("{0}")]
pub struct ConfigError(String);

impl Bench {
    pub fn load(path: &Path) -> Result<Self, ConfigError> {
        let name = path.display();
        let mut bytes = Vec::new();
        std::fs::File::open(path)
            .and_then(|file| file.take(MAX_BYTES + 1).read_to_end(&mut bytes))
            .map_err(|error| ConfigError(format!("{name}: cannot read the bench file: {error}")))?;
        if bytes.len() as u64 > MAX_BYTES {
            return Err(ConfigError(format!("{name}: over 1 MB, so it is not a bench file")));
        }
        let mut bench = Self::parse(&String::from_utf8_lossy(&bytes))
            .map_err(|ConfigError(why)| ConfigError(format!("{name}: {why}")))?;
        if let (Some(file), Some(folder)) = (&mut bench.usim.sqn_file, path.parent()) {
            *file = folder.join(&file);
        }
        Ok(bench)
    }

    fn parse(text: &str) -> Result<Self, ConfigError> {
        let located = |error: toml::de::Error| {
            let line = error
                .span()
                .map_or(1, |span| 1 + text.bytes().take(span.start).filter(|&c| c == b'\n').count());
            ConfigError(format!("line {line}: {}", error.message()))
        };
        match text.parse::<toml::Table>().map_err(located)?.get("format") {
            None | Some(toml::Value::Integer(FORMAT)) => {}
            Some(other) => {
                return Err(ConfigError(format!("format {other} is unknown; this version reads {FORMAT}")));
            }
        }
        let bench: Self = toml::from_str(text).map_err(located)?;
        bench.validate().map_err(|(key, why)| ConfigError(format!("{key}: {why}")))?;
        Ok(bench)
    }
}

pub(crate) fn parsed<'de, D: Deserializer<'de>, T: FromStr<Err: Display>>(value: D) -> Result<T, D::Error> {
    String::deserialize(value)?.parse().map_err(D::Error::custom)
}

pub(crate) fn hex_octets<'de, D: Deserializer<'de>, const N: usize>(value: D) -> Result<[u8; N], D::Error> {
    let wrong = || D::Error::custom(format!("expected {} hex digits in quotes", 2 * N));
    let mut octets = [0; N];
    hex::decode_to_slice(String::deserialize(value).map_err(|_| wrong())?, &mut octets)
        .map_err(|_| wrong())?;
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
        assert_eq!(Bench::parse("").unwrap(), Bench::default());
    }

    #[test]
    fn errors_name_the_place_and_the_remedy() {
        for (text, expected) in [
            ("format = 2\nnew = 1", "format 2 is unknown"),
            (
                "[network]\nbandwidth_mhz = 7",
                "line 2: \"7\" is not supported; use one of 1.4, 3, 5, 10, 15, 20",
            ),
            ("[radio]\n\nsnr = 3", "line 3: unknown field `snr`"),
            ("[radio]\nsnr_db = nan", "line 2: NaN is out of range"),
            ("[radio]\nuplink_port = 2000", "radio.uplink_port: has no effect"),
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
