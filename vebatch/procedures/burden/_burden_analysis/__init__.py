"""The steps of `burden_of_illness_analysis`, from a trial's subjects to the lines of its results."""
