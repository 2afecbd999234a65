//! For the benchmark: an instruction set that counts what kernels ask of it, and what a core could do.

use std::cell::RefCell;
use std::collections::HashSet;
use std::hint::black_box;
use std::time::Instant;

use bytemuck::Zeroable;

use super::portable::Portable;
use super::{Block, InstructionSet, Kernel, LANES, QUAD, Quads, Simd};

/// An amount of work, or that amount a second. A multiplication and an addition are two operations.
#[derive(Clone, Copy, Debug, Default)]
pub struct Work {
    /// On floats.
    pub float_operations: f64,
    /// On 8-bit numbers.
    pub byte_operations: f64,
    /// Read, counting each cache line once.
    pub bytes: f64,
}

thread_local! {
    static DONE: RefCell<(Work, HashSet<usize>)> = RefCell::default();
}

impl Work {
    /// What [`InstructionSet::Counting`] has done on this thread since the last call. It sees [`Simd`]'s
    /// operations and the FFTs, but not plain loops.
    pub fn take() -> Self {
        let (work, lines) = DONE.take();
        Self { bytes: work.bytes + (lines.len() * size_of::<Block>()) as f64, ..work }
    }

    /// The most that `instructions` do in a second here, with bytes from the second-level cache.
    pub fn limit(instructions: InstructionSet) -> Self {
        let mut limit = Self::default();
        instructions.run(Limit(&mut limit));
        limit
    }

    /// The least time that this work takes, in seconds.
    pub fn seconds_at(&self, limit: &Self) -> f64 {
        let computing =
            self.float_operations / limit.float_operations + self.byte_operations / limit.byte_operations;
        computing.max(self.bytes / limit.bytes)
    }
}

/// Portable arithmetic, counted.
#[derive(Clone, Copy, Debug)]
pub struct Counting;

#[inline(never)]
fn count(floats: usize, bytes: usize, line: Option<usize>) {
    DONE.with_borrow_mut(|(work, lines)| {
        work.float_operations += floats as f64;
        work.byte_operations += bytes as f64;
        lines.extend(line.map(|address| address / size_of::<Block>()));
    });
}

type Floats = [f32; LANES];

impl Simd for Counting {
    type Vector = Floats;
    type Sums = [i32; LANES];

    #[inline(never)]
    fn run(self, kernel: impl Kernel) {
        kernel.run(self);
    }

    fn splat(self, value: f32) -> Floats {
        Portable.splat(value)
    }

    fn mul_add(self, a: Floats, b: Floats, c: Floats) -> Floats {
        self.add(self.mul(a, b), c)
    }

    #[inline(never)]
    fn mul(self, a: Floats, b: Floats) -> Floats {
        count(LANES, 0, None);
        Portable.mul(a, b)
    }

    #[inline(never)]
    fn add(self, a: Floats, b: Floats) -> Floats {
        count(LANES, 0, None);
        Portable.add(a, b)
    }

    #[inline(never)]
    fn sum(self, vector: Floats) -> f32 {
        count(LANES - 1, 0, None);
        Portable.sum(vector)
    }

    fn load(self, block: &Block) -> Floats {
        count(0, 0, Some(std::ptr::from_ref(block).addr()));
        Portable.load(block)
    }

    fn store(self, vector: Floats) -> Block {
        Portable.store(vector)
    }

    #[inline(never)]
    fn add_products(self, sums: Self::Sums, weights: &Quads, inputs: u32) -> Self::Sums {
        count(0, 2 * QUAD * LANES, Some(std::ptr::from_ref(weights).addr()));
        Portable.add_products(sums, weights, inputs)
    }

    fn to_floats(self, sums: Self::Sums) -> Floats {
        Portable.to_floats(sums)
    }

    fn to_inputs(self, vector: Floats) -> [u8; LANES] {
        Portable.to_inputs(vector)
    }

    /// The usual 2.5 n log2 n operations, on the input, the output and as many twiddle factors.
    fn count_fft(self, size: usize) {
        count((2.5 * size as f64 * (size as f64).log2()) as usize, 0, None);
        DONE.with_borrow_mut(|(work, _)| work.bytes += (3 * size * size_of::<f32>()) as f64);
    }
}

struct Limit<'a>(&'a mut Work);

impl Kernel for Limit<'_> {
    #[inline(always)]
    fn run<S: Simd>(self, simd: S) {
        if S::HAS_MANY_REGISTERS { self.measure::<S, 12>(simd) } else { self.measure::<S, 5>(simd) }
    }
}

impl Limit<'_> {
    /// `CHAINS` sums at once hide each instruction's latency.
    #[inline(always)]
    fn measure<S: Simd, const CHAINS: usize>(self, simd: S) {
        const STEPS: usize = 512;
        let (inputs, weights) = black_box(([[[1_u32; 2]; CHAINS]; STEPS / 2], [Quads::zeroed(); 2]));
        let (one, row) = (simd.splat(black_box(1.0)), vec![Block::ZERO; 2048]);
        let (other, best) = (row.clone(), |best: &mut f64, work: usize, started: Instant| {
            *best = best.max(work as f64 / started.elapsed().as_secs_f64());
        });
        for _ in 0..200 {
            let (mut floats, started) = (black_box([one; CHAINS]), Instant::now());
            for _ in 0..4 * STEPS {
                for sum in &mut floats {
                    *sum = simd.mul_add(*sum, one, one);
                }
            }
            black_box(floats);
            best(&mut self.0.float_operations, 4 * STEPS * CHAINS * 2 * LANES, started);

            let (mut sums, started) = ([S::Sums::zeroed(); CHAINS], Instant::now());
            for inputs in black_box(&inputs) {
                for (sum, input) in sums.iter_mut().zip(inputs) {
                    *sum = simd.add_small_products(*sum, &weights, input);
                }
            }
            black_box(sums);
            best(&mut self.0.byte_operations, STEPS * CHAINS * 2 * QUAD * LANES, started);

            let started = Instant::now();
            black_box(simd.dot(black_box(&row), black_box(&other)));
            best(&mut self.0.bytes, 2 * size_of_val(&row[..]), started);
        }
    }
}
