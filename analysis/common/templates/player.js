"use strict";
// The report's player. Users' text is only ever set as textContent.
const data = JSON.parse(document.getElementById("player-data").textContent);
const [map, series, slider, button, status, tip] = ["map", "series", "slider", "play", "status", "tip"].map(
  (name) => document.getElementById(`player-${name}`),
);
const [BLUE, GREEN, ORANGE] = ["#0072B2", "#009E73", "#E69F00"];
const MARGIN = 25;
const PIXELS_PER_POINT = 4 / 3;
const PLOT = { left: 75, right: 585, top: 30, bottom: 370 };
const PLAYING_MS = 12000;

function add(parent, tag, attributes, text) {
  const element = document.createElementNS("http://www.w3.org/2000/svg", tag);
  for (const [name, value] of Object.entries(attributes)) element.setAttribute(name, value);
  if (text !== undefined) element.textContent = text;
  return parent.appendChild(element);
}

function explain(element, words) {
  element.addEventListener("pointermove", (event) => {
    tip.textContent = words(event);
    tip.style.left = `${Math.min(event.clientX + 14, innerWidth - 280)}px`;
    tip.style.top = `${event.clientY + 14}px`;
    tip.hidden = false;
  });
  element.addEventListener("pointerleave", () => (tip.hidden = true));
}

function curve(edge) {
  const [[x0, y0], [xm, ym], [x1, y1]] = data.curves[edge];
  return `M${x0} ${y0}Q${2 * xm - (x0 + x1) / 2} ${2 * ym - (y0 + y1) / 2} ${x1} ${y1}`;
}

const [loads, states, widths] = [[], [], []];
const crowded = data.edges.length > 1000;
const line = { fill: "none", "vector-effect": "non-scaling-stroke", "stroke-linecap": "round" };
map.setAttribute("viewBox", [-MARGIN, -MARGIN, data.size[0] + 2 * MARGIN, data.size[1] + 2 * MARGIN].join(" "));
const edges = data.edges.map((name, edge) => {
  const words = () => `${name}; ${data.looks[states[edge]].label === "failed" ? "failed" : `load ${loads[edge]}`}`;
  if (!crowded) explain(add(map, "path", { ...line, d: curve(edge), stroke: "transparent", "stroke-width": 10 }), words);
  const path = add(map, "path", { ...line, d: curve(edge), class: "edge" });
  explain(path, words);
  return path;
});
const marks = { ...line, "stroke-width": 3, "pointer-events": "none" };
const left = add(map, "path", { ...marks, stroke: "black", "stroke-dasharray": "3 6" });
const taken = add(map, "path", { ...marks, stroke: ORANGE });
const nodes = data.nodes.map(([node, x, y, name, isSource]) => {
  const circle = add(map, "circle", { cx: x, cy: y, stroke: isSource ? "black" : "none", "stroke-width": 3 });
  explain(circle, () => name + (isSource ? " (source)" : ""));
  return { node, isSource, circle };
});

const heights = [...data.costs.filter((cost) => cost !== null), ...data.optima.map((optimum) => optimum[2])];
const [least, most] = [Math.min(...heights), Math.max(...heights)];
const logarithmic = least > 0 && most > 5 * least;
const scaled = logarithmic ? Math.log : (value) => value;
const end = data.times.at(-1);
const across = (time) => PLOT.left + (time / end) * (PLOT.right - PLOT.left);
const up = (cost) =>
  PLOT.bottom - 10 - ((scaled(cost) - scaled(least)) / (scaled(most) - scaled(least) || 1)) * (PLOT.bottom - PLOT.top - 10);
const short = (value) => value.toLocaleString("en", { maximumSignificantDigits: 6 });

// About five round numbers from low to high.
function ticks(low, high, leastStep = 0) {
  if (!(low < high)) return heights.length ? [low] : [];
  const power = 10 ** Math.floor(Math.log10((high - low) / 6));
  const step = Math.max(leastStep, power * [1, 2, 5, 10].find((factor) => (high - low) / (factor * power) <= 6));
  const first = Math.ceil(low / step);
  return Array.from({ length: Math.floor(high / step) - first + 1 }, (_, place) => (first + place) * step);
}
function logTicks(low, high) {
  const multiples = high > 300 * low ? [1] : [1, 2, 5];
  const powers = ticks(Math.floor(Math.log10(low)), Math.ceil(Math.log10(high)), 1);
  return powers.flatMap((power) => multiples.map((one) => one * 10 ** power)).filter((tick) => low <= tick && tick <= high);
}
for (const cost of logarithmic ? logTicks(least, most) : ticks(least, most)) {
  add(series, "path", { d: `M${PLOT.left} ${up(cost)}H${PLOT.right}`, stroke: "#eee" });
  add(series, "text", { x: PLOT.left - 6, y: up(cost) + 4, "text-anchor": "end" }, short(cost));
}
for (const time of ticks(0, end, 1)) {
  add(series, "text", { x: across(time), y: PLOT.bottom + 18, "text-anchor": "middle" }, time.toLocaleString("en"));
}
add(series, "path", { d: `M${PLOT.left} ${PLOT.top}V${PLOT.bottom}H${PLOT.right}`, stroke: "black", fill: "none" });
add(series, "text", { x: across(end / 2), y: PLOT.bottom + 40, "text-anchor": "middle" }, data.timeLabel);
add(series, "text", { x: PLOT.left, y: 16, fill: BLUE }, `social cost${logarithmic ? " (log scale)" : ""}`);
if (data.optima.length) add(series, "text", { x: PLOT.right, y: 16, fill: GREEN, "text-anchor": "end" }, data.optimumLabel);
// Many stretches would stripe the plot, and so are shaded only along its foot.
const shadedFrom = data.unserved.length > 8 ? PLOT.bottom - 9 : PLOT.top;
const gaps = data.unserved.map(([start, stop]) => `M${across(start)} ${shadedFrom}H${across(stop)}V${PLOT.bottom}H${across(start)}Z`);
add(series, "path", { d: gaps.join(""), fill: ORANGE, "fill-opacity": shadedFrom === PLOT.top ? 0.16 : 0.6, class: "unserved" });
const optima = data.optima.map(([start, stop, cost]) => `M${across(start)} ${up(cost)}H${across(stop)}`);
add(series, "path", { d: optima.join(""), stroke: GREEN, "stroke-width": 2.5, fill: "none" });
const steps = data.costs.slice(0, -1).map((cost, row) => {
  if (cost === null) return "";
  const joined = row > 0 && data.costs[row - 1] !== null;
  return `${joined ? "L" : "M"}${across(data.times[row])} ${up(cost)}H${across(data.times[row + 1])}`;
});
add(series, "path", { d: steps.join(""), stroke: BLUE, "stroke-width": 1.5, fill: "none" });
const known = [...data.costs.keys()].filter((row) => data.costs[row] !== null);
const bridges = known.slice(1).map((row, place) => {
  const before = known[place];
  if (row === before + 1) return "";
  return `M${across(data.times[before + 1])} ${up(data.costs[before])}L${across(data.times[row])} ${up(data.costs[row])}`;
});
add(series, "path", { d: bridges.join(""), stroke: BLUE, "stroke-dasharray": "1.5 1.5", fill: "none" });
for (const [time, label] of data.events) {
  const d = `M${across(time)} ${PLOT.top}V${PLOT.bottom}`;
  add(add(series, "path", { d, stroke: "#777", "stroke-dasharray": "5 3", class: "event" }), "title", {}, label);
}
const cursor = add(series, "path", { stroke: ORANGE, "stroke-width": 2 });

function frameUnder(event) {
  const { x } = new DOMPoint(event.clientX, event.clientY).matrixTransform(series.getScreenCTM().inverse());
  return Math.max(0, data.frames.findLastIndex((frame) => across(frame.time) <= x));
}
explain(series, (event) => data.frames[frameUnder(event)].text);
series.addEventListener("click", (event) => show(frameUnder(event)));

function show(index) {
  let terminals = [];
  for (const frame of data.frames.slice(0, index + 1)) {
    frame.changed.forEach((edge, place) => {
      loads[edge] = frame.loads[place];
      states[edge] = frame.states[place];
      widths[edge] = frame.widths[place];
    });
    terminals = frame.terminals ?? terminals;
  }
  edges.forEach((path, edge) => {
    const look = data.looks[states[edge]];
    path.setAttribute("stroke", look.colour);
    path.setAttribute("stroke-width", PIXELS_PER_POINT * widths[edge]);
    if (look.is_dotted) path.setAttribute("stroke-dasharray", "1 5");
    else path.removeAttribute("stroke-dasharray");
  });
  const wanted = new Set(terminals);
  for (const { node, isSource, circle } of nodes) {
    circle.setAttribute("fill", isSource ? ORANGE : wanted.has(node) ? "black" : "#aaa");
    circle.setAttribute("r", (isSource ? 15 : wanted.has(node) ? 10 : 5) / (crowded ? 3 : 1));
  }
  const frame = data.frames[index];
  left.setAttribute("d", frame.left.map(curve).join(""));
  taken.setAttribute("d", frame.taken.map(curve).join(""));
  cursor.setAttribute("d", `M${across(frame.time)} ${PLOT.top}V${PLOT.bottom}`);
  status.textContent = frame.text;
  slider.value = index;
}

const last = data.frames.length - 1;
let timer = null;
function pause() {
  clearInterval(timer);
  timer = null;
  button.textContent = "Play";
}
button.addEventListener("click", () => {
  if (timer) return pause();
  if (slider.valueAsNumber === last) show(0);
  button.textContent = "Pause";
  const advance = () => (slider.valueAsNumber < last ? show(slider.valueAsNumber + 1) : pause());
  timer = setInterval(advance, Math.min(400, Math.max(60, PLAYING_MS / (last + 1))));
});
slider.max = last;
slider.addEventListener("input", () => {
  pause();
  show(slider.valueAsNumber);
});
document.getElementById("player-note").textContent = data.note;
document.getElementById("player").hidden = false;
show(0);
