import pytest
import torch

import transunet_bi as bi
from transunet_bi.learning.device import choose_device


@pytest.mark.parametrize(("available", "count", "expected"), [(True, 1, "cuda"), (False, 1, "cpu"), (True, 0, "cpu")])
def test_a_gpu_counts_only_where_torch_both_finds_it_and_can_use_it(monkeypatch, available, count, expected):
    monkeypatch.setattr(torch.cuda, "is_available", lambda: available)
    monkeypatch.setattr(torch.cuda, "device_count", lambda: count)
    assert (choose_device("auto").type, choose_device("cpu").type) == (expected, "cpu")


def test_device_cpu_keeps_prediction_off_a_gpu_and_cuda_needs_one(made, run, monkeypatch):
    survey, network = bi.Survey.open(made.path), bi.Network.open(run)
    monkeypatch.setattr(torch.cuda, "is_available", lambda: False)
    with pytest.raises(bi.InputError, match="Give `device=cpu`"):
        bi.fit(survey, settings={"device": "cuda"})
    monkeypatch.setattr(torch.cuda, "is_available", lambda: True)
    monkeypatch.setattr(torch.cuda, "device_count", lambda: 1)
    assert bi.estimate(survey, network, inlines=(12, 12), settings={"device": "cpu"}).brittleness.notnull().all()
