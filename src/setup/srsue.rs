//! srsUE as the device, on its ZeroMQ radio.

use std::fs::File;
use std::io;
use std::net::{Ipv4Addr, SocketAddr, TcpListener};
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};

use cellbench_config::Bench;
use cellbench_dut::ProcessDevice;
use cellbench_network::Air;
use cellbench_network::enb::Scale;
use cellbench_radio::ZeroMq;
use cellbench_types::{Dbm, StreamFormat, UsimAlgorithm};

use super::{BenchArgs, Parts, algorithm_of};
use crate::error::Error;

pub(super) struct Srsue {
    program: PathBuf,
}

/// srsUE takes a bin of magnitude 1 in its unnormalised FFT for -32 dBm. Its uplink has one amplitude, whatever the
/// power control says.
pub(super) fn scale(fft_size: usize) -> Scale {
    Scale { downlink_full_scale: Dbm(20.0 * (fft_size as f32).log10() - 32.0), uplink_full_scale: None }
}

impl Srsue {
    pub(super) fn new(bench: &Bench, args: &BenchArgs) -> Result<Self, Error> {
        if args.ue_profile.is_some() || args.ue_fault.is_some() {
            return Err(Error::usage(
                "--ue-profile and --ue-fault are for the virtual UE, and this bench's device is srsUE",
            ));
        }
        if !bench.network.single_carrier {
            return Err(Error::usage(
                "srsUE hears one carrier only; set single_carrier = true under [network]",
            ));
        }
        let named = bench.device.program.as_deref().unwrap_or("$SRSUE");
        let program = match named.strip_prefix('$') {
            Some(variable) => std::env::var_os(variable).filter(|path| !path.is_empty()).map(PathBuf::from),
            None => Some(named.into()),
        };
        let program = program
            .ok_or_else(|| Error::usage(format!("{named} is not set; set it to the path of srsue")))?;
        match program.canonicalize() {
            Ok(program) if program.is_file() => Ok(Self { program }),
            _ => Err(Error::usage(format!(
                "{} is not a file; {named} must be the path of srsue",
                program.display()
            ))),
        }
    }

    pub(super) fn parts(&self, bench: &Bench, stream: StreamFormat, folder: &Path) -> Result<Parts, Error> {
        let (downlink, uplink) = addresses(bench.radio.downlink_port, bench.radio.uplink_port)?;
        let radio =
            ZeroMq::open(stream, downlink, uplink).map_err(|error| Error::Bench(error.to_string()))?;

        // Its configuration and its saved context hold keys, so they stay out of the result folder.
        let scratch = tempfile::Builder::new()
            .permissions(std::os::unix::fs::PermissionsExt::from_mode(0o700))
            .tempdir()?;
        std::fs::write(scratch.path().join("ue.conf"), configuration(bench, stream, downlink, uplink))?;
        let output = File::options().create(true).append(true).open(folder.join("srsue.log"))?;
        let mut command = Command::new(&self.program);
        command.arg("ue.conf").args(&bench.device.arguments).current_dir(scratch.path());
        command.stdin(Stdio::null()).stdout(output.try_clone()?).stderr(output);

        Ok(Parts {
            air: Air::new(Box::new(radio), stream, scale(stream.fft_size)),
            device: Box::new(ProcessDevice::new(command)),

            algorithm: algorithm_of(&bench.usim),
            deviations: vec!["The uplink is not calibrated, so its power is not controlled.".into()],
            scratch: Some(scratch),
        })
    }
}

/// On loopback, with a free port for each that is not given.
fn addresses(downlink: Option<u16>, uplink: Option<u16>) -> io::Result<(SocketAddr, SocketAddr)> {
    let bind = |port: Option<u16>| {
        let address = SocketAddr::from((Ipv4Addr::LOCALHOST, port.unwrap_or(0)));
        TcpListener::bind(address)
            .map_err(|error| io::Error::new(error.kind(), format!("cannot use {address}: {error}")))
    };
    let (downlink, uplink) = (bind(downlink)?, bind(uplink)?);
    Ok((downlink.local_addr()?, uplink.local_addr()?))
}

fn configuration(bench: &Bench, stream: StreamFormat, downlink: SocketAddr, uplink: SocketAddr) -> String {
    let usim = match algorithm_of(&bench.usim) {
        UsimAlgorithm::Xor { k } => format!("algo = xor\nk = {}", hex::encode(k.0)),
        UsimAlgorithm::Milenage { k, opc } => {
            format!("algo = milenage\nk = {}\nopc = {}", hex::encode(k.0), hex::encode(opc.0))
        }
    };
    let (rate, earfcn, imsi) = (stream.sample_rate_hz(), stream.centre, bench.usim.imsi);
    // The network namespace does not exist. That keeps srsUE from adding an interface to the host.
    format!(
        "[rf]
device_name = zmq
device_args = tx_port=tcp://{uplink},rx_port=tcp://{downlink},base_srate={rate}
tx_gain = 0
rx_gain = 0
[expert]
lte_sample_rates = true
[phy]
nof_phy_threads = 1
[rat.eutra]
dl_earfcn = {earfcn}
[usim]
mode = soft
{usim}
imsi = {imsi}
imei = 001010000000008
[gw]
netns = cellbench-none
[log]
filename = stdout
all_level = warning
"
    )
}
