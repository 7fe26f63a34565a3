"""The releases that are checked, and the jobs that each of them runs.

To add a release, append its commit to `RELEASES`. Give each command that it adds a job in `jobs_of`, and use the Python
names that it adds in a program like `user_program.py`.
"""

from pathlib import Path

RELEASES = ("380353e", "6d7095c")
"""Commits, oldest first."""

TINY_NETWORK = [
    "trainer.max_steps=6",
    "trainer.checkpoint_steps=2",
    "network.widths=[8,8]",
    "network.token_width=8",
    "data.batch_samples=600",
]
AT_THE_BLIND_WELL = ["inlines=[18,18]", "crosslines=[103,105]"]
SHORT_CHAINS = ["method=mcmc", "method.warm_up=0", "method.draws=8"]
NEVER_FINISHED = "default_train"
"""The job that is stopped after its first checkpoint, because it would take minutes."""


def since(commit):
    """The release of this commit, and all later ones."""
    return RELEASES[RELEASES.index(commit) :]


def jobs_of(commit, surveys=Path(), finished=Path()):
    """The arguments of each job of a release, but for `out=`, in the order in which they run.

    All releases share the folder `surveys`. The folder `finished` holds this release's own output of each job.
    """
    tiny = f"survey={surveys / 'tiny' / 'survey.yaml'}"
    wide = f"survey={surveys / 'wide' / 'survey.yaml'}"
    fractured = f"survey={surveys / 'fractured' / 'survey.yaml'}"
    elastic_model = [f"{name}={surveys / 'tiny' / name}.sgy" for name in ("vp", "vs", "density")]
    jobs = {
        "check": ["check", tiny],
        "train": ["train", tiny, *TINY_NETWORK],
        "predict": ["predict", wide, f"model={finished / 'train'}"],
        "bayes": ["invert", wide],
        "admm": ["invert", tiny, "method=admm", *AT_THE_BLIND_WELL],
        "qpso": ["invert", tiny, "method=qpso", "method.iterations=5", *AT_THE_BLIND_WELL],
        "mcmc": ["invert", tiny, *SHORT_CHAINS, *AT_THE_BLIND_WELL],
        "compare": ["compare", tiny, "methods=[bayes,transunet]", *TINY_NETWORK],
        "fractures_admm": ["fractures", fractured, *AT_THE_BLIND_WELL],
        "fractures_mcmc": ["fractures", fractured, *SHORT_CHAINS, *AT_THE_BLIND_WELL],
        "rockphysics": ["rockphysics", f"las={surveys / 'tiny' / 'W1.las'}"],
        "synthesize": ["synthesize", *elastic_model, "wells=2"],
        "demo": ["demo", *TINY_NETWORK],
        NEVER_FINISHED: ["train", tiny, "trainer.checkpoint_steps=1"],
    }
    if commit in since("6d7095c"):
        demo = finished / "demo"
        demo_result = [f"result={demo / 'result'}", f"survey={demo / 'survey' / 'survey.yaml'}"]
        jobs["depth"] = ["depth", *demo_result, "step=1.5"]  # fine enough to take two blocks
        jobs["plan"] = ["plan", *demo_result]
    return jobs


def finished_jobs(commit):
    """The names of the jobs that a release runs to their end."""
    return [job for job in jobs_of(commit) if job != NEVER_FINISHED]
