//! An LTE cell: its MAC over its transmitter and receivers.

use cellbench_l2::mac::enb::{LogicalChannels, Mac};
use cellbench_phy::lte::downlink::{Carrier, Mib, Transmitter};
use cellbench_phy::lte::uplink::{PrachSpectrum, Spectrum, UplinkCell, prach_prbs};
use cellbench_types::lte::{PhysicalCell, PrachConfig};
use cellbench_types::{SUBCARRIER_SPACING_HZ, StreamFormat, Tti};

use super::front_end::{FrontEnd, Irregularities};
use super::{CellConfig, Event, Fault};

pub(super) struct LteCell {
    physical: PhysicalCell,
    prach: PrachConfig,
    offset_subcarriers: i32,
    pub(super) mac: Mac,
    transmitter: Transmitter,
    pub(super) front_end: FrontEnd,
}

impl LteCell {
    pub(super) fn new(config: &CellConfig, format: StreamFormat) -> Result<Self, Fault> {
        let CellConfig { physical, earfcn, common, .. } = *config;
        let (offset_hz, spacing_hz) = (format.offset_hz(earfcn), i64::from(SUBCARRIER_SPACING_HZ));
        if offset_hz % spacing_hz != 0 {
            return Err(format!("EARFCN {earfcn} is not a multiple of 15 kHz from {}", format.centre).into());
        }
        let offset_subcarriers = i32::try_from(offset_hz / spacing_hz)?;
        let uplink = UplinkCell { pci: physical.pci, bandwidth: physical.bandwidth, common };
        Ok(Self {
            physical,
            prach: common.prach,
            offset_subcarriers,
            front_end: FrontEnd::new(format, &uplink, offset_subcarriers)?,
            mac: Mac::new(physical, common, &config.si_schedule, &config.sib1, &config.si_messages)?,
            transmitter: Transmitter::new(&physical),
        })
    }

    pub(super) fn mib(&self, tti: Tti) -> Vec<u8> {
        Mib { cell: self.physical, sfn: tti.sfn() }.octets().to_vec()
    }

    /// Runs the scheduler, and the transmitter too if `encode`.
    pub(super) fn schedule(
        &mut self,
        tti: Tti,
        channels: &mut impl LogicalChannels,
        encode: bool,
    ) -> Result<(), Fault> {
        let subframe = self.mac.schedule(tti, channels);
        if encode {
            self.transmitter.encode(subframe)?;
        }
        Ok(())
    }

    /// The subframe that was encoded last.
    pub(super) fn carrier(&self, amplitude: f32) -> Carrier<'_> {
        Carrier { grid: self.transmitter.grid(), amplitude, offset_subcarriers: self.offset_subcarriers }
    }

    pub(super) fn listens(&self, tti: Tti) -> bool {
        prach_prbs(self.prach, tti).is_some() || self.mac.expects(tti)
    }

    pub(super) fn search_preambles(
        &mut self,
        tti: Tti,
        shared: &mut PrachSpectrum,
        mut report: impl FnMut(Event),
    ) -> Result<(), Fault> {
        let Some((start, detections)) = self.front_end.preambles(tti, shared)? else {
            return Ok(());
        };
        for detection in detections {
            tracing::debug!(pci = self.physical.pci.0, %start, ?detection, "preamble");
            self.mac.handle_preamble(start, detection);
            report(Event::Preamble { index: detection.preamble, delay_us: detection.delay_us });
        }
        Ok(())
    }

    pub(super) fn receive_channels(
        &mut self,
        tti: Tti,
        spectrum: Option<&Spectrum>,
        irregularities: &mut Irregularities,
        mut report: impl FnMut(Event),
    ) -> Result<(), Fault> {
        let mut channels = self.front_end.channels(tti, spectrum, irregularities);
        self.mac.receive(tti, &mut channels);
        if let Some(found) = channels.finish()? {
            report(Event::Pusch { frequency_error_hz: found.frequency_error_hz, sinr_db: found.sinr_db });
        }
        Ok(())
    }
}
