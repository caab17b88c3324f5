//! Records both sample streams as SigMF. Beyond a size limit only the end is kept, which is where a case fails.

use std::fs::{self, File};
use std::io::{self, Read, Seek, SeekFrom, Write};
use std::path::{Path, PathBuf};

use cellbench_network::IqSink;
use cellbench_types::{Direction, StreamFormat};
use num_complex::Complex32;
use serde_json::json;

use crate::write_atomically;

const SAMPLE_BYTES: u64 = 8;

pub struct Recorder {
    downlink: Ring,
    uplink: Ring,
    bytes: Vec<u8>,
}

impl Recorder {
    /// Each direction's file holds whole subframes, and at most `limit` bytes unless one subframe is more.
    pub fn create(folder: &Path, format: StreamFormat, limit: u64) -> io::Result<Self> {
        fs::create_dir_all(folder)?;
        let subframe = format.subframe_samples() as u64 * SAMPLE_BYTES;
        let ring = |name: &str, frequency_hz| {
            let path = folder.join(name).with_extension("sigmf-data");
            let file = File::options().read(true).write(true).create(true).truncate(true).open(&path)?;
            let capacity = (limit / subframe).max(1) * subframe;
            io::Result::Ok(Ring {
                path,
                file,
                capacity,
                written: 0,
                sample_rate_hz: format.sample_rate_hz(),
                frequency_hz,
            })
        };
        Ok(Self {
            downlink: ring("downlink", format.centre.downlink_hz())?,
            uplink: ring("uplink", format.centre.uplink_hz())?,
            bytes: Vec::new(),
        })
    }
}

impl IqSink for Recorder {
    fn write(&mut self, direction: Direction, samples: &[Complex32]) -> io::Result<()> {
        self.bytes.resize(samples.len() * SAMPLE_BYTES as usize, 0);
        for (bytes, sample) in self.bytes.as_chunks_mut::<8>().0.iter_mut().zip(samples) {
            *bytes = (u64::from(sample.im.to_bits()) << 32 | u64::from(sample.re.to_bits())).to_le_bytes();
        }
        match direction {
            Direction::Downlink => self.downlink.write(&self.bytes),
            Direction::Uplink => self.uplink.write(&self.bytes),
        }
    }

    fn finish(self: Box<Self>) -> io::Result<()> {
        self.downlink.finish().and(self.uplink.finish())
    }
}

/// A file that is written round and round.
struct Ring {
    path: PathBuf,
    file: File,
    capacity: u64,
    written: u64,
    sample_rate_hz: u32,
    frequency_hz: Option<u64>,
}

impl Ring {
    fn write(&mut self, subframe: &[u8]) -> io::Result<()> {
        if self.written.is_multiple_of(self.capacity) {
            self.file.rewind()?;
        }
        self.written += subframe.len() as u64;
        self.file.write_all(subframe)
    }

    fn finish(mut self) -> io::Result<()> {
        let dropped = self.written.saturating_sub(self.capacity);
        let oldest = dropped % self.capacity;
        if oldest > 0 {
            let unrolled = self.path.with_added_extension("partial");
            let mut target = File::create(&unrolled)?;
            for (from, len) in [(oldest, self.capacity - oldest), (0, oldest)] {
                self.file.seek(SeekFrom::Start(from))?;
                io::copy(&mut (&self.file).take(len), &mut target)?;
            }
            fs::rename(unrolled, &self.path)?;
        }
        let meta = json!({
            "global": {
                "core:datatype": "cf32_le",
                "core:sample_rate": self.sample_rate_hz,
                "core:version": "1.0.0",
                "core:recorder": "cellbench",
            },
            "captures": [
                { "core:sample_start": 0, "core:global_index": dropped / SAMPLE_BYTES, "core:frequency": self.frequency_hz },
            ],
            "annotations": [],
        });
        write_atomically(&self.path.with_extension("sigmf-meta"), &serde_json::to_vec_pretty(&meta)?)
    }
}

#[cfg(test)]
mod tests {
    use cellbench_types::Earfcn;

    use super::*;

    #[test]
    fn beyond_the_limit_the_end_is_kept_in_order() {
        let folder = tempfile::tempdir().unwrap();
        let format = StreamFormat { centre: Earfcn(300), fft_size: 128 };
        let mut recorder = Box::new(Recorder::create(folder.path(), format, 3 * 1920 * 8 + 100).unwrap());
        for subframe in 0..7u8 {
            recorder.write(Direction::Downlink, &[Complex32::new(subframe.into(), -1.0); 1920]).unwrap();
        }
        recorder.finish().unwrap();

        let data = fs::read(folder.path().join("downlink.sigmf-data")).unwrap();
        let firsts: Vec<&[u8]> = data.chunks(1920 * 8).map(|subframe| &subframe[..8]).collect();
        assert_eq!(firsts, [4f32, 5.0, 6.0].map(|re| [re.to_le_bytes(), (-1f32).to_le_bytes()].concat()));
        let meta: serde_json::Value =
            serde_json::from_slice(&fs::read(folder.path().join("downlink.sigmf-meta")).unwrap()).unwrap();
        assert_eq!(meta["captures"][0]["core:global_index"], 4 * 1920);
        assert_eq!(meta["captures"][0]["core:frequency"], 2_140_000_000u64);
    }
}
