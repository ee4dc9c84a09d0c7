"""The report as a person uses it, in Chromium."""

import os

import pandas as pd
import pytest
from report_support import AWKWARD, adjusted, fitted

from benchmarks.chromium import MISSING, chromium, find_chromium
from binco import BINCO
from binco.io.writing.exports import disarm
from binco.io.writing.results import write_results
from binco.study.networks import make_network
from binco.study.simulation.departures import simulate

CELLS = "rows => rows.map(row => [...row.cells].map(cell => cell.textContent.trim()))"


@pytest.fixture(scope="module")
def browser():
    if not find_chromium():
        (pytest.fail if os.environ.get("CI") else pytest.skip)(MISSING)
    with chromium() as launched:
        yield launched


@pytest.fixture
def visit(browser):
    """Opens a page. Any script error, dialog or request beyond that file fails the test."""
    faults, pages = [], []

    def open_page(path, **options):
        def note(request):
            if not request.url.startswith(("data:", "blob:", path.as_uri())):
                faults.append(request.url)

        page = browser.new_page(**options)
        pages.append(page)
        page.on("request", note)
        page.on("pageerror", lambda error: faults.append(error))
        page.on("dialog", lambda dialog: (faults.append(dialog), dialog.dismiss()))
        page.on("console", lambda line: line.type == "error" and faults.append(line.text))
        page.goto(path.as_uri())
        return page

    yield open_page
    for page in pages:
        page.close()
    assert faults == []


@pytest.fixture(scope="module")
def report(tmp_path_factory):
    return write_results(fitted(), tmp_path_factory.mktemp("report"))[0]


@pytest.fixture
def page(visit, report):
    return visit(report)


def rows(page, table):
    page.eval_on_selector(f"{table} .more", "more => { while (!more.hidden) more.click() }")
    cells = page.eval_on_selector_all(f"{table} tbody tr", CELLS)
    return [[cell.removesuffix(" fragile") for cell in row] for row in cells]


def fact(page, name):
    (text,) = set(page.locator(f"[data-fact={name}]").all_text_contents())
    return text


def find(page, query):
    page.fill("#search", query)
    page.press("#search", "Enter")


def saved(page):
    with page.expect_download() as download:
        page.press("#save", "Enter")
    return pd.read_csv(download.value.path(), keep_default_na=False)


def drawn(page):
    ends = "picture.lines.get().map(line => [nodes[line.from].name, nodes[line.to].name])"
    return page.evaluate(ends)


def pairs(edges):
    return edges[["source", "target"]].to_numpy().tolist()


def touching(edges, names):
    return edges[edges["source"].isin(names) | edges["target"].isin(names)]


def as_in_csv(edges):
    names = {end: edges[end].map(disarm) for end in ("source", "target")}
    return edges.assign(**names).reset_index(drop=True)


@pytest.mark.parametrize("rule", ["calibrated", "paper"])
def test_the_picture_counts_hubs_and_table_follow_the_slider(visit, tmp_path, rule):
    page = visit(write_results(fitted(rule), tmp_path)[0])
    sizes = set()
    for key, fdr in [("Shift", 0.05), ("Home", 0.01), ("ArrowRight", 0.02), ("End", 0.2)]:
        page.press("#fdr", key)
        model = fitted(rule).at_fdr(fdr)
        edges, hubs = model.edges_, model.hubs_.query("degree > 0")
        sizes.add(len(edges))
        assert fact(page, "fdr") == f"{fdr:.0%}"
        assert fact(page, "message") == model.message_
        assert fact(page, "edges") == str(len(edges))
        assert fact(page, "connected") == str(len(hubs))
        assert fact(page, "seldom") == str((edges["frequency"] < 0.5).sum())
        assert fact(page, "never") == str((edges["frequency"] == 0).sum())
        assert drawn(page) == pairs(edges)
        shown = pd.DataFrame(rows(page, "#edges"), columns=edges.columns)
        assert pairs(shown) == pairs(edges)
        for column, tolerance in [("frequency", 0.005), ("partial_correlation", 0.0006)]:
            assert list(shown[column].map(float)) == pytest.approx(edges[column], abs=tolerance)
        assert list(shown["q_value"].map(float)) == pytest.approx(edges["q_value"], rel=0.05)
        listed = [[name, int(degree)] for name, degree, *_ in rows(page, "#hubs")]
        assert listed == hubs[["node", "degree"]].to_numpy().tolist()
    assert len(sizes) > 2


def test_fragile_edges_are_counted_marked_and_dotted_at_each_stop(visit, tmp_path):
    X = simulate("batches", make_network("power-law", 60), 120, seed=0).X
    in_batches = BINCO(n_resamples=20).fit(X)
    page = visit(write_results(in_batches, tmp_path)[0])
    for key, fdr in [("Shift", 0.05), ("End", 0.2)]:
        page.press("#fdr", key)
        fragile = in_batches.at_fdr(fdr).fragile_.tolist()
        assert any(fragile) and fact(page, "fragile") == str(sum(fragile))
        rows(page, "#edges")
        listed = page.eval_on_selector_all("#edges tbody tr", CELLS)
        assert [row[1].endswith("fragile") for row in listed] == fragile
        assert page.evaluate("picture.lines.get().map(line => Boolean(line.dashes))") == fragile


def test_a_search_shows_the_neighbours_of_any_name(page):
    page.press("#fdr", "End")
    for name in AWKWARD:
        find(page, f" {name.upper()}")
        edges = touching(fitted().at_fdr(0.2).edges_, [name])
        shown = rows(page, "#neighbours")
        assert page.text_content("#gene-name") == name
        assert len(shown) > 0
        for (neighbour, rho, q, _), edge in zip(shown, edges.itertuples(), strict=True):
            assert {name, neighbour} == {edge.source, edge.target}
            assert rho[0] == ("+" if edge.partial_correlation > 0 else "-")
            assert float(rho) == pytest.approx(edge.partial_correlation, abs=0.0006)
            assert float(q) == pytest.approx(edge.q_value, rel=0.05)


def test_a_search_says_when_there_is_no_such_variable_or_no_edge(page):
    find(page, "<b>BRCA9")
    assert "“<b>BRCA9” is not among" in page.inner_text("#matches")
    page.press("#fdr", "Home")
    find(page, "lonely")
    assert page.inner_text("#gene-summary").startswith("No edge at a target of 1%.")
    assert page.is_disabled("#save")


def test_the_saved_csv_is_at_fdr_with_formulas_disarmed(page):
    page.press("#fdr", "End")
    table = saved(page)
    model = fitted().at_fdr(0.2)
    expected = as_in_csv(model.edges_).assign(fragile=model.fragile_)
    pd.testing.assert_frame_equal(table, expected, atol=6e-5)
    assert {"</script>", "'=1+1", "a&b", 'x,"y";\'-z'} <= {*table["source"], *table["target"]}


def test_around_a_gene_the_edges_in_view_are_drawn_listed_and_saved(page):
    edges, names = fitted().edges_, ["a&b"]
    find(page, "a&b")
    for further in (False, True):
        page.set_checked("#further", further)
        names = touching(edges, names)[["source", "target"]].to_numpy().ravel()
        in_view = edges[edges["source"].isin(names) & edges["target"].isin(names)]
        assert 0 < len(in_view) < len(edges)
        assert drawn(page) == [row[:2] for row in rows(page, "#edges")] == pairs(in_view)
        assert pairs(saved(page)) == pairs(as_in_csv(in_view))


def test_tables_sort_both_ways_and_stay_sorted(page):
    header = page.locator("#edges").get_by_role("button", name="Partial correlation")
    for descending in (False, True):
        header.click()
        page.press("#fdr", "ArrowRight")
        values = [float(row[4]) for row in rows(page, "#edges")]
        assert values == sorted(values, reverse=descending)
    assert saved(page)["partial_correlation"].is_monotonic_decreasing
    page.locator("#hubs").get_by_role("button", name="Variable").click()
    numbers = [int(name[5:]) for name, *_ in rows(page, "#hubs") if name.startswith("probe")]
    assert numbers == sorted(numbers)


def test_the_picture_pans_zooms_and_answers_clicks(page):
    def place(name):
        return page.evaluate(
            """name => picture.network.canvasToDOM(
                picture.network.getPosition(nodes.find(node => node.name === name).id))""",
            name,
        )

    canvas = page.locator("#picture canvas")
    canvas.click(position=place("=1+1"))
    assert page.text_content("#gene-name") == "=1+1"
    page.uncheck("#further")
    neighbour, rho, *_ = rows(page, "#neighbours")[0]
    centre, end = place("=1+1"), place(neighbour)
    canvas.click(position={axis: (centre[axis] + end[axis]) / 2 for axis in "xy"})
    assert neighbour in page.text_content("#edge")
    assert f"Partial correlation {rho}" in page.text_content("#edge")

    scale = page.evaluate("picture.network.getScale()")
    page.click("#zoom-out")
    assert page.evaluate("picture.network.getScale()") < scale
    before = place("=1+1")
    canvas.hover(position={"x": 5, "y": 200})
    page.mouse.down()
    corner = canvas.bounding_box()
    page.mouse.move(corner["x"] + 125, corner["y"] + 200, steps=6)
    page.mouse.up()
    assert place("=1+1")["x"] > before["x"] + 40


def test_the_keyboard_alone_reaches_every_control(page):
    def tab_to(selector):
        for _ in range(25):
            page.keyboard.press("Tab")
            if page.evaluate("selector => document.activeElement.matches(selector)", selector):
                return
        pytest.fail(f"Tab does not reach {selector}")

    tab_to("#search")
    page.keyboard.type("a&b\n")
    tab_to("#fdr")
    tab_to("#picture *")
    left = page.evaluate("picture.network.getViewPosition().x")
    page.keyboard.press("ArrowRight", delay=300)
    assert page.evaluate("picture.network.getViewPosition().x") > left
    tab_to("#neighbours td button")
    neighbour = page.evaluate("document.activeElement.textContent")
    page.keyboard.press("Enter")
    assert page.text_content("#gene-name") == neighbour != "a&b"
    page.keyboard.press("Escape")
    assert page.is_visible("#hubs")
    page.keyboard.press("Shift+Tab")
    page.keyboard.press("Enter")
    tab_to("#save")


def test_symbols_are_shown_searched_and_saved_beside_the_ids(visit, tmp_path):
    source, target = pairs(fitted().edges_)[0]
    labels = {source: "@ESR1 /// <i>", target: "@ESR1", "lonely": float("nan")}
    page = visit(write_results(fitted(), tmp_path, labels=labels)[0])
    marked = [row[:2] for row in rows(page, "#edges") if row[1].endswith("same gene")]
    assert marked == [[f"@ESR1 /// <i> {source}", f"@ESR1 {target} same gene"]]
    # Fragile edges are dotted, which is another pattern.
    assert page.evaluate("picture.lines.get().map(line => line.dashes)").count([8, 8]) == 1
    table = saved(page).query("same_gene")
    assert table[["source_symbol", "target_symbol"]].to_numpy().tolist() == [
        ["'@ESR1 /// <i>", "'@ESR1"]
    ]
    page.fill("#search", "esr")
    assert page.locator("#matches button").count() == 2
    find(page, target)
    assert page.text_content("#gene-name") == f"@ESR1 {target}"


def test_the_samples_can_be_coloured_by_any_covariate_or_the_groups(visit, tmp_path):
    page = visit(write_results(adjusted(), tmp_path)[0])
    for trait in ("mouse", "PC1", "<b>site"):
        page.select_option("#trait", label=trait)
        assert page.locator("#samples figure:visible b").all_inner_texts() == [
            f"The samples by {trait}"
        ]


def test_nothing_spills_over_at_phone_width(visit, report):
    page = visit(report, viewport={"width": 360, "height": 700})
    for query in ("", AWKWARD[3]):
        find(page, query)
        assert page.evaluate("document.documentElement.scrollWidth") == 360
        assert page.locator("#picture canvas").bounding_box()["width"] > 300


def test_without_javascript_the_picture_and_tables_remain(visit, report):
    page = visit(report, java_script_enabled=False)
    assert page.is_visible("#network img") and not page.is_visible("#search")
    hubs, edges = page.locator("#network tbody").all()
    connected = fitted().hubs_.query("degree > 0")["node"]
    assert hubs.locator(".text").all_inner_texts() == list(connected[:15])
    expected = []
    for (source, target), fragile in zip(pairs(fitted().edges_), fitted().fragile_, strict=True):
        expected += [source, f"{target} fragile" if fragile else target]
    assert edges.locator(".text").all_inner_texts() == expected


def test_a_notebook_shows_the_same_view(visit, tmp_path):
    path = tmp_path / "notebook.html"
    path.write_text('<meta charset="utf-8">' + fitted().explore()._repr_html_(), "utf-8")
    page = visit(path)
    frame = page.frames[1]
    assert drawn(frame) == pairs(fitted().edges_)
    find(frame, "</script>")
    assert frame.text_content("#gene-name") == "</script>"
    with page.expect_download() as download:
        frame.click("#save")
    assert "</script>" in download.value.path().read_text("utf-8")
