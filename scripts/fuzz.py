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
    """Fuzz until libFuzzer's `options` say to stop."""
    atheris = importlib.import_module("atheris")
    tests = Path(__file__).parents[1] / "tests"
    sys.path[:0] = [str(tests), str(tests / "formats")]
    with atheris.instrument_imports(include=["transunet_bi.formats", "transunet_bi.loading.survey_file"]):
        damage = importlib.import_module("test_damage")
    reader_names = list(damage.READERS)

    corpus = folder / "corpus"
    corpus.mkdir(parents=True, exist_ok=True)
    for number, (name, text) in enumerate(damage.SAMPLES):
        (corpus / f"seed-{number}").write_bytes(bytes([reader_names.index(name)]) + text.encode())
    warnings.simplefilter("ignore")

    def try_one(data: bytes) -> None:
        """The first byte chooses the reader, and the rest is its file."""
        name = reader_names[data[0] % len(reader_names) if data else 0]
        (folder / "input").write_bytes(data[1:])
        try:
            damage.READERS[name](folder / "input")
        except damage.InputError:
            pass
        except Exception as error:  # noted and not raised, so that one pass finds them all
            note_crash(folder, name, data[1:], error)

    limits = ["-max_len=2000", "-timeout=10", f"-artifact_prefix={folder}/"]
    atheris.Setup([sys.argv[0], str(corpus), *limits, *options], try_one)
    atheris.Fuzz()


def note_crash(folder: Path, reader: str, contents: bytes, error: Exception) -> None:
    """Keep the first input that fails at each line of our code."""
    our_frames = [frame for frame in traceback.extract_tb(error.__traceback__) if "transunet_bi" in frame.filename]
    last = our_frames[-1]
    crash = folder / f"crash-{reader}-{Path(last.filename).stem}-{last.lineno}"
    if not crash.exists():
        crash.write_bytes(contents)
        print(f"{crash}: {error!r}", flush=True)


if __name__ == "__main__":
    if len(sys.argv) < 2:
        raise SystemExit(__doc__)
    main(Path(sys.argv[1]), sys.argv[2:])
