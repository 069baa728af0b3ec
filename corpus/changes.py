"""What a unit's converters, wiring or faults do after the effect.

A case names these functions as keys. Each takes channels by frames, the key's value and a random
generator, and returns new audio.
"""
import numpy as np
from scipy import ndimage, signal

from ladspa import RATE

CHANGES = {}


def change(function):
    CHANGES[function.__name__] = function
    return function


def amplitude(decibels):
    return 10 ** (decibels / 20)


def delayed(audio, frames):
    return np.pad(audio, ((0, 0), (frames, 0)))[:, :audio.shape[1]]


def random_phase(audio, hertz, rng):
    return 2 * np.pi * (hertz * np.arange(audio.shape[1]) / RATE + rng.random())


def frame_within_noise(rng):
    return int(rng.uniform(0.3, 2.6) * RATE)


@change
def gain_db(audio, decibels, _):
    """One gain, or a list with one for each channel."""
    return audio * amplitude(np.reshape(decibels, (-1, 1)))


@change
def latency_samples(audio, frames, _):
    return delayed(audio, frames)


@change
def noise_dbfs(audio, level, rng):
    return audio + rng.normal(0, amplitude(level), audio.shape)


@change
def hum_dbfs(audio, level, rng):
    phase = random_phase(audio, 50, rng)
    return audio + amplitude(level) * (np.sin(phase) + 0.5 * np.sin(3 * phase) + 0.3 * np.sin(5 * phase))


@change
def lowpass(audio, hertz, _):
    return signal.sosfilt(signal.butter(2, hertz, "lowpass", fs=RATE, output="sos"), audio)


@change
def highpass(audio, hertz, _):
    return signal.sosfilt(signal.butter(2, hertz, "highpass", fs=RATE, output="sos"), audio)


@change
def mix(audio, matrix, _):
    return np.array(matrix) @ audio


@change
def clip(audio, peak, _):
    return np.clip(audio, -peak, peak)


@change
def clicks(audio, count, rng):
    audio = audio.copy()
    audio[:, rng.integers(0, audio.shape[1], count)] += 0.4
    return audio


@change
def dropout_ms(audio, length, rng):
    audio, start = audio.copy(), frame_within_noise(rng)
    audio[:, start:start + length * RATE // 1000] = 0
    return audio


@change
def bits(audio, count, _):
    """A shorter word, rounded with no dither."""
    return np.round(audio * 2 ** (count - 1)) / 2 ** (count - 1)


@change
def whine(audio, tone, rng):
    return audio + amplitude(tone["dbfs"]) * np.sin(random_phase(audio, tone["hz"], rng))


@change
def right_late_samples(audio, frames, _):
    return np.vstack([audio[:1], delayed(audio[1:], frames)])


@change
def stray_echo(audio, echo, _):
    return audio + amplitude(echo["db"]) * delayed(audio, echo["ms"] * RATE // 1000)


@change
def gate_dbfs(audio, threshold, _):
    """Mutes, with 20 ms ramps, wherever the level is under the threshold."""
    window = RATE // 50
    is_open = ndimage.uniform_filter1d(np.mean(audio.astype(float) ** 2, 0), window) > amplitude(threshold) ** 2
    return audio * ndimage.uniform_filter1d(is_open.astype(float), window)


@change
def lopsided(audio, share, _):
    """Takes a share off the negative half of the wave, which adds even harmonics."""
    return np.where(audio < 0, audio * (1 - share), audio)


@change
def wow(audio, wobble, rng):
    """A clock that swings by so many cents either way."""
    swing_frames = (2 ** (wobble["cents"] / 1200) - 1) * RATE / (2 * np.pi * wobble["hz"])
    times = np.arange(audio.shape[1]) + swing_frames * np.sin(random_phase(audio, wobble["hz"], rng))
    return np.array([ndimage.map_coordinates(channel, [times], order=5) for channel in audio])


@change
def burst(audio, noise, rng):
    """Garbage in place of the sound, once, somewhere in the take."""
    audio, frames = audio.copy(), noise["ms"] * RATE // 1000
    start = rng.integers(0, audio.shape[1] - frames)
    audio[:, start:start + frames] = rng.normal(0, amplitude(noise["dbfs"]), (len(audio), frames))
    return audio
