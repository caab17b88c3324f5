//! The threads against a scripted driver. A busy machine may add faults, so the tests allow any that are reported.

use std::collections::{BTreeMap, BTreeSet};
use std::sync::{Mutex, MutexGuard};
use std::thread;
use std::time::Instant;

use cellbench_types::Earfcn;
use num_complex::Complex32;

use super::*;
use crate::FaultKind;

const FORMAT: StreamFormat = StreamFormat { centre: Earfcn(300), fft_size: 128 };
const SUBFRAME: i64 = 1920;
const PACKET: usize = 500;
const DELAY: i64 = 57;
const FIRST_TIME: i64 = 1_000_003;

/// A panic or a signal ends every stream of the process.
static ONE_AT_A_TIME: Mutex<()> = Mutex::new(());

#[derive(Default)]
struct Log {
    /// Orders to the driver and the baseband.
    hidden_gap: i64,
    is_unplugged: bool,
    stall_phy: bool,
    stall_tx: bool,
    statuses: Vec<TxFault>,
    /// The time and first sample of each write; None for the end of a burst.
    writes: Vec<(i64, Option<Complex32>, usize)>,
    /// The radio's times of the first and the last sample of each subframe.
    heard: BTreeMap<u64, Option<[i64; 2]>>,
    stopped: Vec<&'static str>,
}

#[derive(Clone)]
struct Script {
    log: Arc<Mutex<Log>>,
    start: Instant,
    time: i64,
    mtu: usize,
}

impl Script {
    fn new(mtu: usize) -> Self {
        Self { log: Arc::default(), start: Instant::now(), time: FIRST_TIME, mtu }
    }

    fn log(&self) -> MutexGuard<'_, Log> {
        self.log.lock().unwrap()
    }

    fn stall_if(&self, order: impl Fn(&mut Log) -> &mut bool) {
        if std::mem::take(order(&mut self.log())) {
            thread::sleep(Duration::from_millis(30));
        }
    }

    fn start(&self) -> Result<Stream, RadioError> {
        let (rx, tx) = (Box::new(self.clone()), Box::new(self.clone()));
        let radio = Transceiver { format: FORMAT, rx, tx, delay_samples: DELAY };
        Ok(Stream::start_all(vec![(radio, self.clone())], &Threads::default())?.remove(0))
    }
}

/// Each sample holds its own time.
impl RxStream for Script {
    fn mtu(&self) -> usize {
        self.mtu
    }

    fn start(&mut self) -> Result<(), RadioError> {
        Ok(())
    }

    fn read(&mut self, samples: &mut [Complex32], _: Duration) -> Result<Reading, RadioError> {
        if self.log().is_unplugged {
            return Err(RadioError("unplugged".into()));
        }
        let (time, count) = (self.time, samples.len().min(PACKET));
        for (n, sample) in samples[..count].iter_mut().enumerate() {
            if n == count / 2 {
                let gap = std::mem::take(&mut self.log().hidden_gap);
                self.time += gap;
            }
            *sample = Complex32::new((self.time >> 16) as f32, (self.time & 0xffff) as f32) / 131_072.0;
            self.time += 1;
        }
        let due = Duration::from_micros(((self.time - FIRST_TIME) * 1000 / SUBFRAME) as u64);
        thread::sleep(due.saturating_sub(self.start.elapsed()));
        Ok(Reading::Samples { time, count })
    }

    fn stop(&mut self) {
        self.log().stopped.push("rx");
    }
}

impl TxStream for Script {
    fn mtu(&self) -> usize {
        self.mtu
    }

    fn start(&mut self) -> Result<(), RadioError> {
        Ok(())
    }

    fn write(&mut self, time: i64, samples: &[Complex32], _: Duration) -> Result<usize, RadioError> {
        self.stall_if(|log| &mut log.stall_tx);
        let taken = samples.len().min(1500);
        self.log().writes.push((time, Some(samples[0]), taken));
        Ok(taken)
    }

    fn end_burst(&mut self, time: i64) -> Result<(), RadioError> {
        self.log().writes.push((time, None, 0));
        Ok(())
    }

    fn poll_status(&mut self) -> Result<Option<TxFault>, RadioError> {
        Ok(self.log().statuses.pop())
    }

    fn stop(&mut self) {
        self.log().stopped.push("tx");
    }
}

/// Each subframe holds its own number. Every hundredth is too loud.
fn downlink(subframe: u64) -> Complex32 {
    Complex32::new((subframe + 1) as f32 / 65536.0, if subframe % 100 == 99 { -3.0 } else { 0.0 })
}

impl Baseband for Script {
    const LEAD: u64 = 4;

    fn receive(&mut self, at: AirTime, samples: Option<&[Complex32]>) {
        self.stall_if(|log| &mut log.stall_phy);
        let time = |x: Complex32| (((x.re * 131_072.0) as i64) << 16) + (x.im * 131_072.0) as i64;
        self.log().heard.insert(at.as_millis(), samples.map(|x| [time(x[0]), time(x[x.len() - 1])]));
    }

    fn transmit(&mut self, at: AirTime, samples: Option<&mut [Complex32]>) {
        samples.unwrap_or_default().fill(downlink(at.as_millis()));
    }
}

fn wait_for(condition: impl Fn() -> bool) {
    let start = Instant::now();
    while !condition() {
        assert!(start.elapsed() < Duration::from_secs(60), "it never happened");
        thread::sleep(Duration::from_millis(2));
    }
}

struct Run {
    log: Log,
    epoch: i64,
    faults: BTreeSet<(FaultKind, u64)>,
}

impl Run {
    /// Gives the order in the middle of a run, which goes on until it has recovered.
    fn with(order: impl FnOnce(&mut Log)) -> Self {
        let _alone = ONE_AT_A_TIME.lock();
        let script = Script::new(PACKET);
        let mut stream = script.start().unwrap();
        let good_writes = || script.log().writes.iter().filter(|w| w.1.is_some_and(|x| x.re > 0.0)).count();
        wait_for(|| good_writes() > 100);
        order(&mut script.log());
        let so_far = good_writes();
        wait_for(|| good_writes() > so_far + 400);

        let mut log = std::mem::take(&mut *script.log());
        let (heard, sent) = (log.heard.len() as u64, stream.sent());
        wait_for(|| stream.sent() > sent + Duration::from_millis(10));
        wait_for(|| script.log().heard.range(heard + 10..).next().is_some());
        log.heard.pop_last();
        let faults = std::iter::from_fn(|| stream.poll_fault()).flat_map(|Fault { kind, subframes }| {
            (subframes.start.as_millis()..subframes.end.as_millis()).map(move |subframe| (kind, subframe))
        });
        let run = Self { faults: faults.collect(), epoch: *stream.shared.clock.epoch.get().unwrap(), log };
        drop(stream);
        assert_eq!(script.log().stopped, ["tx", "rx"]);
        run.check_uplink();
        run.check_downlink();
        run
    }

    fn count(&self, kind: FaultKind) -> usize {
        self.faults.iter().filter(|fault| fault.0 == kind).count()
    }

    /// Every subframe is either exactly in its place or reported.
    fn check_uplink(&self) {
        assert!(self.log.heard.keys().copied().eq(0..self.log.heard.len() as u64));
        for (&subframe, &times) in &self.log.heard {
            let first = self.epoch + subframe as i64 * SUBFRAME;
            let is_exact = times == Some([first, first + SUBFRAME - 1]);
            assert!(is_exact || self.faults.contains(&(FaultKind::Lost, subframe)), "uplink {subframe}");
        }
    }

    /// The same, and a gap comes only after the end of a burst.
    fn check_downlink(&self) {
        for pair in self.log.writes.windows(2) {
            assert!(pair[0].1.is_none() || pair[1].0 == pair[0].0 + pair[0].2 as i64, "{pair:?}");
        }
        let written: BTreeMap<_, _> = self.log.writes.iter().filter_map(|w| Some((w.0, w.1?))).collect();
        let last = (written.last_key_value().unwrap().0 - self.epoch) / SUBFRAME;
        for subframe in (0..last as u64).filter(|&n| !self.faults.contains(&(FaultKind::Late, n))) {
            let wanted = downlink(subframe);
            let time = self.epoch + subframe as i64 * SUBFRAME - DELAY;
            assert_eq!(written.get(&time), Some(&Complex32::new(wanted.re, wanted.im.max(-1.0))));
            assert_eq!(self.faults.contains(&(FaultKind::ClippedDownlink, subframe)), wanted.im < -1.0);
        }
    }
}

#[test]
fn a_gap_inside_a_read_is_reported_and_moves_no_subframe() {
    assert!(Run::with(|log| log.hidden_gap = 7).count(FaultKind::Lost) >= 1);
    assert!(Run::with(|log| log.hidden_gap = 10 * SUBFRAME + 1020).count(FaultKind::Lost) >= 11);
}

#[test]
fn a_stalled_thread_makes_subframes_late_and_moves_none() {
    assert!(Run::with(|log| log.stall_phy = true).count(FaultKind::Late) >= 26);
    let run = Run::with(|log| log.stall_tx = true);
    assert!(run.count(FaultKind::Late) >= 26);
    assert!(run.log.writes.iter().any(|write| write.1.is_none()));
}

#[test]
fn what_the_driver_reports_counts_as_late() {
    let mut time = 0;
    let run = Run::with(|log| {
        time = log.writes[log.writes.len() - 1].0;
        log.statuses = vec![TxFault { time: Some(time) }, TxFault { time: None }];
    });
    assert!(run.faults.contains(&(FaultKind::Late, ((time + DELAY - run.epoch) / SUBFRAME) as u64)));
    assert!(run.count(FaultKind::Late) >= 5);
}

#[test]
fn the_transmitter_stops_by_itself_whatever_ends_the_stream() {
    let _alone = ONE_AT_A_TIME.lock();
    type Ending = fn(&Script);
    let endings: [(&str, Ending); 4] = [
        ("unplugged", |script| script.log().is_unplugged = true),
        ("panicked", |_| _ = thread::spawn(|| panic!("on purpose")).join()),
        ("interrupted", |_| signal_hook::low_level::raise(libc::SIGINT).unwrap()),
        ("interrupted", |_| signal_hook::low_level::raise(libc::SIGTERM).unwrap()),
    ];
    for (cause, end) in endings {
        let script = Script::new(PACKET);
        let stream = script.start().unwrap();
        wait_for(|| !script.log().writes.is_empty());
        end(&script);
        wait_for(|| script.log().stopped == ["tx"]);
        assert!(stream.check().unwrap_err().0.contains(cause));
    }
}

#[test]
fn packets_that_leave_no_time_for_harq_are_refused() {
    let script = Script::new(2040);
    assert!(script.start().err().unwrap().0.contains("take 2.2 ms, and HARQ leaves 2.1 ms"));
    assert_eq!(script.log().stopped, ["tx", "rx"]);
}
