"""A graph or a family of columns, with all that a test asks of it: its scan and its tail."""

cimport cython
from libc.math cimport INFINITY, M_PI, cos, log, sin, sqrt

import numpy as np

from cbpgraph._ext.blocks cimport Contraction, contraction
from cbpgraph._ext.chernoff cimport log_subset_tail
from cbpgraph._ext.cubes cimport BlockGraph
from cbpgraph._ext.cusum cimport Columns, Powers, cusum_scanner, linear_skewness
from cbpgraph._ext.interval cimport interval_scanner
from cbpgraph._ext.moments cimport Moments, decay
from cbpgraph._ext.permutation cimport Circle
from cbpgraph._ext.scan cimport CUT, LARGER, SQUARES, Peak, Scale, Scanner, Splits
from cbpgraph._ext.tails cimport Terms
from cbpgraph._ext.tasks cimport Job
from cbpgraph._ext.weights cimport Weights

from cbpgraph import _tuning

cdef Py_ssize_t FORMULA_BLOCKS = _tuning.FORMULA_BLOCKS
cdef Py_ssize_t FORMULA_BLOCKS_WIDE = _tuning.FORMULA_BLOCKS_WIDE
cdef double HUB_SHARE = _tuning.HUB_SHARE
cdef double LOG_NEGLIGIBLE = log(_tuning.NEGLIGIBLE)
cdef double TAIL_SLOPE = _tuning.TAIL_SLOPE

# The generalized statistic is the square of a maximum over directions in the plane of the counts.
cdef enum:
    DIRECTIONS = 16


cdef View view_of(data, Circle circle, design, runtime):
    return (FamilyView if hasattr(data, "values") else GraphView)(data, circle, design, runtime)


@cython.final
cdef class Search(Job):
    """The peak of the observed order. Each start is a task."""

    cdef Scanner scanner
    cdef Peak peak

    def __init__(self, Scanner scanner, runtime, steps):
        Job.__init__(self, runtime, "intervals", steps)
        self.scanner, self.peak = scanner, Peak(-INFINITY, 0, 0, 0)

    cdef void run(self, Py_ssize_t first, Py_ssize_t last) noexcept nogil:
        self.peak = self.scanner.best(first, last)

    cdef Job fork(self):
        return Search(self.scanner.fork(), self.runtime, 0)

    cdef void join(self, Job part):
        if (<Search>part).peak.statistic >= self.peak.statistic:
            self.peak = (<Search>part).peak


cdef class View:
    """Making a view only sets memory aside. `prepare` must then come before all else.

    `steps` is roughly the nanoseconds that one resample takes.
    """

    def __init__(self, Circle circle, design):
        cdef double[:, ::1] rows = np.empty((2, circle.blocks))
        self.circle, self.intervals, self.width = circle, design.intervals, 1
        self.low, self.high = design.scan_range
        self.starts = circle.n - self.low + 1 if self.intervals else 1
        self.skewed = design.pvalue != "asymptotic"
        self.inside, self.leaning = rows[0], rows[1]

    cdef void begin(self, Scanner scanner, steps, runtime):
        self.scanner, self.steps = scanner, steps
        self.search = Search(scanner, runtime, self.steps // self.starts)

    cdef int prepare(self) except -1 nogil:
        """Work out the null moments."""
        return 0

    cdef int find_peak(self, Peak *peak) except -1 nogil:
        if not self.searched:
            self.search.perform(0, self.starts)
            self.searched = True
        peak[0] = (<Search>self.search).peak
        return 0

    cdef void observe(self, Py_ssize_t start, Py_ssize_t column) noexcept nogil:
        """Put in `scores` the statistic of the t nodes from `start`, for t in the scan range."""

    cdef Peak at(self, Py_ssize_t start, Py_ssize_t stop, Py_ssize_t column) noexcept nogil:
        """What start:stop shows. A negative column stands for the best one."""
        self.observe(start, column)
        return Peak(self.scores[stop - start - self.low], start, stop, 0)

    cdef void describe(self) noexcept nogil:
        """Fill in `terms`, unless that is done."""

    cdef bint fits_formula(self) noexcept nogil:
        """Whether the tail formula is accurate, down to a negligible p-value."""
        return False

    cdef double log_formula(self, double statistic) noexcept nogil:
        self.describe()
        return self.terms.log_pvalue(statistic)

    cdef double log_far(self, Peak peak) noexcept nogil:
        """A log p-value that holds where resamples cannot reach, whatever the tails of the data."""
        return 0

    cdef void mark(self, Peak peak) noexcept nogil:
        """Set `inside` to 1 for each block whose middle lies in start:stop, and to 0 elsewhere."""
        cdef Py_ssize_t b
        for b in range(self.circle.blocks):
            self.inside[b] = 2 * peak.start < (2 * b + 1) * self.circle.block_size <= 2 * peak.stop

    cdef double log_bound(self, bint either_sign) noexcept nogil:
        """Bound the chance that as many blocks at random hold as much `leaning` as those inside.

        It counts each place for such a set: at either end, or from any block for an interval. For
        the most extreme set, that is the chance that a permutation reproduces it. For others, the
        slack in the bound pays for the other sizes that were tried.
        """
        cdef Py_ssize_t b, size = 0, m = self.circle.blocks
        cdef double total = 0
        for b in range(m):
            size += self.inside[b] > 0
            total += self.inside[b] * self.leaning[b]
        if either_sign and total < 0:
            total = -total
            for b in range(m):
                self.leaning[b] = -self.leaning[b]
        return log_subset_tail(self.leaning, size, total) + log(m if self.intervals else 2)


cdef inline double blocks_at(Circle circle, double t) noexcept nogil:
    """The number of blocks in t nodes, kept to where third moments are defined."""
    return min(max(t / circle.block_size, 2.0), circle.blocks - 2.0)


cdef inline double linear_decay(Circle circle, double t) noexcept nogil:
    """C(t) for the sum of a column: that of a Brownian bridge."""
    return circle.length / (2 * t * (circle.length - t))


@cython.final
cdef class FamilyView(View):
    cdef Columns columns
    cdef double[::1] sums

    def __init__(self, family, Circle circle, design, runtime):
        View.__init__(self, circle, design)
        self.columns = Columns(np.ascontiguousarray(family.values, float), circle,
                               design.variance == "interpolated", runtime)
        self.width = self.columns.width
        self.scores, self.sums = np.empty(self.high - self.low + 1), np.empty(self.width)
        self.terms = Terms(circle, self.low, self.high, 2 * self.width, self.intervals,
                           radial=False, cubic=False)
        self.begin(cusum_scanner(self.columns, self.low, self.high, self.intervals),
                   circle.n * self.starts * (self.width // 8 + 2), runtime)

    cdef int prepare(self) except -1 nogil:
        return self.columns.standardise()

    cdef void observe(self, Py_ssize_t start, Py_ssize_t column) noexcept nogil:
        self.columns.observe(start, self.low, self.high, column, self.scores, self.sums)

    cdef Peak at(self, Py_ssize_t start, Py_ssize_t stop, Py_ssize_t column) noexcept nogil:
        return self.columns.observe(start, stop - start, stop - start, column, self.scores,
                                    self.sums)

    cdef void describe(self) noexcept nogil:
        """Each sign of each column is a process, so correlated columns make this cautious."""
        cdef Py_ssize_t c, j
        cdef Powers powers
        cdef double t, skew, moves
        if self.described:
            return
        for c in range(self.width):
            powers = self.columns.powers(c)
            for j in range(self.terms.points):
                t = self.terms.t[j]
                skew = linear_skewness(powers, self.circle.blocks, blocks_at(self.circle, t))
                skew, moves = skew * self.skewed, self.columns.inverse[<Py_ssize_t>t, c] > 0
                self.terms.set(2 * c, j, skew, linear_decay(self.circle, t), moves)
                self.terms.set(2 * c + 1, j, -skew, linear_decay(self.circle, t), moves)
        self.described = True

    cdef double log_far(self, Peak peak) noexcept nogil:
        """The bound of the peak's column, times the signs and columns that were tried."""
        cdef Py_ssize_t b
        self.mark(peak)
        for b in range(self.circle.blocks):
            self.leaning[b] = self.columns.block_sum(peak.column, b)
        return min(0.0, self.log_bound(True) + log(2 * self.width))


@cython.final
cdef class GraphView(View):
    """The cut of a Graph or a Weighted graph, with its degrees as a family of one column."""

    cdef Weights weights
    cdef readonly Moments moments
    cdef Columns degrees
    cdef Scale scale
    cdef Splits splits
    cdef BlockGraph blocks
    # The paper's test takes its skewness at L = 1, from the graph between single nodes.
    cdef BlockGraph nodes
    cdef Contraction unblocked
    cdef bint paper, contracted

    def __init__(self, graph, Circle circle, design, runtime):
        View.__init__(self, circle, design)
        cdef bint interpolated = design.variance == "interpolated"
        cdef Scale scale = Scale()
        cdef double[:, ::1] rows = np.empty((4, circle.length + 1))
        original, centring = design.statistic == "original", "degree"
        if original:
            # Without padding the two give the same Z, and centred counts bound better.
            centring = "none" if design.paper and circle.n < circle.length else "density"
        self.weights = Weights(graph, circle, design.exclusion, centring)
        self.moments = Moments(self.weights, interpolated, runtime)
        degrees = getattr(graph, "degrees", None)
        degrees = np.ascontiguousarray(self.weights.degree if degrees is None else degrees, float)
        self.degrees = Columns(degrees.reshape(-1, 1), circle, interpolated, runtime)

        scale.kind = {"original": CUT, "weighted": CUT, "max": LARGER,
                      "generalized": SQUARES}[design.statistic]
        scale.low, scale.high, scale.cut_mean = self.low, self.high, self.moments.cut_mean
        scale.cut_inverse, scale.degree = rows[0], rows[1]
        scale.degree_mean, scale.degree_inverse = rows[2], rows[3]
        self.scale, self.splits = scale, Splits(self.weights, scale)
        self.scores = self.splits.scores

        self.paper = design.paper and circle.block_size > 1
        if self.paper:
            self.unblocked = contraction(Weights(graph, Circle(circle.n, 1, 1), 0, "none"), runtime)
            self.nodes = BlockGraph(self.unblocked.weights)
        self.blocks = BlockGraph(self.weights)
        self.terms = Terms(circle, self.low, self.high, (1, 3, DIRECTIONS)[scale.kind],
                           self.intervals, scale.kind == SQUARES,
                           original and design.pvalue != "auto")
        size, n = self.weights.size, circle.n
        if self.intervals:
            self.begin(interval_scanner(self.weights, scale), 8 * size + 20 * n * int(sqrt(n)),
                       runtime)
        else:
            self.begin(self.splits, size // 2 + 25 * n, runtime)

    cdef int prepare(self) except -1 nogil:
        cdef Py_ssize_t t
        cdef double variance
        self.weights.centre()
        if self.paper:
            self.unblocked.weights.centre()
        self.moments.compute()
        self.degrees.standardise()
        for t in range(self.circle.length + 1):
            variance = self.moments.cut_variance[t]
            self.scale.cut_inverse[t] = 1 / sqrt(variance) if variance > 0 else 0
            self.scale.degree[t] = self.degrees.values[t, 0] if t < self.circle.n else 0
            self.scale.degree_mean[t] = self.degrees.mean[t % self.circle.block_size, 0]
            self.scale.degree_inverse[t] = self.degrees.inverse[t, 0]
        return 0

    cdef void observe(self, Py_ssize_t start, Py_ssize_t column) noexcept nogil:
        self.splits.observe(start)

    cdef void contract(self) noexcept nogil:
        if not self.contracted:
            self.moments.contraction.contract(self.blocks)
            self.blocks.centre()
            self.blocks.sum_powers()
            self.contracted = True

    cdef void describe(self) noexcept nogil:
        """Each direction in the plane of the two counts over which the scan looks is a process."""
        cdef Py_ssize_t i, j, m = self.circle.blocks, processes = self.terms.weight.shape[0]
        cdef Powers powers = self.degrees.powers(0)
        cdef double t, a, x, y, moves, cut_decay, degree_decay, cut_skew = 0, degree_skew = 0
        cdef double share = sqrt(2 * M_PI) / DIRECTIONS if self.terms.radial else 1
        if self.described:
            return
        if self.skewed and self.paper:
            self.unblocked.contract(self.nodes)
            self.nodes.centre()
            self.nodes.sum_powers()
        elif self.skewed:
            self.contract()
        for j in range(self.terms.points):
            t = self.terms.t[j]
            if self.skewed:
                a = blocks_at(self.circle, t)
                degree_skew = linear_skewness(powers, m, a)
                cut_skew = (self.nodes.skewness(blocks_at(self.unblocked.circle, t)) if self.paper
                            else self.blocks.skewness(a))
            degree_decay = linear_decay(self.circle, t)
            # A linear count decays at that rate and a quadratic one at twice it. Far outside that
            # range, the block formula has degenerated.
            cut_decay = decay(self.moments.coefficients, m, self.circle.block_size, t)
            cut_decay = min(max(cut_decay, degree_decay / 2), 4 * degree_decay)
            for i in range(processes):
                if self.terms.radial:
                    x, y = cos(2 * M_PI * i / DIRECTIONS), sin(2 * M_PI * i / DIRECTIONS)
                else:
                    x, y = i == 0, (i == 1) - (i == 2)
                moves = (x * x * (self.scale.cut_inverse[<Py_ssize_t>t] > 0)
                         + y * y * (self.scale.degree_inverse[<Py_ssize_t>t] > 0))
                self.terms.set(i, j, x * x * x * cut_skew + y * y * y * degree_skew,
                               x * x * cut_decay + y * y * degree_decay, share * (moves > 1e-9))
        self.described = True

    cdef bint fits_formula(self) noexcept nogil:
        """It needs many blocks, none of them dominant, and a wide range that avoids the ends.

        The weights must be edges. A few pairs can hold most of the variance of others, with signs
        that cancel in the skewness.
        """
        cdef Py_ssize_t n = self.circle.n, margin = min(self.low, n - self.high)
        cdef bint wide = self.intervals or self.terms.radial
        cdef Powers powers = self.degrees.powers(0)
        return (not self.weights.dense
                and self.circle.blocks >= (FORMULA_BLOCKS_WIDE if wide else FORMULA_BLOCKS)
                and self.high - self.low >= n // 4
                and margin >= min(n // 20, 3 * self.circle.block_size)
                and powers.hub <= HUB_SHARE * powers.square)

    cdef double log_far(self, Peak peak) noexcept nogil:
        """The larger of two p-values that fail in different ways.

        The formula allows for the direction of the change having been chosen, and assumes light
        tails. The bound takes that direction as given, and assumes nothing of tails.
        """
        cdef Py_ssize_t b
        cdef double bound, formula = self.log_formula(peak.statistic)
        formula = max(formula, LOG_NEGLIGIBLE + TAIL_SLOPE * (formula - LOG_NEGLIGIBLE))
        self.contract()
        self.mark(peak)
        self.blocks.lean(self.inside, self.leaning)
        bound = self.log_bound(False)
        if self.scale.kind != CUT and bound > formula:
            for b in range(self.circle.blocks):
                self.leaning[b] = self.degrees.block_sum(0, b)
            bound = min(bound, self.log_bound(True))
        return min(0.0, max(formula, bound))
