// Kapetanios's table of p-values and grids of recursive moments. exhibits.py has the layout.

const GRID_ROWS = 6;

function exhibitEntries(column) {
  let rejections = 0;
  return data.exhibit.order.map((id) => ({
    series: allSeries[id],
    p: pText(column, id),
    number: rejects(column, id) ? ++rejections : null,
  }));
}

function drawExhibitTable(entries) {
  const rows = [];
  entries.forEach(({ series, p, number }, i) => {
    if (i % 2 === 0) rows.push(element("tr"));
    const style = number ? "rejects" : Object.values(MISSING).includes(p) ? p : "";
    rows.at(-1).append(
      element("td", { class: number ? style : "" }, opener(series, number ? `${series.label} (${number})` : series.label)),
      element("td", { class: `number ${style}` }, p),
    );
  });
  $("#exhibit-table tbody").replaceChildren(...rows);
}

let latestGrid = null;

async function drawExhibitGrid(entries) {
  if (!$("#exhibit-grid").open) return;
  latestGrid = entries;
  const details = await Promise.all(entries.map(({ series }) => detailOf(series.id)));
  if (latestGrid !== entries) return;
  const moment = $("#exhibit-grid select").value;
  const brief = (value, { decimals }) => value.toFixed(Math.min(decimals, 20)).replace("-", "−");
  const panels = entries.map(({ series, number }, i) => {
    const line = details[i].moments[moment];
    return {
      title: opener(series, `${number} ${series.label}`),
      footnote: line.y.length ? `${brief(Math.min(...line.y), line)} to ${brief(Math.max(...line.y), line)}` : "",
      recipe: () => ({ ...BARE, traces: [lineTrace(line)], xaxis: { ...timeAxis(), visible: false }, height: 58, still: true }),
    };
  });
  await drawMultiples($("#exhibit-grid .multiples"), panels);
}

function setUpExhibits() {
  if (!$("#exhibits")) return;
  const table = new Pager($("#exhibit-table-pager"), 2 * data.exhibit.rows, drawExhibitTable);
  const grid = new Pager($("#exhibit-grid-pager"), GRID_ROWS * data.exhibit.columns, drawExhibitGrid);
  const [choice, moment] = [$("#exhibit-test"), $("#exhibit-grid select")];
  const update = () => {
    const column = data.columns[choice.value];
    const entries = exhibitEntries(column);
    $("#exhibit-table .note").textContent =
      `${columnTitle(column)}. Null: ${data.tests[column.test].null} ` +
      `Rejections at ${data.alpha} are bold and numbered, before any correction for testing many series.`;
    table.show(entries, "series");
    grid.show(entries.filter(({ number }) => number), `series · recursive ${MOMENTS[moment.value].toLowerCase()} · ${columnTitle(column)}`);
  };
  fillSelect(choice, data.columns.map(columnTitle), data.columns.indexOf(columnOf(...data.exhibit.choice)));
  fillSelect(moment, MOMENTS, MOMENTS.indexOf("Variance"));
  choice.addEventListener("change", update);
  moment.addEventListener("change", update);
  $("#exhibit-grid").addEventListener("toggle", () => grid.turnTo(grid.page));
  update();
}
