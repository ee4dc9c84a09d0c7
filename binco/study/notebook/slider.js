// Swaps a figure's still picture for a drawing and its sliders. slider.py makes `numbers`,
// in which every place is in thousandths of the plot, from the left or from the bottom.
const playWith = (figure, numbers) => {
  const add = (parent, tag, attributes = {}, text = "") => {
    const inPicture = tag === "svg" || parent instanceof SVGElement;
    const space = inPicture ? "http://www.w3.org/2000/svg" : "http://www.w3.org/1999/xhtml";
    const element = parent.appendChild(document.createElementNS(space, tag));
    for (const [name, value] of Object.entries(attributes)) element.setAttribute(name, value);
    element.textContent = text;
    return element;
  };

  const { edges, zero, opacity } = numbers;
  const outlines = {
    bars: (heights) => {
      const steps = heights.map((height, k) => `V${height}H${edges[k + 1]}`);
      return `M${edges[0]},${zero}${steps.join("")}V${zero}Z`;
    },
    line: (heights) => "M" + heights.map((y, k) => `${(edges[k] + edges[k + 1]) / 2},${y}`).join("L"),
    rule: ([x]) => `M${x},0V1000`,
  };
  const looks = {
    bars: (colour) => ({ fill: colour, "fill-opacity": opacity }),
    line: (colour) => ({ fill: "none", stroke: colour, "stroke-width": 2 }),
    rule: (colour) => ({ stroke: colour, "stroke-width": 1.5, "stroke-dasharray": "5 3" }),
  };
  const swatches = { bars: "M0,1H18V11H0Z", line: "M0,6H18", rule: "M9,0V12" };

  // The marks stretch with the page, while the axes' text keeps its size on a phone.
  const drawAxes = (parent) => {
    add(parent, "div", { style: "font-size: 13px" }, numbers.y.label);
    const margins = add(parent, "div", { style: "padding: 10px 8px 42px 46px" });
    const style = "display: block; width: 100%; height: 230px; overflow: visible; font-size: 13px";
    const picture = add(margins, "svg", { style, fill: "#222", role: "img" });
    for (const [place, label] of numbers.y.ticks) {
      const y = `${100 - place / 10}%`;
      add(picture, "line", { x2: "100%", y1: y, y2: y, stroke: "#e4e4e4" });
      add(picture, "text", { x: -6, y, dy: 4, "text-anchor": "end" }, label);
    }
    const below = { y: "100%", "text-anchor": "middle" };
    for (const [place, label] of numbers.x.ticks) {
      add(picture, "text", { ...below, x: `${place / 10}%`, dy: 17 }, label);
    }
    add(picture, "text", { ...below, x: "50%", dy: 35 }, numbers.x.label);
    const box = { viewBox: "0 -1000 1000 1000", preserveAspectRatio: "none" };
    const plot = add(picture, "svg", { ...box, style: "overflow: hidden" });
    return [picture, add(plot, "g", { class: "marks", transform: "scale(1,-1)" })];
  };

  const live = add(figure, "div");
  // Or JupyterLab would take these keys, to move between cells.
  live.addEventListener("keydown", (event) => {
    if (/^(Arrow|Page|Home|End)/.test(event.key)) event.stopPropagation();
  });
  const [picture, marks] = drawAxes(live);
  const legend = add(live, "div", { style: "display: flex; flex-wrap: wrap; gap: 0 1em; font-size: 13px" });
  const sliders = numbers.sliders.map(({ name, labels, start }) => {
    const row = add(live, "label", { style: "display: flex; align-items: center; margin: 0.3em 0" });
    const shown = add(row, "b", { style: "flex: 0 0 8.2em" });
    const range = { type: "range", min: 0, max: labels.length - 1, value: start, "aria-label": name };
    const input = add(row, "input", { ...range, style: "flex: 1; min-width: 0; height: 32px" });
    return { name, labels, shown, input };
  });
  const readout = add(live, "div", { role: "status" });

  const draw = () => {
    let index = 0;
    for (const { name, labels, shown, input } of sliders) {
      index = index * labels.length + input.valueAsNumber;
      shown.textContent = `${name} = ${labels[input.value]}`;
      input.setAttribute("aria-valuetext", labels[input.value]);
    }
    const [drawn, lines] = numbers.views[index];
    for (const part of [marks, legend, readout]) part.replaceChildren();
    for (const [kind, label, colour, places] of drawn.map((number) => numbers.marks[number])) {
      const look = looks[kind](colour);
      add(marks, "path", { ...look, d: outlines[kind](places), "vector-effect": "non-scaling-stroke" });
      const entry = add(legend, "span");
      add(add(entry, "svg", { width: 22, height: 12 }), "path", { ...look, d: swatches[kind] });
      entry.append(label);
    }
    for (const line of lines) add(readout, "div", {}, line);
    picture.setAttribute("aria-label", `${numbers.y.label}, by ${numbers.x.label}: ${legend.innerText}`);
  };
  live.addEventListener("input", draw);
  figure.querySelector(".still").replaceWith(live);
  draw();
};
