const fixed = [...document.querySelectorAll(".fixed")];
const pale = (colour) => `${colour}33`;

// A cell is one scheduler at one combination. `at` holds the place of each swept key's value.
function cellsOf(scheduler, across) {
  const isChosen = (place, key) => key === across || place === fixed[key].selectedIndex;
  const own = data.cells.filter((cell) => cell.scheduler === scheduler && cell.at.every(isChosen));
  return own.sort((a, b) => a.at[across] - b.at[across]);
}

function whiskers(spans, ends) {
  const [array, arrayminus] = [spans.map((span, at) => span.most - ends[at]), spans.map((span, at) => ends[at] - span.least)];
  return { array, arrayminus, thickness: 1, width: 0 };
}

function band(edge, otherEdge, name, look, fill, shape) {
  const thin = { ...look, width: 1, shape };
  const first = { ...line(...edge, name, thin), legendgroup: name, showlegend: false };
  return [first, { ...line(...otherEdge, name, thin), legendgroup: name, showlegend: false, fill, fillcolor: pale(look.color) }];
}

function asLines(spans, x, { name, look }) {
  const [low, high] = [spans.map((span) => span.low), spans.map((span) => span.high)];
  const exact = spans.map((span) => (span.low === span.high ? span.low : null));
  const marker = { symbol: spans.map((span) => (span.is_partial ? "circle-open" : "circle")) };
  const means = { ...line(x, exact, name, look), legendgroup: name, mode: "lines+markers", marker };
  const intervals = { ...line(x, low, name, look), legendgroup: name, showlegend: false, mode: "none" };
  const isOpen = spans.some((span) => span.high > span.low);
  const range = isOpen ? band([x, low], [x, high], name, look, "tonexty", "linear") : [];
  return [...range, { ...intervals, error_y: { ...whiskers(spans, low), color: look.color } }, means];
}

function asBars(spans, x, { name, look }, base) {
  const [low, high] = [spans.map((span) => span.low), spans.map((span) => span.high)];
  const common = { type: "bar", x, name: plain(name), legendgroup: name, offsetgroup: name };
  const hover = { hoverinfo: "text", hovertext: spans.map((span) => `${plain(name)}: ${span.text}`) };
  const marker = { color: spans.map((span) => (span.is_partial ? "white" : look.color)), line: { color: look.color, width: 1 } };
  const range = { base: low, y: high.map((value, at) => value - low[at]), marker: { color: pale(look.color) }, showlegend: false };
  const certain = { base, y: low.map((value) => value && value - base), marker, error_y: { ...whiskers(spans, low), color: "#222" } };
  return [{ ...common, ...hover, ...range }, { ...common, ...hover, ...certain }];
}

function asDistribution([span], { name, look }) {
  if (!span) return [];
  const [left, right, shares] = span.cdf;
  const isOpen = left.some((value, at) => value < right[at]);
  const steps = { ...line(left, shares, name, { ...look, shape: "hv", width: isOpen ? 1 : 2 }), legendgroup: name };
  return [...(isOpen ? band([left, shares], [right, shares], name, look, "tonextx", "hv") : []), steps];
}

// Under all schedulers' means lies the proven floor, if the metric has one.
function asFloor(points, kind) {
  const least = new Map();
  for (const { x, span } of points) if (span.floor !== null) least.set(x, Math.min(span.floor, least.get(x) ?? Infinity));
  if (!least.size) return [];
  const floor = line([...least.keys()], [...least.values()], "lower bound, which knows the future", { color: "#222", dash: "dot" });
  return [{ ...floor, mode: kind === "lines" ? "lines+markers" : "markers", marker: { symbol: "line-ew-open", size: 14 } }];
}

function unstableNotes(points, axis) {
  const unstable = points.filter(({ span }) => span.is_unstable);
  return unstable.map(({ x, scheduler }, at) => ({
    text: `${plain(scheduler.name)}: unstable`,
    x: axis.type === "log" ? Math.log10(x) : x,
    y: 1,
    yref: "paper",
    xshift: -12 * unstable.slice(0, at).filter((other) => other.x === x).length,
    yanchor: "top",
    textangle: -90,
    showarrow: false,
    font: { color: scheduler.look.color, size: 10 },
  }));
}

function xAxis(key, kind) {
  if (!key) return { places: [0], axis: { tickvals: [] } };
  const toScale = kind === "lines" && key.numbers;
  const places = toScale ? key.numbers : key.texts.map((_, place) => place);
  return { places, axis: { type: toScale && key.log ? "log" : "linear", tickvals: places, ticktext: key.texts.map(plain) } };
}

function draw() {
  const [metric, kind] = [data.metrics[byId("metric").selectedIndex], byId("kind").value];
  const across = kind === "cdf" ? -1 : byId("axis").selectedIndex;
  const { places, axis } = xAxis(data.swept[across], kind);
  const scale = { type: byId("log").checked ? "log" : "linear" };
  const points = [];
  const traces = data.schedulers.flatMap((scheduler, place) => {
    const cells = cellsOf(place, across);
    const [spans, x] = [cells.map((cell) => metric.spans[cell.row]), cells.map((cell) => places[cell.at[across] ?? 0])];
    if (kind === "cdf") return asDistribution(spans, scheduler);
    points.push(...spans.map((span, at) => ({ x: x[at], span, scheduler })));
    if (kind === "bars") return asBars(spans, x, scheduler, metric.base);
    // Each line stands a little aside, so that its intervals hide no other's.
    const aside = (place - (data.schedulers.length - 1) / 2) * Math.min(0.006, 0.04 / data.schedulers.length);
    const [first, last] = [places[0], places.at(-1)];
    const moved = x.map((value) => (axis.type === "log" ? value * (last / first) ** aside : value + aside * (last - first)));
    return asLines(spans, moved, scheduler).map((trace) => ({ ...trace, hoverinfo: "y+name" }));
  });
  const shared = { showlegend: true, uirevision: null };
  const chart =
    kind === "cdf"
      ? layout(metric.label, "Fraction of runs", { ...shared, xaxis: scale, yaxis: { range: [0, 1.02] } })
      : layout(data.swept[across]?.label ?? "", metric.label, { ...shared, xaxis: axis, yaxis: scale, annotations: unstableNotes(points, axis) });
  Plotly.react("chart", [...traces, ...asFloor(points, kind)], chart, CONFIG);
  fixed.forEach((select, key) => (select.parentElement.hidden = key === across));
  byId("axis").parentElement.hidden = across < 0;
  document.querySelectorAll(".means").forEach((table, index) => (table.hidden = data.metrics[index] !== metric));
}

byId("kind").value = data.axis === null ? "bars" : "lines";
byId("axis").selectedIndex = data.axis ?? 0;
document.querySelector(".controls").onchange = draw;
draw();
