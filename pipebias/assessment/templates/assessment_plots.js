// The page's data, and its plots. A defect is its place in the ranking, from 0.

const $ = (id) => document.getElementById(id);

async function unpack(id) {
  const text = atob($(id).textContent);
  const bytes = new Uint8Array(text.length);
  for (let i = 0; i < text.length; i++) bytes[i] = text.charCodeAt(i);
  return new Response(new Blob([bytes]).stream().pipeThrough(new DecompressionStream("gzip")));
}

const library = document.createElement("script");
library.textContent = await (await unpack("library")).text();
document.head.append(library);
const data = await (await unpack("data")).json();
const chances = new Uint16Array(await (await unpack("chances")).arrayBuffer());
const { columns, units } = data;
const everything = columns.id.map((_, defect) => defect);
const years = Array.from({ length: data.years + 1 }, (_, year) => year);

// A probability is stored in thousandths of a decade below 1, by defect and then by year.
const chance = (defect, year) => 10 ** (-chances[defect * years.length + year] / 1000);
const shown = (pf) => Math.max(pf, data.smallest);
const chanceText = (pf) => (
  pf < data.smallest ? `under ${data.smallest}` : pf < 0.01 ? pf.toExponential(1) : pf < 0.99 ? pf.toPrecision(2) : "over 0.99"
);
const clockText = (hours) => {
  const minutes = Math.round(60 * hours) % 720;
  return `${Math.floor(minutes / 60) || 12}:${String(minutes % 60).padStart(2, "0")}`;
};
// Plotly reads tags and entities in its labels.
const plain = (text) => text.replace(/[&<>]/g, (sign) => `&#${sign.charCodeAt(0)};`);

const RED = "#c03000", BLUE = "#14569c", GREY = "#7d8896";
const STATES = [
  { name: "later or never", color: BLUE, symbol: "circle" },
  { name: "already repaired", color: GREY, symbol: "square-open" },
  { name: "on the repair list", color: RED, symbol: "x" },
];
const CURVES = {
  "ERF = 1": { color: "#1c2430" },
  "burst at the target": { color: "#d98200", dash: "dash" },
  "collapse at the target": { color: "#00896b", dash: "dash" },
  "leak at the target": { color: "#8a4fbf", dash: "dot" },
};
const stateOf = (defect) => (columns.repaired[defect] ? 1 : defect < data.due ? 2 : 0);
const hasWebGl = Boolean(document.createElement("canvas").getContext("webgl"));
// SVG is slow for many points, so those are drawn by WebGL, or else only the worst are drawn.
const MANY = 2000, MOST_WITHOUT_WEBGL = 10000;
const MOST_ON_THE_WALL = 300;

function describe(defect) {
  const [erf, year] = [columns.erf[defect], columns.year[defect]];
  return [
    `${columns.depth[defect]} % deep, ${columns.length[defect] ?? "?"} ${units.size} long`,
    erf === null ? null : `ERF ${erf.toFixed(3)}`,
    `probability now ${chanceText(chance(defect, 0))}`,
    columns.repaired[defect] ? "already repaired" : year === null ? "not due" : `due in year ${year}`,
  ].filter(Boolean);
}

const label = (defect) => [`<b>${plain(columns.id[defect])}</b>`, ...describe(defect)].join("<br>");

function draw(id, traces, layout) {
  const frame = {
    margin: { t: 36, r: 16, b: 48, l: 64 },
    font: { family: "system-ui, sans-serif" },
    hovermode: "closest",
    showlegend: true,
    legend: { orientation: "h", x: 0, y: 1, yanchor: "bottom" },
  };
  const config = { responsive: true, displaylogo: false, showSendToCloud: false, modeBarButtonsToRemove: ["lasso2d", "select2d"] };
  return Plotly.react(id, traces, { ...frame, ...layout }, config).then((plot) => {
    plot.removeAllListeners("plotly_click");
    plot.on("plotly_click", ({ points: [point] }) => {
      const defect = point.customdata ?? point.data.meta;
      if (Number.isInteger(defect)) open(defect);
    });
  });
}

const axis = (text, more) => ({ title: { text }, zeroline: false, ...more });
const LOG_CHANCE = { type: "log", exponentformat: "e", minorloglabels: "none" };
const rule = (name, x, y) => (
  { name, x, y, mode: "lines", hoverinfo: "name", line: { color: "#1c2430", dash: "dash", width: 1 } }
);

function dots(defects, x, y) {
  const isCut = !hasWebGl && defects.length > MOST_WITHOUT_WEBGL;
  const drawn = isCut ? [...defects].sort((a, b) => a - b).slice(0, MOST_WITHOUT_WEBGL) : defects;
  return STATES.map(({ name, color, symbol }, state) => {
    const own = drawn.filter((defect) => stateOf(defect) === state);
    return {
      type: hasWebGl && drawn.length > MANY ? "scattergl" : "scatter",
      mode: "markers",
      name: isCut ? `${name} (of the worst ${MOST_WITHOUT_WEBGL})` : name,
      x: own.map(x),
      y: own.map(y),
      customdata: own,
      text: own.map(label),
      hoverinfo: "text",
      marker: { color, symbol, size: drawn.length > MANY ? 4 : 8, opacity: 0.75 },
    };
  }).filter((trace) => trace.x.length);
}

function drawAcceptance() {
  const number = Number($("kind").value);
  const kind = data.kinds[number] ?? { curves: {} };
  const curves = Object.entries(kind.curves).map(([name, y]) => (
    { name, x: kind.length, y, mode: "lines", line: CURVES[name], hovertemplate: "%{y:.0f} % at %{x:.3r}" }
  ));
  const own = everything.filter((defect) => columns.kind[defect] === number);
  const points = dots(own, (defect) => columns.length[defect], (defect) => columns.depth[defect]);
  return draw("acceptance", [...curves, ...points], {
    xaxis: axis(`length, ${units.size}`, { type: "log", dtick: "D2", minorloglabels: "complete" }),
    yaxis: axis("depth, % of the wall", { range: [0, 100] }),
  });
}

const QUANTITIES = {
  "depth, % of the wall": [(defect) => columns.depth[defect], { rangemode: "tozero" }],
  "o'clock": [(defect) => columns.clock[defect], { range: [12.3, -0.3], dtick: 3 }],
  "ERF": [(defect) => columns.erf[defect], {}],
  "probability now": [(defect) => shown(chance(defect, 0)), LOG_CHANCE],
  "year of repair": [(defect) => columns.year[defect], { rangemode: "tozero" }],
};

function drawAlong(defects) {
  const name = $("quantity").value;
  // Without any one distance, a defect would be missing from the picture.
  const byRow = columns.distance.includes(null);
  const along = byRow ? columns.row : columns.distance;
  return draw("along", dots(defects, (defect) => along[defect], QUANTITIES[name][0]), {
    xaxis: axis(byRow ? "row of the list" : `distance, ${units.distance}`, { exponentformat: "none" }),
    yaxis: axis(name, structuredClone(QUANTITIES[name][1])),
  });
}

function overTheYears(id, traces, title, hasTarget) {
  const marks = hasTarget ? [rule("target", [0, data.years], [data.target, data.target])] : [];
  const x = data.nextInspection;
  return draw(id, [...traces, ...marks], {
    xaxis: axis("years after the inspection"),
    yaxis: axis(`${title}, ${data.basis}`, LOG_CHANCE),
    shapes: [
      { type: "line", x0: x, x1: x, yref: "paper", y0: 0, y1: 1, name: "next inspection", showlegend: true, line: { color: GREY, dash: "dot" } },
    ],
  });
}

const chanceLine = (name, pf, color) => (
  { name, x: years, y: pf.map(shown), mode: "lines+markers", line: { color }, marker: { size: 4 }, hovertemplate: "%{y:.1e} in year %{x}" }
);

function drawOutlook() {
  const outlooks = Object.entries(data.outlooks).slice(0, data.due ? 2 : 1);
  const traces = outlooks.flatMap(([name, [pf, least, most]], index) => {
    const color = [RED, BLUE][index];
    const edge = { x: years, mode: "lines", line: { width: 0 }, showlegend: false, hoverinfo: "skip" };
    return [
      { ...edge, y: least.map(shown) },
      { ...edge, y: most.map(shown), fill: "tonexty", fillcolor: `${color}30` },
      chanceLine(name, pf, color),
    ];
  });
  return overTheYears("outlook", traces, "the line's probability", data.targetPer === "line");
}

// The unrolled wall round a defect, with each neighbour as a rectangle.
function drawWall(defect) {
  const around = Math.PI * columns.diameter[defect];
  const lengthOf = (each) => columns.length[each] ?? 0;
  const centre = (each) => columns.distance[each] * units.sizesInDistance + (data.marksStart ? lengthOf(each) / 2 : 0);
  const offset = (each) => (each === defect ? 0 : centre(each) - centre(defect));
  const edge = (each) => Math.abs(offset(each)) + lengthOf(each) / 2;
  const members = columns.combined[defect];
  const reach = 1.1 * Math.max(around, ...[defect, ...members].map(edge));
  const isNear = (each) => each === defect || (
    columns.distance[each] !== null && columns.distance[defect] !== null && edge(each) - lengthOf(each) < reach
  );
  const near = everything.filter(isNear).sort((a, b) => edge(a) - edge(b)).slice(0, MOST_ON_THE_WALL);
  const named = new Set();
  const traces = near.map((each) => {
    const [name, color] = each === defect ? ["this defect", RED]
      : members.includes(each) ? ["combined with it", "#d98200"] : ["other defects", BLUE];
    const [x, dx] = [offset(each), lengthOf(each) / 2];
    const isPlaced = columns.clock[each] !== null;
    const [y, dy] = isPlaced ? [columns.clock[each], (6 * (columns.width[each] ?? 0)) / around] : [6, 6];
    // One that crosses 12 o'clock shows at both edges.
    const turns = [-12, 0, 12].filter((turn) => y + turn + dy > 0 && y + turn - dy < 12 || !turn);
    const showlegend = !named.has(name);
    named.add(name);
    return {
      name, showlegend, legendgroup: name, meta: each,
      x: turns.flatMap(() => [x - dx, x + dx, x + dx, x - dx, x - dx, null]),
      y: turns.flatMap((turn) => [-dy, -dy, dy, dy, -dy].map((step) => y + turn + step).concat(null)),
      mode: "lines", fill: "toself", fillcolor: `${color}${isPlaced ? "70" : "18"}`,
      line: { color, width: 1.5, dash: isPlaced ? "solid" : "dot" },
      text: label(each), hoverinfo: "text", hoveron: "fills+points",
    };
  });
  return draw("wall", traces, {
    xaxis: axis(`along the pipe from its centre, ${units.size}`, { range: [-reach, reach] }),
    yaxis: axis("o'clock", { range: [12, 0], dtick: 3 }),
  });
}

function open(defect) {
  const names = columns.combined[defect].map((each) => columns.id[each]);
  $("title").textContent = `Defect ${columns.id[defect]}`;
  $("facts").textContent = [
    `Row ${columns.row[defect]}: ${describe(defect).join("; ")}; likeliest to fail by ${columns.mode[defect]}.`,
    names.length ? `Combined with ${names.join(", ")}.` : "",
    columns.clock[defect] === null ? "It has no clock position, so it is drawn all round." : "",
    columns.note[defect],
  ].join(" ");
  if (!$("defect").open) $("defect").showModal();
  drawWall(defect);
  const own = chanceLine("this defect", years.map((year) => chance(defect, year)), RED);
  overTheYears("years", [own], "probability", data.targetPer === "defect");
}
