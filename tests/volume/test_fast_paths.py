"""Each fast path against a plain twin."""

import numpy as np
import pytest
import torch
from surveys import lines_of

from transunet_bi import inverter
from transunet_bi.conditioning import neighbours
from transunet_bi.formats import text
from transunet_bi.formats.table import table_chunks
from transunet_bi.learning.inference import NetworkInverter
from transunet_bi.learning.model import TrainedModel
from transunet_bi.learning.network import Convolution
from transunet_bi.loading import horizons
from transunet_bi.loading.files import load_survey
from transunet_bi.physics.forward import exact_reflectivity


def normal(*shape):
    return torch.randn(shape, generator=torch.Generator().manual_seed(0))


def delayed(traces, dips):
    distance = np.arange(traces.shape[-1]) - (np.arange(traces.shape[-1]) - dips)[:, None]
    taps = np.arange(-5, 6) + dips[:, None]
    weights = [np.sinc(x) * np.sinc(x / 3) * (np.abs(x) < 3) for x in (distance, taps)]
    return traces @ (weights[0] / weights[1].sum(1, keepdims=True)).T


def test_the_sweep_equals_passing_each_trace_along_one_by_one():
    traces, dips = normal(6, 2, 3, 30), (32 * normal(5, 2, 30).clamp(-3, 3)).round() / 32
    expected = traces.numpy().copy()
    for source, column in np.ndindex(6, 2):
        for direction in (1, -1):
            moving = traces[source, column].numpy()
            for row in range(source + direction, source + 4 * direction, direction):
                if 0 <= row < 6:
                    moving = delayed(moving, direction * dips[min(row, row - direction), column].numpy())
                    expected[row, column] += moving
    np.testing.assert_allclose(neighbours._sum_along(traces, 3, neighbours._interpolators(dips)), expected, atol=1e-4)


def test_zoeppritz_in_chunks_equals_one_trace_at_a_time():
    ln_elastic = torch.tensor([3.0, 1.5, 2.4]).log()[:, None] + 0.15 * normal(4, 50, 3, 100)
    one_by_one = torch.stack([exact_reflectivity(trace, [(0, 20), (20, 45)]) for trace in ln_elastic.flatten(0, 1)])
    assert torch.allclose(exact_reflectivity(ln_elastic, [(0, 20), (20, 45)]).flatten(0, 1), one_by_one, atol=1e-5)


def test_the_channels_last_convolution_equals_conv1d():
    layer, features = Convolution(4, 6, 5), normal(2, 20, 4)
    plain = torch.nn.functional.conv1d(features.mT, layer.weight.view(6, 5, 4).mT, layer.bias, padding=2)
    assert torch.allclose(layer(features), plain.mT, atol=1e-5)


@torch.no_grad()
def test_bfloat16_in_batches_equals_float32_at_once(run, model, monkeypatch):
    trained, block = (
        TrainedModel.load(run),
        inverter.Block.read(model.survey, model, model.survey.stacks.grid, 0),
    )
    trained.predictor.network.head.weight.copy_(0.1 * normal(*trained.predictor.network.head.weight.shape))
    trained.predictor.precision = "float32"
    plain = NetworkInverter(trained, model.survey).invert(block).ln_elastic
    trained.predictor.precision = "bf16"
    monkeypatch.setattr(inverter, "_BATCH_SAMPLES", 500)
    fast = NetworkInverter(trained, model.survey).invert(block).ln_elastic
    assert 0 < (fast - plain).std() < 0.01 * plain.std(-1).mean()


@pytest.mark.parametrize("encoding", ["cp1252", "utf-16"])
def test_a_table_read_in_chunks_is_whole(tmp_path, monkeypatch, encoding):
    rows = np.arange(600.0).reshape(-1, 3)
    (tmp_path / "a.txt").write_text("é;b;c\n" + "\n".join(";".join(map(str, row)) for row in rows), encoding)
    monkeypatch.setattr(text, "_CHUNK", 100)
    tables = list(table_chunks(tmp_path / "a.txt", text.text_chunks(tmp_path / "a.txt")))
    assert len(tables) > 10
    assert {table.names for table in tables} == {("é", "b", "c")}
    assert [row for table in tables for row in table.values.tolist()] == rows.tolist()


def test_a_horizon_on_a_coarser_grid_keeps_its_dip(made, monkeypatch):
    monkeypatch.setattr(horizons, "MAX_NODES", 20)
    survey = load_survey(made.path)
    inner = survey.stacks.grid.between(lines_of(1, 1), lines_of(6, 8))
    assert survey.horizons[0].time.size == 20
    np.testing.assert_allclose(survey.horizons[0].at(inner), 1.102 + 0.002 * np.indices((6, 8))[0], atol=1e-6)
