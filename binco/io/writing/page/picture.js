"use strict";
// The network on a canvas. vis-network pans, zooms and picks; the places are given to it.

const PIXELS_PER_UNIT = 40;
const EDGE_COLOURS = { positive: "#0072B2", negative: "#D55E00", unclear: "#555555" };
const MOST_LABELS = 120;
const LONGEST_LABEL = 28;
const LARGEST_IN_A_RING = 12; // A larger dot could reach the spoke beside its own.
const CENTRE_BERTH = 26;
const PAN_KEYS = { ArrowLeft: [-1, 0], ArrowRight: [1, 0], ArrowUp: [0, -1], ArrowDown: [0, 1] };
const ZOOM_KEYS = { "+": 1.25, "=": 1.25, "-": 0.8 };
const PAN_STEP = 40;
const ON_A_SPOKE = 4; // Pixels of the screen.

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
      interaction: { hover: true, selectConnectedEdges: false },
    });
    this.network.on("click", ({ nodes, edges, pointer }) => {
      if (nodes.length) return onNode(nodes[0]);
      const id = this.spokeAt(pointer.canvas)?.id ?? edges[0];
      if (id !== undefined) this.network.selectEdges([id]);
      onEdge(id);
    });
    container.addEventListener("keydown", (event) => this.press(event));
    // The wheel alone scrolls the page. A touchpad's pinch comes as the wheel with Ctrl.
    container.addEventListener("wheel", (event) => event.ctrlKey || event.metaKey || event.stopPropagation(), true);
    this.network.on("hoverNode", ({ node }) => this.point(container, node));
    this.network.on("blurNode", () => this.point(container, undefined));
    this.network.on("afterDrawing", (context) => this.writeLabels(context, container));
  }

  // `places` maps each node to its x and y. The first nodes are the first to get a label.
  // Around a `centre`, no edge passes under a node. Returns the edges left out for want of a way.
  show(places, edges, centre) {
    this.centre = centre;
    this.drawn = [...places.keys()];
    const dots = new Map(this.drawn.map((node) => [node, {
      id: node.id,
      x: Math.round(PIXELS_PER_UNIT * places.get(node).x),
      y: Math.round(-PIXELS_PER_UNIT * places.get(node).y),
      size: this.radius(node),
      ...(node === centre && { color: { border: "#1c2530", background: "#F0E442" } }),
    }]));
    // The centre gets a wide berth, so that no other edge runs along one of its own.
    const obstacles = [...dots].map(([node, dot]) => (node === centre ? { ...dot, size: CENTRE_BERTH } : dot));
    const isAside = (edge) => centre && edge.source !== centre && edge.target !== centre;
    const bends = new Map(edges.map((edge) => [
      edge,
      isAside(edge) ? bendAround(obstacles, dots.get(edge.source), dots.get(edge.target)) : 0,
    ]));
    this.lines.clear();
    this.dots.clear();
    this.dots.add([...dots.values()]);
    this.lines.add(edges.filter((edge) => bends.get(edge) !== undefined).map((edge) => {
      const bend = bends.get(edge);
      const colour = EDGE_COLOURS[edge.sign];
      return {
        id: edge.id,
        from: edge.source.id,
        to: edge.target.id,
        width: 1 + 6 * Math.abs(edge.rho),
        color: { color: colour, highlight: colour, hover: colour, opacity: isAside(edge) ? 0.3 : 0.8 },
        dashes: edge.fragile ? [1, 7] : edge.sameGene && [8, 8],
        smooth: { enabled: bend !== 0, type: bend > 0 ? "curvedCW" : "curvedCCW", roundness: Math.abs(bend) },
      };
    }));
    return edges.filter((edge) => bends.get(edge) === undefined);
  }

  radius(node) {
    return Math.min(4 + 2.6 * Math.sqrt(node.degree), this.centre ? LARGEST_IN_A_RING : Infinity);
  }

  // Where other edges cross one of the centre's own, a click means the centre's.
  spokeAt(point) {
    const place = (node) => this.network.getPosition(node.id);
    const distance = (edge) => distanceToLine(point, place(edge.source), place(edge.target));
    const near = this.centre?.edges.filter((edge) => distance(edge) * this.network.getScale() < ON_A_SPOKE);
    return near?.sort((a, b) => distance(a) - distance(b))[0];
  }

  // One step for each key event. vis-network's own keys move until they see the key come up.
  press(event) {
    if (event.ctrlKey || event.metaKey || event.altKey) return;
    if (event.key in PAN_KEYS) this.pan(...PAN_KEYS[event.key]);
    else if (event.key in ZOOM_KEYS) this.zoom(ZOOM_KEYS[event.key]);
    else return;
    event.preventDefault();
  }

  pan(right, down) {
    const { x, y } = this.network.getViewPosition();
    const step = PAN_STEP / this.network.getScale();
    this.network.moveTo({ position: { x: x + right * step, y: y + down * step } });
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
      const above = middle - scale * this.radius(node) - 4;
      const below = middle + scale * this.radius(node) + 13;
      const y = (this.centre ? [above, below] : [above]).find(isFree);
      if (y === undefined) continue;
      context.strokeText(text, x, y);
      context.fillText(text, x, y);
      if (taken.push({ x, y, half }) === MOST_LABELS) break;
    }
    context.restore();
  }
}

const shortened = (text) => (text.length > LONGEST_LABEL ? `${text.slice(0, LONGEST_LABEL - 1)}…` : text);
