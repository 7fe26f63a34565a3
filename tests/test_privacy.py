"""Surveys are confidential, so no library may report on a run."""

import os
import subprocess
import sys

WATCH_THE_IMPORT = """
import os, sys

class Watcher:
    def find_spec(self, name, path=None, target=None):
        if name == "onnxruntime":
            print(os.environ.get("ORT_DISABLE_TELEMETRY"))
            os._exit(0)

sys.meta_path.insert(0, Watcher())
import transunet_bi.learning.quantised
"""


def test_telemetry_is_off_before_onnx_runtime_is_imported():
    environment = os.environ | {"ORT_DISABLE_TELEMETRY": "0"}
    command = [sys.executable, "-u", "-c", WATCH_THE_IMPORT]
    done = subprocess.run(command, env=environment, capture_output=True, text=True, check=True)
    assert done.stdout.strip() == "1"
