"""A user's variable as an axis: the values to predict at, and where to draw them."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from datetime import date, timedelta
from typing import Any

import numpy as np
import pandas as pd

from earthpy._core.arrays import Floats
from earthpy._design.dates import from_text, zone_of
from earthpy._design.values import as_factor, as_numbers, is_text, level_label, read
from earthpy._plots.lettering import date_ticks, name_ticks, part_ticks, upright_room
from earthpy._support.problems import EarthValueError, listing, suggestion
from earthpy._views.base import View

_NARROW = np.log(4)  # a range of logs over which R's even points do well enough


@dataclass(frozen=True)
class Axis:
    """A column. With ``levels`` it is drawn at 0, 1, ...; otherwise at its own numbers."""

    name: str
    column: pd.Series
    numbers: Floats  # each row's place on the axis
    levels: pd.Series | None  # in the column's own type
    log_shift: float | None = None  # if it is drawn evenly in log(number + log_shift)
    stops: Floats | None = None  # if these are the only places at which to predict

    def evened(self, places: Floats) -> Floats:
        """Return `places` on the scale that is drawn evenly."""
        return places if self.log_shift is None else np.log(places + self.log_shift)

    def places_of(self, evened: Floats) -> Floats:
        """Undo `evened`."""
        return evened if self.log_shift is None else np.exp(evened) - self.log_shift

    def grid(self, count: int, extend: float = 0.0) -> tuple[pd.Series, Floats]:
        """Return values across the variable's range, and their places."""
        if self.levels is not None:
            return self.levels, np.arange(float(len(self.levels)))
        if self.stops is not None:
            return self.values_at(self.stops), self.stops
        ends = np.array([np.nanmin(self.numbers), np.nanmax(self.numbers)])
        low, high = self.evened(ends)
        if not extend and (self.log_shift is None or high - low < _NARROW):
            places = np.linspace(ends[0], ends[1], count)
        else:
            reach = extend * (high - low)
            places = self.places_of(np.linspace(low - reach, high + reach, count))
            places[[0, -1]] = places[[0, -1]] if extend else ends  # which rounding would move
        return self.values_at(places), places

    def values_at(self, places: Floats) -> pd.Series:
        """Return the values of a continuous variable that lie at `places`."""
        kind = self.column.dtype.kind
        if kind in "fiu" or (sample := self.column.dropna()).empty:
            return pd.Series(places)
        first = sample.iloc[0]
        if not isinstance(first, date | timedelta | pd.Period):
            return pd.Series(places)
        # A date's days are exact only to a microsecond, which must not show as noise.
        spans = pd.Series(pd.to_timedelta(places, unit="D"))
        rounded = spans.dt.round("ms")
        spans = rounded.where((rounded - spans).abs() < pd.Timedelta(1, "us"), spans)
        if isinstance(first, timedelta):
            return spans
        zone = getattr(first, "tzinfo", None)
        return spans + pd.Timestamp(0, tz=zone)

    @property
    def is_date(self) -> bool:
        """Whether it is drawn at its days since 1970."""
        return self.levels is None and self.values_at(np.zeros(1)).dtype.kind == "M"

    @property
    def has_gaps(self) -> bool:
        """Whether some row lacks a value."""
        return bool(np.isnan(self.numbers).any())

    @property
    def level_names(self) -> list[str]:
        """The levels as text; none for a continuous variable."""
        return [] if self.levels is None else [level_label(level) for level in self.levels]

    @property
    def tick_room(self) -> float:
        """The extra inches that its ticks need under a panel."""
        return upright_room(self.level_names)

    def mark(self, axis: Any) -> None:
        """Give a matplotlib axis this variable's ticks."""
        if self.levels is not None:
            name_ticks(axis, self.level_names)
        elif self.log_shift is not None:
            self._mark_log(axis, self.log_shift)
        elif self.is_date:
            date_ticks(axis, zone_of(self.column))
        else:
            part_ticks(axis, self.numbers)
            if self.stops is not None:  # of an hour or a month
                axis.get_major_locator().set_params(integer=True)

    def _mark_log(self, axis: Any, shift: float) -> None:
        from earthpy._plots.log_axis import round_values, set_log_scale, tick_text

        if axis.axes.name != "3d":
            return set_log_scale(axis, shift)
        # Not every matplotlib has scales in 3-D, so a surface is drawn at the logs.
        low, high = float(np.nanmin(self.numbers)), float(np.nanmax(self.numbers))
        values = round_values(low, high, shift, 4)
        axis.set_ticks(self.evened(np.array(values)), list(map(tick_text, values)))


def read_axis(column: pd.Series, ndiscrete: int = 0, coded: bool = False) -> Axis:
    """Read a column; a few whole numbers, or a `coded` column's, count as levels."""
    name, values = str(column.name), read(column, str(column.name))
    if not (is_text(values) or isinstance(values, pd.Categorical) or coded):
        numbers, start = as_numbers(values, name), values[:10_000]
        few = not (start % 1).any() and len(pd.unique(start)) <= ndiscrete
        if not (few and len(pd.unique(values)) <= ndiscrete):
            return Axis(name, column, numbers, None)
    codes = as_factor(values).remove_unused_categories().codes
    firsts = pd.Series(codes).drop_duplicates().sort_values()
    levels = column.iloc[firsts.index[firsts >= 0]].reset_index(drop=True)
    return Axis(name, column, np.where(codes < 0, np.nan, codes), levels)


def variable_axis(view: View, name: str, ndiscrete: int = 0) -> Axis:
    """Return one of a model's variables as an axis."""
    return read_axis(view.frame[name], ndiscrete, name in view.coded)


def plane_grid(axes: Sequence[Axis], places: Sequence[Floats]) -> dict[str, pd.Series]:
    """Return every combination of the axes' `places`, the last changing fastest."""
    picks = np.indices([len(each) for each in places]).reshape(len(axes), -1)
    return {
        axis.name: (axis.values_at(each) if axis.levels is None else axis.levels)
        .take(k)
        .reset_index(drop=True)
        for axis, each, k in zip(axes, places, picks, strict=True)
    }


def typical_row(
    view: View, grid_func: Callable[..., Any] | None, grid_levels: Mapping[str, Any] | None
) -> pd.DataFrame:
    """Return one row of medians and commonest levels, except where `grid_levels` has a value."""
    chosen = dict(grid_levels or {})
    for name in chosen.keys() - set(view.frame.columns):
        hint = suggestion(str(name), view.frame.columns)
        raise EarthValueError(f"grid_levels: the model has no variable {name!r}.{hint}")
    row = {}
    for name in dict.fromkeys([*view.needed, *(k for k in chosen if k in view.date_of)]):
        axis = variable_axis(view, name)
        if axis.levels is None:
            if isinstance(chosen.get(name), str) and axis.is_date:
                row[name] = from_text(pd.Series([chosen[name]]), zone_of(axis.column))
            elif name in chosen or grid_func:
                row[name] = pd.Series([chosen[name] if name in chosen else grid_func(axis.column)])  # type: ignore[misc]
            else:
                row[name] = axis.values_at(np.array([_typical_place(view, axis)]))
            continue
        labels = axis.level_names
        code = int(np.bincount(axis.numbers[~np.isnan(axis.numbers)].astype(int)).argmax())
        if name in chosen:
            if (wanted := level_label(chosen[name])) not in labels:
                raise EarthValueError(
                    f"grid_levels: {name!r} has no level {wanted!r}.{suggestion(wanted, labels)} "
                    f"Its levels are {listing(labels)}."
                )
            code = labels.index(wanted)
        row[name] = axis.levels.iloc[[code]].reset_index(drop=True)
    return pd.DataFrame(row, index=[0])


def _typical_place(view: View, axis: Axis) -> float:
    """Return the median; for a date whose hour matters, that of the rows at the median hour."""
    hours = [k for k, date in view.date_of.items() if date == axis.name and k.startswith("hour(")]
    if not hours:
        return float(np.nanmedian(axis.numbers))
    hour = view.with_parts(axis.column.to_frame())[hours[0]].to_numpy()
    places = axis.numbers[hour == np.nanquantile(hour, 0.5, method="higher")]
    return float(np.quantile(places, 0.5, method="lower"))


def held_row(view: View, at: Mapping[str, Any] | None) -> pd.DataFrame:
    """Return `typical_row` for a method whose argument is called `at`."""
    try:
        return typical_row(view, None, at)
    except EarthValueError as error:
        raise EarthValueError(str(error).replace("grid_levels", "at")) from None


def value_text(value: Any) -> str:
    """Return a variable's value, for a label."""
    return f"{value:.6g}" if isinstance(value, float) else level_label(value)


def held_text(row: pd.DataFrame, names: Sequence[str]) -> str:
    """Say at which values the one `row` holds these variables."""
    return ", ".join(f"{name} = {value_text(row[name].iloc[0])}" for name in names)


def along(row: pd.DataFrame, name: str, values: Any) -> pd.DataFrame:
    """Repeat one `row`, with a variable at each of these `values`."""
    frame = row.take(np.zeros(len(values), int)).reset_index(drop=True)
    frame[name] = values
    return frame


def sweep(
    predict: Callable[[pd.DataFrame], Floats],
    background: pd.DataFrame,
    grid: Mapping[str, pd.Series],
) -> Floats:
    """Predict every `background` row at every point of `grid`: (points, background rows)."""
    points, rows = len(next(iter(grid.values()))), len(background)
    batch, parts = max(1, 4_000_000 // (rows * (background.shape[1] + 1))), []
    for start in range(0, points, batch):
        at = np.arange(start, min(points, start + batch))
        frame = background.take(np.tile(np.arange(rows), len(at))).reset_index(drop=True)
        for name, values in grid.items():
            frame[name] = values.array.take(at.repeat(rows))
        parts.append(predict(frame).reshape(len(at), rows))
    return np.concatenate(parts)


def plain_axis(name: str, values: Floats) -> Axis:
    """Return an axis that is not one of the user's variables."""
    return Axis(name, pd.Series(values, copy=False), values, None)
