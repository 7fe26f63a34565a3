import shutil
import subprocess
import sys

import pytest
import yaml
from surveys import edit, rewrite_stack

from transunet_bi.cli.main import main
from transunet_bi.workflows.commands import COMMANDS

ALIASES = b"a0: &a0 [x, x]\n" + b"".join(b"a%d: &a%d [%s]\n" % (n + 1, n + 1, b"*a%d," % n * 9) for n in range(9))


def refusal(capsys, *arguments):
    assert main([str(argument) for argument in arguments]) == 2
    message = capsys.readouterr().err.strip()
    assert "Traceback" not in message
    return message


def in_survey(change):
    return lambda folder: edit(folder / "survey.yaml", change)


def in_file(name, change):
    return lambda folder: (folder / name).write_bytes(change((folder / name).read_bytes()))


def move_far_stack(folder):
    rewrite_stack(folder / "far.sgy", lambda traces: {(i + 100, x): trace for (i, x), trace in traces.items()})


@pytest.mark.parametrize(
    ("damage", "culprit", "cause"),
    [
        (in_file("mid.sgy", lambda data: data[:-100]), "mid.sgy", "cut short"),
        (lambda folder: (folder / "mid.sgy").unlink(), "mid.sgy", "no such file"),
        (lambda folder: shutil.copy(folder / "W1.las", folder / "mid.sgy"), "mid.sgy", "not SEG-Y"),
        (lambda folder: shutil.copy(folder / "mid.sgy", folder / "W1.las"), "W1.las", "binary file"),
        (
            in_file("mid.sgy", lambda data: data[:3600] + data[-10 * 844 : -6 * 844]),
            "survey.yaml",
            "mid.sgy is silent at inline 12",
        ),
        (move_far_stack, "far.sgy", "no trace in common"),
        (in_file("W2.las", lambda data: data.split(b"~ASCII")[0]), "W2.las", "no log samples"),
        (in_file("top.txt", lambda data: b"900 900 1100\n"), "top.txt", "none of its picks"),
        (in_file("survey.yaml", lambda data: data + b"horizons: []\n"), "survey.yaml", "given twice"),
        (in_file("survey.yaml", lambda data: b"stacks: [a"), "survey.yaml", "not valid YAML"),
        (in_survey(lambda s: s.update(horizon=s.pop("horizons"))), "survey.yaml", "Did you mean `horizons`"),
        (in_survey(lambda s: s["wells"][1].update(blnd=True)), "survey.yaml", "`wells[2].blnd`. Did you mean `blind`"),
        (in_survey(lambda s: s["wells"][0].update(inline=900)), "survey.yaml", "well W1 is at inline 900"),
        (in_survey(lambda s: s["stacks"][2].update(angles=[30, 95])), "survey.yaml", "stacks[3].angles"),
        (in_survey(lambda s: s.update(stacks=s["stacks"][:1])), "survey.yaml", "two or more"),
        (in_survey(lambda s: s.update(wells=s["wells"][3:])), "survey.yaml", "none that is not blind"),
        (in_survey(lambda s: s.update(window_ms=[2000, 2400])), "near.sgy", "holds 1000-1300 ms"),
        (in_survey(lambda s: s["wells"][0].update(name="W\n~ASCII")), "survey.yaml", "on one line"),
        (in_file("survey.yaml", lambda data: data + b"name: " + b"[" * 5000), "survey.yaml", "16 levels"),
        (in_file("survey.yaml", lambda data: data + ALIASES), "survey.yaml", "100,000 values"),
        (in_file("survey.yaml", lambda data: data + b"#" * 2**20), "survey.yaml", "over 1 MiB"),
        (in_file("top.txt", lambda data: b"-996 99999999 1 1 0 1 0 1 99999999" + b" 0" * 20), "top.txt", "do not fill"),
    ],
)
def test_a_broken_survey_names_its_culprit_and_writes_nothing(copy, tmp_path, capsys, damage, culprit, cause):
    damage(copy.path.parent)
    message = refusal(capsys, "train", f"survey={copy.path}", f"out={tmp_path / 'out'}")
    assert message.startswith(f"{copy.path.parent / culprit}: ")
    assert "\n" not in message
    assert cause in message
    assert not (tmp_path / "out").exists()


def test_one_stack_under_two_names_is_refused(copy, tmp_path, capsys):
    shutil.copy(copy.path.parent / "near.sgy", copy.path.parent / "far.sgy")
    assert "same traces as near.sgy" in refusal(capsys, "check", f"survey={copy.path}", f"out={tmp_path / 'out'}")


def test_check_lists_every_problem_in_one_pass(copy, tmp_path, capsys):
    folder = copy.path.parent
    in_file("mid.sgy", lambda data: data[:-100])(folder)
    in_file("top.txt", lambda data: b"nothing")(folder)
    in_file("W2.las", lambda data: data.split(b"~ASCII")[0])(folder)
    (folder / "W2.txt").unlink()
    edit(copy.path, lambda s: (s["wells"][0].update(inline=900), s["wells"][2].update(blnd=True)))
    lines = refusal(capsys, "check", f"survey={copy.path}", f"out={tmp_path / 'out'}").splitlines()[1:]
    causes = ["`wells[3].blnd`", "W2.las: ", "W2.txt: no such", "mid.sgy: ends", "top.txt: holds", "W1 is at"]
    assert [cause in line for cause, line in zip(causes, lines, strict=True)] == [True] * 6


def test_no_survey_file_runs_code_or_opens_a_url(copy, tmp_path, capsys):
    marker = tmp_path / "ran"
    copy.path.write_text(f"{copy.path.read_text()}name: !!python/object/apply:os.mkdir ['{marker}']\n")
    assert "`name`" in refusal(capsys, "check", f"survey={copy.path}", f"out={tmp_path / 'out'}")
    assert not marker.exists()
    (copy.path.parent / "W1.las").write_text("http://127.0.0.1:9/well.las")
    assert "not a LAS file" in refusal(capsys, "check", f"survey={copy.path}", f"out={tmp_path / 'out'}")


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (["trian"], "Did you mean `train`"),
        (["train", "out=x"], "`survey=` is missing"),
        (["train", "survey.yaml"], "not key=value"),
        (["demo", "out=x", "trainer.max_step=3"], "Did you mean `trainer.max_steps`"),
        (["demo", "out=x", "trainer.max_steps=0"], "greater than 0"),
        (["demo", "out=x", "experiment=papers"], "Did you mean `paper`"),
        (["demo", "out=x", "seed=[1"], "cannot be read"),
        (["demo", "out=x", "seed=1,2"], "cannot be read"),
    ],
)
def test_a_mistyped_command_gets_its_remedy(capsys, arguments, cause):
    assert cause in refusal(capsys, *arguments)


@pytest.mark.parametrize(
    ("damage", "option", "cause"),
    [
        (in_file("run/weights.safetensors", lambda data: data[:500]), "seed=0", "damaged"),
        (in_file("run/model.json", lambda data: data.replace(b'version": 3', b'version": 9')), "seed=0", "Upgrade"),
        (lambda folder: (folder / "run" / "model.json").unlink(), "seed=0", "holds no trained model"),
        (in_survey(lambda s: s["stacks"].reverse()), "seed=0", "same stacks in the same order"),
        (lambda folder: None, "inlines=[1,2]", "no trace is there"),
    ],
)
def test_predict_refuses_what_does_not_fit(copy, run, tmp_path, capsys, damage, option, cause):
    model = shutil.copytree(run, copy.path.parent / "run")
    damage(copy.path.parent)
    assert cause in refusal(
        capsys, "predict", f"model={model}", f"survey={copy.path}", f"out={tmp_path / 'out'}", option
    )
    assert not (tmp_path / "out").exists()


@pytest.mark.parametrize("command", COMMANDS)
def test_every_command_has_help(capsys, command):
    assert main([command, "--help"]) == 0
    assert ("browser=true" if command == "view" else "overwrite=false") in capsys.readouterr().out


@pytest.mark.parametrize(
    ("command", "change", "cause"),
    [("invert", {"horizon": []}, "mean `horizons`"), ("train", {"tops": "x"}, "no such")],
)
def test_a_mistake_in_the_survey_file_is_answered_before_any_numerical_library_loads(copy, command, change, cause):
    edit(copy.path, lambda survey: survey.update(change))
    arguments = [command, f"survey={copy.path}", f"out={copy.path.parent / 'out'}"]
    code = f"import sys; from transunet_bi.cli.main import main; print(main({arguments!r}), 'numpy' in sys.modules)"
    done = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True)
    assert (done.stdout, cause in done.stderr) == ("2 False\n", True)


@pytest.mark.slow
def test_invert_and_predict_start_without_the_slowest_imports():
    slow = {"scipy.signal", "scipy.stats", "sympy", "lightning"}
    code = (
        f"import sys, transunet_bi.workflows.invert, transunet_bi.workflows.predict; print({slow} & set(sys.modules))"
    )
    assert subprocess.run([sys.executable, "-c", code], capture_output=True, text=True).stdout == "set()\n"


def test_every_damaged_stack_and_horizon_is_listed_in_one_pass(copy, tmp_path, capsys):
    horizons = ["a.txt", "b.txt"]
    edit(copy.path, lambda survey: survey.update(horizons=horizons))
    stacks = [stack["path"] for stack in yaml.safe_load(copy.path.read_text())["stacks"][1:]]
    for name in stacks + horizons:
        (copy.path.parent / name).write_text("nothing of use")
    assert main(["check", f"survey={copy.path}", f"out={tmp_path / 'out'}"]) == 2
    message = capsys.readouterr().err
    assert [name for name in stacks + horizons if name not in message] == []
