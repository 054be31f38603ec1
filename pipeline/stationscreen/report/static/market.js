// The market, and every series beside it.

const MOST_HEAT_LABELS = 45;
const HEAT_COLOURS = [[0, COLOURS.link], [0.42, "#eef2f6"], [0.5, "#fff"], [0.58, "#f9efed"], [1, COLOURS.alarm]];

function drawMarket() {
  if (!data.market) return;
  const { rows, volatility, correlation, regimes } = data.market;
  const x = rows.map(placeOf);
  const steps = {
    x: regimes.flatMap(([start, end]) => [placeOf(start), placeOf(end), null]),
    y: regimes.flatMap(([, , level]) => [level, level, null]),
    decimals: 4,
  };
  const traces = [
    { ...lineTrace({ x, y: correlation, decimals: 2 }, { name: "average correlation (right)", color: "#c9d2dc", width: 1 }), yaxis: "y2" },
    lineTrace({ x, y: volatility, decimals: 4 }, { name: "the market’s volatility", asPercent: true, width: 1 }),
    lineTrace(steps, { name: "its regimes", asPercent: true, color: COLOURS.ink, width: 2.5 }),
  ];
  return chart($("#market .chart"), () => ({
    traces,
    height: 170,
    showlegend: true,
    margin: { l: 36, r: 30, t: 22, b: 24 },
    xaxis: { ...timeAxis(), automargin: false },
    yaxis: { tickformat: "~%", rangemode: "tozero", tickmode: "auto", nticks: 4, overlaying: "y2", automargin: false },
    yaxis2: { ...AXIS, side: "right", range: [Math.min(0, ...correlation), 1], tickvals: [0, 0.5, 1], showgrid: false, automargin: false },
  }));
}

async function drawHeat() {
  if (!data.heat) return;
  const { ids, own, of, rows, z } = data.heat;
  const box = $("#heat .chart");
  $("#heat figcaption span").textContent = [
    own ? `Above the line, by date, are ${count(own)} that changed on their own.` : "",
    ids.length < of ? `${count(ids.length)} of the ${count(of)} series are shown.` : "",
  ].join(" ");
  // A few named rows are tall, and the many others thin.
  const named = ids.length <= MOST_HEAT_LABELS ? ids.length : own <= MOST_HEAT_LABELS ? own : 0;
  const thin = Math.min(3, 420 / Math.max(ids.length - named, 1));
  const edges = Array.from({ length: ids.length + 1 }, (_, row) => 14 * Math.min(row, named) + thin * Math.max(row - named, 0));
  const ratio = (tenths) => (2 ** (tenths / 10)).toFixed(1);
  const trace = {
    type: "heatmap",
    x: rows.map(placeOf),
    y: edges,
    z,
    zmin: -20,
    zmax: 20,
    colorscale: HEAT_COLOURS,
    colorbar: { tickvals: [-20, -10, 0, 10, 20], ticktext: ["÷ 4", "÷ 2", "as usual", "× 2", "× 4"], thickness: 10, outlinewidth: 0, lenmode: "pixels", len: 140, y: 1, yanchor: "top" },
    hovertext: z.map((row, at) => row.map((tenths) => `${plain(allSeries[ids[at]].label)}: × ${ratio(tenths)}`)),
    hovertemplate: "%{x}<br>%{hovertext}<extra></extra>",
    hoverongaps: false,
  };
  const rule = { type: "line", xref: "paper", x0: 0, x1: 1, y0: edges[own], y1: edges[own], line: { color: COLOURS.ink, width: 1 } };
  await chart(box, () => ({
    traces: [trace],
    shapes: own ? [rule] : [],
    height: Math.max(edges.at(-1), 140) + 40,
    xaxis: timeAxis(),
    yaxis: {
      range: [edges.at(-1), 0],
      showgrid: false,
      tickvals: edges.slice(0, named).map((edge) => edge + 7),
      ticktext: ids.slice(0, named).map((id) => plain(shorten(allSeries[id].label, isNarrow(box) ? 10 : 24))),
      tickfont: { size: 10.5 },
    },
  }));
  box.on("plotly_click", ({ points }) => showSeries(allSeries[ids[points[0].pointIndex[0]]]));
}
