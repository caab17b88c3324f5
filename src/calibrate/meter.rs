//! The transmitter's power, from what the user reads off a power meter.

use std::f32::consts::TAU;
use std::io::Write;

use cellbench_config::PowerSource;
use cellbench_soapy::Tuning;
use cellbench_types::{Dbm, Earfcn, SUBCARRIER_SPACING_HZ, StreamFormat};
use crossbeam::channel::{Receiver, TryRecvError};
use num_complex::Complex32;

use super::player::{Interruption, play};
use super::{Book, readings};
use crate::error::Error;
use crate::setup::frequencies;

/// Low enough for the amplifier to be linear.
const TONE_DBFS: f32 = -12.0;
/// The tone is 1.2 MHz above the oscillator, in a stream of 7.68 Msample/s.
const TONE_BIN: usize = 80;
const FFT_SIZE: usize = 512;
const SYMBOLS_PER_WRITE: usize = 16;

pub(super) fn full_scale(reading: Dbm) -> Dbm {
    reading + -TONE_DBFS
}

pub(super) fn ask(book: &Book, frequencies_mhz: &[f64], interruption: &Interruption) -> Result<(), Error> {
    let (config, network) = (&book.unit.config, &book.bench.network);
    let (centre, channels) = (network.centre(), network.band.earfcns());
    let tones: Vec<u64> = match frequencies_mhz {
        [] => {
            let channels = [Earfcn(*channels.start()), centre, Earfcn(*channels.end())];
            channels.into_iter().filter_map(Earfcn::downlink_hz).collect()
        }
        named => named
            .iter()
            .map(|mhz| readings::hertz(mhz * 1e6).map_err(Error::Usage))
            .collect::<Result<_, _>>()?,
    };
    let (amplitude, answers) = (Dbm(TONE_DBFS).amplitude(Dbm(0.0)), lines_of_input());
    let tone: Vec<Complex32> = (0..SYMBOLS_PER_WRITE * FFT_SIZE)
        .map(|n| Complex32::from_polar(amplitude, TAU * (n * TONE_BIN % FFT_SIZE) as f32 / FFT_SIZE as f32))
        .collect();
    for hz in tones {
        let tuning = Tuning {
            format: StreamFormat { centre, fft_size: FFT_SIZE },
            tx_hz: hz - TONE_BIN as u64 * u64::from(SUBCARRIER_SPACING_HZ),
            rx_hz: frequencies(centre)?.1,
            tx_gain_db: config.tx_gain_db(),
            rx_gain_db: *config.preset.rx.gain_db.start(),
            delay_samples: 0,
        };
        let expected = book.unit.full_scale(hz).0 + TONE_DBFS;
        let mut prompt = Some(format!(
            "Tone at {} MHz, about {expected}. Reading in dBm, or Enter to skip: ",
            hz as f64 / 1e6
        ));
        let reading = play(book.unit.open(&tuning)?.transceiver, &tone, interruption, |_, _| {
            _ = prompt.take().map(|text| std::io::stderr().write_all(text.as_bytes()));
            match answers.try_recv().as_deref().map(str::trim) {
                Ok("") => Ok(Some(None)),
                Ok(text) => Ok(readings::power(text)
                    .map_err(|why| prompt = Some(format!("{why}. Again: ")))
                    .ok()
                    .map(Some)),
                Err(TryRecvError::Empty) => Ok(None),
                Err(TryRecvError::Disconnected) => {
                    Err(Error::usage("the input ended before the last reading"))
                }
            }
        })?;
        if let Some(reading) = reading {
            book.add_powers(PowerSource::Meter, [(hz, full_scale(reading))])?;
        }
    }
    Ok(())
}

/// On a thread of their own, as the streams cannot wait for the user.
fn lines_of_input() -> Receiver<String> {
    let (sender, lines) = crossbeam::channel::bounded(1);
    std::thread::spawn(move || {
        std::io::stdin().lines().map_while(Result::ok).try_for_each(|line| sender.send(line))
    });
    lines
}
