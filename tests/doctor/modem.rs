//! The commands against a modem that the test plays on a loopback port. No radio can be found.

use std::io::{BufRead, BufReader, Write};
use std::net::{TcpListener, TcpStream};
use std::process::Command;
use std::sync::{Arc, Mutex};

use tempfile::TempDir;

struct Lab {
    folder: TempDir,
    port: String,
    heard: Arc<Mutex<Vec<String>>>,
}

impl Lab {
    fn with(model: &'static str) -> Self {
        let server = TcpListener::bind("127.0.0.1:0").unwrap();
        let (port, heard) =
            (format!("tcp://{}", server.local_addr().unwrap()), Arc::<Mutex<Vec<_>>>::default());
        let log = heard.clone();
        std::thread::spawn(move || server.incoming().flatten().for_each(|stream| play(&stream, model, &log)));
        Self { folder: tempfile::tempdir().unwrap(), port, heard }
    }

    /// Gives what the command printed, with single spaces. Its input is the file `typed`, if there is one.
    #[track_caller]
    fn run(&self, arguments: &[&str], status: i32) -> String {
        let mut command = Command::new(env!("CARGO_BIN_EXE_cellbench"));
        for variable in ["SOAPY_SDR_ROOT", "SOAPY_SDR_PLUGIN_PATH", "CELLBENCH_LOCKS"] {
            command.env(variable, self.folder.path());
        }
        if let Ok(typed) = std::fs::File::open(self.folder.path().join("typed")) {
            command.stdin(typed);
        }
        let output = command.args(arguments).current_dir(&self.folder).output().unwrap();
        let text = String::from_utf8([output.stdout, output.stderr].concat()).unwrap();
        assert_eq!(output.status.code(), Some(status), "{text}");
        assert!(!text.contains(|c: char| c.is_control() && c != '\n'), "{text:?}");
        text.split(' ').filter(|word| !word.is_empty()).collect::<Vec<_>>().join(" ")
    }

    fn read(&self, name: &str) -> String {
        std::fs::read_to_string(self.folder.path().join(name)).unwrap()
    }

    fn write(&self, name: &str, text: &str) {
        std::fs::write(self.folder.path().join(name), text).unwrap();
    }
}

fn play(mut stream: &TcpStream, model: &str, heard: &Mutex<Vec<String>>) {
    for line in BufReader::new(stream).split(b'\r').map_while(Result::ok) {
        let command = String::from_utf8(line).unwrap();
        let data = match command.as_str() {
            "AT+CMEE?" => "+CMEE: 1",
            "AT+CFUN?" => "+CFUN: 1",
            "AT+CGMM" => model,
            "AT+CPIN?" => "+CPIN: READY",
            "AT+CIMI" => "999700000012345",
            _ => "",
        };
        heard.lock().unwrap().push(command.clone());
        _ = write!(stream, "{command}\r\r\n+QIND: \"csq\",20\r\n{data}\r\nOK\r\n");
    }
}

#[test]
fn init_writes_what_it_finds_and_doctor_reads_it() {
    let lab = Lab::with("EC25\x1b[2J");
    lab.run(&["init", "--port", &lab.port], 0);
    let text = lab.read("bench.toml");
    let port = format!("port = \"{}\"", lab.port);
    for line in ["profile = \"quectel-ec25\"", "imsi = \"999700000012345\"", "plmn = \"999-70\"", &port] {
        assert!(text.lines().any(|written| written == line), "{line} in\n{text}");
    }
    assert!(!text.lines().any(|line| line.starts_with("isolation")));
    let settings = |command: &&String| command.contains('=') && !command.starts_with("AT+CRSM=176");
    assert_eq!(lab.heard.lock().unwrap().iter().find(settings), None);

    let report = lab.run(&["doctor", "--bench", "bench.toml"], 3);
    for line in ["PROBLEM Radio", "ok USIM IMSI 999700000012345", "not confirmed for this modem: AT+CFUN=1,1"]
    {
        assert!(report.contains(line), "{line} in\n{report}");
    }
}

#[test]
fn init_overwrites_only_when_asked_and_knows_a_modem_without_lte() {
    let lab = Lab::with("BG96");
    lab.write("lab.toml", "mine");
    let arguments = ["init", "--port", &lab.port, "--bench", "lab.toml", "--overwrite"];
    assert!(lab.run(&arguments[..5], 2).contains("--overwrite"));
    assert_eq!(lab.read("lab.toml"), "mine");
    lab.run(&arguments, 0);
    assert!(lab.read("lab.toml").contains("pc_eFDD = false\npc_NB = true"));
}

#[test]
fn init_marks_what_it_did_not_find() {
    let lab = Lab::with("unused");
    assert!(lab.run(&["init", "--port", "./absent"], 0).contains("does not exist"));
    assert!(lab.read("bench.toml").contains("CHECK: no port answered"));
}

#[test]
fn a_printed_profile_can_be_changed_and_used() {
    let lab = Lab::with("EC25");
    assert!(lab.run(&["modems"], 0).contains("nordic-nrf9160 Nordic nRF9160"));
    assert!(lab.run(&["modems", "ec25"], 2).contains("quectel-ec25"));
    lab.write("mine.toml", &(lab.run(&["modems", "quectel-ec25"], 0) + "prepare = \"AT+MINE={band}\"\n"));
    lab.run(&["init", "--port", &lab.port], 0);
    lab.write("bench.toml", &lab.read("bench.toml").replace("\"quectel-ec25\"", "\"mine.toml\""));
    lab.run(&["doctor", "--bench", "bench.toml"], 3);
    assert!(lab.heard.lock().unwrap().contains(&"AT+MINE=1".into()));

    lab.write("mine.toml", "format = 1\nbaud = 0");
    assert!(lab.run(&["doctor", "--bench", "bench.toml"], 2).contains("mine.toml: line 2"));
}

#[test]
fn a_device_without_a_port_is_worked_by_the_operator() {
    let lab = Lab::with("unused");
    let bench = r#"radio = { kind = "soapy", sdr = [{ preset = "b210" }] }
        [device]
        kind = "modem"
        [device.actions]
        power_on = { prompt = "Plug the phone in" }
        switch_on = { prompt = "Leave flight mode" }
        "#;
    let doctor = ["doctor", "--bench", "bench.toml"];
    lab.write("bench.toml", bench);
    assert!(lab.run(&doctor, 2).contains("the bench cannot switch the device"));
    lab.write("bench.toml", &format!("{bench}switch_off = {{ prompt = \"Enter flight mode\" }}"));
    lab.write("typed", "");
    assert!(lab.run(&doctor, 3).contains("standard input is closed"));
    lab.write("typed", "\n");
    let report = lab.run(&doctor, 3);
    assert!(
        report.contains("Plug the phone in, then press Enter") && report.contains("has no AT port"),
        "{report}"
    );
}
