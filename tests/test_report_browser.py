"""The report as a person uses it, in Chromium."""

import re

import pandas as pd
import pytest
from report_support import AWKWARD, adjusted, fitted

from binco import BINCO
from binco.io.writing.exports import disarm
from binco.io.writing.results import write_results
from binco.study.networks import make_network
from binco.study.simulation.departures import simulate

PHONE = {"viewport": {"width": 390, "height": 700}, "has_touch": True, "is_mobile": True}
CELLS = "rows => rows.map(row => [...row.cells].map(cell => cell.textContent.trim()))"
# The next two ask vis-network where it drew, and use none of the page's own geometry.
COVERED = """centres => nodes.slice(0, centres).flatMap(centre => {
  choose(centre);
  picture.network.redraw();
  const dots = picture.dots.get();
  return Object.values(picture.network.body.edges).flatMap(line => {
    const points = Array.from({length: 200}, (_, k) => line.edgeType.getPoint(k / 200));
    return dots
      .filter(dot => dot.id !== line.fromId && dot.id !== line.toId)
      .filter(dot => points.some(({x, y}) => Math.hypot(x - dot.x, y - dot.y) < dot.size + 2))
      .map(dot => [centre.id, line.id, dot.id]);
  });
})"""
PLACE = """name => picture.network.canvasToDOM(
    picture.network.getPosition(nodes.find(node => node.name === name).id))"""

pytestmark = pytest.mark.slow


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


@pytest.fixture(scope="module")
def in_batches():
    """A tangled network with a caution, fragile edges and values that are awkward to show."""
    X = simulate("batches", make_network("power-law", 60), 120, seed=0).X
    model = BINCO(n_resamples=20).fit(X)
    model.edges_.loc[:3, "partial_correlation"] = [0, 0.25049, -0.12549, 0.00004]
    return model


@pytest.fixture(scope="module")
def tangled_report(in_batches, tmp_path_factory):
    return write_results(in_batches, tmp_path_factory.mktemp("tangled"))[0]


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


def along_spoke(page, centre, neighbour, share=0.5):
    start, end = page.evaluate(PLACE, centre), page.evaluate(PLACE, neighbour)
    return {axis: start[axis] + share * (end[axis] - start[axis]) for axis in "xy"}


def until(page, condition):
    """As `wait_for_function`, whose `eval` the page's security policy forbids."""
    page.evaluate(
        f"""async () => {{
          for (let frame = 0; !({condition}); frame++) {{
            if (frame > 300) throw Error("never: {condition}");
            await new Promise(requestAnimationFrame);
          }}
        }}"""
    )


def view(page):
    return page.evaluate("({...picture.network.getViewPosition(), z: picture.network.getScale()})")


def pairs(edges):
    return edges[["source", "target"]].to_numpy().tolist()


def touching(edges, names):
    return edges[edges["source"].isin(names) | edges["target"].isin(names)]


def as_in_csv(edges):
    names = {end: edges[end].map(disarm) for end in ("source", "target")}
    return edges.assign(**names).reset_index(drop=True)


@pytest.mark.parametrize("rule", ["calibrated", "paper"])
def test_the_picture_counts_hubs_and_table_follow_the_slider(visit, report, tmp_path, rule):
    page = visit(write_results(fitted(rule), tmp_path)[0] if rule == "paper" else report)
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


def test_fragile_edges_are_counted_marked_and_dotted_at_each_stop(
    visit, in_batches, tangled_report
):
    page = visit(tangled_report)
    for key, fdr in [("Shift", 0.05), ("End", 0.2)]:
        page.press("#fdr", key)
        fragile = in_batches.at_fdr(fdr).fragile_.tolist()
        assert any(fragile) and fact(page, "fragile") == str(sum(fragile))
        rows(page, "#edges")
        listed = page.eval_on_selector_all("#edges tbody tr", CELLS)
        assert [row[1].endswith("fragile") for row in listed] == fragile
        assert page.evaluate("picture.lines.get().map(line => Boolean(line.dashes))") == fragile
        caution = page.inner_text("#cautions")
        assert f"{sum(fragile)} of {len(fragile)} fade" in caution
        assert "covariates=" in caution and "--" not in caution  # Python made this report.
    colour = page.evaluate("getComputedStyle(document.querySelector('mark')).backgroundColor")
    red, green, blue = map(int, re.findall(r"\d+", colour))
    assert red > green > blue  # Amber, as a caution is.


def test_the_filter_decides_what_is_drawn_listed_and_saved(visit, in_batches, tangled_report):
    page = visit(tangled_report)
    edges, fragile = in_batches.edges_.astype({"source": str, "target": str}), in_batches.fragile_
    for choice, kept in [("fragile", edges[fragile]), ("not_fragile", edges[~fragile])]:
        page.select_option("#filter", choice)
        assert drawn(page) == [row[:2] for row in rows(page, "#edges")] == pairs(kept)
        assert pairs(saved(page).astype(str)) == pairs(kept)
        assert fact(page, "edges") == str(len(edges)) and page.is_visible("#filtered")


@pytest.mark.parametrize("scripts", [True, False])
def test_values_are_rounded_once_and_a_zero_is_explained(visit, tangled_report, scripts):
    page = visit(tangled_report, java_script_enabled=scripts)
    table = "#edges" if scripts else "noscript:last-of-type"
    shown = page.locator(f"{table} td:last-child").all_inner_texts()
    assert shown[:3] == ["0.000*", "+0.250", "-0.125"] and float(shown[3]) == 0.00004
    assert "the sign is unclear" in page.inner_text("#zero") and page.is_visible("#zero")


def test_around_a_gene_no_edge_passes_under_a_node_that_it_does_not_join(visit, tangled_report):
    page = visit(tangled_report)
    page.press("#fdr", "End")
    assert page.evaluate(COVERED, 15) == []
    page.evaluate("bendAround = () => 0")
    assert page.evaluate(COVERED, 3), "straight lines would do here, so this tests nothing"
    assert page.is_hidden("#undrawn")
    page.evaluate("bendAround = () => undefined; draw()")
    left_out = len(rows(page, "#edges")) - len(drawn(page))
    assert f"No room to draw {left_out} edges" in page.inner_text("#undrawn")


def test_a_click_anywhere_on_a_spoke_opens_that_edge(visit, in_batches, tangled_report):
    page = visit(tangled_report)
    hub = str(in_batches.hubs_["node"].iloc[0])
    find(page, hub)
    corner = page.locator("#picture canvas").bounding_box()
    for neighbour, *_ in rows(page, "#neighbours"):
        for share in (0.3, 0.55, 0.8):
            place = along_spoke(page, hub, neighbour, share)
            page.mouse.click(corner["x"] + place["x"], corner["y"] + place["y"])
            assert set(page.locator("#edge button").all_inner_texts()) == {hub, neighbour}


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


def test_part_of_several_names_lists_them_all_and_opens_none(page):
    find(page, "robe")
    assert page.is_hidden("#gene")
    assert page.locator("#matches button").count() == 60 - len(AWKWARD)
    find(page, "lone")
    assert page.text_content("#gene-name") == "lonely"


def test_back_and_reload_keep_the_gene_and_the_target(page):
    def shown():
        return page.text_content("#gene-name"), fact(page, "fdr")

    page.press("#fdr", "End")
    find(page, "a&b")
    find(page, "=1+1")
    page.press("#fdr", "Home")
    page.reload()
    assert shown() == ("=1+1", "1%")
    page.goto("about:blank")
    page.go_back()
    assert shown() == ("=1+1", "1%")
    page.go_back()
    assert shown() == ("a&b", "20%")
    page.go_back()
    assert page.is_hidden("#gene")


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
    pd.testing.assert_frame_equal(table, expected, rtol=1e-12, atol=0)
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
        return page.evaluate(PLACE, name)

    canvas = page.locator("#picture canvas")
    canvas.click(position=place("=1+1"))
    assert page.text_content("#gene-name") == "=1+1"
    page.uncheck("#further")
    neighbour, rho, *_ = rows(page, "#neighbours")[0]
    canvas.click(position=along_spoke(page, "=1+1", neighbour))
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


def test_plus_zooms_and_panning_ends_when_the_focus_leaves(page):
    page.focus("#picture [tabindex]")
    start = view(page)
    page.keyboard.press("Shift+Equal")
    assert view(page)["z"] > start["z"]
    page.keyboard.down("ArrowRight")
    page.keyboard.press("Tab")
    page.keyboard.up("ArrowRight")
    left_at = view(page)
    page.evaluate("async () => { for (const _ of 'abc') await new Promise(requestAnimationFrame) }")
    assert view(page) == left_at and left_at["x"] > start["x"]


def test_the_wheel_scrolls_the_page_and_zooms_only_with_control(page):
    page.hover("#picture")
    start, top = view(page), page.evaluate("scrollY")
    page.keyboard.down("Control")
    page.mouse.wheel(0, -60)
    page.keyboard.up("Control")
    zoomed = view(page)
    assert zoomed["z"] > start["z"] and page.evaluate("scrollY") == top
    page.mouse.wheel(0, 60)
    until(page, f"scrollY > {top}")
    assert view(page) == zoomed


def test_on_a_phone_a_swipe_scrolls_the_page_and_an_edges_card_comes_into_view(visit, report):
    page = visit(report, **PHONE)
    find(page, "=1+1")
    canvas = page.locator("#picture canvas")
    canvas.evaluate("canvas => canvas.scrollIntoView(false)")  # All below it is off the screen.
    neighbour = page.text_content("#neighbours td button")
    canvas.tap(position=along_spoke(page, "=1+1", neighbour))
    card = page.locator("#edge").bounding_box()
    assert neighbour in page.text_content("#edge")
    assert 0 < card["y"] < card["y"] + card["height"] <= 700

    top, finger = page.evaluate("scrollY"), page.context.new_cdp_session(page)
    box = canvas.bounding_box()
    for step, kind in enumerate(["touchStart", *["touchMove"] * 5]):
        point = {"x": 200, "y": box["y"] + box["height"] - 20 - 30 * step}
        finger.send("Input.dispatchTouchEvent", {"type": kind, "touchPoints": [point]})
    until(page, f"scrollY > {top} + 50")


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
