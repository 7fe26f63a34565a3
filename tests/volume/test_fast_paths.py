"""Each fast path against a plain twin."""

import json
import pickle

import numpy as np
import pytest
import torch
from surveys import lines_of

import transunet_bi as bi
from transunet_bi import inverter
from transunet_bi.conditioning import lattice
from transunet_bi.formats import text
from transunet_bi.formats.table import table_chunks
from transunet_bi.learning.inference import NetworkInverter
from transunet_bi.learning.model import TrainedModel
from transunet_bi.learning.network import Convolution, TransUNet
from transunet_bi.learning.quantised import QuantisedNetwork
from transunet_bi.loading import horizons
from transunet_bi.loading.files import load_survey
from transunet_bi.physics.reflections import effective_angle_reflectivity, exact_reflectivity


def normal(*shape):
    return torch.randn(shape, generator=torch.Generator().manual_seed(0))


def test_zoeppritz_at_one_angle_is_near_its_mean_over_each_range():
    ln_elastic = torch.tensor([3.0, 1.5, 2.4]).log()[:, None] + 0.03 * normal(50, 3, 100)
    ranges = [(0, 15), (15, 30), (30, 45)]
    each_degree = [[(x, x) for x in np.arange(low + 0.5, high)] for low, high in ranges]
    mean = torch.stack([exact_reflectivity(ln_elastic, angles).mean(1) for angles in each_degree], 1)
    error = (effective_angle_reflectivity(ln_elastic, ranges) - mean).std((0, 2)) / mean.std((0, 2))
    assert error.max() < 0.006  # without the term in sec²θ, the far stack's is over 0.01


def test_zoeppritz_in_chunks_equals_one_trace_at_a_time():
    ln_elastic = torch.tensor([3.0, 1.5, 2.4]).log()[:, None] + 0.15 * normal(4, 50, 3, 100)
    one_by_one = torch.stack([exact_reflectivity(trace, [(0, 20), (20, 45)]) for trace in ln_elastic.flatten(0, 1)])
    assert torch.allclose(exact_reflectivity(ln_elastic, [(0, 20), (20, 45)]).flatten(0, 1), one_by_one, atol=1e-5)


def test_the_channels_last_convolution_equals_conv1d():
    layer, features = Convolution(4, 6, 5), normal(2, 20, 4)
    plain = torch.nn.functional.conv1d(features.mT, layer.weight.view(6, 5, 4).mT, layer.bias, padding=2)
    assert torch.allclose(layer(features), plain.mT, atol=1e-5)


@torch.no_grad()
def test_bfloat16_in_batches_equals_float32_at_once(run, calibrated, prior_model, monkeypatch):
    trained, block = (
        TrainedModel.load(run),
        inverter.Block.read(calibrated, prior_model, calibrated.stacks.grid, 0),
    )
    trained.predictor.network.head.weight.copy_(0.1 * normal(*trained.predictor.network.head.weight.shape))
    trained.predictor.precision = "float32"
    plain = NetworkInverter(trained, calibrated).invert(block).ln_elastic
    trained.predictor.precision = "bf16"
    monkeypatch.setattr(inverter, "_BATCH_SAMPLES", 500)
    fast = NetworkInverter(trained, calibrated).invert(block).ln_elastic
    assert 0 < (fast - plain).std() < 0.01 * plain.std(-1).mean()


@pytest.mark.parametrize(("widths", "layers", "count"), [((32, 48, 64), 2, 75), ((8,), 0, 16), ((8, 12), 1, 301)])
@torch.no_grad()
def test_the_network_in_8_bits_equals_the_plain_one_in_any_batch(widths, layers, count):
    torch.manual_seed(0)
    network, features = TransUNet(5, 9, widths, 16, layers), normal(150, 5, count)
    network.head.weight.copy_(normal(*network.head.weight.shape))
    quantised, plain = QuantisedNetwork(network, features[:50]), network(features[50:])
    fast = pickle.loads(pickle.dumps(quantised))(features[50:])
    assert 0 < (fast - plain).std() < 0.08 * plain.std()
    assert torch.equal(quantised(features[57:58]), fast[7:8])


@pytest.mark.slow
def test_prediction_in_8_bits_is_near_the_plain_path_and_gives_way_where_it_is_not(made, run, monkeypatch):
    survey, network = bi.Survey.open(made.path), bi.Network.open(run)
    fast, plain = (bi.estimate(survey, network, uncertainty=False, settings=x) for x in ({"precision": "int8"}, {}))
    assert 0 < float(np.log(fast.brittleness / plain.brittleness).std()) < 0.003
    assert json.loads(fast.metrics)["method"]["precision"] == "int8"
    monkeypatch.setattr(QuantisedNetwork, "__call__", lambda self, x: 3 * normal(len(x), 9, x.shape[-1]))
    spoilt = bi.estimate(survey, network, uncertainty=False, settings={"precision": "int8"})
    assert spoilt.brittleness.equals(plain.brittleness)


@pytest.mark.slow
def test_float_is_32_bits_on_any_processor_and_bfloat16_is_recorded_as_such(made, run, monkeypatch):
    survey, network = bi.Survey.open(made.path), bi.Network.open(run)

    def estimate(precision, has_bfloat16):
        monkeypatch.setattr(torch.cpu, "_is_avx512_bf16_supported", lambda: has_bfloat16, raising=False)
        found = bi.estimate(survey, network, inlines=(12, 12), settings={"precision": precision, "device": "cpu"})
        return found.brittleness, json.loads(found.metrics)["method"]["precision"]

    plain, forced, short = estimate("auto", False), estimate("float", True), estimate("auto", True)
    assert [plain[1], forced[1], short[1]] == ["float", "float", "bfloat16"]
    assert forced[0].equals(plain[0])
    assert not short[0].equals(plain[0])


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


def test_a_lattice_read_whole_equals_one_read_trace_by_trace(calibrated, monkeypatch):
    whole = lattice.Lattice.read(calibrated.stacks, calibrated.axis)
    monkeypatch.setattr(lattice, "_DENSE_SPACING", 0)
    assert torch.allclose(whole.traces, lattice.Lattice.read(calibrated.stacks, calibrated.axis).traces, atol=1e-3)
