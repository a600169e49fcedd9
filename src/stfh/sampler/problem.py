"""The arrays that define a posterior, and their hand-over to the compiled kernels."""

from dataclasses import dataclass
from functools import lru_cache
from itertools import pairwise
from typing import Any

import numpy as np
from numpy.polynomial import chebyshev
from scipy.special import chdtri

from stfh.arrays import Floats, Ints
from stfh.sampler.backend import kernels

MAX_TERMS = 32
# Correlations lie within 3e-10 of neither 0 nor 1, which keeps D - rho W factorable.
LOGIT_BOUND = 22.0
_CHEBYSHEV_DEGREE = 200
_LANES = 16
_ERRATIC_CHANCE = 1e-3
_LEAST_INFORMATION = 0.002  # of a year without data, so that it has a time mode


@dataclass(frozen=True)
class InverseGamma:
    """The prior of a variance v: v^-(shape + 1) exp(-scale / v - rate v).

    With a rate it is a generalised inverse Gaussian, of which the gamma is a case.
    """

    shape: Any
    scale: Any
    rate: float = 0.0


@dataclass(frozen=True, eq=False)
class Local:
    """An effect that is independent between areas, and integrated out of the moves of theta.

    It is `multiplier` (J, T) times a random multiple of each of `curves` (k, T). With a `tail`,
    each area's variance is multiplied by its scale of that number, which makes it a Student t.
    """

    curves: Floats
    multiplier: Floats
    variance_prior: InverseGamma
    tail: int | None = None


@dataclass(frozen=True)
class Shrinkage:
    """These betas are Student t, with a shared variance."""

    betas: tuple[int, ...]
    variance_prior: InverseGamma
    degrees: float


@dataclass(frozen=True, eq=False)
class Term:
    """A random effect: CAR in space, AR(1) in time, or both; times `multiplier` (J, T).

    alpha is uniform below `alpha_limit`. Each of `shapes`, a (T,) curve with the prior of its
    variance, adds a random multiple of that curve to the series.
    """

    spatial: bool
    temporal: bool
    multiplier: Floats
    variance_prior: InverseGamma
    alpha_limit: float = 1.0
    shapes: tuple[tuple[Floats, InverseGamma], ...] = ()

    @property
    def priors(self) -> list[InverseGamma | None]:
        """Its entries of theta: variance, rho, alpha (None: uniform), variances of the shapes."""
        correlations = [None] * (self.spatial + self.temporal)
        return [self.variance_prior, *correlations, *(prior for _, prior in self.shapes)]


@dataclass(frozen=True, eq=False)
class Problem:
    """response ~ N(mu, s), mu = design . beta + terms + locals + N(0, sigma2_eps * noise_scale).

    The kernels hold the response, design, multipliers and priors of cells in single precision.

    Attributes:
        response: (J, T), NaN in cells outside the likelihood.
        variances: (J, T) s when it is known, and otherwise its starting value.
        sampling_prior: (J, T) shapes and scales of s, or None when it is known.
        design: (p, J, T).
        times: (T,) increasing.
        edges: (E, 2), each pair once.
        correlation: (J, T, T) of the sampling errors within each area, when s is known. Local
            effects and tails need it.
        tails: the degrees of freedom of each kind of scale that an area has.
        noise_tail: which of them multiplies epsilon's variance.
    """

    response: Floats
    variances: Floats
    sampling_prior: InverseGamma | None
    design: Floats
    beta_variance: float
    terms: tuple[Term, ...]
    noise_scale: Floats
    noise_prior: InverseGamma
    times: Floats
    edges: Ints
    correlation: Floats | None = None
    locals: tuple[Local, ...] = ()
    tails: tuple[float, ...] = ()
    noise_tail: int | None = None
    shrinkage: Shrinkage | None = None

    def __post_init__(self) -> None:
        areas, periods = shape = self.response.shape
        cells = [self.variances, self.noise_scale, *self.design]
        cells += [term.multiplier for term in self.terms]
        cells += [local.multiplier for local in self.locals]
        if self.sampling_prior:
            cells += [self.sampling_prior.shape, self.sampling_prior.scale]
        if any(array.shape != shape for array in cells) or self.times.shape != (periods,):
            raise ValueError(f"every cell array must have the shape {shape}")
        if any(not t.temporal or len(s) != periods for t in self.terms for s, _ in t.shapes):
            raise ValueError("shapes belong to temporal terms, and have one value a period")
        if not np.all(np.diff(self.times) > 0):
            raise ValueError("times must increase")
        if not np.all(self.variances[self.observed] > 0):
            raise ValueError("every observed cell needs a positive variance")
        if self.spatial:
            _check_edges(self.edges, areas)

    @property
    def observed(self) -> np.ndarray:
        return ~np.isnan(self.response)

    @property
    def priors(self) -> list[InverseGamma | None]:
        """theta's layout: epsilon's variance, each term's entries, the locals, the shrinkage."""
        terms = [prior for term in self.terms for prior in term.priors]
        shrunk = [self.shrinkage.variance_prior] if self.shrinkage else []
        return [self.noise_prior, *terms, *(each.variance_prior for each in self.locals), *shrunk]

    @property
    def term_entries(self) -> list[Ints]:
        """Where each term's priors are in theta. The locals follow the last."""
        ends = np.cumsum([1, *(len(term.priors) for term in self.terms)])
        return [np.arange(start, end) for start, end in pairwise(ends)]

    @property
    def is_correlation(self) -> np.ndarray:
        return np.array([prior is None for prior in self.priors])

    @property
    def effect_sizes(self) -> list[int]:
        """The layout of an effects vector: (J, T) or (J,) for each term, then beta."""
        areas, periods = self.response.shape
        return [areas * (periods if t.temporal else 1) for t in self.terms] + [len(self.design)]

    @property
    def spatial(self) -> bool:
        return any(term.spatial for term in self.terms)

    def starting_variances(self) -> Floats:
        return np.where(self.observed, self.variances, 1.0)

    def starting_scales(self) -> Floats:
        """Each area's tails in turn, then one for each shrunk beta."""
        shrunk = len(self.shrinkage.betas) if self.shrinkage else 0
        return np.ones(len(self.response) * len(self.tails) + shrunk)

    @property
    def has_latents(self) -> bool:
        """Whether a sweep draws sampling variances or scales."""
        return bool(self.sampling_prior or self.tails or self.shrinkage)

    def compile(self) -> Any:
        areas = len(self.response)
        edges = self.edges if self.spatial else np.empty((0, 2), np.int64)
        order, renumbered, car_series = _graph(edges.astype(np.int64).tobytes(), areas)
        compiled = kernels().Problem(order, self.times.tolist(), renumbered)
        compiled.set_response(np.nan_to_num(self.response))
        compiled.set_cells(self.observed.astype(float), self.noise_scale)
        if self.sampling_prior:
            prior = self.sampling_prior
            compiled.set_variance_prior(np.nan_to_num(prior.shape), np.nan_to_num(prior.scale))
        for column in self.design:
            compiled.add_design(column)
        for term in self.terms:
            shapes = [shape.tolist() for shape, _ in term.shapes]
            compiled.add_term(
                term.spatial, term.temporal, term.alpha_limit, shapes, term.multiplier
            )
        if self.correlation is None:
            typical = np.diag(self._year_weights())
        else:
            root = self._root(self.correlation)
            compiled.set_covariance(*self._triangles(root))
            compiled.erratic = self._erratic(root)[order].tolist()
            typical = self._typical_information(root)
        for local in self.locals:
            compiled.add_local(local.curves.tolist(), local.multiplier, _index(local.tail))
        compiled.degrees, compiled.noise_tail = list(self.tails), _index(self.noise_tail)
        if self.shrinkage:
            compiled.shrunk = list(self.shrinkage.betas)
            compiled.shrunk_degrees = self.shrinkage.degrees
        typical_root = np.linalg.cholesky(typical).T
        compiled.typical_root = typical_root.ravel().tolist()
        compiled.typical_inverse_root = np.linalg.inv(typical_root).ravel().tolist()
        compiled.beta_precision = 1 / self.beta_variance
        compiled.prior_shape = [prior.shape if prior else 0 for prior in self.priors]
        compiled.prior_scale = [prior.scale if prior else 0 for prior in self.priors]
        compiled.prior_rate = [prior.rate if prior else 0 for prior in self.priors]
        compiled.logit_bound = LOGIT_BOUND
        if self.spatial:
            compiled.car_series = car_series
        return compiled

    def _root(self, correlation: Floats) -> Floats:
        """(J, T, T) of the errors' covariance, which is the identity in cells without data."""
        both = self.observed[:, :, None] & self.observed[:, None, :]
        root = np.linalg.cholesky(np.where(both, correlation, np.eye(len(self.times))))
        return root * np.sqrt(self.starting_variances())[:, :, None]

    def _triangles(self, root: Floats) -> tuple[Floats, Floats]:
        """Of each area's covariance and its root, zero for cells without data."""
        root = root * self.observed[:, :, None]
        rows, columns = np.tril_indices(len(self.times))
        return (root @ root.mT)[:, rows, columns].copy(), root[:, rows, columns].copy()

    def _erratic(self, root: Floats) -> np.ndarray:
        """(J,) whether a series strays unusually far from its own straight line, for its errors."""
        years = self.times - self.times.mean()
        columns = np.broadcast_arrays(1.0, years, np.nan_to_num(self.response))
        white = np.linalg.solve(root, np.stack(columns, axis=2) * self.observed[..., None])
        degrees = self.observed.sum(axis=1) - 2
        if not (judged := degrees > 0).any():
            return judged
        squares = np.linalg.qr(white).R[:, 2, 2] ** 2
        usual = max(np.median(squares[judged] / degrees[judged]), 1)
        return judged & (squares > usual * chdtri(degrees.clip(1), _ERRATIC_CHANCE))

    def _typical_information(self, root: Floats) -> Floats:
        """(T, T) the mean precision of an area's errors, with a largest diagonal entry of 1."""
        white = np.linalg.inv(root) * self.observed[:, None, :]
        each = white.mT @ white
        sizes = np.einsum("jtt->j", each)
        mean = np.tensordot(1 / np.maximum(sizes, np.median(sizes[sizes > 0])), each, 1)
        return mean / mean.max() + _LEAST_INFORMATION * np.eye(len(mean))

    def _year_weights(self) -> Floats:
        """1 for an ordinary year, and less for one with few or no data."""
        counts = self.observed.sum(axis=0)
        return np.clip(2 * counts / max(counts.max(), 1), 0.02, 1.0)


def padded(periods: int) -> int:
    """The kernels work on whole rows of SIMD lanes."""
    return -(-periods // _LANES) * _LANES


def _index(tail: int | None) -> int:
    return -1 if tail is None else tail


def _check_edges(edges: Ints, areas: int) -> None:
    if not np.array_equal(np.unique(edges), np.arange(areas)):
        raise ValueError("every area needs a neighbour, and every edge two known areas")
    pairs = np.sort(edges, axis=1)
    if np.any(pairs[:, 0] == pairs[:, 1]) or len(np.unique(pairs, axis=0)) < len(pairs):
        raise ValueError("each edge must join two different areas, once")


@lru_cache(maxsize=1)
def _graph(pairs: bytes, areas: int) -> tuple[list[int], np.ndarray, list[float]]:
    """The areas' order, their edges in it, and the CAR series. Pilot fits and parts share them."""
    edges = np.frombuffer(pairs, np.int64).reshape(-1, 2)
    order = _elimination_order(edges, areas)
    renumbered = np.argsort(order)[edges].astype(np.int32)
    bare = kernels().Problem(order.tolist(), [0.0], renumbered)
    return order.tolist(), renumbered, _car_series(bare).tolist() if len(edges) else []


def _elimination_order(edges: Ints, areas: int) -> Ints:
    if not len(edges):
        return np.arange(areas)
    both = np.concatenate([edges, edges[:, ::-1]])
    both = both[np.lexsort(both.T[::-1])]
    starts = np.searchsorted(both[:, 0], np.arange(areas + 1))
    try:
        import pymetis
    except ImportError:  # it has no wheel for Linux on Arm
        found: Any = _minimum_degree(starts, both[:, 1].copy())
    else:
        found, _ = pymetis.nested_dissection(
            pymetis.CSRAdjacency(starts, both[:, 1].copy()), options=pymetis.Options(nseps=10)
        )
    order = np.asarray(found, dtype=np.int64)
    return order[_postorder(np.sort(np.argsort(order)[edges], axis=1), areas)]


def _minimum_degree(starts: Ints, neighbours: Ints) -> Ints:
    """SuperLU's order, which SciPy gives only along with the factors of some matrix."""
    from scipy.sparse import csc_array, diags_array
    from scipy.sparse.linalg import splu

    degrees = diags_array(np.diff(starts) + 1.0)
    matrix = degrees - csc_array((np.ones(len(neighbours)), neighbours, starts), degrees.shape)
    factors = splu(matrix.tocsc(), "MMD_AT_PLUS_A", 0, options={"SymmetricMode": True})
    return np.argsort(factors.perm_c)


def _postorder(edges: Ints, areas: int) -> list[int]:
    """Visits the elimination tree depth first: the same factor, in wider panels."""
    later: list[set[int]] = [set() for _ in range(areas)]
    for low, high in edges.tolist():
        later[low].add(high)
    children: list[list[int]] = [[] for _ in range(areas + 1)]
    for node, rows in enumerate(later):
        parent = min(rows, default=areas)
        children[parent].append(node)
        if rows:
            later[parent] |= rows - {parent}
    visited, waiting = [], children[areas]
    while waiting:
        visited.append(node := waiting.pop())
        waiting += sorted(children[node], key=lambda child: len(later[child]))
    return visited[::-1]


def _car_series(compiled: Any) -> Floats:
    """log det (D - rho W) is analytic within pi of the real logit axis, so its Chebyshev series
    converges geometrically; at this degree the error is that of rounding."""

    def log_determinants(x: Floats) -> Any:
        rho = 1 / (1 + np.exp(-LOGIT_BOUND * x))
        return np.array(compiled.car_log_determinants(rho.tolist()))

    return chebyshev.chebinterpolate(log_determinants, _CHEBYSHEV_DEGREE)
