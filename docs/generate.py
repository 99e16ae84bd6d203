"""Writes the references that follow from the source. Run: python -m docs.generate"""

import argparse
import dataclasses
import inspect
import re
from pathlib import Path

import spanproof as sp
from docs.case_schema import schema
from spanproof.cli.main import _COMMANDS

NOTICE = "<!-- Written by docs/generate.py. Change the source, and run that. -->"
RESULTS = ("Assessment", "Calibration", "Classification", "CodeComparison", "Collapse", "Estimate", "Fit", "Traffic")


def parsers() -> dict[str, argparse.ArgumentParser]:
    found = {}
    for command in _COMMANDS:
        name = command.__name__.rpartition(".")[2]
        found[name] = argparse.ArgumentParser(name, description=command.__doc__, add_help=False, allow_abbrev=False)
        command.configure(found[name])
    return found


def options() -> str:
    lines = [NOTICE, "", "# Every command and option", ""]
    lines += ["`spanproof --version` prints the version, and `--help` after a command prints its part of this page."]
    for name, parser in parsers().items():
        lines += ["", f"## `spanproof {name}`", "", parser.description]
        lines += ["", "| Argument | Meaning |", "|---|---|"] * bool(parser._actions)
        for action in parser._actions:
            value = [action.metavar or action.dest.upper()] * (action.nargs != 0)
            about = re.sub(r"([*|<])", r"\\\1", action.help.replace("%%", "%"))
            lines.append(f"| `{' '.join([*action.option_strings, *value])}` | {about} |")
    return "\n".join(lines) + "\n"


def python() -> str:
    lines = [NOTICE, "", "# Every Python name", ""]
    lines += ["These are the names in `spanproof`. Start with [the example](commands.md#python)."]
    for name in sorted(sp.__all__, key=lambda name: (name[0].isupper(), name)):
        thing = getattr(sp, name)
        lines += ["", f"## `{name}`"]
        if dataclasses.is_dataclass(thing):
            keys = [f"`{field.name}`" for field in dataclasses.fields(thing) if field.name[0] != "_"]
            lines += ["", f"{'A result, with' if name in RESULTS else 'Has'} {', '.join(keys)}."] * bool(keys)
        elif inspect.isfunction(thing):
            stated = inspect.signature(thing)
            bare = [each.replace(annotation=each.empty) for each in stated.parameters.values() if each.name[0] != "_"]
            lines += ["", f"`{name}{inspect.Signature(bare)}`"]
        if (about := thing.__doc__) and not about.startswith(f"{name}("):
            lines += ["", inspect.cleandoc(about)]
    return "\n".join(lines) + "\n"


FILES = {"case.schema.json": schema, "options.md": options, "python.md": python}

if __name__ == "__main__":
    for file, make in FILES.items():
        Path(__file__).with_name(file).write_text(make(), encoding="utf-8", newline="\n")
