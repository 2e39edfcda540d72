"use strict";

const byId = (id) => document.getElementById(id);
const data = JSON.parse(byId("data").textContent);
const CONFIG = { responsive: true, displaylogo: false, modeBarButtons: [["zoom2d", "pan2d", "resetScale2d", "toImage"]] };

// Plotly reads its labels as markup.
const plain = (text) => text.replaceAll("&", "&amp;").replaceAll("<", "&lt;").replaceAll(">", "&gt;");

function layout(xTitle, yTitle, more = {}) {
  return {
    margin: { l: 60, r: 15, t: 48, b: 45 }, // the toolbar has the top of the margin to itself
    font: { family: "system-ui, sans-serif", size: 12 },
    hovermode: "closest",
    showlegend: false,
    legend: { orientation: "h", x: 0, yref: "container", y: 0, yanchor: "bottom", font: { size: 11 } },
    uirevision: "keep the zoom",
    ...more,
    xaxis: { title: { text: plain(xTitle) }, zeroline: false, automargin: true, ...more.xaxis },
    yaxis: { title: { text: plain(yTitle) }, zeroline: false, automargin: true, ...more.yaxis },
  };
}

function line(x, y, name, look) {
  return { x, y, mode: "lines", line: look, name: plain(name), hoverinfo: "x+y+name", hoverlabel: { namelength: -1 } };
}
