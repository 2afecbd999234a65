//! Streams any common audio file as mono samples.

mod containers;

use std::fs::File;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::path::{Path, PathBuf};

use symphonia::core::codecs::audio::well_known::CODEC_ID_AAC;
use symphonia::core::codecs::audio::{AudioDecoder, AudioDecoderOptions};
use symphonia::core::errors::Error as DecodeError;
use symphonia::core::formats::probe::Hint;
use symphonia::core::formats::{FormatOptions, FormatReader, TrackType};
use symphonia::core::io::{MediaSourceStream, MediaSourceStreamOptions};
use symphonia::core::meta::MetadataOptions;

use crate::Error;
use crate::error::RATES;
use crate::spectrum::Downmix;

/// The longest recording that is read whole.
pub const MOST_SECONDS: f64 = 3600.0;

/// A whole recording.
#[derive(Clone)]
pub struct Audio {
    /// Mono.
    pub samples: Vec<f32>,
    /// In hertz.
    pub rate: f64,
}

/// More than any interface records into one file.
const MOST_CHANNELS: usize = 64;
const FORMATS: &str = "WAV, AIFF, CAF, FLAC, MP3, Ogg Vorbis or M4A";

/// An open audio file. Its content decides its format, not its name.
pub struct AudioFile {
    path: PathBuf,
    format: Box<dyn FormatReader>,
    decoder: Box<dyn AudioDecoder>,
    track: u32,
    rate: f64,
    promised_frames: Option<u64>,
    frames_read: u64,
    /// Frames still to be dropped from the start.
    priming: u64,
    /// A header may count the last packet as a whole one.
    longest_packet: usize,
    damage: Option<String>,
    downmix: Option<(usize, Downmix)>,
    interleaved: Vec<f32>,
    mono: Vec<f32>,
}

impl AudioFile {
    /// Reads the file's header.
    pub fn open(path: &Path) -> Result<Self, Error> {
        // The decoders are another's, and a damaged file must not end a batch or a DAW.
        let opened = |seek| {
            catch_unwind(|| Self::read_header(path, seek))
                .unwrap_or_else(|_| Err("its header is damaged".into()))
        };
        // A reader that may seek looks beyond the audio first, and gives up on a file that is cut off.
        let sought = opened(true);
        let may_be_cut_off =
            sought.as_ref().map_or(true, |file| file.format.format_info().short_name == "isomp4");
        let streamed = (may_be_cut_off && path.is_file()).then(|| opened(false).ok()).flatten();
        streamed.map_or(sought, Ok).map_err(|cause| Error::file(path, cause))
    }

    fn read_header(path: &Path, may_seek: bool) -> Result<Self, Box<dyn std::error::Error>> {
        match std::fs::metadata(path)? {
            about if about.is_dir() => return Err("it is a folder, not an audio file".into()),
            about if about.is_file() && about.len() == 0 => return Err("it is empty".into()),
            _ => {}
        }
        let (source, known_frames) = containers::source(File::open(path)?, may_seek)?;
        let stream = MediaSourceStream::new(source, MediaSourceStreamOptions::default());
        let probed = symphonia::default::get_probe().probe(
            &Hint::new(),
            stream,
            FormatOptions::default(),
            MetadataOptions::default(),
        );
        let mut format = probed.map_err(|cause| match cause {
            DecodeError::Unsupported(what) if what.contains("probe") => {
                format!("not an audio file in a known format ({FORMATS})")
            }
            cause => format!("its header is damaged, cut off or not supported ({cause})"),
        })?;
        let track = format.default_track(TrackType::Audio).ok_or("it holds no audio")?.clone();
        let unsupported = || format!("its audio codec is not supported; convert it to {FORMATS}");
        let codec = track.codec_params.as_ref().and_then(|codec| codec.audio()).ok_or_else(unsupported)?;
        let decoder = symphonia::default::get_codecs()
            .make_audio_decoder(codec, &AudioDecoderOptions::default())
            .map_err(|_| unsupported())?;
        let (rate, channels) = (
            f64::from(codec.sample_rate.unwrap_or(0)),
            codec.channels.as_ref().map_or(1, |channels| channels.count()),
        );
        if !RATES.contains(&rate) {
            return Err(Error::SampleRate(rate).into());
        }
        if channels > MOST_CHANNELS {
            return Err(format!("it has {channels} channels, over the limit of {MOST_CHANNELS}").into());
        }
        let priming = (codec.codec == CODEC_ID_AAC).then(|| {
            track.delay.map(u64::from).or_else(|| containers::aac_priming(path, &mut *format, rate))
        });
        Ok(Self {
            path: path.into(),
            track: track.id,
            promised_frames: known_frames.or(track.num_frames),
            priming: priming.flatten().unwrap_or(0),
            format,
            decoder,
            rate,
            frames_read: 0,
            longest_packet: 0,
            damage: None,
            downmix: None,
            interleaved: Vec::new(),
            mono: Vec::new(),
        })
    }

    /// In hertz.
    pub fn rate(&self) -> f64 {
        self.rate
    }

    /// The share that has been read, if the header gives a length.
    pub fn progress(&self) -> Option<f32> {
        self.promised_frames.map(|frames| (self.frames_read as f32 / frames.max(1) as f32).min(1.0))
    }

    /// The next stretch of samples, or `None` at the end or where the file is broken.
    pub fn read(&mut self) -> Option<&[f32]> {
        let decoded = catch_unwind(AssertUnwindSafe(|| self.decode_packet()));
        decoded.inspect_err(|_| self.damage = Some("the decoder failed".into())).ok()??;
        self.frames_read += self.mono.len() as u64;
        self.longest_packet = self.longest_packet.max(self.mono.len());
        let dropped = self.priming.min(self.mono.len() as u64);
        self.priming -= dropped;
        Some(&self.mono[dropped as usize..])
    }

    fn decode_packet(&mut self) -> Option<()> {
        let packet = loop {
            match self.format.next_packet() {
                Ok(Some(packet)) if packet.track_id == self.track => break packet,
                Ok(Some(_)) => {}
                Ok(None) => return None,
                // This is how a stream of unknown length ends; one of known length is judged by it.
                Err(DecodeError::IoError(cause))
                    if cause.kind() == std::io::ErrorKind::UnexpectedEof
                        && self.format.format_info().short_name == "wave" =>
                {
                    return None;
                }
                Err(cause) => {
                    self.damage = Some(cause.to_string());
                    return None;
                }
            }
        };
        self.mono.clear();
        match self.decoder.decode(&packet) {
            Ok(audio) => {
                let channels = audio.spec().channels().count().max(1);
                self.interleaved.resize(audio.samples_interleaved(), 0.0);
                audio.copy_to_slice_interleaved(&mut self.interleaved);
                self.downmix.take_if(|(count, _)| *count != channels);
                let (_, downmix) =
                    self.downmix.get_or_insert_with(|| (channels, Downmix::new(channels, self.rate)));
                let frames = self.interleaved.chunks_exact(channels);
                self.mono.extend(frames.map(|frame| downmix.mix(frame.iter().copied())));
            }
            // Silence in place of a bad packet keeps the later notes on time.
            Err(DecodeError::DecodeError(cause)) => {
                self.damage = Some(cause.into());
                self.mono.resize(packet.dur.get().min(self.rate as u64) as usize, 0.0);
            }
            Err(cause) => {
                self.damage = Some(cause.to_string());
                return None;
            }
        }
        Some(())
    }

    /// The next `seconds` or a little more, or as much as there is.
    pub fn read_up_to(&mut self, seconds: f64) -> Vec<f32> {
        let (mut samples, wanted) = (Vec::new(), seconds * self.rate);
        while samples.len() as f64 <= wanted
            && let Some(chunk) = self.read()
        {
            samples.extend(chunk);
        }
        samples
    }

    /// The whole recording, for the offline methods.
    pub fn read_whole(&mut self) -> Result<Audio, Error> {
        let too_long = |frames: u64| frames as f64 > MOST_SECONDS * self.rate;
        let refusal = Error::file(
            &self.path,
            format!("it is longer than this method's limit of {} minutes", MOST_SECONDS / 60.0),
        );
        if self.promised_frames.is_some_and(too_long) {
            return Err(refusal);
        }
        let samples = self.read_up_to(MOST_SECONDS);
        if samples.len() as f64 > MOST_SECONDS * self.rate {
            Err(refusal)
        } else {
            Ok(Audio { samples, rate: self.rate })
        }
    }

    /// After the last read: a warning if part of the file was lost, or an error if all of it was.
    pub fn verdict(&self) -> Result<Option<String>, Error> {
        if self.frames_read == 0 {
            return Err(Error::file(&self.path, "it holds no audio"));
        }
        let seconds = self.frames_read as f64 / self.rate;
        let promised = self.promised_frames.map_or(0.0, |frames| frames as f64 / self.rate);
        let path = self.path.display();
        Ok(if promised > seconds + 0.05 + self.longest_packet as f64 / self.rate {
            Some(format!("{path}: cut off after {seconds:.1} of {promised:.1} seconds"))
        } else {
            self.damage
                .as_ref()
                .map(|cause| format!("{path}: damaged ({cause}); {seconds:.1} seconds were read"))
        })
    }
}
