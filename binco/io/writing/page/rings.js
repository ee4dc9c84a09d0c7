"use strict";
// The geometry of one gene's view: where its nodes go, and how each edge keeps clear of them.

// Roundness, as vis-network has it: 0 is straight, and the sign is the side. The least comes first.
const BENDS = Array.from({ length: 81 }, (_, k) => ((k % 2 ? 1 : -1) * Math.ceil(k / 2)) / 40);
// The room between an edge and a node's rim: what looks best, and then the least that will do.
const CLEARANCES = [14, 6];
const PIECES = 16; // A curve is followed as so many straight lines.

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

// The least bend that takes an edge past every other dot, or undefined if none does.
// A dot has an `x`, a `y` and a `size`, as on the canvas.
function bendAround(dots, from, to) {
  const others = dots.filter((dot) => dot !== from && dot !== to);
  for (const clearance of CLEARANCES) {
    const bend = BENDS.find((bend) => isClear(curve(from, to, bend), others, clearance));
    if (bend !== undefined) return bend;
  }
}

function isClear(points, dots, clearance) {
  return points.slice(1).every((end, k) => {
    const start = points[k];
    const [left, right] = [Math.min(start.x, end.x), Math.max(start.x, end.x)];
    return dots.every((dot) => {
      const room = dot.size + clearance;
      return dot.x < left - room || dot.x > right + room || distanceToLine(dot, start, end) >= room;
    });
  });
}

// Points along the parabola that vis-network draws for "curvedCW", or "curvedCCW" if `bend` < 0.
function curve(from, to, bend) {
  if (bend === 0) return [from, to];
  const angle = Math.atan2(to.y - from.y, to.x - from.x) - (bend * Math.PI) / 2;
  const reach = (Math.hypot(to.x - from.x, to.y - from.y) * (1 + Math.abs(bend))) / 2;
  const via = { x: from.x + reach * Math.cos(angle), y: from.y + reach * Math.sin(angle) };
  return Array.from({ length: PIECES + 1 }, (_, k) => {
    const t = k / PIECES;
    return between(between(from, via, t), between(via, to, t), t);
  });
}

const between = (a, b, t) => ({ x: a.x + t * (b.x - a.x), y: a.y + t * (b.y - a.y) });

function distanceToLine(point, start, end) {
  const [dx, dy] = [end.x - start.x, end.y - start.y];
  const along = ((point.x - start.x) * dx + (point.y - start.y) * dy) / (dx * dx + dy * dy);
  const nearest = between(start, end, Math.min(1, Math.max(0, along)));
  return Math.hypot(point.x - nearest.x, point.y - nearest.y);
}
