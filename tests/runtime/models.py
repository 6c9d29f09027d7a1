"""Small specs with known answers, and ways to run them."""

import csv
import io
import textwrap

import numpy as np

from kbcompiler.cache.handle import Handle
from kbcompiler.spec.reader import read_text

GBM = """
    parameters:
      m: 0.05
      s: {value: 0.3, range: "[0, 2)"}
      floor: {value: 0.7, range: [0, top]}
      top: 1
    brownians: [dW]
    stocks:
      X: {d: m*X*dt + s*X*dW, positive: true}
    auxiliaries:
      square: X^2
    initial: {X: 1}
    events:
      ruin: X <= floor
    simulation: {until: 2, dt: 0.1}
"""

OU = """
    parameters: {k: 1, s: 1}
    brownians: [dW]
    stocks:
      x: {d: -k*x*dt + s*dW}
    auxiliaries:
      square: x^2
    initial: {x: 1}
    simulation: {until: 2, dt: 0.1}
"""

BISTABLE = """
    parameters: {k: 1}
    stocks:
      x: {rate: k*(x + y)}
      y: {rate: -y}
    initial: {x: 0.1, y: 0.1}
    events:
      escape: x >= 5
    simulation: {until: 20}
"""


def handle(text, **settings):
    return Handle(read_text(textwrap.dedent(text), "model"), settings=settings)


def table(text):
    """CSV as its header and an array of rows."""
    header, *rows = csv.reader(io.StringIO(text))
    return header, np.array(rows, dtype=float)
