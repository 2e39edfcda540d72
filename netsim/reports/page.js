"use strict";

const byId = (id) => document.getElementById(id);
const data = JSON.parse(byId("data").textContent);
const { units, ends, colours } = data;
const linkOptions = [...byId("links").options];
const names = linkOptions.map((option) => option.textContent);
const everyLink = names.map((_, link) => link);
const GREY = "#c4c4c4";
const MOST_LINES = 300;
const CONFIG = { responsive: true, displaylogo: false, modeBarButtons: [["zoom2d", "pan2d", "resetScale2d", "toImage"]] };

function unpack(text, Kind = Float32Array) {
  return new Kind(Uint8Array.from(atob(text), (char) => char.charCodeAt(0)).buffer);
}

for (const run of data.runs) {
  run.times = unpack(run.times, Float64Array);
  for (const key of ["backlogs", "rates", "totalTimes", "totalBits"]) run[key] = unpack(run[key]);
  run.mostBits = run.backlogs.reduce((a, b) => Math.max(a, b), 0) || 1;
}
const end = Math.max(...data.runs.map((run) => run.times.at(-1)));

// Plotly reads its labels as markup.
const plain = (text) => text.replaceAll("&", "&amp;").replaceAll("<", "&lt;").replaceAll(">", "&gt;");
const amount = (value, unit) => `${Number(value.toPrecision(4))} ${unit}`;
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
    bits: everyLink.map((link) => (1 - part) * cell(run.backlogs, frame, link) + part * cell(run.backlogs, next, link)),
  };
}

function layout(xTitle, yTitle, more = {}) {
  return {
    margin: { l: 60, r: 10, t: 25, b: 45 },
    font: { family: "system-ui, sans-serif", size: 12 },
    hovermode: "closest",
    showlegend: false,
    uirevision: "keep the zoom",
    ...more,
    xaxis: { title: { text: xTitle }, zeroline: false, ...more.xaxis },
    yaxis: { title: { text: yTitle }, zeroline: false, ...more.yaxis },
  };
}

function segments(links, color, width) {
  const along = (axis) => links.flatMap((link) => [ends[link][0][axis], ends[link][1][axis], null]);
  return { x: along(0), y: along(1), mode: "lines", line: { color, width }, hoverinfo: "skip" };
}

function drawMap(run, { rates, bits }) {
  const picked = new Set(pickedLinks());
  const sending = everyLink.filter((link) => rates[link] > 0);
  const largest = names.length > 50 ? 10 : 22;
  const dots = {
    x: ends.map((link) => link[0][0]),
    y: ends.map((link) => link[0][1]),
    mode: names.length > 30 ? "markers" : "markers+text",
    text: names.map(plain),
    textposition: "top center",
    hoverinfo: "text",
    hovertext: everyLink.map(
      (link) => `${plain(names[link])}<br>${amount(rates[link], units.rate)}<br>${amount(bits[link], units.bits)} left`,
    ),
    marker: {
      size: bits.map((value) => 4 + largest * Math.sqrt(value / run.mostBits)),
      color: everyLink.map((link) => (rates[link] > 0 ? colours[link] : GREY)),
      opacity: everyLink.map((link) => (picked.has(link) ? 1 : 0.3)),
    },
  };
  const lit = [...new Set(colours)].map((colour) => segments(sending.filter((link) => colours[link] === colour), colour, 3));
  const range = (axis) => {
    const values = ends.flatMap((link) => [link[0][axis], link[1][axis]]);
    const [low, high] = [Math.min(...values), Math.max(...values)];
    return [low - 0.1 * (high - low || 1), high + 0.1 * (high - low || 1)];
  };
  const visible = data.hasPositions;
  const axes = { xaxis: { visible, range: range(0) }, yaxis: { visible, range: range(1), scaleanchor: "x" } };
  return Plotly.react("map", [segments(everyLink, GREY, 1), ...lit, dots], layout("x (m)", "y (m)", axes), CONFIG);
}

function listActive({ rates, bits }) {
  byId("active").replaceChildren();
  for (const link of everyLink.filter((each) => rates[each] > 0)) {
    const row = byId("active").insertRow();
    for (const text of [names[link], amount(rates[link], units.rate), amount(bits[link], units.bits)]) {
      row.insertCell().textContent = text;
    }
    row.cells[0].style.color = colours[link];
  }
}

function upright(x, line, text = "") {
  const label = { text, textposition: "end", textangle: 0, xanchor: "center", yanchor: "bottom", font: { size: 11 } };
  return { type: "line", x0: x, x1: x, y0: 0, y1: 1, yref: "paper", line, label };
}

function timeLayout(run, yTitle, more = {}) {
  const shapes = [upright(0, { color: "#222", width: 1.5 })];
  if (run.bound) shapes.push(upright(run.bound, { color: "#222", width: 1, dash: "dash" }, run.boundName));
  const axes = { xaxis: { range: [0, 1.02 * end || 1] }, yaxis: { rangemode: "tozero" } };
  return layout(`Time (${units.time})`, `${yTitle} (${units.bits})`, { shapes, ...axes, ...more });
}

// There are eight colours, so dashes tell apart those who share one.
function line(x, y, name, place, color, width) {
  const dash = ["solid", "dash", "dot", "dashdot"][Math.floor(place / 8) % 4];
  const label = { name: plain(name), hoverinfo: "x+y+name", hoverlabel: { namelength: -1 } };
  return { x, y, mode: "lines", line: { color, width, dash }, ...label };
}

function drawBacklogs() {
  const run = currentRun();
  const picked = pickedLinks();
  const lines = picked.slice(0, MOST_LINES).map((link) => {
    const bits = run.times.map((_, frame) => run.backlogs[frame * names.length + link]);
    return line(run.times, bits, names[link], picked.length > 30 ? 0 : link, colours[link], picked.length > 30 ? 0.8 : 1.6);
  });
  const totals = data.runs.map((each, index) =>
    line(each.totalTimes, each.totalBits, byId("scheduler").options[index].dataset.name, each.place, each.colour, each === run ? 3 : 1),
  );
  const title = picked.length > MOST_LINES ? `Backlog of the first ${MOST_LINES} links` : "Backlog";
  Plotly.react("backlog", lines, timeLayout(run, title), CONFIG);
  Plotly.react("total", totals, timeLayout(run, "Total backlog", { showlegend: totals.length > 1 }), CONFIG);
  byId("sampled").hidden = run.exact;
  document.querySelectorAll(".facts").forEach((facts, index) => (facts.hidden = data.runs[index] !== run));
  showTime();
}

function showTime() {
  const run = currentRun();
  const moment = momentAt(run, (end * byId("time").value) / byId("time").max);
  byId("clock").value = `t = ${amount(moment.time, units.time)}`;
  drawMap(run, moment);
  listActive(moment);
  for (const chart of ["backlog", "total"]) {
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
byId("map").on("plotly_click", ({ points }) => {
  const option = linkOptions[points[0].pointIndex];
  option.selected = !option.selected;
  drawBacklogs();
});
for (const chart of ["backlog", "total"]) {
  byId(chart).on("plotly_click", ({ points }) => {
    byId("time").value = (points[0].x / end) * byId("time").max;
    showTime();
  });
}
