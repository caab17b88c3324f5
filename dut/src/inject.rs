//! A module behind a bad serial line.

use std::collections::VecDeque;

use cellbench_config::InjectConfig;
use fastrand::Rng;

use crate::Module;

const SUBFRAMES_PER_MINUTE: f64 = 60_000.0;
const LONGEST_NOISE: usize = 40;

/// Adds noise to what a module says, delays it or loses it, and takes its port away for a while.
pub struct BadLine<M> {
    module: M,
    config: InjectConfig,
    rng: Rng,
    /// In subframes, like the times below.
    now: u64,
    away_until: u64,
    /// Replies, and when each may arrive. None overtakes another.
    under_way: VecDeque<(u64, Vec<u8>)>,
}

impl<M> BadLine<M> {
    pub fn new(module: M, config: InjectConfig, seed: u64) -> Self {
        Self { module, config, rng: Rng::with_seed(seed), now: 0, away_until: 0, under_way: VecDeque::new() }
    }

    fn happens(&mut self, per_minute: f64) -> bool {
        self.rng.f64() < per_minute / SUBFRAMES_PER_MINUTE
    }

    fn noise_line(&mut self) -> Vec<u8> {
        let noise = (0..self.rng.usize(1..=LONGEST_NOISE)).map(|_| self.rng.u8(..));
        b"\r\n".iter().copied().chain(noise).chain(*b"\r\n").collect()
    }
}

impl<M: Module> Module for BadLine<M> {
    fn write(&mut self, bytes: &[u8]) {
        if self.is_present() {
            self.module.write(bytes);
        }
    }

    fn read(&mut self) -> Vec<u8> {
        self.now += 1;
        if self.happens(self.config.port_outages_per_minute) {
            self.away_until = self.now + self.rng.u64(1..=u64::from(self.config.longest_outage_ms));
        }
        let reply = self.module.read();
        if !reply.is_empty() && self.rng.u8(..100) >= self.config.lost_replies_percent {
            let delay = self.rng.u64(..=u64::from(self.config.longest_reply_delay_ms));
            self.under_way.push_back((self.now + delay, reply));
        }
        if self.happens(self.config.noise_lines_per_minute) {
            let noise = self.noise_line();
            self.under_way.push_back((self.now, noise));
        }
        if !self.is_present() {
            self.under_way.clear();
        }
        self.under_way.pop_front_if(|(due, _)| *due <= self.now).map_or(Vec::new(), |(_, bytes)| bytes)
    }

    fn set_power(&mut self, on: bool) {
        self.module.set_power(on);
    }

    fn set_usim_inserted(&mut self, inserted: bool) {
        self.module.set_usim_inserted(inserted);
    }

    fn is_present(&self) -> bool {
        self.now >= self.away_until && self.module.is_present()
    }
}
