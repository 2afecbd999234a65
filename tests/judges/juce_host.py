"""Plays the VST3 in a JUCE host, as many DAWs are: juce_host.py BUNDLE. It needs minihost and numpy."""

import os
import sys
import tempfile

import minihost
import numpy as np

RATE = 48_000
MAX_BLOCK = 1024
# Each note's onset in seconds, and its key: a line, and then a chord.
PHRASE = [(0.2, 57), (0.8, 64), (1.4, 69), (2.0, 48), (2.0, 55), (2.0, 64)]
NOTE_SECONDS = 0.45
NOTE_ON, NOTE_OFF = 0x90, 0x80

# A sample index, a status byte and two data bytes.
Message = tuple[int, int, int, int]


def plucked_phrase() -> np.ndarray:
    """The phrase and then silence, as [channel, sample]."""
    samples = np.zeros(int(3.5 * RATE), np.float32)
    time = np.arange(int(NOTE_SECONDS * RATE)) / RATE
    envelope = 0.12 * np.minimum(1, np.minimum(time / 0.002, (NOTE_SECONDS - time) / 0.02))
    for onset, key in PHRASE:
        phase = 2 * np.pi * 440 * 2 ** ((key - 69) / 12) * time
        tone = sum(np.sin(k * phase) * np.exp(-0.9 * k * time) / k for k in range(1, 11))
        samples[int(onset * RATE) :][: len(time)] += envelope * tone
    return np.stack([samples, samples])


def render(plugin: minihost.Plugin, audio: np.ndarray, block: int) -> tuple[np.ndarray, list[Message]]:
    """Renders offline with the transport running, and returns the output and the MIDI."""
    plugin.non_realtime = True
    outputs, messages = [], []
    for start in range(0, audio.shape[1], block):
        plugin.set_transport(120, position_samples=start, position_beats=2 * start / RATE)
        given = np.ascontiguousarray(audio[:, start : start + block])
        outputs.append(np.zeros_like(given))
        sent = plugin.process_midi(given, outputs[-1], [])
        messages += [(start + offset, status, first, second) for offset, status, first, second in sent]
    return np.concatenate(outputs, axis=1), messages


def check_notes(messages: list[Message], latency: int) -> None:
    """The notes are the phrase's, each begins within 0.1 s of its onset, and each ends."""
    begun = sorted((key, (index - latency) / RATE) for index, status, key, _ in messages if status == NOTE_ON)
    written = sorted((key, onset) for onset, key in PHRASE)
    assert [key for key, _ in begun] == [key for key, _ in written], begun
    assert all(abs(found[1] - wanted[1]) < 0.1 for found, wanted in zip(begun, written, strict=True)), begun
    assert sorted(key for _, status, key, _ in messages if status == NOTE_OFF) == [key for key, _ in written]


def judge(bundle: str) -> None:
    audio = plucked_phrase()
    with minihost.Plugin(bundle, RATE, MAX_BLOCK) as plugin:
        assert plugin.produces_midi and plugin.latency_samples == 0
        assert plugin.tail_seconds == float("inf"), plugin.tail_seconds
        output, messages = render(plugin, audio, 128)
        check_notes(messages, 0)
        assert np.array_equal(output, audio), "the audio was changed"
        mode = plugin.find_param("Mode")
        plugin.set_param(mode, plugin.param_from_text(mode, "Studio"))
        render(plugin, np.zeros((2, 128), np.float32), 128)
        state = plugin.get_state()

    with minihost.Plugin(bundle, RATE, MAX_BLOCK) as plugin:
        plugin.set_state(state)
        assert plugin.param_to_text(mode, plugin.get_param(mode)) == "Studio"
        # Setting the rate makes JUCE prepare the plugin again, as a DAW does after it loads a project.
        plugin.sample_rate = 44_100
        plugin.sample_rate = RATE
        latency = plugin.latency_samples
        assert 0 < latency <= 0.2 * RATE, latency
        output, messages = render(plugin, audio, 1000)
        check_notes(messages, latency)
        assert np.array_equal(output[:, latency:], audio[:, :-latency]), "the audio is not delayed by the latency"
    print("JUCE host: the notes, the audio, the state and the latency are right")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as data:
        os.environ["XDG_DATA_HOME"] = data
        judge(os.path.abspath(sys.argv[1]))
