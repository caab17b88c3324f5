//! Records both sample streams as SigMF. Beyond a size limit only the end is kept, which is where a case fails.

use std::fs::{self, File};
use std::io;
use std::os::unix::fs::FileExt;
use std::path::{Path, PathBuf};

use cellbench_network::IqSink;
use cellbench_types::{Direction, StreamFormat};
use num_complex::Complex32;
use serde_json::json;

use crate::folder::cannot_write;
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
                subframe,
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
    /// In bytes, like the next two.
    subframe: u64,
    capacity: u64,
    written: u64,
    sample_rate_hz: u32,
    frequency_hz: Option<u64>,
}

impl Ring {
    fn write(&mut self, subframe: &[u8]) -> io::Result<()> {
        let at = self.written % self.capacity;
        self.file.write_all_at(subframe, at).map_err(|error| cannot_write(&self.path, &error))?;
        self.written += subframe.len() as u64;
        Ok(())
    }

    fn finish(self) -> io::Result<()> {
        let dropped = self.written.saturating_sub(self.capacity);
        self.rotate(dropped % self.capacity).map_err(|error| cannot_write(&self.path, &error))?;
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

    /// Brings the subframe at `oldest` to the front. It is done in place, so that the size limit holds throughout.
    fn rotate(&self, oldest: u64) -> io::Result<()> {
        let (mut first, mut moving) = (vec![0; self.subframe as usize], vec![0; self.subframe as usize]);
        let (mut start, mut moved) = (0, 0);
        while oldest > 0 && moved < self.capacity {
            self.file.read_exact_at(&mut first, start)?;
            let mut gap = start;
            loop {
                let source = (gap + oldest) % self.capacity;
                moved += self.subframe;
                if source == start {
                    break;
                }
                self.file.read_exact_at(&mut moving, source)?;
                self.file.write_all_at(&moving, gap)?;
                gap = source;
            }
            self.file.write_all_at(&first, gap)?;
            start += self.subframe;
        }
        Ok(())
    }
}

#[cfg(test)]
mod tests {
    use cellbench_types::Earfcn;

    use super::*;

    #[test]
    fn beyond_the_limit_the_end_is_kept_in_order() {
        let format = StreamFormat { centre: Earfcn(300), fft_size: 128 };
        for subframes in 1..20u8 {
            let folder = tempfile::tempdir().unwrap();
            let mut recorder = Box::new(Recorder::create(folder.path(), format, 6 * 1920 * 8 + 100).unwrap());
            for subframe in 0..subframes {
                recorder.write(Direction::Downlink, &[Complex32::new(subframe.into(), -1.0); 1920]).unwrap();
            }
            recorder.finish().unwrap();

            let first_kept = subframes.saturating_sub(6);
            let samples = |subframe| [f32::from(subframe), -1.0].map(f32::to_le_bytes).concat().repeat(1920);
            let kept: Vec<u8> = (first_kept..subframes).flat_map(samples).collect();
            assert!(fs::read(folder.path().join("downlink.sigmf-data")).unwrap() == kept, "{subframes}");
            let meta: serde_json::Value =
                serde_json::from_slice(&fs::read(folder.path().join("downlink.sigmf-meta")).unwrap())
                    .unwrap();
            assert_eq!(meta["captures"][0]["core:global_index"], u32::from(first_kept) * 1920);
            assert_eq!(meta["captures"][0]["core:frequency"], 2_140_000_000u64);
        }
    }
}
