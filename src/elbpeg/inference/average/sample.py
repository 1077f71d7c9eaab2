"""An average's draws as a package is run on them: each once, whichever results it is part of."""

from collections.abc import Mapping

import pandas as pd
from scipy.special import logit

from elbpeg.analysis.model import Model
from elbpeg.findings import of_kind
from elbpeg.findings.cautions import draws_past_pole
from elbpeg.inference.scenarios.sample import MemberDraws, Sample, Selection
from elbpeg.results.average import AverageRecord
from elbpeg.results.cautions import NOTABLE, DrawChecks
from elbpeg.results.scenarios import Exits

_MEMBER, _DRAW = ["model", "exit"], ["chain", "draw"]

_BARE_MENTION = 1.0
"""Kass and Raftery's name for a log Bayes factor below this."""


def average_sample(
    record: AverageRecord, draws: pd.DataFrame, by_exit: pd.DataFrame, models: Mapping[str, Model]
) -> Sample:
    """The Taylor exit comes first. An average under one exit has no selection of both."""
    rows = {(row.model, row.exit): row for row in record.members}
    every = pd.concat([by_exit, draws]).drop_duplicates([*_MEMBER, *_DRAW])
    members = {}
    for key, own in every.groupby(_MEMBER, sort=False):
        row = rows[key]  # type: ignore[index]
        model, durations = (
            models[row.model].starting_from(row.initial),
            own["duration"].to_numpy(int),
        )
        members[key] = MemberDraws(row.model, model, row.exit, own.set_index(_DRAW), durations)

    def selection(table: pd.DataFrame) -> Selection:
        groups = dict(list(table.groupby(_MEMBER, sort=False)))
        shares = [(rows[key], len(own) / len(table)) for key, own in groups.items()]  # type: ignore[index]
        best = max(shares, key=lambda pair: pair[1])[0]
        checks = DrawChecks.mixed([(x.draw_checks, share) for x, share in shares if x.draw_checks])
        cautions = [x for x in checks.cautions() if not of_kind([x], draws_past_pole)]
        chosen = {
            members[key]: members[key].draws.index.get_indexer(own.set_index(_DRAW).index)
            for key, own in groups.items()
        }
        return Selection(chosen, [*best.poor_fit, *cautions])

    tables: dict[Exits, pd.DataFrame] = {
        x: by_exit[by_exit["exit"] == x] for x in ("taylor", "peg")
    }
    about = record.model_dump(
        include={"source", "survey", "duration", "min_duration", "long_run_inflation"}
    )
    about |= {"models": list(dict.fromkeys(row.model for row in record.members)), "averaged": True}
    about["left_to_prior"] = [
        name for name, row in record.drivers.items() if not row.moved and row.share >= NOTABLE
    ]
    if len({row.exit for row in record.members}) > 1:
        tables["both"] = draws
        peg = min(sum(row.weight for row in record.members if row.exit == "peg"), 1.0)
        favoured = "peg" if peg > 0.5 else "taylor"
        about |= {
            "peg_weight": peg,
            "favoured": favoured if abs(logit(peg)) > _BARE_MENTION else None,
        }
    return Sample({x: selection(table) for x, table in tables.items() if len(table)}, about)
