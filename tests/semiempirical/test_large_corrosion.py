"""The searches that keep large corrosion cheap, against trying every pair."""

import math
from dataclasses import replace

import numpy as np
import pytest
from scipy.sparse.csgraph import connected_components

from pipebias.bias_model import load_bias_model
from pipebias.checking import check_rows
from pipemodel import InputError, Pipe
from pipemodel.arrays import PipeArrays
from pipemodel.tables import read_table, write_csv
from semiempirical import interaction, weakest_runs
from semiempirical.clusters import collapse_rectangles
from semiempirical.effective_area import effective_area
from semiempirical.weakest_runs import Segments, least_strength, weakest_through_each

D, T = 300.0, 12.0
ROUND, SHELL = math.pi * D, math.sqrt(D * T)
SHAPES = {
    "noise": lambda count, random: random.uniform(0, 9, count),
    "bowl": lambda count, _: 9 * (1 - np.linspace(-1, 1, count) ** 2),
    "level": lambda count, _: np.full(count, 4.0),
    "periodic": lambda count, random: np.resize(random.uniform(1, 8, 3), count),
    "one pit": lambda count, _: np.where(np.arange(count) == count // 3, 11.0, 0.5),
}


def dnv_strength(length, depth):
    return (1 - depth) / (1 - depth / np.sqrt(1 + 0.31 * length**2))


def chain(depth, length, gap, joins=None, wall=T):
    end, count = np.cumsum(length + gap), len(depth)
    joins = np.ones(count - 1, bool) if joins is None else joins
    area, wall = np.append(0, np.cumsum(depth * length)), np.broadcast_to(wall, count)
    return Segments(end - length, end, area, joins, wall, np.sqrt(D * wall))


@pytest.mark.parametrize("shape", SHAPES)
@pytest.mark.parametrize("seed", range(4))
def test_the_search_finds_what_rating_every_run_finds(shape, seed, monkeypatch):
    monkeypatch.setattr(weakest_runs, "_BLOCKS_AT_ONCE", 500)
    random, count = np.random.default_rng(seed), 600
    depth, length = SHAPES[shape](count, random), random.uniform(2, 60, count)
    gap = random.uniform(0, 30, count) * (seed % 2)
    joins = random.random(count - 1) > (0.02 if seed == 3 else 0)
    wall = random.choice([T, 14], count) if seed > 1 else T
    segments, expected = chain(depth, length, gap, joins, wall), np.ones(count)
    for first in range(count):
        run = slice(first, first + 1 + np.argmin(np.append(joins[first:], False)))
        whole = segments.end_mm[run] - segments.start_mm[first]
        lost = np.cumsum((depth * length)[run]) / whole / segments.wall_mm[first]
        each = dnv_strength(whole / segments.shell_length_mm[first], lost)
        expected[run] = np.minimum(expected[run], np.minimum.accumulate(each[::-1])[::-1])
    found = weakest_through_each(segments, dnv_strength)
    assert found.strength == pytest.approx(expected, rel=1e-10)
    assert np.all((found.first <= np.arange(count)) & (np.arange(count) <= found.last))
    assert least_strength(segments, dnv_strength) == pytest.approx(expected.min(), rel=1e-10)


@pytest.mark.parametrize("shape", SHAPES)
def test_the_search_rates_few_of_the_runs(shape):
    count, rated = 20_000, []

    def counting(length, depth):
        rated.append(len(length))
        return dnv_strength(length, depth)

    depth = SHAPES[shape](count, np.random.default_rng(0))
    least_strength(chain(depth, np.full(count, 2.0), 0), counting)
    assert sum(rated) < 100 * count  # There are 10,000 runs for each segment.


def rstreng(position, depth):
    """Kiefner and Vieth's pressure at a yield of 400 MPa, over every pair of points."""
    area = np.append(0, np.cumsum(np.diff(position) * (depth[1:] + depth[:-1]) / 2))
    first, last = np.triu_indices(len(position), 1)
    length = position[last] - position[first]
    z, lost = length**2 / (D * T), (area[last] - area[first]) / length / T
    short = np.sqrt(np.abs(1 + 0.6275 * z - 0.003375 * z**2))
    folias = np.where(z <= 50, short, 3.3 + 0.032 * z)
    return 2 * T * (400 + 68.95) / D * ((1 - lost) / (1 - lost / folias)).min()


@pytest.mark.parametrize("shape", SHAPES)
@pytest.mark.parametrize("pitch", [0.2, 15])
def test_the_effective_area_of_a_long_profile_as_measured_and_scaled(shape, pitch):
    random = np.random.default_rng(0)
    position, depth = np.cumsum(random.uniform(pitch, 2 * pitch, 700)), SHAPES[shape](700, random)
    profile = tuple(zip(position.tolist(), depth.tolist(), strict=True))
    pipe = Pipe(diameter_mm=D, thickness_mm=T, yield_strength_mpa=400, depth_profile=profile)
    assert effective_area().pressure(pipe) == pytest.approx(rstreng(position, depth))
    deepen, stretch = np.array([0.5, 1.05]), np.array([3, 0.4])
    scaled = replace(
        PipeArrays.from_pipes([pipe]),
        defect_depth_mm=deepen * depth.max(),
        defect_length_mm=stretch * np.ptp(position),
    )
    expected = [rstreng(position * s, depth * d) for d, s in zip(deepen, stretch, strict=True)]
    assert effective_area(scale_profile=True).pressure(scaled) == pytest.approx(expected)


def scattered(seed, count, spacing):
    """Defects of very different sizes, a few of them many diameters long."""
    random = np.random.default_rng(seed)
    places = random.uniform([0, -ROUND, 1], [spacing * count, ROUND, 8], (count, 3))
    return np.column_stack([places, np.minimum(5 + 15 * random.pareto(1, (count, 2)), (9e3, 900))])


@pytest.mark.parametrize("seed", range(20))
def test_colonies_are_the_defects_that_pairs_within_reach_link(seed):
    along, around, depth, length, width = scattered(seed, 200, 40 + 5 * seed).T
    wall = np.full(200, [T, 1.5][seed % 2])
    shell = math.sqrt(D * wall[0])
    gap_along = np.abs(along[:, None] - along) - (length[:, None] + length) / 2
    apart = np.abs((around[:, None] - around + ROUND / 2) % ROUND - ROUND / 2)
    gap_around = apart - (width[:, None] + width) / 2
    expected = connected_components((gap_along < 2 * shell) & (gap_around < math.pi * shell))[1]
    placed = interaction._PlacedDefects(
        *(along - length / 2, along + length / 2, depth, around / ROUND, width / 2 / ROUND, wall),
        *(np.full(200, each) for each in (shell, 2 * shell, math.pi * shell / ROUND)),
    )
    found = interaction._colonies(placed)
    assert np.array_equal(found[:, None] == found, expected[:, None] == expected)


def test_each_combination_of_a_long_chain_has_the_width_of_its_colony():
    count = 1500
    around = np.where(np.arange(count) == 0, 30, 0)
    columns = 50.0 * np.arange(count), around, 0.1 + SHAPES["bowl"](count, None), 49.9, 40
    defects = np.column_stack(np.broadcast_arrays(*columns))
    found = interaction.burst_rectangles(defects, D, T)
    assert max(len(members) for _, members in found) > 1000
    for box, members in found:
        length = 50 * len(members) - 0.1
        assert box[2:] == pytest.approx((49.9 * defects[members, 2].sum() / length, length, 70))


@pytest.mark.parametrize("seed", range(3))
def test_each_rectangle_for_collapse_has_all_in_reach_however_long_they_are(seed):
    defects = scattered(seed, 500, 100)
    along, length = defects[:, 0], defects[:, 3]
    assert length.max() > 1200
    for box, members in collapse_rectangles(defects, D, T):
        gaps = np.abs(along - box.axial_mm) - length / 2
        assert np.isin(np.flatnonzero(gaps < 1200), members).all()
        assert gaps[members].max() < 1200 + box.defect_length_mm / 2


def test_a_crowd_is_refused_for_collapse_by_its_row_and_is_rated_for_burst(tmp_path):
    headers = ["axial_mm", "circumferential_mm", "depth_mm", "length_mm", "width_mm"]
    write_csv(tmp_path / "crowd.csv", headers, [[0.01 * n, 0, 6, 70, 50] for n in range(5002)])
    (tmp_path / "pipes.csv").write_text(
        "diameter_mm,thickness_mm,yield_strength_mpa,tensile_strength_mpa,ovality,defects\n"
        "300,12,400,500,0.005,\n300,12,400,500,0.005,crowd.csv\n"
    )
    rows, model = read_table(tmp_path / "pipes.csv").rows, load_bias_model()
    with pytest.raises(InputError, match=r"row 3.*calibrated.* 5,001 others .* at most 5,000"):
        check_rows(rows, model.formulas(), model)
    records = check_rows(rows, model.formulas("burst"), model).records[1]
    (dnv,) = (each for each in records if each["model"] == "dnv_rp_f101")
    sound = 2 * T * 500 / (D - T)
    assert dnv["pressure_mpa"] == pytest.approx(sound * dnv_strength(120.01 / SHELL, 0.5))
