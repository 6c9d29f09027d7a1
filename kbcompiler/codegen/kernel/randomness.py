"""Counter-based random numbers: a draw depends on what it is for, not on what came before it.

The generator is Philox4x32-10 (Salmon, Moraes, Dror and Shaw, 2011).
"""

from __future__ import annotations

import math
import zlib
from collections.abc import Sequence
from enum import IntEnum
from typing import NamedTuple

from kbcompiler.codegen.kernel.elementary import SIGN_BIT, log_of_normal, small_sine_cosine, sqrt
from kbcompiler.codegen.kernel.graph import WORD, Node, Value, as_real, as_word, constant, fma

_LOW = 0xFFFFFFFF
_MULTIPLIERS = (0xD2511F53, 0xCD9E8D57)
_KEY_STEPS = (0x9E3779B9, 0xBB67AE85)


def philox(counter: Sequence[Value], seed: Node) -> list[Node]:
    """Four 32-bit words, each in the low half of a 64-bit one whose high half is rubbish."""
    a, b, c, d = (constant(word, WORD) for word in counter)
    for turn in range(10):
        first, second = (a & _LOW) * _MULTIPLIERS[0], (c & _LOW) * _MULTIPLIERS[1]
        keys = seed + turn * _KEY_STEPS[0], (seed >> 32) + turn * _KEY_STEPS[1]
        a, b, c, d = (second >> 32) ^ (b ^ keys[0]), second, (first >> 32) ^ (d ^ keys[1]), first
    return [a, b, c, d]


def fraction(word: Node, bits: int) -> Node:
    """The middle of one of 2^bits equal parts of (0, 1), chosen by the word's low bits."""
    exponent = (1023 + 52 - bits) << 52
    return as_real((word & (2**bits - 1)) | exponent) - (2.0 ** (52 - bits) - 2.0 ** -(bits + 1))


def uniform(high: Node, low: Node) -> Node:
    return fraction((high << 32) | (low & _LOW), 50)


def exponential(high: Node, low: Node) -> Node:
    return -log_of_normal(uniform(high, low))


def normal_pair(first: Node, second: Node) -> tuple[Node, Node]:
    """Box and Muller's method, with 40 bits for the radius: the tails reach 7.5."""
    radius = sqrt(-2.0 * log_of_normal(fraction((second << 32) | (first & _LOW), 40)))
    radius = as_real(as_word(radius) ^ ((second << 32) & SIGN_BIT))
    # Half the angle is small enough for a short series; the sign above completes the circle.
    sine, cosine = small_sine_cosine(fma(fraction(second >> 8, 23), math.pi / 2, -math.pi / 4))
    return radius * fma(-2.0 * sine, sine, 1.0), radius * ((2.0 * sine) * cosine)


class Purpose(IntEnum):
    INCREMENT = 0
    BRIDGE = 1
    CLOCK = 2
    MARK = 3
    CROSSING = 4


class Dice(NamedTuple):
    """The random numbers of some paths."""

    seed: Node
    path: Node

    def roll(self, purpose: Purpose, stream: Value, index: Value, part: Value = 0) -> list[Node]:
        tag = constant(part, WORD) * 8 + purpose
        return philox([index, self.path, stream, tag], self.seed)


def stream_of(name: str) -> int:
    """Streams go by name, so that adding or dropping one shock leaves the others alone."""
    return zlib.crc32(name.encode())
