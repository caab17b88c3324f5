//! The device on pseudo-terminals and loopback ports that the tests make. Air time runs only when a test says so, so a
//! busy machine makes nothing time out.

use std::io::{Read, Write};
use std::net::TcpListener;
use std::os::unix::fs::symlink;
use std::path::Path;
use std::sync::atomic::AtomicBool;
use std::time::{Duration, Instant};

use cellbench_config::{Bench, ModemProfile};
use cellbench_types::AirTime;
use serialport::{SerialPort, TTYPort};

use super::*;
use crate::{Action, AtDevice, Device, DeviceError, ModemSettings, Upset};

const PATIENCE: Duration = Duration::from_secs(30);

/// The far end of a port. It hangs up when it is dropped.
struct Peer {
    stop: Arc<AtomicBool>,
    heard: Receiver<u8>,
    thread: Option<JoinHandle<()>>,
}

impl Peer {
    fn new(mut stream: impl Read + Write + Send + 'static, answers: bool) -> Self {
        let (stop, (teller, heard)) = (Arc::new(AtomicBool::new(false)), crossbeam::channel::unbounded());
        let is_stopped = stop.clone();
        let thread = std::thread::spawn(move || {
            let (mut line, mut byte) = (Vec::new(), [0]);
            while !is_stopped.load(Ordering::Relaxed) {
                if !matches!(stream.read(&mut byte), Ok(1)) {
                    std::thread::sleep(Duration::from_millis(2));
                    continue;
                }
                _ = teller.send(byte[0]);
                line.push(byte[0]);
                if byte == *b"\r" && answers {
                    let command = String::from_utf8(std::mem::take(&mut line)).unwrap();
                    let data =
                        command.strip_suffix("?\r").map_or(String::new(), |c| format!("{}: 1\r\n", &c[2..]));
                    _ = write!(stream, "{command}\r\n{data}OK\r\n");
                }
            }
        });
        Self { stop, heard, thread: Some(thread) }
    }

    fn on_pty(path: &Path, answers: bool) -> Self {
        let (master, slave) = TTYPort::pair().unwrap();
        let target = slave.name().unwrap();
        drop(slave);
        symlink(target, path).unwrap();
        Self::new(master, answers)
    }

    fn has_heard(&self, text: &str) -> bool {
        String::from_utf8_lossy(&self.heard.try_iter().collect::<Vec<_>>()).contains(text)
    }
}

impl Drop for Peer {
    fn drop(&mut self) {
        self.stop.store(true, Ordering::Relaxed);
        _ = self.thread.take().map(JoinHandle::join);
    }
}

fn open(port: Option<&str>, actions: &str) -> Result<AtDevice, PortError> {
    let mut bench = Bench::default();
    bench.device.actions = toml::from_str(actions).unwrap();
    let profile = port.map(|_| ModemProfile::built_in("generic").unwrap());
    let port = port.map(|port| (port.parse().unwrap(), 115_200));
    AtDevice::open(port, ModemSettings::new(&bench, profile.as_ref()))
}

fn poll_until(
    device: &mut AtDevice,
    mut is_done: impl FnMut(&mut AtDevice) -> bool,
) -> Result<(), DeviceError> {
    let start = Instant::now();
    while !is_done(device) {
        assert!(
            start.elapsed() < PATIENCE,
            "{:?}",
            std::iter::from_fn(|| device.poll_log()).collect::<Vec<_>>()
        );
        std::thread::sleep(Duration::from_millis(1));
        device.poll(AirTime::ZERO)?;
    }
    Ok(())
}

fn perform(device: &mut AtDevice, action: Action) -> Result<(), DeviceError> {
    device.begin(action, AirTime::ZERO)?;
    poll_until(device, |device| !device.is_busy())
}

#[test]
fn the_port_that_answers_is_followed_to_its_new_name() {
    let folder = tempfile::tempdir().unwrap();
    let path = |name: &str| folder.path().join(name);
    let (_diagnostic, modem) = (Peer::on_pty(&path("tty0"), false), Peer::on_pty(&path("tty1"), true));
    let mut device = open(path("tty*").to_str(), "power_on = { wait_s = 0 }").unwrap();
    perform(&mut device, Action::PowerOn).unwrap();
    assert_eq!(device.findings().unwrap().port.as_deref(), path("tty1").to_str());

    std::fs::remove_file(path("tty1")).unwrap();
    drop(modem);
    poll_until(&mut device, |device| matches!(device.poll_upset(), Some(Upset::Vanished(_)))).unwrap();
    let modem = Peer::on_pty(&path("tty7"), true);
    poll_until(&mut device, |device| !device.is_busy()).unwrap();
    perform(&mut device, Action::Detach).unwrap();
    assert!(modem.has_heard("AT+CGATT=0\r"));
}

#[test]
fn a_port_has_one_user_at_a_time_and_is_missed_by_name() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("at");
    let refusal = || open(path.to_str(), "").err().unwrap().to_string();
    assert!(refusal().contains("does not exist"));
    let _modem = Peer::on_pty(&path, true);
    let first = open(path.to_str(), "").unwrap();
    assert!(refusal().contains("is in use"), "{}", refusal());
    drop(first);
    let mut second = open(path.to_str(), "wake = { dtr = true }\nattach = { rts = false }").unwrap();
    perform(&mut second, Action::SwitchOn).unwrap();
    assert!(perform(&mut second, Action::Attach).unwrap_err().to_string().starts_with("cannot release RTS"));
}

#[test]
fn a_serial_server_is_called_again_after_it_hangs_up() {
    let server = TcpListener::bind("127.0.0.1:0").unwrap();
    let accept = || {
        let (stream, _) = server.accept().unwrap();
        stream.set_read_timeout(Some(Duration::from_millis(5))).unwrap();
        Peer::new(stream, true)
    };
    let mut device = open(Some(&format!("tcp://{}", server.local_addr().unwrap())), "").unwrap();
    let modem = accept();
    perform(&mut device, Action::PowerOn).unwrap();
    drop(modem);
    poll_until(&mut device, |device| device.poll_log().is_some_and(|line| line.starts_with("no port")))
        .unwrap();
    let modem = accept();
    perform(&mut device, Action::SwitchOff).unwrap();
    assert!(modem.has_heard("AT+CFUN=0\r") && device.poll_upset().is_none());
}

#[test]
fn bytes_reach_a_relay_board_unchanged() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("relay");
    let relay = Peer::on_pty(&path, false);
    let mut device = open(None, &format!("power_on = {{ bytes = 'a0 0a 0d 03', port = {path:?} }}")).unwrap();
    perform(&mut device, Action::PowerOn).unwrap();
    assert_eq!([(); 4].map(|()| relay.heard.recv_timeout(PATIENCE).unwrap()), [0xa0, 0x0a, 0x0d, 0x03]);
    assert!(!device.supports(Action::Detach) && !device.supports(Action::Prepare));
}

#[test]
fn a_program_gets_its_arguments_as_they_are_and_its_failure_is_named() {
    let actions = r#"switch_on = { run = ["echo", "$HOME; \u001b[2J*"] }
        switch_off = { run = ["false"] }
        attach = { run = ["cellbench-no-such-program"] }
        detach = { run = ["sleep", "600"], timeout_s = 1 }"#;
    let mut device = open(None, actions).unwrap();
    perform(&mut device, Action::SwitchOn).unwrap();
    assert_eq!([(); 2].map(|()| device.poll_log().unwrap()), ["run echo", "$HOME; \\x1b[2J*"]);
    let failure = DeviceError::Gone("cannot run false: exit status: 1".into());
    assert_eq!(perform(&mut device, Action::SwitchOff), Err(failure));
    let missing = std::io::Error::from_raw_os_error(libc::ENOENT);
    assert!(perform(&mut device, Action::Attach).unwrap_err().to_string().ends_with(&missing.to_string()));

    device.begin(Action::Detach, AirTime::ZERO).unwrap();
    assert!(device.poll(AirTime::from_millis(1000)).unwrap_err().to_string().ends_with("its timeout_s"));
    // The next program can start only once that one has been ended.
    perform(&mut device, Action::SwitchOn).unwrap();
}
