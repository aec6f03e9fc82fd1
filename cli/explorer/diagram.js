// The page of a diagram or a tipping graph.
"use strict";

const [BLUE, RED, GREEN, PINK, AMBER] = data.palette;
const HALO = "#F0E442";
const view = { name: 0, p: 0, piece: -1, state: null };

const height = (state) => state.y[view.name] ?? Infinity;

function unpack(text, Kind) {
  const bytes = atob(text);
  const buffer = new Uint8Array(bytes.length);
  for (let i = 0; i < bytes.length; i++) buffer[i] = bytes.charCodeAt(i);
  return new Kind(buffer.buffer);
}

function linesOf(piece, name = view.name) {
  piece.unpacked ??= [];
  return (piece.unpacked[name] ??= piece.lines[name].map((line) => unpack(line, Float64Array)));
}

const titled = (text) => ({ title: { text: plain(text), standoff: 12 } });
const values = () => `${plain(data.vary)} = %{x:.10g}<br>${plain(data.names[view.name])} = %{y:.10g}`;
const tipColour = (tip) => (tip.reversible ? GREEN : RED);
const key = (name, look) => ({ name, x: [null], y: [null], mode: "lines", hoverinfo: "skip", ...look });

function arrow(from, to, colour, more = {}) {
  const ends = { ax: from[0], ay: from[1], x: to[0], y: to[1], axref: "x", ayref: "y" };
  return { ...ends, text: "", arrowhead: 2, arrowwidth: 1.3, arrowcolor: colour, ...more };
}

function tipKeys(tips) {
  const kinds = [...new Map(tips.map((tip) => [tip.reversible, tip])).values()];
  const name = (tip) => (tip.reversible ? "reversible tip" : "irreversible tip");
  return kinds.map((tip) => key(name(tip), { line: { color: tipColour(tip), width: 1.3 } }));
}

// The diagram.

/** Many pieces as one trace, which keeps hundreds of branches quick. */
function joined(pieces, name, line) {
  const trace = { name, line, x: [], y: [], text: [], mode: "lines" };
  for (const piece of pieces) {
    for (const ys of linesOf(piece)) {
      piece.p.forEach((p, i) => {
        const end = i === 0 || i === ys.length - 1;
        const count = piece.stable || end ? "" : ` (${piece.unstable[i]} growing)`;
        trace.x.push(p);
        trace.y.push(Number.isFinite(ys[i]) ? ys[i] : null);
        trace.text.push(`branch ${piece.branch}, ${piece.stable ? "stable" : "unstable"}${count}${piece.heavy ? ", heavy tail" : ""}`);
      });
      for (const column of [trace.x, trace.y, trace.text]) column.push(null);
    }
  }
  return { ...trace, hovertemplate: `%{text}<br>${values()}<extra></extra>` };
}

function branchTraces() {
  const heavy = data.pieces.filter((piece) => piece.heavy);
  const halo = { ...joined(heavy, "heavy tail", { color: HALO, width: 8 }), hovertemplate: "", hoverinfo: "skip" };
  const traces = heavy.length ? [halo] : [];
  for (const cycle of [false, true]) {
    for (const stable of [false, true]) {
      const own = data.pieces.filter((piece) => piece.cycle === cycle && piece.stable === stable);
      const color = cycle ? PINK : stable ? BLUE : "#777777";
      const line = { color, width: stable ? 2 : 1.2, dash: stable ? "solid" : "dash" };
      const name = (stable ? "stable" : "unstable") + (cycle ? " cycle" : "");
      if (own.length) traces.push(joined(own, name, line));
    }
  }
  const symbols = ["circle", "square", "diamond", "triangle-up", "triangle-down", "pentagon", "star"];
  [...new Set(data.points.map((point) => point.kind))].forEach((kind, index) => {
    const own = data.points.filter((point) => point.kind === kind);
    traces.push({
      name: kind,
      x: own.map((point) => point.p),
      y: own.map((point) => point.y[view.name]),
      mode: "markers",
      // A larger marker would lose the hover to the line's points beneath it.
      marker: { color: "black", size: 6, symbol: symbols[index], line: { color: "black", width: 1 } },
      hovertemplate: `${kind}<br>${values()}<extra></extra>`,
    });
  });
  return traces;
}

const traceCache = new Map();

function drawDiagram() {
  if (!traceCache.has(view.name)) traceCache.set(view.name, branchTraces());
  const logarithmic = element("logarithmic").checked;
  const across = (p) => (logarithmic ? Math.log10(p) : p);
  const few = data.states?.length <= 30 ? data.states : [];
  const tips = (view.state ? [view.state] : few).flatMap((state) => state.tips)
    .filter((tip) => tip.to && tip.from[view.name] !== null && tip.to[view.name] !== null);
  const chosen = view.piece < 0 ? [] : [data.pieces[view.piece]];
  const name = view.state ? `state ${view.state.id}` : "chosen";
  const glow = { ...joined(chosen, name, { color: AMBER, width: 7 }), opacity: 0.6, hovertemplate: "", hoverinfo: "skip" };
  const annotations = tips.map((tip) =>
    arrow([across(tip.p), tip.from[view.name]], [across(tip.p), tip.to[view.name]], tipColour(tip)));
  const line = { color: "#555555", width: 1, dash: "dot" };
  const x = { ...titled(data.vary), type: logarithmic ? "log" : "linear", uirevision: String(logarithmic) };
  const y = { ...titled(data.names[view.name]), uirevision: `${view.name}` };
  return draw("diagram", [...traceCache.get(view.name), glow, ...tipKeys(tips)], x, y, {
    annotations,
    shapes: [{ type: "line", x0: view.p, x1: view.p, y0: 0, y1: 1, yref: "paper", line }],
    uirevision: "kept",
  });
}

// The states at the slider's value.

function existing() {
  const found = [];
  data.pieces.forEach((piece, index) => {
    if (!piece.stable || view.p < piece.range[0] || view.p > piece.range[1]) return;
    const i = piece.p.findIndex((p, k) => (p - view.p) * (piece.p[k + 1] - view.p) <= 0);
    if (i < 0) return;
    const share = (view.p - piece.p[i]) / (piece.p[i + 1] - piece.p[i]) || 0;
    const at = (list, stride = 1, offset = 0) =>
      (1 - share) * list[i * stride + offset] + share * list[(i + 1) * stride + offset];
    const holds = (state) => state.piece === index && state.range[0] <= view.p && view.p <= state.range[1];
    const state = data.states?.find(holds) ?? null;
    found.push({ piece, index, at, state, label: state ? `state ${state.id}` : `branch ${piece.branch}` });
  });
  return found.sort((a, b) => Number(a.state?.id ?? a.piece.branch) - Number(b.state?.id ?? b.piece.branch));
}

function drawTable(found) {
  const columns = [...new Set([view.name, 0, 1, 2])].filter((name) => name < data.names.length).slice(0, 3);
  const [head, body] = element("states").children;
  head.replaceChildren();
  body.replaceChildren();
  const header = child(head, "tr");
  for (const text of ["", ...columns.map((name) => data.names[name])]) child(header, "th", text);
  for (const { piece, index, at, state, label } of found) {
    const row = child(body, "tr");
    child(row, "td", label + (piece.cycle ? " (cycle)" : "") + (piece.heavy ? " (heavy tail)" : ""));
    for (const name of columns) {
      const ends = linesOf(piece, name).map((line) => number(at(line), 4));
      child(row, "td", piece.heavy && !ends[0] ? "infinite" : ends.join(" to "));
    }
    row.classList.toggle("chosen", index === view.piece);
    row.onclick = () => choose(index, state);
  }
  const states = `${found.length} stable state${found.length === 1 ? "" : "s"}`;
  element("count").textContent = `${states} at ${data.vary} = ${number(view.p)}`;
}

function drawProfile(found) {
  const places = data.shares ? data.profile : data.profile.map(plain);
  const groups = new Map();
  found.forEach((each, order) => {
    const plainly = found.length <= data.palette.length && view.piece < 0;
    const colour = plainly ? data.palette[order] : each.index === view.piece ? RED : BLUE;
    groups.set(colour, [...(groups.get(colour) ?? []), each]);
  });
  const traces = [...groups].sort((a, b) => b[1].length - a[1].length).map(([color, members]) => {
    const name = members.length > 1 ? `${members.length} states` : members[0].label;
    const trace = { name, x: [], y: [], text: [], line: { color, width: members.length > 1 ? 1 : 2 } };
    for (const { piece, at, label } of members) {
      const table = (piece.table ??= unpack(piece.profile, Float32Array));
      trace.x.push(...places, null);
      trace.y.push(...places.map((_, k) => at(table, places.length, k)), null);
      trace.text.push(...places.map(() => label), null);
    }
    const mode = places.length > 40 ? "lines" : data.shares ? "lines+markers" : "markers";
    const marker = { color, size: data.shares ? 4 : 10 };
    return { ...trace, mode, marker, hovertemplate: "%{text}<br>%{x}: %{y:.4g}<extra></extra>" };
  });
  const x = data.shares ? titled("saving rate") : { ...titled("variable"), type: "category" };
  const y = data.shares ? { ...titled("share of the households"), type: "log", dtick: 1 } : titled("value");
  return draw("profile", traces, x, y);
}

function drawSlice() {
  const found = existing();
  drawTable(found);
  return drawProfile(found);
}

// The graph.

function drawGraph() {
  const ranked = [...data.states].sort((a, b) => height(a) - height(b) || 0);
  const places = new Map(ranked.map((state, row) => [state.id, [state.depth, row]]));
  const size = Math.max(7, Math.min(26, 340 / ranked.length));
  const annotations = ranked.flatMap((state) => state.tips.map((tip) => {
    const from = places.get(state.id);
    const to = places.get(tip.target) ?? [from[0] - 0.25, from[1]];
    const opacity = view.state && view.state !== state ? 0.15 : 1;
    return arrow(from, to, tipColour(tip), { opacity, startstandoff: size / 2, standoff: tip.target ? size / 2 : 0 });
  }));
  const nodes = {
    name: "stable state",
    x: ranked.map((state) => state.depth),
    y: ranked.map((_, row) => row),
    text: ranked.map((state) => state.id),
    mode: size > 13 ? "markers+text" : "markers",
    textfont: { color: "white", size: size / 1.9 },
    marker: {
      size,
      color: ranked.map((state) => (state === view.state ? AMBER : BLUE)),
      line: { color: HALO, width: ranked.map((state) => (state.growth.length ? size / 5 : 0)) },
    },
    hovertemplate: "state %{text}<extra></extra>",
  };
  const rows = nodes.y.filter((row) => row % Math.ceil(ranked.length / 16) === 0);
  const x = { ...titled("one-way tips ahead"), dtick: 1, range: [-0.5, Math.max(0, ...nodes.x) + 0.4] };
  const y = {
    ...titled(`${data.names[view.name]} (by rank)`),
    tickvals: rows,
    ticktext: rows.map((row) => number(ranked[row].y[view.name], 4)),
  };
  const tips = ranked.flatMap((state) => state.tips);
  return draw("graph", [nodes, ...tipKeys(tips)], x, y, { annotations });
}

function describe(state) {
  const [low, high] = state.range.map((p, i) => number(p) + (state.ends[i] === "range" ? "" : ` (${state.ends[i]})`));
  const tips = state.tips.map((tip) => {
    const where = `${tip.direction === "down" ? "Below" : "Above"} ${number(tip.p)}`;
    const undo = tip.reversible ? "reversibly" : "irreversibly";
    return tip.target ? `${where} it tips to state ${tip.target}, ${undo}.` : `${where} it reaches no state: ${tip.reason}.`;
  });
  const range = `State ${state.id} is a stable ${state.kind} for ${data.vary} from ${low} to ${high}.`;
  const rates = state.growth.map(([moment, rate]) => `${moment} grows at the rate ${number(rate, 4)}`);
  const tail = rates.length ? [`Its tail is heavy: at ${number(state.at)}, ${rates.join(" and ")}.`] : [];
  return [range, ...tail, ...(tips.length ? tips : ["It has no tip."])].join(" ");
}

// The controls.

function drawAll() {
  return Promise.all([drawDiagram(), drawSlice(), data.states && drawGraph()]);
}

function choose(piece, state) {
  Object.assign(view, { piece, state });
  if (state) element("detail").textContent = describe(state);
  if (state && !(state.range[0] <= view.p && view.p <= state.range[1])) setParameter(state.at);
  drawAll();
}

function setParameter(p) {
  view.p = Math.min(Math.max(p, data.range[0]), data.range[1]);
  element("slider").value = view.p;
  element("value").value = number(view.p, 10);
}

let waiting = false;

function slide(p) {
  if (!Number.isFinite(p)) return;
  setParameter(p);
  if (waiting) return;
  waiting = true;
  requestAnimationFrame(() => {
    waiting = false;
    Plotly.relayout("diagram", { "shapes[0].x0": view.p, "shapes[0].x1": view.p });
    drawSlice();
  });
}

async function start() {
  for (const piece of data.pieces) piece.p = unpack(piece.p, Float64Array);
  document.title = element("title").textContent = data.title;
  element("fixed").textContent = data.fixed;
  element("vary").textContent = data.vary;
  element("profile-title").textContent = data.shares ? "Households over the saving levels" : "The states' variables";
  element("notes-title").textContent = `Notes: ${data.notes.length || "none"}`;
  for (const note of data.notes) child(element("notes"), "li", note);
  for (const name of data.names) child(element("observable"), "option", name);
  element("logarithmic").parentElement.hidden = data.range[0] < 0;
  element("graph-section").hidden = !data.states;
  element("diagram-section").classList.toggle("wide", !data.states);
  [element("slider").min, element("slider").max] = data.range;
  setParameter(data.home);
  await drawAll();
  element("observable").onchange = (event) => {
    view.name = event.target.selectedIndex;
    drawAll();
  };
  element("logarithmic").onchange = drawDiagram;
  element("slider").oninput = element("value").onchange = (event) => slide(event.target.valueAsNumber);
  element("graph").on?.("plotly_click", ({ points }) => {
    const state = data.states.find((each) => each.id === points[0].text);
    if (state) choose(state.piece, state);
  });
  document.body.dataset.ready = "yes";
}

start();
