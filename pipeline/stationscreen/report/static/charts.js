// What every chart shares.

const cssValue = (name) => getComputedStyle(document.documentElement).getPropertyValue(`--${name}`).trim();
const COLOURS = Object.fromEntries(
  ["ink", "muted", "rule", "link", "alarm", "warning", "hint", "calm"].map((name) => [name, cssValue(name)]),
);
const SYMBOLS = { alarm: "triangle-up", warning: "diamond", hint: "square" };
const AXIS = { gridcolor: "#eceff2", linecolor: COLOURS.rule, zeroline: false, automargin: true, fixedrange: true };
const BARE = { margin: { l: 0, r: 0, t: 2, b: 2 }, yaxis: { visible: false } };

/** Plotly reads some HTML in its labels. */
const plain = (text) => text.replaceAll("&", "&amp;").replaceAll("<", "&lt;").replaceAll(">", "&gt;");
const shorten = (text, most) => ([...text].length > most ? `${[...text].slice(0, most - 1).join("")}…` : text);
const isNarrow = (box) => box.clientWidth < 560;

const recipes = new WeakMap();

/** Draw `recipe()`, which gives traces and a layout, in `box`; and again when its width changes. */
function chart(box, recipe) {
  recipes.set(box, recipe);
  box.classList.add("drawn");
  const { traces, still = false, xaxis, yaxis, ...layout } = recipe();
  const common = {
    width: Math.max(box.clientWidth, 10),
    font: { family: cssValue("sans"), size: 11.5, color: COLOURS.muted },
    margin: { l: 4, r: 12, t: 6, b: 4 },
    paper_bgcolor: "rgba(0,0,0,0)",
    plot_bgcolor: "rgba(0,0,0,0)",
    showlegend: false,
    legend: { orientation: "h", x: 0, y: 1, yanchor: "bottom", traceorder: "normal", itemclick: false, itemdoubleclick: false },
    hoverlabel: { bgcolor: "#fff", bordercolor: COLOURS.calm, font: { color: COLOURS.ink } },
    dragmode: false,
    xaxis: { ...AXIS, ...xaxis },
    yaxis: { ...AXIS, ...yaxis },
  };
  const config = { displayModeBar: false, staticPlot: still, typesetMath: false, showTips: false };
  return Plotly.react(box, traces, { ...common, ...layout }, config);
}

function redrawCharts() {
  for (const box of document.querySelectorAll(".drawn")) {
    if (box.clientWidth && box.clientWidth !== box.layout?.width) chart(box, recipes.get(box));
  }
}

/** Fill a grid with small charts, from {title, recipe, footnote}. */
function drawMultiples(grid, panels) {
  grid.querySelectorAll(".drawn").forEach((box) => Plotly.purge(box));
  const boxes = panels.map(() => element("div", { class: "chart" }));
  grid.replaceChildren(
    ...panels.map(({ title, footnote = "" }, i) =>
      element("div", {}, element("h3", {}, title), boxes[i], element("small", {}, footnote)),
    ),
  );
  return Promise.all(panels.map(({ recipe }, i) => chart(boxes[i], recipe)));
}

function timeAxis(line) {
  const whole = data.dates ? [data.dates[0], data.dates.at(-1)] : [0, data.length - 1];
  const range = line?.x.length > 1 ? [line.x[0], line.x.at(-1)] : whole;
  const kind = data.dates ? { type: "date", hoverformat: "%-d %b %Y" } : { type: "linear", hoverformat: ",d" };
  return { ...kind, range, showgrid: false, showline: true, ticks: "outside", ticklen: 3, tickcolor: COLOURS.rule };
}

function lineTrace({ x, y, decimals }, { asPercent = false, name = "", ...style } = {}) {
  const format = asPercent ? `.${Math.max(0, decimals - 2)}%` : `.${Math.min(decimals, 20)}f`;
  const hovertemplate = `%{x}: %{y:${format}}<extra>${name}</extra>`;
  return { x, y, name, mode: "lines", hovertemplate, line: { color: COLOURS.hint, width: 1.4, simplify: false, ...style } };
}

function band(x0, x1, fillcolor, opacity) {
  return { type: "rect", yref: "paper", x0, x1, y0: 0, y1: 1, fillcolor, opacity, line: { width: 0 }, layer: "below" };
}

const spellBands = (spells) => (spells || []).map(([start, end]) => band(start, end, COLOURS.link, 0.16));

/** A series' break dates, and their intervals if asked. Lines are dotted where evidence is weak. */
function breakMarks(series, withInterval = true) {
  const { tone } = data.verdict_classes[series.verdict_class];
  const color = tone === "alarm" || tone === "warning" ? COLOURS[tone] : COLOURS.ink;
  const line = { color, width: 1.6, dash: series.notable ? "solid" : "dot" };
  return breaksIn(series).flatMap((each) => [
    { type: "line", yref: "paper", x0: each.break, x1: each.break, y0: 0, y1: 1, line },
    ...(withInterval && each.breakLow !== null ? [band(each.breakLow, each.breakHigh, color, 0.12)] : []),
  ]);
}
