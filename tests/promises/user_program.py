"""A user's program, written from docs/python.md of release 6d7095c. The releases run it, and so does today's code.

It must keep working as it stands, so never adapt it to a change in the package.
"""

import json

import lightning
import numpy as np
import segyio
import torch

import transunet_bi as bi

ANGLES = [(4, 16), (16, 28), (28, 40)]
TIME_MS = np.arange(1000, 1301, 2.0)
SHAPE = (8, 10)
TINY_NETWORK = {"network": {"widths": [8, 8], "token_width": 8}, "data.batch_samples": 600}
BATCH_PARTS = ("stacks", "background", "properties", "known")


def run(tiny_survey, saved_run):
    """Use each part of the API on the folder of the tiny survey, and save a network into `saved_run`.

    Gives `facts`, sentences about names, shapes and units, and `equations`, numbers that no method has a say in.
    """
    from_file = bi.Survey.open(tiny_survey / "survey.yaml", window_ms=(1000, 1300))
    facts = [
        *invert_arrays(tiny_survey),
        *fit_and_save(from_file, saved_run),
        *train_with_lightning(from_file),
        *use_the_bare_network(),
    ]
    return {"facts": facts, "equations": evaluate_equations()}


def read_cube(path):
    with segyio.open(path, ignore_geometry=True) as file:
        return file.trace.raw[:].reshape(*SHAPE, -1)


def describe(label, dataset):
    """What a program may look up in a result."""
    for name, variable in dataset.variables.items():
        yield f"{label}: {name} is over {dict(variable.sizes)}, in {variable.attrs.get('units')}"
        yield f"{label}: {name} is finite: {bool(np.isfinite(variable.values).all())}"
    for name, value in dataset.attrs.items():
        yield f"{label}: the attribute {name} is a {type(value).__name__}"
    for key in json.loads(dataset.metrics):
        yield f"{label}: the metrics have {key}"


def invert_arrays(folder):
    stacks = np.stack([read_cube(folder / f"{name}.sgy") for name in ("near", "mid", "far")], axis=2)
    vp = 1000 * read_cube(folder / "vp.sgy")
    vs = 1000 * read_cube(folder / "vs.sgy")
    density = read_cube(folder / "density.sgy")
    wells = []
    for name, node in {"W1": (1, 1), "W2": (6, 8), "B": (4, 4)}.items():
        logs = {"time_ms": TIME_MS, "vp": vp[node], "vs": vs[node], "density": density[node]}
        wells.append(bi.Well(name, inline=node[0], crossline=node[1], blind=name == "B", **logs))
    rows, columns = np.indices(SHAPE)
    survey = bi.Survey.from_arrays(
        stacks,
        angles=ANGLES,
        time_ms=TIME_MS,
        wells=wells,
        horizons={"top": 1100.0 + 2 * rows},
        interval_velocity=vp,
        conditioning={"moveout": False},
        x=25.0 * columns,
        y=25.0 * rows,
        name="arrays",
    )
    result = bi.estimate(
        survey,
        method="bayes",
        inlines=(4, 4),
        crosslines=(3, 5),
        outputs=["vp", "poisson_ratio", "brittle_probability"],
        brittle_cutoff=2.0,
        seed=1,
        settings={"neighbours": False},
    )
    yield from describe("bayes", result)


def fit_and_save(survey, saved_run):
    network = bi.fit(survey, max_steps=2, seed=1, settings=TINY_NETWORK | {"device": "cpu"})
    network.save(saved_run, overwrite=True)
    for path in saved_run.iterdir():
        yield f"a saved network has {path.name}"
    opened = bi.Network.open(saved_run)
    result = bi.estimate(survey, opened, inlines=(18, 18), settings={"device": "cpu", "precision": "float"})
    yield from describe("network", result)


class KeepBatch(lightning.Callback):
    def on_train_batch_start(self, trainer, module, batch, batch_index):
        self.batch = batch


def train_with_lightning(survey):
    data = bi.SurveyDataModule(survey, seed=1, settings=TINY_NETWORK)
    module = bi.InversionModule(data)
    keeper = KeepBatch()
    trainer = lightning.Trainer(
        accelerator="cpu",
        max_steps=2,
        limit_val_batches=0,
        callbacks=[keeper],
        logger=False,
        enable_checkpointing=False,
        enable_progress_bar=False,
        enable_model_summary=False,
    )
    trainer.fit(module, data)
    yield f"module.network gives a Network: {isinstance(module.network(data), bi.Network)}"
    yield f"data.physics is a PhysicsLayer: {isinstance(data.physics, bi.PhysicsLayer)}"
    yield f"there are {len(data.val_dataloader())} validation loaders"

    batch = keeper.batch
    tensors = {f"batch.{name}": getattr(batch, name) for name in BATCH_PARTS}
    tensors["module(batch)"] = module(batch)
    tensors["data.physics(batch.properties)"] = data.physics(batch.properties)
    for name, tensor in tensors.items():
        traces, channels, samples = tensor.shape
        yield f"{name} has {channels} channels"
        yield f"{name} has the traces and samples of the stacks: {(traces, samples) == batch.stacks.shape[::2]}"
    densities = {"properties": batch.properties[:, 2], "background": batch.background[:, 2].exp()}
    for name, density in densities.items():
        yield f"batch.{name} ends with density, in g/cm³: {2 < density.median() < 3}"


def use_the_bare_network():
    network = bi.TransUNet(inputs=4, outputs=2, widths=(8, 8), token_width=8, transformer_layers=1)
    output = network(torch.ones(5, 4, 37))
    yield f"TransUNet is a torch module: {isinstance(network, torch.nn.Module)}"
    yield f"TransUNet gives the shape {tuple(output.shape)}"


def evaluate_equations():
    """Reflectivity, stacks and the low-frequency replacement of one stiff bed."""
    bed = torch.zeros(64, dtype=torch.float64)
    bed[24:40] = 1
    vp = 3500 + 300 * bed
    vs = 1850 + 250 * bed
    density = 2.45 + 0.05 * bed
    found = {}
    for equation in ("zoeppritz", "aki_richards", "ypd_bi", "fbd"):
        found[f"reflectivity {equation}"] = bi.reflectivity(vp, vs, density, [5, 30], equation=equation)

    background = torch.tensor([3.5, 1.85, 2.45]).log()[:, None].expand(3, len(bed))
    change = torch.stack([vp / 1000, vs / 1000, density]).log().float() - background
    for equation in ("ypd_bi", "zoeppritz"):
        layer = bi.PhysicsLayer(ANGLES, interval_ms=2, wavelet=30, equation=equation)
        properties = layer.properties(change, background)
        stacks = layer(properties)
        found[f"properties {equation}"] = properties
        found[f"stacks {equation}"] = stacks
        found[f"mismatch {equation}"] = layer.mismatch(properties, stacks.roll(2, -1))
    return {name: values.tolist() for name, values in found.items()}
