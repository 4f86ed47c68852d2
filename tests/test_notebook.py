from tools import notebook


def shown(cells):
    """What a reader sees. A picture's bytes differ with the fonts, so it only has to be there."""
    return [
        output.get("text")
        or {kind: kind == "image/png" or content for kind, content in output.data.items()}
        for cell in cells
        for output in cell.get("outputs", ())
    ]


def test_the_stored_outputs_are_those_of_a_fresh_run():
    fresh = shown(notebook.run_afresh().cells)
    assert shown(notebook.stored().cells) == fresh, "the outputs are stale; run `make notebook`"
    attacked, example, mended, compared, plot, proved = fresh
    assert "<strong>refuted" in attacked["text/html"]
    assert "optimum" in attacked["text/plain"]
    assert "\\begin" in example
    assert mended["text/plain"].startswith("holds")
    assert "topped_up" in compared["text/html"]
    assert "image/png" in plot
    assert proved["text/plain"].startswith("holds: proved for every number of agents")
