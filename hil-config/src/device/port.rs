//! The ways to name a port.

use std::fmt;
use std::path::PathBuf;
use std::str::FromStr;

use serde::Deserialize;

#[derive(Clone, Debug, PartialEq, Eq, Deserialize)]
#[serde(try_from = "String")]
pub enum PortSpec {
    Path(PathBuf),
    /// A path with `*` or `?` in its last part.
    Glob(PathBuf),
    Usb(UsbIdentity),
    /// A serial server's `host:port`.
    Tcp(String),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct UsbIdentity {
    pub vendor: u16,
    pub product: u16,
    pub interface: Option<u8>,
}

impl FromStr for PortSpec {
    type Err = String;

    /// A leading `$NAME` stands for that environment variable.
    fn from_str(text: &str) -> Result<Self, String> {
        let text = expanded(text)?;
        if text.is_empty() || text.contains(char::is_control) {
            Err("name a port, such as /dev/ttyUSB2, usb:2c7c:0125 or tcp://host:4001".into())
        } else if let Some(address) = text.strip_prefix("tcp://") {
            match address.rsplit_once(':').map(|(host, port)| (host, port.parse::<u16>())) {
                Some((host, Ok(1..))) if !host.is_empty() => Ok(Self::Tcp(address.into())),
                _ => Err("write a serial server as tcp://host:4001".into()),
            }
        } else if let Some(identity) = text.strip_prefix("usb:") {
            usb_identity(identity).map(Self::Usb).ok_or_else(|| {
                "write vendor and product as lsusb shows them, and perhaps an interface: usb:2c7c:0125:2"
                    .into()
            })
        } else {
            match text.rsplit_once('/').unwrap_or(("", &text)) {
                (folder, _) if folder.contains(['*', '?']) => {
                    Err("* and ? may only be in the last part of the path".into())
                }
                (_, name) if name.contains(['*', '?']) => Ok(Self::Glob(text.into())),
                _ => Ok(Self::Path(text.into())),
            }
        }
    }
}

impl TryFrom<String> for PortSpec {
    type Error = String;

    fn try_from(text: String) -> Result<Self, String> {
        text.parse()
    }
}

impl fmt::Display for PortSpec {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Path(path) | Self::Glob(path) => path.display().fmt(f),
            Self::Usb(UsbIdentity { vendor, product, interface }) => {
                write!(f, "usb:{vendor:04x}:{product:04x}")?;
                interface.map_or(Ok(()), |interface| write!(f, ":{interface}"))
            }
            Self::Tcp(address) => write!(f, "tcp://{address}"),
        }
    }
}

fn expanded(text: &str) -> Result<String, String> {
    let Some(named) = text.strip_prefix('$') else { return Ok(text.into()) };
    let (name, rest) = named.split_at(named.find('/').unwrap_or(named.len()));
    let value = std::env::var(name).ok().filter(|value| !value.is_empty());
    value.map(|value| value + rest).ok_or_else(|| format!("the environment variable {name} is not set"))
}

fn usb_identity(text: &str) -> Option<UsbIdentity> {
    let mut parts = text.splitn(3, ':');
    let mut id = || u16::from_str_radix(parts.next()?, 16).ok();
    let (vendor, product) = (id()?, id()?);
    Some(UsbIdentity { vendor, product, interface: parts.next().map(str::parse).transpose().ok()? })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn each_form_is_read_and_written_back() {
        for text in ["/dev/x", "/dev/x*", "usb:2c7c:0125", "usb:2c7c:0125:2", "tcp://[::1]:4001"] {
            assert_eq!(text.parse::<PortSpec>().unwrap().to_string(), text);
        }
        assert_eq!("/dev/x?".parse(), Ok(PortSpec::Glob("/dev/x?".into())));
        for text in ["", "/d*/x", "usb:2c7c", "usb:2c7c:0125:x", "tcp://host", "tcp://:1", "$/x", "a\n"] {
            assert!(text.parse::<PortSpec>().is_err(), "{text}");
        }
    }
}
