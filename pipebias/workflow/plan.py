"""Which solves the settings and the specimens call for, in batches named by their content."""

from collections.abc import Callable
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path
from typing import Literal, cast

from experiments import Specimen, load_specimens
from pipebias.calibration.laboratory import Trial, trials
from pipebias.calibration.population import Member, sample_population
from pipebias.calibration.settings import WorkflowSettings
from pipebias.workflow.cache import case_key
from pipebias.workflow.code import solver_fingerprint
from pipebias.workflow.reuse import RecheckOutcome, Solves, published_solves
from pipemodel.failure_modes import Load
from pipemodel.files import digest, read_kept_json
from pipemodel.pipe import Pipe

Group = Literal["population", "coarse", "laboratory"]

# Specimens are dealt into batches by their hash, so a new one disturbs only the batch it joins.
_LABORATORY_BATCHES = 6
# So many coarse solves count as one in the size of a batch.
_COARSE_PER_SOLVE = 8


@dataclass(frozen=True)
class Plan:
    settings: WorkflowSettings
    notify: Callable[[str], None] | None = None
    _members: dict[Load, list[Member]] = field(default_factory=dict, compare=False, repr=False)
    _published: dict[Load, Solves] = field(default_factory=dict, compare=False, repr=False)

    @cached_property
    def specimens(self) -> list[Specimen]:
        return load_specimens(self.settings.experiments, notify=self.notify)

    @property
    def examples(self) -> list[str]:
        return sorted(path.stem for path in self.settings.examples.glob("*.yaml"))

    @property
    def compiled_marker(self) -> Path:
        return self.settings.results / "batches" / f"solver-{solver_fingerprint()}.txt"

    def members(self, load: Load) -> list[Member]:
        if load not in self._members:
            self._members[load] = sample_population(self.settings, load)
        return self._members[load]

    def trials(self, load: Load) -> list[Trial]:
        return list(trials([each for each in self.specimens if each.load == load], self.settings))

    def published(self, load: Load) -> Solves:
        if load not in self._published:
            self._published[load] = published_solves(self.settings, load, self.members(load))
        return self._published[load]

    def recheck_path(self, load: Load) -> Path:
        return self.settings.results / load / "recheck.json"

    def recheck(self, load: Load) -> RecheckOutcome:
        kept = read_kept_json(self.recheck_path(load))
        return (
            RecheckOutcome(**kept)
            if kept
            else RecheckOutcome(0, False, "nothing published was rechecked")
        )

    def reused(self, load: Load) -> Solves:
        return self.published(load) if self.recheck(load).is_trusted else {}

    def tally(self, load: Load) -> str:
        """How many pipes were solved, and how many reused."""
        recheck, members = self.recheck(load), self.members(load)
        reused = len(self.reused(load)) - recheck.rechecked * recheck.is_trusted
        specimens = sum(map(len, self.batches(load, "laboratory").values()))
        return (
            f"solved {len(members) - reused} pipes of the population and {specimens} for the "
            f"specimens, and reused {reused}; {recheck.verdict}"
        )

    def batches(self, load: Load, group: Group) -> dict[str, list[Pipe]]:
        if group != "laboratory":
            reused, is_coarse = self.reused(load), group == "coarse"
            size = self.settings.of(load).batch_size * (_COARSE_PER_SOLVE if is_coarse else 1)
            members = (each for each in self.members(load) if each.is_coarse == is_coarse)
            pipes = [each.pipe for each in members if each.id not in reused]
            hands = [pipes[start : start + size] for start in range(0, len(pipes), size)]
        else:
            cases = {
                case_key(pipe, load): pipe for each in self.trials(load) for pipe in each.pipes
            }
            hands = [
                [cases[key] for key in sorted(cases) if int(key, 16) % _LABORATORY_BATCHES == hand]
                for hand in range(_LABORATORY_BATCHES)
            ]
        return {f"{load}-{group}-{len(h)}-{_hash(h, load)}": h for h in hands if h}

    def batch(self, name: str) -> tuple[Load, Group, list[Pipe] | None]:
        load, group = cast(tuple[Load, Group], name.split("-")[:2])
        return load, group, self.batches(load, group).get(name)

    def batch_files(self, load: Load, group: Group) -> list[Path]:
        folder = self.settings.results / "batches"
        return [folder / f"{name}.txt" for name in self.batches(load, group)]

    @staticmethod
    def minutes(batch: str) -> int:
        """The time to ask a cluster for, by the count of pipes in the batch's name."""
        return 10 + int(batch.split("-")[2])


def _hash(pipes: list[Pipe], load: Load) -> str:
    return digest([solver_fingerprint(), [case_key(pipe, load) for pipe in pipes]])[:10]
