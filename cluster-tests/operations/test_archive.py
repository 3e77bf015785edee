"""The release archive holds one program, which needs nothing of the checkout."""

import os
import subprocess
from pathlib import Path

SCRIPT = Path(__file__).parents[2] / "scripts/release-archive"


def test_the_unpacked_binary_runs_the_demo(tmp_path: Path) -> None:
    # It is of a debug build, and must not take the place of a release in target/dist.
    apart = os.environ | {"CARGO_TARGET_DIR": str(tmp_path / "target")}
    packed = subprocess.check_output([SCRIPT, os.environ["FLOTILLA_BIN"]], env=apart, text=True)
    archive = Path(packed.strip())
    subprocess.check_call(["sha256sum", "--check", f"{archive}.sha256"], cwd=archive.parent)
    subprocess.check_call(["tar", "--extract", "--file", archive], cwd=tmp_path)
    [program] = [it for it in tmp_path.rglob("*") if it.is_file() and os.access(it, os.X_OK)]

    alone = program.rename(tmp_path / "flotilla")
    with subprocess.Popen([alone, "demo"], cwd=tmp_path, env={}, stdout=subprocess.PIPE) as demo:
        assert demo.stdout
        has_searched = any(b" hits in " in line for line in demo.stdout)
        demo.terminate()
        demo.communicate()
    assert has_searched
