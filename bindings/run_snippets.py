"""run_snippets.py python|matlab: runs that language's code blocks in README.md and docs/.

The blocks of a page run in order, as one script whose line numbers are the page's. They run in a scratch folder in
which `bindings` is the checkout's.
"""

import subprocess
import sys
import tempfile
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]
RUNNERS = {
    "python": ("page.py", [sys.executable]),
    "matlab": (
        "page.m",
        ["octave", "--no-window-system", "--no-history", "--norc", "--quiet", "--path", "bindings/matlab"],
    ),
}


def script_of(page: Path, language: str) -> str:
    lines = []
    indent = None
    for line in page.read_text(encoding="utf-8").splitlines():
        if line.strip() == "```":
            indent = None
        lines.append("" if indent is None else line[indent:])
        if line.strip() == f"```{language}":
            indent = line.index("`")
    if indent is not None:
        sys.exit(f"{page}: a {language} block is never closed")
    return "\n".join(lines) + "\n"


def passes(page: Path, script: str, language: str) -> bool:
    name, command = RUNNERS[language]
    with tempfile.TemporaryDirectory() as folder:
        Path(folder, "bindings").symlink_to(ROOT / "bindings")
        Path(folder, name).write_text(script, encoding="utf-8")
        run = subprocess.run([*command, name], cwd=folder, stdin=subprocess.DEVNULL, capture_output=True, text=True)
    if run.returncode != 0:
        print(f"the {language} blocks of {page.relative_to(ROOT)} fail:\n{run.stdout}{run.stderr}")
    return run.returncode == 0


def main(language: str) -> int:
    scripts = {page: script_of(page, language) for page in [ROOT / "README.md", *sorted(ROOT.glob("docs/**/*.md"))]}
    results = [passes(page, script, language) for page, script in scripts.items() if script.strip()]
    print(f"{language}-pages: {sum(results)} passed, {results.count(False)} failed")
    return 0 if results and all(results) else 1


if __name__ == "__main__":
    sys.exit(main(sys.argv[1]) if sys.argv[1:] in (["python"], ["matlab"]) else __doc__)
