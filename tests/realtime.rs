//! The sample path under a counting allocator, which needs a test binary of its own.
#![cfg(target_os = "linux")]
#![allow(unsafe_code)]

use std::alloc::{GlobalAlloc, Layout, System};
use std::cell::RefCell;
use std::io;
use std::rc::Rc;
use std::sync::atomic::{AtomicU64, Ordering};

use cellbench_config::{CarrierPlan, CellName, CellSpec, Frequency, Level, NetworkConfig};
use cellbench_network::enb::Scale;
use cellbench_network::{Air, Entry, Hss, IqSink, Network, RadioStream, Subscriber};
use cellbench_radio::realtime::{Threads, Transceiver};
use cellbench_radio::{Channel, Radio, RadioError, SimulatedBox};
use cellbench_types::{AirTime, Dbm, Direction, Earfcn, Rat, StreamFormat};
use cellbench_virtual_ue::{Profile, UeConfig, VirtualUe};
use num_complex::Complex32;

const CHANNEL: Channel = Channel {
    path_loss_db: 45.0,
    downlink_noise: Dbm(-125.0),
    uplink_noise: Dbm(-95.0),
    round_trip_delay_us: 0.0,
    frequency_error_hz: 0.0,
};
const WINDOW_MS: u64 = 2000;
const PATIENCE: AirTime = AirTime::from_millis(120_000);

/// Calls of the allocator by the receive, PHY and transmit threads.
static CALLS: AtomicU64 = AtomicU64::new(0);
static RECORDED: AtomicU64 = AtomicU64::new(0);

struct Counting;

#[global_allocator]
static ALLOCATOR: Counting = Counting;

fn count() {
    let mut name = [0u8; 16];
    // SAFETY: the kernel writes the thread's name, of at most 16 bytes.
    unsafe { libc::prctl(libc::PR_GET_NAME, name.as_mut_ptr()) };
    CALLS.fetch_add(name.starts_with(b"radio-").into(), Ordering::Relaxed);
}

// SAFETY: every request goes to the system's allocator unchanged.
unsafe impl GlobalAlloc for Counting {
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        count();
        // SAFETY: the caller's guarantees are the same.
        unsafe { System.alloc(layout) }
    }

    unsafe fn dealloc(&self, pointer: *mut u8, layout: Layout) {
        count();
        // SAFETY: the caller's guarantees are the same.
        unsafe { System.dealloc(pointer, layout) }
    }
}

struct Tally;

impl IqSink for Tally {
    fn write(&mut self, _: Direction, samples: &[Complex32]) -> io::Result<()> {
        RECORDED.fetch_add(samples.iter().any(|&x| x != Complex32::ZERO).into(), Ordering::Relaxed);
        Ok(())
    }

    fn finish(self: Box<Self>) -> io::Result<()> {
        Ok(())
    }
}

/// A radio with nothing at its far end.
struct Terminated;

impl Radio for Terminated {
    fn transmit(&mut self, _: AirTime, _: Option<&[Complex32]>) -> Result<(), RadioError> {
        Ok(())
    }

    fn receive(&mut self, _: AirTime, _: Option<&mut [Complex32]>) -> Result<(), RadioError> {
        Ok(())
    }
}

/// Cell G is on the first radio. The UE and its cell are on the second.
fn network_on_two_radios(serving: CellName, level: Level) -> Network {
    let (config, ue) = (NetworkConfig::default(), UeConfig::new(Profile::DEFAULT));
    let plan = CarrierPlan::new(&config, &[Frequency::F1, Frequency::F2]).unwrap();
    let format = |frequency| StreamFormat { centre: plan.earfcn(frequency).unwrap(), fft_size: 512 };
    let (f1, f2) = (format(Frequency::F1), format(Frequency::F2));
    let with_ue = Transceiver::paced(f1, move || {
        let mut ue = VirtualUe::new(ue, f1, 0);
        ue.write_at(b"AT+CFUN=1\r");
        SimulatedBox::new(f1, CHANNEL, Rc::new(RefCell::new(ue)), 0)
    });
    let scale = Scale {
        downlink_full_scale: CHANNEL.downlink_full_scale(),
        uplink_full_scale: Some(CHANNEL.uplink_full_scale()),
    };
    let stream = |radio, carrier: Earfcn| RadioStream { radio, scale, carriers: vec![carrier] };
    let streams = vec![stream(Transceiver::paced(f2, || Terminated), f2.centre), stream(with_ue, f1.centre)];
    let subscriber = Subscriber { imsi: ue.imsi, algorithm: ue.algorithm, amf: 0x8000, sqn: 0 };
    let air = Air::real_time(streams, Threads::default()).unwrap();
    let mut network = Network::new(air, config, Hss::new(subscriber, 0));
    network.set_cells(&[CellSpec::new(serving), CellSpec::new(CellName::G)], &plan).unwrap();
    network.set_levels(&[(serving, level), (CellName::G, Level::SERVING)]).unwrap();
    network
}

/// One after the other, since they share the counters.
#[test]
fn the_sample_path_does_not_allocate_while_a_ue_stays_connected() {
    stay_connected(CellName::A, Level::SERVING);
    stay_connected(CellName::U1, Level::UTRA_SERVING);
}

/// The UE's ATTACH REQUEST gets no answer, which keeps it connected. A buffer may grow when it is first used, so the
/// test takes the first window in which none does.
fn stay_connected(serving: CellName, level: Level) {
    let mut network = network_on_two_radios(serving, level);
    network.replace_iq_sink(Some(Box::new(Tally)));
    let mut windows = Vec::new();
    loop {
        assert!(network.now() < PATIENCE, "calls of the allocator in each window: {windows:?}");
        let (calls, recorded) = (CALLS.load(Ordering::Relaxed), RECORDED.load(Ordering::Relaxed));
        let mut is_connected = true;
        for _ in 0..WINDOW_MS {
            network.advance().unwrap();
            is_connected &= network.connected_cell() == Some(serving);
        }
        windows.push(CALLS.load(Ordering::Relaxed) - calls);
        let trace = network.take_trace();
        let has_pdus = |direction| {
            trace.iter().any(|record| matches!(&record.entry, Entry::Mac(pdu) if pdu.direction == direction))
        };
        // A DPCH is on the air without a break, whether or not it has blocks.
        let is_busy =
            serving.rat() == Rat::Umts || has_pdus(Direction::Downlink) && has_pdus(Direction::Uplink);
        if is_connected && is_busy && RECORDED.load(Ordering::Relaxed) > recorded && windows.ends_with(&[0]) {
            break;
        }
    }
    println!("cell {serving}: calls of the allocator in each window: {windows:?}");
    assert!(windows.iter().any(|&calls| calls > 0), "setting up a connection allocates, and must be counted");
    network.replace_iq_sink(None).unwrap().finish().unwrap();
}
