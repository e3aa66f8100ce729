import numpy as np
import pytest

from vebatch.designs import Inputs, PowerDesign
from vebatch.engine import _roles, assurance, registry
from vebatch.engine.assurance import takes_prior
from vebatch.report import _columns
from vebatch.testing import check_procedure


@pytest.mark.parametrize("name", registry.names())
def test_every_procedure_holds_where_features_meet(name):
    plugin, counts = registry.load(name), check_procedure(name)
    wanted = {"typing", "report"}
    wanted |= {"sensitivity", "loss"} if "power_at_primary" in plugin.schema.columns else set()
    wanted -= {"sensitivity"} if plugin.always_simulated else set()
    wanted -= set() if "dropout" in plugin.schema.fields else {"loss"}
    wanted |= {"prior"} if takes_prior(plugin) and "endpoints" not in plugin.schema.sections else set()
    assert wanted <= counts.keys()


def test_a_plugin_is_checked_like_any_other(plugins):
    assert check_procedure("wald_risks", seed=1)["sensitivity"] > 100


def test_a_schema_without_a_starter_is_told_so(plugins):
    with pytest.raises(AssertionError, match="no starter study"):
        check_procedure("z_titres")


def drifting_margin(patch):
    patch.setattr(_roles, "_restated_tests", lambda plugin: frozenset())


def ignored_loss(patch):
    def power_of_design(self, d, design):
        return self.power(d, np.full(len(d), float(design.n_vaccine)), np.full(len(d), float(design.n_control)))

    patch.setattr(PowerDesign, "power_of_design", power_of_design)


def reads_the_spelling(patch):
    plugin = type(registry.load("wald_risks"))
    power = plugin.power
    patch.setattr(
        plugin, "power", lambda self, d, *sizes: power(self, d, *sizes) * (1 - 0.01 * ("p_vaccine" in d.given))
    )


def prior_not_derived_again(patch):
    patch.setattr(assurance._Uncertain, "under", lambda self, values: Inputs.repeat(self.scenario, 0, len(values[0])))


def hidden_input(patch):
    patch.setattr(_columns.Columns, "sensitivity", lambda self, merit: {"columns": ["power_at_primary"]})


@pytest.mark.parametrize(
    ("fault", "kind"),
    [
        (drifting_margin, "sensitivity"),
        (ignored_loss, "loss"),
        (reads_the_spelling, "typing"),
        (prior_not_derived_again, "prior"),
        (hidden_input, "report"),
    ],
)
def test_each_kind_of_fault_is_caught(plugins, monkeypatch, fault, kind):
    fault(monkeypatch)
    with pytest.raises(AssertionError, match=f"\n{kind}, with "):
        check_procedure("wald_risks")
