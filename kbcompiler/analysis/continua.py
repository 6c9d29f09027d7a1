"""Sorting roots into isolated rest points and connected continua of them."""

from __future__ import annotations

import itertools
from dataclasses import dataclass

import numpy as np

from kbcompiler.analysis.field import Array, Field
from kbcompiler.analysis.newton import solve
from kbcompiler.analysis.search import affordable, compressed, is_allowed, strengths

SINGULAR = 1e-7
_PROBE = 2e-3
_MOST_MEMBERS = 150
_NEIGHBOURS = 4
_STRIDES = 120

Pair = tuple[int, int]


@dataclass(frozen=True)
class RestSet:
    """`members` are points of the set, in the order in which they were given."""

    members: Array
    dimension: int


def rest_sets(field: Field, points: Array) -> list[RestSet]:
    values, directions = strengths(field, points)
    nullities = (values < SINGULAR).sum(axis=1)
    # A continuum yields a root from nearly every start; a sample of them is enough.
    singular = np.flatnonzero(nullities)
    room = int(np.clip(affordable(field) // (2 * nullities.max(initial=1)), 6, _MOST_MEMBERS))
    if len(singular) > room:
        spread = np.linspace(room // 3, len(singular) - 1, room - room // 3).astype(int)
        singular = singular[np.union1d(np.arange(room // 3), spread)]
    rows = np.union1d(np.flatnonzero(nullities == 0), singular)
    points = points[rows]
    dimensions = _dimensions(
        field, points, [directions[i, field.count - nullities[i] :] for i in rows]
    )
    places = compressed(field, points)
    links = _same(places, values[rows, -1])
    # Each round tries the shortest ways between sets that are not yet known to be one.
    tried: set[Pair] = set()
    while pairs := sorted(_bridges(places, _connected(len(points), links), dimensions) - tried):
        tried.update(pairs)
        starts, targets = np.array(pairs).T
        links += itertools.compress(pairs, _walk(field, points[starts], places[targets]))
    found = []
    for members in _connected(len(points), links):
        spanning = [index for index in members if dimensions[index]]
        dimension = int(np.bincount(dimensions[spanning]).argmax()) if spanning else 0
        found.append(RestSet(points[spanning or members], dimension))
    return found


def _dimensions(field: Field, points: Array, null_spaces: list[Array]) -> Array:
    """Step off each point along its flat directions, and see how many of them hold more roots."""
    dimensions = np.zeros(len(points), int)
    owners = np.repeat(np.arange(len(points)), [2 * len(space) for space in null_spaces])
    if not owners.size:
        return dimensions
    widths = (np.abs(points[:, :-1]) + field.scale)[owners] * _PROBE
    starts = points[owners]
    starts[:, :-1] += widths * np.vstack([sign * s for s in null_spaces for sign in (1, -1)])
    ends, is_root = solve(field, starts, gently=True)
    moves = (ends - points[owners])[:, :-1] / widths
    holds = is_root & is_allowed(field, ends) & (np.abs(moves).max(axis=1) < 3)
    for owner in np.unique(owners[holds]):
        dimensions[owner] = np.linalg.matrix_rank(moves[holds & (owners == owner)], tol=0.5)
    return dimensions


def _same(places: Array, weakest: Array) -> list[Pair]:
    """Pairs that differ by no more than rounding explains; a multiple root is known less well."""
    blur = np.where(weakest < SINGULAR, 1e-3, np.minimum(1e-9 + 1e-13 / (weakest + 1e-300), 1e-3))
    return [
        (index, int(other))
        for index, place in enumerate(places)
        for other in np.flatnonzero(
            np.abs(places[:index] - place).max(axis=1) < np.minimum(blur[:index], blur[index])
        )[:3]
    ]


def _connected(count: int, links: list[Pair]) -> list[list[int]]:
    labels = np.arange(count)
    for a, b in links:
        labels[labels == labels[b]] = labels[a]
    return [np.flatnonzero(labels == label).tolist() for label in np.unique(labels)]


def _bridges(places: Array, sets: list[list[int]], dimensions: Array) -> set[Pair]:
    """For each set, the shortest way to it from each of the nearest continua."""
    inside = np.flatnonzero(dimensions)
    labels = np.zeros(len(places), int)
    for label, members in enumerate(sets):
        labels[members] = label
    pairs = set()
    for label, members in enumerate(sets):
        others = inside[labels[inside] != label]
        distances = np.array([np.linalg.norm(places[others] - places[m], axis=1) for m in members])
        order = distances.min(axis=0).argsort(kind="stable")
        firsts = np.sort(np.unique(labels[others[order]], return_index=True)[1])
        for column in order[firsts[:_NEIGHBOURS]]:
            pairs.add((int(others[column]), members[distances[:, column].argmin()]))
    return pairs


def _walk(field: Field, starts: Array, targets: Array) -> Array:
    """Whether short strides towards each target, each brought back to rest, arrive there."""
    points = starts.copy()
    remaining = np.linalg.norm(targets - compressed(field, points), axis=1)
    strides = np.clip(remaining / 8, 1e-4, 0.1)
    active = np.flatnonzero(remaining > strides)
    for _ in range(_STRIDES):
        if not active.size:
            break
        trial, here = points[active], compressed(field, points[active])
        ahead = here + (targets[active] - here) * (strides / remaining)[active, None]
        trial[:, :-1] = np.sinh(ahead) * field.scale
        trial, is_root = solve(field, trial, gently=True)
        there = compressed(field, trial)
        left = np.linalg.norm(targets[active] - there, axis=1)
        advanced = is_root & (left < remaining[active] - strides[active] / 50)
        advanced &= np.linalg.norm(there - here, axis=1) < 2 * strides[active]
        active = active[advanced]
        points[active], remaining[active] = trial[advanced], left[advanced]
        active = active[remaining[active] > strides[active]]
    arrived: Array = remaining <= strides
    return arrived
