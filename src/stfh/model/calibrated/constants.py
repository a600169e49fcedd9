"""Every constant of the calibrated model that was chosen and not derived.

docs/model.md says on which data they were chosen, and on which they were scored.
"""

# Effects grow with these powers of the baseline, where the plots' variance is proportional to it.
SMOOTH_POWER = 0.86
OWN_LEVEL_POWER = 0.4
OWN_TREND_POWER = 0.25
WITHIN_POWER = 0.5
# Added to the baseline, with 1 / J, since an area predicted to be empty need not be.
LEAST_LEVEL = 0.002
# An area's own effects shrink with the root of its hectares, between these shares of the median.
HECTARE_RANGE = (1 / 16, 4.0)
# Levels count from this far, in units of the estimates' spread, below their lowest percentile;
# in full where the plots' variance grows with at least this power of the distance.
ORIGIN_MARGIN = 0.25
FULL_GROWTH = 0.4

# Standard deviations have chi priors with these scales, in units of the estimates' spread.
LEVEL_SCALE = 1.0
CHANGE_SCALE = 0.25
# Epsilon beside yearly swings. It cannot be told from an error in the sampling variances.
NOISE_SCALE = 0.025
# The priors are half-normal, but for two that say an area is never exactly like its neighbours:
# its own level has these degrees of freedom, and its own trend is unlikely to be far below this.
LEVEL_PRIOR_DEGREES = 6.0
LEAST_TREND = 0.045
# Of the Student t for an area's own level, and for its own course through time.
LEVEL_DEGREES = 5.0
CHANGE_DEGREES = 7.0
# How far an area's course departs from a straight line, beside the slope of that line.
DRIFT = 0.3
# Keeps the yearly swings from standing in for the level.
ALPHA_LIMIT = 0.9

# Slopes are shrunk when there are more than this many, and fewer than ten areas for each.
FEW_PREDICTORS = 5
AREAS_PER_PREDICTOR = 10

# Rounds of averaging with the neighbours: for the baseline, and for how plots were sampled.
REGION_ROUNDS = 20
VICINITY_ROUNDS = 10
# A cell whose plots vary this many times more than the upper quartile keeps its own variance.
WILD_RATIO = 300.0
# An area's own level, and its own squared changes, count once they are this many times too high.
LEVEL_SURPRISE = 8.0
CHANGE_SURPRISE = 2.5
# Its spread outgrows its level only if it has about this many nonzero plots.
LUCK = 20.0
# Pairs of visits imagined: with this correlation for the whole, and like the whole for a vicinity.
PRIOR_PAIRS = 3.0
PRIOR_CORRELATION = 0.8
VICINITY_PAIRS = 10.0
# An area is half way from matched plots to weighted means when its weights vary by this much.
HALF_WEIGHTED_VARIATION = 0.03
