//! Decodes a file with the built-in decoders, through every recording that was joined or chained in it.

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
use super::containers::{OpenError, SectionInfo, inspect};
use super::source::{Block, BlockSource, Integrity};

const FORMATS: &str = "WAV, AIFF, CAF, FLAC, MP3, Ogg, Opus, M4A, MP4, MOV, WebM or Matroska";
/// If this many packets fail before any succeeds, the recording is not what its header says.
const MAX_INITIAL_FAILURES: usize = 50;
/// Fewer bytes than this after a recording are padding.
const MIN_SECTION_BYTES: u64 = 4_096;

pub struct Native {
    bytes: Bytes,
    section: Option<Section>,
}

/// One of the recordings that were joined or chained in a file. Most files have one.
struct Section {
    format: Box<dyn FormatReader>,
    /// Where it begins in the file, and where the next does.
    start: u64,
    next: Option<u64>,
    /// See [`SectionInfo::channels`]. Samples that do not fill a frame wait for the next packet.
    channels: Option<usize>,
    partial_frame: Vec<f32>,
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
    /// How many packets have failed at the start. `None` once one has been decoded.
    initial_failures: Option<usize>,
}

impl Native {
    pub fn open(bytes: Bytes, first: SectionInfo, integrity: &mut Integrity) -> Result<Self, OpenError> {
        Ok(Self { section: Some(Section::open(first, integrity)?), bytes })
    }
}

impl BlockSource for Native {
    fn next(&mut self, block: &mut Block, integrity: &mut Integrity) -> Option<()> {
        while self.section.as_mut()?.next(block, integrity).is_none() {
            let ended = self.section.take()?;
            let start = ended.start;
            let next = ended.end().filter(|&next| next > start && next < self.bytes.length)?;
            let is_tag =
                [&b"TAG"[..], b"APETAGEX", b"LYRICS", b"ID3"].iter().any(|tag| self.bytes.has(next, tag));
            match inspect(&self.bytes, next).and_then(|info| Section::open(info, integrity)) {
                Ok(section) => self.section = Some(section),
                Err(_) if is_tag || self.bytes.length - next < MIN_SECTION_BYTES => {}
                Err(_) => integrity.damage = Some("what follows its first recording cannot be read".into()),
            }
        }
        Some(())
    }

    fn progress(&self) -> Option<f32> {
        Some(self.bytes.progress())
    }
}

impl Section {
    fn open(info: SectionInfo, integrity: &mut Integrity) -> Result<Self, OpenError> {
        let SectionInfo { view, channels, declared_seconds, is_cut_off, priming, is_big_endian, next } = info;
        let start = view.range.start;
        let source = MediaSourceStream::new(Box::new(view), Default::default());
        let probed = symphonia::default::get_probe().probe(
            &Hint::new(),
            source,
            Default::default(),
            Default::default(),
        );
        let mut format = probed.map_err(|cause| {
            OpenError::Damaged(match cause {
                Error::Unsupported(what) if what.contains("probe") => {
                    format!("not an audio file in a known format ({FORMATS})")
                }
                cause => format!("its header is damaged, cut off or not supported ({cause})"),
            })
        })?;
        let mut stream = Stream::new(&*format, is_big_endian)?;
        let is_aac = stream.parameters.codec == CODEC_ID_AAC;
        let tagged = if is_aac { itunes_priming(&mut *format, &stream.parameters) } else { None };
        stream.priming = priming.or(tagged).or(stream.priming);
        let declared_seconds = if channels.is_some() {
            declared_seconds
        } else {
            seconds(stream.track.duration, stream.track.time_base)
        };
        if let Some(seconds) = declared_seconds {
            *integrity.declared_seconds.get_or_insert(0.0) += seconds;
        }
        integrity.is_cut_off |= is_cut_off;
        Ok(Self { format, start, next, channels, partial_frame: Vec::new(), stream, has_ended: false })
    }

    /// Where another recording may begin.
    fn end(self) -> Option<u64> {
        if self.has_ended { Some(self.start + self.format.into_inner().pos()) } else { self.next }
    }

    fn next(&mut self, block: &mut Block, integrity: &mut Integrity) -> Option<()> {
        let packet = self.next_packet(integrity)?;
        let Stream { track, .. } = &self.stream;
        // An MP3's header counts its frames, and the decoder would trim away all that follows them.
        self.has_ended = self.format.format_info().short_name == "mp3"
            && track
                .num_frames
                .is_some_and(|frames| packet.pts.get() + packet.dur.get() as i64 >= frames as i64)
            && packet.trim_end.get() >= track.padding.unwrap_or(0).into();
        self.stream.decode(&packet, block, integrity)?;
        if let Some(channels) = self.channels {
            self.partial_frame.append(&mut block.samples);
            block.samples.extend(self.partial_frame.drain(..self.partial_frame.len() / channels * channels));
            block.channels = channels;
        }
        Some(())
    }

    fn next_packet(&mut self, integrity: &mut Integrity) -> Option<Packet> {
        while !self.has_ended {
            match self.format.next_packet() {
                Ok(Some(packet)) if packet.track_id == self.stream.track.id => return Some(packet),
                Ok(Some(_)) => {}
                Ok(None) => break,
                // Another Ogg stream is chained on.
                Err(Error::ResetRequired) => {
                    let Ok(stream) = Stream::new(&*self.format, false) else {
                        integrity.damage = Some("a stream that is chained on cannot be read".into());
                        return None;
                    };
                    self.stream = stream;
                }
                // A stream of unknown length ends this way. Truncation is found from the declared length.
                Err(Error::IoError(cause)) if cause.kind() == UnexpectedEof => break,
                Err(cause) => {
                    integrity.damage = Some(cause.to_string());
                    break;
                }
            }
        }
        None
    }
}

impl Stream {
    fn new(format: &dyn FormatReader, is_big_endian: bool) -> Result<Self, OpenError> {
        let track = format.default_track(TrackType::Audio).or(format.first_track(TrackType::Audio));
        let parameters = track.and_then(|track| track.codec_params.as_ref()?.audio());
        let (Some(track), Some(mut parameters)) = (track.cloned(), parameters.cloned()) else {
            return Err(OpenError::Unsupported("missing, or in an unknown codec".into()));
        };
        if is_big_endian {
            swap_endianness(&mut parameters);
        }
        let codec = Codec::new(&parameters).map_err(OpenError::Unsupported)?;
        Ok(Self { track, priming: opus_priming(&parameters), parameters, codec, initial_failures: Some(0) })
    }

    fn decode(&mut self, packet: &Packet, block: &mut Block, integrity: &mut Integrity) -> Option<()> {
        // A fresh decoder takes a stream whose rate or channels have changed.
        let decoded = self.codec.decode(packet, block).or_else(|cause| {
            self.codec = Codec::new(&self.parameters)?;
            self.codec.decode(packet, block).map_err(|_| cause)
        });
        match (decoded, &mut self.initial_failures) {
            (Ok(()), count) => *count = None,
            (Err(cause), Some(count)) => {
                (integrity.damage, *count) = (Some(cause), *count + 1);
                block.samples.clear();
                return if *count < MAX_INITIAL_FAILURES { Some(()) } else { None };
            }
            // Silence as long as the packet before keeps the later notes on time.
            (Err(cause), None) => {
                integrity.damage = Some(cause);
                block.samples.fill(0.0);
            }
        }
        let priming = self.priming.unwrap_or_else(|| self.unstated_priming(packet, block.rate));
        let frames = ((priming * block.rate).round() as usize).min(block.samples.len() / block.channels);
        block.samples.drain(..frames * block.channels);
        self.priming = Some(priming - frames as f64 / block.rate);
        if let Some(declared_seconds) = &mut integrity.declared_seconds {
            *declared_seconds -= frames as f64 / block.rate;
        }
        Some(())
    }

    /// The encoder delay in seconds, where no header or tag gives it. Matroska puts it before the time 0;
    /// otherwise that of the usual encoders is assumed.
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

/// The encoder delay in seconds, from the tag that iTunes writes instead of an edit list.
fn itunes_priming(format: &mut dyn FormatReader, parameters: &AudioCodecParameters) -> Option<f64> {
    let metadata = format.metadata();
    let tag = metadata.current()?.media.tags.iter().find(|tag| tag.raw.key.ends_with("iTunSMPB"))?;
    let frames = u32::from_str_radix(tag.raw.value.to_string().split_whitespace().nth(1)?, 16).ok()?;
    Some(f64::from(frames) / f64::from(parameters.sample_rate.filter(|&rate| rate > 0)?))
}
