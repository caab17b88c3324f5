use std::net::TcpListener;
use std::sync::mpsc;
use std::thread::{self, JoinHandle};

use cellbench_types::Earfcn;
use zeromq::{RepSocket, ReqSocket, Socket, SocketRecv, SocketSend, ZmqMessage};

use super::*;

const FORMAT: StreamFormat = StreamFormat { centre: Earfcn(300), fft_size: 128 };
const SAMPLES: usize = FORMAT.subframe_samples();
const LEAD: u64 = 4;
/// Of air time, which without a peer is wall time.
const PATIENCE_MS: u64 = 20_000;

fn free_address() -> (TcpListener, SocketAddr) {
    let listener = TcpListener::bind("127.0.0.1:0").unwrap();
    let address = listener.local_addr().unwrap();
    (listener, address)
}

/// Each downlink sample holds its own place in the stream.
struct Bench {
    radio: ZeroMq,
    addresses: [SocketAddr; 2],
    now: u64,
}

impl Bench {
    fn new() -> Self {
        let addresses = [free_address(), free_address()].map(|(_, address)| address);
        let mut bench =
            Self { radio: ZeroMq::open(FORMAT, addresses[0], addresses[1]).unwrap(), addresses, now: 0 };
        (0..LEAD).for_each(|at| bench.transmit(at));
        bench
    }

    fn transmit(&mut self, at: u64) {
        let samples: Vec<_> = (0..SAMPLES).map(|n| Complex32::new(at as f32, n as f32)).collect();
        self.radio.transmit(AirTime::from_millis(at), Some(&samples)).unwrap();
    }

    fn step(&mut self) -> Result<Vec<Complex32>, RadioError> {
        assert!(self.now < PATIENCE_MS);
        let mut samples = vec![Complex32::ONE; SAMPLES];
        self.radio.receive(AirTime::from_millis(self.now), Some(&mut samples))?;
        self.transmit(self.now + LEAD);
        self.now += 1;
        Ok(samples)
    }

    fn run_until_error(&mut self) -> String {
        std::iter::repeat_with(|| self.step()).find_map(Result::err).unwrap().to_string()
    }

    fn start_peer(&self, behaviour: impl AsyncFnOnce(MockPeer) + Send + 'static) -> JoinHandle<()> {
        let [downlink, uplink] = self.addresses.map(|address| format!("tcp://{address}"));
        thread::spawn(move || {
            tokio::runtime::Builder::new_current_thread().enable_all().build().unwrap().block_on(async {
                let mut peer = MockPeer { downlink: ReqSocket::new(), uplink: RepSocket::new() };
                peer.uplink.bind(&uplink).await.unwrap();
                peer.downlink.connect(&downlink).await.unwrap();
                behaviour(peer).await;
            });
        })
    }

    /// The error that the bench gets from a peer that sends these replies and then stays connected.
    fn error_after(&mut self, replies: Vec<ZmqMessage>) -> String {
        let (done, wait) = mpsc::channel::<()>();
        let peer = self.start_peer(async move |mut peer| {
            for reply in replies {
                peer.reply(reply).await;
            }
            wait.recv().ok();
        });
        let error = self.run_until_error();
        drop(done);
        peer.join().unwrap();
        error
    }
}

struct MockPeer {
    downlink: ReqSocket,
    uplink: RepSocket,
}

impl MockPeer {
    async fn reply(&mut self, message: ZmqMessage) {
        self.uplink.recv().await.unwrap();
        self.uplink.send(message).await.unwrap();
    }

    /// Sends each downlink sample back one block later, and ends with a request outstanding, as srsUE does.
    async fn echo(mut self, block: usize, blocks: usize) {
        let mut heard = vec![Complex32::ZERO; block];
        for _ in 0..blocks {
            self.reply(message(&heard.drain(..block).collect::<Vec<_>>())).await;
            while heard.len() < block {
                self.downlink.send(vec![0xff].into()).await.unwrap();
                heard.extend(link::decode(&self.downlink.recv().await.unwrap()).unwrap());
            }
        }
        self.downlink.send(vec![0xff].into()).await.unwrap();
    }
}

fn message(samples: &[Complex32]) -> ZmqMessage {
    let mut bytes = vec![0; samples.len() * SAMPLE_BYTES];
    link::encode(samples, &mut bytes);
    bytes.into()
}

#[test]
fn without_a_peer_the_uplink_is_silent_and_follows_the_wall_clock() {
    let start = Instant::now();
    let mut bench = Bench::new();
    for _ in 0..50 {
        assert_eq!(bench.step().unwrap(), [Complex32::ZERO; SAMPLES]);
    }
    assert!(!bench.radio.needs_downlink(AirTime::ZERO));
    assert!(start.elapsed() >= 50 * SUBFRAME);
}

#[test]
fn each_new_peer_is_simultaneous_with_the_bench() {
    let mut bench = Bench::new();
    for block in [777, 5 * SAMPLES, SAMPLES] {
        let peer = bench.start_peer(async move |peer| peer.echo(block, 60).await);
        let mut echoes = 0;
        while echoes == 0 || bench.radio.peer.is_some() {
            let first = bench.now as usize * SAMPLES;
            for (n, sample) in bench.step().unwrap().iter().enumerate().filter(|(_, sample)| sample.re > 0.0)
            {
                assert_eq!(sample.re as usize * SAMPLES + sample.im as usize + block, first + n);
                echoes += 1;
            }
        }
        assert!(echoes > 40 * block);
        peer.join().unwrap();
    }
}

#[test]
fn malformed_replies_are_named() {
    let mut two_frames = message(&[Complex32::ONE]);
    two_frames.prepend(&message(&[Complex32::ONE]));
    for (reply, cause) in [
        (vec![0; 12].into(), "12 bytes are not samples"),
        (two_frames, "2 frames"),
        (message(&[Complex32::new(f32::NAN, 0.0)]), "not a finite number"),
        (message(&vec![Complex32::ZERO; 1_600_000]), "without reading the downlink"),
    ] {
        let error = Bench::new().error_after(vec![reply]);
        assert!(error.contains(cause), "{error}");
    }
}

#[test]
fn a_stalled_peer_is_an_error_and_time_goes_on_afterwards() {
    let mut bench = Bench::new();
    bench.radio.stall_limit = Duration::from_millis(200);
    assert!(bench.error_after(vec![message(&[Complex32::ONE; 10])]).contains("stalled"));
    assert_eq!(bench.step().unwrap(), [Complex32::ZERO; SAMPLES]);
}

#[test]
fn a_port_that_is_taken_is_named() {
    let (_taken, address) = free_address();
    let error = ZeroMq::open(FORMAT, address, free_address().1).err().unwrap().to_string();
    assert!(error.contains(&format!("cannot bind the ZeroMQ downlink to {address}")), "{error}");
}
