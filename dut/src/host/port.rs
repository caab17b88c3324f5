//! A serial port or a serial server, and how it is found.

use std::io::{self, ErrorKind, Read, Write};
use std::net::{TcpStream, ToSocketAddrs};
use std::path::{Path, PathBuf};
use std::time::{Duration, Instant};

use cellbench_config::{ControlLine, PortSpec};
use serialport::{ClearBuffer, SerialPort, TTYPort};
use wildmatch::WildMatch;

use super::usb;
use crate::text::{Lines, printable};

/// How long a read waits, and so the most by which a write is put off.
const READ_TIME: Duration = Duration::from_millis(5);
const WRITE_TIME: Duration = Duration::from_secs(1);
const CONNECT_TIME: Duration = Duration::from_secs(2);
const PROBE_TIME: Duration = Duration::from_millis(400);
/// The first may only wake the modem, or teach it the baud rate.
const PROBES: usize = 2;

#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
pub enum PortError {
    /// As it is while the device is off.
    #[error("{0}")]
    Missing(String),
    /// It will not help to wait.
    #[error("{0}")]
    Unusable(String),
}

pub(super) struct Port {
    name: String,
    stream: Stream,
}

enum Stream {
    Serial(TTYPort),
    Tcp(TcpStream),
}

impl Port {
    /// Of the ports that a pattern stands for, the first that answers `AT`.
    pub(super) fn find_modem(spec: &PortSpec, baud: u32) -> Result<Self, PortError> {
        if matches!(spec, PortSpec::Path(_) | PortSpec::Tcp(_)) {
            return Self::open(spec, baud);
        }
        let mut failure = PortError::Missing(format!("no port of {spec} answers AT"));
        for path in candidates(spec)? {
            match Self::open_serial(&path, baud).map(|mut port| port.answers_at().then_some(port)) {
                Ok(Some(port)) => return Ok(port),
                Err(error @ PortError::Unusable(_)) => failure = error,
                _ => {}
            }
        }
        Err(failure)
    }

    /// Sends nothing, so a pattern must stand for one port.
    pub(super) fn open(spec: &PortSpec, baud: u32) -> Result<Self, PortError> {
        match (spec, &candidates(spec)?[..]) {
            (PortSpec::Tcp(address), _) => Self::connect(address)
                .map_err(|error| PortError::Missing(format!("cannot connect to {address}: {error}"))),
            (_, [path]) => Self::open_serial(path, baud),
            _ => Err(PortError::Unusable(format!("{spec} stands for several ports; name one"))),
        }
    }

    fn connect(address: &str) -> io::Result<Self> {
        let mut outcome = Err(ErrorKind::NotFound.into());
        for socket in address.to_socket_addrs()? {
            outcome = outcome.or_else(|_| TcpStream::connect_timeout(&socket, CONNECT_TIME));
        }
        let stream = outcome?;
        stream.set_nodelay(true)?;
        stream.set_read_timeout(Some(READ_TIME))?;
        stream.set_write_timeout(Some(WRITE_TIME))?;
        Ok(Self { name: format!("tcp://{address}"), stream: Stream::Tcp(stream) })
    }

    /// The port is locked against other programs for as long as it is open.
    fn open_serial(path: &Path, baud: u32) -> Result<Self, PortError> {
        let name = printable(path.as_os_str().as_encoded_bytes());
        let port = serialport::new(path.to_string_lossy(), baud).open_native().map_err(|error| match error.kind() {
            _ if !path.exists() => PortError::Missing(format!("{name} does not exist; is the device plugged in?")),
            serialport::ErrorKind::Io(ErrorKind::PermissionDenied) => {
                PortError::Unusable(format!("you may not open {name}; join the group that owns it, often dialout"))
            }
            serialport::ErrorKind::NoDevice => PortError::Unusable(format!(
                "{name} is in use; end the other cellbench, terminal program or ModemManager that holds it"
            )),
            _ => PortError::Unusable(format!("{name} cannot be used as a serial port: {error}")),
        })?;
        _ = port.clear(ClearBuffer::Input);
        Ok(Self { name, stream: Stream::Serial(port) })
    }

    pub(super) fn name(&self) -> &str {
        &self.name
    }

    /// Empty if nothing comes within a few milliseconds.
    pub(super) fn read(&mut self) -> io::Result<Vec<u8>> {
        let mut buffer = [0; 1024];
        let count = match &mut self.stream {
            Stream::Serial(port) => {
                port.set_timeout(READ_TIME).map_err(From::from).and_then(|()| port.read(&mut buffer))
            }
            Stream::Tcp(stream) => stream.read(&mut buffer),
        };
        match count.map_err(|error| (error.kind(), error)) {
            Ok(0) | Err((ErrorKind::BrokenPipe, _)) => Err(io::Error::other("the other end hung up")),
            Ok(count) => Ok(buffer[..count].into()),
            Err((ErrorKind::TimedOut | ErrorKind::WouldBlock | ErrorKind::Interrupted, _)) => Ok(Vec::new()),
            Err((_, error)) => Err(error),
        }
    }

    pub(super) fn write(&mut self, bytes: &[u8]) -> io::Result<()> {
        match &mut self.stream {
            Stream::Serial(port) => {
                port.set_timeout(WRITE_TIME)?;
                port.write_all(bytes)
            }
            Stream::Tcp(stream) => stream.write_all(bytes),
        }
    }

    pub(super) fn set_line(&mut self, line: ControlLine, asserted: bool) -> io::Result<()> {
        let Stream::Serial(port) = &mut self.stream else {
            return Err(io::Error::other("a TCP connection has no control lines"));
        };
        let outcome = match line {
            ControlLine::Dtr => port.write_data_terminal_ready(asserted),
            ControlLine::Rts => port.write_request_to_send(asserted),
        };
        outcome.map_err(|error| io::Error::other(format!("{} has no such line: {error}", self.name)))
    }

    fn answers_at(&mut self) -> bool {
        let mut lines = Lines::default();
        let mut probe = || -> io::Result<bool> {
            self.write(b"AT\r")?;
            let end = Instant::now() + PROBE_TIME;
            while Instant::now() < end {
                if self.read()?.into_iter().any(|byte| lines.push(byte).is_some_and(|line| line == "OK")) {
                    return Ok(true);
                }
            }
            Ok(false)
        };
        (0..PROBES).any(|_| probe().unwrap_or(false))
    }
}

impl Drop for Port {
    fn drop(&mut self) {
        if let Stream::Serial(port) = &mut self.stream {
            // Linux would wait 30 s for a port that takes no data to drain.
            if port.bytes_to_write().is_ok_and(|count| count > 0) {
                _ = port.clear(ClearBuffer::Output);
            }
            // The mark outlasts us if another program has the port open too.
            _ = port.set_exclusive(false);
        }
    }
}

/// In the order of their names.
fn candidates(spec: &PortSpec) -> Result<Vec<PathBuf>, PortError> {
    let mut paths = match spec {
        PortSpec::Tcp(_) => return Ok(Vec::new()),
        PortSpec::Path(path) => vec![path.clone()],
        PortSpec::Glob(pattern) => matching(pattern),
        PortSpec::Usb(identity) => usb::ports_of(identity, usb::usb_ports())?,
    };
    usb::check_paths(&paths)?;
    paths.sort();
    match paths.is_empty() {
        true => Err(PortError::Missing(format!("there is no port {spec}; is the device plugged in?"))),
        false => Ok(paths),
    }
}

fn matching(pattern: &Path) -> Vec<PathBuf> {
    let wanted = WildMatch::new(&pattern.file_name().unwrap_or_default().to_string_lossy());
    let folder = pattern.parent().filter(|folder| *folder != "").unwrap_or(Path::new("."));
    let entries = folder.read_dir().into_iter().flatten().flatten();
    entries
        .filter(|entry| wanted.matches(&entry.file_name().to_string_lossy()))
        .map(|entry| entry.path())
        .collect()
}
