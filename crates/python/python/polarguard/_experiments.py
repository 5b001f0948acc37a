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
    """Runs a config, and returns each experiment's table by name.

    Args:
        config: A TOML file, or a dict with the same keys.
        out: A folder for results and plots. A later call resumes from it, also after Ctrl-C.
        only: The names of the experiments to run; all by default.
        fresh: Whether to delete the folder's stored work first.
        progress: A flag, or a function of the fraction that is done and a line of text.

    >>> bsc = dict(code=dict(n=8, k=4), channel=dict(type="bsc", crossover=0.1))
    >>> list(pg.run(dict(experiment=[dict(name="first", kind="error-rates", **bsc)])))
    ['first']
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
    """The tables of a folder that `run` or the command line wrote, by name.

    Args:
        folder: The folder, which has a `results.json`.

    >>> channel = dict(type="bec", erasure=0.2)
    >>> table = pg.error_rates(dict(n=8, k=4), channel=channel, name="bec", out="results")
    >>> pg.load("results")["bec"].equals(table)
    True
    """
    return _frames(_core.load(folder))


def error_rates(code: Codes, **settings: Any) -> pandas.DataFrame:
    """The TEP, the UEP and the BER at each noise level.

    Args:
        code: A `Code`, its keys, or a list of either.
        **settings: The experiment's tables and keys: `channel`, and optionally `decoder`, `detector`,
            `target`, `stop` and `sampling`. A list or an array in place of a value is a sweep. `name`
            and `seed` are the config's, and `out`, `fresh` and `progress` are those of `run`.

    Each part may be a function, which is called on many frames at once:

    - `code`: `encode(messages)` returns codewords. It must be linear, and needs the key `k`.
    - `channel`: `transmit(codewords, ebn0_db, rate, rng)` returns LLRs.
    - `decoder`: `decode(llrs)` returns messages, `(messages, accepted)`,
      `(messages, accepted, scores)` or `Candidates`. The detector `threshold` tests the score or list.
    - `detector`: `score(llrs, decoded)` returns a score for each frame of a `Decoded`.

    Give it as the table's `family`, `type` or `algorithm`. The table's other keys that the function
    names as parameters are passed to it, can be swept, and become columns.

    >>> channel = dict(type="biawgn", ebn0_db=[1, 3])
    >>> table = pg.error_rates(dict(n=32, k=16), channel=channel, decoder=dict(list_size=4))
    >>> bool(table.tep_low[0] > table.tep_high[1])
    True
    """
    return _experiment("error-rates", code, **settings)


def snr_threshold(code: Codes, **settings: Any) -> pandas.DataFrame:
    """The noisiest channel that meets a target, with the best parameter of the detector.

    Args:
        code: A `Code`, its keys, or a list of either.
        **settings: As for `error_rates`, with a `target`, and a `channel` without a noise level.

    >>> table = pg.snr_threshold(dict(n=8, k=1), channel=dict(type="biawgn"), target=dict(tep=1e-2))
    >>> round(table.ebn0_db[0])
    4
    """
    return _experiment("snr-threshold", code, **settings)


def bound(code: Codes, **settings: Any) -> pandas.DataFrame:
    """A finite-blocklength bound at a noise level, or its threshold for a target.

    Args:
        code: A `Code`, its `n` and `k`, or a list of either.
        **settings: `bound` with its `type`, and `channel` with a noise level or else a `target`. The
            rest is as for `error_rates`.

    >>> settings = dict(channel=dict(type="biawgn"), target=dict(tep=1e-3))
    >>> pg.bound(dict(n=128, k=64), bound=dict(type="meta-converse"), **settings).nature[0]
    'converse'
    """
    return _experiment("bound", code, **settings)


def harq(code: Codes, **settings: Any) -> pandas.DataFrame:
    """The throughput and the residual error rates of hybrid ARQ.

    Args:
        code: A `Code`, its keys, or a list of either.
        **settings: `harq` with its `scheme`, and the rest as for `error_rates`.

    >>> settings = dict(channel=dict(type="biawgn", ebn0_db=12), stop=dict(frames=100))
    >>> table = pg.harq(dict(n=32, k=16), harq=dict(scheme="chase", rounds=2), **settings)
    >>> float(table.throughput[0])
    0.5
    """
    return _experiment("harq", code, **settings)


def deletion(code: Codes, **settings: Any) -> pandas.DataFrame:
    """Error rates with erasures that are followed by deletions.

    Args:
        code: A `Code`, its keys, or a list of either.
        **settings: `channel` of the type "bec-deletion", and the rest as for `error_rates`.

    >>> channel = dict(type="bec-deletion", erasure=0.1, deletions=1)
    >>> int(pg.deletion(dict(n=32, k=8, crc="0x13"), channel=channel).frames[0])
    10000
    """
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

    The one row has the best code's threshold, and under `code_file` a text for `Code.from_toml`.

    Args:
        code: Its `n` and `k`.
        seconds: The time for the search.
        out: A file that always holds the best code so far.
        resume: Whether to go on from the code in that file.
        progress: As for `run`.
        **settings: The other tables of a requirement: `channel`, `decoder` and `target`, and
            optionally `detector`, `stop` and `seed`.

    >>> need = dict(channel=dict(type="biawgn"), decoder=dict(list_size=4), target=dict(tep=1e-2))
    >>> table = pg.design(dict(n=16, k=8), seconds=1, **need)
    >>> pg.Code.from_toml(table.code_file[0]).k
    8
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
