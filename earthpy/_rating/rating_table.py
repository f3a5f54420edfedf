"""A model as a base value and tables of relativities."""

from typing import Any

import numpy as np
import pandas as pd

from earthpy._core.arrays import Floats
from earthpy._losses.loss import Loss
from earthpy._rating import page
from earthpy._rating.book import exposure_column
from earthpy._rating.link import Link, link_of
from earthpy._rating.pieces import Pieces
from earthpy._rating.pricing import Pricing
from earthpy._rating.tables import Tables
from earthpy._rating.tariff import Asked, Grid, Tariff, tabulate
from earthpy._records.record import AnyRecord
from earthpy._report.section import Section
from earthpy._report.summary import Summary
from earthpy._support import checks as check

_LARGEST_EFFECT = 100  # beyond which a workbook adds effects, since ratios could overflow


class RatingTable(Tables):
    """A model as a base value, and a table for each variable and each pair.

    Get one from `EarthModel.rating_table`. ``rating["age"]`` is one table, with the columns
    ``rows``, any ``exposure``, the ``effect`` on the link, and under a log or logit link its
    ``relativity`` or ``odds_ratio``.
    """

    def __init__(self, tariff: Tariff, names: list[str], chosen: int, loss: Loss, link: Link):
        super().__init__(tariff, names[chosen])
        self._names, self._chosen, self._loss, self._link = names, chosen, loss, link

    @property
    def intercept(self) -> float:
        """Float: the link at the `base_levels`, to which the effects are added."""
        return float(self._tariff.base[self._chosen])

    @property
    def base_value(self) -> float:
        """Float: the prediction at the `base_levels` with no offset: for one unit of exposure.

        For ordered classes it is the exponential of the latent score there.
        """
        if self._link.classes:
            return float(np.exp(self.intercept))
        return float(self._predicted(self._tariff.base[:, None], None, "response")[0])

    def predict(self, newdata: Any, *, type: str = "response", offset: Any = None) -> Any:
        """Predict from the tables alone, which gives what the model predicts.

        Parameters
        ----------
        newdata, offset
            As in `EarthModel.predict`.
        type : {"response", "link"}
            The scale. An earth model's own default is "link".

        Returns
        -------
        Series or array
            Or for ordered classes, a DataFrame of their probabilities.
        """
        scale = check.abbreviated("type", type, ("response", "link"))
        rows = self._tariff.read(newdata, offset)
        values = self._predicted(self._tariff.sums(rows.x), rows.offset, scale)
        if values.ndim > 1 and rows.labels is not None:
            return pd.DataFrame(values.T, rows.labels, list(dict(self._link.classes)))
        return self._labelled(values.T, rows.labels, self._name)

    def _predicted(self, sums: Floats, offset: Floats | None, scale: str) -> Floats:
        links = np.sort(sums, axis=0) if self._loss.is_sorted else sums
        links = links + (0.0 if offset is None else offset)
        values = self._loss.mean(links) if scale == "response" else links
        return values if len(values) > len(links) else np.asarray(values[self._chosen])

    def _columns(self, grid: Grid) -> page.Columns:
        effects = grid.effects[self._chosen]
        if not self._link.ratio:
            return {"effect": (effects, ",.5g")}
        with np.errstate(over="ignore"):
            return {"effect": (effects, ".4f"), self._link.ratio: (np.exp(effects), ".4f")}

    def summary(self) -> Summary:
        """Return the page that it prints as, on which long tables are cut short.

        Returns
        -------
        Summary
        """
        facts = [["Base value:", f"{self.base_value:.6g}", "Link:", self._link.name]]
        head = Section(f"Rating table of {self._name}", None, facts)
        start = np.exp(self.intercept) if self._link.ratio else self.intercept
        notes = [self._rule(f"{start:.6g}"), *page.footnotes(self._tariff)]
        return Summary([head, *page.sections(self._tariff, self._columns)], notes)

    def _pricing(self) -> Pricing:
        tariff, link = self._tariff, self._link
        effects = (tariff.base, *(grid.effects for grid in tariff.grids.values()))
        multiplies = bool(link.ratio) and max(np.abs(e).max() for e in effects) < _LARGEST_EFFECT
        rule, cells = self._rule(f"the {link.start}"), {"total": "{total}", "totals": "{totals}"}
        heading, start = (link.ratio or "effect").replace("_", " "), link.start
        if link.ratio and not multiplies:
            rule += f" The sheets hold the log of each {heading}, since some are extreme."
            heading, start = "effect", f"log of the {start}"
            top = "-MAX({totals})" * link.is_joint
            cells = {"total": f"EXP(MIN(700,{{total}}{top}))", "totals": f"EXP({{totals}}{top})"}
        each = [(f"probability ({name})", formula) for name, formula in link.classes]
        results = {
            name: formula.format(**cells, number=self._chosen + 1)
            for name, formula in each or [("prediction", link.formula)]
        }
        return Pricing(
            f"Rating table of {self._name}", heading, multiplies, start,
            "0.0000" if link.ratio else "General", self._names, self._chosen,
            "EXP({offset})" if multiplies else "{offset}", results,
            [rule, *page.notes(tariff)],
        )  # fmt: skip

    def _rule(self, start: str) -> str:
        """Say how the tables make a prediction of the `start`."""
        design, link = self._tariff.design, self._link
        offset = ", times exp(offset)" if link.ratio else ", plus the offset"
        if link.ratio and exposure_column(design):
            offset = ", times the exposure"
        offset *= self._tariff.has_offset
        return link.rule.format(start=start, offset=offset)


def rating_table(record: AnyRecord, response: int, asked: Asked) -> RatingTable:
    """Return the tables of one `response`, with those of any others that its prediction needs."""
    fit, names = record.fit, record.response.names
    link = link_of(record)
    needed = list(range(len(names))) if link.is_joint else [response]
    tariff, _ = tabulate(record, Pieces(record, needed), asked)
    return RatingTable(tariff, [names[r] for r in needed], needed.index(response), fit.loss, link)
