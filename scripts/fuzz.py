"""Coverage-guided fuzzing of the text readers: each must give a result or an InputError, whatever the bytes.

    pip install atheris
    python scripts/fuzz.py FOLDER -max_total_time=180

FOLDER keeps the corpus, and gets a `crash-READER-LINE` file for each distinct failure. Further arguments go to
libFuzzer. The readers and their seeds are those of tests/formats/test_damage.py, where each failure becomes a test.
"""

import importlib
import sys
import traceback
import warnings
from pathlib import Path


def main(folder: Path, options: list[str]) -> None:
    atheris, tests = importlib.import_module("atheris"), Path(__file__).parents[1] / "tests"
    sys.path[:0] = [str(tests), str(tests / "formats")]
    with atheris.instrument_imports(include=["transunet_bi.formats", "transunet_bi.loading.survey_file"]):
        damage = importlib.import_module("test_damage")
    readers, corpus = list(damage.READERS.items()), folder / "corpus"
    corpus.mkdir(parents=True, exist_ok=True)
    for number, (name, text) in enumerate(damage.SAMPLES):
        (corpus / f"seed-{number}").write_bytes(bytes([list(damage.READERS).index(name)]) + text.encode())
    warnings.simplefilter("ignore")

    def one(data: bytes) -> None:
        """The first byte chooses the reader."""
        name, read = readers[data[0] % len(readers) if data else 0]
        (folder / "input").write_bytes(data[1:])
        try:
            read(folder / "input")
        except damage.InputError:
            pass
        except Exception as error:  # noted, so that one pass finds them all
            ours = [frame for frame in traceback.extract_tb(error.__traceback__) if "transunet_bi" in frame.filename]
            crash = folder / f"crash-{name}-{Path(ours[-1].filename).stem}-{ours[-1].lineno}"
            if not crash.exists():
                crash.write_bytes(data[1:])
                print(f"{crash}: {error!r}", flush=True)

    atheris.Setup(
        [sys.argv[0], str(corpus), "-max_len=2000", "-timeout=10", f"-artifact_prefix={folder}/", *options], one
    )
    atheris.Fuzz()


if __name__ == "__main__":
    if len(sys.argv) < 2:
        raise SystemExit(__doc__)
    main(Path(sys.argv[1]), sys.argv[2:])
