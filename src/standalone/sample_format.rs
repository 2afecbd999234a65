//! The sound card's samples, in whichever format it has them.

use cpal::{Data, FromSample, I24, SampleFormat, SizedSample, U24};

/// Reads and writes the sample at an index.
#[derive(Clone, Copy)]
pub struct Codec {
    pub read: fn(&Data, usize) -> f32,
    pub write: fn(&mut Data, usize, f32),
}

impl Codec {
    /// The codec for `format`. Only DSD has none: it is a stream of bits, not of samples.
    pub fn of(format: SampleFormat) -> Option<Self> {
        macro_rules! among {
            ($($kind:ty),*) => { [$((<$kind>::FORMAT, Self::new::<$kind>())),*] };
        }
        let codecs = among![i8, i16, I24, i32, i64, u8, u16, U24, u32, u64, f32, f64];
        codecs.into_iter().find_map(|(known, codec)| (known == format).then_some(codec))
    }

    fn new<Sample: SizedSample + FromSample<f32>>() -> Self
    where
        f32: FromSample<Sample>,
    {
        Self {
            read: |data, index| data.as_slice::<Sample>().map_or(0.0, |samples| samples[index].to_sample()),
            write: |data, index, value| {
                if let Some(samples) = data.as_slice_mut() {
                    // Full scale itself is one step beyond what an integer holds.
                    samples[index] = Sample::from_sample(value.clamp(-1.0, 0.999));
                }
            },
        }
    }
}

#[cfg(test)]
#[allow(unsafe_code, reason = "the library makes its buffers from pointers")]
mod tests {
    use super::*;

    #[test]
    fn every_format_reads_and_writes_half_of_full_scale() {
        use SampleFormat::*;
        let halves: [(SampleFormat, u64); 12] = [
            (I8, 1 << 6),
            (I16, 1 << 14),
            (I24, 1 << 22),
            (I32, 1 << 30),
            (I64, 1 << 62),
            (U8, 3 << 6),
            (U16, 3 << 14),
            (U24, 3 << 22),
            (U32, 3 << 30),
            (U64, 3 << 62),
            (F32, 0.5_f32.to_bits().into()),
            (F64, 0.5_f64.to_bits()),
        ];
        for (format, half) in halves {
            let (codec, mut stored) = (Codec::of(format).unwrap(), 0_u64);
            // SAFETY: eight aligned bytes hold one sample of any format, and outlive their use.
            let mut data = unsafe { Data::from_parts((&raw mut stored).cast(), 1, format) };
            (codec.write)(&mut data, 0, 2.0);
            assert!((codec.read)(&data, 0) > 0.99, "{format} wraps round");
            (codec.write)(&mut data, 0, 0.5);
            assert_eq!(((codec.read)(&data, 0), stored), (0.5, half), "{format}");
        }
    }
}
