// What a page with flows adds. These are only functions, which runs.js can call from above.
function drawRoutes(chart, carried, per = "") {
  const { places, ends, roles, nodes, wires, tracks } = data.mesh;
  const most = Math.max(...carried) || 1;
  const isSmall = nodes.length <= 40;
  const along = (links, axis) => links.flatMap((link) => [...ends[link].map((node) => places[node][axis]), null]);
  const isWire = new Set(wires);
  const curve = (x, y, line) => ({ x, y, mode: "lines", line, hoverinfo: "skip" });
  const lines = (links, color, width) =>
    [false, true]
      .map((wired) => [links.filter((link) => isWire.has(link) === wired), wired ? "dash" : "solid"])
      .filter(([some]) => some.length)
      .map(([some, dash]) => curve(along(some, 0), along(some, 1), { color, width, dash }));
  const ways = tracks.map(([x, y]) => curve(x, y, { color: "#222", width: 1, dash: "dashdot" }));
  const used = everyLink.filter((link) => carried[link] > 0);
  const width = (link) => Math.max(Math.round(((isSmall ? 32 : 24) * carried[link]) / most) / 4, 0.5);
  const widths = [...new Set(used.map(width))];
  const at = (link, axis) => 0.4 * places[ends[link][0]][axis] + 0.6 * places[ends[link][1]][axis];
  const step = (link, axis) => places[ends[link][1]][axis] - places[ends[link][0]][axis];
  const arrows = {
    x: used.map((link) => at(link, 0)),
    y: used.map((link) => at(link, 1)),
    mode: "markers",
    hoverinfo: "text",
    hovertext: used.map((link) => `${plain(names[link])}${isWire.has(link) ? ", a wire" : ""}<br>${amount(carried[link], units.bits)}${per}`),
    marker: {
      symbol: "arrow",
      color: colours[0],
      opacity: 1,
      line: { width: 0 },
      size: used.map((link) => (isSmall ? 8 : 3) + 1.8 * width(link)),
      angle: used.map((link) => (Math.atan2(step(link, 0), step(link, 1)) * 180) / Math.PI),
    },
  };
  const isEnd = roles.map((role) => role === "Destination");
  const dots = {
    x: places.map(([x]) => x),
    y: places.map(([, y]) => y),
    mode: "markers+text",
    text: nodes.map((name) => (isSmall ? plain(name) : "")),
    textposition: "top center",
    hoverinfo: "text",
    hovertext: nodes.map((name, node) => `${plain(name)}: ${roles[node].toLowerCase()}`),
    marker: {
      symbol: isEnd.map((yes) => (yes ? "square" : "circle")),
      size: isEnd.map((yes) => (yes ? 11 : isSmall ? 8 : 4)),
      color: roles.map((role) => ({ Destination: colours[1], Source: "#222", Relay: "white" })[role]),
      opacity: 1,
      line: { color: "#222", width: 0.7 },
    },
  };
  const carrying = widths.flatMap((each) => lines(used.filter((link) => width(link) === each), colours[0], each));
  const visible = data.hasPositions;
  const axes = { xaxis: { visible }, yaxis: { visible, scaleanchor: "x" } };
  Plotly.react(chart, [...lines(everyLink, "#ddd", 0.7), ...ways, ...carrying, arrows, dots], layout("x (m)", "y (m)", axes), CONFIG);
}

function drawMesh(run) {
  drawRoutes("routes", data.mesh.carried[data.runs.indexOf(run)]);
  if (data.mesh.best) drawRoutes("best", data.mesh.best, data.mesh.bestPer);
  for (const kind of ["flows", "nodes"]) {
    const isCrowded = run[kind].length > MOST_NAMED;
    const lines = run[kind].map((curve, at) => {
      const look = isCrowded ? { width: 0.8 } : { width: 1.6, dash: data.dashes[at] };
      return line(...curve, data.mesh[kind][at], { color: colours[at], ...look });
    });
    const title = lines.length < data.mesh[kind].length ? `Backlog of the first ${lines.length}` : "Backlog";
    Plotly.react(kind, lines, timeLayout(run, title, { showlegend: !isCrowded }), CONFIG);
  }
}
