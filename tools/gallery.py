"""Copy the figures, tables and numbers of `make figures` into the gallery, so that none is typed in.

The page of each run notebook shows its entry too. The notebook's last cell includes it, in a `div`
that is `hidden` everywhere but on the site. Its links to other pages stand there as well, since
they would lead nowhere from an executed copy.
"""

import json
import re
import shutil
import sys
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from PIL import Image

from spherico_nb.interface.reports import as_text, markdown_table
from spherico_nb.plots.style import DPI, PAGE_WIDTH


def _duration(seconds: float) -> str:
    return f"{seconds:.0f} s" if seconds < 100 else f"{seconds / 60:.0f} min"


def _numbers(summary: dict[str, Any]) -> Iterator[str]:
    """The paragraphs that give an experiment's tables, its other results and its cost."""
    for table in summary.get("tables", {}).values():
        yield table["caption"]
        yield markdown_table(table["columns"])
    results = {
        label: as_text(value, digits=4)
        for label, value in summary["results"].items()
        if label not in summary.get("unlisted", ())
    }
    if results:
        yield markdown_table({"Measured": list(results), "Value": list(results.values())})
    if spent := summary["core_seconds"]:
        yield f"Processor time: {_duration(sum(spent.values()))}."
    else:
        yield f"Wall time: {_duration(summary['seconds'])}."


def _image(path: Path, alt: str) -> str:
    """Markdown for a picture in the gallery, by a path that holds from `guide` and from `runs`."""
    with Image.open(path) as picture:
        share = min(1, picture.width / (DPI * PAGE_WIDTH))
    link = "/".join(path.absolute().parts[-3:])
    return f'![](../{link}){{fig-alt="{alt}" width="{share:.0%}"}}'


def _bold_letters(caption: str) -> str:
    """Set the letters of panels as the figure does. Pandoc would take a plain "(a)" for a list."""
    return re.sub(r"(?<!\S)\([a-z]((, |–)[a-z])*\)", r"**\g<0>**", caption)


def publish(figures: Path, gallery: Path) -> None:
    """Write a Markdown fragment into `gallery` for each finished experiment in `figures`."""
    gallery.mkdir(parents=True, exist_ok=True)
    for path in sorted(figures.glob("*/summary.json")):
        name, summary = path.parent.name, json.loads(path.read_text())
        paragraphs = []
        for figure in summary["figures"]:
            image = f"{name}-{figure}.png"
            shutil.copyfile(path.parent / "figures" / f"{figure}.png", gallery / image)
            paragraphs += [
                _image(gallery / image, figure.replace("_", " ")),
                _bold_letters(summary.get("captions", {}).get(figure, "")),
            ]
        text = "\n\n".join(filter(None, [*paragraphs, *_numbers(summary)]))
        (gallery / f"_{name}.md").write_text(text + "\n", encoding="utf-8")


if __name__ == "__main__":
    publish(*map(Path, sys.argv[1:]))
