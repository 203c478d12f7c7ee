//! Random sequences of safe calls, right and wrong. None may panic or upset the validation layer.
//!
//! `TEST_SEEDS=100..200` runs other seeds than the usual ones.

mod calls;
mod model;
mod modern;
mod world;

use crate::support::*;
use std::cell::Cell;
use std::ops::Range;

/// Runs `sequence` for each seed, and names the seed of a failure.
fn for_each_seed(gpu: &Gpu, usual: Range<u64>, mut sequence: impl FnMut(Dice) -> Result<()>) {
    let chosen = std::env::var("TEST_SEEDS").ok().map(|text| {
        let (start, end) = text.split_once("..").expect("TEST_SEEDS is a range");
        start.parse().unwrap()..end.parse().unwrap()
    });
    for seed in chosen.unwrap_or(usual) {
        println!("seed {seed}");
        sequence(Dice(Cell::new(seed))).and_then(|()| gpu.wait_idle()).unwrap();
        let log = gpu.validation_log();
        assert!(log.count() == 0, "seed {seed}: {:#?}", log.messages());
    }
}

/// SplitMix64.
struct Dice(Cell<u64>);

impl Dice {
    fn below(&self, limit: u32) -> u32 {
        self.0.set(self.0.get().wrapping_add(0x9E37_79B9_7F4A_7C15));
        let mix = |bits: u64, shift: u32, factor| (bits ^ bits >> shift).wrapping_mul(factor);
        let bits = mix(mix(self.0.get(), 30, 0xBF58_476D_1CE4_E5B9), 27, 0x94D0_49BB_1331_11EB);
        ((bits >> 32) % u64::from(limit)) as u32
    }

    fn index(&self, len: usize) -> usize {
        self.below(len as u32) as usize
    }

    fn one_in(&self, times: u32) -> bool {
        self.below(times) == 0
    }

    fn pick<T: Clone>(&self, choices: &[T]) -> T {
        choices[self.index(choices.len())].clone()
    }

    /// Mostly `usual`, so that calls get past their first check.
    fn mostly<T: Clone>(&self, usual: T, odd: &[T]) -> T {
        if self.one_in(6) { self.pick(odd) } else { usual }
    }
}
