"""Every calibrated number, with its reason and the benchmark that sets it.

Numbers that only bound a cost, and change a result by no more than sampling does, stand beside
their code.
"""

# The graphs #######################################################################################

# The unit of the broad kernel, in median distances. A narrower one bends slow noise into what look
# like steps (benchmarks/calibration.py), and near neighbours see the fine structure anyway.
KERNEL_WIDTH = 4.0
# The degree is one of its coordinates. It gets this share of their variance, up to the largest
# one's, so that changes of spread are not lost in many columns (benchmarks/power.py).
DEGREE_SHARE = 0.04
# The neighbours of an observation, and of a run of them. More would join each run to all the others
# in its phase (benchmarks/labelled.py).
NEIGHBOURS = 10
RUN_NEIGHBOURS = 5
# The view of neighbours takes one row in so many memories: closer ones repeat each other.
THINNING = 2.0
# Shorter runs of a smooth signal are all little more than a slope (benchmarks/labelled.py).
LEAST_WINDOW = 30
# A rhythm with less autocorrelation is not worth a view, however sure. Multiples of a period
# rebound as far as it does, so the period is the first lag that comes this close to the furthest.
FAINTEST_RHYTHM = 0.15
RHYTHM_TIE = 0.8
# A given graph's edges crowd at some lags if it has this share more there than at longer ones.
SURPLUS = 0.3


# The search #######################################################################################

# These are set by the small p-values of benchmarks/calibration.py, against benchmarks/labelled.py.

# A cut is charged for this many tries at each place, since its neighbours were placed too.
TRIES = 4.0
# A view's first change is charged this many times more, since the noise may be none of the models.
# So are the chance of a burst, and the prominent cuts, whose price must then be NEGLIGIBLE.
MARGIN = 10.0
# A cut with a price under this counts as no part of the noise, whatever level the user tests at.
PAID = 0.05
# Cuts that gain no less than the typical one, over this, are peers.
PEERS = 4.0
# The scan of the whole series has this share of the level, since the proposals had their chance.
SCAN_SHARE = 2 / 3
# Peers share the price of a view's first change as if they were this many times fewer.
UNSHARED = 2.0
# So many bursts are one regime.
BURSTS = 5


# The dependence ###################################################################################

# These are set by benchmarks/calibration.py, against benchmarks/power.py and labelled.py.

# The prior chance that noise is white. Less loses short segments, whose few blocks must be single
# rows; more overlooks faint dependence.
WHITE_PRIOR = 0.5
# Around a step that is as precise as a mean of h rows, the noise is seen in nodes of h / RESOLUTION
# rows, three times that many to a side. If it is smooth there, it is seen in h / COARSE rows too.
RESOLUTION = 32
COARSE = 4
# A slow part under white noise is noise only if the series holds this many of its correlation
# times. Fewer takes faint steps for noise, and more takes clustered volatility for steps.
LOCAL = 24
# A cut's own segments set its scale once they are this many times noisier than those around them.
NOISIER = 2.0
# With a memory M in n rows, long blocks have min(MEMORIES M, BALANCE sqrt(M n)) rows, short blocks
# OUTLAST M, and the exclusion window EXCLUDED M.
MEMORIES = 10.0
BALANCE = 0.55
OUTLAST = 1.5
EXCLUDED = 4.0
# So short a memory can go unseen, as that of clustered volatility does. Long blocks allow for it.
UNSEEN = 2.0
# Fewer blocks, or runs of one value, show too little to judge by.
LEAST_BLOCKS = 8
# In a series of fewer memories than this, a large change could hide. Prominent cuts are weighed
# against noise that is no slower.
BLIND = 56.0
# The mean run of a Markov chain is this many times its shortest, or more.
UNEVEN = 3.0
# A rhythm, or a crowd of edges at short lags, must stand out by this many standard errors.
DEVIATIONS = 4.0


# The test #########################################################################################

# Sequential resampling stops at this many maxima as large as the observed one, which give its
# p-value to within a quarter.
EXCEEDANCES = 20
# A chance too small to plan for: that skipped resamples held an exceedance, or that stopping early
# lost a p-value at the level. The plain formula is trusted down to it (benchmarks/formulas.py).
NEGLIGIBLE = 1e-3
# Beyond that, each further decade of the formula counts for this much. Three moments make the tail
# too short where a few directions stand out of many (benchmarks/formulas.py, on knn).
TAIL_SLOPE = 0.8
# The formula stands in for resampling from this many blocks. Intervals and the generalized
# statistic reach further into the tail of each count, and need more (benchmarks/formulas.py).
FORMULA_BLOCKS = 64
FORMULA_BLOCKS_WIDE = 1024
# It does not if one block holds over this share of the degrees' variance (benchmarks/formulas.py).
HUB_SHARE = 0.25
# Up to this many expected crossings are taken for their probability, as the paper's formulas do.
RARE_CROSSINGS = 0.3
# Where a negative skew leaves the paper's S(t) undefined, the cumulant function keeps this
# curvature (benchmarks/paper.py). Stored critical values depend on it and on RARE_CROSSINGS.
LEAST_CURVATURE = 0.2
# In the density's prefactor it keeps this one, so that the tail goes on falling.
LEAST_PREFACTOR_CURVATURE = 0.5


# Location intervals ###############################################################################

# At least this share of a cut's gain is taken to be real (benchmarks/power.py).
LEAST_REAL = 1 / 3


# The baseline #####################################################################################

# These are set by the null cells of benchmarks/baseline_cells.py and the trended ones of grid.py,
# against the plain changes of tests/segment and tests/baseline.

# A value is wild at this many times the deviation that nine in ten stay within: 6.6 deviations of
# normal noise.
WILD = 4.0
# A step is kept out of the middle of a pooled run at this many median moves: 5.4 deviations.
TALL = 8.0

# Prices in a description's length. A step costs STEP_PRICE and twice the log of a segment's length.
# A slope, a further degree or a turn costs TERM_PRICE times log n, where Schwarz's price is 1, and
# a trend and each turn TREND_PRICE more: taking a step for a trend hides it, the worse mistake.
STEP_PRICE = 4.5
TERM_PRICE = 2.5
TREND_PRICE = 0.7
# A column is looked at no further unless a step explains this share of its price. One column of
# noise in six is, and any line that could win.
STIRS = 0.6
# Steps whose description is no more than this much longer than a trend's are suspects.
RIVAL = 4.0

# A fitted step or turn with likelihood ratio r has p = PLACES exp(-r / TEMPER). A scan under known
# noise would have about 15 exp(-r / 2); the rest allows for the noise having been fitted too.
PLACES = 15
TEMPER = 2.6
# Beside covariates, whose weights could make it up, or other columns, whose changes it would cast
# doubt on, it is kept only with a p-value under this.
KEPT = 0.05
# It may lie wherever the sum of squares is within this many long-run variances of its least.
DROP = 8.0

# A step that a line could mimic has at least that doubt in its p-value, up to this.
MIMICKED = 0.025

# AR(1) means below the first coefficient hide no trend, and from the second on can mimic a line.
FAST_NOISE = 0.8
SLOW_NOISE = 0.9
# Second differences have 2 times the variance of a walk's first ones, and 3 times of white noise's.
NOISY_WALK = 2.5
# A walk under more than this many times its steps' variance in white noise is only dependence.
WALK_RATIO = 8
# Noise that is worth fewer independent observations cannot be told from a wandering level.
SETTLED = 16
# An increment JUMP times all the rest is a jump. Tails as heavy as those of daily returns, which
# fall as the power TAIL_INDEX, give such a gap in one series in forty.
JUMP = 2.5
TAIL_INDEX = 4
# The root mean square of a walk's moves is 1.5 times their median; above this, it is gradual steps.
LURCH = 2.5
# A move this many times the median of a walk's moves is a suspect: 5.75 deviations.
SURGE = 8.5

# The chance that a table with no season is tried for one.
FALSE_PEAKS = 1e-3
# A season leaves under this share of the power around its frequency.
STEADY = 0.2
# A flat stretch is an outage if its season would have had this many times the noise's variance, and
# eight times that many of its own.
OUTAGE = 2.0
# One shorter than a cycle must be so still that noise has under this chance of it anywhere. An
# outage is made into a plain step, whose p-value does not allow for that.
STILL = 1e-6
# Columns with the same noise seem to differ by up to this factor. None gets over MOST_WEIGHT times
# the weight that the spread of its rows would give it.
ALIKE_NOISE = 1.5
MOST_WEIGHT = 4
# A missing cell follows another column if their correlation is this many standard errors.
PARTNER = 3.0
# The likelihood ratio for logs. A column with additive noise reaches it once in 15 at worst.
PROPORTIONAL = 2.0

# Steps are compared with a line whose z-score is at least FAINT. They beat it by a likelihood ratio
# r with p = LINE_PLACES exp(-r / LINE_TEMPER), at worst, which is where its z-score is about 5.
FAINT = 2.0
LINE_PLACES = 2.5
LINE_TEMPER = 2.3
# A step is only a candidate if the line fits better by this ratio. At -5 a faint line would get a
# third as many false steps, but a faint step would be found 0.2 less often (benchmarks/power.py).
LINE_LEAD = 0.0


# Explanations #####################################################################################

# These are set by benchmarks/explain.py and the cases of tests/explain.

# The chance that one measure of noise stands out, in any of the columns.
STANDS_OUT = 0.003
# A smaller effect is not looked at more closely, nor listed for having confirmed a change.
SLIGHT = 2.6
# The long-run variance of independent rows seldom seems to be this many times their variance.
DEPENDENT = 1.3
# A column is slow if its variance is this many times that of its increments: AR(1) above 2/3.
RANGING = 1.5
# A change of shape must show in the increments too, if with this many times less effect.
INCREMENTS = 1.5
# A value is left out at this many times the deviation that nine in ten stay within: over eight
# deviations of normal noise.
LEFT_OUT = 5.0


# The gate #########################################################################################

# These are set by benchmarks/gate.py.

# The most rows in a final segment that gets a test of its own. The search finds longer ones.
NEWEST = 10
# The standard errors that are added to the correlation of the rows before them.
OVERSTATED = 1.0
# Two or more rows are far out at this many times the deviation that nine in ten stay within.
FAR_RUN = 2.5
# The chance that a change of something else is taken to have moved a level.
STEPPED = 0.01


# The monitor ######################################################################################

# These are set by benchmarks/monitor.py: the least caution that holds its run lengths.

# Normal scores are cut off here, so that one wild row weighs no more than one row in a hundred.
SCORE_CLIP = 2.5
# A long-run variance has a degree of freedom for every so many independent rows that the reference
# is worth. AR(1) would give 2.
ROWS_A_DEGREE = 2.0
# Under dependence, short sums have longer tails than single rows suggest. So every feature counts
# as this skewed at least, and any but a level as having this many times its variance.
LEAST_SKEW = 0.35
OTHER_FEATURES = 1.15
# Over w rows, a reference of n cannot rule out a further share sqrt(w / n) or so of variance, from
# faint and slow dependence. It is allowed these multiples of that: little in a level, and more in
# any other feature, since volatility comes in bursts.
UNSEEN_IN_LEVELS = 0.25
UNSEEN_IN_OTHERS = 2.5
# A reference needs this many rows, and its typical column must be worth so many independent ones.
LEAST_REFERENCE = 50
LEAST_EFFECTIVE = 10
# After an alarm, so many rows of the new regime are learnt, unless the reference had fewer.
RELEARNT = 250
# The levels at which `segment` checks a reference for changes, and those rows for a late alarm.
REFERENCE_ALPHA = 0.01
RELEARNT_ALPHA = 0.002
