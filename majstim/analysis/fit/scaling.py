"""The finite-size scaling form, fitted by weighted least squares to many data sets at once.

The log odds of the rate are a polynomial in x = u(t) s(d), where t = log(p/threshold):

    u(t) = t + b t²/2 + b² t³/6    so that b = 0 scales in log p, and b = 1 nearly in p
    s(d) = exp(L/ν + c L²)         with L = log d about its mean, so that c = 0 is d^(1/ν)
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from majstim.analysis.fit.rates import Floats

# The parameters are log(threshold), 1/ν, b and c, and then the polynomial's coefficients.
_SHAPE = 4
# Loose priors hold 1/ν, b and c where the data cannot, as with c for two distances.
_PRIOR_MEAN = np.array([0.0, 0.8, 0.5, 0.0])
_PRIOR_WEIGHT = np.array([0.0, 1 / 3, 1 / 2, 2.0])
_MAX_STEPS = 60
# Bounds the memory of a large bootstrap.
_BATCH_POINTS = 20_000


@dataclass(frozen=True)
class ScalingModel:
    """The form at fixed points: their log p, log d and standard errors."""

    t: Floats
    log_d: Floats
    sigma: Floats
    order: int

    def first_guess(self, y: Floats, log_threshold: float) -> Floats:
        shape = np.array([log_threshold, *_PRIOR_MEAN[1:]])
        _, jacobian = self._evaluate(np.concatenate([shape, np.zeros(self.order + 1)])[None])
        powers = jacobian[0, :, _SHAPE:] / self.sigma[:, None]
        return np.concatenate([shape, np.linalg.lstsq(powers, y / self.sigma)[0]])

    def fit(self, y: Floats, start: Floats) -> Floats:
        """The best parameters for each row of `y`, by Levenberg–Marquardt steps from `start`."""
        rows = max(1, _BATCH_POINTS // len(self.t))
        return np.concatenate([self._fit(y[i : i + rows], start) for i in range(0, len(y), rows)])

    def _fit(self, y: Floats, start: Floats) -> Floats:
        best = np.tile(start, (len(y), 1))
        # A wild step overflows, costs NaN, and is turned down like any other bad step.
        with np.errstate(over="ignore", invalid="ignore"):
            residual, jacobian = self._weighted(best, y)
            damping, active = np.full(len(y), 1e-7), np.arange(len(y))
            for _ in range(_MAX_STEPS):
                transposed = jacobian.transpose(0, 2, 1)
                normal = transposed @ jacobian
                normal += np.eye(len(start)) * (normal * damping[:, None, None] + 1e-12)
                step = np.linalg.solve(normal, transposed @ residual[..., None])[..., 0]
                new_residual, new_jacobian = self._weighted(best[active] + step, y[active])
                gain = (residual**2).sum(axis=1) - (new_residual**2).sum(axis=1)
                good = gain > 0
                best[active[good]] += step[good]
                residual[good], jacobian[good] = new_residual[good], new_jacobian[good]
                damping = np.where(good, damping / 5, np.maximum(damping * 10, 1e-4))
                going = ~(np.abs(gain) < 1e-2)
                active, damping = active[going], damping[going]
                residual, jacobian = residual[going], jacobian[going]
                if not len(active):
                    break
        return best

    def misfit(self, parameters: Floats, y: Floats) -> tuple[float, int]:
        """χ², and its degrees of freedom. A parameter that only its prior holds costs none."""
        residual, jacobian = self._weighted(parameters[None], y[None])
        leverage = (np.linalg.qr(jacobian[0])[0][: len(y)] ** 2).sum()
        return float((residual[0, : len(y)] ** 2).sum()), round(len(y) - float(leverage))

    def _weighted(self, parameters: Floats, y: Floats) -> tuple[Floats, Floats]:
        """Residuals in standard errors, the priors' last, and the model's derivatives likewise."""
        values, jacobian = self._evaluate(parameters)
        prior = (_PRIOR_MEAN - parameters[:, :_SHAPE]) * _PRIOR_WEIGHT
        rows = np.eye(_SHAPE, parameters.shape[1]) * _PRIOR_WEIGHT[:, None]
        prior_jacobian = np.broadcast_to(rows, (len(y), *rows.shape))
        return (
            np.concatenate([(y - values) / self.sigma, prior], axis=1),
            np.concatenate([jacobian / self.sigma[:, None], prior_jacobian], axis=1),
        )

    def _evaluate(self, parameters: Floats) -> tuple[Floats, Floats]:
        log_threshold, power, b, c, *coefficients = parameters.T[..., None]
        t, size = self.t - log_threshold, self.log_d - np.unique(self.log_d).mean()
        scale, bt = np.exp(size * (power + c * size)), b * t
        x = scale * t * (1 + bt * (1 / 2 + bt / 6))
        powers = [np.ones_like(x)]
        for _ in range(self.order):
            powers.append(powers[-1] * x)
        values = np.sum([a * term for a, term in zip(coefficients, powers, strict=True)], axis=0)
        slope = sum(n * a * powers[n - 1] for n, a in enumerate(coefficients[1:], start=1))
        derivatives = [
            -slope * scale * (1 + bt * (1 + bt / 2)),
            slope * x * size,
            slope * scale * t * t * (1 / 2 + bt / 3),
            slope * x * size**2,
        ]
        return values, np.stack([*derivatives, *powers], axis=-1)
