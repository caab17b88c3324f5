//! The AT port: lines, echo and result codes (ITU-T V.250, TS 27.007 §9). The modem gives commands their meaning.

mod parse;

use std::collections::VecDeque;
use std::mem;

pub(crate) use parse::{Command, Form, Value};

/// A longer line is answered with `ERROR`.
const MAX_LINE: usize = 1024;
/// What either direction buffers while nobody takes it. The rest is lost, as on a UART.
const MAX_BUFFERED: usize = 1 << 16;

/// Why a command failed.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum AtError {
    UnknownCommand,
    NotAllowed,
    NotSupported,
    SimNotInserted,
    IncorrectParameters,
}

impl AtError {
    /// The number and the words of TS 27.007 §9.2.1.
    fn cme_error(self) -> Option<(u8, &'static str)> {
        match self {
            Self::UnknownCommand => None,
            Self::NotAllowed => Some((3, "operation not allowed")),
            Self::NotSupported => Some((4, "operation not supported")),
            Self::SimNotInserted => Some((10, "SIM not inserted")),
            Self::IncorrectParameters => Some((50, "incorrect parameters")),
        }
    }
}

pub(crate) struct AtPort {
    pub(crate) echo: bool,
    /// The value of `+CMEE`.
    pub(crate) error_format: u32,
    input: VecDeque<u8>,
    line: Vec<u8>,
    /// What is left of the line being executed.
    commands: Option<VecDeque<Command>>,
    output: Vec<u8>,
}

impl AtPort {
    pub(crate) fn new() -> Self {
        Self {
            echo: true,
            error_format: 1,
            input: VecDeque::new(),
            line: Vec::new(),
            commands: None,
            output: Vec::new(),
        }
    }

    pub(crate) fn write(&mut self, bytes: &[u8]) {
        self.input.extend(bytes.iter().take(MAX_BUFFERED - self.input.len()));
    }

    pub(crate) fn read(&mut self) -> Vec<u8> {
        mem::take(&mut self.output)
    }

    /// The next command to execute. Asking says that the one before it is done, and may end its line with `OK`.
    pub(crate) fn poll_command(&mut self) -> Option<Command> {
        loop {
            if let Some(commands) = &mut self.commands {
                if let Some(command) = commands.pop_front() {
                    return Some(command);
                }
                self.commands = None;
                self.reply("OK");
            }
            let byte = self.input.pop_front()?;
            self.take_byte(byte);
        }
    }

    /// Sends one line of information.
    pub(crate) fn reply(&mut self, text: &str) {
        self.emit(format!("\r\n{text}\r\n").as_bytes());
    }

    /// Ends the line with an error. Its remaining commands are not executed (V.250 §5.6).
    pub(crate) fn fail(&mut self, error: AtError) {
        self.commands = None;
        match (error.cme_error(), self.error_format) {
            (Some((number, _)), 1) => self.reply(&format!("+CME ERROR: {number}")),
            (Some((_, words)), 2) => self.reply(&format!("+CME ERROR: {words}")),
            _ => self.reply("ERROR"),
        }
    }

    fn emit(&mut self, bytes: &[u8]) {
        self.output.extend(bytes.iter().take(MAX_BUFFERED - self.output.len()));
    }

    fn take_byte(&mut self, byte: u8) {
        if self.echo {
            self.emit(&[byte]);
        }
        match byte {
            b'\r' => self.end_line(),
            b'\x08' => _ = self.line.pop(),
            _ if byte.is_ascii_control() || self.line.len() > MAX_LINE => {}
            _ => self.line.push(byte),
        }
    }

    /// Whatever precedes the prefix is noise, and a line without one gets no answer (V.250 §5.2.1).
    fn end_line(&mut self) {
        let line = mem::take(&mut self.line);
        let Some(prefix) = line.windows(2).position(|pair| pair.eq_ignore_ascii_case(b"AT")) else { return };
        let body = str::from_utf8(&line[prefix + 2..]).ok().filter(|_| line.len() <= MAX_LINE);
        match body.and_then(parse::parse) {
            Some(commands) => self.commands = Some(commands.into()),
            None => self.fail(AtError::UnknownCommand),
        }
    }
}
