"""How often a personal model is adopted for simulated people, with a planted link and without."""

import tempfile
from pathlib import Path

import numpy as np

from tinyglu.api import train
from tinyglu.cli.output import table
from tinyglu.datasets.catalog import load_dataset
from tinyglu.model.storage import load_model
from tinyglu.personal.fitting import fit_personal
from tinyglu.simulation.cohort import write_cohort
from tinyglu.simulation.pulse import Pulse

_PEOPLE, _READINGS = 20, 30
_PULSE = Pulse(duration_s=15, noise=0.02, wander=0.2)


def main() -> None:
    rows = []
    with tempfile.TemporaryDirectory() as name:
        root = Path(name)
        write_cohort(root / "others", _PULSE, subjects=20, recordings=2, link=False, seed=1)
        train(root / "others", root / "pcr", arch="pcr")
        for link in (True, False):
            folder = root / str(link)
            write_cohort(folder, _PULSE, subjects=_PEOPLE, recordings=_READINGS, link=link, seed=2)
            entries = load_dataset(folder).entries
            people = [entries[at : at + _READINGS] for at in range(0, len(entries), _READINGS)]
            for kind, general in (
                ("bundled network", load_model()),
                ("PCR", load_model(root / "pcr")),
            ):
                fits = [fit_personal(general, own[0].subject, own) for own in people]
                errors = [
                    float(np.median([fit.summary[key]["rmse"] for fit in fits]))
                    for key in ("personal", "general", "running_mean")
                ]
                adopted = f"{sum(bool(fit.model) for fit in fits)} of {_PEOPLE}"
                rows.append((kind, "planted" if link else "none", adopted, *errors))
    header = ("General model", "Link", "Adopted", "Personal RMSE", "General", "Running mean")
    print("\n".join(table(header, rows, left=2)))


if __name__ == "__main__":
    main()
