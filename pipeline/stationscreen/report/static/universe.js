// Pictures of the whole universe.

const MOST_LANES = 24;
const MOST_GROUPS = 30;
const FEWEST_FOR_SHAPES = 10;

async function drawSparks() {
  for (const box of document.querySelectorAll("[data-spark]")) {
    const series = allSeries[box.dataset.spark];
    const { values } = await detailOf(series.id);
    const shapes = data.basis === "bubble" ? spellBands(spellsOf.get(series.id)) : breakMarks(series);
    const xaxis = { ...timeAxis(), visible: false };
    const traces = [lineTrace(values, { width: 0.7 })];
    await chart(box, () => ({ ...BARE, traces, shapes, xaxis, height: 38, still: true }));
  }
}

function timeline(figure, caption, recipe) {
  figure.hidden = false;
  $("figcaption span", figure).textContent = caption;
  const box = $(".chart", figure);
  return chart(box, () => {
    const { lanes, ...drawn } = recipe();
    const yaxis = lanes
      ? {
          tickvals: lanes.map((_, lane) => lane),
          ticktext: lanes.map((series) => plain(shorten(series.label, isNarrow(box) ? 13 : 24))),
          range: [lanes.length - 0.4, -0.6],
        }
      : { rangemode: "tozero", tickformat: ",d", title: { text: "series" } };
    // One margin for both timelines, so that their dates line up.
    const margin = { l: lanes ? (isNarrow(box) ? 92 : 160) : 48, r: 12, t: drawn.showlegend ? 28 : 6, b: 26 };
    const height = lanes ? margin.t + 40 + 21 * lanes.length : 250;
    return { ...drawn, yaxis, margin, height, xaxis: { ...timeAxis(), showgrid: true } };
  });
}

/** Spans as one trace: [start, end, lane] each, with breaks between. */
function spanTrace(spans, color, width) {
  const x = spans.flatMap(([start, end]) => [start, end, null]);
  const y = spans.flatMap(([, , lane]) => [lane, lane, null]);
  return { x, y, mode: "lines", line: { color, width }, showlegend: false, hoverinfo: "x" };
}

const ascending = (a, b) => (a > b) - (a < b);

function drawSpells() {
  if (!spellsOf.size) return;
  const all = [...spellsOf.keys()];
  const doubt = all.length > explosive.size ? " Grey ones may be chance, among so many series." : "";
  const meaning = `faster than a random walk allows, as in a bubble or a crash.${doubt}`;
  const classes = [
    { name: "explosive", color: COLOURS.link, ids: all.filter((id) => explosive.has(id)), width: 9 },
    { name: "weak evidence", color: COLOURS.calm, ids: all.filter((id) => !explosive.has(id)), width: 4 },
  ].filter(({ ids }) => ids.length);
  if (all.length <= MOST_LANES) {
    const traces = classes.map(({ name, color, ids, width }) => {
      const spans = ids.flatMap((id) => spellsOf.get(id).map((spell) => [...spell, all.indexOf(id)]));
      // The ticks at the ends keep a spell of one observation visible.
      const marker = { symbol: "line-ns-open", size: 7, color };
      return { ...spanTrace(spans, color, width), name, marker, mode: "lines+markers", showlegend: true };
    });
    const lanes = all.map((id) => allSeries[id]);
    return timeline($("#spells"), `When each series moved ${meaning}`, () => ({ traces, lanes, showlegend: true }));
  }
  const x = data.dates ?? Array.from({ length: data.length }, (_, row) => row);
  const rowOf = new Map(x.map((place, row) => [place, row]));
  const traces = classes.map(({ name, color, ids }) => {
    const y = x.map(() => 0);
    for (const [start, end] of ids.flatMap((id) => spellsOf.get(id))) {
      for (let row = rowOf.get(start); row <= rowOf.get(end); row++) y[row]++;
    }
    return { ...lineTrace({ x, y, decimals: 0 }, { name, shape: "hvh", width: 0 }), stackgroup: "all", fillcolor: color };
  });
  return timeline($("#spells"), `The number of series moving ${meaning}`, () => ({ traces, showlegend: true, hovermode: "x" }));
}

function toneFill(tone) {
  const stripes = { fillmode: "overlay", size: 6, solidity: 0.2, fgopacity: 0.6 };
  return {
    alarm: { color: COLOURS.alarm },
    warning: { color: COLOURS.warning, pattern: { ...stripes, shape: "/", fgcolor: "#fff" } },
    hint: { color: COLOURS.hint },
    calm: { color: "#cbd5df" },
    none: { color: "#fff", pattern: { ...stripes, shape: "x", solidity: 0.1, fgcolor: COLOURS.calm }, line: { width: 1, color: COLOURS.calm } },
  }[tone];
}

function drawGroups() {
  const box = $("#groups .chart");
  const { header, groups, counts } = data.groups[$("#grouping").value];
  const totals = counts.map((row) => row.reduce((sum, each) => sum + each));
  const rows = groups.slice(0, MOST_GROUPS).map((_, row) => row);
  const part = groups.length > rows.length ? ` The first ${rows.length} of ${groups.length} are shown.` : "";
  $("#groups figcaption").replaceChildren(
    element("b", {}, `By ${header}.`),
    ` Each bar divides up a group's series, and the most affected group comes first.${part}`,
  );
  const traces = data.verdict_classes.map(({ label, tone }, verdict_class) => ({
    type: "bar",
    orientation: "h",
    name: label,
    x: rows.map((row) => counts[row][verdict_class] / totals[row]),
    y: rows,
    text: rows.map((row) => (counts[row][verdict_class] ? count(counts[row][verdict_class]) : "")),
    textposition: "inside",
    insidetextanchor: "middle",
    textangle: 0,
    textfont: { color: tone === "alarm" || tone === "hint" ? "#fff" : COLOURS.ink },
    hovertext: rows.map((row) => `${plain(groups[row])}: ${counts[row][verdict_class]} of ${totals[row]} ${label}`),
    hoverinfo: "text",
    marker: toneFill(tone),
  }));
  return chart(box, () => ({
    traces: traces.filter(({ x }) => x.some(Boolean)),
    barmode: "stack",
    bargap: 0.25,
    showlegend: true,
    height: 64 + 26 * rows.length,
    margin: { l: 4, r: 18, t: 28, b: 24 },
    xaxis: { tickformat: ".0%", range: [0, 1] },
    yaxis: {
      tickvals: rows,
      ticktext: rows.map((row) => `${plain(shorten(groups[row], isNarrow(box) ? 15 : 32))} (${count(totals[row])}) `),
      range: [rows.length - 0.5, -0.5],
      showgrid: false,
    },
  }));
}

function histogramRecipe(byCalibration) {
  const [outlined, filled] = [undefined, ...data.calibrations].slice(-2).map((name) => byCalibration[name]);
  const bins = (filled ?? outlined).length;
  const shares = (counts) => counts.map((each) => each / counts.reduce((sum, one) => sum + one));
  const edges = Array.from({ length: bins + 1 }, (_, edge) => edge / bins);
  const traces = [];
  if (filled) {
    const hovertext = filled.map((each, bin) => `${count(each)} with ${edges[bin]} &lt; p ≤ ${edges[bin + 1]}`);
    const bars = { x: edges.slice(0, -1), y: shares(filled), offset: 0.004, width: 1 / bins - 0.008 };
    traces.push({ type: "bar", ...bars, marker: { color: COLOURS.calm }, hovertext, hoverinfo: "text" });
  }
  if (outlined) {
    const y = [...shares(outlined), shares(outlined).at(-1)];
    traces.push({ x: edges, y, mode: "lines", line: { shape: "hv", color: COLOURS.ink, width: 1.2 }, hoverinfo: "skip" });
  }
  const level = { type: "line", x0: 0, x1: 1, y0: 1 / bins, y1: 1 / bins, line: { dash: "dot", width: 1, color: COLOURS.alarm } };
  return () => ({
    traces,
    shapes: [level],
    height: 104,
    margin: { l: 32, r: 6, t: 6, b: 18 },
    xaxis: { range: [0, 1], tickvals: [0, 0.5, 1], showgrid: false, automargin: false, tickfont: { size: 10 } },
    yaxis: { rangemode: "tozero", tickformat: ".0%", nticks: 4, automargin: false, tickfont: { size: 10 } },
  });
}

function drawAgreement() {
  const box = $("#agreement .chart");
  const { tests, both, either } = Object.values(data.agreement)[$("#agreement select").value];
  const titles = tests.map((test) => (isNarrow(box) ? test : data.tests[test].title));
  const [rows, columns] = [titles.slice(1), titles.slice(0, -1)];
  // The table is symmetric, so only the part below its diagonal is drawn.
  const triangle = (cell) => rows.map((_, i) => columns.map((_, j) => (j <= i && either[i + 1][j] ? cell(i + 1, j) : null)));
  const z = triangle((i, j) => Math.round((100 * both[i][j]) / either[i][j]));
  const bare = { showgrid: false, showline: false, ticks: "", dtick: 1 };
  const trace = {
    type: "heatmap",
    x: columns,
    y: rows,
    z,
    zmin: 0,
    zmax: 100,
    colorscale: [[0, "#f1f4f8"], [1, COLOURS.link]],
    showscale: false,
    xgap: 2,
    ygap: 2,
    text: z.map((row) => row.map((share) => `${share ?? ""}`)),
    texttemplate: "%{text}",
    hovertext: triangle((i, j) => `${titles[i]} and ${titles[j]}: both reject ${both[i][j]}, either ${either[i][j]}`),
    hoverinfo: "text",
    hoverongaps: false,
  };
  return chart(box, () => ({
    traces: [{ ...trace, textfont: { size: isNarrow(box) && tests.length > 9 ? 8 : 11 } }],
    height: 100 + 25 * rows.length,
    margin: { l: 4, t: 4, b: 4, r: Math.max(0, box.clientWidth - 150 - 56 * columns.length) },
    xaxis: { ...bare, tickangle: -45 },
    yaxis: { ...bare, autorange: "reversed" },
  }));
}

async function drawUniverse() {
  await drawMarket();
  await drawSparks();
  await drawHeat();
  await drawBreaks();
  await drawSpells();
  if ($("#groups")) {
    fillSelect($("#grouping"), data.groups.map(({ header }) => header));
    $("#grouping").addEventListener("change", drawGroups);
    await drawGroups();
  }
  if (allSeries.length < FEWEST_FOR_SHAPES) return;
  const panels = Object.entries(data.histograms).map(([test, counts]) => ({
    title: data.tests[test].title,
    recipe: histogramRecipe(counts),
  }));
  $("#histograms").hidden = !panels.length;
  await drawMultiples($("#histograms .multiples"), panels);
  const calibrations = Object.keys(data.agreement);
  if (!calibrations.length) return;
  const select = $("#agreement select");
  const name = () => ($("#agreement figcaption b").textContent = `Which tests agree (${calibrations[select.value]}).`);
  $("#agreement").hidden = false;
  $("#agreement .controls").hidden = calibrations.length === 1;
  fillSelect(select, calibrations, calibrations.length - 1);
  select.addEventListener("change", name);
  select.addEventListener("change", drawAgreement);
  name();
  await drawAgreement();
}
