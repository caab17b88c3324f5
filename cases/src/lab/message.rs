use cellbench_types::Direction;
use serde_json::Value;

/// A NAS message from the UE.
#[derive(Clone, Debug)]
pub struct Message {
    pub(super) name: &'static str,
    octets: Vec<u8>,
    fields: Value,
    is_protected: bool,
}

impl Message {
    pub(super) fn new(name: &'static str, octets: Vec<u8>, is_protected: bool) -> Self {
        let fields = cellbench_nas::describe(Direction::Uplink, &octets).unwrap_or_default();
        Self { name, octets, fields, is_protected }
    }

    /// Deciphered, and without the security header.
    pub fn octets(&self) -> &[u8] {
        &self.octets
    }

    /// The field as `cellbench decode nas-ul` prints it, if it is present. Nested names are joined by `/`.
    pub fn field(&self, name: &str) -> Option<String> {
        match self.fields.pointer(&format!("/{name}"))? {
            Value::String(text) => Some(text.clone()),
            other => Some(other.to_string()),
        }
    }

    /// Whether it had a MAC that holds.
    pub fn is_protected(&self) -> bool {
        self.is_protected
    }
}
