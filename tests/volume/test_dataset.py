"""An opened result behaves as a dataset that xarray opened itself."""

import numpy as np
from surveys import write_segy

import transunet_bi as bi


def test_assignments_hold_in_the_dataset_and_never_reach_the_file(tmp_path):
    write_segy(tmp_path / "brittleness.sgy", np.array(list(np.ndindex(3, 4))), np.full((12, 151), 2.0))
    stored = (tmp_path / "brittleness.sgy").read_bytes()
    by_values, by_index, by_label = (bi.open_result(tmp_path) for _ in range(3))
    by_values.brittleness.values[1] = 5
    by_index.brittleness[1] = 5
    by_label.brittleness.loc[{"inline": by_label.inline[1]}] = 5
    for result in (by_values, by_index, by_label):
        assert result.brittleness.mean(["crossline", "time_ms"]).values.tolist() == [2, 5, 2]
    assert (tmp_path / "brittleness.sgy").read_bytes() == stored
