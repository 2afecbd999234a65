"""A wind or string player: one line, slurred, tongued or bowed."""

from dataclasses import dataclass

import numpy as np

from .labels import crossing, overtaken, risen
from .library import Instrument
from .scores import Event
from .signal import (
    RATE,
    Note,
    Random,
    Sample,
    Signal,
    Track,
    additive,
    band_noise,
    burst,
    gain,
    hertz,
    log_uniform,
    play,
    ramp,
    rms,
    times,
    wander,
)
from .strings import Body


def modelled_tone(rng: Random) -> Instrument:
    """An imaginary wind or bowed instrument."""
    body = Body(rng, rng.uniform(2, 6), log_uniform(rng, 80, 500))
    tilt, corner = rng.uniform(0, 1.5), log_uniform(rng, 500, 4000)
    hollow = gain(rng.uniform(-28, -8)) if rng.random() < 0.25 else 1
    attack, roughness, breath_db = log_uniform(rng, 0.015, 0.09), log_uniform(rng, 0.01, 0.12), rng.uniform(-45, -20)
    breath = band_noise(rng, 6, log_uniform(rng, 800, 3500), 2) * gain(breath_db)
    t = times(5)
    cache: dict[int, Sample] = {}

    def build(key: int) -> Sample:
        k = np.arange(1, min(40, int(7400 / hertz(key))) + 1)
        frequencies = k * hertz(key)
        levels = body(frequencies) / k**tilt / (1 + (frequencies / (corner + hertz(key))) ** 3)
        levels *= np.where((k % 2 == 0) & (k < 7), hollow, 1) * 10 ** (rng.normal(0, 2.5, len(k)) / 20)
        rise = np.minimum(t[:, None] / (attack * (1 + 0.12 * k) * np.exp(rng.normal(0, 0.3, len(k)))), 1) ** 1.5
        flutter = np.stack([wander(rng, t, 9) for _ in k], axis=1)
        amplitudes = (levels * rise * np.abs(1 + roughness * flutter)).astype(np.float32)
        pitch = key + 0.3 * roughness * wander(rng, t, 60) * (1 + 8 * np.exp(-t / attack))
        audio = additive(hertz(pitch), amplitudes, rng.uniform(0, 6.3, len(k)))
        audio /= rms(audio[:RATE])
        return Sample(audio + np.roll(breath, rng.integers(RATE))[: len(audio)], RATE, key, 0.25 * attack, True)

    return lambda key, _: cache[key] if key in cache else cache.setdefault(key, build(key))


@dataclass
class Player:
    instrument: Instrument
    tuning: float
    level: float
    bowed: bool
    # The chance that this player uses vibrato.
    vibrato_chance: float

    def perform(self, rng: Random, track: Track, line: list[Event]) -> None:
        slurs, short = rng.choice([0.05, 0.4, 0.85]), rng.choice([0, 0, 0.1, 0.6])
        tongue = log_uniform(rng, 0.015, 0.08)
        vibrato = log_uniform(rng, 0.06, 0.55) if rng.random() < self.vibrato_chance else 0.0
        tremolo = rng.uniform(0.2, 0.7) if rng.random() < 0.04 else vibrato * rng.uniform(0, 0.6)
        speed, intonation, drift = rng.uniform(4.5, 7), rng.uniform(0.03, 0.13), rng.normal(0, 0.07)
        noise_db, noise_hz = rng.uniform(-40, -18), log_uniform(rng, 300, 3000)
        slurred, level = False, self.level
        # When the sound of the note before began, that sound, and its label.
        last: tuple[float, Signal, Note] | None = None
        for index, event in enumerate(line):
            following = line[index + 1] if index + 1 < len(line) else None
            joined = following is not None and following.start - event.end < 0.05
            slur_next = following is not None and joined and following.key != event.key and rng.random() < slurs
            length = (following.start if following and joined else event.end) - event.start
            release = log_uniform(rng, 0.006, 0.03) * (2 if self.bowed else 1)
            if joined and not slur_next:
                gap = length * rng.uniform(0.2, 0.55) if rng.random() < short else tongue * log_uniform(rng, 0.5, 2)
                length = max(length - gap, 0.6 * length if length < 0.15 else 0.09)
            elif not joined:
                release *= rng.uniform(1, 2.5)
            length = float(np.clip(length, 0.05, 4.2))

            sample = self.instrument(event.key, event.strength)
            # A player speaks sooner in a phrase than in a lone recorded note.
            hurried = slurred or length < 0.2 or rng.random() < 0.45
            rise = log_uniform(rng, 0.012, 0.06) if hurried else 0.01
            lead = (0.45 if slurred else 0.25) * rise if hurried else min(sample.onset, 0.04)
            skip = sample.onset + (rng.uniform(0.15, 0.7) if slurred else rng.uniform(0.02, 0.15) if hurried else -lead)
            t = times(lead + length + 7 * release) - lead

            level = 0.5 * level + 0.5 * (self.level + 14 * np.log10(event.strength) + rng.normal(0, 3.5))
            swell = rng.normal(0, 3) * (np.clip(t / max(length, 0.5), 0, 1) - 0.3) + wander(rng, t, 3)
            wave = np.sin(2 * np.pi * speed * (t + 0.015 * wander(rng, t, 2)) + rng.uniform(0, 6.3))
            wave *= ramp(t, rng.uniform(-0.1, 0.2), 0.25)
            fading = np.maximum(t - length + (rng.uniform(0, 0.02) if slur_next else 0.4 * release), 0)
            envelope = (
                10 ** ((level + event.accent + swell) / 20)
                * (1 + tremolo * wave)
                * ramp(t, -lead, rise)
                * np.exp(-fading / release)
            )
            pitch = event.key + self.tuning + drift + np.clip(rng.normal(0, intonation), -0.3, 0.3)
            pitch = pitch + vibrato * wave + 0.03 * wander(rng, t, 4)
            pitch += rng.normal(-0.08, 0.2) * np.exp(-np.maximum(t, 0) / log_uniform(rng, 0.015, 0.07))
            leap = line[index - 1].key - event.key
            slides = slurred and self.bowed and abs(leap) <= 7 and length > 0.2 and rng.random() < 0.2
            slide = event.key + leap * (1 - ramp(t, 0, min(rng.uniform(0.04, 0.14), length / 2)))
            if slides:
                pitch += slide - event.key
            cutoff = hertz(event.key) + log_uniform(rng, 2500, 20_000) * (envelope / envelope.max()) ** 1.3
            began, sound = event.start - lead, play(sample, skip, pitch, envelope, cutoff)
            note = Note(began + risen(sound, lead + min(0.2, 0.7 * length)), event.start + length, event.key)
            passing: list[Note] = []
            if last and slides:
                last[2].offset, passing, note.onset = crossing(event.start + t, slide, last[2].key, event.key)
                note.glided = True
            elif last and slurred:
                note.onset = last[2].offset = began + overtaken(
                    last[1][int((began - last[0]) * RATE) :], sound, length / 2
                )
            note.offset = max(note.offset, note.onset + 0.04)
            track.add_notes(began, sound, [*passing, note])
            last = began, sound, note

            if rng.random() < 0.5:
                chiff = burst(rng, log_uniform(rng, 0.005, 0.03), noise_hz, 1.5, 0.005)
                track.add(event.start - rng.uniform(0, 0.02), chiff * gain(level + noise_db))
            if not (joined or self.bowed) and rng.random() < 0.5:
                track.add(event.end + 0.05, burst(rng, 0.05, 1800, 1, 0.15) * gain(level + noise_db - 8))
            slurred = slur_next
