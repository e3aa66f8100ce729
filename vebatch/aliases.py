"""Keeps the module paths of earlier releases importable. An old path gives the very module that replaced it."""

import sys
from collections.abc import Callable
from importlib import import_module
from importlib.abc import Loader, MetaPathFinder
from importlib.machinery import ModuleSpec
from types import ModuleType

# For each package, the modules that moved into it under their own names, by their old paths.
_MOVED_INTO = {
    "vebatch": "report.display study.inputs",
    "vebatch.batch": "comparison executors outputs report.evidence report.index runner status",
    "vebatch.batch.executors": "executors.base executors.cluster executors.processes",
    "vebatch.designs": (
        "procedures.base procedures.case_design procedures.effect procedures.hypothesis_test "
        "procedures.interval_design procedures.power_design procedures.sized_design"
    ),
    "vebatch.engine": (
        "computation frame procedures.registry result simulation.check study.authoring study.loading study.model "
        "study.report_options"
    ),
    "vebatch.procedures.burden._burden_analysis": (
        "designs.burden_analysis.adjustment designs.burden_analysis.cautions designs.burden_analysis.comparison "
        "designs.burden_analysis.line designs.burden_analysis.strata"
    ),
}
# Likewise for each family of procedures, where a module's name gained an underscore.
_MOVED_INTO_FAMILY = {
    "burden": (
        "procedures.burden_of_illness procedures.burden_of_illness_analysis procedures.burden_of_illness_events "
        "procedures.burden_of_illness_tests procedures.burden_scores designs.burden_scores designs.burden_analysis"
    ),
    "case_driven": (
        "procedures.case_split_analysis procedures.case_timeline procedures.exact_cases procedures.hazard_ratio "
        "procedures.sequential_design designs.sequential_design "
        "designs.dated_design designs.score_splits designs.timeline"
    ),
    "clusters": "procedures.cluster_rates procedures.cluster_risks procedures.stepped_wedge designs.cluster_summaries",
    "immunogenicity": (
        "procedures.lot_consistency procedures.response_difference procedures.response_rate procedures.titre_ratio "
        "designs.titres"
    ),
    "observational": (
        "procedures.case_control_interval procedures.case_control_test procedures.matched_case_control "
        "designs.effectiveness designs.field_groups"
    ),
    "safety": "procedures.adverse_events procedures.self_controlled",
    "subjects": "procedures.cohort_interval procedures.low_incidence procedures.rate_ratio procedures.risk_ratio",
    "trial": "procedures.several_endpoints designs.endpoint_words",
}
MOVED = {
    **{
        f"vebatch.{old}": f"{package}.{old.rpartition('.')[2]}"
        for package, modules in _MOVED_INTO.items()
        for old in modules.split()
    },
    **{
        f"vebatch.{old}": f"vebatch.procedures.{family}._{old.rpartition('.')[2]}"
        for family, modules in _MOVED_INTO_FAMILY.items()
        for old in modules.split()
    },
    "vebatch.procedures.interim": "vebatch.designs._interim",
    "vebatch.designs.interim": "vebatch.designs._interim",
    "vebatch.designs.summed_design": "vebatch.designs._former",
    "vebatch.designs.superiority": "vebatch.designs._former",
}


class Importer(MetaPathFinder, Loader):
    def find_spec(self, fullname: str, path: object = None, target: object = None) -> ModuleSpec | None:
        return ModuleSpec(fullname, self) if fullname in MOVED else None

    def exec_module(self, module: ModuleType) -> None:
        # An import returns whatever `sys.modules` holds once the module has run.
        sys.modules[module.__name__] = import_module(MOVED[module.__name__])


def attribute_finder(package: str) -> Callable[[str], ModuleType]:
    """A package's `__getattr__`, for code that reached a module through it without importing that module."""

    def find(name: str) -> ModuleType:
        if f"{package}.{name}" not in MOVED:
            raise AttributeError(f"module {package!r} has no attribute {name!r}")
        return import_module(f"{package}.{name}")

    return find
