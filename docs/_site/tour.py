"""Makes a page of each notebook, with its stored outputs. Nothing is executed."""

import json
import re
from pathlib import Path


def output_text(output):
    data = {kind: "".join(value) for kind, value in output.get("data", {}).items()}
    if "image/png" in data:
        return f"![A plot](data:image/png;base64,{''.join(data['image/png'].split())})"
    if markup := data.get("text/html") or data.get("image/svg+xml"):
        return f'```{{raw}} html\n<div class="drawing">{markup}</div>\n```'
    return f"```text\n{(data.get('text/plain') or ''.join(output['text'])).rstrip()}\n```"


def page(path):
    parts = []
    for cell in json.loads(path.read_text(encoding="utf-8"))["cells"]:
        text = "".join(cell["source"])
        if cell["cell_type"] == "markdown":
            # The page lies in docs/generated, and the notebook in notebooks.
            text = re.sub(r"\]\(([\w-]+\.ipynb)", r"](../notebooks/\1", text)
            parts.append(text.replace("](../", "](../../").replace("](../../docs/", "](../"))
        else:
            code = re.sub(r"(?m)^%.*\n", "", text)
            parts += [f"```python\n{code}\n```", *map(output_text, cell["outputs"])]
    return "\n\n".join(parts) + "\n"


def write_pages(app):
    folder = Path(app.srcdir, "generated")
    folder.mkdir(exist_ok=True)
    for path in Path(app.srcdir).parent.glob("notebooks/*.ipynb"):
        (folder / f"{path.stem}.md").write_text(page(path), encoding="utf-8")


def setup(app):
    app.connect("builder-inited", write_pages)
