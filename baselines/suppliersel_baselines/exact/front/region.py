"""The region of objective space in which feasible plans may still lie: the bound on a front.

All vectors are minimised. The region is the union of the cones above some corners, which are the local lower bounds of
Klamroth, Lacour and Vanderpooten (2015). A proof for a capped model takes a box out of it. A proof for a weighted sum
takes out a half-space, which a staircase of such boxes approaches from the safe side.
"""

import numpy as np

import suppliersel
from suppliersel.typing import Array, Mask
from suppliersel_baselines.exact.clock import Clock

_CORNERS = 1500
"""A staircase grows no finer than it was with so many corners. Later cuts may bring it to three times as many."""
_OF_INTEREST = 0.15
"""Its steps grow coarser where it is worse than the whole front by more than this share of the range."""


class Region:
    """Every feasible plan is at or above one of the `corners` (n, K)."""

    def __init__(self, model: suppliersel.Model) -> None:
        self._scale = model.scale
        self.corners = self._on_grain(model.scale.utopia[None])
        self._is_attained: Mask = np.zeros(1, dtype=bool)
        self._finest = 0.0
        self._weights, self._least = np.empty((0, len(model.scale.names))), np.empty(0)

    def exclude(self, weights: Array, caps: Array | None, least: float) -> None:
        """No plan within the `caps` has `weights @ vector` below `least`. With caps, only cost may have a weight."""
        if caps is not None:
            grain = self._scale.grain[1:]
            self._take_out(np.r_[least / weights[0], np.where(grain > 0, self.rounded_down(caps) + grain, caps)])
        elif np.count_nonzero(weights) == 1:
            self._take_out(np.where(weights > 0, least / weights.max(), np.inf))
        else:
            self._weights, self._least = np.vstack([self._weights, weights]), np.append(self._least, least)

    def refine(self, vectors: Array, widths: Array, finest: float, clock: Clock) -> None:
        """Raise the corners that lie below a half-space by more than `finest`, as a share of the `widths`."""
        worst = vectors.max(axis=0) + _OF_INTEREST * widths
        while len(self._least) and len(self.corners) < 3 * _CORNERS and clock.left:
            corners, beyond = self.corners, ((self.corners - worst) / widths).max(axis=1).clip(0)
            depths = ((self._least - corners @ self._weights.T) / (self._weights @ widths)).max(axis=1)
            tops = self._on_grain(corners + depths[:, None] * widths)
            is_deep = (depths > max(finest, self._finest) + beyond / 8) & (
                tops > corners + self._scale.resolution(corners)
            ).all(axis=1)
            if not is_deep.any():
                return
            if len(corners) >= _CORNERS and not self._finest:
                self._finest = float(depths[is_deep & (beyond == 0)].max(initial=0))
            deepest = np.flatnonzero(is_deep & (depths > 0.7 * depths[is_deep].max()))
            for at in deepest[np.argsort(-depths[deepest])][: _CORNERS // 16]:
                if clock.left and (self.corners == corners[at]).all(axis=1).any():  # else an earlier box took it too
                    self._take_out(tops[at])

    def gaps(self, vectors: Array, widths: Array) -> Array:
        """(n,) how far each corner is from being attained by one of the `vectors`, as a share of the `widths`."""
        gaps, columns = np.zeros(len(self.corners)), np.ascontiguousarray((vectors / widths).T)
        open_ones = np.flatnonzero(~self._is_attained)
        for some in np.array_split(open_ones, 1 + len(open_ones) // 64):
            reach = self.reach(self.corners[some]) / widths
            gaps[some] = np.maximum.reduce([row - reach[:, [k]] for k, row in enumerate(columns)]).min(axis=1)
        self._is_attained = gaps <= 0
        return gaps.clip(0)

    def volume_below(self, vectors: Array, ideal: Array, widths: Array, rays: Array) -> float:
        """About the hypervolume between the corners and the `vectors`, measured along `rays` (n, K) from the nadir."""
        rays = rays / np.linalg.norm(rays, axis=1, keepdims=True)

        def volume(points: Array) -> float:
            room = (1.1 - (points - ideal) / widths).clip(0)
            lengths = np.minimum.reduce([column[:, None] / ray for column, ray in zip(room.T, rays.T, strict=True)])
            return float((lengths.max(axis=0) ** len(widths)).mean())

        return volume(self.corners) - volume(vectors)

    def caps_above(self, corner: Array, vectors: Array, widths: Array) -> Array:
        """(K - 1,) wide caps that keep in the `corner`, and keep out each of the `vectors` that is as cheap as it is.

        The box grows evenly from the corner, and each side stops just before the first such rival that it meets.
        """
        reach, caps = self.reach(corner), np.full(len(corner), np.inf)
        rivals = vectors[vectors[:, 0] <= reach[0]]
        while len(rivals):
            beyond = (rivals - reach) / widths
            if ((on_open_sides := np.where(np.isinf(caps), beyond, -np.inf)).max(axis=1) > 0).all():
                beyond = on_open_sides  # else a side that has stopped must move back
            first = beyond.max(axis=1).argmin()
            rival, side = rivals[first], 1 + beyond[first, 1:].argmax()
            caps[side] = (rival - np.maximum(self._scale.grain, self._scale.resolution(rival)))[side]
            rivals = rivals[rivals[:, side] < rival[side]]
        return caps[1:]

    def reach(self, corners: Array) -> Array:
        """The worst vectors that still attain these corners, given the resolution."""
        return corners + 1.05 * self._scale.resolution(corners)

    def rounded_down(self, caps: Array) -> Array:
        """(K - 1,) the largest totals within these caps that the grain allows."""
        grain = self._scale.grain[1:]
        return np.where(grain > 0, np.floor(caps / (step := np.where(grain > 0, grain, 1)) + 0.25) * step, caps)

    def _on_grain(self, vectors: Array) -> Array:
        """Lower bounds, raised to the next multiple of the grain. A quarter of a grain is left for rounding error."""
        grain = self._scale.grain
        return np.where(grain > 0, np.ceil(vectors / (step := np.where(grain > 0, grain, 1)) - 0.25) * step, vectors)

    def _take_out(self, top: Array) -> None:
        """Take out all vectors that are below `top` in every objective.

        Each corner in that box gives way to one on each of its faces, unless another corner is as low.
        """
        top = self._on_grain(top)
        is_inside = (self.corners + 0.01 * self._scale.resolution(self.corners) < top).all(axis=1)
        kept, made = self.corners[~is_inside], []
        for k in np.flatnonzero(np.isfinite(top)):
            on_face = self.corners[is_inside]
            on_face[:, k] = top[k]
            on_face = np.unique(on_face, axis=0) if len(on_face) > 1 else on_face
            rivals = np.vstack([on_face, kept[(np.delete(kept < top, k, axis=1)).all(axis=1) & (kept[:, k] <= top[k])]])
            made.append(on_face[(rivals <= on_face[:, None]).all(axis=2).sum(axis=1) == 1])
        self.corners = np.vstack([kept, *made])
        self._is_attained = np.pad(self._is_attained[~is_inside], (0, len(self.corners) - len(kept)))
