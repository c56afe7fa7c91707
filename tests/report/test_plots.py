import subprocess
import sys
from itertools import pairwise, product

import matplotlib
import numpy as np
import pytest
from matplotlib.figure import Figure

import bankcost_jax as bc
from bankcost_jax import plots
from bankcost_jax.report import style
from bankcost_jax.report.lettering import legible
from bankcost_jax.report.period_axis import mark_periods
from bankcost_jax.report.placement import positions
from tests.report.runs import grid_of, hostile_table, panel_table, quietly, run_of


@pytest.fixture(scope="module")
def grid(tmp_path_factory):
    cells = [(1, 0.5, 1), *product([0.5], [0.5, 0.8, 1], [0.6, 1])]
    return grid_of(panel_table(), tmp_path_factory.mktemp("grid"), cells, balance="strict")


@pytest.fixture(scope="module")
def sampled(tmp_path_factory):
    return run_of(panel_table(), tmp_path_factory.mktemp("sampled"), samples=3)


def texts_of(figure):
    return {text.get_text() for text in figure.findobj(matplotlib.text.Text)}


def generated(banks, method="hk3"):
    table = bc.generate(banks, mean=1000)
    return quietly(bc.solve, table["assets"], table["liabilities"], method=method)


@pytest.mark.parametrize("plot", [plots.graph, plots.adjacency])
def test_hostile_names_are_drawn_as_text_on_the_callers_axes(tmp_path, plot):
    result, before = run_of(hostile_table(), tmp_path).result(), dict(matplotlib.rcParams)
    figure = Figure((9, 9))
    assert plot(result, figure.subfigures(1, 1).add_subplot()) is figure
    figure.savefig(tmp_path / "figure.png")  # a missing glyph warns, and bad mathtext raises
    texts = {text.get_text() for text in figure.findobj(matplotlib.text.Text)}
    assert {"$x^$", "=SUM(A1)"} <= texts
    assert max(map(len, texts)) < 40
    assert dict(matplotlib.rcParams) == before


@pytest.mark.parametrize("plot", [plots.graph, plots.adjacency])
def test_a_figure_of_one_sample_names_it(sampled, plot):
    figure = plot(sampled.result(period="2024Q2").samples[2])
    assert "2024Q2, sample 2 of 3" in texts_of(figure)


def test_a_band_is_named_and_is_a_90_percent_range_only_of_enough_posterior_samples(sampled):
    assert "Range from least to most of 3 samples" in texts_of(plots.over_time(sampled, "cost"))
    rows = sampled.summary.assign(method="posterior").sample(150, replace=True, random_state=0)
    rows = rows.assign(cost=np.arange(150.0) ** 2).sort_values("period")
    counts = rows["period"].value_counts()
    figure = plots.over_time(rows, "cost")
    assert f"90% range of {counts.min()} to {counts.max()} posterior samples" in texts_of(figure)
    heights = set(figure.axes[0].collections[0].get_paths()[0].vertices[:, 1])
    assert sorted(heights) == pytest.approx(
        sorted(rows.groupby("period")["cost"].quantile([0.05, 0.95]))
    )
    assert not any("90%" in text for text in texts_of(plots.over_time(rows[30:], "cost")))


@pytest.mark.parametrize(("count", "width"), [(12, 5.5), (12, 2.5), (44, 3.5), (300, 11)])
def test_the_labels_of_periods_never_touch(count, width):
    ax = Figure((width, 2)).add_subplot()
    labels = [f"{2000 + step // 4}Q{step % 4 + 1}" for step in range(count)]
    mark_periods(ax, labels)
    ax.tick_params(labelsize=style.SMALL)
    ax.figure.draw_without_rendering()
    shown = ax.get_xticklabels()
    assert [text.get_text() for text in shown] == [labels[step] for step in ax.get_xticks()]
    assert (len(shown) > 2, shown[-1].get_text()) == (True, labels[-1])
    assert all(a.get_window_extent().x1 + 4 < b.get_window_extent().x0 for a, b in pairwise(shown))


@pytest.mark.parametrize(
    ("amount", "error", "text"),
    [
        (447.48, 0, "447"),
        (620.5, 0, "621"),
        (620.4999999999999, 1e-13, "621"),
        (999.6, 0, "1k"),
        (-1_234_567, 0, "-1.23M"),
        (447.48, 23, "450"),
        (0.4, 7, "0.4"),
    ],
)
def test_an_amount_has_one_rounding_and_the_digits_that_its_error_supports(amount, error, text):
    assert style.brief(amount, error) == text


def test_a_name_that_no_font_has_gives_way():
    assert legible("\U0010fffd bank", "No. 3") == "No. 3"
    assert legible("Société\tΩ", "No. 3") == r"Société\tΩ"


def test_the_adjacency_plot_is_the_matrix_sorted_by_size():
    result = generated(12)
    matrix = result.to_pandas().to_numpy()
    rows, columns = (np.argsort(-matrix.sum(axis), kind="stable") for axis in (1, 0))
    drawn = plots.adjacency(result).axes[0].collections[0].get_array()
    assert (drawn.filled(0) == matrix[rows][:, columns]).all()


def test_a_small_matrix_has_its_amounts_written_in():
    result = quietly(bc.solve, [7, 5, 3], [4, 5, 6], method="hk3")
    written = [text.get_text() for text in plots.adjacency(result).axes[0].texts]
    assert sorted(written) == sorted(map(str, result.edges["amount"]))


def test_a_large_matrix_gives_its_largest_banks_a_named_row_and_loses_no_link():
    result = generated(300)
    matrix = result.to_pandas()
    rows, columns = (matrix.sum(axis=a).sort_values(ascending=False, kind="stable") for a in (1, 0))
    ax = plots.adjacency(result).axes[0]
    drawn, matrix = ax.collections[0].get_array().filled(0), matrix.loc[rows.index, columns.index]
    assert [label.get_text() for label in ax.get_yticklabels()[:10]] == list(rows.index[:10])
    assert (drawn[:10, :10] == matrix.iloc[:10, :10]).all(axis=None)
    assert (drawn[:10].max(axis=1) == matrix.max(axis=1)[:10]).all()
    assert drawn[10:, 10:].max() == matrix.iloc[10:, 10:].max(axis=None)


@pytest.mark.parametrize("banks", [20, 300])
def test_no_label_covers_a_node_or_another_label(banks):
    figure = plots.graph(generated(banks))
    figure.draw_without_rendering()
    (ax,) = figure.axes
    nodes = ax.collections[-2]
    centres = ax.transData.transform(nodes.get_offsets())
    radii = np.sqrt(nodes.get_sizes()) / 2 * figure.dpi / 72
    boxes = [text.get_bbox_patch().get_window_extent() for text in ax.texts]
    assert len(boxes) >= 12
    for place, box in enumerate(boxes):
        assert (np.hypot(*(centres - np.clip(centres, box.min, box.max)).T) > radii).all()
        assert not any(box.overlaps(other) for other in boxes[:place])


def test_the_core_stands_inside_and_no_two_banks_coincide():
    result = generated(300)
    in_core = np.isin(result.banks, result.core)
    places = positions(result.network, in_core)
    radius = np.hypot(*places.T)
    assert radius[in_core].max() < radius[~in_core].min()
    assert len(np.unique(places.round(4), axis=0)) == 300


def test_a_dense_graph_says_how_many_links_it_leaves_out():
    ax = plots.graph(generated(60, "max-entropy")).axes[0]
    assert ax.get_legend().get_title().get_text() == "The 480 largest of 3,540 links"
    assert len(ax.collections[0].get_segments()) == 480


def test_curves_and_heat_maps_show_means_over_periods(grid):
    means = grid.summary.query("alpha == 0.5").pivot_table("cost", "gamma_l", "gamma_a")
    lines = plots.grid_curves(grid, "cost", alpha=0.5).axes[0].lines
    assert np.array([line.get_ydata() for line in lines]) == pytest.approx(means.to_numpy())
    ax = plots.grid_heatmaps(grid.summary, "cost").axes[0]
    assert ax.collections[0].get_array().data == pytest.approx(means.to_numpy())
    assert ax.get_title("left") == "Cost, α = 0.5"


def test_an_unsolved_period_breaks_the_line(grid):
    ax = Figure().add_subplot()
    plots.over_time(grid, "cost", alpha=1, ax=ax)
    np.testing.assert_array_equal(ax.lines[0].get_ydata(), grid.summary.query("alpha == 1")["cost"])
    assert [label.get_text() for label in ax.get_xticklabels()] == ["2023Q4", "2024Q1", "2024Q2"]


@pytest.mark.parametrize(
    ("plot", "options", "message"),
    [
        (plots.grid_curves, {"alpha": 1}, "Curves need a grid"),
        (plots.grid_curves, {"metrics": "densty"}, "Did you mean 'density'"),
        (plots.grid_curves, {"period": "2024Q1"}, "no network to plot"),
        (plots.grid_heatmaps, {"alpha": 0.5, "gamma_l": 1}, "two of"),
        (plots.over_time, {"ax": Figure().add_subplot()}, "name only one"),
    ],
)
def test_a_plot_that_cannot_be_drawn_says_why(grid, plot, options, message):
    with pytest.raises(bc.InputError, match=message):
        plot(grid, **options)


def test_solving_loads_no_plotting_and_plotting_loads_no_pyplot():
    code = """
import sys, bankcost_jax as bc, bankcost_jax.cli.main
result = bc.solve([1, 2], [2, 1], method="hk3")
assert not {"matplotlib", "networkx", "xlsxwriter", "jinja2"} & set(sys.modules)
from bankcost_jax import plots
assert plots.graph(result)._repr_png_().startswith(b"\\x89PNG")
assert "matplotlib.pyplot" not in sys.modules
"""
    done = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
