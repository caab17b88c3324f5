//! The serial ports on USB. They are listed from what the system knows; none is opened.

use std::path::{Path, PathBuf};

use cellbench_config::UsbIdentity;
use serialport::{SerialPortInfo, SerialPortType};

use super::PortError;

const BY_PATH: &str = "/dev/serial/by-path";

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct UsbPort {
    pub path: PathBuf,
    pub identity: UsbIdentity,
    /// The bus and the sockets that lead to the device. Its ports share them.
    pub socket: Option<(String, Vec<u8>)>,
}

impl UsbPort {
    /// A path that stays the same for as long as the device stays in its socket.
    pub fn stable_path(&self) -> PathBuf {
        let links = Path::new(BY_PATH).read_dir().into_iter().flatten().flatten().map(|entry| entry.path());
        let own = links.filter(|link| link.canonicalize().is_ok_and(|target| target == self.path));
        own.min().unwrap_or_else(|| self.path.clone())
    }
}

/// In the order of their names.
pub fn usb_ports() -> Vec<UsbPort> {
    // The library panics where this folder is missing, as it is in some containers.
    if cfg!(target_os = "linux") && !Path::new("/sys/class/tty").is_dir() {
        return Vec::new();
    }
    let on_usb = |port: SerialPortInfo| match port.port_type {
        SerialPortType::UsbPort(usb) => Some(UsbPort {
            path: port.port_name.into(),
            identity: UsbIdentity { vendor: usb.vid, product: usb.pid, interface: usb.interface },
            socket: usb.location.map(|location| (location.bus_id().into(), location.port_chain().into())),
        }),
        _ => None,
    };
    let mut ports: Vec<_> = serialport::available_ports().into_iter().flatten().filter_map(on_usb).collect();
    ports.sort_by(|a, b| a.path.cmp(&b.path));
    ports
}

/// The ports of the one device that has this identity.
pub(super) fn ports_of(wanted: &UsbIdentity, mut ports: Vec<UsbPort>) -> Result<Vec<PathBuf>, PortError> {
    ports.retain(|port| {
        UsbIdentity { interface: wanted.interface.and(port.identity.interface), ..port.identity } == *wanted
    });
    check_one_device(&ports)?;
    Ok(ports.into_iter().map(|port| port.path).collect())
}

/// Refuses paths that lead to several devices on USB.
pub(super) fn check_paths(paths: &[PathBuf]) -> Result<(), PortError> {
    let targets = paths.iter().filter_map(|path| path.canonicalize().ok());
    let nodes: Vec<PathBuf> = targets.filter(|target| target.parent() == Some(Path::new("/dev"))).collect();
    if nodes.len() < 2 {
        return Ok(());
    }
    check_one_device(&usb_ports().into_iter().filter(|port| nodes.contains(&port.path)).collect::<Vec<_>>())
}

/// Otherwise the bench might drive another device after a reset than before it.
fn check_one_device(ports: &[UsbPort]) -> Result<(), PortError> {
    match ports.iter().all(|port| port.socket == ports[0].socket) {
        true => Ok(()),
        false => Err(PortError::Unusable(format!(
            "several devices fit; name the port by its socket, from {BY_PATH}"
        ))),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn an_identity_selects_the_ports_of_one_device() {
        let identity = |product, interface| UsbIdentity { vendor: 0x2c7c, product, interface };
        let port = |path: &str, product, interface, socket| UsbPort {
            path: path.into(),
            identity: identity(product, Some(interface)),
            socket: Some(("1".into(), vec![socket])),
        };
        let mut ports = vec![port("a", 0x125, 0, 1), port("b", 0x125, 2, 1), port("c", 0x296, 2, 2)];
        assert_eq!(ports_of(&identity(0x125, None), ports.clone()).unwrap(), ["a", "b"].map(PathBuf::from));
        assert_eq!(ports_of(&identity(0x125, Some(2)), ports.clone()).unwrap(), [PathBuf::from("b")]);
        ports.push(port("d", 0x125, 2, 3));
        assert!(matches!(ports_of(&identity(0x125, Some(2)), ports), Err(PortError::Unusable(_))));
    }
}
