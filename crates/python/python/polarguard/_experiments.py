"""Experiments, as pandas DataFrames with the columns of their CSV files."""

from __future__ import annotations

import json
import os
from collections.abc import Iterable, Mapping, Sequence
from typing import TYPE_CHECKING, Any

from . import _core, _settings
from ._code import Code
from ._own_parts import OwnParts
from ._progress import Show, shown

if TYPE_CHECKING:
    import pandas

Path = str | os.PathLike[str]
Codes = Code | Mapping[str, Any] | Sequence[Code | Mapping[str, Any]]


def run(
    config: Path | Mapping[str, Any],
    out: Path | None = None,
    *,
    only: str | Iterable[str] = (),
    fresh: bool = False,
    progress: bool | Show | None = None,
) -> dict[str, pandas.DataFrame]:
    """Runs a config, given as a TOML file or as a dict, and returns each experiment's table by name.

    With a folder `out`, results and plots are written there, and a later call resumes from it, also
    after Ctrl-C. `only` names the experiments to run, and `fresh` deletes stored work first. `progress`
    is a flag, or a function of the fraction that is done and a line of text.
    """
    own = OwnParts(is_stored=out is not None)
    source: str | tuple[Path]
    if isinstance(config, Mapping):
        experiments = [
            own.named(_with_code_keys(one)) if isinstance(one, Mapping) else one
            for one in _each(config.get("experiment", []))
        ]
        source = json.dumps(_settings.plain({**config, "experiment": experiments}))
    else:
        source = (os.fspath(config),)
    names = [only] if isinstance(only, str) else list(only)
    with shown(progress) as show:
        return _frames(_core.run(source, own.parts, out, names, fresh, show))


def load(folder: Path) -> dict[str, pandas.DataFrame]:
    """The tables of a folder that `run` or the command line wrote."""
    return _frames(_core.load(folder))


def error_rates(code: Codes, **settings: Any) -> pandas.DataFrame:
    """The TEP, the UEP and the BER at each noise level.

    `settings` are an experiment's tables and keys, such as `channel`, `decoder` and `stop`; a list or
    an array in place of a value is a sweep. `seed` is the config's, and `out`, `fresh` and `progress`
    are those of `run`. `code` is a `Code`, its keys, or a list of either.

    `decoder` may be a function from LLRs of shape [frames, n] to messages of shape [frames, k], or to
    those and a flag for each that is false for an erasure. The channel's `type` may be a function of
    `(codewords, ebn0_db, rate, rng)` that returns LLRs.
    """
    return _experiment("error-rates", code, **settings)


def snr_threshold(code: Codes, **settings: Any) -> pandas.DataFrame:
    """The noisiest channel that meets `target`. Arguments are as for `error_rates`."""
    return _experiment("snr-threshold", code, **settings)


def bound(code: Codes, **settings: Any) -> pandas.DataFrame:
    """A bound at a noise level, or its threshold for `target`. Arguments are as for `error_rates`."""
    return _experiment("bound", code, **settings)


def harq(code: Codes, **settings: Any) -> pandas.DataFrame:
    """The throughput of hybrid ARQ. Arguments are as for `error_rates`."""
    return _experiment("harq", code, **settings)


def deletion(code: Codes, **settings: Any) -> pandas.DataFrame:
    """Error rates with erasures and deletions. Arguments are as for `error_rates`."""
    return _experiment("deletion", code, **settings)


def design(
    code: Mapping[str, Any],
    *,
    seconds: float = 60,
    out: Path | None = None,
    resume: bool = False,
    progress: bool | Show | None = None,
    **settings: Any,
) -> pandas.DataFrame:
    """Searches for the code with the lowest threshold.

    `code` has `n` and `k`, and `settings` are the other tables of a requirement file.

    The one row has the best code's threshold, and under `code_file` a text for `Code.from_toml`.
    The file `out` always holds the best code so far, and `resume` goes on from it.
    """
    with shown(progress) as show:
        tables = _settings.dumps(code=code, **settings)
        return _frames(_core.design(tables, seconds, out, resume, show))["design"]


def _experiment(
    kind: str,
    code: Codes,
    *,
    name: str | None = None,
    seed: int | None = None,
    out: Path | None = None,
    fresh: bool = False,
    progress: bool | Show | None = None,
    **settings: Any,
) -> pandas.DataFrame:
    name = kind if name is None else name
    config = {"seed": seed, "experiment": [dict(name=name, kind=kind, code=code, **settings)]}
    return run(config, out, only=name, fresh=fresh, progress=progress)[name]


def _each(value: Any) -> list[Any]:
    return list(value) if isinstance(value, list | tuple) else [value]


def _with_code_keys(experiment: Mapping[str, Any]) -> dict[str, Any]:
    """Replaces each `Code` by its keys. Its decoder and detector apply if the experiment has none."""
    experiment, codes = dict(experiment), _each(experiment.get("code"))
    if not any(isinstance(code, Code) for code in codes):
        return experiment
    # Bounds other than the union bound know only a code's sizes.
    types = [
        name
        for bound in _each(experiment.get("bound"))
        if isinstance(bound, Mapping)
        for name in _each(bound.get("type"))
    ]
    is_sized = experiment.get("kind") == "bound" and "union" not in types
    tables = [
        ({"code": {"n": code.n, "k": code.k}} if is_sized else code.tables)
        if isinstance(code, Code)
        else {"code": code}
        for code in codes
    ]
    experiment["code"] = [table["code"] for table in tables]
    for key in (
        ("decoder", "detector")
        if experiment.get("kind") in ("error-rates", "snr-threshold")
        else ()
    ):
        if experiment.get(key) is None:
            if any(table.get(key) != tables[0].get(key) for table in tables):
                raise ValueError(
                    f"the codes come with different `{key}` tables; give one for all, or run them one by one"
                )
            experiment[key] = tables[0].get(key)
    return experiment


def _frames(text: str) -> dict[str, pandas.DataFrame]:
    import pandas

    frames = {}
    for table in json.loads(text):
        rows = [[_cell(cell) for cell in row] for row in table["rows"]]
        frames[table["name"]] = frame = pandas.DataFrame(rows, columns=table["columns"])
        frame.attrs.update(name=table["name"], chosen=table["chosen"])
    return frames


def _cell(cell: Any) -> Any:
    """The cell as pandas would read it from the CSV file."""
    return float("nan") if cell is None else float(cell) if cell in ("inf", "-inf", "NaN") else cell
