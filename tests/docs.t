#!/usr/bin/env python3
"""Runs the examples in the README and in docs/.

A block marked sh is run; one marked ode that opens with `# NAME.ode` is saved under that name and
checked, as is one marked csv after a line that ends in `NAME.csv`:.
"""
import os
import re

from odectest import BUILD, MODELS, ROOT, SCRATCH, execute, main, odec, write

BLOCK = re.compile(r"(?:`([^`\n]+\.csv)`:\s*)?^```(\w+)\n(.*?)^```", re.M | re.S)
(SCRATCH / "models").symlink_to(MODELS)
(SCRATCH / "build").symlink_to(BUILD)


def check_page(page):
    text = page.read_text()
    for target in re.findall(r"\]\(([^)#:]+)[)#]", text):
        assert (page.parent / target).exists(), f"{page.name} links to {target}"
    for data_name, language, body in BLOCK.findall(text):
        model_name = re.match(r"# (\S+\.ode)", body)
        if language == "csv" and data_name:
            write(data_name, body)
        elif language == "ode" and model_name:
            odec("check", write(model_name[1], body))
        elif language == "sh":
            execute("bash", "-e", "-c", body, env={"PATH": f"{BUILD}:{os.environ['PATH']}"})


for path in [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]:
    globals()[f"test_{path.stem}"] = lambda page=path: check_page(page)

main()
