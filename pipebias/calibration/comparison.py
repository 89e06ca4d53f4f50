"""A rebuilt bias model beside the published one: which tests are new, and what they changed."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import pandas as pd

from pipebias.bias_model import BiasModel, load_bias_model
from pipebias.calibration.changes import Record, changes
from pipebias.calibration.columns import pipes_of
from pipebias.calibration.evidence import SolveTables, read_solves, table_hash, table_paths
from pipebias.calibration.headlines import LINK, fits_with_factors, ranked
from pipebias.calibration.laboratory import AS_RECORDED
from pipebias.resources import PUBLISHED
from pipemodel.errors import InputError
from pipemodel.failure_modes import LOADS
from pipemodel.tables.files.grid import quoted
from semiempirical.calibrated.model import NAME as CALIBRATED
from semiempirical.held_loads import carries_any

# Another processor's rounding moves a mean, a COV or a factor by less than this.
_ROUNDING = 5e-4
_IDS_SHOWN = 8
# These settings move no count, mean or COV.
_INERT_SETTINGS = {"format_version", "most_failed_share", "bootstrap_samples"}
# These move only the link. Every other setting shapes the population.
_VARIANT_SETTINGS = {
    "other_hardening_exponents", "try_other_defect_side", "try_uniform_ovality",
    "other_eccentricity_angles_deg", "link_prior",
}  # fmt: skip
_CITED_SETTING = "cited_solver_bias"
# A test is still the same if only these cells of its row differ.
_NOT_INPUTS = (
    "laboratory", "tube", "measured_mode", "published_fem_pressure_mpa", "status",
    "fem_pressure_mpa", "fem_intact_pressure_mpa", "mode",
)  # fmt: skip
# What a table means if it lacks the column.
_IMPLIED = {"end_condition": "closed", "outcome": "failed"}


@dataclass(frozen=True)
class PublishedComparison:
    """One failure mode of a rebuild, beside the model that the commands use by default.

    Parameters
    ----------
    evidence : SolveTables
        The rebuild's tables.
    model : BiasModel
        What was fitted to them.
    published : BiasModel
        The published model.
    published_tests : pandas.DataFrame
        Its laboratory table for this failure mode.
    """

    evidence: SolveTables
    model: BiasModel
    published: BiasModel
    published_tests: pd.DataFrame

    @cached_property
    def new_ids(self) -> list[str]:
        """The specimens that the published record lacks, under this id and source."""
        ours, theirs = self._tests
        return [name for name, source in ours if (name, source) not in theirs]

    @cached_property
    def altered_ids(self) -> list[str]:
        """The specimens whose pipe, result or flag is not as published."""
        ours, theirs = self._tests
        return [key[0] for key in ours if key in theirs and ours[key] != theirs[key]]

    @cached_property
    def removed_ids(self) -> list[str]:
        """The published specimens that the record lacks."""
        ours, theirs = self._tests
        return [name for name, source in theirs if (name, source) not in ours]

    @property
    def has_other_tests(self) -> bool:
        """Whether the record differs from the published one."""
        return bool(self.new_ids or self.altered_ids or self.removed_ids)

    @cached_property
    def other_settings(self) -> list[str]:
        """The keys of config.yaml, or of this mode's section, that are not as published."""
        ours, theirs = self._settings(self.model), self._settings(self.published)
        return [key for key in ours | theirs if ours.get(key) != theirs.get(key)]

    @property
    def has_other_population(self) -> bool:
        """Whether other pipes were sampled, as in a quick run."""
        return bool(set(self.other_settings) - _VARIANT_SETTINGS - {_CITED_SETTING})

    @cached_property
    def published_fits(self) -> list[Record]:
        """The published fits that this rebuild's can be compared with."""
        fits = fits_with_factors(self.published, self.evidence)
        if not self.has_other_population:
            return fits
        # The population's own effect would hide that of the tests.
        kinds = {"lab", "lab_ratio"}
        if self.has_other_tests or {_CITED_SETTING, "link_prior"} & set(self.other_settings):
            kinds.add(LINK)
        return [fit for fit in fits if fit["against"] in kinds and fit["model"] != CALIBRATED]

    @cached_property
    def moved(self) -> list[Record]:
        """Each fit that differs from the published one, which is its "before"."""
        return changes(self.published_fits, self._fits, _ROUNDING)

    @property
    def headlines(self) -> list[Record]:
        """Those of `moved` for the solver, and for the formula that now scatters least."""
        solver = [each for each in self.moved if (each["model"], each["subset"]) == ("fem", "all")]
        best = [(fit["model"], "combined", "inside") for fit in ranked(self._fits)[:1]]
        named = (((each["model"], each["against"], each["subset"]), each) for each in self.moved)
        return solver + [each for name, each in named if name in best]

    @cached_property
    def _fits(self) -> list[Record]:
        return fits_with_factors(self.model, self.evidence)

    def sentences(self) -> list[str]:
        """What differs from the published model, and whether that moved any fit."""
        said = self._new_tests_in_words()
        if self.altered_ids:
            said.append(f"These tests are not as published: {_listed(self.altered_ids)}.")
        if self.removed_ids:
            said.append(
                f"These published tests are missing from the record: {_listed(self.removed_ids)}."
            )
        if not self.has_other_tests and not self.moved:
            said.append("No test is new, and nothing changed.")
        elif not self.moved:
            said.append("No fit changed.")
        elif not self.has_other_tests:
            cause = "settings" if self.other_settings else "solver or the fitting"
            said.append(f"No test is new, so what moved is owed to a change in the {cause}.")
        if self.has_other_population:
            said.append(
                "This run sampled other pipes, so the fits that rest on them are not compared."
            )
        link_settings = [
            each for each in self.other_settings if each in (*_VARIANT_SETTINGS, _CITED_SETTING)
        ]
        if link_settings and any(each["against"] == LINK for each in self.moved):
            names = ", ".join(link_settings)
            said.append(f"These settings differ too, and also move the link: {names}.")
        return said

    def _new_tests_in_words(self) -> list[str]:
        if not self.new_ids:
            return []
        fitted = pd.concat([self.evidence.tests(ratios=ratios) for ratios in (False, True)])
        fitted = fitted[fitted.id.isin(self.new_ids)]
        stopped = [each for each in self.evidence.lower_bounds().id if each in self.new_ids]
        unused = [each for each in self.new_ids if each not in {*fitted.id, *stopped}]
        count = "1 test is" if len(self.new_ids) == 1 else f"{len(self.new_ids)} tests are"
        said = [f"{count} new: {_listed(self.new_ids)}."]
        for ids, words in (
            (stopped, "Stopped tests are lower bounds, and enter only the link"),
            (unused, "Flagged, repeated or unsolved tests enter no fit"),
            (
                list(fitted.id[carries_any(pipes_of(fitted))]),
                "Tests under a held load or a residual stress count for the link, but not against "
                "a formula that ignores that load",
            ),
        ):
            if ids:
                said.append(f"{words}: {_listed(ids)}.")
        return said

    @cached_property
    def _tests(self) -> tuple[dict[tuple[str, str], Record], ...]:
        """The inputs of our tests and of the published ones, by id and source."""
        return _inputs(self.evidence.laboratory), _inputs(self.published_tests)

    def _settings(self, model: BiasModel) -> Record:
        settings: Mapping[str, Any] = model.content["provenance"]["configuration"]
        shared = {key: settings[key] for key in settings if key not in (*LOADS, *_INERT_SETTINGS)}
        return shared | settings[self.evidence.load]


def compare_with_published(evidence: SolveTables, model: BiasModel) -> PublishedComparison | None:
    """Set one failure mode of a rebuild beside the model that comes with the package.

    Parameters
    ----------
    evidence : SolveTables
        The rebuild's tables.
    model : BiasModel
        What was fitted to them.

    Returns
    -------
    PublishedComparison or None
        None if the published model or its laboratory table is missing, damaged or edited.
    """
    try:
        published = load_bias_model(PUBLISHED / "bias_model.json")
        tests = read_solves(table_paths(PUBLISHED, evidence.load).laboratory)
    except (InputError, OSError, ValueError):
        return None
    hashes = published.content["provenance"]["loads"][evidence.load]
    if table_hash(tests) != hashes["laboratory_sha256"]:
        return None
    return PublishedComparison(evidence, model, published, tests)


def _inputs(laboratory: pd.DataFrame) -> dict[tuple[str, str], Record]:
    """Each test's cells, but for the empty ones: two tables need not have the same columns."""
    table = laboratory[laboratory.variant == AS_RECORDED]
    table = table.drop(columns=list(_NOT_INPUTS), errors="ignore")
    rows = table.astype(object).where(table.notna(), None).to_dict("records")
    return {
        (row["id"], row["source"] or ""): {
            name: f"{cell:.6g}" if isinstance(cell, int | float) else cell
            for name, cell in row.items()
            if cell and cell != _IMPLIED.get(name)
        }
        for row in rows
    }


def _listed(ids: Collection[str]) -> str:
    hidden = len(ids) - _IDS_SHOWN
    return quoted(list(ids)[:_IDS_SHOWN]) + (f" and {hidden} more" if hidden > 0 else "")
