//! Turns a track's packets into samples.

use opus_pure::{MAX_PACKET_SAMPLES, OpusMSDecoder};
use symphonia::core::codecs::audio::well_known::profiles::{CODEC_PROFILE_AAC_HE, CODEC_PROFILE_AAC_HE_V2};
use symphonia::core::codecs::audio::well_known::*;
use symphonia::core::codecs::audio::{AudioCodecParameters, AudioDecoder, AudioDecoderOptions};
use symphonia::core::packet::Packet;

use super::layer2;
use super::source::Block;

const OPUS_RATE: u32 = 48_000;

pub enum Codec {
    Opus(OpusMSDecoder),
    Layer2(Box<nanomp3_core::Decoder>),
    Other(Box<dyn AudioDecoder>),
}

impl Codec {
    /// Creates the track's decoder. The error is the name of the codec that cannot be decoded.
    pub fn new(parameters: &AudioCodecParameters) -> Result<Self, String> {
        let decoder = match opus_head(parameters) {
            Some(head) => OpusMSDecoder::new(OPUS_RATE as i32, head[9].into(), head[18]).ok().map(Self::Opus),
            None if matches!(parameters.codec, CODEC_ID_MP1 | CODEC_ID_MP2) => {
                Some(Self::Layer2(Box::default()))
            }
            None => symphonia::default::get_codecs()
                .make_audio_decoder(parameters, &AudioDecoderOptions::default())
                .ok()
                .map(Self::Other),
        };
        decoder.ok_or_else(|| name(parameters))
    }

    /// Decodes `packet` into `block`. On an error, `block` is unchanged.
    pub fn decode(&mut self, packet: &Packet, block: &mut Block) -> Result<(), String> {
        match self {
            Self::Opus(decoder) => {
                let channels = decoder.channels();
                let mut samples = vec![0.0; MAX_PACKET_SAMPLES * channels];
                let frames = decoder.decode(&packet.data, MAX_PACKET_SAMPLES, &mut samples);
                let frames = frames.map_err(|cause| cause.to_string())?;
                samples.truncate(channels * frames.saturating_sub(packet.trim_end.get() as usize));
                *block = Block { samples, channels, rate: OPUS_RATE.into() };
            }
            Self::Layer2(decoder) => layer2::decode(decoder, &packet.data, block).1?,
            Self::Other(decoder) => {
                let audio = decoder.decode(packet).map_err(|cause| cause.to_string())?;
                (block.channels, block.rate) =
                    (audio.spec().channels().count().max(1), audio.spec().rate().into());
                block.samples.resize(audio.samples_interleaved(), 0.0);
                audio.copy_to_slice_interleaved(&mut block.samples);
            }
        }
        Ok(())
    }
}

/// The seconds that an Opus encoder put before the audio.
pub fn opus_priming(parameters: &AudioCodecParameters) -> Option<f64> {
    // In MP4 the header has version 0, and is big-endian.
    let frames = |head: &[u8]| {
        let bytes = [head[10], head[11]];
        if head[8] == 0 { u16::from_be_bytes(bytes) } else { u16::from_le_bytes(bytes) }
    };
    opus_head(parameters).map(|head| f64::from(frames(head)) / f64::from(OPUS_RATE))
}

fn opus_head(parameters: &AudioCodecParameters) -> Option<&[u8]> {
    parameters.extra_data.as_deref().filter(|head| parameters.codec == CODEC_ID_OPUS && head.len() >= 19)
}

/// Changes a little-endian PCM codec to its big-endian counterpart.
pub fn swap_endianness(parameters: &mut AudioCodecParameters) {
    parameters.codec = match parameters.codec {
        CODEC_ID_PCM_S24LE => CODEC_ID_PCM_S24BE,
        CODEC_ID_PCM_S32LE => CODEC_ID_PCM_S32BE,
        CODEC_ID_PCM_F32LE => CODEC_ID_PCM_F32BE,
        CODEC_ID_PCM_F64LE => CODEC_ID_PCM_F64BE,
        other => other,
    };
}

fn name(parameters: &AudioCodecParameters) -> String {
    let channels = parameters.channels.as_ref().map_or(0, |channels| channels.count());
    let is_high_efficiency =
        matches!(parameters.profile, Some(CODEC_PROFILE_AAC_HE | CODEC_PROFILE_AAC_HE_V2));
    let codec = match parameters.codec {
        CODEC_ID_AAC if is_high_efficiency => "HE-AAC",
        CODEC_ID_AAC if channels > 2 => "AAC",
        CODEC_ID_AAC => "AAC beyond its LC profile",
        CODEC_ID_OPUS => "Opus",
        CODEC_ID_VORBIS => "Vorbis",
        CODEC_ID_SPEEX => "Speex",
        CODEC_ID_AC3 | CODEC_ID_EAC3 => "AC-3",
        CODEC_ID_DCA => "DTS",
        CODEC_ID_WMA => "WMA",
        CODEC_ID_WAVPACK => "WavPack",
        CODEC_ID_TRUEHD => "TrueHD",
        _ => "in an unknown codec",
    };
    if channels > 2 { format!("{codec} with {channels} channels") } else { codec.into() }
}
