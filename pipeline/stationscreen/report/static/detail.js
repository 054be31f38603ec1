// One series in full.

const dialog = $("#detail");
const MONTHS = "Jan Feb Mar Apr May Jun Jul Aug Sep Oct Nov Dec".split(" ");
let openSeries = null;

function placeText(place) {
  if (place === null) return "";
  if (!data.dates) return `obs. ${count(place)}`;
  const [year, month, day] = place.slice(0, 10).split("-").map(Number);
  return `${day} ${MONTHS[month - 1]} ${year}${place.slice(10, 16)}`;
}

/** The verdict in a sentence, and a diagnosis worded no more firmly than the verdict allows. */
function verdictWords(series, detail) {
  const { label, meaning } = data.verdict_classes[series.verdict_class];
  if (label === "not tested") {
    return [`Not tested: ${detail.reason || detail.results.find(({ remark }) => remark)?.remark || "no result"}`];
  }
  if (!data.hasVerdicts) return [meaning];
  const combined = ["robust", "paper"]
    .filter((name) => detail[`p_${name}_text`])
    .map((name) => `${name} p ${withSign(detail[`p_${name}_text`])}, q ${withSign(detail[`q_${name}_text`])}`);
  const evidence = [
    detail.q_own_text && `Against its peers: q ${withSign(detail.q_own_text)}.`,
    detail.peer_note && `Peers: ${detail.peer_note}.`,
    detail.q_scan_text && `The scan for steps and spells: q ${withSign(detail.q_scan_text)}.`,
    detail.dynamics && `Its dynamics${detail.form && `, ${detail.form}`}: ${detail.dynamics}.`,
    detail.q_levels_text && `For a trend, a unit root or a break: q ${withSign(detail.q_levels_text)}.`,
    combined.length && `The stationarity tests combined: ${combined.join("; ")}.`,
  ].filter(Boolean).join(" ");
  if (label === "changed") return [detail.diagnosis, `${meaning} ${evidence}`];
  if (!series.notable || !detail.diagnosis) return [meaning, evidence];
  const hedge = series.break === null ? "" : "If it did change, this describes it best. ";
  return [meaning, hedge + detail.diagnosis, evidence];
}

const withSign = (text) => (/^[≤<]/.test(text) ? `${text[0]}\u00a0${text.slice(1)}` : `=\u00a0${text}`);

function breakItem({ when, interval, what, figures, aside }) {
  return element("li", {}, `${when} (${interval}): ${[what.toLowerCase(), figures, aside].filter(Boolean).join(", ")}`);
}

function drawWords(series, detail) {
  const { x } = detail.values;
  const facts = [
    series.label === series.series ? "" : series.series,
    ...series.groups,
    x.length ? `${count(series.n || x.length)} observations${data.dates ? `, ${placeText(x[0])} to ${placeText(x.at(-1))}` : ""}` : "",
  ];
  $("#detail-title").textContent = series.label;
  $("#detail-facts").replaceChildren(badge(series), ...facts.filter(Boolean).map((fact) => ` · ${fact}`));
  const [lede, ...rest] = verdictWords(series, detail).filter(Boolean);
  const others = [
    detail.unit_root && `Unit root: ${detail.unit_root} (q ${withSign(detail.q_unit_root_text)}).`,
    detail.integration_note && `Order of integration: ${detail.integration_note.replace(/\.$/, "")}.`,
    detail.bubble && `Bubble: ${detail.bubble} (q ${withSign(detail.q_bubble_text)}).`,
  ];
  $("#detail-words").replaceChildren(
    element("p", { class: "lede" }, lede),
    ...(breaksIn(series).length > 1 ? [element("ol", { id: "detail-breaks" }, ...breaksIn(series).map(breakItem))] : []),
    ...[...rest, others.filter(Boolean).join(" ")].filter(Boolean).map((text) => element("p", { class: "muted" }, text)),
    ...(series.alerts ? [element("p", { class: "caution" }, `Data alert. ${series.alerts}`)] : []),
  );
}

// Fixed margins, so that the dates of the series and of its statistic line up.
const STACKED = { l: 52, r: 12, t: 8, b: 26 };

/** Each regime as a box: its mean, and two standard deviations either side. */
function regimeBoxes(regimes) {
  const line = { color: COLOURS.ink, width: 1 };
  return regimes.map(([start, end, mean, deviation]) => (
    { type: "rect", x0: placeOf(start), x1: placeOf(end), y0: mean - 2 * deviation, y1: mean + 2 * deviation, line }
  ));
}

/** Each segment as a straight line. They describe the series, so they look nothing like a break. */
function segmentLines(segments) {
  const line = { color: COLOURS.ink, width: 1.5, dash: "dot" };
  return segments.map(([start, end, y0, y1]) => (
    { type: "line", name: "segment", x0: placeOf(start), x1: placeOf(end), y0, y1, line }
  ));
}

function drawPeers(series, { volatility, peers, values }) {
  $("#detail-peers").hidden = !volatility.x.length;
  if (!volatility.x.length) return;
  return chart($("#detail-peers .chart"), () => ({
    traces: [
      lineTrace(peers, { name: "with its peers", asPercent: true, color: COLOURS.calm, width: 2.5 }),
      lineTrace(volatility, { name: "its own", asPercent: true, color: COLOURS.ink }),
    ],
    shapes: breakMarks(series, false),
    height: 160,
    margin: STACKED,
    hovermode: "x",
    xaxis: timeAxis(values),
    yaxis: { tickformat: "~%", rangemode: "tozero" },
  }));
}

function drawValues(series, { values, regimes, segments }) {
  const figure = $("#detail-values");
  figure.hidden = !values.x.length;
  if (figure.hidden) return;
  const spells = explosive.has(series.id) ? spellsOf.get(series.id) : null;
  const remarks = [
    breaksIn(series).length === 1 && `The upright line is the likeliest break, ${placeText(series.break)}, within its 90% interval.`,
    breaksIn(series).length > 1 && "Upright lines are breaks, within their 90% intervals.",
    regimes.length && "Each box is a regime, two standard deviations either side of its mean.",
    segments.length && "Dotted lines are its best description in straight pieces. They test nothing.",
    spells && "Blue bands are explosive spells.",
    values.x.length < series.n && "To keep this file small, only the highest and lowest of each stretch are drawn.",
  ];
  $("figcaption", figure).replaceChildren(element("b", {}, data.isLevels ? "Levels. " : "Returns. "), remarks.filter(Boolean).join(" "));
  return chart($(".chart", figure), () => ({
    traces: [lineTrace(values, { asPercent: !data.isLevels, width: data.isLevels ? 1.4 : 0.9 })],
    shapes: [...spellBands(spells), ...breakMarks(series), ...regimeBoxes(regimes), ...segmentLines(segments)],
    height: 200,
    margin: STACKED,
    hovermode: "x",
    xaxis: timeAxis(values),
    yaxis: { tickformat: data.isLevels ? "" : "~%" },
  }));
}

/** How to read a path: most statistics are its extreme, but some average it. */
function pathRule(result, isExtreme) {
  const { statistic, critical, criticalPath, test } = result;
  if (!critical) return `The statistic is ${statistic}. There were too few replicates for a critical value.`;
  const side = data.tests[test].tail === "lower" ? "below" : "above";
  const decision = `The test rejects at ${data.alpha} if that is ${side} about ${critical}`;
  if (criticalPath) {
    return `Its peak is ${statistic}. ${decision}. The dashed line dates the spells: it is the critical value for each date alone.`;
  }
  const summary = isExtreme
    ? `Its ${side === "above" ? "highest" : "lowest"} point is the statistic, ${statistic}.`
    : `The statistic, ${statistic} (dotted), sums up the whole line, so a peak alone decides nothing.`;
  return `${summary} ${decision} (dashed).`;
}

function drawPath(result, values) {
  const { path, criticalPath, critical, statistic, spells } = result;
  const valueOf = (text) => Number(text.replace("−", "-").replaceAll(",", ""));
  const level = (text) => ({ x: [values.x[0], values.x.at(-1)], y: [valueOf(text), valueOf(text)], decimals: 3 });
  const extreme = (data.tests[result.test].tail === "lower" ? Math.min : Math.max)(...path.y);
  const isExtreme = Math.abs(extreme - valueOf(statistic)) <= 10 ** -path.decimals + 1e-3 * Math.abs(extreme);
  $("#detail-path figcaption").replaceChildren(
    element("b", {}, `The test along the sample: ${columnTitle(result)}. `),
    pathRule(result, isExtreme),
  );
  const dashed = { name: "critical value", color: COLOURS.alarm, dash: "dash", width: 1.2 };
  const traces = [lineTrace(path, { color: COLOURS.ink })];
  if (criticalPath || critical) traces.push(lineTrace(criticalPath ?? level(critical), dashed));
  if (!isExtreme) traces.push(lineTrace(level(statistic), { name: "statistic", color: COLOURS.ink, dash: "dot", width: 1 }));
  return chart($("#detail-path .chart"), () => ({ traces, shapes: spellBands(spells), height: 180, margin: STACKED, xaxis: timeAxis(values) }));
}

/** Offer each test that has a path, starting with the strongest of those behind the verdict. */
function offerPaths(series, { results, values }) {
  const offered = results.filter(({ path }) => path?.x.length);
  $("#detail-path").hidden = !results.some(({ statistic }) => statistic);
  $("#detail-path .controls").hidden = $("#detail-path .chart").hidden = !offered.length;
  if (!offered.length) {
    $("#detail-path figcaption").textContent = "These tests each give one figure for the whole sample, so there is no path to draw.";
    return;
  }
  const family = data.hasVerdicts ? "stationarity" : data.basis;
  const calibration = data.verdict_classes[series.verdict_class].label === "ambiguous" ? "paper" : data.calibrations.at(-1);
  const column = (result) => columnOf(result.test, result.calibration);
  const rank = (result) =>
    (2 * (data.tests[result.test].family !== family) + (result.calibration !== calibration)) * data.pTexts.length +
    column(result).p[series.id];
  const best = offered.reduce((a, b) => (rank(b) < rank(a) ? b : a));
  const select = $("#detail-path select");
  fillSelect(select, offered.map((each) => `${columnTitle(each)} (p ${withSign(pText(column(each), series.id))})`), offered.indexOf(best));
  select.onchange = () => drawPath(offered[select.value], values);
  return drawPath(best, values);
}

function drawMoments(series, { moments, values }) {
  $("#detail-moments").hidden = !moments[0].x.length;
  const panels = moments.map((line, i) => {
    const asPercent = MOMENTS[i] === "Mean" && !data.isLevels;
    const recipe = () => ({
      traces: [lineTrace(line, { asPercent })],
      shapes: breakMarks(series, false),
      height: 130,
      xaxis: { ...timeAxis(values), nticks: 4, tickangle: 0 },
      yaxis: { nticks: 5, tickformat: asPercent ? "~%" : "~g" },
    });
    return { title: MOMENTS[i], recipe };
  });
  return drawMultiples($("#detail-moments .multiples"), panels);
}

function drawResults(series, { results }) {
  const figure = (text) => element("td", { class: "number" }, text);
  const rows = results.map((result, i) => {
    const column = columnOf(result.test, result.calibration);
    const isMissing = column.states[series.id] in MISSING;
    const title = result.test === results[i - 1]?.test ? "" : data.tests[result.test].title;
    const remark = element("small", {}, result.remark);
    const reps = result.reps ? count(result.reps) : "tabulated";
    const figures = isMissing
      ? [element("td", { colspan: 5 }, remark)]
      : [result.q, result.statistic, result.critical, reps, placeText(result.break)].map(figure);
    const calibration = element("td", {}, result.calibration, isMissing ? "" : remark);
    return element("tr", {}, element("th", { scope: "row" }, title), calibration, pCell(column, series.id), ...figures);
  });
  $("#detail-results").parentElement.hidden = !rows.length;
  $("#detail-results tbody").replaceChildren(...rows);
}

/** The series before or after the open one, in the table's present order if it is there. */
function neighbour(step) {
  const order = matrix.pager.items.includes(openSeries) ? matrix.pager.items : allSeries;
  return order[order.indexOf(openSeries) + step];
}

async function showSeries(series) {
  openSeries = series;
  dialog.ariaBusy = true;
  const detail = await detailOf(series.id);
  if (openSeries !== series) return;
  drawWords(series, detail);
  drawResults(series, detail);
  for (const button of dialog.querySelectorAll("[data-step]")) {
    button.ariaDisabled = !neighbour(Number(button.dataset.step));
  }
  if (!dialog.open) dialog.showModal();
  dialog.scrollTop = 0;
  await Promise.all([drawValues(series, detail), drawPeers(series, detail), offerPaths(series, detail), drawMoments(series, detail)]);
  dialog.ariaBusy = false;
}

function setUpDetail() {
  const move = (step) => neighbour(step) && showSeries(neighbour(step));
  document.addEventListener("click", ({ target }) => {
    const id = target.closest("[data-open]")?.dataset.open;
    if (id !== undefined) showSeries(allSeries[id]);
  });
  for (const button of dialog.querySelectorAll("[data-step]")) {
    button.addEventListener("click", () => move(Number(button.dataset.step)));
  }
  dialog.addEventListener("keydown", ({ key, target }) => {
    const step = { ArrowLeft: -1, ArrowRight: 1 }[key];
    if (step && !target.closest("select, .scroll")) move(step);
  });
  dialog.addEventListener("click", ({ target, clientX }) => {
    const { left, right } = dialog.getBoundingClientRect();
    if (target === dialog && (clientX < left || clientX > right)) dialog.close();
  });
  $("#detail-close").addEventListener("click", () => dialog.close());
}
