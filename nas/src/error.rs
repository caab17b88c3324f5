//! Why a message could not be read or written.

#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
pub enum Error {
    /// The octets are no message that has a name.
    #[error("not a known NAS message: {0}")]
    Unknown(String),
    #[error("cannot decode {message}: {cause}")]
    Decode { message: &'static str, cause: String },
    #[error("cannot encode {message}: {cause}")]
    Encode { message: &'static str, cause: String },
}
