"""The stationary law of one variable: its moments, as formulas and as numbers."""

from __future__ import annotations

import itertools
import math
import warnings
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import sympy
from numpy.typing import ArrayLike

from kbcompiler.analysis.constants import require_ranges
from kbcompiler.analysis.field import Array, numerically
from kbcompiler.analysis.moments.affine import Affine, NotAffineError, recognise, tidier
from kbcompiler.analysis.moments.generator import ORDERS, Generator
from kbcompiler.analysis.moments.holding import Holding
from kbcompiler.analysis.moments.process import Process
from kbcompiler.derive.derivation import Derivation
from kbcompiler.diagnostics import Diagnostic, InputError, KbcWarning, did_you_mean, listing
from kbcompiler.model import operators as op
from kbcompiler.model.levels import Model
from kbcompiler.model.operators import Expr

MOMENTS = ("mean", "variance", "skewness", "kurtosis")


@dataclass(frozen=True)
class StationaryLaw:
    """A moment is None where it has no finite value. The kurtosis of a normal law is 3.

    `formulas` has the moments and `characteristic_function`, a function of `argument`; `values`
    has the number behind each name in them. That function is the one of `transformed`, which is
    the variable itself or, if the variable is exponential in an affine factor, that factor.
    """

    name: str
    variable: str
    fixed: Mapping[str, float]
    mean: float | None
    variance: float | None
    skewness: float | None
    kurtosis: float | None
    formulas: Mapping[str, Expr]
    values: Mapping[str, float]
    argument: str
    transformed: str
    notes: tuple[str, ...]
    _process: Process = field(repr=False)
    _transform: tuple[float, float, float | None] = field(repr=False)

    @property
    def spread(self) -> float:
        """The standard deviation of `transformed`."""
        _, gain, exponent = self._transform
        return math.sqrt(abs(self._process.cumulants[1])) * (abs(gain) if exponent is None else 1)

    @numerically()
    def characteristic(self, u: float) -> complex:
        """The mean of exp(i*u*x), for the variable x named in `transformed`."""
        shift, gain, exponent = self._transform
        if exponent is not None:
            return self._process.characteristic(u)
        return complex(np.exp(1j * u * shift)) * self._process.characteristic(u * gain)

    @numerically()
    def density(self, x: ArrayLike) -> Array:
        shift, gain, exponent = self._transform
        scaled = (np.asarray(x, float) - shift) / gain
        if exponent is None:
            return self._process.density(scaled) / abs(gain)
        density = self._process.density(np.log(scaled) / exponent) / abs(gain * exponent * scaled)
        return np.where(scaled > 0, density, 0.0)

    @numerically()
    def sample(self, seed: int = 0) -> Array:
        """Values from simulated paths that have had time to settle."""
        shift, gain, exponent = self._transform
        z = self._process.sample(seed)
        return shift + gain * (z if exponent is None else np.exp(exponent * z))


@numerically()
def moments(
    derivation: Derivation, variable: str, fix: Mapping[str, float] | None = None
) -> StationaryLaw:
    """Derive the stationary law of `variable`, with each variable in `fix` held at its value."""
    model, fixed = derivation.model, _checked(derivation.model, variable, fix or {})
    require_ranges(model)
    place = (model.stocks.get(variable) or model.definitions[variable]).place
    try:
        holding = Holding(derivation, fixed, drop_zeros=False)
        affine = recognise(model, holding, variable, place)
    except NotAffineError:
        holding = Holding(derivation, fixed, drop_zeros=True)
        affine = recognise(model, holding, variable, place)
    number = holding.number
    process = Process(affine, model, number)
    shift, gain = number(affine.shift), number(affine.gain)
    exponent = None if affine.exponent is None else number(affine.exponent)
    formulas, argument = _formulas(affine, model, holding)
    if exponent is None:
        numbers = _of_line(np.array(process.cumulants), shift, gain)
    elif formulas["kurtosis"].has(sympy.Integral):
        numbers = _numerically(process, shift, gain, exponent)
    else:
        exists = [math.isfinite(process.log_mean_exponential(n * exponent)) for n in ORDERS]
        numbers = [
            number(formulas[m]) if e else math.nan for m, e in zip(MOMENTS, exists, strict=True)
        ]
    if idle := [name for name in fixed if name not in holding.names_met]:
        warnings.warn(
            f"the law of `{variable}` does not use {listing(idle)}", KbcWarning, stacklevel=2
        )
    if process.caution:
        warnings.warn(process.caution, KbcWarning, stacklevel=2)
    finite = {m: float(x) + 0.0 for m, x in zip(MOMENTS, numbers, strict=True) if math.isfinite(x)}
    formulas = {key: f for key, f in formulas.items() if key in finite or key not in MOMENTS}
    used = op.names_in(*formulas.values()) & holding.constants
    return StationaryLaw(
        name=model.name,
        variable=variable,
        fixed=fixed,
        mean=finite.get("mean"),
        variance=finite.get("variance"),
        skewness=finite.get("skewness"),
        kurtosis=finite.get("kurtosis"),
        formulas=formulas,
        values={
            name: number(op.symbol(name)) for name in sorted(used, key=model.order.__getitem__)
        },
        argument=argument,
        transformed=variable if exponent is None else affine.factor,
        notes=(*_assumed(model, holding), *_notes(variable, affine, process, finite)),
        _process=process,
        _transform=(shift, gain, exponent),
    )


def _checked(model: Model, variable: str, fix: Mapping[str, float]) -> dict[str, float]:
    known = [*model.stocks, *model.definitions]
    for name in (variable, *fix):
        if name not in known:
            hint = did_you_mean(name, known, "`kbc derive` lists the variables")
            hint = "it is a parameter, which `--set` changes" if name in model.parameters else hint
            raise InputError(Diagnostic(f"{model.name} has no variable `{name}`", hint=hint))
    if variable in fix:
        raise InputError(
            Diagnostic(f"`{variable}` is fixed, so it has no law", hint="fix the others")
        )
    for name, value in fix.items():
        if not math.isfinite(value):
            raise InputError(Diagnostic(f"`{name}` must be fixed at a finite number, not {value}"))
    return {name: float(value) for name, value in fix.items()}


def _of_line(cumulants: Any, shift: Any, gain: Any) -> list[Any]:
    first, second, third, fourth = cumulants
    size = abs(gain) if isinstance(gain, float) or gain.is_Number else op.Magnitude(gain)
    half = 0.5 if isinstance(gain, float) else sympy.S.Half
    skewness = third / second ** (3 * half) * np.divide(gain, size)
    return [shift + gain * first, gain**2 * second, skewness, 3 + fourth / second**2]


def _of_exponential(
    mean: Any, excess: Sequence[Any], shift: Any, gain: Any, sign: Any
) -> list[Any]:
    """`mean` is the exponential's; `excess` has its higher moments over its powers, less 1."""
    second, third, fourth = excess
    half = 0.5 if isinstance(gain, float) else sympy.S.Half
    return [
        shift + gain * mean,
        (gain * mean) ** 2 * second,
        sign * (third - 3 * second) / second ** (3 * half),
        (fourth - 4 * third + 6 * second) / second**2,
    ]


def _numerically(process: Process, shift: float, gain: float, exponent: float) -> list[float]:
    logs = np.array([process.log_mean_exponential(n * exponent) for n in ORDERS])
    excess = np.expm1(logs[1:] - logs[0] * np.arange(2, 5))
    found = _of_exponential(np.exp(logs[0]), excess, shift, gain, np.sign(gain))
    # The higher moments of a narrow law are differences of nearly equal numbers.
    rounding = 1e-15 * max(abs(logs[0]), abs(excess[0]))
    return [
        x if rounding <= 1e-5 * excess[0] ** (n / 2) or n == 1 else math.nan
        for n, x in enumerate(found, 1)
    ]


def _formulas(affine: Affine, model: Model, holding: Holding) -> tuple[dict[str, Expr], str]:
    tidy = tidier(model, holding)
    generator = Generator(affine, model, tidy)
    spellings = (letter + "_" * count for count in itertools.count() for letter in "uvswz")
    u, v = map(op.symbol, itertools.islice((s for s in spellings if s not in model.order), 2))
    shift, gain, exponent = affine.shift, affine.gain, affine.exponent
    if exponent is None:
        found = _of_line(generator.cumulants, shift, gain)
        log = sympy.I * u * shift + generator.log_transform(u, sympy.I * gain, v)
    else:
        logs = [generator.log_transform(n * exponent, op.ONE, v) for n in ORDERS]
        excess = [sympy.exp(_expanded(logs[n - 1] - n * logs[0])) - 1 for n in ORDERS[1:]]
        mean = sympy.powsimp(gain * sympy.exp(logs[0]), combine="exp")
        mean = mean.replace(sympy.exp, lambda inside: sympy.exp(_expanded(inside)))
        sign = -1 if holding.number(gain) < 0 else 1
        found = _of_exponential(mean, excess, shift, op.ONE, sign)
        log = generator.log_transform(u, sympy.I, v)
    return {
        **dict(zip(MOMENTS, found, strict=True)),
        "characteristic_function": sympy.exp(log),
    }, u.name


def _expanded(total: Expr) -> Expr:
    return sympy.Add(*(sympy.expand_mul(term, deep=False) for term in sympy.Add.make_args(total)))


def _assumed(model: Model, holding: Holding) -> list[str]:
    show = model.show
    taken = [f"{show(old)} = {show(new)}" for old, new in holding.taken.items()]
    return [f"The formulas take {listing(sorted(taken))}, as at these values."] if taken else []


def _notes(
    variable: str, affine: Affine, process: Process, finite: Mapping[str, float]
) -> Iterator[str]:
    if finite.get("variance") == 0:
        yield f"No shock moves `{variable}`: it settles at its mean."
    elif missing := [moment for moment in MOMENTS if moment not in finite]:
        yield f"Infinite, or not shown to be finite: the {', the '.join(missing)}."
    if affine.exponent is not None:
        yield (
            f"`{variable}` is exponential in `{affine.factor}`, so it has no elementary "
            f"characteristic function; that of `{affine.factor}` is given."
        )
    if process.caution:
        yield process.caution
