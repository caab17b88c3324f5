//! One open radio: its streams, and the device's own count of time.

mod settings;

use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, Mutex, OnceLock};

use num_complex::Complex32;

use self::settings::Settings;
use crate::air::{Air, Clock};
use crate::options::{Fault, Options};
use crate::personality::Driver;
use crate::receiver::Receiver;
use crate::transmitter::Transmitter;
use crate::{Code, journal, lock, ue};

/// Where a USRP's clock starts: on a tick of the master clock, which may be half-way between two samples.
const UHD_START_NS: i64 = 1_700_000_033;
/// Below this gain a Lime's internal loopback is too weak.
const LIME_CALIBRATION_GAIN_DB: f64 = 30.0;

/// It holds for every radio, until the process ends.
static UNPLUGGED: AtomicBool = AtomicBool::new(false);

pub(crate) fn unplug() {
    UNPLUGGED.store(true, Ordering::Relaxed);
}

/// What an enumeration finds: nothing, or one radio.
pub(crate) fn find(arguments: &str) -> Result<String, String> {
    let Options { personality, serial, .. } = Options::parse(arguments)?;
    if !serial.starts_with("emulated") || UNPLUGGED.load(Ordering::Relaxed) {
        return Ok(String::new());
    }
    Ok(format!("{}, serial={serial}", personality.identity))
}

pub(crate) struct Radio {
    options: Options,
    log_error: Box<dyn Fn(&str) + Send + Sync>,
    settings: Mutex<Settings>,
    /// From the moment that the transmit stream is set up.
    air: OnceLock<Arc<Air>>,
    /// When reception began.
    start: OnceLock<i64>,
    receiver: Mutex<Option<Receiver>>,
    transmitter: Mutex<Option<Transmitter>>,
}

impl Radio {
    pub(crate) fn open(arguments: &str, log_error: Box<dyn Fn(&str) + Send + Sync>) -> Result<Self, String> {
        let options = Options::parse(arguments)?;
        Ok(Self {
            settings: Mutex::new(Settings::new(&options)),
            options,
            log_error,
            air: OnceLock::new(),
            start: OnceLock::new(),
            receiver: Mutex::new(None),
            transmitter: Mutex::new(None),
        })
    }

    /// Everything but the flow of samples. Values go both ways as text.
    pub(crate) fn call(&self, method: &str, tx: bool, value: &str) -> Result<String, String> {
        if self.is_unplugged() {
            return Err("the device is gone".into());
        }
        match method {
            "activate" => self.activate(tx)?,
            "deactivate" => self.deactivate(tx),
            _ => return self.configure(method, tx, value),
        }
        Ok(String::new())
    }

    fn configure(&self, method: &str, tx: bool, value: &str) -> Result<String, String> {
        let mut settings = lock(&self.settings);
        let reply = settings.call(method, tx, value)?;
        match (method, tx, self.air.get()) {
            ("set up", true, None) => {
                ue::connect(&self.options, self.air.get_or_init(|| Arc::new(settings.air())))?
            }
            ("set gain", true, Some(air)) => lock(&air.downlink).full_scale = settings.full_scale(true),
            _ => {}
        }
        Ok(reply)
    }

    fn activate(&self, tx: bool) -> Result<(), String> {
        let air = self.air.get().ok_or("the emulator needs a transmit stream")?.clone();
        let settings = lock(&self.settings);
        if tx {
            let start = *self.start.get().ok_or("the emulator needs reception to start first")?;
            *lock(&self.transmitter) = Some(Transmitter::new(&self.options, air, start));
            return Ok(());
        }
        if self.is_lime() && settings.gain_db(true) < LIME_CALIBRATION_GAIN_DB {
            (self.log_error)("Tx Calibration: MCU error 5");
        }
        let receiver = Receiver::new(&self.options, air, settings.receiver());
        self.start.get_or_init(|| receiver.start());
        *lock(&self.receiver) = Some(receiver);
        Ok(())
    }

    fn deactivate(&self, tx: bool) {
        let event = if tx {
            let gain_db = lock(&self.settings).gain_db(true);
            let late = lock(&self.transmitter).take().map(|transmitter| transmitter.late_packets);
            late.map(|late| format!("transmitter off, gain {gain_db} dB, {late} late packets"))
        } else {
            lock(&self.receiver).take().map(|receiver| format!("receiver off, {} losses", receiver.losses))
        };
        if let Some(event) = event {
            journal::note(&self.options.serial, &event);
        }
    }

    fn is_lime(&self) -> bool {
        self.options.personality.driver == Driver::Lime
    }

    fn is_unplugged(&self) -> bool {
        if let (Some(air), Some(start)) = (self.air.get(), self.start.get())
            && self
                .options
                .times_s(Fault::Unplug)
                .any(|s| air.clock.now() >= start + air.clock.of_ms(s * 1e3))
        {
            unplug();
        }
        UNPLUGGED.load(Ordering::Relaxed)
    }

    /// The device's timing and the end of this timeout, if it streams.
    fn timing(&self, timeout_us: i64) -> Result<(Timing, i64), Code> {
        let (Some(air), Some(&start)) = (self.air.get(), self.start.get()) else {
            return Err(Code::StreamError);
        };
        let (clock, timeout_us) = (air.clock, timeout_us.clamp(0, 1_000_000_000));
        let (start_ns, timeout_us) =
            if self.is_lime() { (0, timeout_us / 1000 * 1000) } else { (UHD_START_NS, timeout_us) };
        let deadline = clock.now() + clock.steps(timeout_us * 1000);
        match (self.is_unplugged(), self.is_lime()) {
            (false, _) => Ok((Timing { clock, start, start_ns }, deadline)),
            (true, false) => Err(Code::StreamError),
            // Its threads stop, and that is all that shows.
            (true, true) => {
                clock.sleep_until(deadline);
                Err(Code::Timeout)
            }
        }
    }

    /// Returns the time in ns of the first sample, and their number.
    pub(crate) fn read(&self, samples: &mut [Complex32], timeout_us: i64) -> Result<(i64, usize), Code> {
        let (timing, deadline) = self.timing(timeout_us)?;
        let (time, count) =
            lock(&self.receiver).as_mut().ok_or(Code::StreamError)?.read(samples, deadline)?;
        Ok((timing.ns(time), count))
    }

    pub(crate) fn write(
        &self,
        ns: i64,
        samples: &[Complex32],
        ends_burst: bool,
        timeout_us: i64,
    ) -> Result<usize, Code> {
        let (timing, deadline) = self.timing(timeout_us)?;
        if self.is_lime() && ns <= 0 {
            return Err(Code::TimeError);
        }
        let time = timing.start + timing.clock.steps(ns - timing.start_ns);
        lock(&self.transmitter).as_mut().ok_or(Code::StreamError)?.write(time, samples, ends_burst, deadline)
    }

    /// The outcome, and its time in ns.
    pub(crate) fn status(&self) -> Option<(Result<(), Code>, i64)> {
        let (timing, _) = self.timing(0).ok()?;
        let (outcome, time) = lock(&self.transmitter).as_mut()?.poll_status()?;
        Some((outcome, timing.ns(time)))
    }
}

/// Relates the wall clock to the device's own time.
struct Timing {
    clock: Clock,
    start: i64,
    start_ns: i64,
}

impl Timing {
    fn ns(&self, time: i64) -> i64 {
        self.start_ns + self.clock.ns(time - self.start)
    }
}
