// Names come from users' files: they reach the page only as textContent, or through plain().
"use strict";

const element = (id) => document.getElementById(id);
const data = JSON.parse(element("data").textContent);

/** Text that Plotly shows as it is, with no tags and no template fields. */
const plain = (text) => String(text).replace(/[&<>%$]/g, (sign) => `&#${sign.charCodeAt(0)};`);
const number = (x, digits = 6) => (Number.isFinite(x) ? String(Number(x.toPrecision(digits))) : "");

function child(parent, tag, text) {
  return parent.appendChild(Object.assign(document.createElement(tag), { textContent: text ?? "" }));
}

function draw(id, traces, x, y, more = {}) {
  const axis = (own) => ({ zeroline: false, automargin: true, exponentformat: "e", ...own });
  const layout = {
    xaxis: axis(x),
    yaxis: axis(y),
    margin: { l: 60, r: 15, t: 10, b: 45 },
    showlegend: true,
    legend: { orientation: "h", x: 0, y: 1, yanchor: "bottom" },
    hovermode: "closest",
    ...more,
  };
  const zooms = id === "diagram" || id === "map";
  const modeBarButtons = [["zoom2d", "pan2d", "autoScale2d", "toImage"]]; // None that uploads.
  const config = { responsive: true, displaylogo: false, scrollZoom: zooms, displayModeBar: zooms };
  return Plotly.react(id, traces, layout, { ...config, modeBarButtons });
}
