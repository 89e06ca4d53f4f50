"""Which solves the settings and the specimens call for, in batches named by their content."""

import sys
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any

from experiments import Specimen, load_specimens
from pipebias.calibration.laboratory import Trial, check_curves, trials
from pipebias.calibration.population import Member, sample_population
from pipebias.calibration.settings import Settings, read_settings
from pipebias.workflow.cache import case_key
from pipebias.workflow.code import solver_fingerprint
from pipemodel.errors import InputError
from pipemodel.files import digest
from pipemodel.pipe import LOADS, Load, Pipe
from pipemodel.yaml_files import load_yaml, read_yaml

# Specimens are dealt into batches by their hash, so a new one disturbs only the batch it joins.
_LABORATORY_BATCHES = 4


@dataclass(frozen=True)
class Batch:
    load: Load
    group: str
    pipes: tuple[Pipe, ...]

    @property
    def name(self) -> str:
        keys = [case_key(pipe, self.load) for pipe in self.pipes]
        return f"{self.load}-{self.group}-{digest([solver_fingerprint(), keys])[:10]}"


@dataclass(frozen=True)
class Plan:
    settings: Settings
    notify: Callable[[str], None] | None = None

    @cached_property
    def specimens(self) -> list[Specimen]:
        return load_specimens(self.settings.experiments, notify=self.notify)

    def members(self, load: Load) -> list[Member]:
        return sample_population(self.settings, load)

    def trials(self, load: Load) -> list[Trial]:
        return list(trials([each for each in self.specimens if each.load == load], self.settings))

    @cached_property
    def batches(self) -> dict[str, Batch]:
        found = []
        for load in LOADS:
            pipes, size = (
                [each.pipe for each in self.members(load)],
                self.settings.of(load).batch_size,
            )
            for start in range(0, len(pipes), size):
                found.append(Batch(load, "population", tuple(pipes[start : start + size])))
            cases = {
                case_key(pipe, load): pipe for each in self.trials(load) for pipe in each.pipes
            }
            for hand in range(_LABORATORY_BATCHES):
                keys = sorted(key for key in cases if int(key, 16) % _LABORATORY_BATCHES == hand)
                found.append(Batch(load, "laboratory", tuple(cases[key] for key in keys)))
        return {batch.name: batch for batch in found if batch.pipes}

    def batch_files(self, load: Load) -> list[Path]:
        names = (name for name, batch in self.batches.items() if batch.load == load)
        return [self.settings.results / "batches" / f"{name}.txt" for name in names]

    def fingerprint(self, load: Load) -> str:
        """Changes when the load's tables would: not with the order of rows, nor with a note."""
        tests = [repr({**vars(each.specimen), "place": each.variant}) for each in self.trials(load)]
        return digest([tests, [each.is_held_out for each in self.members(load)]])[:12]

    @property
    def examples(self) -> list[str]:
        return sorted(path.stem for path in self.settings.examples.glob("*.yaml"))


def _notify(notice: str) -> None:
    print("notice:", notice, file=sys.stderr)


def plan_for_snakefile(overrides: Mapping[str, Any]) -> Plan:
    """Bad settings, specimens or examples end the run at once, with their message alone."""
    from snakemake.utils import update_config

    from pipebias.reliability.cases.case_file import CaseFile

    try:
        update_config(config := read_yaml("config.yaml"), overrides)
        plan = Plan(read_settings(config), _notify)
        check_curves(plan.specimens)
        _ = plan.batches
        if not plan.settings.examples.is_dir():
            _notify(f"there is no folder {plan.settings.examples}, so no example is run")
        for name in plan.examples:
            load_yaml(plan.settings.examples / f"{name}.yaml", CaseFile)
    except InputError as error:
        print(f"error: {error}", file=sys.stderr)
        sys.exit(2)
    return plan
