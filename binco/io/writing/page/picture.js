"use strict";
// The network on a canvas. vis-network pans, zooms and picks; the places are given to it.

const PIXELS_PER_UNIT = 40;
const EDGE_COLOURS = { positive: "#0072B2", negative: "#D55E00", unclear: "#999999" };
const MOST_LABELS = 120;
const LONGEST_LABEL = 28;

class Picture {
  constructor(container, { onNode, onEdge }) {
    this.dots = new vis.DataSet();
    this.lines = new vis.DataSet();
    this.drawn = [];
    this.network = new vis.Network(container, { nodes: this.dots, edges: this.lines }, {
      physics: false,
      layout: { improvedLayout: false },
      nodes: { shape: "dot", borderWidth: 1, color: { border: "#4d5966", background: "#9aa6b2" } },
      edges: { smooth: false, selectionWidth: 4, hoverWidth: 2 },
      interaction: {
        hover: true,
        selectConnectedEdges: false,
        keyboard: { enabled: true, bindToWindow: false, autoFocus: false },
      },
    });
    this.network.on("click", ({ nodes, edges }) => (nodes.length ? onNode(nodes[0]) : onEdge(edges[0])));
    this.network.on("hoverNode", ({ node }) => this.point(container, node));
    this.network.on("blurNode", () => this.point(container, undefined));
    this.network.on("afterDrawing", (context) => this.writeLabels(context, container));
  }

  // `places` maps each node to its x and y. The first nodes are the first to get a label.
  show(places, edges, centre) {
    this.centre = centre;
    this.drawn = [...places.keys()];
    this.lines.clear();
    this.dots.clear();
    this.dots.add(this.drawn.map((node) => ({
      id: node.id,
      x: PIXELS_PER_UNIT * places.get(node).x,
      y: -PIXELS_PER_UNIT * places.get(node).y,
      size: radius(node),
      ...(node === centre && { color: { border: "#1c2530", background: "#F0E442" } }),
    })));
    this.lines.add(edges.map((edge) => {
      const aside = centre && edge.source !== centre && edge.target !== centre;
      const colour = EDGE_COLOURS[edge.sign];
      return {
        id: edge.id,
        from: edge.source.id,
        to: edge.target.id,
        width: 1 + 6 * Math.abs(edge.rho),
        color: { color: colour, highlight: colour, hover: colour, opacity: aside ? 0.3 : 0.8 },
        dashes: edge.fragile ? [1, 7] : edge.sameGene && [8, 8],
      };
    }));
  }

  fit() {
    this.network.fit({ maxZoomLevel: 1.6 });
    this.zoom(0.92); // Room for the labels at the rim.
  }

  zoom(factor) {
    this.network.moveTo({ scale: factor * this.network.getScale() });
  }

  point(container, id) {
    this.pointed = this.drawn.find((node) => node.id === id);
    container.style.cursor = this.pointed ? "pointer" : "";
  }

  // vis-network's own labels shrink with the picture and overlap. These keep their size, and
  // more of them appear as zooming makes room.
  writeLabels(context, container) {
    const scale = this.network.getScale();
    const places = this.network.getPositions();
    const taken = [];
    context.save();
    context.setTransform(devicePixelRatio, 0, 0, devicePixelRatio, 0, 0);
    Object.assign(context, { textAlign: "center", lineWidth: 3, lineJoin: "round" });
    Object.assign(context, { strokeStyle: "#fff", fillStyle: "#1c2530" });
    // Labels stand further apart where they would otherwise hide a large network.
    const gap = this.centre ? 2 : Math.max(4, 30 - 30 * scale);
    const { clientWidth, clientHeight } = container;
    for (const node of new Set([this.pointed, ...this.drawn])) {
      if (!places[node?.id]) continue;
      const { x, y: middle } = this.network.canvasToDOM(places[node.id]);
      if (x < 0 || middle < 0 || x > clientWidth || middle > clientHeight) continue;
      const text = shortened(node.symbol || node.name);
      context.font = `${node === this.centre ? "bold 15px" : "12px"} system-ui, sans-serif`;
      const half = context.measureText(text).width / 2;
      const isFree = (y) =>
        taken.every((other) => Math.abs(other.x - x) > other.half + half + gap || Math.abs(other.y - y) > 11 + gap);
      const above = middle - scale * radius(node) - 4;
      const below = middle + scale * radius(node) + 13;
      const y = (this.centre ? [above, below] : [above]).find(isFree);
      if (y === undefined) continue;
      context.strokeText(text, x, y);
      context.fillText(text, x, y);
      if (taken.push({ x, y, half }) === MOST_LABELS) break;
    }
    context.restore();
  }
}

const radius = (node) => 4 + 2.6 * Math.sqrt(node.edges.length);
const shortened = (text) => (text.length > LONGEST_LABEL ? `${text.slice(0, LONGEST_LABEL - 1)}…` : text);
const neighbours = (node) => node.edges.map((edge) => otherEnd(edge, node));
const otherEnd = (edge, node) => (edge.source === node ? edge.target : edge.source);

// `centre` in a ring of its neighbours, with theirs behind each of them if `further`.
function rings(centre, further) {
  const near = neighbours(centre);
  const seen = new Set([centre, ...near]);
  const behind = near.map((node) => {
    const fresh = further ? neighbours(node).filter((other) => !seen.has(other)) : [];
    for (const other of fresh) seen.add(other);
    return fresh;
  });
  const shares = behind.map((nodes) => nodes.length + 1);
  const total = shares.reduce((sum, share) => sum + share, 0);
  const outer = Math.max(5, total / 6);
  const at = (distance, share) => {
    const angle = (2 * Math.PI * share) / total + 1;
    return { x: distance * Math.sin(angle), y: distance * Math.cos(angle) };
  };
  const inside = [[centre, { x: 0, y: 0 }]];
  const outside = [];
  let start = 0;
  near.forEach((node, k) => {
    inside.push([node, at(0.6 * outer, start + shares[k] / 2)]);
    behind[k].forEach((other, place) => outside.push([other, at(outer, start + place + 1)]));
    start += shares[k];
  });
  return new Map([...inside, ...outside]);
}
