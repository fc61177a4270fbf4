"""A small, dense quadratic program with bounds on its variables and no other constraints."""

import numpy as np

from app.grid.tree import Array, Mask

_MOST_EXCHANGES = 8
_CHEAP_SIZE = 60


def minimise_in_box(hessian: Array, gradient: Array, lowest: Array, highest: Array) -> Array:
    """The x in [lowest, highest] with the least ½·xᵀHx + gᵀx. The box holds 0, and H is definite.

    An active-set method. Each round frees the variables that pull away from their bounds, and
    fixes those that then run into one: all at once if that lowers the value, else one by one.
    """
    x, slope, value = np.zeros(len(gradient)), gradient, 0.0
    for exchange in range(_MOST_EXCHANGES):
        noise = 1e-12 * (np.abs(gradient) + np.abs(slope - gradient))
        inside = (lowest < x) & (x < highest)
        pulled = ((slope < -noise) & (x < highest)) | ((slope > noise) & (x > lowest))
        if exchange and not (pulled & ~inside).any():
            break
        for fix in (_fix_all_at_once, _fix_one_by_one):
            moved = fix(hessian, gradient, x, inside | pulled, lowest, highest)
            slope = gradient + hessian @ moved
            if (moved_value := float(moved @ (gradient + slope)) / 2) < value:
                break
            if exchange and len(x) > _CHEAP_SIZE:
                return x  # lower than at the start, which is all that a Newton step needs
        x, value = moved, moved_value
    return x


def _fix_all_at_once(
    hessian: Array, gradient: Array, x: Array, free: Mask, lowest: Array, highest: Array
) -> Array:
    while True:
        target = _minimum(hessian, gradient, x, free)
        x = np.minimum(np.maximum(target, lowest), highest)
        if (x == target).all():
            return x
        free = free & (x == target)


def _fix_one_by_one(
    hessian: Array, gradient: Array, x: Array, free: Mask, lowest: Array, highest: Array
) -> Array:
    while True:
        move = _minimum(hessian, gradient, x, free) - x
        bound = np.where(move < 0, lowest, highest)
        reach = np.divide(bound - x, move, out=np.full(len(x), np.inf), where=move != 0)
        share = min(reach.min(), 1.0)
        blocked = reach <= share
        x = np.where(blocked, bound, x + share * move)
        if not blocked.any():
            return x
        free = free & ~blocked


def _minimum(hessian: Array, gradient: Array, x: Array, free: Mask) -> Array:
    """The minimum over the free variables, with the others held where they are."""
    rows, minimum = hessian[free], x.copy()
    minimum[free] -= np.linalg.solve(rows[:, free], gradient[free] + rows @ x)
    if not np.isfinite(minimum).all():
        raise np.linalg.LinAlgError("the step is not finite")
    return minimum
