//! Keeps the subscriber's keys out of everything but the capture.
//!
//! With the test algorithm of TS 34.108 §8.1.2, RES is K xor RAND, and AUTN and AUTS hold parts of that. RAND follows
//! from the seed, which every report states, so all four are hidden.

use cellbench_network::{Entry, Record};
use cellbench_types::{Direction, UsimAlgorithm};
use serde_json::Value;

/// Stands for one octet.
const HIDDEN: &str = "**";
/// The shortest RES. Anything shorter would be found in other messages by chance.
const SHORTEST: usize = 4;
/// The fields for what a RES of TS 24.008 has beyond those four octets. It may be too short to search for.
const RES_EXTENSION: [&str; 2] = ["res_extension", "authentication-response-extension"];

pub struct Secrets(Vec<Vec<u8>>);

impl Secrets {
    /// The USIM's keys, and the values of each authentication among the records.
    pub fn new(usim: &UsimAlgorithm, records: &[Record]) -> Self {
        let mut secrets = match usim {
            UsimAlgorithm::Xor { k } => vec![k.0.to_vec()],
            UsimAlgorithm::Milenage { k, opc } => vec![k.0.to_vec(), opc.0.to_vec()],
        };
        // By protocol discriminator: MM and GMM can authenticate at the same time.
        let mut is_challenged = [false; 16];
        for record in records {
            match &record.entry {
                Entry::Nas { direction, name, bytes } => {
                    let is_authentication = name.starts_with("AUTHENTICATION");
                    if is_authentication {
                        secrets.extend(parameters(*direction, bytes));
                    }
                    if let (Direction::Downlink, Some(first)) = (direction, bytes.first()) {
                        is_challenged[usize::from(first & 0xf)] = is_authentication;
                    }
                }
                // A note ends with the octets of a message that could not be read, which may be the answer.
                Entry::Note(note) if is_challenged.contains(&true) => {
                    secrets.extend(note.rsplit(' ').next().and_then(|word| hex::decode(word).ok()));
                }
                _ => {}
            }
        }
        secrets.retain(|secret| secret.len() >= SHORTEST);
        // One that holds another must be found first.
        secrets.sort_by_key(|secret| std::cmp::Reverse(secret.len()));
        Self(secrets)
    }

    /// Hides them where the text has them in hex, of either case.
    pub fn hide(&self, text: &mut String) {
        for secret in &self.0 {
            let digits = hex::encode(secret);
            while let Some(at) = text.to_ascii_lowercase().find(&digits) {
                text.replace_range(at..at + digits.len(), &HIDDEN.repeat(secret.len()));
            }
        }
    }

    pub(crate) fn hide_in_fields(&self, fields: &mut Value) {
        match fields {
            Value::String(text) => self.hide(text),
            Value::Array(items) => items.iter_mut().for_each(|item| self.hide_in_fields(item)),
            Value::Object(members) => {
                for (name, member) in members {
                    self.hide_in_fields(member);
                    if RES_EXTENSION.contains(&name.as_str()) && !member.to_string().contains(HIDDEN) {
                        *member = HIDDEN.into();
                    }
                }
            }
            _ => {}
        }
    }

    /// The octets in hex, but for those that hold a bit of a secret. In unaligned PER one can begin at any bit.
    pub(crate) fn octets(&self, bytes: &[u8]) -> String {
        let mut is_hidden = vec![false; bytes.len()];
        for shift in 0..8 {
            let shifted: Vec<u8> = match shift {
                0 => bytes.to_vec(),
                _ => bytes.windows(2).map(|pair| pair[0] << shift | pair[1] >> (8 - shift)).collect(),
            };
            for secret in &self.0 {
                for (at, _) in shifted.windows(secret.len()).enumerate().filter(|(_, found)| found == secret)
                {
                    is_hidden[at..at + secret.len() + usize::from(shift > 0)].fill(true);
                }
            }
        }
        let octet = |(byte, is_hidden)| if is_hidden { HIDDEN.into() } else { format!("{byte:02x}") };
        bytes.iter().zip(is_hidden).map(octet).collect()
    }
}

/// Of a message whose fields are not known, or too short to search for, all that follows its type.
fn parameters(direction: Direction, message: &[u8]) -> Vec<Vec<u8>> {
    let fields = cellbench_nas::describe(direction, message).unwrap_or_default();
    let names = ["rand", "autn", "res", "res_extension", "auts"];
    let mut known: Vec<_> =
        names.iter().filter_map(|name| hex::decode(fields[name].as_str()?).ok()).collect();
    if known.is_empty() || known.iter().any(|value| value.len() < SHORTEST) {
        known.push(message.get(2..).unwrap_or_default().to_vec());
    }
    known
}

#[cfg(test)]
mod tests {
    use cellbench_types::{AirTime, Key};

    use super::*;

    const REQUEST: &str = "0752009a45cd888d59f0d601445b6a189663f5108b895cf6d10980009a44cf8b895c76d1";

    fn secrets(entries: Vec<Entry>) -> Secrets {
        let record = |entry| Record { at: AirTime::from_millis(0), cell: None, entry };
        Secrets::new(
            &UsimAlgorithm::Xor { k: Key([0xab; 16]) },
            &entries.into_iter().map(record).collect::<Vec<_>>(),
        )
    }

    fn challenge() -> Entry {
        let bytes = hex::decode(REQUEST).unwrap();
        Entry::Nas { direction: Direction::Downlink, name: "AUTHENTICATION REQUEST", bytes }
    }

    #[test]
    fn rand_and_autn_are_hidden_also_where_rrc_shifts_them() {
        let (secrets, stars) = (secrets(vec![challenge()]), |octets| HIDDEN.repeat(octets));
        assert_eq!(
            secrets.octets(&hex::decode(REQUEST).unwrap()),
            format!("075200{}10{}", stars(16), stars(16))
        );
        let transfer = "0801203a9004d22e6c446acf86b00a22db50c4b31fa8845c4ae7b6884c0004d2267c5c4ae3b688";
        assert_eq!(secrets.octets(&hex::decode(transfer).unwrap()), format!("0801203a90{}", stars(34)));
    }

    #[test]
    fn an_answer_that_could_not_be_read_is_hidden() {
        let mut note = "ignored (too short): 0753109a44cf8b895c".to_owned();
        secrets(vec![Entry::Note(note.clone())]).hide(&mut note);
        assert!(note.ends_with("895c"));
        secrets(vec![challenge(), Entry::Note(note.clone())]).hide(&mut note);
        assert_eq!(note, format!("ignored (too short): {}", HIDDEN.repeat(9)));
    }

    #[test]
    fn both_parts_of_a_res_of_gmm_are_hidden() {
        for (extension, shown) in
            [("04c428c447", "08130022********2904********"), ("01c4", "0813******************")]
        {
            let bytes = hex::decode(format!("081300224bc5ca2729{extension}")).unwrap();
            let (direction, name) = (Direction::Uplink, "AUTHENTICATION AND CIPHERING RESPONSE");
            let mut fields = cellbench_nas::describe(direction, &bytes).unwrap();
            let secrets = secrets(vec![Entry::Nas { direction, name, bytes: bytes.clone() }]);
            assert_eq!(secrets.octets(&bytes), shown);
            secrets.hide_in_fields(&mut fields);
            assert!(["4bc5", "c4", "196"].iter().all(|part| !fields.to_string().contains(part)), "{fields}");
        }
    }

    #[test]
    fn a_key_in_a_command_is_hidden() {
        let mut line = format!("> µ AT+KEY={}", "Ab".repeat(16));
        secrets(Vec::new()).hide(&mut line);
        assert_eq!(line, format!("> µ AT+KEY={}", HIDDEN.repeat(16)));
    }
}
