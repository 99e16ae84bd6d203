"""Variables of a case file that point at traffic: each becomes the entries of its annual maximum."""

from pathlib import Path
from typing import Any

from spanproof.errors import Critical, InputError, UntrustedError, at
from spanproof.files.named import TRAFFIC_FILES, located, matching, traffic_entries


def expand(document: dict[str, Any], folder: Path) -> tuple[str, list[str]]:
    """Gives the fingerprints of the files, and the warnings."""
    fingerprints, notes = "", list[str]()
    for name, entry in traffic_entries(document).items():
        from spanproof.files.traffic_effects import traffic_effects

        options = {key: _beside(folder, key, value) for key, value in entry.items()}
        description = options.pop("description", None)
        with at("variables", name):
            if options.keys() & {"files", "name"}:
                raise InputError("unknown key. The files go under traffic.", (min(options.keys() & {"files", "name"}),))
            found = traffic_effects(options.pop("traffic"), name=name, **options)
            if found.annual is None:
                raise UntrustedError(f"the traffic of {name} gives no variable. {found.warnings[-1]}")
            own = {
                **document["variables"],
                **(formulas if isinstance(formulas := document.get("formulas"), dict) else {}),
            }
            for other in found.annual.variables.keys() & own.keys() - {name}:
                raise InputError(f"its statistical uncertainty needs the name {other}. Rename yours.")
        document["variables"] |= found.annual.variables
        document["variables"][name] = document["variables"][name] | {"description": description or found.title}
        fingerprints += repr([[source.sha256 for source in found.files], found.annual.variables])
        news = ["It is from simulated traffic."] * found.simulated + list(found.warnings)
        for warning in news:
            notes.append(Critical(f"{name}: {warning}") if warning in found.critical_warnings else f"{name}: {warning}")
    return fingerprints, notes


def _beside(folder: Path, key: str, value: object) -> Any:
    """The value of a key, with the files that it names found from `folder`."""
    names: list[Any] = value if isinstance(value, list) else [value]
    if key not in TRAFFIC_FILES or not all(isinstance(name, str) for name in names):
        return value
    if key == "traffic":
        return [file for name in names for file in matching(folder, name)]
    return str(located(folder, value)) if isinstance(value, str) else value
