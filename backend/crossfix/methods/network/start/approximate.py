"""Coordinates for every observed point: those given where they fit, and the rest from the observations."""

from dataclasses import dataclass

import numpy as np

from crossfix.arrays import Bools, Floats
from crossfix.methods.network.equations import SHORTEST_M, Equations, sight_lengths_m
from crossfix.methods.network.model import Network, Observations, Type
from crossfix.methods.network.start.heights import carry_heights
from crossfix.methods.network.start.plan import place_points
from crossfix.methods.network.start.search import around, positions_of, search
from crossfix.methods.network.start.sights import Sights, plan_lengths_m

_GROSS = 0.15


@dataclass(frozen=True)
class Start:
    coordinates_m: Floats
    guessed: Bools
    """Coordinates that the observations did not settle."""
    replaced: Bools
    """Coordinates that were given, and set aside."""


def approximate(network: Network) -> Start:
    """Start from the given coordinates, unless finding some of them anew leaves fewer gross misclosures."""
    best = found_anew(network, np.zeros_like(network.fixed))
    seen = _measured(network)
    gross = _gross(seen, best)
    if gross.any():
        doubted = seen.where(gross).reach(len(network.fixed))
        for distrusted in (doubted, np.ones_like(doubted)):
            if (distrusted & ~network.fixed & ~np.isnan(network.given_m)).any() and gross.any():
                other = found_anew(network, distrusted)
                if (fewer := _gross(seen, other)).sum() < gross.sum():
                    best, gross = other, fewer
    return best


def found_anew(network: Network, distrusted: Bools) -> Start:
    """Find the missing and the distrusted coordinates. Given values still pick between places that fit equally."""
    given_m, needed = network.given_m, network.unknown
    distrusted = distrusted & needed & ~np.isnan(given_m)
    coordinates_m, guessed = np.where(distrusted, np.nan, given_m), np.zeros_like(needed)
    if (needed & np.isnan(coordinates_m)).any():
        seen = _measured(network)
        coordinates_m = _construct(seen, coordinates_m, needed, given_m)
        if (missing := needed & np.isnan(coordinates_m)).any():
            coordinates_m, guessed = search(seen, coordinates_m, missing, given_m)
    kept = guessed & distrusted
    return Start(np.where(kept, given_m, coordinates_m), guessed & ~kept, distrusted & ~kept)


def _measured(network: Network) -> Observations:
    return network.observations.where(~np.isnan(network.observations.value))


def _construct(seen: Observations, known_m: Floats, needed: Bools, hints_m: Floats) -> Floats:
    found_m = known_m.copy()
    for axis, kind in enumerate((Type.NORTH, Type.EAST, Type.HEIGHT)):
        rows = seen.of(kind) & np.isnan(known_m[seen.station, axis])
        found_m[seen.station[rows], axis] = seen.value[rows]
    missing = needed & np.isnan(found_m)
    seen = seen.where(around(seen, missing))
    if (lost := missing[:, :2].any(axis=1)).any():
        rises_m = np.full(len(seen), np.nan)
        if seen.of(Type.SLOPE_DISTANCE).any():
            heights_m, groups = carry_heights(seen, found_m)
            tied = groups[seen.target] == groups[seen.station]
            rises_m[tied] = (heights_m[seen.target] - heights_m[seen.station])[tied]
        sights = Sights(seen, plan_lengths_m(seen, rises_m))
        wanted = np.flatnonzero(lost).tolist()
        placed = place_points(sights, positions_of(seen, found_m), wanted, positions_of(seen, hints_m)).positions
        plan = np.array([placed.get(point, complex(np.nan, np.nan)) for point in wanted])
        found_m[lost, :2] = np.where(missing[lost, :2], np.c_[plan.real, plan.imag], found_m[lost, :2])
    if missing[:, 2].any():
        heights_m, groups = carry_heights(seen, found_m)
        # A group that is tied to no known height may lie at any level, unless a sloping sight leaves it.
        leaving = seen.of(Type.SLOPE_DISTANCE, Type.ZENITH_ANGLE) & (groups[seen.station] != groups[seen.target])
        unsettled = np.setdiff1d(groups[np.r_[seen.station[leaving], seen.target[leaving]]], [0])
        level = seen.reach(len(groups))[:, 2] & ~np.isin(groups, unsettled)
        found_m[:, 2] = np.where(missing[:, 2] & level, heights_m, found_m[:, 2])
    return found_m


def _gross(seen: Observations, start: Start) -> Bools:
    """Observations that miss by so much that the iteration could go astray."""
    equations = Equations(seen, np.zeros_like(start.guessed))
    misses = abs(equations.residuals(equations.state_at(start.coordinates_m)))
    far = misses > _GROSS * np.where(seen.angular, 1, abs(seen.value))
    far |= sight_lengths_m(seen, start.coordinates_m) < SHORTEST_M
    return far & (seen.type <= Type.SLOPE_DISTANCE) & ~seen.involve(start.guessed)
