"""Which solves the settings and the specimens call for, in batches named by their content."""

from collections.abc import Callable
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path
from typing import Literal, NamedTuple, cast

from experiments import Specimen, load_specimens
from pipebias.calibration.laboratory import Trial, trials
from pipebias.calibration.population import Member, SampledGroup, sample_population
from pipebias.calibration.settings import WorkflowSettings
from pipebias.workflow.cache import case_key
from pipebias.workflow.code import solver_fingerprint
from pipebias.workflow.published import PublishedSolves, Solves, read_published
from pipebias.workflow.reuse import RecheckOutcome
from pipebias.workflow.stored import read_checked
from pipemodel.failure_modes import Load
from pipemodel.files import digest
from pipemodel.pipe import Pipe

Group = SampledGroup | Literal["laboratory"]
"""The table that a batch's solves go into."""

# Specimens go into batches by their hash, so that a new one changes only the batch that it joins.
_LABORATORY_BATCHES = 6
# This many coarse solves count as one in the size of a batch.
_COARSE_PER_SOLVE = 8
# A cluster is asked for this many minutes for a batch, and for one more for each pipe.
_START_UP_MINUTES = 10


class Batch(NamedTuple):
    """The solves of one job."""

    load: Load
    group: Group
    pipes: list[Pipe] | None
    """None if the plan has no such batch, because its inputs changed since it was named."""


@dataclass(frozen=True)
class Plan:
    """What a rebuild must solve. Every job works it out afresh from the settings and the files.

    Parameters
    ----------
    settings : WorkflowSettings
        The workflow's settings.
    notify : callable, optional
        Takes each notice from the reading of the laboratory record.
    """

    settings: WorkflowSettings
    notify: Callable[[str], None] | None = None
    _members: dict[Load, list[Member]] = field(default_factory=dict, compare=False, repr=False)
    _published: dict[Load, PublishedSolves] = field(default_factory=dict, compare=False, repr=False)

    @cached_property
    def specimens(self) -> list[Specimen]:
        """The laboratory record."""
        return load_specimens(self.settings.experiments, notify=self.notify)

    @property
    def examples(self) -> list[str]:
        """The names of the reliability cases to run, without `.yaml`."""
        return sorted(path.stem for path in self.settings.examples.glob("*.yaml"))

    @property
    def compiled_marker(self) -> Path:
        """The file that shows that this version of the solver has been compiled."""
        return self.settings.results / "batches" / f"solver-{solver_fingerprint()}.txt"

    def members(self, load: Load) -> list[Member]:
        """The population of one failure mode, with its extra, coarse and loaded pipes."""
        if load not in self._members:
            self._members[load] = sample_population(self.settings, load)
        return self._members[load]

    def trials(self, load: Load) -> list[Trial]:
        """The specimens of one failure mode, as recorded and with assumed inputs changed."""
        return list(trials([each for each in self.specimens if each.load == load], self.settings))

    def published(self, load: Load) -> PublishedSolves:
        """The published solves of the population's pipes, whether or not they are trusted."""
        if load not in self._published:
            self._published[load] = read_published(self.settings, load, self.members(load))
        return self._published[load]

    def recheck_path(self, load: Load) -> Path:
        """The file that holds the outcome of one failure mode's recheck."""
        return self.settings.results / load / "recheck.json"

    def recheck(self, load: Load) -> RecheckOutcome:
        """The stored outcome of the recheck. Until there is one, nothing is trusted."""
        kept = read_checked(self.recheck_path(load))
        return (
            RecheckOutcome(**kept)
            if kept
            else RecheckOutcome(0, False, "nothing published was rechecked")
        )

    def reused(self, load: Load) -> Solves:
        """The published solves that this run takes over: all of them, or none."""
        return self.published(load).solves if self.recheck(load).is_trusted else {}

    def solvers(self, load: Load) -> set[str]:
        """The fingerprints of the solvers behind the population's tables.

        A reused solve keeps the solver that made it, however many rechecks it has passed.
        """
        reused = self.reused(load)
        found = set(self.published(load).solvers if reused else ())
        return found | {solver_fingerprint()} if len(reused) < len(self.members(load)) else found

    def tally(self, load: Load) -> str:
        """How many pipes were solved and how many reused, in words."""
        recheck, members = self.recheck(load), self.members(load)
        # The pipes that were rechecked count as solved.
        reused = len(self.reused(load)) - recheck.rechecked if recheck.is_trusted else 0
        specimens = sum(map(len, self.batches(load, "laboratory").values()))
        return (
            f"solved {len(members) - reused} pipes of the population and {specimens} for the "
            f"specimens, and reused {reused}; {recheck.verdict}"
        )

    def batches(self, load: Load, group: Group) -> dict[str, list[Pipe]]:
        """The pipes that must be solved for one table, divided into jobs.

        Parameters
        ----------
        load : {"collapse", "burst"}
            The failure mode's name.
        group : {"population", "coarse", "loaded", "laboratory"}
            The table.

        Returns
        -------
        dict of str to list of Pipe
            By the batch's name, LOAD-GROUP-COUNT-HASH. The hash is of its pipes and of the
            solver's code, so a batch that was done under this name need not be done again.
        """
        if group == "laboratory":
            batches = self._laboratory_batches(load)
        else:
            batches = self._population_batches(load, group)
        return {
            f"{load}-{group}-{len(pipes)}-{_hash(pipes, load)}": pipes for pipes in batches if pipes
        }

    def _population_batches(self, load: Load, group: SampledGroup) -> list[list[Pipe]]:
        reused = self.reused(load)
        size = self.settings.of(load).batch_size * (_COARSE_PER_SOLVE if group == "coarse" else 1)
        members = (each for each in self.members(load) if each.group == group)
        pipes = [each.pipe for each in members if each.id not in reused]
        return [pipes[start : start + size] for start in range(0, len(pipes), size)]

    def _laboratory_batches(self, load: Load) -> list[list[Pipe]]:
        cases = {case_key(pipe, load): pipe for each in self.trials(load) for pipe in each.pipes}
        return [
            [cases[key] for key in sorted(cases) if int(key, 16) % _LABORATORY_BATCHES == number]
            for number in range(_LABORATORY_BATCHES)
        ]

    def batch(self, name: str) -> Batch:
        """The batch that has this name among `batches`."""
        load, group = cast(tuple[Load, Group], name.split("-")[:2])
        return Batch(load, group, self.batches(load, group).get(name))

    def batch_files(self, load: Load, group: Group) -> list[Path]:
        """The file that each batch of a group writes when it is done."""
        folder = self.settings.results / "batches"
        return [folder / f"{name}.txt" for name in self.batches(load, group)]

    @staticmethod
    def minutes(batch: str) -> int:
        """The time to ask a cluster for, from the count of pipes in the batch's name."""
        _load, _group, count, _digest = batch.split("-")
        return _START_UP_MINUTES + int(count)


def _hash(pipes: list[Pipe], load: Load) -> str:
    return digest([solver_fingerprint(), [case_key(pipe, load) for pipe in pipes]])[:10]
