//! Power-meter readings, as people type them and as spreadsheets save them.

use std::collections::BTreeMap;
use std::mem::take;
use std::ops::RangeInclusive;
use std::path::Path;

use cellbench_config::read_text;
use cellbench_types::Dbm;
use csv_core::ReadFieldResult;

/// Each spans less than a factor of 1000, so only one way of reading "2.140" or "2,140" can fall inside.
const FREQUENCIES_HZ: RangeInclusive<f64> = 300e6..=6e9;
const POWERS_DBM: RangeInclusive<f64> = -90.0..=30.0;
const FREQUENCY_UNITS: [(&str, f64); 4] = [("GHz", 1e9), ("MHz", 1e6), ("kHz", 1e3), ("Hz", 1.0)];
/// The comma comes last, as it may also stand for a decimal point.
const SEPARATORS: [u8; 4] = *b";\t|,";

/// By frequency in Hz.
pub(super) fn load(path: &Path) -> Result<BTreeMap<u64, Dbm>, String> {
    parse(&read_text(path)?)
}

pub(super) fn hertz(hz: f64) -> Result<u64, String> {
    match FREQUENCIES_HZ.contains(&hz) {
        true => Ok(hz.round() as u64),
        false => Err(format!("{} MHz is not from 300 to 6000 MHz", hz / 1e6)),
    }
}

pub(super) fn power(text: &str) -> Result<Dbm, String> {
    let dbm = values(text, "dBm").find(|dbm| POWERS_DBM.contains(dbm));
    dbm.map(|dbm| Dbm(dbm as f32)).ok_or_else(|| format!("{text:?} is not a power from -90 to 30 dBm"))
}

/// A row that is not empty, with the number of its line.
type Row = (usize, Vec<String>);

fn parse(text: &str) -> Result<BTreeMap<u64, Dbm>, String> {
    let tables = SEPARATORS.map(|separator| rows(text, separator));
    let mut found = tables.iter().filter_map(|rows| {
        let first = rows.iter().position(|(_, cells)| Header::is_one(cells))?;
        rows[first..].split_first()
    });
    let ((line, names), rows) = found.next().ok_or(
        "no row names the columns with their units; put frequency_mhz and power_dbm above the readings",
    )?;
    let header = Header::new(names).map_err(|why| format!("line {line}: {why}"))?;
    let mut readings = BTreeMap::new();
    for (line, cells) in rows.iter().filter(|(_, cells)| cells != names) {
        let (hz, power) = header.read(cells).map_err(|why| format!("line {line}: {why}"))?;
        if readings.insert(hz, power).is_some_and(|earlier| earlier != power) {
            return Err(format!(
                "line {line}: {} MHz has two different readings; remove one",
                hz as f64 / 1e6
            ));
        }
    }
    if readings.is_empty() { Err("there are no readings below the header".into()) } else { Ok(readings) }
}

fn rows(text: &str, separator: u8) -> Vec<Row> {
    let mut reader = csv_core::ReaderBuilder::new().delimiter(separator).build();
    let (mut rest, mut cell) = (text.as_bytes(), vec![0; text.len() + 1]);
    let (mut rows, mut cells, mut length) = (Vec::new(), Vec::<String>::new(), 0);
    loop {
        let (result, taken, written) = reader.read_field(rest, &mut cell[length..]);
        let line = reader.line() as usize - usize::from(rest[..taken].ends_with(b"\n"));
        (rest, length) = (&rest[taken..], length + written);
        match result {
            ReadFieldResult::InputEmpty => {}
            ReadFieldResult::End | ReadFieldResult::OutputFull => return rows,
            ReadFieldResult::Field { record_end } => {
                let text = String::from_utf8_lossy(&cell[..take(&mut length)]);
                cells.push(text.trim().trim_matches('"').into());
                rows.extend(
                    record_end.then(|| (line, take(&mut cells))).filter(|(_, cells)| has_content(cells)),
                );
            }
        }
    }
}

/// A comment needs its space, as a spreadsheet writes "#N/A" for a value that is missing.
fn has_content(cells: &[String]) -> bool {
    cells.iter().find(|cell| !cell.is_empty()).is_some_and(|first| !first.starts_with("# "))
        || Header::is_one(cells)
}

struct Header {
    frequency: usize,
    unit: (&'static str, f64),
    power: usize,
    columns: usize,
}

impl Header {
    fn is_one(cells: &[String]) -> bool {
        let (frequencies, powers) = (columns(cells, "Hz"), columns(cells, "dBm"));
        frequencies.iter().any(|frequency| powers.iter().any(|power| power != frequency))
    }

    fn new(names: &[String]) -> Result<Self, String> {
        let only = |unit| match columns(names, unit)[..] {
            [column] => Ok(column),
            _ => Err(format!("several columns are in {unit}; keep only the one that is meant")),
        };
        let (frequency, power) = (only("Hz")?, only("dBm")?);
        let unit = FREQUENCY_UNITS
            .into_iter()
            .find(|(unit, _)| !columns(&names[frequency..=frequency], unit).is_empty());
        Ok(Self { frequency, unit: unit.unwrap_or(("Hz", 1.0)), power, columns: names.len() })
    }

    fn read(&self, cells: &[String]) -> Result<(u64, Dbm), String> {
        if cells.iter().skip(self.columns).any(|cell| !cell.is_empty()) {
            return Err(
                "more cells than the header has; with decimal commas, separate them by semicolons".into()
            );
        }
        let cell = |column: usize| cells.get(column).map_or("", String::as_str);
        let ((unit, scale), text) = (self.unit, cell(self.frequency));
        let hz = values(text, unit).find_map(|value| hertz(value * scale).ok());
        let hz = hz.ok_or_else(|| format!("{text:?} is not a frequency in {unit} from 300 to 6000 MHz"))?;
        Ok((hz, power(cell(self.power))?))
    }
}

/// Those whose name has this unit. A cell that begins like a number is a value with a unit, and no name.
fn columns(names: &[String], unit: &str) -> Vec<usize> {
    let has_unit = |name: &str| {
        name.to_lowercase().contains(&unit.to_lowercase())
            && !name.starts_with(|c: char| c.is_ascii_digit() || "+-−".contains(c))
    };
    (0..names.len()).filter(|&column| has_unit(&names[column])).collect()
}

/// What the text may mean: with a decimal point, and with a decimal comma.
fn values(text: &str, unit: &str) -> impl Iterator<Item = f64> {
    let text = text
        .to_lowercase()
        .replace(['−', '–'], "-")
        .replace(|c: char| c.is_whitespace() || "'’".contains(c), "");
    let number = text.strip_suffix(&unit.to_lowercase()).unwrap_or(&text).to_owned();
    [('.', ','), (',', '.')].into_iter().filter_map(move |(point, grouping)| {
        let (whole, fraction) = number.split_once(point).unwrap_or((&number, ""));
        let mut groups = whole.split(grouping);
        let may_lead = !groups.next()?.trim_start_matches(['+', '-', '0']).is_empty();
        groups.all(|group| may_lead && group.len() == 3).then_some(())?;
        let point = if fraction.is_empty() { "" } else { "." };
        format!("{}{point}{fraction}", whole.replace(grouping, "")).parse().ok()
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    const PLAIN: &str = "frequency_mhz,power_dbm\n806,-0.012\n2140.5,-14.25\n";

    #[test]
    fn every_spelling_gives_the_same_readings() {
        let expected = BTreeMap::from([(806_000_000, Dbm(-0.012)), (2_140_500_000, Dbm(-14.25))]);
        for text in [
            PLAIN,
            "sep=;\nB210, TX/RX;;\n\nFrequenz [MHz];Pegel [dBm];Notiz\n806;-0,012;\n;;\n2.140,5;−14,25;warm\n",
            "\"Power\n(dBm)\",\"f (GHz)\"\n\"-0,012\",\"0,806\"\n# again\n-14.25 dBm, 2.1405 GHz,\n",
            "Hz\tdBm\n8.06E+08\t-.012\nHz\tdBm\n2,140,500,000\t-14.250\n806 000 000\t-1.2e-2",
        ] {
            assert_eq!(parse(text).as_ref(), Ok(&expected), "{text}");
        }
    }

    #[test]
    fn what_could_be_misread_is_refused_with_its_line() {
        for (text, expected) in [
            ("frequency,power\n806,-3", "with their units"),
            ("806 MHz,-3 dBm\n900 MHz,-4 dBm", "with their units"),
            ("MHz,dBm\n\n\n806,-3,5", "line 4: more cells than the header"),
            ("MHz,set dBm,read dBm\n806,0,-3", "line 1: several columns are in dBm"),
            ("MHz,dBm\n806000000,-3", "line 2: \"806000000\" is not a frequency in MHz"),
            ("MHz,dBm\n0.806 GHz,-3", "not a frequency in MHz"),
            ("MHz,dBm\n#N/A,-3", "\"#N/A\" is not a frequency"),
            ("MHz,dBm\n806,nan", "\"nan\" is not a power"),
            ("MHz,dBm\n806", "\"\" is not a power"),
            ("MHz,dBm\n806,-3\n806,-4", "line 3: 806 MHz has two different readings"),
            ("MHz,dBm\n", "no readings"),
        ] {
            let error = parse(text).unwrap_err();
            assert!(error.contains(expected), "{error}");
        }
    }

    #[test]
    fn damaged_files_never_panic() {
        let mut rng = fastrand::Rng::with_seed(1);
        let refused = (0..1000).filter(|_| {
            let mut bytes = PLAIN.as_bytes().to_vec();
            (0..3).for_each(|_| bytes[rng.usize(..PLAIN.len())] = rng.u8(..));
            parse(&String::from_utf8_lossy(&bytes)).is_err()
        });
        assert!(refused.count() > 500);
    }
}
