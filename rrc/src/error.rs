/// Why a message could not be encoded or decoded.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
pub enum Error {
    /// The bytes break the ASN.1.
    #[error("not a valid {channel} message: {cause}")]
    Malformed { channel: &'static str, cause: String },
    /// The message has a value that the ASN.1 cannot carry.
    #[error("cannot be encoded: {0}")]
    Unencodable(String),
    /// The message may be valid, but holds something that the types of this crate cannot express.
    #[error("{0} is not supported")]
    Unsupported(String),
    #[error("there is no channel {name:?}; the channels are {known}")]
    UnknownChannel { name: String, known: String },
}
