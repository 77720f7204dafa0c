"""Makes the sidebar from index.md: a group for each of its sections, with the pages that it links.

A page that index.md does not link goes under "More".
"""

import re


def toctree(caption, pages):
    return "\n".join(["", "```{toctree}", ":hidden:", f":caption: {caption}", "", *pages, "```\n"])


def add_sidebar(app, docname, source):
    if docname != "index":
        return
    left = {page for page in app.env.found_docs if "/" not in page} - {"index"}
    _, *sections = re.split(r"(?m)^## (.*)", source[0])
    for caption, text in zip(sections[::2], sections[1::2], strict=True):
        linked = dict.fromkeys(re.findall(r"\]\(([\w-]+)\.md\)", text))
        pages = [page for page in linked if page in left]
        left -= set(pages)
        pages += [f"generated/{name}" for name in re.findall(r"/notebooks/([\w-]+)\.ipynb", text)]
        if pages:
            source[0] += toctree(caption, pages)
    if left:
        source[0] += toctree("More", sorted(left))


def setup(app):
    # Before the links are rewritten.
    app.connect("source-read", add_sidebar, priority=400)
