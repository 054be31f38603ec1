// The table of every series by every test. Only the page in view is ever in the DOM.

const ROWS_ON_SCREEN = 25;
const ROWS_IN_PRINT = 500;
const collator = new Intl.Collator("en", { numeric: true });
const folded = (text) => text.normalize("NFKD").replace(/[\u0300-\u036f]/g, "").toLowerCase();
const asNumber = (text) => (text ? Number(text.replace(/[≤<]/, "")) : null);

const capitalized = (text) => text[0].toUpperCase() + text.slice(1);

const matrix = { sortedBy: null, direction: 1, fields: [], filters: [], groupFilters: [], pager: null };

/** The calibration whose p-values are shown, or undefined for the account of what moved. */
const chosenCalibration = () => data.calibrations[$("#columns").value];

function shownColumns() {
  const calibration = chosenCalibration() ?? data.calibrations.at(-1);
  return data.columns.filter((column) => column.calibration === calibration);
}

function textField(name, text, key = text) {
  const cell = (series) => element("td", {}, series.notable ? text(series) : "");
  return { name, cell, key: (series) => (series.notable && text(series) ? key(series) : null) };
}

function testField(column) {
  const { title, family, null: hypothesis } = data.tests[column.test];
  return {
    name: column.test,
    heading: `${capitalized(family)}, ${column.calibration}`,
    hint: `${title}. Null: ${hypothesis}`,
    isNumber: true,
    key: ({ id }) => (column.states[id] in MISSING ? null : column.p[id]),
    cell: ({ id }) => pCell(column, id),
  };
}

/** The table's columns: a name, a heading above several, a key to sort by, and a cell. */
function matrixFields() {
  const label = (series) => {
    const mark = series.alerts ? [" ", element("span", { class: "alert-mark", title: series.alerts }, "⚠\uFE0E")] : [];
    return element("th", { scope: "row", class: "label" }, opener(series), ...mark);
  };
  const fields = [
    { name: "series", key: (series) => series.label, cell: label },
    { name: data.classTitle.toLowerCase(), key: (series) => series.verdict_class, cell: (series) => element("td", {}, badge(series)) },
  ];
  for (const [name, column] of data.evidence) {
    const cell = (series) => element("td", { class: "number" }, series[column]);
    fields.push({ name, isNumber: true, key: (series) => asNumber(series[column]), cell });
  }
  if (data.hasVerdicts && shownColumns().length) {
    const { calibration } = shownColumns()[0];
    const q = (series) => series[`q_${calibration}_text`] ?? "";
    const cell = (series) => element("td", { class: "number" }, q(series));
    const hint = `Combined over the stationarity tests, ${calibration} calibration`;
    fields.push({ name: "q", hint, isNumber: true, key: (series) => asNumber(q(series)), cell });
  }
  const account = [
    textField("what moved", (series) => series.what),
    textField("before and after", (series) => series.figures, (series) => parseFloat(series.figures.replace("−", "-")) || 0),
    textField("when", (series) => series.when, (series) => series.break),
    textField("90% interval", (series) => series.interval, (series) => series.breakLow),
    ...(data.heat ? [textField("scope", (series) => series.aside)] : []),
  ];
  fields.push(...(chosenCalibration() ? shownColumns().map(testField) : account));
  fields.forEach((field, i) => (field.isFirst = field.heading !== fields[i - 1]?.heading));
  return fields;
}

function drawMatrixHead() {
  matrix.fields = matrixFields();
  const headings = matrix.fields.filter((field, i) => i === 0 || field.isFirst).map(({ heading }) => {
    const colspan = matrix.fields.filter((field) => field.heading === heading).length;
    return element("th", { colspan, scope: "colgroup", class: heading ? "first" : "" }, heading ?? "");
  });
  const titles = matrix.fields.map((field) => {
    const words = field.name.replace(/_(?=..)/g, " "); // so that a long name can wrap
    const button = element("button", { type: "button", title: field.hint ?? "" }, words);
    button.addEventListener("click", () => {
      matrix.direction = matrix.sortedBy === field.name ? -matrix.direction : 1;
      matrix.sortedBy = field.name;
      updateMatrix();
    });
    const style = [field.isNumber && "number", field.isFirst && "first", field.name === "series" && "label"];
    return element("th", { scope: "col", class: style.filter(Boolean).join(" "), "data-field": field.name }, button);
  });
  $("#matrix thead").replaceChildren(element("tr", {}, ...headings), element("tr", {}, ...titles));
  $("#all").classList.toggle("wide", matrix.fields.length > 12);
  $("#matrix").style.maxWidth = chosenCalibration() ? `${12 + 6.5 * matrix.fields.length}rem` : "";
  $("#all .key").hidden = $("#matrix thead tr").hidden = !chosenCalibration();
}

function drawMatrixRows(shown) {
  const rows = shown.map((series) => {
    const cells = matrix.fields.map((field) => field.cell(series));
    cells.forEach((cell, i) => cell.classList.toggle("first", matrix.fields[i].isFirst));
    return element("tr", { "data-open": series.id }, ...cells);
  });
  const empty = element("td", { class: "empty", colspan: matrix.fields.length }, "No series matches.");
  $("#matrix tbody").replaceChildren(...(rows.length ? rows : [element("tr", {}, empty)]));
}

function updateMatrix() {
  const words = folded($("#search").value).split(/\s+/).filter(Boolean);
  const columns = shownColumns();
  const filters = [matrix.filters[$("#show").value], matrix.groupFilters[$("#group").value]];
  const found = allSeries.filter(
    (series) => filters.every(([, keeps]) => keeps(series, columns)) && words.every((word) => series.text.includes(word)),
  );
  const field = matrix.fields.find(({ name }) => name === matrix.sortedBy);
  if (field) {
    const compare = field.name === "series" ? collator.compare : ascending;
    found.sort((a, b) => {
      const [first, second] = [field.key(a), field.key(b)];
      if (first === null || second === null) return (first === null) - (second === null); // always last
      return matrix.direction * compare(first, second);
    });
  }
  for (const title of document.querySelectorAll("#matrix [data-field]")) {
    title.ariaSort = title.dataset.field !== matrix.sortedBy ? null : matrix.direction > 0 ? "ascending" : "descending";
  }
  matrix.pager.show(found, found.length < allSeries.length ? `series that match, of ${count(allSeries.length)}` : "series");
}

function setUpMatrix() {
  for (const series of allSeries) {
    series.text = folded([series.series, series.label, ...series.groups, series.notable ? series.what : "", series.aside].join("\n"));
  }
  const hasState = (states, family) => (series, columns) =>
    columns.some(({ test, states: all }) => states.includes(all[series.id]) && (!family || data.tests[test].family === family));
  const families = new Set(Object.values(data.tests).map(({ family }) => family));
  matrix.filters = [
    ["All series", () => true],
    ...data.verdict_classes.map(({ label }, verdict_class) => [capitalized(label), (series) => series.verdict_class === verdict_class]),
    ...[...families].map((family) => [`Any ${family} test rejects`, hasState("rq", family)]),
    ["Any test skipped", hasState("s")],
    ["Any test failed", hasState("f")],
    ["With data alerts", (series) => series.alerts !== ""],
  ];
  matrix.groupFilters = [
    ["All groups", () => true],
    ...data.groups.flatMap(({ header, values }, position) =>
      [...new Set(values)].filter(Boolean).sort(collator.compare).map((group) => [
        data.groups.length > 1 ? `${header}: ${group}` : group,
        (series) => series.groups[position] === group,
      ]),
    ),
  ];
  fillSelect($("#show"), matrix.filters.map(([label]) => label));
  fillSelect($("#group"), matrix.groupFilters.map(([label]) => label));
  const account = data.hasVerdicts && (!data.columns.length || allSeries.some((series) => series.notable)) ? ["What moved, and when"] : [];
  const usualColumns = Math.max(data.calibrations.length - 1, 0);
  fillSelect($("#columns"), [...data.calibrations.map((name) => `p-values, ${name}`), ...account], usualColumns);
  matrix.pager = new Pager($("#matrix-pager"), ROWS_ON_SCREEN, drawMatrixRows);
  $("#columns").addEventListener("input", drawMatrixHead);
  $("#all .controls").addEventListener("input", updateMatrix);
  const jumpTo = (filter) => {
    $("#search").value = "";
    $("#group").value = 0;
    $("#show").value = filter;
    if (account.length && filter <= data.verdict_classes.length - 2) $("#columns").value = data.calibrations.length;
    else if (!chosenCalibration()) $("#columns").value = usualColumns;
    drawMatrixHead();
    updateMatrix();
    $("#all").scrollIntoView();
    $("#show").focus({ preventScroll: true });
  };
  $("#see-all")?.addEventListener("click", () => jumpTo(0));
  for (const tally of document.querySelectorAll("[data-verdict-class]")) {
    tally.addEventListener("click", () => jumpTo(1 + Number(tally.dataset.verdictClass)));
  }
  drawMatrixHead();
  updateMatrix();
}
