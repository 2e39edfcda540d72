const { units, ends, colours } = data;
const linkOptions = [...byId("links").options];
const names = linkOptions.map((option) => option.textContent);
const everyLink = names.map((_, link) => link);
const GREY = "#c4c4c4";
const MOST_LINES = 300;
const MOST_NAMED = 30;
const TIME_CHARTS = ["backlog", "total", "excess", "flows", "nodes"].filter(byId);

function unpack(text, Kind = Float32Array) {
  return new Kind(Uint8Array.from(atob(text), (char) => char.charCodeAt(0)).buffer);
}

for (const run of data.runs) {
  run.times = unpack(run.times, Float64Array);
  for (const key of ["backlogs", "rates"]) run[key] = unpack(run[key]);
  run.ways = Object.fromEntries(run.ways.map(([key, text]) => [key, unpack(text)]));
  for (const curve of [run.total, run.excess, run.drops, run.losses, ...run.lines, ...(run.nodes ?? []), ...(run.flows ?? [])]) curve.forEach((text, axis) => (curve[axis] = unpack(text)));
  run.mostBits = run.backlogs.reduce((a, b) => Math.max(a, b), 0) || 1;
}
const end = Math.max(...data.runs.map((run) => run.times.at(-1)));

const amount = (value, unit) => `${Number(value.toPrecision(4))} ${unit}`;
const WAY_TEXTS = { power_dbm: (x) => amount(x, "dBm"), channel: String, helped: (x) => (x ? "yes" : "no") };
const currentRun = () => data.runs[byId("scheduler").selectedIndex];

function pickedLinks() {
  const picked = everyLink.filter((link) => linkOptions[link].selected);
  return picked.length ? picked : everyLink;
}

// Between exact breakpoints backlog is linear. Between samples it is unknown, so time snaps to one.
function momentAt(run, wanted) {
  const frame = Math.max(run.times.findLastIndex((time) => time <= wanted), 0);
  const next = Math.min(frame + 1, run.times.length - 1);
  const span = run.times[next] - run.times[frame];
  const part = run.exact && span > 0 ? (wanted - run.times[frame]) / span : 0;
  const cell = (table, row, link) => table[row * names.length + link];
  return {
    time: run.times[frame] + part * span,
    rates: everyLink.map((link) => cell(run.rates, frame, link)),
    modeOf: (link) => Object.entries(run.ways).map(([key, table]) => WAY_TEXTS[key](cell(table, frame, link))),
    isHelped: (link) => run.ways.helped && cell(run.ways.helped, frame, link),
    bits: everyLink.map((link) => (1 - part) * cell(run.backlogs, frame, link) + part * cell(run.backlogs, next, link)),
  };
}

function segments(links, color, width) {
  const along = (axis) => links.flatMap((link) => [ends[link][0][axis], ends[link][1][axis], null]);
  return { x: along(0), y: along(1), mode: "lines", line: { color, width }, hoverinfo: "skip" };
}

function mapRange(axis) {
  const values = [...ends, ...data.teams.map((team) => team[2])].flatMap((link) => [link[0][axis], link[1][axis]]);
  const [low, high] = [Math.min(...values), Math.max(...values)];
  return [low - 0.1 * (high - low || 1), high + 0.1 * (high - low || 1)];
}

// Each name goes to the nearest free place behind its sender. One that has none shows on hovering.
function mapLabels(radius) {
  const map = byId("map");
  const box = map.querySelector(".nsewdrag")?.getBoundingClientRect();
  if (!box || names.length > MOST_NAMED) return [];
  const [left, right] = map.layout.xaxis.range;
  const points = ends.map(([sender]) => sender.map((metres) => (metres * box.width) / (right - left)));
  const taken = points.map(([x, y]) => ({ x, y, w: radius, h: radius }));
  const pen = document.createElement("canvas").getContext("2d");
  pen.font = "12px system-ui, sans-serif";
  return everyLink.flatMap((link) => {
    const text = names[link].length > 16 ? `${names[link].slice(0, 15)}…` : names[link];
    const [w, h] = [pen.measureText(text).width / 2 + 2, 9];
    const [from, to] = ends[link];
    const along = ([across, up]) => (across * (to[0] - from[0]) + up * (to[1] - from[1])) / Math.hypot(across, up);
    const sides = [[0, 1], [1, 0], [-1, 0], [0, -1], [1, 1], [-1, 1], [1, -1], [-1, -1]].sort((a, b) => along(a) - along(b));
    for (const gap of [0, 12, 26]) {
      for (const [across, up] of sides) {
        const [dx, dy] = [across * (w + radius + gap + 0.1), up * (h + radius + gap + 0.1)];
        const place = { x: points[link][0] + dx, y: points[link][1] + dy, w, h };
        if (taken.some((other) => Math.abs(other.x - place.x) < other.w + w && Math.abs(other.y - place.y) < other.h + h)) continue;
        taken.push(place);
        const pointer = { ax: dx, ay: -dy, arrowwidth: 0.6, arrowcolor: gap ? "#888" : "rgba(0,0,0,0)", borderpad: 0 };
        return [{ x: ends[link][0][0], y: ends[link][0][1], text: plain(text), font: { color: colours[link] }, ...pointer }];
      }
    }
    return [];
  });
}

// The lines from helpers, and to the further receivers of a multicast link.
function teamLines(rates, isHelped) {
  return data.teams.map(([link, isHelper, [from, to]]) => {
    const isLit = rates[link] > 0 && (!isHelper || isHelped(link));
    const line = { color: isLit ? colours[link] : GREY, width: isLit ? 3 : 1, dash: isHelper ? "dot" : "solid" };
    return { x: [from[0], to[0]], y: [from[1], to[1]], mode: "lines", line, hoverinfo: "skip" };
  });
}

function drawMap(run, { rates, bits, isHelped }) {
  const picked = new Set(pickedLinks());
  const sending = everyLink.filter((link) => rates[link] > 0);
  const largest = names.length > 50 ? 8 : 14;
  const color = everyLink.map((link) => (rates[link] > 0 ? colours[link] : GREY));
  const at = (end) => ({ x: ends.map((link) => link[end][0]), y: ends.map((link) => link[end][1]), mode: "markers" });
  const dots = {
    ...at(0),
    hoverinfo: "text",
    hovertext: everyLink.map(
      (link) => `${plain(names[link])}<br>${amount(rates[link], units.rate)}<br>${amount(bits[link], units.bits)} left`,
    ),
    marker: {
      size: bits.map((value) => 4 + largest * Math.sqrt(value / run.mostBits)),
      color,
      opacity: everyLink.map((link) => (picked.has(link) ? 1 : 0.3)),
    },
  };
  const angle = ends.map(([from, to]) => (Math.atan2(to[0] - from[0], to[1] - from[1]) * 180) / Math.PI);
  const heads = { ...at(1), hoverinfo: "skip", marker: { symbol: "arrow", size: 2 + largest / 2, angle, color } };
  const lit = [...new Set(colours)].map((colour) => segments(sending.filter((link) => colours[link] === colour), colour, 3));
  const visible = data.hasPositions;
  const axes = { xaxis: { visible, range: mapRange(0) }, yaxis: { visible, range: mapRange(1), scaleanchor: "x" } };
  const annotations = mapLabels(2 + largest / 2);
  const lines = [segments(everyLink, GREY, 1), ...teamLines(rates, isHelped)];
  return Plotly.react("map", [...lines, heads, dots, ...lit], layout("x (m)", "y (m)", { ...axes, annotations }), CONFIG);
}

function listActive({ rates, bits, modeOf }) {
  byId("active").replaceChildren();
  for (const link of everyLink.filter((each) => rates[each] > 0)) {
    const row = byId("active").insertRow();
    for (const text of [names[link], amount(rates[link], units.rate), amount(bits[link], units.bits), ...modeOf(link)]) {
      row.insertCell().textContent = text;
    }
    row.cells[0].style.color = colours[link];
  }
}

function upright(x, line, text = "") {
  const label = { text, textposition: "end", textangle: 0, xanchor: x > 0.9 * end ? "right" : "center", yanchor: "bottom", font: { size: 11 } };
  return { type: "line", x0: x, x1: x, y0: 0, y1: 1, yref: "paper", line, label };
}

function timeLayout(run, yTitle, more = {}) {
  const shapes = [upright(0, { color: "#222", width: 1.5 })];
  if (run.bound) shapes.push(upright(run.bound, { color: "#222", width: 1, dash: "dash" }, run.boundName));
  if (data.warmup) {
    const band = { type: "rect", x0: 0, x1: data.warmup, y0: 0, y1: 1, yref: "paper", layer: "below", line: { width: 0 } };
    shapes.push({ ...band, fillcolor: "rgba(0,0,0,0.08)", label: { text: "warm-up", textposition: "top left", font: { size: 11 } } });
  }
  const axes = { xaxis: { range: [0, 1.02 * end || 1] }, yaxis: { rangemode: "tozero" } };
  return layout(`Time (${units.time})`, `${yTitle} (${units.bits})`, { shapes, ...axes, ...more });
}

function backlogOf(run, link) {
  if (!run.exact) return run.lines[link];
  return [run.times, run.times.map((_, frame) => run.backlogs[frame * names.length + link])];
}

function drawBacklogs() {
  const run = currentRun();
  const picked = pickedLinks();
  const isCrowded = picked.length > MOST_NAMED;
  const lines = picked.slice(0, MOST_LINES).map((link) => {
    const look = isCrowded ? { width: 0.8 } : { width: 1.6, dash: data.dashes[link] };
    return line(...backlogOf(run, link), names[link], { color: colours[link], ...look });
  });
  const ofEachRun = (curve) =>
    data.runs.map((each, index) =>
      line(...each[curve], byId("scheduler").options[index].dataset.name, { ...each.look, width: each === run ? 3 : 1.3 }),
    );
  const title = picked.length > MOST_LINES ? `Backlog of the first ${MOST_LINES} links` : "Backlog";
  const several = { showlegend: data.runs.length > 1 };
  Plotly.react("backlog", lines, timeLayout(run, title, { showlegend: !isCrowded }), CONFIG);
  const marks = ([x, y], name, symbol) => (x.length ? [{ x, y, name, mode: "markers", marker: { symbol, size: 5, color: "#222" } }] : []);
  const least = data.least ? [line(...data.least.line.map((text) => unpack(text)), data.least.name, { color: "#222", width: 1 })] : [];
  const totals = [...ofEachRun("total"), ...least, ...marks(run.drops, "drops", "x"), ...marks(run.losses, "lost slots", "circle-open")];
  Plotly.react("total", totals, timeLayout(run, "Total backlog", { showlegend: totals.length > 1 }), CONFIG);
  if (byId("excess")) Plotly.react("excess", ofEachRun("excess"), timeLayout(run, "Difference", several), CONFIG);
  if (data.mesh.nodes) drawMesh(run);
  byId("sampled").hidden = run.exact;
  byId("crowded").hidden = !isCrowded;
  for (const part of [".facts", ".losses"]) {
    document.querySelectorAll(part).forEach((element, index) => (element.hidden = data.runs[index] !== run));
  }
  showTime();
}

function showTime() {
  const run = currentRun();
  const moment = momentAt(run, (end * byId("time").value) / byId("time").max);
  byId("clock").value = `t = ${amount(moment.time, units.time)}`;
  drawMap(run, moment);
  listActive(moment);
  for (const chart of TIME_CHARTS) {
    Plotly.relayout(chart, { "shapes[0].x0": moment.time, "shapes[0].x1": moment.time });
  }
}

let player = null;
function playOrPause() {
  const slider = byId("time");
  if (!player && slider.value === slider.max) slider.value = 0;
  player = player ? clearInterval(player) : setInterval(() => {
    slider.stepUp(10);
    showTime();
    if (slider.value === slider.max) playOrPause();
  }, 80);
  byId("play").textContent = player ? "Pause" : "Play";
}

byId("play").onclick = playOrPause;
byId("time").oninput = showTime;
byId("scheduler").onchange = byId("links").onchange = drawBacklogs;
byId("all").onclick = () => {
  byId("links").selectedIndex = -1;
  drawBacklogs();
};
drawBacklogs();
// Names can be placed only once the map has a size, and again when its scale changes.
showTime();
byId("map").on("plotly_relayout", showTime);
byId("map").on("plotly_click", ({ points }) => {
  const option = linkOptions[points[0].pointIndex];
  option.selected = !option.selected;
  drawBacklogs();
});
for (const chart of TIME_CHARTS) {
  byId(chart).on("plotly_click", ({ points }) => {
    byId("time").value = (points[0].x / end) * byId("time").max;
    showTime();
  });
}
