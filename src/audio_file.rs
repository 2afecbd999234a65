//! Streams any common audio file as mono samples.

use std::fs::File;
use std::path::{Path, PathBuf};

use symphonia::core::codecs::audio::{AudioDecoder, AudioDecoderOptions};
use symphonia::core::errors::Error as DecodeError;
use symphonia::core::formats::probe::Hint;
use symphonia::core::formats::{FormatOptions, FormatReader, TrackType};
use symphonia::core::io::{MediaSourceStream, MediaSourceStreamOptions};
use symphonia::core::meta::MetadataOptions;

use crate::Error;
use crate::spectrum::{Downmix, RATES};

/// An open audio file. Its content decides its format, not its name.
pub struct AudioFile {
    path: PathBuf,
    format: Box<dyn FormatReader>,
    decoder: Box<dyn AudioDecoder>,
    track: u32,
    rate: f64,
    promised_frames: Option<u64>,
    frames_read: u64,
    damage: Option<String>,
    downmix: Option<(usize, Downmix)>,
    interleaved: Vec<f32>,
    mono: Vec<f32>,
}

impl AudioFile {
    /// Reads the file's header.
    pub fn open(path: &Path) -> Result<Self, Error> {
        let file = File::open(path).map_err(|cause| Error::file(path, cause))?;
        let stream = MediaSourceStream::new(Box::new(file), MediaSourceStreamOptions::default());
        let format = symphonia::default::get_probe()
            .probe(&Hint::new(), stream, FormatOptions::default(), MetadataOptions::default())
            .map_err(|cause| Error::file(path, format!("not an audio file that can be read ({cause})")))?;
        let track = format.default_track(TrackType::Audio).ok_or(Error::file(path, "it holds no audio"))?;
        let codec = track.codec_params.as_ref().and_then(|codec| codec.audio());
        let codec = codec.ok_or(Error::file(path, "its audio codec is not supported"))?;
        let decoder = symphonia::default::get_codecs()
            .make_audio_decoder(codec, &AudioDecoderOptions::default())
            .map_err(|cause| Error::file(path, format!("its audio cannot be decoded ({cause})")))?;
        let rate = f64::from(codec.sample_rate.unwrap_or(0));
        if !RATES.contains(&rate) {
            return Err(Error::file(path, Error::SampleRate(rate)));
        }
        Ok(Self {
            path: path.into(),
            track: track.id,
            promised_frames: track.num_frames,
            format,
            decoder,
            rate,
            frames_read: 0,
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
        let packet = loop {
            match self.format.next_packet() {
                Ok(Some(packet)) if packet.track_id == self.track => break packet,
                Ok(Some(_)) => {}
                Ok(None) => return None,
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
                let (_, downmix) = self.downmix.get_or_insert_with(|| (channels, Downmix::new(channels, self.rate)));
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
        self.frames_read += self.mono.len() as u64;
        Some(&self.mono)
    }

    /// All the remaining samples.
    pub fn read_to_end(&mut self) -> Vec<f32> {
        let mut samples = Vec::new();
        while let Some(chunk) = self.read() {
            samples.extend(chunk);
        }
        samples
    }

    /// After the last read: a warning if part of the file was lost, or an error if all of it was.
    pub fn verdict(&self) -> Result<Option<String>, Error> {
        if self.frames_read == 0 {
            return Err(Error::file(&self.path, "it holds no audio"));
        }
        let seconds = self.frames_read as f64 / self.rate;
        let promised = self.promised_frames.map_or(0.0, |frames| frames as f64 / self.rate);
        let path = self.path.display();
        Ok(if promised > seconds + 0.1 {
            Some(format!("{path}: cut off after {seconds:.1} of {promised:.1} seconds"))
        } else {
            self.damage.as_ref().map(|cause| format!("{path}: damaged ({cause}); {seconds:.1} seconds were read"))
        })
    }
}
