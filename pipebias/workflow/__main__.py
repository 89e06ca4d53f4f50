"""`python -m pipebias.workflow SETTINGS STEP [ARGUMENT]`, as the Snakefile calls it."""

import io
import json
import sys
import traceback
from contextlib import redirect_stdout
from pathlib import Path

from pipebias.calibration.settings import read_settings
from pipebias.workflow import steps
from pipebias.workflow.plan import Plan
from pipebias.workflow.recipes import making
from pipebias.workflow.run import FAILED, FINISHED
from pipemodel.errors import InputError
from pipemodel.files import write_text


def main(settings_path: str, step: str, *arguments: str) -> int:
    """What a step says goes both to its log and to the terminal."""
    settings = read_settings(json.loads(Path(settings_path).read_bytes()))
    job = "-".join([step, *arguments])
    log = settings.results / "logs" / f"{job}.log"
    write_text(log, "started\n")
    ending = FINISHED
    with redirect_stdout(io.StringIO()) as said:
        try:
            with making(settings.results, job):
                getattr(steps, step)(Plan(settings), *arguments)
        except (InputError, OSError) as error:
            ending = f"{FAILED}{error}"
        except Exception as error:
            ending = f"{traceback.format_exc()}{FAILED}{type(error).__name__}: {error}"
    print(said.getvalue() + (ending + "\n") * (ending != FINISHED), end="", file=sys.stderr)
    write_text(log, f"{said.getvalue()}{ending}\n")
    return int(ending != FINISHED)


if __name__ == "__main__":
    sys.exit(main(*sys.argv[1:]))
