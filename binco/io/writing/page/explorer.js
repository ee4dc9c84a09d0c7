"use strict";
// The slider's stop, the filter and the chosen node decide all that the picture and the tables show.

const MATCHES_LISTED = 12;
const FILTERS = { all: () => true, not_fragile: (edge) => !edge.fragile, fragile: (edge) => edge.fragile };
const byId = (id) => document.getElementById(id);
const data = JSON.parse(byId("data").textContent);
const nodes = data.nodes.map((node, id) => ({ ...node, id, degree: 0, edges: [] }));
const allEdges = data.edges.q.map((q, id) => ({
  id,
  q,
  source: nodes[data.edges.source[id]],
  target: nodes[data.edges.target[id]],
  frequency: data.edges.frequency[id],
  sameGene: data.edges.sameGene[id] === 1,
}));
// A small network is spread out, or its dots would fill the picture.
const spread = Math.min(2, 11 / data.stops.at(-1).hubs.length ** 0.3);
let stop, edges, chosen;

// Cells and columns

const counted = (count, noun) => `${count.toLocaleString("en")} ${noun}${count === 1 ? "" : "s"}`;
const readable = (node) => node.symbol || node.name;
const bothNames = (node) => (node.symbol ? [node.symbol, " ", element("small", {}, node.name)] : [node.name]);
const link = (node) => element("button", { onclick: () => choose(node, true) }, ...bothNames(node));
const markIf = (holds, text, className = "") => (holds ? [" ", element("mark", { className }, text)] : []);
const marks = (edge) => [...markIf(edge.sameGene, "same gene"), ...markIf(edge.fragile, "fragile", "fragile")];
const qText = (q) => (q > 0 && q < 0.001 ? q.toExponential(1) : q.toPrecision(2));
const rhoDigits = (rho) => (Math.abs(rho) < 0.001 ? rho.toExponential(1) : rho.toFixed(3));
const rhoText = (rho) => (rho === 0 ? "0.000*" : (rho > 0 ? "+" : "") + rhoDigits(rho));

function nameColumn(title, nodeOf, mark = () => []) {
  const cell = (row) => [link(nodeOf(row)), ...mark(row)];
  return { title, text: true, value: (row) => readable(nodeOf(row)), cell };
}

function numberColumn(title, value, format) {
  return { title, value, cell: (row) => format(value(row), row) };
}

const frequencyColumn = numberColumn("Frequency", (edge) => edge.frequency, (f) => f.toFixed(2));
const qColumn = numberColumn("q-value", (edge) => edge.q, qText);
const rhoColumn = numberColumn("Partial correlation", (edge) => edge.rho, (rho, edge) =>
  element("span", { className: edge.sign }, rhoText(rho)),
);
const edgeTable = new SortableTable(byId("edges"), [
  nameColumn("Source", (edge) => edge.source),
  nameColumn("Target", (edge) => edge.target, marks),
  frequencyColumn,
  qColumn,
  rhoColumn,
]);
const neighbourTable = new SortableTable(byId("neighbours"), [
  nameColumn("Neighbour", (edge) => otherEnd(edge, chosen), marks),
  rhoColumn,
  qColumn,
  frequencyColumn,
]);
const hubTable = new SortableTable(byId("hubs"), [
  nameColumn("Variable", (node) => node),
  numberColumn("Edges", (node) => node.degree, String),
  numberColumn("Mean rank", (node) => node.meanRank, (rank) => rank.toFixed(1)),
  numberColumn("SD of rank", (node) => node.sdRank, (sd) => sd.toFixed(1)),
]);
const picture = new Picture(byId("picture"), {
  onNode: (id) => choose(nodes[id]),
  onEdge: (id) => showEdge(allEdges[id]),
});

// What is shown

function applyControls(refit = false) {
  const wasEmpty = !edges?.length;
  stop = data.stops[byId("fdr").value];
  byId("fdr").setAttribute("aria-valuetext", stop.facts.fdr);
  for (const slot of document.querySelectorAll("[data-fact]")) {
    slot.textContent = stop.facts[slot.dataset.fact];
  }
  // A node's `degree` counts its edges at this stop; its `edges` are those that pass the filter.
  for (const node of nodes) Object.assign(node, { degree: 0, edges: [] });
  const fragile = new Set(stop.fragile);
  const selected = allEdges.slice(0, stop.rho.length);
  for (const edge of selected) {
    edge.fragile = fragile.has(edge.id);
    edge.rho = stop.rho[edge.id];
    edge.sign = edge.rho > 0 ? "positive" : edge.rho < 0 ? "negative" : "unclear";
    edge.source.degree += 1;
    edge.target.degree += 1;
  }
  edges = selected.filter(FILTERS[byId("filter").value]);
  for (const edge of edges) {
    edge.source.edges.push(edge);
    edge.target.edges.push(edge);
  }
  hubTable.show(stop.hubs.map((id) => nodes[id]));
  draw();
  if (refit || chosen || wasEmpty) picture.fit();
}

function choose(node, moveFocus = false) {
  const isNew = node !== chosen;
  chosen = node;
  remember(isNew);
  draw();
  picture.fit();
  document.querySelector(".stage").scrollIntoView({ block: "nearest" });
  // The button that was pressed has gone, and the keyboard needs a place to go on from.
  if (moveFocus) byId(node ? "gene-name" : "hubs-title").focus({ preventScroll: true });
}

function draw() {
  const connected = stop.hubs.map((id) => nodes[id]).filter((node) => node.edges.length);
  const places = chosen
    ? rings(chosen, byId("further").checked)
    : new Map(connected.map((node) => [node, { x: spread * node.x, y: spread * node.y }]));
  const inView = edges.filter((edge) => places.has(edge.source) && places.has(edge.target));
  const undrawn = picture.show(places, inView, chosen).length;
  byId("undrawn").hidden = undrawn === 0;
  byId("undrawn").textContent =
    `No room to draw ${counted(undrawn, "edge")} between the others. The table below has every edge.`;
  edgeTable.show(inView);
  byId("zero").hidden = inView.every((edge) => edge.rho !== 0);
  const where = chosen ? `around ${readable(chosen)}` : "in the whole network";
  const withinGenes = inView.filter((edge) => edge.sameGene).length;
  byId("in-view").textContent =
    `${counted(inView.length, "edge")} ${where}, at a target of ${stop.facts.fdr}` +
    (withinGenes ? `; ${withinGenes.toLocaleString("en")} within one gene.` : ".");
  byId("filtered").hidden = byId("filter").value === "all";
  byId("save").disabled = inView.length === 0;
  byId("whole").hidden = byId("gene").hidden = !chosen;
  byId("overview").hidden = Boolean(chosen);
  showEdge(undefined);
  if (chosen) showNeighbours();
}

function showNeighbours() {
  byId("gene-name").replaceChildren(...bothNames(chosen));
  const filteredOut = chosen.degree - chosen.edges.length;
  byId("gene-summary").textContent = chosen.degree
    ? `${counted(chosen.degree, "neighbour")} at a target of ${stop.facts.fdr}` +
      (filteredOut ? `; the filter hides ${filteredOut}.` : ".")
    : `No edge at a target of ${stop.facts.fdr}. ${firstEdgeOf(chosen)}`;
  byId("neighbours").hidden = byId("further").parentElement.hidden = chosen.edges.length === 0;
  neighbourTable.show(chosen.edges);
  byId("gene-zero").hidden = chosen.edges.every((edge) => edge.rho !== 0);
  document.querySelector(".panel").scrollTop = 0;
}

function firstEdgeOf(node) {
  const first = allEdges.find((edge) => edge.source === node || edge.target === node);
  if (!first) return `It has none up to ${data.stops.at(-1).facts.fdr} either.`;
  return `Its first appears at ${data.stops.find((later) => first.id < later.rho.length).facts.fdr}.`;
}

function showEdge(edge) {
  byId("edge").hidden = !edge;
  if (!edge) return;
  const numbers = `Partial correlation ${rhoText(edge.rho)}, q-value ${qText(edge.q)}, frequency ${edge.frequency.toFixed(2)}`;
  byId("edge").replaceChildren(
    element("b", {}, link(edge.source), " and ", link(edge.target)),
    ...marks(edge),
    element("p", {}, numbers),
  );
  if (edge.rho === 0) byId("edge").append(element("p", {}, byId("zero").textContent));
  byId("edge").scrollIntoView({ block: "nearest" });
}

// The address holds the view, for Back, Reload and a bookmark.

function remember(asNewPage = false) {
  if (window !== top) return; // In a notebook, the address and the history are the notebook's.
  const view = new URLSearchParams({ fdr: stop.fdr, show: byId("filter").value });
  if (chosen) view.set("gene", chosen.name);
  if (!byId("further").checked) view.set("further", "no");
  history[asNewPage ? "pushState" : "replaceState"](null, "", `#${view}`);
}

function recall() {
  const view = new URLSearchParams(location.hash.slice(1));
  const place = data.stops.findIndex(({ fdr }) => fdr === Number(view.get("fdr")));
  byId("fdr").value = place < 0 ? data.start : place;
  byId("filter").value = Object.hasOwn(FILTERS, view.get("show")) ? view.get("show") : "all";
  byId("further").checked = view.get("further") !== "no";
  chosen = nodes.find((node) => node.name === view.get("gene"));
  applyControls(true);
}

// Searching: whole names first, then beginnings, then any part; the best connected first in each.

const plain = (text) => text.trim().toLowerCase();
const namesOf = (node) => [node.name, node.symbol, ...node.symbol.split("///")].map(plain);

function matching(query) {
  const wanted = plain(query);
  const closeness = (node) => {
    const names = namesOf(node);
    if (names.includes(wanted)) return 3;
    if (names.some((name) => name.startsWith(wanted))) return 2;
    return names.some((name) => name.includes(wanted)) ? 1 : 0;
  };
  if (!wanted) return [];
  return nodes
    .filter(closeness)
    .sort((a, b) => closeness(b) - closeness(a) || b.degree - a.degree);
}

function suggest() {
  const query = byId("search").value;
  const found = matching(query);
  const shown = found.slice(0, MATCHES_LISTED).map(link);
  if (found.length > MATCHES_LISTED) shown.push(`and ${found.length - MATCHES_LISTED} more`);
  if (query.trim() && !found.length) shown.push(`“${query}” is not among the variables that were analysed.`);
  byId("matches").replaceChildren(...shown);
}

// A part of several names chooses none of them.
function search() {
  const query = byId("search").value;
  const found = matching(query);
  if (!found.length) return;
  if (found.length === 1 || namesOf(found[0]).includes(plain(query))) return choose(found[0]);
  const advice = `No name is exactly “${query.trim()}”. Choose from these ${found.length.toLocaleString("en")}:`;
  byId("matches").replaceChildren(advice, ...found.map(link));
}

function save() {
  const hasSymbols = nodes.some((node) => node.symbol);
  const header = ["source", "target", "frequency", "q_value", "partial_correlation"];
  if (hasSymbols) header.push("source_symbol", "target_symbol", "same_gene");
  header.push("fragile");
  const rows = edgeTable.rows.map((edge) => {
    // `csv` holds a node's names where a spreadsheet would run them as formulas.
    const [source, target] = [edge.source, edge.target].map((node) => node.csv ?? node);
    const row = [source.name, target.name, edge.frequency, edge.q, edge.rho];
    if (hasSymbols) row.push(source.symbol, target.symbol, edge.sameGene);
    return [...row, edge.fragile ? "True" : "False"];
  });
  const around = chosen ? `_around_${readable(chosen).replace(/[^\w-]+/g, "_")}` : "";
  const only = byId("filter").value === "all" ? "" : `_${byId("filter").value}`;
  saveCsv(`edges${only}${around}_fdr_${stop.fdr}.csv`, [header, ...rows]);
}

byId("fdr").oninput = byId("filter").oninput = () => applyControls();
byId("fdr").onchange = byId("filter").onchange = () => remember();
byId("search").oninput = suggest;
byId("search").onkeydown = ({ key }) => {
  if (key === "Enter") search();
};
byId("network").onkeydown = ({ key }) => {
  if (key === "Escape" && chosen) choose(undefined, document.activeElement !== byId("search"));
};
byId("whole").onclick = () => choose(undefined, true);
byId("further").onchange = () => choose(chosen);
byId("zoom-in").onclick = () => picture.zoom(1.5);
byId("zoom-out").onclick = () => picture.zoom(1 / 1.5);
byId("fit").onclick = () => picture.fit();
byId("skip").onclick = () => byId("edges-title").focus();
byId("save").onclick = save;
window.onpopstate = recall;
recall();
