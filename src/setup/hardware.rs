//! Real radios with a modem at their far end.

use cellbench_config::{Bench, CellSpec};
use cellbench_network::Air;

use super::sdr::{Tuned, is_emulated};
use super::{BenchArgs, Claim, Layout, Modem, Parts, Sdr, Simulated, algorithm_of};
use crate::error::Error;

pub(super) struct Hardware {
    pub(super) sdr: Sdr,
    pub(super) modem: Modem,
    _port: Option<Claim>,
}

impl Hardware {
    pub(super) fn new(bench: &Bench, args: &BenchArgs) -> Result<Self, Error> {
        // Refuses an unknown profile or fault, with a list of those that exist.
        Simulated::new(&Bench::default(), args)?;
        // The emulated driver takes the options for the virtual UE. A modem has no use for them.
        let plain = BenchArgs { bench: args.bench.clone(), ..BenchArgs::default() };
        let modem = Modem::new(bench, if bench.radio.sdr.iter().any(is_emulated) { &plain } else { args })?;
        Ok(Self { sdr: Sdr::new(bench, args)?, _port: modem.claim()?, modem })
    }

    /// Transmission starts last, when nothing else can be refused any more.
    pub(super) fn parts(&self, bench: &Bench, cell_sets: &[Vec<CellSpec>]) -> Result<(Parts, Layout), Error> {
        let Tuned { streams, layout, deviations } = self.sdr.tune(cell_sets)?;
        let device = self.modem.open()?;
        let air =
            Air::real_time(streams, self.sdr.threads()).map_err(|error| Error::Bench(error.to_string()))?;
        let algorithm = algorithm_of(&bench.usim);
        Ok((Parts { air, device, algorithm, deviations, scratch: None }, layout))
    }
}
