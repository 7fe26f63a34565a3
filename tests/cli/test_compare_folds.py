"""`compare` ties each well a bounded number of times, however many wells there are."""

from types import SimpleNamespace

import pytest

from transunet_bi.workflows.compare import _folds


@pytest.mark.parametrize(("count", "largest"), [(4, 1), (10, 1), (11, 2), (44, 5), (200, 20)])
def test_many_wells_share_ten_folds_and_each_is_scored_once(count, largest):
    names = [f"W{n}" for n in range(count)]
    wells = [SimpleNamespace(name=name, blind=name == "B", estimated=()) for name in [*names, "B"]]
    *folds, blind = _folds(SimpleNamespace(wells=wells), repeated=set())
    assert blind == ["B"]
    assert len(folds) == min(count, 10)
    assert max(map(len, folds)) == largest
    assert sorted(name for fold in folds for name in fold) == sorted(names)
