"""Run with either release on the path: for each line of JSON, do one thing and print its result.

So many commands share one start of the interpreter.
"""

import importlib
import inspect
import json
import os
import sys
from enum import EnumType
from types import UnionType
from typing import Union, get_args, get_origin

from typer.core import TyperArgument
from typer.main import get_command
from typer.testing import CliRunner

from audit.errors import Error
from cfdp.cli.main import app as cfdp
from verifier.cli import app as verifier

PROGRAMS = {"cfdp": cfdp, "cfdp-verify": verifier}


def command(folder, program, *words):
    os.chdir(folder)
    try:
        result = CliRunner().invoke(PROGRAMS[program], list(words), catch_exceptions=False)
    except Error as error:
        return error.status, "", str(error)
    return result.exit_code, result.stdout, result.stderr


def flags():
    """By command, and then by option or by an argument's position."""

    def described(parameter, callback):
        declared = inspect.signature(callback).parameters[parameter.name]
        kind, info = get_args(declared.annotation)
        kinds = get_args(kind) if get_origin(kind) in (Union, UnionType) else [kind]
        required = declared.default is declared.empty
        return {
            "required": required,
            "default": None if required else declared.default,
            "arity": [bool in kinds, any(get_origin(own) is list for own in kinds)],
            "choices": [choice for own in kinds if isinstance(own, EnumType) for choice in own],
            "range": [info.min, info.max],
        }

    def walk(name, own):
        arguments = [p for p in own.params if isinstance(p, TyperArgument)]
        options = {flag: p for p in own.params if p not in arguments for flag in p.opts}
        both = (*enumerate(arguments), *options.items())
        yield name, {key: described(p, own.callback) for key, p in both}
        for word, inner in getattr(own, "commands", {}).items():
            yield from walk(f"{name} {word}", inner)

    return {key: own for name, app in PROGRAMS.items() for key, own in walk(name, get_command(app))}


def api():
    """Each public function's parameters, and each public class's bases."""
    found = {}
    for module in map(importlib.import_module, ("cfdp.api", "verifier.api")):
        for name in module.__all__:
            if inspect.isclass(own := getattr(module, name)):
                described = [base.__name__ for base in own.__mro__]
            else:
                described = {
                    p.name: [p.kind.name, None if p.default is p.empty else repr(p.default)]
                    for p in inspect.signature(own).parameters.values()
                }
            found[f"{module.__name__}.{name}"] = described
    return found


def source():
    return [sys.modules[name].__file__ for name in ("audit", "cfdp", "verifier")]


if __name__ == "__main__":
    for line in sys.stdin:
        name, *arguments = json.loads(line)
        print(json.dumps(globals()[name](*arguments), default=str), flush=True)
