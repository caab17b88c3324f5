//! The two sockets, on a thread of their own so that a peer's end is noticed before its successor starts.

use std::cell::Cell;
use std::net::SocketAddr;
use std::sync::mpsc::{self, RecvTimeoutError};
use std::thread::JoinHandle;
use std::time::Duration;

use num_complex::Complex32;
use tokio::sync::mpsc::{UnboundedReceiver, UnboundedSender, unbounded_channel};
use tokio::sync::oneshot;
use zeromq::{RepSocket, ReqSocket, Socket, SocketRecv, SocketSend, ZmqError, ZmqMessage};

use crate::RadioError;

/// Two little-endian floats.
pub(super) const SAMPLE_BYTES: usize = 8;
/// A peer in lock-step is a few subframes ahead. This is half of srsUE's receive buffer.
const MAX_LEAD_SAMPLES: u64 = 1_536_000;
/// The socket's own pauses between attempts grow to many seconds, so it is replaced after this time.
const CONNECT_TIME: Duration = Duration::from_millis(500);

type Uplink = Result<Vec<Complex32>, RadioError>;
type Arrival = Result<Peer, RadioError>;

/// One run of the peer program. Dropping it closes the connections.
pub(super) struct Peer {
    downlink: UnboundedSender<Vec<u8>>,
    uplink: mpsc::Receiver<Uplink>,
}

impl Peer {
    pub(super) fn send(&self, bytes: Vec<u8>) {
        // That the peer has gone shows in `receive`.
        self.downlink.send(bytes).ok();
    }

    pub(super) fn receive(&self, timeout: Duration) -> Result<Uplink, RecvTimeoutError> {
        self.uplink.recv_timeout(timeout)
    }
}

pub(super) struct Link {
    arrivals: mpsc::Receiver<Arrival>,
    /// The thread ends when the sender is dropped.
    thread: Option<(oneshot::Sender<()>, JoinHandle<()>)>,
}

impl Link {
    pub(super) fn open(downlink: SocketAddr, uplink: SocketAddr) -> Result<Self, RadioError> {
        let (arrive, arrivals) = mpsc::channel();
        let (bound, first_bound) = mpsc::channel();
        let (stop, stopped) = oneshot::channel();
        let server = Server { downlink, uplink, arrive, bound: Some(bound) };
        let thread = std::thread::Builder::new()
            .name("zeromq".into())
            .spawn(move || server.run(stopped))
            .map_err(|error| RadioError(format!("cannot start the ZeroMQ thread: {error}")))?;
        let link = Self { arrivals, thread: Some((stop, thread)) };
        if first_bound.recv().is_err() {
            link.next_peer(Duration::MAX)?;
        }
        Ok(link)
    }

    pub(super) fn next_peer(&self, timeout: Duration) -> Result<Option<Peer>, RadioError> {
        match self.arrivals.recv_timeout(timeout) {
            Ok(arrival) => arrival.map(Some),
            Err(RecvTimeoutError::Timeout) => Ok(None),
            Err(RecvTimeoutError::Disconnected) => Err(RadioError("the ZeroMQ sockets are closed".into())),
        }
    }
}

impl Drop for Link {
    fn drop(&mut self) {
        if let Some((stop, thread)) = self.thread.take() {
            drop(stop);
            thread.join().ok();
        }
    }
}

struct Server {
    downlink: SocketAddr,
    uplink: SocketAddr,
    arrive: mpsc::Sender<Arrival>,
    /// Told when the downlink port is first bound.
    bound: Option<mpsc::Sender<()>>,
}

impl Server {
    fn run(mut self, mut stopped: oneshot::Receiver<()>) {
        // Each peer gets a new runtime, and with it new sockets. Otherwise the last request of one peer would be
        // answered with the first samples of the next.
        loop {
            let served = match tokio::runtime::Builder::new_current_thread().enable_all().build() {
                Ok(runtime) => runtime.block_on(async {
                    tokio::select! {
                        served = self.serve_one_peer() => Some(served),
                        _ = &mut stopped => None,
                    }
                }),
                Err(error) => Some(Err(RadioError(format!("cannot start the ZeroMQ runtime: {error}")))),
            };
            match served {
                // Only now, with its sockets closed, may the radio learn that the peer has gone.
                Some(Ok(received)) => drop(received),
                Some(Err(error)) => return drop(self.arrive.send(Err(error))),
                None => return,
            }
        }
    }

    /// Returns the way to the radio, if the peer got that far. Fails only if no peer can be served any more.
    async fn serve_one_peer(&mut self) -> Result<Option<mpsc::Sender<Uplink>>, RadioError> {
        let mut replier = RepSocket::new();
        replier.bind(&format!("tcp://{}", self.downlink)).await.map_err(|error| {
            RadioError(format!("cannot bind the ZeroMQ downlink to {}: {error}", self.downlink))
        })?;
        if let Some(bound) = self.bound.take() {
            bound.send(()).ok();
        }

        // The peer's time begins with its first samples, which may be seconds after it opened its sockets.
        let mut requester = connect(self.uplink).await;
        let Some(first) = request(&mut requester).await else { return Ok(None) };
        let (downlink, to_send) = unbounded_channel();
        let (received, uplink) = mpsc::channel();
        self.arrive.send(Ok(Peer { downlink, uplink })).ok();

        let sent = Cell::new(0);
        let fault = tokio::select! {
            biased;
            fault = relay_uplink(first, &mut requester, &received, &sent) => fault,
            fault = relay_downlink(&mut replier, to_send, &sent) => fault,
        };
        if let Some(fault) = fault {
            received.send(Err(fault)).ok();
        }
        Ok(Some(received))
    }
}

async fn connect(address: SocketAddr) -> ReqSocket {
    loop {
        let mut socket = ReqSocket::new();
        match tokio::time::timeout(CONNECT_TIME, socket.connect(&format!("tcp://{address}"))).await {
            Ok(Ok(())) => return socket,
            Ok(Err(error)) => {
                tracing::debug!(%address, %error, "no ZeroMQ peer");
                tokio::time::sleep(CONNECT_TIME).await;
            }
            Err(_) => {}
        }
    }
}

/// Returns when either end has gone, or with the peer's fault. A request is always outstanding, or srsUE would block.
async fn relay_uplink(
    mut reply: Uplink,
    socket: &mut ReqSocket,
    received: &mpsc::Sender<Uplink>,
    sent: &Cell<u64>,
) -> Option<RadioError> {
    let mut count = 0;
    loop {
        let samples = match reply {
            Ok(samples) => samples,
            Err(fault) => return Some(fault),
        };
        count += samples.len() as u64;
        if count > sent.get() + MAX_LEAD_SAMPLES {
            return Some(RadioError(
                "the ZeroMQ peer sends uplink samples without reading the downlink".into(),
            ));
        }
        received.send(Ok(samples)).ok()?;
        reply = request(socket).await?;
    }
}

/// Returns when either end has gone, or with the peer's fault.
async fn relay_downlink(
    socket: &mut RepSocket,
    mut to_send: UnboundedReceiver<Vec<u8>>,
    sent: &Cell<u64>,
) -> Option<RadioError> {
    let mut bytes = Vec::new();
    let mut requested = false;
    loop {
        tokio::select! {
            biased;
            more = to_send.recv() => bytes.append(&mut more?),
            request = socket.recv(), if !requested => match request {
                Ok(_) => requested = true,
                Err(error) => return fault(error),
            },
        }
        if requested && !bytes.is_empty() && to_send.is_empty() {
            sent.set(sent.get() + (bytes.len() / SAMPLE_BYTES) as u64);
            socket.send(std::mem::take(&mut bytes).into()).await.ok()?;
            requested = false;
        }
    }
}

/// None if the peer has gone.
async fn request(socket: &mut ReqSocket) -> Option<Uplink> {
    socket.send(vec![0xff].into()).await.ok()?;
    match socket.recv().await {
        Ok(reply) => Some(decode(&reply)),
        Err(error) => fault(error).map(Err),
    }
}

/// None for the errors of a connection that ends.
fn fault(error: ZmqError) -> Option<RadioError> {
    matches!(error, ZmqError::Other(_)).then(|| malformed(error))
}

fn malformed(cause: impl std::fmt::Display) -> RadioError {
    RadioError(format!("malformed message from the ZeroMQ peer: {cause}"))
}

pub(super) fn encode(samples: &[Complex32], bytes: &mut [u8]) {
    for (sample, [re, im]) in samples.iter().zip(bytes.as_chunks_mut::<4>().0.as_chunks_mut().0) {
        (*re, *im) = (sample.re.to_le_bytes(), sample.im.to_le_bytes());
    }
}

pub(super) fn decode(message: &ZmqMessage) -> Uplink {
    let Some(frame) = message.get(0).filter(|_| message.len() == 1) else {
        return Err(malformed(format_args!("{} frames instead of one", message.len())));
    };
    if frame.is_empty() || !frame.len().is_multiple_of(SAMPLE_BYTES) {
        return Err(malformed(format_args!("{} bytes are not samples of two 32-bit floats", frame.len())));
    }
    let pairs = frame.as_chunks::<4>().0.as_chunks().0;
    let samples: Vec<_> = pairs
        .iter()
        .map(|&[re, im]| Complex32::new(f32::from_le_bytes(re), f32::from_le_bytes(im)))
        .collect();
    if !samples.iter().all(|sample| sample.is_finite()) {
        return Err(malformed("a sample is not a finite number"));
    }
    Ok(samples)
}
