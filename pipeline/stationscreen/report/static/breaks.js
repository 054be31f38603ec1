// The breaks of the whole universe, by date.

const BREAKS_ON_A_PAGE = 10;

function drawBreaks() {
  const broken = allSeries.filter((series) => series.notable).flatMap(breaksIn);
  if (!broken.length || !data.hasVerdicts) return;
  broken.sort((a, b) => ascending(a.break, b.break));
  const classes = data.verdict_classes
    .map((verdict_class, position) => ({ ...verdict_class, members: broken.filter((each) => each.verdict_class === position) }))
    .filter(({ members }) => members.length);
  const lanes = [...new Set(broken.map(({ id }) => id))];
  if (lanes.length > MOST_LANES) {
    const traces = classes.map((each) => ({
      type: "histogram",
      name: each.label,
      x: each.members.map((series) => series.break),
      nbinsx: 60,
      marker: toneFill(each.tone),
    }));
    const recipe = () => ({ traces, barmode: "stack", bargap: 0.12, showlegend: true });
    return timeline($("#breaks"), "The number of breaks in each period.", recipe);
  }
  const traces = classes.flatMap((each) => {
    const { members, tone } = each;
    const spans = members.map((series) => [series.breakLow, series.breakHigh, lanes.indexOf(series.id)]);
    const points = {
      name: each.label,
      x: members.map((series) => series.break),
      y: spans.map(([, , lane]) => lane),
      mode: "markers",
      marker: { color: COLOURS[tone], symbol: SYMBOLS[tone], size: 10 },
      hovertext: members.map((series) => plain(`${series.label}: ${series.what.toLowerCase()}, ${series.when}`)),
      hoverinfo: "text",
    };
    return [{ ...spanTrace(spans, COLOURS[tone], 3), opacity: 0.4 }, points];
  });
  const recipe = () => ({ traces, lanes: lanes.map((id) => allSeries[id]), showlegend: true });
  return timeline($("#breaks"), "The most likely date of each, with its 90% interval.", recipe);
}

function setUpBreakList() {
  if (!$("#break-list")) return;
  const row = (each) => {
    const cells = [each.when, opener(each), each.what, each.figures, each.interval, each.aside];
    return element("tr", { "data-open": each.id }, ...cells.map((cell) => element("td", {}, cell)));
  };
  const draw = (shown) => $("#break-list tbody").replaceChildren(...shown.map(row));
  new Pager($("#break-list-pager"), BREAKS_ON_A_PAGE, draw).show(allBreaks.toReversed(), "breaks");
}
