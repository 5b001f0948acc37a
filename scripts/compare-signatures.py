"""Fails if a call that a released Python package accepts might not work with today's.

    compare-signatures.py RELEASED_FOLDER TODAYS_FOLDER

Every exported function, class, method and field must still exist. Parameters and fields keep their
names, places and defaults, and new ones must have a default.
"""

import ast
import sys
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple


class Signature(NamedTuple):
    """Each parameter is a name with the source of its default, or with None if it has none."""

    positional: list[tuple[str, str | None]]
    keywords: dict[str, str | None]
    markers: set[str]
    """The decorators, and whether there are *args and **kwargs."""


def source(default: ast.expr | None) -> str | None:
    return None if default is None else ast.unparse(default)


def of_function(function: ast.FunctionDef) -> Signature:
    arguments = function.args
    names = [argument.arg for argument in arguments.posonlyargs + arguments.args]
    defaults = [None] * (len(names) - len(arguments.defaults)) + arguments.defaults
    keywords = zip(arguments.kwonlyargs, arguments.kw_defaults, strict=True)
    variadic = [mark for mark, has in [("*", arguments.vararg), ("**", arguments.kwarg)] if has]
    return Signature(
        list(zip(names, map(source, defaults), strict=True)),
        {argument.arg: source(default) for argument, default in keywords},
        {*variadic, *map(ast.unparse, function.decorator_list)},
    )


def of_class(definition: ast.ClassDef) -> Iterator[tuple[str, Signature]]:
    fields = [member for member in definition.body if isinstance(member, ast.AnnAssign)]
    positional = [(ast.unparse(field.target), source(field.value)) for field in fields]
    yield definition.name, Signature(positional, {}, set(map(ast.unparse, definition.bases)))
    for member in definition.body:
        if isinstance(member, ast.FunctionDef) and (
            member.name.endswith("__") or not member.name.startswith("_")
        ):
            yield f"{definition.name}.{member.name}", of_function(member)


def signatures(package: Path) -> dict[str, Signature]:
    (exported,) = (
        ast.literal_eval(statement.value)
        for statement in ast.parse((package / "__init__.py").read_text()).body
        if isinstance(statement, ast.Assign) and ast.unparse(statement.targets[0]) == "__all__"
    )
    found = {name: Signature([], {}, set()) for name in exported}
    # The stub of the extension comes first, since Python wraps some of its names under the same name.
    for file in [*package.glob("*.pyi"), *sorted(package.glob("*.py"))]:
        for statement in ast.parse(file.read_text()).body:
            if isinstance(statement, ast.FunctionDef) and statement.name in exported:
                found[statement.name] = of_function(statement)
            elif (
                isinstance(statement, ast.ClassDef)
                and statement.name in exported
                and file.suffix == ".py"
            ):
                found.update(of_class(statement))
    return found


def is_kept(old: Signature, new: Signature) -> bool:
    added = [default for _, default in new.positional[len(old.positional) :]]
    added += [default for name, default in new.keywords.items() if name not in old.keywords]
    return (
        new.positional[: len(old.positional)] == old.positional
        and old.keywords.items() <= new.keywords.items()
        and old.markers <= new.markers
        and None not in added
    )


def main() -> None:
    old, new = (signatures(Path(folder)) for folder in sys.argv[1:])
    broken = [name for name in old if name not in new or not is_kept(old[name], new[name])]
    if broken:
        sys.exit(f"These released names are gone or changed: {', '.join(broken)}")
    print(f"All {len(old)} released Python signatures stand.")


if __name__ == "__main__":
    main()
