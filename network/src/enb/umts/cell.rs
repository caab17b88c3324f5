//! A UMTS cell: its common channels and connections over its transmitter and receivers.

use cellbench_l2::umts::rach_message;
use cellbench_phy::umts::downlink::Transmitter;
use cellbench_phy::umts::uplink::{PrachReceiver, PrachReport, Window};
use cellbench_types::umts::{Frame, TransportBlock};
use cellbench_types::{AirTime, Imsi, StreamFormat, Tti};
use num_complex::Complex32;

use super::common::CommonChannels;
use super::connection::Connection;
use super::{RadioLink, Report};
use crate::enb::{ConnectionCommand, ConnectionId, Event, Fault, UmtsBlock, UmtsCellConfig, UmtsChannel};

const BLOCKS_PER_FRAME: u64 = 10;

pub(in crate::enb) struct UmtsCell {
    first_tti: Tti,
    /// Of the CPICH. None while the cell is off.
    amplitude: Option<f32>,
    transmitter: Transmitter,
    window: Window,
    prach: PrachReceiver,
    rach_bits: u16,
    common: CommonChannels,
    connections: Vec<Connection>,
}

impl UmtsCell {
    pub(in crate::enb) fn new(config: &UmtsCellConfig, format: StreamFormat) -> Result<Box<Self>, Fault> {
        let UmtsCellConfig { scrambling_code, earfcn, first_tti, ref common, .. } = *config;
        Ok(Box::new(Self {
            first_tti,
            amplitude: None,
            transmitter: Transmitter::new(format, earfcn, scrambling_code, common)?,
            window: Window::new(format, format.offset_hz(earfcn) as f64)?,
            prach: PrachReceiver::new(scrambling_code, &common.prach)?,
            rach_bits: common.prach.cctrch.channels.first().map_or(0, |rach| rach.block_bits),
            common: CommonChannels::new(config)?,
            connections: Vec::new(),
        }))
    }

    fn tti(&self, at: AirTime) -> Tti {
        self.first_tti + at.as_millis()
    }

    pub(in crate::enb) fn set_amplitude(&mut self, amplitude: Option<f32>, report: Report) {
        self.amplitude = amplitude;
        if amplitude.is_none() {
            self.common.reset();
            self.connections.drain(..).for_each(|connection| connection.close(report));
        }
    }

    pub(in crate::enb) fn page(&mut self, at: AirTime, imsi: Imsi, message: &[u8]) -> Result<(), Fault> {
        self.amplitude.ok_or("a cell that is off cannot page")?;
        self.common.page(Frame(self.tti(at).0.div_ceil(BLOCKS_PER_FRAME)), imsi, message)
    }

    pub(super) fn has(&self, id: ConnectionId) -> bool {
        self.connections.iter().any(|connection| connection.id == id)
    }

    /// `prepared` is the link of a `ConfigureUmts`, if that has been built beforehand.
    pub(in crate::enb) fn handle_command(
        &mut self,
        at: AirTime,
        (id, command): (ConnectionId, ConnectionCommand),
        prepared: Option<Box<RadioLink>>,
        report: Report,
    ) -> Result<(), Fault> {
        if let ConnectionCommand::ConfigureUmts(config) = &command {
            self.start_link(id, prepared.map_or_else(|| RadioLink::new(id, config), Ok)?, report);
        } else if let Some(connection) = self.connections.iter_mut().find(|connection| connection.id == id) {
            connection.handle_command(at, command, &mut self.common, report)?;
        }
        Ok(())
    }

    /// An older link with the same code has outlived its UE.
    fn start_link(&mut self, id: ConnectionId, link: Box<RadioLink>, report: Report) {
        let clashes = |other: &mut Connection| {
            other.id != id && other.link.as_ref().is_some_and(|other| other.clashes_with(&link))
        };
        self.connections.extract_if(.., clashes).for_each(|connection| connection.close(report));
        if let Some(connection) = self.connections.iter_mut().find(|connection| connection.id == id) {
            connection.link = Some(link);
        }
    }

    pub(super) fn schedule(&mut self, at: AirTime, report: Report) {
        let tti = self.tti(at);
        if self.amplitude.is_some() && tti.0.is_multiple_of(BLOCKS_PER_FRAME) {
            let frame = Frame(tti.0 / BLOCKS_PER_FRAME);
            self.common.schedule(frame, &mut self.transmitter, report);
            self.connections.retain(|connection| !connection.close_if_over(at, report));
            self.connections.iter_mut().for_each(|connection| connection.schedule_frame(at, frame, report));
        }
        links(&mut self.connections).for_each(|link| link.control_power(tti));
    }

    pub(super) fn modulate(&mut self, at: AirTime, samples: &mut [Complex32]) {
        if let Some(amplitude) = self.amplitude {
            let tti = self.tti(at);
            let dpchs = links(&mut self.connections).map(|link| &mut link.downlink);
            self.transmitter.modulate(tti, amplitude, dpchs, samples);
        }
    }

    pub(super) fn listens(&self, at: AirTime) -> bool {
        let has_link = self.connections.iter().any(|connection| connection.link.is_some());
        self.amplitude.is_some() && (has_link || self.prach.listens(self.tti(at)))
    }

    pub(super) fn receive(
        &mut self,
        at: AirTime,
        samples: Option<&[Complex32]>,
        next_id: &mut dyn FnMut() -> ConnectionId,
        report: Report,
    ) {
        let (tti, signature) = (self.tti(at), self.prach.signature());
        self.window.load(tti, samples);
        let mut message = None;
        self.prach.receive(tti, &mut self.window, |found| match found {
            PrachReport::Preamble { delay_us, acknowledge } => {
                acknowledge.iter().for_each(|slot| self.transmitter.acknowledge(slot.0, signature));
                report(Event::Preamble { index: signature, delay_us });
            }
            PrachReport::Message { frame, block } => message = Some((frame, block)),
        });
        if let Some((frame, block)) = message {
            let connection = self.handle_rach(at, &block, next_id, report);
            let (channel, bits) = (UmtsChannel::Rach, self.rach_bits);
            report(Event::UmtsBlock(UmtsBlock { channel, connection, frame, bits, block }));
        }
        self.connections.iter_mut().for_each(|connection| connection.receive(at, &mut self.window, report));
    }

    /// The connection that the block belongs to, if it is of the CCCH.
    fn handle_rach(
        &mut self,
        at: AirTime,
        block: &TransportBlock,
        next_id: &mut dyn FnMut() -> ConnectionId,
        report: Report,
    ) -> Option<ConnectionId> {
        let request = rach_message(block, self.rach_bits)?;
        if let Some(known) = self.connections.iter_mut().find(|known| known.is_repeated_by(&request)) {
            known.handle_repetition(at, &mut self.common);
            return Some(known.id);
        }
        Some(self.connections.push_mut(Connection::open(next_id(), at, request, report)).id)
    }
}

fn links(connections: &mut [Connection]) -> impl Iterator<Item = &mut RadioLink> {
    connections.iter_mut().filter_map(|connection| connection.link.as_deref_mut())
}
