"""The one test: one or more views on the same permutations, and the policy for their p-values.

    "skew", "asymptotic"  The paper's formulas, over each view's share of the level.
    "permutation"         Every resample. Views are combined by Westfall and Young's min-p,
                          weighted by their shares.
    "auto"                The formula where it is accurate, and otherwise resamples until Besag and
                          Clifford's rule stops them. Beyond the reach of both, the far tail.
"""

cimport cython
from cpython.object cimport PyObject
from libc.math cimport NAN, fabs, isnan, log
from libc.stdlib cimport free, malloc

import numpy as np

from cbpgraph._ext.permutation cimport LANES, Circle
from cbpgraph._ext.sampler cimport Sampler, item
from cbpgraph._ext.scan cimport Peak
from cbpgraph._ext.views cimport View, view_of

from cbpgraph import _tuning

METHODS = ("auto", "skew", "asymptotic", "permutation", "tail")
MIN_BLOCKS = 4

cdef Py_ssize_t EXCEEDANCES = _tuning.EXCEEDANCES
cdef double LOG_NEGLIGIBLE = log(_tuning.NEGLIGIBLE)
# Past this many steps, a sparse graph is cut from only some starts: at least four, evenly spaced.
cdef Py_ssize_t MOMENT_STEPS = 400_000
# "auto" does not resample if that would take more nanoseconds.
cdef double MOST_STEPS = 3e11


cdef inline double just_under(double statistic) noexcept nogil:
    """The least value that ties with it, but for rounding."""
    return statistic - 1e-9 * max(1.0, fabs(statistic))


cdef double select(double *values, Py_ssize_t size, Py_ssize_t rank) noexcept nogil:
    """Hoare's selection: put the value that has `rank` others above it there, and those first."""
    cdef Py_ssize_t i, j, low = 0, high = size - 1
    cdef double pivot
    while low < high:
        i, j, pivot = low, high, values[rank]
        while i <= j:
            while values[i] > pivot:
                i += 1
            while values[j] < pivot:
                j -= 1
            if i <= j:
                values[i], values[j] = values[j], values[i]
                i, j = i + 1, j - 1
        low, high = i if j < rank else low, j if rank < i else high
    return values[rank]


cdef Circle circle_for(views, design):
    sizes = {view.n for view in views}
    if len(sizes) != 1:
        raise ValueError(f"a test needs views of one number of nodes, got {sorted(sizes)}")
    n, size, (low, high) = sizes.pop(), design.block_size, design.scan_range
    if size < 1 or n <= (MIN_BLOCKS - 1) * size:
        raise ValueError(f"block_size={size} cuts {n} nodes into fewer than {MIN_BLOCKS} blocks")
    if not 1 <= low <= high < n:
        raise ValueError(f"scan_range must lie within 1..{n - 1}, got {design.scan_range}")
    edges = [view._size for view in views if hasattr(view, "_indptr") and not design.paper]
    return Circle(n, size, min(size, max(4, MOMENT_STEPS // (max(edges) + n))) if edges else size)


@cython.final
cdef class Scans:
    """Making this only sets memory aside; all the work is done without the GIL.

    `level`, if not 0, is the p-value that matters. Resampling then stops early far above it.
    """

    def __init__(self, views, design, runtime, double level):
        self.circle = circle_for(views, design)
        self.views = tuple([view_of(view, self.circle, design, runtime) for view in views])
        self.count, self.level = len(views), level
        self.shares = np.array(design.shares or [1] * self.count, float)
        if self.shares.shape[0] != self.count or not min(self.shares) > 0:
            raise ValueError(f"each of {self.count} views needs a positive share of the level")
        self.shares = np.divide(self.shares, sum(self.shares) + design.others)
        self.policy = <Method><int>METHODS[:TAIL].index(design.pvalue)
        self.resamples = design.n_resamples
        if self.resamples < 1:
            raise ValueError(f"n_resamples must be at least 1, got {self.resamples}")
        self.steps = sum([(<View>view).steps for view in self.views])
        if self.policy == SKEW or self.policy == ASYMPTOTIC:
            self.resamples = 0
        elif self.policy == AUTO and <double>self.steps * self.resamples > MOST_STEPS:
            self.resamples = 0
        self.sampler = self._sampler(design, runtime, self.resamples)
        self.work = np.empty((2, self.resamples if self.count > 1 else 0))
        self.verdicts = <Verdict *>malloc(self.count * sizeof(Verdict))
        if not self.verdicts:
            raise MemoryError

    def __dealloc__(self):
        free(self.verdicts)

    def _sampler(self, design, runtime, size):
        scanners = tuple([(<View>view).scanner for view in self.views])
        return Sampler(scanners, self.circle, 1 if design.intervals else LANES, design.seed,
                       np.empty((self.count, size)), runtime, self.steps)

    cdef inline PyObject *view(self, Py_ssize_t v) noexcept nogil:
        return item(<PyObject *>self.views, v)

    cdef int prepare(self) except -1 nogil:
        cdef Py_ssize_t v
        if self.prepared:
            return 0
        if self.begun:
            raise RuntimeError("this test failed or was interrupted; make it again")
        self.begun = True
        for v in range(self.count):
            (<View>self.view(v)).prepare()
        self.prepared = True
        return 0

    cdef bint uses_formula(self) noexcept nogil:
        return not self.resamples or (self.policy == AUTO and self.count == 1
                                      and (<View>self.view(0)).fits_formula())

    cdef int aim(self, Py_ssize_t v, Py_ssize_t start, Py_ssize_t stop,
                 Py_ssize_t column) except -1 nogil:
        """Begin verdicts[v] with what that view shows of start:stop; its peak if stop is 0."""
        cdef Verdict *verdict = &self.verdicts[v]
        self.prepare()
        verdict.view, verdict.far = v, NAN
        if not stop:
            return (<View>self.view(v)).find_peak(&verdict.peak)
        verdict.peak = (<View>self.view(v)).at(start, stop, column)
        return 0

    cdef int judge(self, Verdict *verdict) except -1 nogil:
        """The chance that any view, anywhere, shows as much for its kind as this one does."""
        if self.uses_formula():
            self.formula_pvalue(verdict)
        elif not self.is_beyond_resampling(verdict):
            self.sequential_pvalue(verdict)
        return 0

    cdef int judge_best(self, Py_ssize_t start, Py_ssize_t stop, Verdict *best) except -1 nogil:
        """Judge the view with the least p-value. Any beyond resampling come first."""
        cdef Py_ssize_t v
        cdef Verdict *verdict
        cdef bint beyond = False
        for v in range(self.count):
            self.aim(v, start, stop, -1)
            if not self.uses_formula() and self.is_beyond_resampling(&self.verdicts[v]):
                beyond = True
        best.log_pvalue = 1
        for v in range(self.count):
            verdict = &self.verdicts[v]
            if beyond and not self.is_beyond_resampling(verdict):
                continue
            self.judge(verdict)
            if verdict.log_pvalue < best.log_pvalue or (verdict.log_pvalue == best.log_pvalue < 0
                                                        and self.far(verdict) < self.far(best)):
                best[0] = verdict[0]
        return 0

    cdef double far(self, Verdict *verdict) noexcept nogil:
        if isnan(verdict.far):
            verdict.far = (<View>self.view(verdict.view)).log_far(verdict.peak)
            verdict.far -= log(self.shares[verdict.view])
        return verdict.far

    cdef void formula_pvalue(self, Verdict *verdict) noexcept nogil:
        cdef double formula = (<View>self.view(verdict.view)).log_formula(verdict.peak.statistic)
        verdict.log_pvalue, verdict.floor = min(0.0, formula - log(self.shares[verdict.view])), 0
        verdict.method = SKEW if self.policy == AUTO else self.policy
        if (self.policy == AUTO and verdict.log_pvalue < LOG_NEGLIGIBLE
                and verdict.log_pvalue < self.far(verdict)):
            verdict.log_pvalue, verdict.method = min(LOG_NEGLIGIBLE, verdict.far), TAIL

    cdef int is_beyond_resampling(self, Verdict *verdict) except -1 nogil:
        """Whether the far tail, which is then the verdict, leaves no real chance of an exceedance.

        The first few resamples are cheaper than the far tail, and mostly settle that it does not.
        """
        cdef Py_ssize_t b, first = min(LANES, self.resamples)
        if self.policy != AUTO:
            return False
        self.sampler.reach(first)
        for b in range(first):
            if self.sampler.maxima[verdict.view, b] >= just_under(verdict.peak.statistic):
                return False
        if self.far(verdict) + log(self.resamples + 1) > LOG_NEGLIGIBLE:
            return False
        verdict.log_pvalue, verdict.floor, verdict.method = verdict.far, 0, TAIL
        return True

    cdef int sequential_pvalue(self, Verdict *verdict) except -1 nogil:
        """Besag and Clifford's h / b on stopping at the h-th exceedance, or (h + 1) / (B + 1).

        "auto" stops at enough exceedances, or at more than a p-value at the level could give.
        """
        cdef Py_ssize_t size = 0, hits = 0, rank
        cdef double pvalue, factor, expected, least = just_under(verdict.peak.statistic)
        cdef bint stopped = False
        if self.policy == PERMUTATION:
            self.sampler.reach(self.resamples)
        while size < self.resamples and not stopped:
            self.sampler.reach(size + 1)
            size += 1
            if self.sampler.maxima[verdict.view, size - 1] >= least:
                hits += 1
                expected = self.level * size
                stopped = self.policy == AUTO and (hits >= EXCEEDANCES or (
                    hits > expected > 0
                    and hits - expected - hits * log(hits / expected) < LOG_NEGLIGIBLE))
        rank = hits if stopped else hits + 1
        pvalue = <double>rank / (size if stopped else size + 1)
        factor = self.multiplicity(verdict.view, rank, size)
        verdict.log_pvalue, verdict.method = min(0.0, log(pvalue * factor)), PERMUTATION
        verdict.floor = min(1.0, factor / (self.resamples + 1))
        # One exceedance is allowed, or a p-value near the floor would hang on the seed.
        if (self.policy == AUTO and not stopped and hits <= 1
                and self.far(verdict) < min(verdict.log_pvalue, log(verdict.floor))):
            verdict.log_pvalue, verdict.floor, verdict.method = verdict.far, 0, TAIL
        return 0

    cdef double multiplicity(self, Py_ssize_t own, Py_ssize_t rank,
                             Py_ssize_t size) noexcept nogil:
        """The real number of views: how many resamples reach `rank` in any view, over that rank.

        In another view the rank is scaled by that view's share, and the next resample counts for
        what is left over.
        """
        cdef Py_ssize_t v, b, whole
        cdef double total = 0, reach, value, last, beyond
        if self.count == 1 or rank >= size:
            return 1 / self.shares[0] if self.count == 1 else 1
        self.work[1, :size] = 0
        for v in range(self.count):
            reach = rank * self.shares[v] / self.shares[own] + 1e-9
            whole = <Py_ssize_t>reach
            if whole >= size - 1:
                return size
            for b in range(size):
                self.work[0, b] = self.sampler.maxima[v, b]
            beyond = select(&self.work[0, 0], size, whole + 1)
            last = select(&self.work[0, 0], whole + 1, whole)
            for b in range(size):
                value = just_under(self.sampler.maxima[v, b])
                if value > last:
                    self.work[1, b] = 1
                elif value > beyond:
                    self.work[1, b] = max(self.work[1, b], reach - whole - 1e-9)
        for b in range(size):
            total += self.work[1, b]
        return max(1.0, total / rank)

    def _check(self, Py_ssize_t v, Py_ssize_t start, Py_ssize_t stop, Py_ssize_t column):
        if not 0 <= v < self.count:
            raise IndexError(f"there is no view {v} among {self.count}")
        cdef View view = self.views[v]
        if column >= view.width:
            raise IndexError(f"view {v} has no column {column}")
        if not 0 <= start < view.starts:
            raise ValueError(f"the scan does not start at {start}")
        if stop and not (view.low <= stop - start <= view.high and stop <= self.circle.n):
            raise ValueError(f"{start}:{stop} is outside the scan range {view.low, view.high}")
        return view

    def ready(self):
        """Work out the moments. Returns whether a formula gives the body of the null."""
        with nogil:
            self.prepare()
        return self.uses_formula()

    def peak(self, Py_ssize_t v):
        self._check(v, 0, 0, 0)
        with nogil:
            self.aim(v, 0, 0, -1)
        cdef Peak peak = self.verdicts[v].peak
        return (peak.statistic, peak.start, peak.stop), peak.column

    def verdict(self, Py_ssize_t v, Py_ssize_t start, Py_ssize_t stop, Py_ssize_t column):
        """Judge start:stop, or the peak if stop is 0. A negative view or column is the best one."""
        cdef Verdict verdict
        self._check(max(v, 0), start, stop, column)
        with nogil:
            if v < 0:
                self.judge_best(start, stop, &verdict)
            else:
                self.aim(v, start, stop, column)
                verdict = self.verdicts[v]
                self.judge(&verdict)
        return as_tuple(verdict)

    def scores(self, Py_ssize_t v, Py_ssize_t start, Py_ssize_t column):
        cdef View view = self._check(v, start, 0, column)
        with nogil:
            self.prepare()
            view.observe(start, column)
        return np.array(view.scores)

    def terms(self, Py_ssize_t v):
        cdef View view = self._check(v, 0, 0, 0)
        with nogil:
            self.prepare()
            view.describe()
        return view.terms

    def maxima(self, design, runtime, Py_ssize_t size):
        """The maximum of each view in each of the first `size` resamples."""
        cdef Sampler sampler = self._sampler(design, runtime, size)
        with nogil:
            self.prepare()
            sampler.reach(size)
        return np.asarray(sampler.maxima)


cdef tuple as_tuple(Verdict verdict):
    """The view, its column, the peak and the outcome."""
    return (verdict.view, verdict.peak.column,
            (verdict.peak.statistic, verdict.peak.start, verdict.peak.stop),
            (verdict.log_pvalue, verdict.floor, METHODS[verdict.method]))
