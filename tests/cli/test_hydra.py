import shutil
import subprocess
import sys
from datetime import date
from pathlib import Path

import pytest
import yaml
from surveys import TINY

from transunet_bi.cli.main import main
from transunet_bi.workflows.commands import COMMANDS

ROOT = Path(__file__).parents[2]
GLOBAL = "# @package _global_\n"
OWN = {
    "experiment/mine.yaml": GLOBAL + "defaults: [no_transformer, _self_]\nloss: {mu: 0.5}\n",
    "experiment/placed.yaml": GLOBAL + "survey: a, b.yaml\nout: runs/${seed}\n",
    "experiment/blocky.yaml": GLOBAL + "defaults: [{override /method: admm_l1}]\nmethod: {lateral: 0}\n",
    "experiment/headless.yaml": "loss: {mu: 0.5}\n",
    "experiment/broken.yaml": "loss: [1\n",
    "experiment/orphan.yaml": GLOBAL + "defaults: [absent]\n",
    "experiment/loop.yaml": GLOBAL + "defaults: [loop]\n",
    "experiment/elsewhere.yaml": GLOBAL + "hydra: {run: {dir: there}}\n",
    "method/quick.yaml": "defaults: [admm_l1, _self_]\niterations: 3\n",
    "fracture_method/quick.yaml": "defaults: [mcmc, _self_]\ndraws: 9\n",
    "whole.yaml": "defaults: [train, {override experiment: paper}, _self_]\nseed: 4\nout: run_${seed}\n",
}
RELEASED = """out: old ${seed} \\${x} ${
seed: 3
overwrite: true
survey: ${oc.env:HOME}/survey.yaml
background: null
inlines:
- 12
- 14
crosslines: null
uncertainty: true
brittle_cutoff: null
cluster: null
method:
  neighbours: true
  name: bayes
  corrections: 2
"""


@pytest.fixture(autouse=True)
def own_folder(tmp_path, monkeypatch):
    for name, text in {**{f"my-conf/{name}": text for name, text in OWN.items()}, "o${/config.yaml": RELEASED}.items():
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).write_text(text)
    monkeypatch.chdir(tmp_path)


@pytest.fixture
def shown(capsys):
    def jobs(*arguments):
        status, printed = main([*arguments, "--cfg", "job", "--resolve"]), capsys.readouterr()
        assert status == 0, printed.err
        return list(yaml.safe_load_all(printed.out))

    return jobs


def saved(folder):
    return yaml.safe_load(Path(folder, "config.yaml").read_text())


@pytest.mark.slow
def test_a_sweep_of_the_users_experiment_gives_two_runs_and_each_replays(made):
    sweep = ["-m", "--config-dir", "my-conf", "experiment=mine", "seed=1,2", "out=sweep/seed_${seed}"]
    subprocess.run([sys.executable, ROOT / "scripts/train.py", *sweep, f"survey={made.path}", *TINY], check=True)
    for seed in (1, 2):
        config = saved(f"sweep/seed_{seed}")
        assert (config["seed"], config["loss"]["mu"], config["network"]["transformer_layers"]) == (seed, 0.5, 0)
    assert main(["train", "-cp", "sweep/seed_2", "-cn", "config", "out=again"]) == 0
    first, second, again = (
        Path(x, "weights.safetensors").read_bytes() for x in ("sweep/seed_1", "sweep/seed_2", "again")
    )
    assert first != second == again
    assert {path.name for path in Path().iterdir()} == {"my-conf", "o${", "sweep", "again"}


@pytest.mark.slow
def test_a_sweep_carries_on_and_replaces_nothing(made, capsys):
    sweep = ["check", "-m", f"survey={made.path}", "out=${seed}"]
    assert main([*sweep, "seed=1"]) == 0
    written = Path("1/metrics.json").stat().st_mtime_ns
    assert main([*sweep, "seed=1,2"]) == 0
    assert (Path("1/metrics.json").stat().st_mtime_ns, saved("2")["seed"]) == (written, 2)
    assert main([*sweep, "seed=1,2"]) == 2
    assert main([*sweep, "seed=3,2", "background=1"]) == 2
    assert "2: already holds a result whose config.yaml differs" in capsys.readouterr().err
    assert not Path("3").exists()


@pytest.mark.parametrize(
    ("sweep", "out", "expected"),
    [
        (["seed=1,2", "method=bayes,qpso"], "${method.name}${seed}", ["bayes1", "qpso1", "bayes2", "qpso2"]),
        (["seed=range(1,6,2)"], "${hydra.job.num}_${seed}", ["0_1", "1_3", "2_5"]),
        (["inlines=choice([1,2],[3,4])"], "${hydra:job.num}_${inlines[0]}", ["0_1", "1_3"]),
        (["method=glob(qpso*)"], "${hydra:runtime.choices.method}", ["qpso", "qpso_paper"]),
        (["seed=1,2", "survey=a/b"], "${hydra.job.override_dirname}", ["seed=1", "seed=2"]),
        (["survey=é 1,'b,c'"], "${survey}", ["é 1", "b,c"]),
        (["+tag=a,b"], "x,${tag}", ["x,a", "x,b"]),
        ([], "${seed}_${method.corrections}_${now:%Y}", [f"0_1_{date.today().year}"]),
        ([], r"\${seed}", ["${seed}"]),
    ],
)
def test_sweeps_and_interpolations_name_the_folders(shown, sweep, out, expected):
    assert [job["out"] for job in shown("invert", "-m", *sweep, f"out={out}")] == expected


@pytest.mark.parametrize("flags", [[], ["-m"]])
@pytest.mark.parametrize("name", ["a b=c,d", "[1](2){3}", "#&~'é", "页岩,一", "a\\b"])
def test_odd_paths_need_no_quotes(shown, flags, name):
    shutil.copytree("my-conf", name)
    (job,) = shown("train", *flags, "-cd", name, "experiment=mine", f"survey={name}", f"out={name}/${{seed}}")
    assert (job["survey"], job["out"]) == (name, f"{name}/0")


def test_an_input_that_exists_is_not_interpolated(shown):
    assert shown("check", "survey=o${/config.yaml")[0]["survey"] == "o${/config.yaml"


def test_the_users_files_build_on_ours(shown):
    (job,) = shown("invert", "-cd", "my-conf", "method=quick")
    assert (job["method"]["p"], job["method"]["iterations"]) == (1, 3)
    (job,) = shown("invert", "-cd", "my-conf", "experiment=blocky")
    assert (job["method"]["p"], job["method"]["lateral"]) == (1, 0)
    assert shown("fractures", "--config-dir=my-conf", "method=quick")[0]["method"]["draws"] == 9
    (job,) = shown("predict", "-cd", "my-conf", "+experiment=placed", "seed=5")
    assert (job["survey"], job["out"], job["model"]) == ("a, b.yaml", "runs/5", "???")
    (job,) = shown("train", "-cd", "my-conf", "-cn", "whole")
    assert (job["out"], job["trainer"]["optimizer"]) == ("run_4", "adam")


def test_results_beside_the_users_files_are_no_groups(shown):
    for name in ("mu_0", "mu_0.5"):
        shutil.copytree("o${", Path("my-conf", name))
    assert shown("train", "-cd", "my-conf", "experiment=placed")[0]["out"] == "runs/0"


def test_plus_sets_and_tilde_goes_back_to_the_default(shown):
    (job,) = shown("demo", "experiment=paper", "+seed=1", "++loss.mu=0.1", "~network", "~trainer.optimizer")
    assert (job["seed"], job["loss"]["mu"], job["network"]["guided"]) == (1, 0.1, True)
    assert (job["trainer"]["optimizer"], job["trainer"]["decay"]) == ("muon", False)
    assert shown("demo", "~trainer.max_steps", "~experiment")[0]["trainer"]["max_steps"] == 1000
    assert shown("train", "-cd", "my-conf", "-cn", "whole", "~experiment")[0]["trainer"]["optimizer"] == "muon"
    assert shown("fractures", "~method")[0]["method"]["name"] == "admm"


@pytest.mark.parametrize("flag", ["--config-path", "--config-dir"])
def test_a_saved_config_replays_literally_and_never_overwrites(shown, flag):
    replay = ["invert", flag, "o${", "--config-name", "config"]
    (job,), before = shown(*replay), yaml.safe_load(RELEASED)
    assert all(job[key] == before[key] for key in ("out", "seed", "survey", "inlines"))
    assert (job["overwrite"], job["method"]["corrections"]) == (False, 2)
    (job,) = shown(*replay, "method=qpso", "~inlines", "out=new_${seed}")
    assert (job["method"]["name"], job["inlines"], job["out"]) == ("qpso", None, "new_3")


def test_what_cfg_prints_is_unresolved_and_serves_as_a_config(shown, capsys):
    assert main(["train", "--cfg", "job", "out=${trainer.max_steps}"]) == 0
    Path("printed.yaml").write_text(capsys.readouterr().out)
    assert shown("train", "-cp", ".", "-cn", "printed", "trainer.max_steps=7")[0]["out"] == "7"


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ("-m seed=1,2", "`seed=1` and `seed=2` would both write here"),
        ("-m loss.mu=1,2 out=${loss.mu}", "`loss.mu` is 2"),
        ("-m survey=my-conf,absent out=${hydra.job.num}", "absent: no such file"),
        ("-m seed=range(0)", "sweeps over nothing"),
        ("-m seed=range(1,2,0)", "cannot be read"),
        ("-m seed=interval(0,1)", "range(start,stop,step)"),
        ("-m seed=glob(*)", "has none"),
        ("seed=1,2", "Add `-m`"),
        ("out=${sead}", "'sead' not found"),
        ("out=${out}", "cannot be resolved"),
        ("out=a${", "cannot be resolved"),
        ("out=${hydra:run.dir}", "no hydra.run.dir"),
        ("~sead", "Did you mean `seed`"),
        ("~seed=1", "another value"),
        ("+sead=1", "Did you mean `seed`"),
        ("hydra.run.dir=x", "`out=` names the folder"),
        ("hydra/launcher=joblib", "one after another"),
        ("--multi-run", "Did you mean `--multirun`"),
        ("--cfg hydra", "Write `--cfg job`"),
        ("--resolve", "`--cfg job`"),
        ("-cd", "needs a value"),
        ("-cd absent", "not a folder"),
        ("-cp my-conf", "`--config-name config`"),
        ("-cp my-conf -cn hole", "Did you mean `whole`"),
        ("experiment=mine", "`--config-dir DIR`"),
        ("-cd my-conf experiment=headless", "# @package _global_"),
        ("-cd my-conf experiment=broken", "broken.yaml"),
        ("-cd my-conf experiment=orphan", "experiment/absent"),
        ("-cd my-conf experiment=loop", "includes itself"),
        ("-cd my-conf experiment=elsewhere", "`hydra.run.dir` cannot be honoured"),
    ],
)
def test_bad_input_gets_one_message_before_any_work(capsys, arguments, cause):
    assert main(["train", "survey=my-conf", "out=x", *arguments.split()]) == 2
    (message,) = capsys.readouterr().err.splitlines()
    assert cause in message
    assert {path.name for path in Path().iterdir()} == {"my-conf", "o${"}


def test_help_names_the_flags_and_the_users_presets_and_loads_no_numerical_library():
    calls = f"[main([name, '-cd', 'my-conf', '-h']) for name in {list(COMMANDS)}]"
    code = f"import sys; from transunet_bi.cli.main import main; print(set({calls}), 'numpy' in sys.modules)"
    printed = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True).stdout
    assert all(word in printed for word in ("--multirun", "--cfg job", "--config-name", "|quick", "|mine|"))
    assert printed.endswith("{0} False\n")
