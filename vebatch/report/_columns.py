"""Which columns the shared tables show. Templates write `table(caption, **columns.<name>())`."""

from dataclasses import dataclass

from vebatch.inputs import Row

_ENROLLED = (
    *("clusters_vaccine", "clusters_control", "clusters_per_step", "cluster_size"),
    *("vaccine", "control", "cases", "controls", "per_lot", "total"),
)


@dataclass(frozen=True)
class Columns:
    """`_study` holds the values and functions that templates get. A column without a value is left out later."""

    _study: Row

    def primary(self) -> Row:
        results = [name for name in self._study.main_columns if name not in self._study.input_columns]
        return Row(columns=results, rows=[self._study.primary])

    def sensitivity(self, merit: str) -> Row:
        study, facts = self._study, self._study.facts
        counted = "Cases" if "cases" in study.answer else "Clusters" if "clusters" in study.answer else "Evaluable"
        counted = "Length" if study.answer == "length" else counted
        subjects = "Subjects" if study.has("loss_rate") and not study.has("dropout") else "Evaluable"
        needed = {study.answer: counted, "n_total": subjects, "enrol_total": "To enrol"} if facts.sized else {}
        if study.answer == "cases" and facts.subjects_given:
            needed = {key: label for key, label in needed.items() if key == "cases"}
        corrected = "power_corrected" in study.main_columns and study.distinct("power_corrected")
        own = ["power", "power_exact"] if corrected or (facts.not_followed and not facts.sized) else []
        tried = ["power_at_primary", "power_at_primary_exact", "chance_of_cases_at_primary"]
        accuracy = "Approximate" if study.approximate(study.primary) or study.has("power_if_constant") else "Exact"
        headings = {
            **study.own_headings,
            **{name: [f"Needed for the target {merit}", label] for name, label in needed.items()},
            "power_at_primary": [f"{merit.capitalize()} of the primary design", accuracy],
            "power": ["Power of the row’s own design", "Calculated"],
            "power_exact": ["Power of the row’s own design", "Exact"],
        }
        return Row(columns=[*study.differing, *tried, *needed, *own], define=[], headings=headings)

    def simulated_power(self) -> Row:
        better = "power_exact" if self._study.has("power_exact") else "power_corrected"
        levels = [*self._study.varying(["alpha"]), "alpha_exact", *_simulated("alpha")]
        define = ["simulated_power", "simulated_alpha", "simulated_power_se"]
        return Row(columns=["power", better, *_simulated("power"), *levels], define=define)

    def simulated_interval(self) -> Row:
        coverage = [*self._study.varying(["confidence"]), *_simulated("coverage")]
        define = ["simulated_coverage", "simulated_width_met", "simulated_coverage_se"]
        return Row(columns=[*coverage, "width", "chance_met", *_simulated("width_met")], define=define)

    def enrolment(self, sizes: list[str], added: list[str]) -> Row:
        """Beside the statement of one row, the columns need no definitions."""
        study = self._study
        define = [] if study.lead else ["dropout", *added]
        return Row(columns=[*study.varying(["dropout", *sizes]), *added], rows=study.facts.lead_rows, define=define)

    def added_dropout(self) -> Row:
        study = self._study
        enrolled = [f"enrol_{name}" for name in _ENROLLED]
        sizes = ["dropout_rule", "cluster_dropout", "n_total" if study.has("n_total") else "cases"]
        return self.enrolment(sizes, [*enrolled, "expected_evaluable", "power_after_dropout"])

    def looks(self) -> Row:
        has = self._study.has
        futility = has("alpha_futility_obeyed")
        # Beside a split stand the chances of that split, not a normal approximation's.
        exact = "_exact" if self._study.distinct("alpha_exact") else ""
        columns = ["look", "information", "cases", "split_success", "ve_success", "z_success", "nominal_alpha"]
        columns += ["ve_at_bound"] if has("method") else []
        columns += ["split_futility", "ve_futility", "z_futility"] if futility else []
        columns += [f"alpha_spent{exact}", *(["alpha_spent_obeyed"] if futility and not exact else [])]
        exact = "" if has("power_if_constant") else exact
        columns += [f"prob_success{exact}", *([f"prob_futility{exact}"] if futility else [])]
        return Row(columns=columns, of="looks")

    def brief_looks(self, rows: list[Row]) -> Row:
        spare = {"ve_at_bound", "ve_futility", "alpha_spent_obeyed", *["information"] * ("cases" in rows[0])}
        if "cases" in rows[0] and not self._study.has("method"):  # The split decides, and not z.
            spare |= {"z_success", "z_futility"}
        columns = [name for name in self.looks().columns if name not in spare]
        return Row(columns=columns, of="looks", rows=rows, define=["split_success", "split_futility"])

    def answers(self, every_result: bool) -> Row:
        """What differs between the rows, and what follows from it."""
        study = self._study
        enrolment = ["enrol_total"] * any(row.facts.loses for row in study.rows)
        results = study.varying(study.main_columns)
        if not every_result and (study.has("power") or study.has("width")):
            exact = ["power_exact"] * any(map(study.approximate, study.stated))
            chances = ["power", *exact, "power_corrected", "width", "chance_met", "chance_of_cases", "assurance"]
            results = [name for name in results if name in ("cases", "n_total", *chances)]
            results = [study.answer, *results] if study.answer not in results else results
        margin = [study.effect.margin] if study.facts.margins_differ else []
        return Row(columns=list(dict.fromkeys([*study.differing, *margin, *results, *enrolment])), define=[])


def _simulated(name: str) -> list[str]:
    return [f"simulated_{name}", f"simulated_{name}_se"]
