"""Limits that keep a mistyped study from exhausting the machine. Bounds on single fields stand in the schemas."""

FILE_BYTES = 2_000_000
NESTING = 20
VALUES = 150_000  # keys, numbers and words in one file, with aliases expanded
SCENARIOS = 2_000_000
COMBINATIONS = 20_000  # entries of `scenarios`, each counted once for every combination of its choices
PROBLEMS = 100  # reported for one study
AUDITED_ROWS = 200  # a study with more gets its exact figures only in the rows that are stated
STATED_ROWS = 20
# The simulations that settle a suspicion: random numbers for one figure, and those after which
# a study begins no further row. Its primary row has as many again.
_DRAWS_TO_SETTLE_A_FIGURE = 20_000_000
_DRAWS_TO_SETTLE_A_STUDY = 40_000_000
PRIOR_POINTS = 2_000_000  # at which the power is taken, over all the rows of one study
SIZE = 1_000_000_000  # subjects, clusters or cases in one group
ALLOCATION_TERM = 1_000_000  # so that a size times a term is exact in a float
TIMELINE_YEARS = 100  # what has not come by then is taken never to come
SHORTEST_SEASON_DAYS = 14  # on average, where seasons repeat
# The lists of a timeline. Its schema repeats these, for editors.
ENROLMENT_STAGES = 530  # each week of ten years, some of which have 53
TIMELINE_PERIODS = 24
TIMELINE_SEASONS = 60
ARMS = 20
OBJECTIVES = 30
GRAPH_OBJECTIVES = 12  # that share their error by a graph
TESTS = 300  # over all the objectives of a trial
SIMULATED_TRIALS = 1_000_000_000  # over all the scenarios of one study
SIMULATED_DRAWS = 20_000_000_000  # random numbers for one scenario
