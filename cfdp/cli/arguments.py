"""Options that take several values, and those that must not be given twice."""

from typing import Any

from typer.core import TyperCommand

from audit.errors import InputError

_TABLES = ("--orders", "--trucks", "--map", "--places")


class Command(TyperCommand):
    """An option whose placeholder ends in "..." takes all the words up to the next option."""

    def parse_args(self, ctx: Any, args: list[str]) -> list[str]:
        options = {name: option for option in self.params for name in option.opts}
        words, gathering, seen = list[str](), None, set[str]()
        for word in args:
            flag = word.partition("=")[0]
            if word.startswith("--") and flag in options:
                several = (options[flag].metavar or "").endswith("...")
                if flag in seen and flag in _TABLES and options[flag].metavar == "FILE":
                    raise InputError(f"{flag} is given twice; put the rows into one file")
                gathering = flag if several else None
                seen.add(flag)
            elif word.startswith("-"):
                gathering = None
            elif gathering and words[-1] != gathering:
                words.append(gathering)
            words.append(word)
        return super().parse_args(ctx, words)
