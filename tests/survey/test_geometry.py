import numpy as np
import pytest
import torch
from hypothesis import given
from hypothesis import strategies as st
from surveys import edit, lines_of, rewrite_stack, write_segy

from transunet_bi.errors import InputError
from transunet_bi.loading.cube import Cube
from transunet_bi.loading.files import load_survey
from transunet_bi.loading.schema import Headers
from transunet_bi.survey.geometry import TraceIndex

nodes = st.lists(st.tuples(st.integers(0, 7), st.integers(0, 7)), min_size=1, max_size=64, unique=True)


@given(nodes, st.sampled_from([list, sorted, lambda x: sorted(x, key=lambda n: (-n[1], n[0]))]), st.integers(1, 40))
def test_tiles_hold_every_trace_once_and_find_it(nodes, order, size):
    lines = np.array(order(nodes)) * [3, 2] + [-4, 100]
    index = TraceIndex.build([lines[i : i + 10] for i in range(0, len(lines), 10)])
    found = []
    for tile in index.tiles(index.grid(), size):
        located = index.locate(tile)
        assert located.size <= size
        np.testing.assert_array_equal(lines[located[located >= 0]], tile.lines()[located >= 0])
        found += located[located >= 0].tolist()
    assert sorted(found) == list(range(len(lines)))


def test_the_index_of_a_sorted_file_grows_with_its_lines():
    assert len(TraceIndex.build([np.indices((50, 1000)).reshape(2, -1).T]).count) <= 100


@pytest.mark.parametrize("fields", [(189, 193), (9, 21), (5, 21)])
def test_line_bytes_are_found(tmp_path, fields):
    write_segy(tmp_path / "a.sgy", [lines_of(*n) for n in np.ndindex(3, 4)], np.ones((12, 20)), fields=fields)
    assert Cube.open(tmp_path / "a.sgy", Headers()).index.bounds() == ((10, 100), (14, 103))


def test_a_line_with_only_cdp_numbers_is_inline_one(tmp_path):
    write_segy(tmp_path / "a.sgy", [(0, cdp) for cdp in range(5, 17)], np.ones((12, 20)), fields=(None, 21))
    assert Cube.open(tmp_path / "a.sgy", Headers()).index.bounds() == ((1, 5), (1, 16))


def test_gathers_are_not_taken_for_a_stack(tmp_path):
    write_segy(tmp_path / "a.sgy", [(1, 1), (1, 1), (1, 2), (1, 2)], np.ones((4, 20)))
    with pytest.raises(InputError, match="list it under `gathers`"):
        Cube.open(tmp_path / "a.sgy", Headers())


def test_stacks_match_by_line_numbers_and_time_and_not_by_position(made, copy):
    def reorder(traces):
        return {key: np.r_[np.ones(10), traces[key]] for key in sorted(traces, key=lambda k: (-k[1], k[0]))}

    rewrite_stack(copy.path.parent / "far.sgy", reorder, start_ms=980)
    before, after = (load_survey(survey.path).stacks for survey in (made, copy))
    assert torch.equal(before.read(before.grid)[0], after.read(after.grid)[0])


def test_wells_and_sparse_horizons_are_placed_by_x_and_y_on_a_skewed_grid(copy):
    def place(row, column):
        inline, crossline = lines_of(row, column)
        return 500_000 + 20 * crossline - 7.5 * inline, 6_000_000 + 10 * inline + 15 * crossline

    x, y = place(1, 1)
    edit(copy.path, lambda s: s["wells"][0].update(inline=None, crossline=None, x=x + 3, y=y - 2))
    np.savetxt(copy.path.parent / "top.txt", [(*place(r, c), 1100 + 2 * r) for r in (0, 7) for c in (0, 9)])
    survey = load_survey(copy.path)
    assert survey.wells[0].lines == lines_of(1, 1)
    np.testing.assert_allclose(survey.horizons[0].time, 1.1 + 0.002 * np.indices((8, 10))[0], atol=1e-6)
