"""Cases for a test of the hazard ratio, and the chance that a subject yields one.

h is the hazard ratio, vaccine over control: h1 = 1 - `ve` and h0 = 1 - `ve_margin`. s(h) is `case_error`.
"""

import numpy as np

from vebatch.stats import normal
from vebatch.stats.arrays import Floats, Ints, Numbers
from vebatch.stats.case_split import case_share


def case_error(hazard_ratio: Numbers, controls_per_vaccinee: Numbers) -> Floats:
    """The standard error of the log hazard ratio times the root of the cases: (h + R)/sqrt(h R)."""
    return (hazard_ratio + controls_per_vaccinee) / np.sqrt(hazard_ratio * controls_per_vaccinee)


def z_of_power(
    method: str, cases: Numbers, ve: Numbers, ve_margin: Numbers, controls_per_vaccinee: Numbers, alpha: Numbers
) -> Floats:
    """(sqrt(cases) ln(h0/h1) - z(1 - alpha) s(h0)) / s(h1), where Schoenfeld's formula takes both s at h = 1.

    Freedman's is sqrt(cases) (theta0 - theta1) / sqrt(theta0 (1 - theta0)) - z(1 - alpha), for the shares of the cases.
    At 1:1 with no margin that gives his cases = (z + z)^2 ((1 + h) / (1 - h))^2.

    The power is Phi of the result. `method` is "schoenfeld", "freedman", or any other for the first formula in full.
    """
    if method == "freedman":
        share_null, share = (case_share(efficacy, controls_per_vaccinee) for efficacy in (ve_margin, ve))
        return (share_null - share) * np.sqrt(cases / (share_null * (1 - share_null))) - normal.critical_value(alpha)
    null, assumed = (1.0, 1.0) if method == "schoenfeld" else (1 - ve_margin, 1 - ve)
    effect = np.sqrt(cases) * np.log((1 - ve_margin) / (1 - ve))
    null_error, error = case_error(null, controls_per_vaccinee), case_error(assumed, controls_per_vaccinee)
    return (effect - normal.critical_value(alpha) * null_error) / error


def ve_at_bound(z: Floats, cases: Ints, ve_margin: Numbers, controls_per_vaccinee: float) -> Floats:
    """1 - (1 - VE0) exp(-z s(1) / sqrt(cases)): roughly the efficacy observed at a bound, as protocols print it."""
    return 1 - (1 - ve_margin) * np.exp(-z * case_error(1, controls_per_vaccinee) / np.sqrt(cases))


def case_chance(hazard: Floats, loss: Numbers, accrual: Floats, follow_up: Floats) -> Floats:
    """The chance of being seen to become a case, with even entry over `accrual` and then `follow_up` more.

    With g = hazard + loss:  hazard/g (1 - exp(-g F) (1 - exp(-g A))/(g A)).

    A is `accrual` and F is `follow_up`. `hazard` and `loss` are the hazards of disease and of loss, in their unit of
    time.
    """
    from scipy.special import exprel

    leaving = hazard + loss
    return hazard / leaving * -np.expm1(np.log(exprel(-leaving * accrual)) - leaving * follow_up)
