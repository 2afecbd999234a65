//! Decodes a file in the program, through every recording that was joined or chained in it.

use std::io::ErrorKind::UnexpectedEof;

use symphonia::core::codecs::audio::AudioCodecParameters;
use symphonia::core::codecs::audio::well_known::{CODEC_ID_AAC, CODEC_ID_MP3};
use symphonia::core::errors::Error;
use symphonia::core::formats::probe::Hint;
use symphonia::core::formats::{FormatReader, Track, TrackType};
use symphonia::core::io::{MediaSourceStream, ReadBytes};
use symphonia::core::packet::Packet;
use symphonia::core::units::{Duration, TimeBase};

use super::bytes::Bytes;
use super::codec::{Codec, opus_priming, swap_endianness};
use super::containers::{Part, Refusal, inspect};
use super::source::{Block, Health, Source};

const FORMATS: &str = "WAV, AIFF, CAF, FLAC, MP3, Ogg, Opus, M4A, MP4, MOV, WebM or Matroska";
/// A recording whose first packets all fail is not what its header says.
const MOST_BAD_AT_FIRST: usize = 50;
/// Less than this after a recording is padding.
const LEAST_RECORDING: u64 = 4_096;

pub struct Native {
    bytes: Bytes,
    recording: Option<Recording>,
}

/// One of a file's recordings.
struct Recording {
    format: Box<dyn FormatReader>,
    /// Where it begins in the file, and where the next does.
    start: u64,
    next: Option<u64>,
    /// See [`Part::channels`]. Samples that do not fill a frame wait for the next packet.
    channels: Option<usize>,
    spare: Vec<f32>,
    stream: Stream,
    has_ended: bool,
}

/// The track that is being decoded.
struct Stream {
    track: Track,
    parameters: AudioCodecParameters,
    codec: Codec,
    /// The seconds still to be dropped from its start, if they are known yet.
    priming: Option<f64>,
    /// How many packets have failed, until one has not.
    bad_at_first: Option<usize>,
}

impl Native {
    pub fn open(bytes: Bytes, first: Part, health: &mut Health) -> Result<Self, Refusal> {
        Ok(Self { recording: Some(Recording::open(first, health)?), bytes })
    }
}

impl Source for Native {
    fn next(&mut self, block: &mut Block, health: &mut Health) -> Option<()> {
        while self.recording.as_mut()?.next(block, health).is_none() {
            let ended = self.recording.take()?;
            let start = ended.start;
            let next = ended.end().filter(|&next| next > start && next < self.bytes.length)?;
            let is_tag =
                [&b"TAG"[..], b"APETAGEX", b"LYRICS", b"ID3"].iter().any(|tag| self.bytes.has(next, tag));
            match inspect(&self.bytes, next).and_then(|part| Recording::open(part, health)) {
                Ok(recording) => self.recording = Some(recording),
                Err(_) if is_tag || self.bytes.length - next < LEAST_RECORDING => {}
                Err(_) => health.damage = Some("what follows its first recording cannot be read".into()),
            }
        }
        Some(())
    }

    fn progress(&self) -> Option<f32> {
        Some(self.bytes.progress())
    }
}

impl Recording {
    fn open(part: Part, health: &mut Health) -> Result<Self, Refusal> {
        let Part { view, channels, promised, is_cut_off, priming, is_big_endian, next } = part;
        let start = view.stretch.start;
        let source = MediaSourceStream::new(Box::new(view), Default::default());
        let probed = symphonia::default::get_probe().probe(
            &Hint::new(),
            source,
            Default::default(),
            Default::default(),
        );
        let mut format = probed.map_err(|cause| {
            Refusal::Broken(match cause {
                Error::Unsupported(what) if what.contains("probe") => {
                    format!("not an audio file in a known format ({FORMATS})")
                }
                cause => format!("its header is damaged, cut off or not supported ({cause})"),
            })
        })?;
        let mut stream = Stream::new(&*format, is_big_endian)?;
        let is_aac = stream.parameters.codec == CODEC_ID_AAC;
        let tagged = is_aac.then(|| itunes_priming(&mut *format, &stream.parameters)).flatten();
        stream.priming = priming.or(tagged).or(stream.priming);
        let promised = if channels.is_some() {
            promised
        } else {
            seconds(stream.track.duration, stream.track.time_base)
        };
        health.promised =
            promised.map(|seconds| seconds + health.promised.unwrap_or(0.0)).or(health.promised);
        health.is_cut_off |= is_cut_off;
        Ok(Self { format, start, next, channels, spare: Vec::new(), stream, has_ended: false })
    }

    /// Where another recording may begin.
    fn end(self) -> Option<u64> {
        if self.has_ended { Some(self.start + self.format.into_inner().pos()) } else { self.next }
    }

    fn next(&mut self, block: &mut Block, health: &mut Health) -> Option<()> {
        let packet = self.next_packet(health)?;
        let Stream { track, .. } = &self.stream;
        // An MP3's header counts its frames, and the decoder would trim away all that follows them.
        self.has_ended = self.format.format_info().short_name == "mp3"
            && track
                .num_frames
                .is_some_and(|frames| packet.pts.get() + packet.dur.get() as i64 >= frames as i64)
            && packet.trim_end.get() >= track.padding.unwrap_or(0).into();
        self.stream.decode(&packet, block, health)?;
        if let Some(channels) = self.channels {
            self.spare.append(&mut block.samples);
            block.samples.extend(self.spare.drain(..self.spare.len() / channels * channels));
            block.channels = channels;
        }
        Some(())
    }

    fn next_packet(&mut self, health: &mut Health) -> Option<Packet> {
        while !self.has_ended {
            match self.format.next_packet() {
                Ok(Some(packet)) if packet.track_id == self.stream.track.id => return Some(packet),
                Ok(Some(_)) => {}
                Ok(None) => break,
                // Another Ogg stream is chained on.
                Err(Error::ResetRequired) => {
                    let stream = Stream::new(&*self.format, false);
                    let unread =
                        |_| health.damage = Some("a stream that is chained on cannot be read".into());
                    self.stream = stream.map_err(unread).ok()?;
                }
                // This is how a stream of unknown length ends; one of known length is judged by it.
                Err(Error::IoError(cause)) if cause.kind() == UnexpectedEof => break,
                Err(cause) => {
                    health.damage = Some(cause.to_string());
                    break;
                }
            }
        }
        None
    }
}

impl Stream {
    fn new(format: &dyn FormatReader, is_big_endian: bool) -> Result<Self, Refusal> {
        let track = format.default_track(TrackType::Audio).or(format.first_track(TrackType::Audio));
        let parameters = track.and_then(|track| track.codec_params.as_ref()?.audio());
        let (Some(track), Some(mut parameters)) = (track.cloned(), parameters.cloned()) else {
            return Err(Refusal::Foreign("missing, or in an unknown codec".into()));
        };
        if is_big_endian {
            swap_endianness(&mut parameters);
        }
        let codec = Codec::new(&parameters).map_err(Refusal::Foreign)?;
        Ok(Self { track, priming: opus_priming(&parameters), parameters, codec, bad_at_first: Some(0) })
    }

    fn decode(&mut self, packet: &Packet, block: &mut Block, health: &mut Health) -> Option<()> {
        // A fresh decoder takes a stream whose rate or channels have changed.
        let decoded = self.codec.decode(packet, block).or_else(|cause| {
            self.codec = Codec::new(&self.parameters)?;
            self.codec.decode(packet, block).map_err(|_| cause)
        });
        match (decoded, &mut self.bad_at_first) {
            (Ok(()), count) => *count = None,
            (Err(cause), Some(count)) => {
                (health.damage, *count) = (Some(cause), *count + 1);
                block.samples.clear();
                return (*count < MOST_BAD_AT_FIRST).then_some(());
            }
            // Silence as long as the packet before keeps the later notes on time.
            (Err(cause), None) => {
                health.damage = Some(cause);
                block.samples.fill(0.0);
            }
        }
        let priming = self.priming.unwrap_or_else(|| self.unstated_priming(packet, block.rate));
        let frames = ((priming * block.rate).round() as usize).min(block.samples.len() / block.channels);
        block.samples.drain(..frames * block.channels);
        self.priming = Some(priming - frames as f64 / block.rate);
        if let Some(promised) = &mut health.promised {
            *promised -= frames as f64 / block.rate;
        }
        Some(())
    }

    /// Matroska puts an encoder's delay before the time 0. Where a file does not record it, it is
    /// at least that of the usual encoders.
    fn unstated_priming(&self, first: &Packet, rate: f64) -> f64 {
        match self.parameters.codec {
            _ if first.trim_start.get() > 0 => 0.0,
            _ if first.pts.get() < 0 => {
                seconds(Some(Duration::new(first.pts.get().unsigned_abs())), self.track.time_base)
                    .unwrap_or(0.0)
            }
            CODEC_ID_MP3 => 1_105.0 / rate,
            CODEC_ID_AAC => 1_024.0 / rate,
            _ => 0.0,
        }
    }
}

fn seconds(duration: Option<Duration>, base: Option<TimeBase>) -> Option<f64> {
    Some(base?.calc_duration(duration?)?.as_secs_f64())
}

/// The delay that iTunes writes in a tag, where others write an edit list.
fn itunes_priming(format: &mut dyn FormatReader, parameters: &AudioCodecParameters) -> Option<f64> {
    let metadata = format.metadata();
    let tag = metadata.current()?.media.tags.iter().find(|tag| tag.raw.key.ends_with("iTunSMPB"))?;
    let frames = u32::from_str_radix(tag.raw.value.to_string().split_whitespace().nth(1)?, 16).ok()?;
    Some(f64::from(frames) / f64::from(parameters.sample_rate.filter(|&rate| rate > 0)?))
}
