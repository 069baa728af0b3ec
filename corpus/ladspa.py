"""A minimal host for Debian's LADSPA effects."""
import ctypes as C
from collections.abc import Callable

import numpy as np

RATE = 48000
BLOCK = 1024
PORT_INPUT, PORT_AUDIO = 1, 8


class Descriptor(C.Structure):
    """The leading fields of LADSPA_Descriptor in ladspa.h."""

    _fields_ = [
        ("id", C.c_ulong), ("label", C.c_char_p), ("properties", C.c_int),
        ("name", C.c_char_p), ("maker", C.c_char_p), ("copyright", C.c_char_p),
        ("port_count", C.c_ulong), ("ports", C.POINTER(C.c_int)),
        ("port_names", C.c_void_p), ("hints", C.c_void_p), ("data", C.c_void_p),
        ("instantiate", C.CFUNCTYPE(C.c_void_p, C.c_void_p, C.c_ulong)),
        ("connect", C.CFUNCTYPE(None, C.c_void_p, C.c_ulong, C.c_void_p)),
        ("activate", C.CFUNCTYPE(None, C.c_void_p)),
        ("run", C.CFUNCTYPE(None, C.c_void_p, C.c_ulong)),
    ]


def find(name: str):
    """Return a pointer to the descriptor of 'library:label'."""
    library, label = name.split(":")
    lookup = C.CDLL(f"/usr/lib/ladspa/{library}.so").ladspa_descriptor
    lookup.restype, lookup.argtypes = C.POINTER(Descriptor), [C.c_ulong]
    index = 0
    while pointer := lookup(index):
        if pointer.contents.label.decode() == label:
            return pointer
        index += 1
    raise ValueError(f"{library} has no effect labelled {label}")


class Plugin:
    """One running instance of an effect."""

    def __init__(self, name: str, controls: list[float]):
        pointer = find(name)
        self.descriptor = pointer.contents
        self.handle = self.descriptor.instantiate(pointer, RATE)
        kinds = [self.descriptor.ports[port] & (PORT_INPUT | PORT_AUDIO) for port in range(self.descriptor.port_count)]
        self.buffers = [np.zeros(BLOCK, np.float32) for _ in kinds]
        settings, self.inputs, self.outputs = (
            [buffer for buffer, kind in zip(self.buffers, kinds) if kind == wanted]
            for wanted in (PORT_INPUT, PORT_INPUT | PORT_AUDIO, PORT_AUDIO))
        if len(controls) != len(settings):
            raise ValueError(f"{name} has {len(settings)} controls, not {len(controls)}")
        for buffer, value in zip(settings, controls):
            buffer[0] = value
        for port, buffer in enumerate(self.buffers):
            self.descriptor.connect(self.handle, port, buffer.ctypes.data)
        if self.descriptor.activate:
            self.descriptor.activate(self.handle)

    def process(self, audio: np.ndarray) -> np.ndarray:
        result = np.empty((len(self.outputs), audio.shape[1]), np.float32)
        for start in range(0, audio.shape[1], BLOCK):
            count = min(BLOCK, audio.shape[1] - start)
            for buffer, channel in zip(self.inputs, audio):
                buffer[:count] = channel[start:start + count]
            self.descriptor.run(self.handle, count)
            for buffer, channel in zip(self.outputs, result):
                channel[start:start + count] = buffer[:count]
        return result


def stereo_effect(name: str, controls: list[float]) -> Callable[[np.ndarray], np.ndarray]:
    """Two channels in and out: a mono input gets their mean, and a mono effect runs twice."""
    left = Plugin(name, controls)
    if len(left.outputs) == 2:
        if len(left.inputs) == 2:
            return left.process
        return lambda audio: left.process(audio.mean(0, keepdims=True))
    right = Plugin(name, controls)
    return lambda audio: np.vstack([left.process(audio[:1]), right.process(audio[1:])])
