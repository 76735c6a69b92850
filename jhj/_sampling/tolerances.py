"""Every tolerance of the library, with its reason. Each is relative, unless it says otherwise."""

from typing import Any

import numpy as np

EPS = float(np.finfo(float).eps)


def precision(f: Any) -> float:
    """The relative rounding error in the values of f, which is larger if they are float32."""
    return getattr(f, "eps", EPS)


# Rounding
FEW_OPERATIONS = 1e-14  # what a quotient such as T / dt can lose
ONE_FORMULA = 1e-13  # what a user's formula can lose, or differ by on another machine
ROUNDING = 1e-12  # computed numbers that are closer than this count as equal
WHOLE_RUN = 1e-10  # what the two backends can differ by after many steps
FLOAT32 = 2e-7  # an argument in single precision can be this far past its limit
DIFFERENCES = 1e-8  # the error of a slope or a speed that was found by differences
SECOND_DIFFERENCES = 1e-6  # likewise for H'', the derivative of F, and a slope of rounded data
TINY, HUGE = 1e-300, 1e300  # absolute: they stand for 0 and infinity where those would give NaN
SAFE_TO_ADD, SAFE_TO_SQUARE = 1e250, 1e100  # absolute: values that do not overflow in these

# Searching a Hamiltonian
SHORTEST = 1e-30  # absolute: the least distance between two slopes that is told apart
SMALL_SLOPE = 1e-15  # absolute: below it the search for the minimum takes few samples
FAR = 1e12  # coercivity is tested this many widths from the minimum
FLAT_MINIMUM = 1e-5  # a narrower set of minimisers is a single point, widened by rounding
ROUND_MINIMISER = 1e-9  # a minimiser this near a short decimal is taken to be that decimal
NEAR_MINIMUM = 1e-7  # nearer than this, values cannot place a smooth minimum
ABOVE_NOISE = 1e4  # a difference of this many rounding errors is real, and has four digits
CONVEXITY = 1e-11  # H may lie this far above a chord, and still count as convex
STILL_GROWING = 1.001  # a coercive H grows by this factor over the last two decades sampled
GIVEN_DERIVATIVE = 1e-3  # a user's H' may differ this much from central differences
CURVATURE_STEP = 3e-3  # of the width: H'' at the minimum is taken over this, and a tenth of it
CURVATURE_JUMP = 1e-4  # a smaller jump of H'' is lost in the rounding of second differences
CUSP = 1.05  # a chord that steepens more than this when it is halved ends in a cusp
SHORT_CHORD = 1e-3  # of the scale of H or of the data: short, but well clear of rounding
PEAK_BETWEEN_SAMPLES = 1.02  # a speed can exceed that at the samples beside it by this factor
LOWEST_SAMPLE = 1e-9  # a geometric row of samples starts this far up its range
WIDER_RANGE = 0.01  # a range is widened by this much, so that its end lies inside

# Zooming in on the steepest chord
FINEST_CHORD = 1e-7  # of the interval: the last zoom for the Lipschitz constant of H
CLEAN_CHORD = 1e10  # that zoom also ends before a chord rises by fewer rounding errors
NOISY_CHORD = 1e-5  # the zoom on the data ends when rounding is this share of a slope
STILL_STEEPENING = 1.25  # chords that grow by this factor at the last zoom have no bound

# Grids and time steps
SOURCE_RANGE = 1e6  # the data are sampled from 1 / this to this many lengths beyond the part shown
SCALE_RANGE = 1e20  # and from 1 / this to this many times T, if the part shown is one point
LARGE_GRID = 1e6  # points: before more are sampled, a few slopes estimate the size of the run
PART_OF_A_CELL = 1e-3  # rounding never moves the end of a grid by more cells
AT_REST = 1e-3  # cells: if no wave travels farther by time T, one step will do
LEAST_SPEED = 1e-100  # absolute: stands for the speed 0 in dx / speed
STEEPER_PAST_BOUNDS = 1.001  # a larger Courant number that is allowed gets a warning
DOUBT_AT_REST = 0.999  # of a speed that was found at a single slope, this much is certain
LIMITER = 1e-6  # the copy of a limiter that varies in time is this close
SHORTEST_STEP = 1e-6  # of T: the mean of a limiter over less time would be mostly rounding

# Exact solutions
OFF_CENTRE = 0.4871  # cells are split here, so that a symmetric feature cannot hide in one
INSIDE_A_CELL = 1e-9  # a kink nearer to the end of a cell is that end
HOPF_LAX = 1e-8  # the accuracy that `exact` promises for convex Hamiltonians
HOPF_LAX_COPY = 2.5e-10  # each of its copies is this close, which leaves room for their sum
ROUNDING_OF_H = 1e-4  # of min H: HOPF_LAX_COPY of a smaller size would be below rounding
RIEMANN_COPY = 2e-11  # the copy of H for `riemann`, which promises five times this
FRONTS = 1e-6  # absolute: the default tolerance of `track_fronts`, for u of size 1 to 10
NEARLY_ALL = 0.999  # of what is left of a tolerance, so that rounding cannot exceed it
NEAR_THE_BEST = 3.5  # a tolerance that had to be widened is within this factor of one that failed

# The action and the error bound
LEVEL_STEP = 2e-5  # of lam - A: the maximum over lam is tested this far to each side
LEVEL_DOUBT = 2e-10  # if the value changes more over that step, the maximum is searched for
LINEAR_GROWTH = 1e-9  # H grows linearly if H(p) / p changes less over the last decades
TOP_SPEED = 1e-6  # a path with less time to spare is too near the largest speed to have a slope
TAYLOR_RANGE = 0.02  # of the width: nearer to the minimum a polynomial stands for H - min H
TAYLOR_FIT = 1e-11  # and it need not fit better than this
LONG_STEP, SHORT_STEP = 2e-3, 1e-4  # for H'' with extrapolation, and for H'' without
SETTLED = 2e-3  # B is final once doubling the samples changes it by less
ROUNDED_UP = 1e-4  # and it is then raised by this much, to stay a bound
LEAST_RISE = 1e-6  # of the range of slopes: where the samples for B begin

# Traffic
DIAGRAM = 1e-9  # of the capacity or the jam density: the accuracy of a diagram's table
DENSITY = 1e-8  # of the jam density: that of the table of a density
LIGHT_TRAFFIC = 1e-9  # of the jam density: the free speed is read here, and at 100 times this
SAME_SPEED = 1.01  # and those two speeds must agree within this factor
STEEPEST_WAVE = 1e3  # in capacity / jam density: a steeper diagram has a jump
QUEUED = 0.999  # of the capacity: traffic that leaves a queue is smeared to just below it
STEADY_FLOW = 1e-7  # of the capacity: a detector records any larger change
SHARES = 1e-6  # shares that were typed as decimals sum to 1 within this
PRINTED_SHARE = 1e-4  # advice on shares has four decimals
HELD_BACK = 0.01  # of the vehicles: default shares that hold back more get a warning
BESIDE = 1e-3  # cells: a vehicle is looked for this far on each side of a place
