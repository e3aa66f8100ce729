"""Pure NumPy and SciPy functions on arrays. Nothing here does I/O or knows of a study.

Unless a module says otherwise, numbers are arrays with a value for each design, and these names mean:

    alpha                    the one-sided level; z(1 - alpha) is its normal critical value, and Phi the normal cdf
    tail                     the chance outside one confidence limit
    ve, ve_margin            the efficacy assumed, and that of the null hypothesis (VE0)
    controls_per_vaccinee    the control group's size over the vaccine group's (R)
    cases                    the cases of both groups together, where it is not a pair
    share, share_null        the chance that a case is a vaccinee, at `ve` and at `ve_margin`
    df                       degrees of freedom

A pair, such as `sizes`, is (vaccine, control), numbered 1 and 2 in formulas; q is 1 - p.
"""
