"""`python -m pipebias.workflow SETTINGS_JSON LOG STEP [ARGUMENT]`, as the Snakefile calls it."""

import io
import json
import sys
import traceback
from contextlib import redirect_stdout
from pathlib import Path

from pipebias.calibration.settings import read_settings
from pipebias.workflow import steps
from pipebias.workflow.plan import Plan
from pipemodel.errors import InputError
from pipemodel.files import write_text


def main(settings: str, log: str, step: str, *arguments: str) -> int:
    """What a step says goes both to its log and to the terminal."""
    status = 0
    with redirect_stdout(io.StringIO()) as said:
        try:
            getattr(steps, step)(Plan(read_settings(json.loads(settings))), *arguments)
        except Exception as error:
            print(f"error: {error}" if isinstance(error, InputError) else traceback.format_exc())
            status = 1
    write_text(Path(log), said.getvalue())
    print(said.getvalue(), end="", file=sys.stderr)
    return status


if __name__ == "__main__":
    sys.exit(main(*sys.argv[1:]))
