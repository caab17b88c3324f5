//! The real-time path through the real SoapySDR library, with the emulated driver as its only module.

#[path = "../common/mod.rs"]
mod common;

#[cfg(feature = "soapy")]
mod calibration;
#[cfg(feature = "soapy")]
mod doctor;
#[cfg(feature = "soapy")]
mod lab;
#[cfg(feature = "soapy")]
mod refusals;
#[cfg(feature = "soapy")]
mod runs;

#[cfg(not(feature = "soapy"))]
#[test]
fn a_build_without_the_library_says_how_to_get_it() {
    let bench = std::fs::read(common::in_repository("fixtures/benches/emulated-usrp.toml")).unwrap();
    for command in ["run", "calibrate"] {
        let run = common::Run::new(&[command, "--bench", "bench.toml"], Some(&bench)).exits_with(2);
        assert!(run.stderr.contains("--features soapy"), "{}", run.stderr);
    }
}
