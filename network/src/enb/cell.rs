//! One cell: its MAC over its transmitter and receivers.

use cellbench_l2::mac::enb::{Indication, Mac};
use cellbench_phy::lte::downlink::{Carrier, Mib, Transmitter};
use cellbench_phy::lte::uplink::{Spectrum, UplinkCell, prach_prbs};
use cellbench_types::lte::{PhysicalCell, PrachConfig};
use cellbench_types::{AirTime, Dbm, Direction, SUBCARRIER_SPACING_HZ, StreamFormat, Tti};
use num_complex::Complex32;

use super::connection::Connections;
use super::front_end::{FrontEnd, Irregularities};
use super::{CellConfig, CellId, Event, Events, Fault, MacPdu, Scale};

pub(super) struct Cell {
    id: CellId,
    physical: PhysicalCell,
    prach: PrachConfig,
    first_tti: Tti,
    offset_subcarriers: i32,
    /// Of one reference signal subcarrier. None while the cell is off.
    amplitude: Option<f32>,
    mib_reported: bool,
    pub(super) mac: Mac,
    transmitter: Transmitter,
    front_end: FrontEnd,
}

impl Cell {
    pub(super) fn new(id: CellId, config: &CellConfig, format: StreamFormat) -> Result<Self, Fault> {
        let CellConfig { physical, earfcn, first_tti, common, .. } = *config;
        let (offset_hz, spacing_hz) = (format.offset_hz(earfcn), i64::from(SUBCARRIER_SPACING_HZ));
        if offset_hz % spacing_hz != 0 {
            return Err(format!("EARFCN {earfcn} is not a multiple of 15 kHz from {}", format.centre).into());
        }
        let offset_subcarriers = i32::try_from(offset_hz / spacing_hz)?;
        let uplink = UplinkCell { pci: physical.pci, bandwidth: physical.bandwidth, common };
        Ok(Self {
            id,
            physical,
            prach: common.prach,
            first_tti,
            offset_subcarriers,
            amplitude: None,
            mib_reported: false,
            front_end: FrontEnd::new(format, &uplink, offset_subcarriers)?,
            mac: Mac::new(physical, common, &config.si_schedule, &config.sib1, &config.si_messages)?,
            transmitter: Transmitter::new(&physical),
        })
    }

    pub(super) fn id(&self) -> CellId {
        self.id
    }

    pub(super) fn tti(&self, at: AirTime) -> Tti {
        self.first_tti + at.as_millis()
    }

    pub(super) fn is_on_air(&self) -> bool {
        self.amplitude.is_some()
    }

    pub(super) fn set_level(&mut self, level: Option<Dbm>, scale: Scale) {
        self.amplitude = level.map(|level| level.amplitude(scale.downlink_full_scale));
        match level {
            Some(level) => self.mac.set_levels(level, scale.uplink_full_scale),
            None => self.mac.reset(),
        }
    }

    pub(super) fn page(&mut self, at: AirTime, ue_id: u16, message: &[u8]) -> Result<(), Fault> {
        if !self.is_on_air() {
            return Err("a cell that is off cannot page".into());
        }
        Ok(self.mac.page(self.tti(at), ue_id, message)?)
    }

    /// Runs the scheduler, and the transmitter too if `encode`.
    pub(super) fn schedule(
        &mut self,
        at: AirTime,
        connections: &mut Connections,
        encode: bool,
        events: &mut Events,
    ) -> Result<(), Fault> {
        let tti = self.tti(at);
        if !self.mib_reported && tti.subframe() == 0 {
            self.mib_reported = true;
            let bytes = Mib { cell: self.physical, sfn: tti.sfn() }.octets().to_vec();
            let pdu = MacPdu {
                direction: Direction::Downlink,
                nb_iot: false,
                rnti: None,
                connection: None,
                tti,
                bytes,
            };
            events.push(at, self.id, Event::MacPdu(pdu));
        }
        let subframe = self.mac.schedule(tti, &mut connections.channels(self.id));
        if encode {
            self.transmitter.encode(subframe)?;
        }
        Ok(())
    }

    /// The subframe that was encoded last.
    pub(super) fn carrier(&self) -> Option<Carrier<'_>> {
        let (grid, offset_subcarriers) = (self.transmitter.grid(), self.offset_subcarriers);
        self.amplitude.map(|amplitude| Carrier { grid, amplitude, offset_subcarriers })
    }

    pub(super) fn expects_preamble(&self, at: AirTime) -> bool {
        prach_prbs(self.prach, self.tti(at)).is_some()
    }

    pub(super) fn expects_channels(&self, at: AirTime) -> bool {
        self.mac.expects(self.tti(at))
    }

    pub(super) fn receive_preambles(
        &mut self,
        at: AirTime,
        samples: Option<&[Complex32]>,
        events: &mut Events,
    ) -> Result<(), Fault> {
        let tti = self.tti(at);
        let Some(samples) = samples else { return Ok(()) };
        let Some((start, detections)) = self.front_end.preambles(tti, samples)? else { return Ok(()) };
        for detection in detections {
            tracing::debug!(cell = self.id.0, %start, ?detection, "preamble");
            self.mac.handle_preamble(start, detection);
            events.push(
                at,
                self.id,
                Event::Preamble { index: detection.preamble, delay_us: detection.delay_us },
            );
        }
        Ok(())
    }

    pub(super) fn receive_channels(
        &mut self,
        at: AirTime,
        spectrum: Option<&Spectrum>,
        irregularities: &mut Irregularities,
    ) -> Result<(), Fault> {
        let tti = self.tti(at);
        let mut channels = self.front_end.channels(tti, spectrum, irregularities);
        self.mac.receive(tti, &mut channels);
        Ok(channels.finish()?)
    }
}

#[derive(Default)]
pub(super) struct Cells(Vec<Cell>);

impl Cells {
    pub(super) fn insert(&mut self, cell: Cell) {
        self.0.push(cell);
    }

    pub(super) fn remove(&mut self, id: CellId) {
        self.0.retain(|cell| cell.id != id);
    }

    pub(super) fn get_mut(&mut self, id: CellId) -> Result<&mut Cell, Fault> {
        self.0
            .iter_mut()
            .find(|cell| cell.id == id)
            .ok_or_else(|| format!("cell {} is not configured", id.0).into())
    }

    pub(super) fn on_air(&self) -> impl Iterator<Item = &Cell> + Clone {
        self.0.iter().filter(|cell| cell.is_on_air())
    }

    pub(super) fn on_air_mut(&mut self) -> impl Iterator<Item = &mut Cell> {
        self.0.iter_mut().filter(|cell| cell.is_on_air())
    }

    pub(super) fn poll_indication(&mut self, at: AirTime) -> Option<(CellId, Tti, Indication)> {
        self.on_air_mut()
            .find_map(|cell| cell.mac.poll_indication().map(|indication| (cell.id, cell.tti(at), indication)))
    }
}
