"""Nothing is cut off, or left out, without a mark."""

import doctest
import inspect
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from matplotlib.text import Text

import brownie_petersen as bp
from brownie_petersen.plot import canvas, view
from brownie_petersen.plot.estimates import scale
from brownie_petersen.plot.intervals import intervals_of
from brownie_petersen.results.fitted import Fitted
from brownie_petersen.tables.rows import Rows, as_column
from support.marks import misfit_allowed
from support.tables import rows_of, small_study


def numbers_at_edge(axes, is_top):
    marks = [mark for bars in intervals_of(axes) for mark in bars.marks(is_top)]
    return {m.get_position()[0]: m.get_text() for m in marks if isinstance(m, Text)}


def legend_of(figure):
    return [text.get_text().replace("\n", " ") for text in figure.legends[0].get_texts()]


def drawn(estimate, lower, upper, is_log=False, note=""):
    columns = {"estimate": estimate, "lower": lower, "upper": upper}
    rows = Rows({name: np.array(values, float) for name, values in columns.items()})
    rows, drawing = rows.assign(note=as_column([note] * len(rows))), canvas.Canvas()
    drawing.estimates(drawing.axes[0], np.arange(len(rows)), rows, canvas.series_style(0, 1), True)
    scale(drawing.axes[0], rows, is_log)
    return drawing.finish("x", "y")


def test_a_far_end_is_cut_and_written_at_the_edge():
    figure = drawn([0.2, 0.3, 0.25, 0.1], [0.1] * 4, [0.4, 14.5, 0.4, np.inf])
    assert figure.axes[0].get_ylim()[1] < 2
    assert numbers_at_edge(figure.axes[0], True) == {1: "14.5", 3: "∞"}
    assert legend_of(figure) == ["Interval ends above the axis"]


def test_on_a_log_scale_both_ends_are_marked():
    figure = drawn([1e5, 2e5, np.inf], [1e-90, 0, np.nan], [1e90, 4e5, np.nan], is_log=True)
    assert numbers_at_edge(figure.axes[0], True) == {0: "1e+90", 2: "∞"}
    assert numbers_at_edge(figure.axes[0], False) == {0: "1e-90", 1: "0"}
    assert "Point is above the axis" in legend_of(figure)


def test_the_arrowhead_reaches_the_picture():
    figure = drawn([0.2, 0.3], [0.1, 0.1], [0.4, np.inf])
    figure.canvas.draw()
    axes, pixels = figure.axes[0], np.asarray(figure.canvas.buffer_rgba())[::-1, :, 0]
    x, top = axes.get_xaxis_transform().transform((1, 1)).round().astype(int)
    bar, head = ((pixels[top - down, x - 8 : x + 3] < 200).sum() for down in (40, 7))
    assert 0 < bar < head


def test_estimates_with_no_interval_or_no_value_are_explained():
    figure = drawn([0, 0.3, np.nan], [np.nan] * 3, [np.nan] * 3, note="at boundary")
    assert legend_of(figure) == ["No interval: at boundary", "No estimate"]


def test_marks_follow_the_users_own_limits(yellowfin_posterior):
    axes = bp.plot.fishing_mortality(yellowfin_posterior).axes[0]
    assert numbers_at_edge(axes, True) == {}
    axes.set_ylim(0, 1)
    highest = rows_of(bp.summary(yellowfin_posterior), "F")["upper"].max()
    assert numbers_at_edge(axes, True) == {1: f"{highest:.3g}"}


def test_a_period_with_no_returns_is_marked(yellowfin):
    assert numbers_at_edge(bp.plot.attrition(yellowfin[0]).axes[0], False) == {5: "0"}


def test_each_panel_spans_its_own_release(yellowfin_posterior):
    limits = [axes.get_xlim() for axes in bp.plot.returns(yellowfin_posterior).axes]
    assert limits == [(age - 0.25, 5.75) for age in (0.5, 1, 1.5, 2, 2.5)]


def test_panels_left_out_are_counted(yellowfin_posterior, monkeypatch):
    monkeypatch.setattr(canvas, "MOST_PANELS", 2)
    title = bp.plot.returns(yellowfin_posterior).get_suptitle().replace("\n", " ")
    assert "largest 2 of 5 panels" in title
    assert "cohort=, release_age=" in title
    chosen = bp.plot.estimates(yellowfin_posterior, "F_unmixed", release_age=2.5)
    assert list(chosen.axes[0].lines[0].get_xdata()) == [2.5, 3]


@misfit_allowed
def test_a_count_beyond_every_replicate_is_not_an_ordinary_dot():
    result = bp.mle(
        small_study(), bp.Model(reporting=1, F=0.002, M=bp.LogNormal(median=0.2, log_sd=0.01))
    )
    assert "Above all 2,000 replicates, so may lie further" in legend_of(bp.plot.residuals(result))


def test_a_profile_says_when_its_interval_is_open():
    table = pd.DataFrame({"value": [1, 2, 3], "total": [4, 0, 1]})
    assert "does not close above" in bp.plot.profile(table).axes[0].get_title("left")
    assert not bp.plot.profile(table.assign(total=[4, 0, 2])).axes[0].get_title("left")


def test_a_plan_is_not_flattered_by_the_levels_that_it_can_estimate():
    table = pd.DataFrame({"released": [1, 1, 2, 2], "parameter": "F", "cv": [0.1, None, 0.2, 0.4]})
    figure = bp.plot.precision(table, "F")
    np.testing.assert_allclose(figure.axes[0].lines[-1].get_ydata(), [np.nan, 0.3])
    assert legend_of(figure) == ["Not estimable"]


@misfit_allowed
def test_a_peel_with_fewer_cells_is_set_against_those_cells():
    found = bp.retrospective(small_study(), bp.Model(reporting=1, M=0.2), 1, method="mle")
    assert ":" not in [line.get_linestyle() for line in bp.plot.retrospective(found).axes[0].lines]
    table = found.table.assign(whole=found.table["whole"] / (1 + found.table["peel"]))
    dotted = bp.plot.retrospective(replace(found, table=table)).axes[0].lines[-1]
    np.testing.assert_allclose(dotted.get_ydata(), table.query("peel == 1")["whole"])


@pytest.mark.parametrize("is_mle", [False, True])
def test_replicates_are_thinned_but_the_mean_is_not(yellowfin_posterior, monkeypatch, is_mle):
    result = bp.mle(small_study(), bp.Model(reporting=1, M=0.2)) if is_mle else yellowfin_posterior
    monkeypatch.setattr(view, "_MOST_NUMBERS", 1)
    thinned, whole = view.View(result).returns, Fitted(result).returns
    assert thinned.replicated.shape == (200, len(whole.rows))
    np.testing.assert_allclose(thinned.expected[0], whole.expected.mean(axis=0))


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore::brownie_petersen.FitWarning")
@pytest.mark.parametrize("function", [bp.report, *(getattr(bp.plot, n) for n in bp.plot.__all__)])
def test_docstrings_are_whole_and_true(function, yellowfin_posterior, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    if function is not bp.plot.release_factors:  # that posterior has none
        monkeypatch.setattr(bp, "fit", lambda *_, **__: yellowfin_posterior)
    arguments = inspect.getdoc(function).split("Parameters\n")[1].split("Returns\n---")
    assert len(arguments) == 2
    assert all(name in arguments[0] for name in inspect.signature(function).parameters)
    for examples in doctest.DocTestFinder().find(function):
        assert doctest.DocTestRunner().run(examples).failed == 0
