//! What the report says of every bench. A radio and a device add their own facts.

use cellbench_config::{Bench, RadioKind};
use cellbench_types::UsimAlgorithm;

pub(super) fn of(bench: &Bench, algorithm: &UsimAlgorithm) -> Vec<(&'static str, String)> {
    let network = &bench.network;
    let megahertz = f64::from(network.bandwidth.channel_hz()) / 1e6;
    let security = format!("{:?}, {:?}", network.ciphering, network.integrity).to_uppercase();
    let algorithm = match algorithm {
        UsimAlgorithm::Xor { .. } => "XOR test algorithm",
        UsimAlgorithm::Milenage { .. } => "Milenage",
    };
    let mut facts = vec![
        (
            "Network",
            format!("band {}, {megahertz} MHz, PLMN {}, {security}", network.band.number(), network.plmn),
        ),
        ("USIM", format!("IMSI {}, {algorithm}", bench.usim.imsi)),
    ];
    if bench.radio.kind == RadioKind::Simulated {
        facts.extend([("Radio", "the simulated box".into()), ("Calibration", "exact, as simulated".into())]);
    } else if bench.radio.kind == RadioKind::ZeroMq {
        facts.extend([("Radio", "ZeroMQ, in lock-step".into()), ("Calibration", "none".into())]);
    }
    facts
}
