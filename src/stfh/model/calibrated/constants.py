"""Every constant of the calibrated model that was chosen and not derived.

docs/model.md says on which data they were chosen, and on which they were scored.
"""

# Effects grow with these powers of the baseline, where the plots' variance is proportional to it.
SMOOTH_POWER = 0.8
LOCAL_POWER = 0.5
# Added to the baseline, with 1 / J, since an area predicted to be empty need not be.
LEAST_LEVEL = 0.002

# Levels count from this far, in units of the estimates' spread, below their lowest percentile;
# in full where the plots' variance grows with at least this power of the distance.
ORIGIN_MARGIN = 0.25
FULL_GROWTH = 0.4

# Scales of the half-normal priors on standard deviations, in units of the estimates' spread.
LEVEL_SCALE = 1.0
CHANGE_SCALE = 0.25
# Degrees of freedom of an area's own level, and of its own course through time.
LEVEL_DEGREES = 4.0
CHANGE_DEGREES = 4.0
# Keeps the yearly swings from standing in for the level.
ALPHA_LIMIT = 0.9

# Slopes are shrunk when there are more than this many, and fewer than ten areas for each.
FEW_PREDICTORS = 5
AREAS_PER_PREDICTOR = 10

# Rounds of averaging with the neighbours that define an area's wider region.
REGION_ROUNDS = 30
# A cell whose plots vary this many times more than the upper quartile keeps its own variance.
WILD_RATIO = 300.0
# Nonzero plots imagined at the baseline: an area of zeros gets about the "rule of three" limit.
PRIOR_PLOTS = 3.0
MAX_LEVERAGE = 0.8
# Pairs of visits imagined with this correlation, for inventories that have few.
PRIOR_PAIRS = 3.0
PRIOR_CORRELATION = 0.8
