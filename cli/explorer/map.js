// The page of a two-parameter map.
"use strict";

const CLOSE = 0.04; // Of the ranges: half the view around a special point.
const [first, second] = data.names.map(plain);
const where = `${first} = %{x:.7g}, ${second} = %{y:.7g}`;

/** Bluer with each stable equilibrium, and redder with each stable cycle. */
function colour({ equilibria, cycles }) {
  const most = Math.max(3, ...data.regions.map((region) => region.equilibria));
  const [blue, red] = [Math.max(equilibria, 0) / most, 1 - 0.6 ** Math.max(cycles, 0)];
  const shade = (one, other) => Math.round(255 * (1 - blue * one) * (1 - red * other));
  return `rgb(${shade(0.65, 0.02)}, ${shade(0.38, 0.42)}, ${shade(0.15, 0.22)})`;
}

function traces() {
  const count = data.regions.length;
  const steps = data.regions.flatMap((each, k) => [k, k + 1].map((end) => [end / count, colour(each)]));
  const shading = {
    type: "heatmap",
    x: data.grid[0],
    y: data.grid[1],
    z: data.owners,
    text: data.owners.map((row) => row.map((owner) => data.regions[owner].name)),
    zmin: -0.5,
    zmax: count - 0.5,
    colorscale: steps,
    showscale: false,
    hovertemplate: `%{text}<br>${where}<extra></extra>`,
  };
  const lines = data.lines.map((each, k) => ({
    x: each.places[0],
    y: each.places[1],
    text: each.facts,
    mode: "lines",
    line: each.line,
    name: each.name,
    legendgroup: each.name,
    showlegend: data.lines.findIndex((other) => other.name === each.name) === k,
    hovertemplate: `${each.name}: %{text}<br>${where}<extra></extra>`,
  }));
  const points = {
    x: data.points.map((point) => point.place[0]),
    y: data.points.map((point) => point.place[1]),
    text: data.points.map((point) => point.short),
    customdata: data.points.map((point) => point.name),
    mode: "markers+text",
    textposition: "top right",
    marker: { color: "white", size: 8, line: { color: "black", width: 1.5 } },
    showlegend: false,
    hovertemplate: `%{customdata}<br>${where}<extra></extra>`,
  };
  return [shading, ...lines, points];
}

function zoomTo(place) {
  const [x, y] = data.ranges.map(([low, high], k) => [-1, 1].map((way) => place[k] + way * CLOSE * (high - low)));
  return Plotly.relayout("map", { "xaxis.range": x, "yaxis.range": y });
}

async function start() {
  document.title = element("title").textContent = data.title;
  element("fixed").textContent = data.fixed;
  element("notes-title").textContent = `Notes: ${data.notes.length}`;
  for (const note of data.notes) child(element("notes"), "li", note);
  for (const region of data.regions) {
    const row = child(element("regions").tBodies[0], "tr");
    Object.assign(child(row, "td").style, { background: colour(region), width: "3em" });
    child(row, "td", region.name);
  }
  const header = child(element("points").tHead, "tr");
  for (const name of ["kind", ...data.names]) child(header, "th", name);
  for (const point of data.points) {
    const row = child(element("points").tBodies[0], "tr");
    for (const text of [`${point.name} (${point.short})`, ...point.place.map((x) => number(x, 9))]) child(row, "td", text);
    row.addEventListener("click", () => zoomTo(point.place));
  }
  const [x, y] = [first, second].map((text, k) => ({ title: { text }, range: [...data.ranges[k]] }));
  await draw("map", traces(), x, y);
  document.body.dataset.ready = "";
}

start();
