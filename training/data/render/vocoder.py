"""Makes a speaker sing: real consonants, and real vowels stretched over the notes at any pitch."""

import numba
import numpy as np
from scipy import ndimage, signal

from .intonation import Sung, span
from .recordings import BIN, FRAME, Speaker, pick
from .scores import Event
from .signal import (
    CURVE_RATE,
    RATE,
    Curve,
    Random,
    Signal,
    Track,
    additive,
    at_audio_rate,
    burst,
    gain,
    hertz,
    log_uniform,
    ramp,
    times,
    wander,
    white,
)


class Vocoder:
    def __init__(self, speaker: Speaker) -> None:
        self.speaker = speaker

    def articulate(self, rng: Random, track: Track, line: list[Event], legato: float) -> list[Sung]:
        t, notes, speaker = times(track.seconds), list[Sung](), self.speaker
        # For each point of the curves, the frame of speech that it sounds like, and how loud it is.
        self.frames, self.decibels = np.zeros(len(t), np.int64), np.full_like(t, -90)
        syllable, hiss_db = pick(rng, speaker.syllables), rng.uniform(-8, 2)
        level, sameness = 0.0, rng.choice([0, 0, 0, 0.9])
        for event, after in zip(line, [*line[1:], None], strict=True):
            joined = bool(notes) and event.start - notes[-1].offset < 0.05
            slurred = joined and notes[-1].key != event.key and rng.random() < legato
            if not slurred and rng.random() >= sameness:
                syllable = pick(rng, speaker.syllables)
            level = 0.5 * level * slurred + 14 * np.log10(event.strength) * (1 - 0.5 * slurred) + rng.normal(0, 1.5)
            loudness, held = level + event.accent, event.end - event.start
            body = span(event.start, event.end + 0.003)
            age = np.maximum(t[body] - event.start, 0)
            # The vowel opens at the speed of speech, and then lingers.
            width = syllable.coda - 1 - syllable.vowel
            opened = 0.5 * width * (1 if slurred else 1 - np.exp(-age / (0.5 * width * FRAME)))
            self.frames[body] = syllable.vowel + np.round(opened + 0.4 * width * age / max(held, 0.3))
            self.decibels[body] = loudness + rng.normal(-1, 3) * age / max(held, 0.4)
            vowel_db = speaker.decibels[syllable.vowel : syllable.coda].mean()

            consonant, voiced = 0.0, slurred
            if not slurred:
                self.decibels[body] -= rng.uniform(0, 6) * np.exp(-age / rng.uniform(0.015, 0.06))
                room = 0.45 * (event.start - notes[-1].onset) if notes else 1
                count = max(1, min(syllable.vowel - syllable.start, int(room / FRAME)))
                frames = np.maximum(np.arange(syllable.vowel - count, syllable.vowel), 0)
                consonant, voiced = count * FRAME, joined and bool(speaker.voiced[frames].all())
                self._speak(track, event.start - consonant, frames, loudness - vowel_db, hiss_db, fade_in=not joined)
                if joined:
                    notes[-1].offset = event.start - consonant * (0.6 if voiced else 1)
            if after is None or after.start - event.end >= 0.05:
                fade = min(rng.uniform(0.04, 0.3), 0.6 * held)
                fallen = rng.uniform(5, 18)
                self.decibels[body] -= fallen * ramp(age, held - fade, fade)
                coda = np.arange(syllable.coda, syllable.end)[:6]
                self._speak(track, event.end, coda, loudness - fallen - vowel_db, hiss_db + 6, fade_in=False)
                if rng.random() < 0.5:
                    breath = burst(rng, 0.05, log_uniform(rng, 1000, 2500), 0.8, 0.18)
                    track.add(event.end + rng.uniform(0.05, 0.2), breath * gain(loudness + rng.uniform(-38, -20)))
            notes.append(Sung(event.start, event.end, event.key, consonant, joined, voiced))
        return notes

    def _speak(
        self, track: Track, time: float, frames: np.ndarray, change_db: float, hiss_db: float, fade_in: bool
    ) -> None:
        """Frames at their own speed: the voiced ones take the sung pitch, and the others are the recording itself."""
        if time < 0 or not len(frames):
            return
        speaker, points, hop = self.speaker, round(FRAME * CURVE_RATE), round(FRAME * RATE)
        voiced = speaker.voiced[frames]
        where = slice(int(time * CURVE_RATE), int(time * CURVE_RATE) + len(frames) * points + 1)
        count = len(self.frames[where])
        decibels = np.where(voiced, np.minimum(speaker.decibels[frames] + change_db, self.decibels.max()), -90)
        if fade_in:
            decibels = decibels - 2 - 2.5 * np.arange(len(frames))[::-1]
        self.frames[where] = np.append(np.repeat(frames, points), frames[-1])[:count]
        self.decibels[where] = np.append(np.repeat(decibels, points), decibels[-1])[:count]
        noise = speaker.audio[frames[0] * hop : (frames[0] + len(frames)) * hop]
        mask = ndimage.uniform_filter1d(np.repeat(~voiced, hop).astype(np.float32), hop // 2, mode="constant")
        # The high-pass takes out the spoken pitch, where the analysis missed it.
        hiss = signal.sosfilt(_ABOVE_PITCH, noise).astype(np.float32) * mask[: len(noise)]
        track.add(time, hiss * gain(change_db + hiss_db + self._unit_db))

    @property
    def _unit_db(self) -> float:
        """What turns the analysis's decibels into those of the recording, which has unit RMS."""
        return float(10 * np.log10(np.mean(10 ** (self.speaker.decibels / 10))))

    def phonate(self, rng: Random, track: Track, pitch: Curve, flutter_db: Curve) -> None:
        fundamental = hertz(pitch)
        count = min(60, int(7600 / fundamental.min()))
        envelopes = 10 ** (self.speaker.envelopes.astype(np.float32) / 20)
        # A singer's tract is another size than in speech, and the voice is brighter or softer.
        size, tilt = np.exp(rng.normal(0.02, 0.04)), np.arange(1, count + 1) ** rng.normal(0, 0.25)
        amplitudes = _harmonics(envelopes, self.frames, fundamental / (BIN * size), tilt, rng.uniform(0.12, 0.3))
        gains = ndimage.gaussian_filter1d(10 ** ((self.decibels + flutter_db) / 20), 0.004 * CURVE_RATE)
        voice = additive(fundamental, amplitudes * gains[:, None].astype(np.float32), rng.normal(0, 1, count))
        if rng.random() < 0.3:
            creak = 0.5 * np.clip(wander(rng, times(track.seconds), 8) - 1.4, 0, 1)
            voice *= 1 + additive(fundamental / 2, creak[:, None].astype(np.float32), np.zeros(1))
        b, a = signal.butter(1, [log_uniform(rng, 600, 2500), 6000], "bandpass", fs=RATE)
        breath = signal.lfilter(b, a, white(rng, len(voice))).astype(np.float32) * at_audio_rate(gains, len(voice))
        track.add(0, voice + breath * gain(rng.uniform(-42, -18)))


_ABOVE_PITCH = signal.butter(4, 900, "highpass", fs=RATE, output="sos")


@numba.njit(cache=True, fastmath=True)
def _harmonics(envelopes: Signal, frames: np.ndarray, spacing: Curve, tilt: Curve, agility: float) -> Signal:
    """Each harmonic's amplitude at unit RMS, under an envelope that follows the frames smoothly."""
    out = np.zeros((len(frames), len(tilt)), np.float32)
    envelope = envelopes[frames[0]].copy()
    for point in range(len(frames)):
        target = envelopes[frames[min(point + 3, len(frames) - 1)]]
        for i in range(len(envelope)):
            envelope[i] += agility * (target[i] - envelope[i])
        power = 1e-12
        for k in range(min(len(tilt), int((len(envelope) - 1.01) / spacing[point]))):
            position = (k + 1) * spacing[point]
            i = int(position)
            out[point, k] = tilt[k] * (envelope[i] + (position - i) * (envelope[i + 1] - envelope[i]))
            power += out[point, k] ** 2 / 2
        out[point] /= np.sqrt(power)
    return out
