"""Whether a chance is further from its stated value than is tolerated, from as few draws as will tell.

This is Wald's sequential probability ratio test, of a gap of 1 - `blur` times the tolerance against one of 1 + `blur`
times it, cut off where a test of fixed size would be as sure. Beyond those two gaps, about 2 verdicts in 1,000 at most
are wrong, however often it is asked. Between them, the verdict leans to the right side of the tolerance.
"""

import math

_ODDS = 1_000
_Z = 3.09  # that a normal deviate passes once in _ODDS
_LAST_Z = 2.576


def is_astray(count: int, trials: int, stated: float, tolerance: float, blur: float = 0.5) -> bool | None:
    """None while more trials are needed. `tolerance` is below 0 where a shortfall is what matters."""
    sound, limit, astray = (stated + share * tolerance for share in (1 - blur, 1, 1 + blur))
    if not 0 < limit < 1:
        return False
    astray = min(max(astray, limit / 2), (1 + limit) / 2)
    evidence = count * math.log(astray / sound) + (trials - count) * math.log((1 - astray) / (1 - sound))
    if abs(evidence) >= math.log(_ODDS):
        return evidence > 0
    if trials >= max(chance * (1 - chance) * (_Z / (chance - limit)) ** 2 for chance in (sound, astray)):
        return (count / trials - limit) * tolerance > 0
    return None


def is_astray_at_last(count: int, trials: int, stated: float, tolerance: float, blur: float = 0.5) -> bool | None:
    """Where no more trials can be had: the side that the share is on, if one test at 0.005 rules out the other."""
    share = count / trials
    beyond = (share - stated - tolerance) * tolerance > 0
    other = stated + (1 - blur if beyond else 1 + blur) * tolerance
    if 0 < other < 1 and abs(share - other) >= _LAST_Z * math.sqrt(other * (1 - other) / trials):
        return beyond
    return None
