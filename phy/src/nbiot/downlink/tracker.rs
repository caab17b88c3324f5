//! Follows the serving cell through a stream that comes in blocks of 1 ms, with gaps.

use std::ops::RangeInclusive;

use cellbench_types::nbiot::{OperationMode, PhysicalCell};
use cellbench_types::{AirTime, Dbm, StreamFormat, Tti};
use num_complex::Complex32;

use super::layout::always_has_nrs;
use super::mib::FRAME_PERIOD;
use super::ofdm::used_samples;
use super::receive::channel::DETECTION_QUALITY;
use super::{FoundCell, Mib, MibReader, Receiver, Reception, raster_offset_hz};

/// The cell is lost after this many received subframes in a row that do not show it.
const LOST_AFTER: u32 = 100;
/// Radio frames in which MIB-NB must be read: four of its periods.
const MIB_ATTEMPTS: u32 = 256;
/// The SNR of the channel estimate at which the level is known to about 1 dB.
const SETTLED_QUALITY: f32 = 30.0;
/// The estimate gets no better after this many subframes.
const SETTLED_RUN: u32 = 100;

/// Cuts the subframes of one cell out of the stream. After each block, call [`poll`](Self::poll) until it gives `None`,
/// and [`receive`](Self::receive) for the subframes that are wanted and have NRS.
pub struct Tracker {
    format: StreamFormat,
    raster_point_hz: f64,
    /// The last two blocks, and room for the unused end of a subframe.
    buffer: Vec<Complex32>,
    /// The end of the last block.
    end: Option<u64>,
    /// The next subframe to poll. They are counted from the frame that the search found.
    next: u64,
    state: State,
    /// Until it has read MIB-NB.
    reader: Option<Box<MibReader>>,
    receiver: Receiver,
    missed: u32,
}

enum State {
    ReadingMib {
        attempts: u32,
    },
    /// The TTI is the count plus `shift`.
    Synchronised {
        mib: Mib,
        shift: u64,
    },
}

impl Tracker {
    pub fn new(format: StreamFormat, found: &FoundCell) -> Self {
        let raster_point_hz = format.offset_hz(found.earfcn) as f64;
        let cell = PhysicalCell::new(found.pci, OperationMode::StandAlone);
        Self {
            format,
            raster_point_hz,
            buffer: vec![Complex32::ZERO; 2 * format.subframe_samples() + format.fft_size],
            end: None,
            next: 0,
            state: State::ReadingMib { attempts: 0 },
            reader: Some(Box::new(MibReader::new(found.pci))),
            receiver: Receiver::new(
                format.fft_size,
                &cell,
                raster_point_hz + found.offset_hz,
                found.frame_start,
            ),
            missed: 0,
        }
    }

    /// Applies `eutraControlRegionSize`.
    pub fn set_control_region(&mut self, symbols: u8) {
        if let Some(mib) = self.mib() {
            self.receiver.configure(&mib.cell, symbols);
        }
    }

    /// Takes the samples of one block. A block of the wrong length counts as a gap.
    pub fn push(&mut self, block: AirTime, samples: &[Complex32]) {
        let length = self.format.subframe_samples();
        if samples.len() != length {
            return;
        }
        let start = block.as_millis() * length as u64;
        let first = if self.end == Some(start) {
            self.buffer.copy_within(length..2 * length, 0);
            self.count_at(start - length as u64)
        } else {
            self.first_count_from(block)
        };
        self.buffer[length..2 * length].copy_from_slice(samples);
        self.end = Some(start + length as u64);
        self.next = self.next.max(first);
    }

    /// The next subframe that the blocks so far complete. There are none before MIB-NB is read. The TTI holds the two
    /// lowest bits of the hyper-SFN.
    pub fn poll(&mut self) -> Option<Tti> {
        while self.start_of(self.next) + used_samples(self.format.fft_size).end as u64 <= self.end? {
            self.next += 1;
            if let State::Synchronised { shift, .. } = self.state {
                return Some(Tti(self.next - 1 + shift));
            }
            self.acquire(self.next - 1);
        }
        None
    }

    /// The subframe that was polled last.
    pub fn receive(&mut self) -> Option<Reception<'_>> {
        let count = self.next.checked_sub(1)?;
        let (start, length) = (self.start_of(count), self.format.subframe_samples() as u64);
        let place = (start + 2 * length).checked_sub(self.end?)?;
        self.missed = if self.is_detected() { 0 } else { self.missed.saturating_add(1) };
        self.receiver.receive(self.buffer.get(place as usize..)?, start, (count % 10) as u8)
    }

    fn acquire(&mut self, count: u64) {
        let (frame, subframe) = (count / 10, (count % 10) as u8);
        let Some(mut reader) = self.reader.take_if(|_| always_has_nrs(frame, subframe)) else { return };
        let reception = self.receive().filter(|_| subframe == 0);
        if let Some(mib) = reception.and_then(|mut reception| reader.add(&mut reception, frame)) {
            let frames = (u64::from(mib.frame) + FRAME_PERIOD - frame % FRAME_PERIOD) % FRAME_PERIOD;
            self.state = State::Synchronised { mib, shift: 10 * frames };
            self.receiver.configure(&mib.cell, 0);
        } else if let State::ReadingMib { attempts } = &mut self.state {
            *attempts += u32::from(subframe == 0);
            self.reader = (*attempts < MIB_ATTEMPTS).then_some(reader);
        }
    }

    fn start_of(&self, count: u64) -> u64 {
        (self.receiver.origin().round() as i64 + count as i64 * self.format.subframe_samples() as i64).max(0)
            as u64
    }

    /// The first subframe that begins at or after a sample.
    fn count_at(&self, sample: u64) -> u64 {
        ((sample as f64 - self.receiver.origin().round()) / self.format.subframe_samples() as f64).ceil()
            as u64
    }

    fn first_count_from(&self, block: AirTime) -> u64 {
        let first = block.as_millis() * self.format.subframe_samples() as u64;
        self.count_at(first.saturating_sub(used_samples(self.format.fft_size).start as u64))
    }

    fn shift(&self) -> u64 {
        if let State::Synchronised { shift, .. } = self.state { shift } else { 0 }
    }

    /// As it was when the cell was acquired.
    pub fn mib(&self) -> Option<Mib> {
        if let State::Synchronised { mib, .. } = self.state { Some(mib) } else { None }
    }

    /// The stream sample at which a subframe, past or future, reaches the UE.
    pub fn subframe_start(&self, tti: Tti) -> u64 {
        self.start_of(tti.0.saturating_sub(self.shift()))
    }

    /// The first subframe that is not yet polled and can be received if the stream is heard from this block on.
    pub fn tti_at(&self, block: AirTime) -> Tti {
        let follows = self.end == Some(block.as_millis() * self.format.subframe_samples() as u64);
        Tti(if follows { self.next } else { self.next.max(self.first_count_from(block)) } + self.shift())
    }

    /// The one or two blocks that must be pushed to receive a subframe.
    pub fn blocks(&self, tti: Tti) -> RangeInclusive<AirTime> {
        let (start, used) = (self.subframe_start(tti), used_samples(self.format.fft_size));
        let block =
            |sample| AirTime::from_millis((start + sample as u64) / self.format.subframe_samples() as u64);
        block(used.start)..=block(used.end - 1)
    }

    /// How far above its nominal frequency the carrier is received. Before MIB-NB is read it includes the raster offset.
    pub fn frequency_error_hz(&self) -> f64 {
        let raster_offset = self.mib().map_or(0, |mib| raster_offset_hz(mib.cell.mode));
        self.receiver.channel.carrier_hz.value - self.raster_point_hz - f64::from(raster_offset)
    }

    /// NRSRP, for samples whose square is the power in mW.
    pub fn rsrp(&self) -> Dbm {
        Dbm::from_milliwatts(self.receiver.channel.power())
    }

    /// On the NRS.
    pub fn sinr_db(&self) -> f32 {
        self.rsrp() - Dbm::from_milliwatts(self.receiver.channel.usual_noise.max(f32::MIN_POSITIVE))
    }

    fn is_detected(&self) -> bool {
        self.receiver.channel.quality() >= DETECTION_QUALITY
    }

    /// Whether the NRS are gone, or MIB-NB could not be read.
    pub fn is_lost(&self) -> bool {
        self.missed >= LOST_AFTER || self.mib().is_none() && self.reader.is_none()
    }

    /// Whether the UE should go on receiving: MIB-NB is not read, the level is not yet known to about 1 dB, or the cell
    /// seems to be gone but is not yet lost.
    pub fn needs_samples(&self) -> bool {
        let channel = &self.receiver.channel;
        let settled =
            channel.quality() >= SETTLED_QUALITY || self.is_detected() && channel.run >= SETTLED_RUN;
        !self.is_lost() && (self.mib().is_none() || !settled)
    }
}
